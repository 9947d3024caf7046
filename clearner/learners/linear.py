"""The linear C-Learner: least squares under one linear constraint, in closed form."""

from dataclasses import replace

import numpy as np

from clearner.core.arrays import Array, gram, invert, predict, project
from clearner.core.problem import Fit, Problem, Rows


def constrain(theta: Array, inverse_gram: Array, test: Rows) -> Array:
    """From the least-squares θ, the cheapest step to the plane Σ h·(y − xθ) = 0."""
    v = project(test.x, test.h)
    direction = np.matvec(inverse_gram, v)
    gap = np.vecdot(test.h, test.y) - np.vecdot(v, theta)
    return theta + direction * (gap / np.vecdot(v, direction))[:, None]


def solve(problem: Problem) -> Fit:
    problem, inverse_gram = identify(problem)
    train, test = problem.train, problem.test
    theta = np.matvec(inverse_gram, project(train.x, train.seen * train.y))
    implied = through_fit(problem, inverse_gram, np.ascontiguousarray(test.target))
    return Fit(predict(theta, test.x), predict(constrain(theta, inverse_gram, test), test.x), implied=implied)


def through_fit(problem: Problem, inverse_gram: Array, u: Array) -> Array:
    """The weights on the training outcomes that add up to Σ u·μ̂ over the test rows."""
    return problem.train.seen * predict(np.matvec(inverse_gram, project(problem.test.x, u)), problem.train.x)


def identify(problem: Problem) -> tuple[Problem, Array]:
    """The problem with test rows on which all of the best fits agree, and G⁻¹.

    If no training row has some level, its coefficient could be anything. The test rows are then moved so that every
    best fit predicts what the one of least penalty does: the level has the mean effect of the others. The penalty
    leaves the intercept free, so that predictions follow the outcome's zero.
    """
    train, test = problem.train, problem.test
    moments = gram(train.x, train.seen.astype(float))
    inverse_gram, singular = invert(moments)
    few = problem.too_few(train.x.shape[1] + 1)
    inverse_gram[few], singular = np.nan, singular & ~few
    problem.log.warn(
        singular,
        f"the covariates are collinear among the {problem.name} training rows, so the outcome model is the "
        "smallest of the best fits",
    )
    if problem.penalty is None or not singular.any():
        return problem, inverse_gram
    known = inverse_gram[singular] @ moments[singular]  # projects on the directions that the training rows show
    free, penalty = np.eye(known.shape[-1]) - known, problem.penalty()[singular]
    x = test.x.copy()
    x[singular] -= penalty @ free @ np.linalg.pinv(free @ penalty @ free + known) @ free @ x[singular]
    return replace(problem, test=replace(test, x=x)), inverse_gram
