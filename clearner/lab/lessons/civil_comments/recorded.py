"""The lesson's recordings. Each has two files: all its studies, one below the other, and what else they need."""

import json
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from clearner.lab.lessons.civil_comments import draws
from clearner.lab.lessons.civil_comments.draws import FLOORS, PROPENSITIES, Experiment
from clearner.lab.server import recordings
from clearner.lab.server.state import remembered
from clearner.learners.settings import RULES, Neural
from clearner.scenarios.comments import HEADS, Comments
from clearner.studies.pilot import LAMBDAS, Pilot, run_pilot
from clearner.studies.results import Study
from clearner.studies.several_plans import Batch
from clearner.studies.storage import LATER_OPTIONS

# By the corpus and the encoder. Each is also a group of `clearner record`.
RECORDINGS = {
    ("simulated", "builtin"): "simulated",
    ("sample", "minilm"): "sample",
    ("sample", "distilbert"): "distilbert",
}


@remembered
def comments_lesson(
    corpus: str, floor: float, rule: str, lambda0: float | None, propensity: str = "neural"
) -> Experiment:
    """`corpus` is one of RECORDINGS."""
    about, settings = comments_about(corpus, floor, propensity), chosen(corpus, floor, rule, lambda0, propensity)
    name, whole = settings_name(settings), recordings.load(corpus, "draws")
    rows = whole.table[whole.table["study"] == f"{_case(floor, propensity)}-{name}"].drop(columns="study")
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("float32").columns, float))
    study = Study(rows, LATER_OPTIONS | about["settings"][name], whole.versions)
    return Experiment(study, settings, about["labelling"], about["first_draw"][name], rule)


def chosen(corpus: str, floor: float, rule: str, lambda0: float | None, propensity: str) -> Neural:
    """What the recorded pilot picks."""
    return Pilot(**comments_about(corpus, floor, propensity)["pilot"]).settings(HEADS, rule, lambda0)


def most_alike(model: str | None) -> str:
    """The recorded corpus whose pilot serves for this encoder: one has the built-in features, the other a model's."""
    return "simulated" if model is None else "sample"


@remembered
def comments_about(corpus: str, floor: float, propensity: str = "neural") -> dict[str, Any]:
    return _about(corpus)[_case(floor, propensity)]


def every_choice(pilot: Pilot) -> dict[str, Neural]:
    """All the settings that the page's λ₀ and rule controls can lead to."""
    choices = (pilot.settings(HEADS, rule, lambda0) for rule in RULES for lambda0 in (None, *LAMBDAS))
    return {settings_name(settings): settings for settings in choices}


def settings_name(settings: Neural) -> str:
    return f"rate-{settings.constrained_rate}-lambda-{settings.lambda0}"


def sample_scenario(data: Path, encoder: str = "minilm") -> Comments:
    return Comments(data / "civil_comments_sample.csv", "mentions_black", encoder=encoder)


def record(base: Comments, workers: int) -> dict[str, Study | dict[str, Any]]:
    """Returns the files. Of real comments they keep nothing that leads back to one."""
    tables, about = [], {}
    for floor, propensity in product(FLOORS, PROPENSITIES):
        scenario, case = replace(base, floor=floor), _case(floor, propensity)
        pilot = run_pilot(scenario, lambda plans: Batch(plans).run(workers), propensity)
        plans = {name: draws.plan(scenario, propensity, settings) for name, settings in every_choice(pilot).items()}
        studies = dict(zip(plans, Batch(list(plans.values()), draws.details).run(workers), strict=True))
        tables += [study.table.assign(study=f"{case}-{name}") for name, study in studies.items()]
        about[case] = {
            "pilot": asdict(pilot),
            "labelling": draws.labelling(scenario),
            "settings": {name: study.settings for name, study in studies.items()},
            "first_draw": {name: draws.close_up(plan) for name, plan in plans.items()},
        }
    table = pd.concat(tables)
    table = table.astype(dict.fromkeys(table.select_dtypes(float).columns.drop("truth"), "float32"))
    if not base.corpus.simulated:
        table = table.drop(columns=table.filter(like="heavy.text").columns)
    return {"draws": Study(table, {"scenario": {"name": base.name}}), "about": about}


def _case(floor: float, propensity: str) -> str:
    return f"l-{floor:g}-{propensity}"


@remembered
def _about(corpus: str) -> dict[str, Any]:
    return json.loads((recordings.FOLDER / corpus / "about.json").read_text(encoding="utf-8"))
