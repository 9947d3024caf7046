"""The overlap slider on Kang–Schafer."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.core.estimators import MAIN
from clearner.core.solvers.settings import Linear
from clearner.lab.formatting import in_prose, listed, number
from clearner.lab.lessons.stop import DEBIASED, Preset, Stop, mae, times_c_learner, within
from clearner.scenarios import KangSchafer
from clearner.studies.plan import Plan
from clearner.studies.results import Study

OFFERED = (*MAIN, "tmle_l", "tmle_r")
OPENS_ON = ("direct", *DEBIASED)
SWEEP_ROWS = 100_000  # rows × draws at each value of c other than the chosen one
ROUGH_ROWS = 20_000  # and until those are ready
SLOW_DRAWS, SLOW_STEP = 100, 0.25  # of the recorded sweeps
# The page's switch, in the keys of /Compare.
PROPENSITIES = {
    "wrong": {"propensity": "logistic", "propensity_covariates": "distorted"},
    "right": {"propensity": "logistic", "propensity_covariates": "true"},
    "known": {"propensity": "known", "propensity_covariates": "distorted"},
}
REGRESSIONS = {"linear": "a wrong regression", "boosting": "boosted trees", "neural": "a neural network"}
FLIPPED = "flipped=true&propensity_covariates=true&n=1000"


class Shown(NamedTuple):
    """The study on the page, and the way to the same draws with a cause switched off."""

    study: Study
    plan: Plan
    run: Callable[[Plan], Study | None]

    @property
    def mae(self) -> pd.Series:
        return mae(self.study)

    def other(self, **scenario: object) -> pd.Series:
        """The mean miss with other settings of the scenario; NaN if that study would take long."""
        study = self.run(replace(self.plan, scenario=replace(self.plan.scenario, **scenario)))  # type: ignore[type-var]
        return self.mae * float("nan") if study is None else mae(study)


def _repair_is_lost(shown: Shown) -> bool:
    worst, miss = shown.study.errors.abs().max(), shown.mae
    return bool(
        miss["tmle"] > miss["direct"] > 2 * miss[["aipw_sn", "c_learner"]].max()
        and worst["aipw_sn"] > worst["direct"]
        and worst["aipw"] > 2 * worst["direct"] > 2 * worst["c_learner"]
    )


STOP = Stop(
    title="Overlap",
    heading="As overlap shrinks, a few draws go wildly wrong",
    question="which fails first as c grows: Direct, or its corrections, such as AIPW and basic TMLE?",
    answer="The corrections. Both divide by π̂, a row's *estimated* chance of being treated, and as some π̂ approach "
    "zero a single row can outvote the rest. The C-Learner uses the same weights, but only to steer a refit.",
    presets=[
        Preset(
            "Coin toss",
            "c=0",
            "With treatment decided by a coin, the four corrected estimators' mean misses are within 5% of each other.",
            lambda shown: within(shown.mae[DEBIASED], 1.05),
        ),
        Preset(
            "Low overlap",
            "c=1.75",
            "AIPW's mean miss is over twice the C-Learner's, and basic TMLE's over a hundred times. Most of that comes "
            "from the wrong propensity model: switch it, and watch both pictures.",
            lambda shown: (times_c_learner(shown.mae)[["aipw", "tmle"]] > [2, 100]).all() and bool(_cured(shown)),
        ),
        Preset(
            "Right model",
            "c=1.75&propensity_covariates=true",
            "The same draws with the right propensity model: AIPW's mean miss is under half of what it was, and basic "
            "TMLE's under a hundredth. What is left is partly ordinary noise, and partly rows that really are rare.",
            lambda shown: (
                (shown.other(propensity_covariates="distorted") / shown.mae)[["aipw", "tmle"]].gt([2, 100]).all()
            ),
        ),
        Preset(
            "Why correct at all",
            FLIPPED,
            "Now the *untreated* are seen, n is 1,000 and the propensity model is right. Direct's dots sit to one "
            "side, and every correction halves its miss. This is the case that the theory covers: one right model "
            "removes the bias as n grows. Drag c to 2.5.",
            lambda shown: (
                (shown.mae[DEBIASED] < shown.mae["direct"] / 2).all()
                and shown.study.errors["direct"].mean() > 0.9 * shown.mae["direct"]
            ),
        ),
        Preset(
            "Repair lost",
            f"{FLIPPED}&c=2.5",
            "Basic TMLE now misses by more than Direct, and AIPW's worst draw is over twice Direct's worst. AIPW-SN "
            "and the C-Learner keep the repair, halving Direct's mean miss; only the C-Learner has no wild draw.",
            _repair_is_lost,
        ),
        Preset(
            "More rows",
            "c=1.5&n=1000",
            "With both models wrong, more rows do not help: the C-Learner's mean miss grows, and AIPW's is over twice "
            "that. With the right propensity model they do help, and cut AIPW's by over a third.",
            lambda shown: (
                shown.mae["aipw"] / 2 > shown.mae["c_learner"] > shown.other(n=200)["c_learner"]
                and shown.other(propensity_covariates="true")["aipw"]
                < shown.other(propensity_covariates="true", n=200)["aipw"] * 2 / 3
            ),
        ),
        Preset(
            "Truncated",
            "c=1.75&truncate=0.05",
            "Raising every π̂ to at least 5% caps the weights at 20. AIPW and basic TMLE then come within 25% of the "
            "C-Learner. But you had to choose the cap.",
            lambda shown: (times_c_learner(shown.mae)[["aipw", "tmle"]] < 1.25).all(),
        ),
        Preset(
            "R's TMLE",
            "c=1.75&estimators=direct,aipw,aipw_sn,tmle,c_learner,tmle_r",
            "The TMLE that blows up is the basic one. With the safeguards of R's tmle package, TMLE is stable, and "
            "beats the C-Learner here.",
            lambda shown: times_c_learner(shown.mae)["tmle_r"] < 1,
        ),
    ],
)


def plan_of(propensity: str, n: int, c: float, flipped: bool, draws: int, **options: object) -> Plan:
    """`propensity` is a position of the switch."""
    model, sees = PROPENSITIES[propensity].values()
    scenario = KangSchafer(n, c, flipped=flipped, propensity_covariates=sees)
    return Plan.of(scenario, draws, propensity=model, **options)  # type: ignore[arg-type]


def sweeps() -> dict[str, list[Plan]]:
    """What the slider shows with boosting and networks, for each position of the page's switches."""
    return {
        f"{learner}-{name}{'-flipped' * flipped}": [
            plan_of(name, 200, k * SLOW_STEP, flipped, SLOW_DRAWS, learner=learner, estimators=OFFERED)
            for k in range(11)
        ]
        for learner, flipped, name in product(("boosting", "neural"), (False, True), PROPENSITIES)
    }


def sweep_draws(n: int, draws: int) -> int:
    return min(draws, SWEEP_ROWS // n)


def rough_draws(n: int) -> int:
    return ROUGH_ROWS // n


def for_chances(plan: Plan) -> Plan:
    """The least work that gives the propensities of the plan's first draws, whatever its learner and estimators."""
    plan = plan.vary(learner=Linear(), estimators=("ipw",), intervals="influence")
    return replace(plan, draws=sweep_draws(plan.scenario.rows, plan.draws))


def chances(plan: Plan) -> tuple[Array, Mask]:
    """For every row of every draw: its chance to be seen, as the estimators take it, and whether it was."""
    (arm,) = plan.crossfit(range(plan.draws)).arms
    return 1 / arm.g, arm.seen


def caption(plan: Plan, draws: int) -> str:
    """`draws` are the page's, of which the plan may have only the first."""
    settings = plan.scenario.settings()
    task = "Kang–Schafer" + ", flipped" * settings["flipped"]
    count = f"{'first ' * (plan.draws < draws)}{plan.draws:,} draws of {settings['n']:,} rows"
    return f"c = {settings['c']:.2f}: {count} from {task}, with {REGRESSIONS[plan.method.learner.name]}"


def cause(shown: Shown) -> str:
    """Names the wrong propensity model only where the right one, on the same draws, removes most of a blow-up."""
    cured = _cured(shown)
    if not cured:
        return ""
    falls = listed(f"from {number(shown.mae[name])} to {number(to)} for {in_prose(name)}" for name, to in cured.items())
    return f"Most of the blow-up comes from the wrong propensity model. With the right one the mean miss falls {falls}."


def _cured(shown: Shown) -> dict[str, float]:
    """The mean miss under the right propensity model, if it halves that of every estimator that blew up."""
    settings, miss = shown.plan.scenario.settings(), shown.mae
    blown = [name for name in ("aipw", "tmle") if name in miss and miss[name] > 2.5 * miss.min()]
    if not blown or shown.plan.method.propensity == "known" or settings["propensity_covariates"] == "true":
        return {}
    right = shown.other(propensity_covariates="true")[blown]
    return right.to_dict() if (right < miss[blown] / 2).all() else {}
