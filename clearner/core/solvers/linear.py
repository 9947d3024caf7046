"""The linear C-Learner: least squares under one linear constraint, in closed form."""

import numpy as np

from clearner.core.arrays import Array, gram, invert, predict, project
from clearner.core.solvers.problem import Fit, Problem, Rows


def constrain(theta: Array, inverse_gram: Array, test: Rows) -> Array:
    """From the least-squares θ, the cheapest step to the plane Σ h·(y − xθ) = 0."""
    v = project(test.x, test.h)
    direction = np.matvec(inverse_gram, v)
    gap = np.vecdot(test.h, test.y) - np.vecdot(v, theta)
    return theta + direction * (gap / np.vecdot(v, direction))[:, None]


def solve(problem: Problem) -> Fit:
    train, test = problem.train, problem.test
    seen = train.seen.astype(float)
    inverse_gram, singular = invert(gram(train.x, seen))
    few = problem.too_few(train.x.shape[1] + 1)
    problem.log.warn(
        singular & ~few,
        f"the covariates are collinear among the {problem.name} training rows, so the outcome model is the "
        "smallest of the best fits",
    )
    inverse_gram[few] = np.nan
    theta = np.matvec(inverse_gram, project(train.x, seen * train.y))
    implied = seen * predict(np.matvec(inverse_gram, project(test.x, np.ascontiguousarray(test.target))), train.x)
    return Fit(predict(theta, test.x), predict(constrain(theta, inverse_gram, test), test.x), implied=implied)
