"""The playground's forest: many surveys of it, and one whose trees can be changed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.baselines import r_tmle
from clearner.core.arrays import Array, Mask
from clearner.core.folds import Folded
from clearner.fitting.crossfit import crossfit
from clearner.lab import snippets
from clearner.scenarios import Forest
from clearner.studies.plan import Plan
from clearner.studies.results import Study

USUAL = Forest()
JUDGED = ("direct", "aipw", "tmle", "c_learner")  # always fitted, and shown at first
OFFERED = ("direct", "ipw", "aipw", "aipw_sn", "tmle", "tmle_r", "c_learner")
DRAWS, SLOW_DRAWS = 400, 100
HEIGHTS, PROPENSITIES = (0.0, 50.0), (0.0001, 0.95)  # of a handle
NOISE, TREES = (0.1, 5.0), (20, 2000)
MOST_EDITS = 20
WILD, OFTEN = 5.0, 0.02  # metres, and a share of the surveys: see `measures`
FAILING = 0.05  # the share of failed surveys beyond which the rest say little about the world


class Edit(NamedTuple):
    lift: float  # metres above the height that the tree grew to
    is_measured: bool


Edits = Mapping[int, Edit]  # by the tree's row in the draw


class Trees(NamedTuple):
    """One survey's, in the order of the draw's rows."""

    distance: Array
    height: Array
    measured: Mask
    propensity: Array


class Fit(NamedTuple):
    """What the estimators make of one survey."""

    propensity: Array  # the one that they used
    curves: dict[str, Array]  # the predictions that an estimator averages; the others have none
    folds: list[Array]  # the trees of each, from the road outwards; a fold has curves of its own
    errors: pd.Series
    before: pd.Series  # the errors without the edits
    failure: str


def plan(forest: Forest, learner: str, propensity: str, shown: Sequence[str] = (), seed: int = 0) -> Plan:
    estimators = [name for name in OFFERED if name in (*JUDGED, *shown)]
    draws = DRAWS if learner == "linear" else SLOW_DRAWS
    return Plan.of(forest, draws, seed, learner=learner, propensity=propensity, estimators=estimators)


def trees(plan: Plan, draw: int, edits: Edits) -> Trees:
    one = plan.scenario.sample(plan.seed, draw, draw + 1)
    assert one.known is not None
    height, measured = one.y[0], one.a[0]
    for tree, edit in edits.items():
        height[tree] += edit.lift
        measured[tree] = edit.is_measured
    return Trees(one.x[0, 0], height, measured, one.known.treated[0])


def fit(plan: Plan, draw: int, edits: Edits) -> Fit:
    draws = range(draw, draw + 1)
    data = plan.folded(draws)
    before = crossfit(data, plan.method)
    after = crossfit(_with(data, trees(plan, draw, edits)), plan.method) if edits else before
    (arm,), by_tree = after.arms, np.argsort(data.order[0])
    with np.errstate(all="ignore"):
        curves = {"direct": arm.mu, "tmle": arm.targeted, "c_learner": arm.mu_c}
        if "tmle_r" in plan.method.estimators:
            curves["tmle_r"] = r_tmle.target(after.arms)[0].mu_c
    return Fit(
        after.out_of_fold().treated[0, by_tree],
        {name: curve[0, by_tree] for name, curve in curves.items()},
        [data.order[0, fold][np.argsort(data.sample.x[0, 0, fold])] for fold in arm.folds],
        after.first_estimates - plan.scenario.truth,
        before.first_estimates - plan.scenario.truth,
        plan.columns(after, draws)["failure"][0],
    )


def measures(study: Study) -> pd.DataFrame:
    """The summary, with the share of `wild` surveys, in which an error is far larger than Direct's.

    An estimator `blows_up` if they come often, or else are so wild that its RMSE is far larger too.
    """
    size, table = study.errors.abs(), study.summary()
    wild = size.sub(size["direct"], axis=0).gt(WILD).mean()
    return table.assign(wild=wild, blows_up=(wild >= OFTEN) | (table["rmse"] > table["rmse"]["direct"] + WILD))


def is_failing(study: Study) -> bool:
    return len(study.failures) > FAILING * len(study.table)


def as_python(plan: Plan, shown: Sequence[str], draw: int, edits: Edits, fit: Fit | None) -> str:
    """`estimate` would split the rows in another way, so only the linear learner's edited survey can be repeated."""
    script = snippets.for_study(plan.vary(estimators=tuple(shown))) + "\n# The errors of the survey on the left\n"
    if not (edits and plan.method.learner.linear and fit and not fit.failure):
        return f"{script}print(study.errors.loc[{draw}]){'  # before your changes' if edits else ''}\n"
    script += f"frame = scenario.to_frame(draw={draw}, seed={plan.seed}, propensity=True)\n"
    height = trees(plan, draw, edits).height
    for tree, edit in edits.items():
        script += f"frame.loc[{tree}, ['treatment', 'outcome']] = {edit.is_measured:d}, {height[tree]:.6f}\n"
    propensity = "propensity" if plan.method.propensity == "known" else plan.method.propensity
    roles = {"treatment": "treatment", "outcome": "outcome", "covariates": ["x1"], "estimand": "treated_mean"}
    call = snippets.call("clearner.estimate", roles | {"propensity": propensity, "estimators": list(shown)}, "frame")
    return f"{script}result = {call}\nprint(result.table['estimate'] - scenario.truth)\n"


def _with(data: Folded, trees: Trees) -> Folded:
    """Every tree stays in its fold, so that an estimate moves only because of the edits."""
    return data.with_outcomes(trees.measured[data.order], trees.height[data.order])
