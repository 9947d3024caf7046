"""Estimators side by side, in one study or in a family of studies."""

from dataclasses import replace
from itertools import product

import pandas as pd

from clearner.core.estimators import available
from clearner.lab.commentary import NOTHING
from clearner.lab.formatting import in_prose, listed, named, number
from clearner.lab.lessons import large_samples
from clearner.lab.lessons.stop import Preset, Stop, mae
from clearner.scenarios import BetaOverlap, KangSchafer
from clearner.studies.plan import Plan
from clearner.studies.results import Study

STOP = Stop(
    title="Compare",
    heading="Judge an estimator by more than its average",
    question="can an estimator have small errors and still give intervals that mislead?",
    answer="Yes. With both models wrong, the C-Learner's errors stay small but keep to one side. More rows narrow the "
    "intervals around the wrong value, so coverage *falls* as n grows.",
    presets=[
        Preset(
            "Intervals that mislead",
            "n=1000&view=intervals",
            "With both models wrong and n = 1,000, the C-Learner's 95% interval covers the truth less than 80% of the "
            "time.",
            lambda studies: studies[0].summary()["coverage"]["c_learner"] < 0.8,
        ),
        Preset(
            "One right model is enough",
            "view=models&c=0.5&n=1000",
            "The C-Learner's bias is under 0.15 whenever one model is right, and about 2, more than Direct's, when "
            "both are wrong.",
            lambda studies: (
                max(abs(study.errors["c_learner"].mean()) for study in studies[:3]) < 0.15
                and 2.5 > abs(studies[3].errors["c_learner"].mean()) > max(1.5, abs(studies[3].errors["direct"].mean()))
            ),
        ),
        Preset(
            "One curve",
            "view=theorem",
            "At n = 3,200 each of the three has a spread within 10% of the theorem's, and the gap between them is "
            "under a quarter of what it was at n = 50.",
            lambda studies: (
                (large_samples.scaled(studies[-1]).std() / large_samples.VARIANCE**0.5).between(0.9, 1.1).all()
                and large_samples.gap(studies[-1]) < large_samples.gap(studies[0]) / 4
            ),
        ),
        Preset(
            "Boosted trees",
            "learner=boosting",
            "With trees, Direct is biased, and the C-Learner has the smallest mean absolute error of all.",
            lambda studies: mae(studies[0]).idxmin() == "c_learner" and studies[0].errors["direct"].mean() < -2,
        ),
    ],
)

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


def robustness(summaries: list[pd.DataFrame]) -> str:
    """For the four studies of `model_grid`. A bias that is small with no right model is pointed out as luck."""
    text = (
        "*Double robustness*: AIPW, basic TMLE and the C-Learner lose their bias as n grows if **either** model is "
        "right. Direct needs the regression, and IPW the propensity."
    )
    neither = summaries[-1]
    lucky = neither.index[neither["bias"].abs() + 2 * neither["bias_se"] < 0.25 * neither["bias"].abs().median()]
    if lucky.empty:
        return text
    return f"{text} With both wrong, only luck keeps {listed(map(in_prose, lucky))} near zero: move c, and see."


def coverage(study: Study, name: str) -> str:
    share, fitted = study.summary()["coverage"][name], study.errors[name].count()
    if not fitted:
        return NOTHING
    return f"Over all {fitted:,} fitted draws, **{share:.0%}** of {in_prose(name)}'s 95% intervals contain the truth."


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


def paired_table(paired: pd.DataFrame) -> pd.DataFrame:
    means = [f"{number(mean)} ± {number(se, 2)}" for mean, se in zip(paired["mean"], paired["mean_se"], strict=True)]
    columns = {"Mean difference": means, "Median difference": paired["median"].map(number)}
    table = pd.DataFrame(columns | {"Closer than the C-Learner in": paired["closer"].map("{:.0%} of draws".format)})
    return table.rename(index=named).rename_axis("Estimator")
