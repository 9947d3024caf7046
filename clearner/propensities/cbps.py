"""The covariate-balancing propensity score of Imai and Ratkovic, in its two forms.

Both ask a logistic model to make the balance Σ x·(A − π)·k zero, where k is 1/(π(1 − π)), or 1/(1 − π) for the effect
on the treated. The exact form asks only that. The over-identified form asks the same of the likelihood's score
Σ x·(A − π), and weights the two by the inverse of their covariance at the maximum-likelihood fit.
"""

import numpy as np

from clearner.core.arrays import Array, gram, predict, project
from clearner.propensities import newton

EDGE = np.log(1e6)  # logits are bounded when the covariance is estimated, so that it can be inverted


def fit_exact(x: Array, a: Array, start: Array, on_treated: bool) -> newton.Solution:
    """The balance is the gradient of a convex loss."""

    def propose(beta: Array, x: Array, a: Array) -> newton.Step:
        eta = predict(beta, x)
        odds = np.exp(eta.clip(-100, 100))
        treated, control = 0 if on_treated else a / odds, (1 - a) * odds
        sign = a if on_treated else 2 * a - 1
        loss = (treated + control - sign * eta).sum(-1)
        return newton.newton_step(loss, project(x, control - treated - sign), gram(x, treated + control))

    return newton.descend(propose, start, x, a)


def fit_overidentified(x: Array, a: Array, start: Array, on_treated: bool) -> newton.Solution:
    def propose(beta: Array, x: Array, a: Array, weighting: Array) -> newton.Step:
        odds = np.exp(predict(beta, x).clip(-100, 100))
        p = odds / (1 + odds)
        variance = p / (1 + odds)
        treated, control = 0 if on_treated else a / odds, (1 - a) * odds
        balance = treated - control + (a if on_treated else 2 * a - 1)
        moments = np.concatenate([project(x, a - p), project(x, balance)], axis=-1)
        jacobian = -np.concatenate([gram(x, variance), gram(x, treated + control)], axis=-2)
        weighted = np.matvec(weighting, moments)
        first, second = np.split(weighted, 2, axis=-1)
        bend = predict(second, x) * (treated - control) - predict(first, x) * variance * (1 - 2 * p)
        gauss_newton = jacobian.mT @ weighting @ jacobian
        full = gauss_newton + gram(x, bend)
        hessian = np.where(newton.positive_definite(full)[:, None, None], full, gauss_newton)
        return newton.newton_step(np.vecdot(moments, weighted) / 2, np.vecmat(weighted, jacobian), hessian)

    return newton.descend(propose, start, x, a, _weighting(x, np.nan_to_num(start), on_treated))


def _weighting(x: Array, beta: Array, on_treated: bool) -> Array:
    odds = np.exp(predict(beta, x).clip(-EDGE, EDGE))
    variance = odds / (1 + odds) ** 2
    k = 1 + odds if on_treated else 1 / variance
    cross = gram(x, variance * k)
    covariance = np.block([[gram(x, variance), cross], [cross, gram(x, variance * k * k)]])
    # Where π is nearly constant the two sets of moments nearly coincide; the ridge keeps the inverse finite.
    ridge = 1e-9 * x.shape[-1] * np.eye(covariance.shape[-1])
    return np.linalg.inv(covariance + ridge)
