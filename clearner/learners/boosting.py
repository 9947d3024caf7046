"""Around the boosting solver: the outcome's units, the search over settings, and one draw after another."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from clearner import progress
from clearner.core.arrays import Array
from clearner.core.problem import DataSet, Fit, Problem, Rows, train_and_valid
from clearner.core.solvers.boosting import Trees, boost
from clearner.errors import InputError
from clearner.learners.settings import LARGE, Boosting, values

UNMET = "the second stage of boosting did not converge, so the C-Learner's constraint is not met"


class Model(NamedTuple):
    """Trees that were fitted to the standardised outcome."""

    trees: Trees
    centre: float
    scale: float

    def predict(self, x: Array) -> Array:
        return self.centre + self.scale * self.trees.predict(x)


def solve(problem: Problem, settings: Boosting) -> Fit:
    mu, lagrangian, mu_c = np.full((3, *problem.evaluation.y.shape), np.nan)
    unmet = np.zeros(len(mu), bool)
    for draw in problem.fittable(5):
        data = problem.of_draw(draw)
        evaluation = data.evaluation
        if "mu" in problem.wanted:
            mu[draw] = search(data, settings, constrained=False).predict(evaluation.x)
        if problem.constrains(draw):
            model = search(data, settings, constrained=True)
            lagrangian[draw] = model.centre + model.scale * model.trees.lagrangian(evaluation.x)
            mu_c[draw] = lagrangian[draw] + model.scale * model.trees.correction(evaluation.x)
            unmet[draw] = evaluation.constraint_residual(mu_c[draw]) > tolerance(evaluation, settings, model.scale)
    problem.log.warn(unmet, UNMET)
    if "mu" not in problem.wanted:
        mu = lagrangian  # it stands in for the ordinary model in the diagnostics
    return Fit(mu, mu_c, lagrangian)


def fit(data: DataSet, settings: Boosting, constrained: bool) -> Model:
    """One data set's model."""
    model, evaluation = search(data, settings, constrained), data.evaluation
    limit = tolerance(evaluation, settings, model.scale)
    if constrained and evaluation.constraint_residual(model.predict(evaluation.x)) > limit:
        raise InputError(
            f"{settings.max_rounds} rounds of boosting's second stage left it unmet, as happens when no tree can tell "
            "positive from negative h"
        )
    return model


def search(data: DataSet, settings: Boosting, constrained: bool) -> Model:
    """The final model at the point of the grid with the best validation loss."""
    points = progress.parts(list(grid(settings, data.seed, rows=len(data.train.y))))
    runs = (steps(data, settings, params, constrained) for params in points)
    finals = (deque(run, maxlen=1).pop() for run in runs)
    with progress.share(0.5):  # the other half of a Problem is the other model
        return min(finals, key=lambda model: model.trees.loss)


def grid(settings: Boosting, seed: int, rows: int) -> Iterator[dict[str, Any]]:
    """XGBoost's parameters at each point."""
    fixed = {"subsample": settings.subsample, "base_score": 0.0, **xgboost_options(seed, rows)}
    for rate, depth, share in product(*map(values, (settings.learning_rate, settings.max_depth, settings.colsample))):
        yield fixed | {"eta": rate, "max_depth": depth, "colsample_bytree": share}


def xgboost_options(seed: int, rows: int) -> dict[str, Any]:
    """For the propensity's trees too. A small table is quicker on one thread, and a large one on all, which is 0."""
    return {"seed": seed, "max_bin": 64, "nthread": 0 if rows > LARGE else 1}


def thinned(rows: int) -> slice:
    """At most LARGE of the validation rows, evenly spaced. To predict all after every tree costs a third of a fit."""
    return slice(None, None, math.ceil(rows / LARGE))


def steps(data: DataSet, settings: Boosting, params: dict[str, Any], constrained: bool = True) -> Iterator[Model]:
    """The model after each step of the solver. With no weights and no second stage, that is ordinary boosting."""
    (fitted, valid), evaluation = train_and_valid(data), data.evaluation
    centre = fitted.y.mean() if settings.start == "mean" else 0.0
    scale = fitted.y.std() or 1.0

    def standardised(rows: Rows) -> Rows:
        return rows._replace(y=(rows.y - centre) / scale, h=rows.h if constrained else np.zeros(len(rows.h)))

    for trees in boost(
        standardised(fitted),
        standardised(valid.at(thinned(len(valid.y)))),
        standardised(evaluation.at(evaluation.seen)),
        params,
        max_trees=settings.max_trees,
        patience=settings.patience,
        max_rounds=settings.max_rounds if constrained else 0,
        tolerance=tolerance(evaluation, settings, scale) / scale,
    ):
        yield Model(trees, centre, scale)


def tolerance(evaluation: Rows, settings: Boosting, scale: float) -> float:
    """In the outcome's units, by the smaller of its standard deviations in training (`scale`) and in evaluation."""
    return max(settings.tolerance, 1e-12) * min(scale, evaluation.y[evaluation.seen].std() or scale)
