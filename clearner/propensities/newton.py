"""Newton's method for a batch of small problems, with or without one equality constraint."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask, gram, predict, project, solve

TOLERANCE = 1e-8  # on the Newton decrement; one more step is then taken, which roughly squares it


class Step(NamedTuple):
    """What a problem says about one point."""

    value: Array
    step: Array
    decrement: Array
    violation: Array | float = 0.0  # |constraint|
    price: Array | float = 0.0  # what a unit of violation costs when this step is judged


class Solution(NamedTuple):
    beta: Array  # NaN where it did not converge
    value: Array
    converged: Mask


def descend(propose: Callable[..., Step], start: Array, *data: Array, max_steps: int = 200) -> Solution:
    """Take the steps of `propose(beta, *data)`, halving those that do not help.

    A draw leaves the batch when it converges, so its answer does not depend on the other draws.
    """
    answer, minimum = np.full(start.shape, np.nan), np.full(len(start), np.nan)
    live, beta, step = np.arange(len(start)), start, np.zeros_like(start)
    merit, price = np.full(len(start), np.inf), np.zeros(len(start))
    for _ in range(max_steps):
        trial = beta + step
        new = propose(trial, *data)
        better = new.value + price * new.violation <= merit + 1e-11 * (1 + np.abs(merit))
        beta = np.where(better[:, None], trial, beta)
        step = np.where(better[:, None], new.step, step / 2)
        price = np.where(better, new.price, price)
        merit = np.where(better, new.value + price * new.violation, merit)
        done = better & (new.decrement < TOLERANCE)
        going = ~done & np.isfinite(merit)
        if not going.all():
            answer[live[done]], minimum[live[done]] = (beta + step)[done], new.value[done]
            if not going.any():
                break
            live, beta, step, merit, price = (part[going] for part in (live, beta, step, merit, price))
            data = tuple(part[going] for part in data)
    return Solution(answer, minimum, np.isfinite(answer).all(-1))


def newton_step(value: Array, gradient: Array, hessian: Array) -> Step:
    step = -solve(hessian, gradient)
    return Step(value, step, np.abs(np.vecdot(gradient, step)))


def constrained_step(loss: tuple[Array, Array, Array], constraint: tuple[Array, Array, Array]) -> Step:
    """A step of sequential quadratic programming. Both arguments are (value, gradient, Hessian)."""
    (value, gradient, hessian), (residual, normal, curvature) = loss, constraint

    def kkt(matrix: Array) -> tuple[Array, Array]:
        free, along = solve(matrix, gradient), solve(matrix, normal)
        multiplier = (residual - np.vecdot(normal, free)) / np.vecdot(normal, along)
        return -free - multiplier[:, None] * along, multiplier

    # The constraint's own curvature makes convergence quadratic. It is used where the problem stays convex along the
    # constraint; the term in `across` acts only across the constraint, and so leaves the step as it is.
    _, multiplier = kkt(hessian)
    across = 100 * np.einsum("dii->d", hessian) / np.vecdot(normal, normal)
    full = (
        hessian + multiplier[:, None, None] * curvature + across[:, None, None] * normal[:, :, None] * normal[:, None]
    )
    convex = positive_definite(full)
    step, again = kkt(np.where(convex[:, None, None], full, hessian))
    multiplier = np.maximum(np.abs(multiplier), np.abs(np.where(convex, again + across * residual, again)))
    decrement = np.vecdot(step, np.matvec(hessian, step)) + np.abs(residual)
    return Step(value, step, decrement, np.abs(residual), 2 * multiplier)


def positive_definite(matrix: Array) -> Mask:
    """By Gaussian elimination, since NumPy's Cholesky raises for a whole batch when one matrix fails."""
    positive = np.ones(len(matrix), bool)
    while matrix.shape[-1]:
        pivot = matrix[:, :1, :1]
        positive &= pivot[:, 0, 0] > 0
        matrix = matrix[:, 1:, 1:] - matrix[:, 1:, :1] * (matrix[:, :1, 1:] / pivot)
    return positive


def log_loss(eta: Array, x: Array, y: Array, weight: Array | None = None) -> tuple[Array, Array, Array]:
    """The Bernoulli loss at the logits η = xβ, for y in [0, 1], with its gradient and Hessian in β."""
    eta = eta.clip(-700, 700)
    total = 1 + np.exp(eta)
    q = 1 / total
    p = 1 - q
    loss, residual, variance = np.log(total) - y * eta, p - y, p * q
    if weight is not None:
        loss, residual, variance = weight * loss, weight * residual, weight * variance
    return loss.sum(-1), project(x, residual), gram(x, variance)


def logistic_regression(x: Array, y: Array, weight: Array | None = None) -> Solution:
    """Maximum likelihood on a whitened design."""

    def propose(beta: Array, x: Array, y: Array, weight: Array | None = None) -> Step:
        # The decrement grows with the rows, so a long table also stops once the logits hardly move.
        new = newton_step(*log_loss(predict(beta, x), x, y, weight))
        return new._replace(decrement=np.minimum(new.decrement, np.vecdot(new.step, new.step)))

    if weight is not None:
        return descend(propose, np.zeros(x.shape[:2]), x, y, weight)
    # With orthonormal columns the first Newton step from zero is a projection; linear discriminant analysis says how
    # much further to go. That saves two of about six steps.
    slope = project(x, y - 0.5) / x.shape[-1]
    return descend(propose, slope / np.maximum(0.25 - np.vecdot(slope, slope), 0.1)[:, None], x, y)


def separated(solution: Solution) -> Mask:
    """For 0/1 outcomes: a total loss below log 2 means that every row is on its own side of a plane."""
    return solution.value < np.log(2)
