"""The boosting C-Learner, on XGBoost with a custom objective.

Stage one boosts on the residual plus ε·h, where ε is TMLE's step on the training rows, and stops early. That pulls
towards the constraint without meeting it: the paper's Lagrangian. Stage two adds trees that are fitted to h on the
test rows. The constraint is linear in their step size, so the step that meets it is exact.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xgboost as xgb

from clearner.core.arrays import Array
from clearner.core.problem import Fit, Problem, Table
from clearner.learners.settings import Boosting, values

TREES_PER_ROUND = 20  # in stage two, each on half the rows; their average is smoother than one tree


class Stage(NamedTuple):
    loss: float  # on the validation rows
    mu: Array  # on the test rows
    params: dict[str, Any]


def solve(problem: Problem, settings: Boosting) -> Fit:
    mu, lagrangian, mu_c = np.full((3, *problem.test.y.shape), np.nan)
    unmet = np.zeros(len(mu), bool)
    for draw in problem.fittable(5):
        tables = problem.tables(draw)
        centre, scale = tables[0].y.mean(), tables[0].y.std() or 1.0
        train, valid, test = (table._replace(y=(table.y - centre) / scale) for table in tables)
        seed = int(problem.seeds[draw])
        if problem.ordinary:
            mu[draw] = centre + scale * search(train, valid, test, settings, seed, pull=False).mu
        if problem.constrained and np.isfinite(train.h).all() and np.isfinite(test.h).all() and test.h.any():
            first = search(train, valid, test, settings, seed, pull=True)
            second, met = second_stage(first, test, settings)
            lagrangian[draw], mu_c[draw], unmet[draw] = centre + scale * first.mu, centre + scale * second, not met
    problem.log.warn(unmet, "the second stage of boosting did not converge, so the C-Learner's constraint is not met")
    return Fit(mu if problem.ordinary else lagrangian, mu_c, lagrangian=lagrangian)


def search(train: Table, valid: Table, test: Table, settings: Boosting, seed: int, pull: bool) -> Stage:
    """The first stage at every point of the grid; the one with the best validation loss."""
    fixed = {"subsample": settings.subsample, "base_score": 0.0, "seed": seed, "nthread": 1, "max_bin": 64}
    grid = product(values(settings.learning_rate), values(settings.max_depth), values(settings.colsample))
    candidates = (fixed | {"eta": rate, "max_depth": depth, "colsample_bytree": share} for rate, depth, share in grid)
    return min((first_stage(train, valid, test, params, settings, pull) for params in candidates), key=lambda s: s.loss)


def first_stage(
    train: Table, valid: Table, test: Table, params: dict[str, Any], settings: Boosting, pull: bool
) -> Stage:
    rows, watched = xgb.DMatrix(train.x, nthread=1), xgb.DMatrix(valid.x, nthread=1)
    booster = xgb.Booster(params, [rows, watched])
    direction = train.h / np.linalg.norm(train.h) if pull and train.h.any() else np.zeros(len(train.y))
    curvature = np.ones(len(train.y), np.float32)

    def objective(mu: Array, _: xgb.DMatrix) -> tuple[Array, Array]:
        residual = train.y - mu
        return -(residual + (direction @ residual) * direction).astype(np.float32), curvature

    best_loss, best_size = np.inf, 0
    for size in range(1, settings.max_trees + 1):
        booster.update(rows, size, objective)
        loss = np.mean((valid.y - booster.predict(watched, validate_features=False)) ** 2)
        if loss < best_loss:
            best_loss, best_size = loss, size
        elif size - best_size >= settings.patience:
            break
    return Stage(best_loss, booster.inplace_predict(test.x, iteration_range=(0, best_size)).astype(float), params)


def second_stage(first: Stage, test: Table, settings: Boosting) -> tuple[Array, bool]:
    """Add trees until the constraint holds on the test rows; say whether it does."""
    mu, h = first.mu, test.h / np.abs(test.h).sum()
    tolerance = settings.tolerance * min(1.0, test.y[test.seen].std() or 1.0)
    rows = xgb.DMatrix(test.x[test.seen], label=h[test.seen] / np.abs(h).max(), nthread=1)
    for attempt in range(settings.max_rounds):
        gap = h @ (test.y - mu)
        if abs(gap) <= tolerance:
            break
        seed = first.params["seed"] + attempt
        forest = first.params | {"eta": 1.0, "subsample": 0.5, "num_parallel_tree": TREES_PER_ROUND, "seed": seed}
        trees = xgb.train(forest, rows, num_boost_round=1).inplace_predict(test.x).astype(float)
        if h @ trees > 0:
            mu = mu + trees * (gap / (h @ trees))
    return mu, bool(abs(h @ (test.y - mu)) <= tolerance)
