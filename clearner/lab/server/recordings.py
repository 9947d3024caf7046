"""Studies that ship in assets/recorded/, so that slow pages open at once. `clearner record` writes them.

A file holds one study, or a *sweep*: the same study at several values of c, one below the other.
"""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from clearner.formatting import listed
from clearner.lab.paths import ASSETS
from clearner.lab.server.state import remembered
from clearner.learners.solving import LEARNERS
from clearner.propensities.models import PROPENSITIES
from clearner.studies import versions
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.several_plans import Batch
from clearner.studies.storage import load_study, read_about

FOLDER = ASSETS / "recorded"


class Recording(NamedTuple):
    """A folder of recorded files, which is a group of `clearner record`.

    `make(data, workers)` returns the files by name: studies, or values for JSON. `data` is the folder of real data.
    """

    make: Callable[[Path, int], Mapping[str, Study | dict[str, Any]]]
    needs_data: bool = False


def run(plans: Mapping[str, Plan], workers: int) -> dict[str, Study]:
    """Networks get workers of their own, since xgboost and torch can clash in one process."""
    studies: dict[str, Study] = {}
    for uses_torch in (False, True):
        names = [name for name, plan in plans.items() if plan.method.uses_torch == uses_torch]
        studies |= zip(names, Batch([plans[name] for name in names]).run(workers), strict=True)
    return studies


@remembered
def load(group: str, name: str) -> Study:
    return load_study(FOLDER / group / f"{name}.parquet")


def matching(plan: Plan) -> Study | None:
    """The recorded study that has the plan's settings and includes its estimators, if there is one."""
    wanted = plan.settings()
    estimators = wanted.pop("estimators")
    for settings, group, name in _index():
        if wanted.items() <= settings.items() and set(estimators) <= set(settings["estimators"]):
            whole = load(group, name)
            rows = whole.table
            if "sweep" in whole.settings:
                rows = rows[rows["c"] == settings["scenario"]["c"]].drop(columns="c")
            return Study(rows, settings, whole.versions).only(estimators)
    return None


def made_with(study: Study) -> versions.Versions:
    """The libraries that decide a recording's digits."""
    learner, propensity = study.settings["learner"]["name"], study.settings["propensity"]
    scenario, is_classifier = study.settings["scenario"], isinstance(propensity, dict)
    is_used = {
        "xgboost": learner == "boosting",
        "torch": LEARNERS[learner].uses_torch or (not is_classifier and PROPENSITIES[propensity].uses_torch),
        "transformers": scenario.get("encoder"),
        "scikit-learn": is_classifier or propensity == "l1" or scenario["name"] == "comments",
        "numpy": True,
    }
    stored = versions.releases(study.versions)
    return {name: stored[name] for name, used in is_used.items() if used}


def differences(recorded: versions.Versions) -> versions.Versions:
    """This machine's versions of those libraries, where it has others."""
    here = versions.releases(versions.installed())
    return {name: here[name] for name in recorded if name in here and here[name] != recorded[name]}


def origin(studies: Iterable[Study]) -> str:
    """How they were made, and whether a run here would be made otherwise."""

    def spelled(found: versions.Versions) -> str:
        return listed(f"{name} {version}" for name, version in found.items())

    recorded = versions.releases(versions.merged(map(made_with, studies)))
    text = f"Made by `clearner record`, with {spelled(recorded)}."
    if others := differences(recorded):
        text += f" This machine has **{spelled(others)}**, so a live run may give other numbers."
    return text


def label(what: str) -> str:
    """For a saved web page, which has no room for the libraries."""
    return f"{what} were **recorded** in advance, by *clearner record*."


def sweep(studies: list[Study]) -> Study:
    """Studies that differ in c alone, as one."""
    values = [study.settings["scenario"]["c"] for study in studies]
    table = pd.concat(study.table.assign(c=c) for study, c in zip(studies, values, strict=True))
    return Study(table, studies[0].settings | {"sweep": values})


@remembered
def _index() -> list[tuple[dict[str, Any], str, str]]:
    """The settings of each study, with the group and the name of its file."""
    index = []
    for file in sorted(FOLDER.glob("*/*.parquet")):
        settings = read_about(file)["settings"]
        scenarios = [settings["scenario"] | {"c": c} for c in settings.pop("sweep", [])] or [settings["scenario"]]
        index += [(settings | {"scenario": scenario}, file.parent.name, file.stem) for scenario in scenarios]
    return index
