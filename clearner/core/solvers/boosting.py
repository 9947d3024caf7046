"""The boosting C-Learner, on XGBoost with a custom objective."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xgboost as xgb

from clearner.core.arrays import Array
from clearner.core.problem import Rows

TREES_PER_ROUND = 20  # in stage two, each on half the rows; their average is smoother than one tree
FOREST = {"num_parallel_tree": TREES_PER_ROUND, "subsample": 0.5, "eta": 1.0}


class Trees(NamedTuple):
    """The model μ after some step."""

    stage_one: xgb.Booster
    size: int  # how many of its trees count
    loss: float  # their mean squared error on the validation rows
    stage_two: tuple[tuple[float, xgb.Booster], ...] = ()  # each round's step size and forest

    def predict(self, x: Array) -> Array:
        return self.lagrangian(x) + self.correction(x)

    def lagrangian(self, x: Array) -> Array:
        """The paper's name for stage one alone."""
        return self.stage_one.inplace_predict(x, iteration_range=(0, self.size)).astype(float)

    def correction(self, x: Array) -> Array | float:
        return sum(step * forest.inplace_predict(x).astype(float) for step, forest in self.stage_two)

    def plus(self, step: float, forest: xgb.Booster) -> "Trees":
        """μ + step · forest."""
        rounds = (*self.stage_two, (step, forest))
        return self._replace(stage_two=rounds)


def boost(
    train: Rows,
    valid: Rows,
    evaluation: Rows,
    params: dict[str, Any],
    *,
    max_trees: int,
    patience: int,
    max_rounds: int,
    tolerance: float,
) -> Iterator[Trees]:
    """Yield μ after each tree, at the best number of trees, and after each round of stage two (Section 4.3).

    Stage one fits each tree to y − μ + ε·h, with ε = Σh·(y − μ) / Σh² on the training rows, and stops early. That pulls
    towards the constraint without meeting it. Stage two fits trees f to h on the evaluation rows, and moves μ by
    f · Σh·(y − μ) / Σh·f, which does meet it. So one round is enough, unless Σh·f ≤ 0 and another f is drawn.

    All rows are observed ones, and `params` are XGBoost's.
    """
    x_train, x_valid = (xgb.DMatrix(rows.x, nthread=params["nthread"]) for rows in (train, valid))
    booster = xgb.Booster(params, [x_train, x_valid])

    def gradient_and_hessian(mu: Array, _: xgb.DMatrix) -> tuple[Array, Array]:
        residual = train.y - mu
        epsilon = np.sum(train.h * residual) / np.sum(train.h**2) if train.h.any() else 0.0
        return -(residual + epsilon * train.h), np.ones_like(mu)

    best = Trees(booster, size=0, loss=np.inf)
    for size in range(1, max_trees + 1):
        booster.update(x_train, size, gradient_and_hessian)
        loss = np.mean((valid.y - booster.predict(x_valid, validate_features=False)) ** 2)
        latest = Trees(booster, size, loss)
        yield latest
        if loss < best.loss:
            best = latest
        elif size - best.size >= patience:
            break
    mu = best
    yield mu

    x, y, h = evaluation.x, evaluation.y, evaluation.h
    for k in range(max_rounds):
        residual = h @ (y - mu.predict(x))
        if abs(residual) <= tolerance * np.abs(h).sum():
            break
        x_eval = xgb.DMatrix(x, label=h / np.abs(h).max(), nthread=params["nthread"])
        forest = xgb.train(params | FOREST | {"seed": params["seed"] + k}, x_eval, num_boost_round=1)
        slope = h @ forest.inplace_predict(x)
        if slope > 0:
            mu = mu.plus(residual / slope, forest)
            yield mu
