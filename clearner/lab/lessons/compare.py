"""The families of studies that /Compare shows side by side."""

from dataclasses import replace
from itertools import product

from clearner.core.estimators import available
from clearner.scenarios import BetaOverlap, KangSchafer
from clearner.studies.plan import Plan

TRUNCATIONS = (0.0, 0.001, 0.01, 0.025, 0.05, 0.1)
MODELS = tuple(product(("true", "distorted"), repeat=2))  # the covariates of the outcome and propensity models
SLOW_DRAWS = 200  # the page's default with boosting or networks


def model_grid(plan: Plan) -> list[Plan]:
    """Each nuisance model right or wrong."""
    assert isinstance(plan.scenario, KangSchafer)
    scenarios = (replace(plan.scenario, outcome_covariates=y, propensity_covariates=a) for y, a in MODELS)
    return [replace(plan, scenario=scenario) for scenario in scenarios]


def truncation_path(plan: Plan) -> list[Plan]:
    return [plan.vary(truncate=level) for level in TRUNCATIONS]


def title(plan: Plan, view: str) -> str:
    """What sets one plan of a family apart."""
    if view == "truncation":
        return f"Truncated at {plan.method.truncate:g}" if plan.method.truncate else "Not truncated"
    settings = plan.scenario.settings()
    right = [model for model in ("outcome", "propensity") if settings[f"{model}_covariates"] == "true"]
    return f"Only the {right[0]} model right" if len(right) == 1 else "Both right" if right else "Both wrong"


def slow_defaults() -> dict[str, Plan]:
    """The default views that take too long to compute while a class waits."""
    plans = {}
    for learner in ("boosting", "neural"):
        kang_schafer, beta = (
            Plan.of(scenario, SLOW_DRAWS, learner=learner, estimators=available(learner))
            for scenario in (KangSchafer(), BetaOverlap(n=200))
        )
        plans[f"{learner}-beta"] = beta
        plans |= {f"{learner}-truncate-{plan.method.truncate:g}": plan for plan in truncation_path(kang_schafer)}
        plans |= {
            f"{learner}-{y}-{a}": plan for (y, a), plan in zip(MODELS[:-1], model_grid(kang_schafer), strict=False)
        }
    return plans
