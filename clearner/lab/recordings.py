"""Studies that ship in assets/recorded/, so that slow pages open at once. `clearner record` writes them."""

import json
from functools import cache, lru_cache
from typing import Any

from clearner.lab.lessons.comments import Lesson, settings_name
from clearner.lab.paths import ASSETS
from clearner.scenarios.comments import HEADS
from clearner.studies.pilot import Pilot
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.storage import load_study, read_about

FOLDER = ASSETS / "recorded"


@lru_cache(maxsize=128)
def load(group: str, name: str) -> Study:
    return load_study(FOLDER / group / f"{name}.parquet")


def matching(plan: Plan) -> Study | None:
    """The recorded study that has the plan's settings and includes its estimators, if there is one."""
    wanted = plan.settings()
    estimators = wanted.pop("estimators")
    for (group, name), settings in _index().items():
        if wanted.items() <= settings.items() and set(estimators) <= set(settings["estimators"]):
            return load(group, name).only(estimators)
    return None


def comments_lesson(corpus: str, floor: float, rule: str, lambda0: float | None) -> Lesson:
    """`corpus` is "simulated" or "sample"."""
    about = comments_about(corpus, floor)
    settings = Pilot(**about["pilot"]).settings(HEADS, rule, lambda0)
    name = settings_name(settings)
    return Lesson(load(corpus, f"l-{floor:g}-{name}"), settings, about["labelling"], about["first_draw"][name])


@cache
def comments_about(corpus: str, floor: float) -> dict[str, Any]:
    return json.loads((FOLDER / corpus / f"l-{floor:g}.json").read_text(encoding="utf-8"))


@cache
def _index() -> dict[tuple[str, str], dict[str, Any]]:
    files = (file for group in ("compare", "paper") for file in sorted((FOLDER / group).glob("*.parquet")))
    return {(file.parent.name, file.stem): read_about(file)["settings"] for file in files}
