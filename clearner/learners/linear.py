"""Around the linear solver: a whole batch of draws at once, too few rows, and collinear covariates."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, gram, invert, predict, project
from clearner.core.folds import Folded
from clearner.core.problem import DataSet, Fit, Problem
from clearner.core.solvers.linear import constrain, least_squares
from clearner.errors import InputError
from clearner.learners import levels
from clearner.learners.settings import Linear

Penalty = Callable[[], Array] | None  # chooses among equally good fits; it is seldom needed, and so a function


def solve(problem: Problem, penalty: Penalty = None) -> Fit:
    problem, inverse_gram = identify(problem, penalty)
    theta, evaluation = least_squares(problem.train, inverse_gram), problem.evaluation
    theta_c = constrain(theta, inverse_gram, evaluation)
    implied = through_fit(problem, inverse_gram, np.ascontiguousarray(evaluation.target))
    return Fit(predict(theta, evaluation.x.mT), predict(theta_c, evaluation.x.mT), implied=implied)


class Model(NamedTuple):
    centre: Array
    slopes: Array
    level: float

    def predict(self, x: Array) -> Array:
        return self.level + (x - self.centre) @ self.slopes


def fit(data: DataSet, settings: Linear, constrained: bool) -> Model:
    """One data set's model, with an intercept. It is fitted on orthonormal columns, so that G is the identity."""
    train, evaluation = data.train, data.evaluation
    centre, scale = train.x.mean(0), train.x.std(0)
    scale[scale <= 1e-12 * abs(centre)] = np.inf
    _, sizes, axes = np.linalg.svd((train.x - centre) / scale, full_matrices=False)
    shown = sizes > 1e-9 * sizes.max()  # the other directions are collinear, and get no slope
    basis, constant = (axes[shown] / scale).T / sizes[shown], len(train.y) ** -0.5

    def design(x: Array) -> Array:
        return np.c_[np.full(len(x), constant), (x - centre) @ basis]

    theta = train.y @ design(train.x)
    if constrained:
        z, h = design(evaluation.x), evaluation.h
        if np.linalg.norm(h @ z) <= 1e-9 * np.linalg.norm(h) * np.linalg.norm(z):
            raise InputError("h is orthogonal to the constant and to every column, so no line changes Σh·μ")
        theta = constrain(theta, np.eye(len(theta)), evaluation._replace(x=z))
    return Model(centre, basis @ theta[1:], constant * theta[0])


def through_fit(problem: Problem, inverse_gram: Array, u: Array) -> Array:
    """The weights on the training outcomes that add up to Σ u·μ̂ over the evaluation rows."""
    coefficients = np.matvec(inverse_gram, project(problem.evaluation.x.mT, u))
    return problem.train.seen * predict(coefficients, problem.train.x.mT)


def penalty_of(data: Folded) -> Penalty:
    """The size of a linear outcome model, as a quadratic form in the coefficients of `data.z`."""
    if not data.intercept:
        return None

    @cache
    def penalty() -> Array:
        sample = data.sample.unaliased
        return levels.penalty(sample.x.astype(float, copy=False), True, sample.groups)

    return penalty


def identify(problem: Problem, penalty: Penalty = None) -> tuple[Problem, Array]:
    """The problem with evaluation rows on which all of the best fits agree, and G⁻¹.

    If no training row has some level, its coefficient could be anything. The evaluation rows are then moved so that
    every best fit predicts what the one of least penalty does: the level has the mean effect of the others. The penalty
    leaves the intercept free, so that predictions follow the outcome's zero.
    """
    train, evaluation = problem.train, problem.evaluation
    moments = gram(train.x.mT, train.seen.astype(float))
    inverse_gram, singular = invert(moments)
    few = problem.too_few(train.x.shape[-1] + 1)
    inverse_gram[few] = np.nan
    singular &= ~few
    problem.log.warn(
        singular,
        f"the covariates are collinear among the {problem.name} training rows, so the outcome model is the "
        "smallest of the best fits",
    )
    if penalty is None or not singular.any():
        return problem, inverse_gram
    size = penalty()[singular]
    if problem.joint:
        size = np.pad(size, [(0, 0), (0, 1), (0, 1)])  # A's coefficient is free
    known = inverse_gram[singular] @ moments[singular]  # projects on the directions that the training rows show
    free = np.eye(known.shape[-1]) - known
    x = evaluation.x.mT.copy()
    x[singular] -= size @ free @ np.linalg.pinv(free @ size @ free + known) @ free @ x[singular]
    return problem._replace(evaluation=evaluation._replace(x=x.mT)), inverse_gram
