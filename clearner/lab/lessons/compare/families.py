"""The families of studies on /Compare, and their sentences."""

from dataclasses import replace
from itertools import product

import pandas as pd

from clearner.fitting.catalogue import available
from clearner.formatting import in_prose, listed, named, number
from clearner.lab import commentary
from clearner.lab.lessons.compare import fixes
from clearner.scenarios import BetaOverlap, KangSchafer
from clearner.studies.plan import Plan
from clearner.studies.results import Study

MODELS = tuple(product(("true", "distorted"), repeat=2))  # the covariates of the outcome and propensity models
SLOW_DRAWS = 200  # the page's default with boosting or networks


def model_grid(plan: Plan) -> list[Plan]:
    """Each nuisance model right or wrong."""
    assert isinstance(plan.scenario, KangSchafer)
    scenarios = (replace(plan.scenario, outcome_covariates=y, propensity_covariates=a) for y, a in MODELS)
    return [replace(plan, scenario=scenario) for scenario in scenarios]


def never_right(plan: Plan) -> str:
    """Why a model is wrong even with the true covariates, if one is."""
    if plan.method.learner.linear and not plan.method.intercept:
        return "Without intercepts **no outcome model here is right**, since the true one has an intercept of 210."
    if plan.method.truncate:
        return (
            f"Truncation makes **every propensity model wrong** on the rows whose π is below {plan.method.truncate:g}."
        )
    return ""


def robustness(summaries: list[pd.DataFrame]) -> str:
    """For the four studies of `model_grid`. A bias that is small with no right model is pointed out as luck."""
    text = (
        "*Double robustness*: AIPW, basic TMLE and the C-Learner lose their bias as n grows if **either** model is "
        "right, as it is with the true covariates. Direct needs the regression, and IPW the propensity."
    )
    neither = summaries[-1]
    lucky = neither.index[neither["bias"].abs() + 2 * neither["bias_se"] < 0.25 * neither["bias"].abs().median()]
    if lucky.empty:
        return text
    return f"{text} With both wrong, only luck keeps {listed(map(in_prose, lucky))} near zero at this c."


def coverage(study: Study, name: str) -> str:
    share, fitted = study.summary()["coverage"][name], study.errors[name].count()
    if not fitted:
        return commentary.NOTHING
    return f"Over all {fitted:,} fitted draws, **{share:.0%}** of {in_prose(name)}'s 95% intervals contain the truth."


def setting(plan: Plan) -> str:
    """For a caption. The defaults of the draws and the folds follow the learner, and even IPW depends on them."""
    folds = f"in {plan.method.folds} folds" if plan.method.folds > 1 else "without a split"
    draws = f"{plan.draws:,} draws of {plan.scenario.rows:,} rows"
    return f"{commentary.scenario(plan)}: {draws}, {plan.method.learner.name} learner {folds}"


def title(plan: Plan) -> str:
    """What sets one plan of `model_grid` apart."""
    settings = plan.scenario.settings()
    right = [model for model in ("outcome", "propensity") if settings[f"{model}_covariates"] == "true"]
    if never_right(plan):
        return f"True covariates: {listed(right) if right else 'neither'}"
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
        for plan in fixes.plans(kang_schafer):
            if plan.method.trim:
                plans[f"{learner}-trim-{plan.method.trim:g}"] = plan
        plans |= {f"{learner}-truncate-{level:g}": kang_schafer.vary(truncate=level) for level in fixes.TRUNCATIONS}
        own_case = Plan.of(fixes.OPENS_ON, SLOW_DRAWS, learner=learner, estimators=fixes.RIVALS)
        plans |= {f"{learner}-fixes-{k}": plan for k, plan in enumerate(fixes.plans(own_case))}
        with_a_right_model = zip(MODELS[:-1], model_grid(kang_schafer), strict=False)
        plans |= {f"{learner}-{y}-{a}": plan for (y, a), plan in with_a_right_model}
    return plans


def paired_table(paired: pd.DataFrame) -> pd.DataFrame:
    means = [f"{number(mean)} ± {number(se, 2)}" for mean, se in zip(paired["mean"], paired["mean_se"], strict=True)]
    columns = {"Mean difference": means, "Median difference": paired["median"].map(number)}
    table = pd.DataFrame(columns | {"Closer than the C-Learner in": paired["closer"].map("{:.0%} of draws".format)})
    return table.rename(index=named).rename_axis("Estimator")
