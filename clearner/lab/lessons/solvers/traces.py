"""A solver's steps on one survey of the forest, taken from the solver itself, beside those of an ordinary fit.

A trace has a row for each step: its `phase`, its `number` within that phase, and the ordinary and the constrained
predictions for every tree of the forest, `mu` and `mu_c`. There is no split, so that one curve covers the whole forest.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.core.problem import DataSet, Rows
from clearner.lab.lessons.start import forest
from clearner.learners import libraries
from clearner.learners.settings import Boosting, Learner, Neural, values
from clearner.studies.plan import Plan

if TYPE_CHECKING:
    import xgboost

PARTS = 10  # into which the line's one step is cut, so that it can be watched


class Step(NamedTuple):
    phase: str
    number: int
    mu: Array
    mu_c: Array


def plan(learner: Learner, c: float) -> Plan:
    """Whose C-Learner a trace ends on."""
    return Plan.of(forest.FixedForest(c), 1, learner=learner, folds=1, estimators=("direct", "c_learner"))


def trace(learner: Learner, c: float, draw: int) -> pd.DataFrame:
    """Loads xgboost or torch, if the learner needs it."""
    one, seed = forest.survey(c, draw), int(plan(learner, c).folded(range(draw, draw + 1)).seeds[0])
    rows = Rows(forest.DISTANCE[:, None], forest.HEIGHT, one.weight, one.observed, target=np.ones(forest.TREES))
    data = DataSet(rows, rows, has_split=False, seed=seed)
    if isinstance(learner, Boosting):
        steps = _trees(data, learner)
    elif isinstance(learner, Neural):
        steps = _network(data, learner)
    else:
        steps = _line(one.curves["direct"], one.curves["c_learner"])
    return pd.DataFrame(list(steps), columns=Step._fields)


def _line(mu: Array, mu_c: Array) -> Iterator[Step]:
    for part in range(PARTS + 1):
        yield Step("step", part, mu, mu + (mu_c - mu) * part / PARTS)


def _trees(data: DataSet, settings: Boosting) -> Iterator[Step]:
    """Without the trees that early stopping discards."""
    libraries.load_xgboost()
    from clearner.learners.boosting import Model, grid, steps

    rows = data.train
    (params,) = grid(settings, data.seed, len(rows.y))
    *_, ordinary = steps(data, settings, params, constrained=False)
    *_, final = steps(data, settings, params)

    def first(size: int, model: Model) -> Array:
        """The predictions of stage one's first trees."""
        trees = model.trees._replace(size=min(size, model.trees.size), stage_two=())
        return model._replace(trees=trees).predict(rows.x) if size else np.full(len(rows.y), model.centre)

    for size in range(final.trees.size + 1):
        mu_c = first(size, final)
        yield Step("pull", size, first(size, ordinary), mu_c)
    added = (size * tree for size, trees in final.trees.stage_two for tree in _each_tree(trees, rows.x))
    mu = ordinary.predict(rows.x)
    for count, tree in enumerate(added, 1):
        mu_c = mu_c + final.scale * tree
        yield Step("correct", count, mu, mu_c)


def _each_tree(trees: "xgboost.Booster", x: Array) -> Iterator[Array]:
    """What each tree of one round predicts. XGBoost gives only their sum."""
    import xgboost

    gains = trees.trees_to_dataframe().set_index(["Tree", "Node"])["Gain"]  # which, for a leaf, is its value
    for tree, leaves in enumerate(trees.predict(xgboost.DMatrix(x), pred_leaf=True).T):
        yield gains[tree][leaves.astype(int)].to_numpy()


def _network(data: DataSet, settings: Neural) -> Iterator[Step]:
    """Each epoch before and after its shift, and last the epochs that are kept."""
    libraries.load_torch()
    from clearner.core.solvers.neural import descend, mean_squared_error
    from clearner.learners import training
    from clearner.learners.neural import Group, Model

    group, rows = Group([data], settings), data.train
    (plain_rate,), (rate,), (lambda0,) = map(
        values, (settings.learning_rate, settings.constrained_rate, settings.lambda0)
    )
    (units,), ordinary, constrained = group.units, [], []
    with training.threads(settings):
        with group.start(plain_rate) as (network, epochs, step):
            for _ in training.minimise(mean_squared_error, network, epochs, step):
                ordinary.append((float(group.loss(network)), Model(network, units).predict(rows.x)))
        with group.start(rate) as (network, epochs, step):
            start = Model(network, units).predict(rows.x)
            yield Step("descend", 0, start, start)
            shifts = descend(network, network.bias, epochs, group.evaluation, lambda0, step)
            for epoch, (shift, (_, mu)) in enumerate(zip(shifts, ordinary, strict=True), 1):
                mu_c = Model(network, units).predict(rows.x)
                constrained.append((float(group.loss(network)), mu_c))
                yield Step("descend", epoch, mu, mu_c - units.scale * float(shift))
                yield Step("shift", epoch, mu, mu_c)
    plain, best = (int(np.argmin([loss for loss, _ in fits])) for fits in (ordinary, constrained))
    yield Step("keep", best + 1, ordinary[plain][1], constrained[best][1])
