"""The controls that several pages share, and the address of one draw."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from clearner.errors import InputError
from clearner.fitting.method import INTERVALS, MAX_SEED
from clearner.formatting import listed, named
from clearner.lab.widgets import address
from clearner.learners.solving import LEARNERS
from clearner.propensities.models import PROPENSITIES
from clearner.scenarios import BetaOverlap, KangSchafer, Scenario
from clearner.studies.plan import Plan

SCENARIOS = {"kang_schafer": "Kang–Schafer", "beta_overlap": "Beta propensities"}
MODEL_COVARIATES = {"distorted": "distorted covariates (wrong)", "true": "true covariates (right)"}
VARIANTS = {"textbook": "textbook", "paper_tables": "as in the paper's tables"}
USUAL = KangSchafer()
C_RANGE, A_RANGE = (0.0, 2.5), (0.2, 3.0)
C_STEP, A_STEP = 0.05, 0.1
MAX_ROWS, MAX_FOLDS = 2000, 5
# The settings that are easily overlooked, so that a page says when a preset or another control changes one.
ANNOUNCED = (
    "scenario c a learner n draws folds seed truncate trim intervals propensity flipped intercept variant".split()
)


def steps(span: tuple[float, float], step: float) -> list[float]:
    return [round(span[0] + k * step, 10) for k in range(round((span[1] - span[0]) / step) + 1)]


def rows(default: int = 200) -> int:
    return address.number("n", "Rows in a draw, n", 10, MAX_ROWS, default, 50)


def draws(low: int, high: int, default: int, step: int) -> int:
    return address.number("draws", "Draws", low, high, default, step, help="How many data sets to simulate.")


def seed() -> int:
    return address.number("seed", "Seed", 0, MAX_SEED, 0, 1, help="The same seed gives the same draws.")


def truncation() -> float:
    about = (
        "Raise every propensity below this level up to it, which caps the weights. Unlike trimming, it drops no row."
    )
    return address.number("truncate", "Truncate π̂ at", 0.0, 0.5, 0.0, 0.01, format="%.3f", help=about)


def trimming() -> float:
    about = (
        "Drop the rows whose propensity lies this near an end that the estimand divides by. Unlike truncation, that "
        "changes whom the answer is about. 0 keeps every row."
    )
    return address.number("trim", "Trim rows at π̂", 0.0, 0.45, 0.0, 0.05, format="%.3f", help=about)


def estimators(offered: Sequence[str], default: Sequence[str]) -> list[str]:
    labels = {name: named(name) for name in offered}
    return address.several("estimators", "Estimators", labels, default, st.pills, selection_mode="multi")


def require(chosen: list[str]) -> list[str]:
    if not chosen:
        raise InputError("Choose at least one estimator in Settings.")
    return chosen


def learner(**options: Any) -> str:
    about = "The kind of outcome model: least squares, boosted trees, or a small neural network."
    names = {name: name.title() for name in LEARNERS}
    return address.buttons("learner", "Learner", names, "linear", help=about, **options)


def flipped(default: bool = False) -> bool:
    about = "Estimate the same mean from the untreated rows, whose weights are 1/(1 − π̂)."
    return address.toggle("flipped", "Flipped task", default, help=about)


def folds(default: int) -> int:
    about = "With 2 or more, each part of the data is predicted by models fitted on the rest: *cross-fitting*."
    return address.number("folds", "Folds", 1, MAX_FOLDS, default, 1, help=about)


def intervals(learner: str = "linear") -> str:
    """Only the linear learner has a choice."""
    if learner != "linear":
        return address.read_choice("intervals", {"influence": "influence"}, "influence")
    about = (
        "Where standard errors come from. The paper's formula can be far too narrow under low overlap. With the linear "
        "learner each estimate is a weighted sum of the outcomes, and those weights give a better one. Neither allows "
        "for bias."
    )
    return address.buttons("intervals", "Intervals from", {name: name for name in INTERVALS}, "influence", help=about)


def propensity(offered: Sequence[str], default: str, **options: Any) -> str:
    models = {name: PROPENSITIES[name].label for name in offered}
    return address.choice("propensity", "Propensity", models, default, **options)


def scenario_and_method(
    learner: str, resets: Sequence[str] = (), usual: KangSchafer = USUAL
) -> tuple[Scenario, dict[str, Any]]:
    """What decides a draw and its fit, on /Compare and /How_It_Works alike. `usual` holds the defaults."""
    kind = address.choice("scenario", "Scenario", SCENARIOS, "kang_schafer", resets=["propensity", *resets])
    scenario: Scenario
    if kind == "kang_schafer":
        c = address.slider("c", "Overlap: larger c means less", *C_RANGE, usual.c, C_STEP)
        scenario = KangSchafer(
            rows(usual.n),
            c,
            address.choice("variant", "Third covariate", VARIANTS, usual.variant),
            flipped(usual.flipped),
            address.choice("outcome_covariates", "Outcome model sees", MODEL_COVARIATES, usual.outcome_covariates),
            address.choice(
                "propensity_covariates", "Propensity model sees", MODEL_COVARIATES, usual.propensity_covariates
            ),
        )
    else:
        scenario = BetaOverlap(a=address.slider("a", "Overlap: smaller a means less", *A_RANGE, 0.5, A_STEP), n=rows())
    offered = ["logistic", "cbps", "cbps_exact", "known"] + ([] if learner == "linear" else ["l1"])
    return scenario, {
        "learner": learner,
        "propensity": propensity(offered, scenario.propensity),
        "folds": folds(1 if (kind, learner) == ("kang_schafer", "linear") else 2),
        "intercept": address.toggle("intercept", "Intercepts", True),
        "seed": seed(),
    }


def draw_address(plan: Plan, draw: int, clicked: str) -> dict[str, str]:
    """The query that makes /How_It_Works show this draw, with the estimator `clicked` among the others."""
    learner = plan.method.learner.name
    values = {"scenario": plan.scenario.name, **plan.scenario.settings(), "learner": learner, "seed": plan.seed}
    values |= {name: getattr(plan.method, name) for name in ("truncate", "propensity", "intercept")}
    if plan.method.folds != Plan.of(plan.scenario, learner=learner).method.folds:  # the default follows the learner
        values["folds"] = plan.method.folds
    values |= {"draw": draw, "blame": "tmle" if clicked in ("tmle", "tmle_l") else "aipw"}
    if clicked != values["blame"]:
        values["from"] = clicked
    return {name: address.spell(value) for name, value in values.items()}


def announce(changed: dict[str, str]) -> None:
    if said := [f"**{key}** to {changed[key]}" for key in ANNOUNCED if key in changed]:
        st.toast(f"That set {listed(said)}.", duration=6)
