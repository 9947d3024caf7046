"""Studies that ship in assets/recorded/, so that slow pages open at once. `clearner record` writes them."""

from functools import cache, lru_cache
from typing import Any

from clearner.lab.paths import ASSETS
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


@cache
def _index() -> dict[tuple[str, str], dict[str, Any]]:
    files = (file for group in ("compare", "paper") for file in sorted((FOLDER / group).glob("*.parquet")))
    return {(file.parent.name, file.stem): read_about(file)["settings"] for file in files}
