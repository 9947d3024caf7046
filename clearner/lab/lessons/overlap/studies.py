"""The studies of /Overlap, and the cause of a blow-up in them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from clearner.core.estimators import MAIN
from clearner.formatting import in_prose, listed, number
from clearner.lab.commentary import has_wrong_propensity
from clearner.lab.lessons.lesson import DEBIASED, mae
from clearner.lab.server import recordings
from clearner.learners.settings import Linear
from clearner.scenarios import KangSchafer
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.several_plans import Batch

OFFERED = (*MAIN, "tmle_l", "tmle_r")
OPENS_ON = ("direct", *DEBIASED)
SWEEP_ROWS = 100_000  # rows × draws at each value of c other than the chosen one
SLOW_DRAWS, SLOW_STEP = 100, 0.25  # of the recorded sweeps
# The page's switch, in the keys of /Compare.
PROPENSITIES = {
    "wrong": {"propensity": "logistic", "propensity_covariates": "distorted"},
    "right": {"propensity": "logistic", "propensity_covariates": "true"},
    "known": {"propensity": "known", "propensity_covariates": "distorted"},
}
REGRESSIONS = {"linear": "a wrong regression", "boosting": "trees in 2 folds", "neural": "a network in 2 folds"}


class Shown(NamedTuple):
    """The study on the page, and the way to the same draws with a cause switched off."""

    study: Study
    plan: Plan
    run: Callable[[Plan], Study | None]

    @property
    def mae(self) -> pd.Series:
        return mae(self.study)

    def other(self, **scenario: object) -> pd.Series:
        """The MAE with other settings of the scenario; NaN if that study would take long."""
        study = self.run(replace(self.plan, scenario=replace(self.plan.scenario, **scenario)))  # type: ignore[type-var]
        return self.mae * float("nan") if study is None else mae(study)


def plan_of(propensity: str, n: int, c: float, flipped: bool, draws: int, **options: object) -> Plan:
    """`propensity` is a position of the switch."""
    model, sees = PROPENSITIES[propensity].values()
    scenario = KangSchafer(n, c, flipped=flipped, propensity_covariates=sees)
    return Plan.of(scenario, draws, propensity=model, **options)  # type: ignore[arg-type]


def sweeps() -> dict[str, list[Plan]]:
    """What the slider shows with boosting and networks, for each position of the page's switches."""
    return {
        f"{learner}-{name}-flipped" if flipped else f"{learner}-{name}": [
            plan_of(name, 200, k * SLOW_STEP, flipped, SLOW_DRAWS, learner=learner, estimators=OFFERED)
            for k in range(11)
        ]
        for learner, flipped, name in product(("boosting", "neural"), (False, True), PROPENSITIES)
    }


def record(data: Path, workers: int) -> dict[str, Study]:
    return {name: recordings.sweep(Batch(plans).run(workers)) for name, plans in sweeps().items()}


def for_sweep(plan: Plan) -> Plan:
    """What is run at every other c. A linear sweep is live, so it has only the first draws."""
    draws = min(plan.draws, SWEEP_ROWS // plan.scenario.rows) if plan.method.learner.linear else plan.draws
    return replace(plan.vary(intervals="influence"), draws=draws)


def for_propensities(plan: Plan) -> Plan:
    """The least work that gives the propensities of the plan's first draws, whatever its learner and estimators."""
    return for_sweep(plan.vary(learner=Linear(), estimators=("ipw",)))


def at(plan: Plan, c: float) -> Plan:
    return replace(plan, scenario=replace(plan.scenario, c=c))  # type: ignore[type-var]


def caption(plan: Plan, draws: int) -> str:
    """`draws` are the page's, of which the plan may have only the first."""
    settings = plan.scenario.settings()
    first = "first " if plan.draws < draws else ""
    count = f"{first}{plan.draws:,} draws of {settings['n']:,} rows"
    models = REGRESSIONS[plan.method.learner.name]
    if has_wrong_propensity(plan):
        models += " and a wrong π̂"
    return f"c = {settings['c']:.2f}: {count} from Kang–Schafer, with {models}"


def cause(shown: Shown) -> str:
    """Names the wrong propensity model only where the right one, on the same draws, removes most of a blow-up."""
    return "The main cause is the wrong propensity model: try **Right propensity model**." if cured(shown) else ""


def cured(shown: Shown) -> dict[str, float]:
    """The MAE under the right propensity model, if it halves that of every estimator that blew up."""
    errors = shown.mae
    blown = [name for name in ("aipw", "tmle") if name in errors and errors[name] > 2.5 * errors.min()]
    if not blown or not has_wrong_propensity(shown.plan):
        return {}
    right = shown.other(propensity_covariates="true")[blown]
    return right.to_dict() if (right < errors[blown] / 2).all() else {}


def changes(before: pd.Series, after: pd.Series) -> str:
    """Of the estimators in `after`."""
    return listed(f"from {number(before[name])} to {number(to)} for {in_prose(name)}" for name, to in after.items())
