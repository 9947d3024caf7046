"""Penalised logistic regression, with the penalty chosen by leave-one-out log loss.

Leaving a row out is approximated by one Newton step. That needs no refit and no random split, so the choice does not
depend on the order of the rows.
"""

import numpy as np

from clearner.core.arrays import Array, expit, invert, predict
from clearner.propensities import newton

# λ is 1/σ² for a normal prior on each effect. Validation hardly notices a level of three rows, so the grid ends where
# that prior, with σ = 2 in log odds, still keeps such a level's weights moderate.
STRENGTHS = 4.0 ** np.arange(6, -2, -1)


def fit(x: Array, y: Array, penalty: Array) -> Array:
    """The coefficients that minimise the log loss plus λ·βᵀPβ / 2, at each draw's best λ."""
    beta, best, lowest = np.zeros(x.shape[:2]), np.full(x.shape[:2], np.nan), np.full(len(x), np.inf)
    for strength in STRENGTHS:
        beta = fit_one(x, y, strength * penalty, beta)
        loss = left_out_loss(beta, x, y, strength * penalty)
        better = loss < lowest
        best[better], lowest[better] = beta[better], loss[better]
    return best


def fit_one(x: Array, y: Array, penalty: Array, start: Array) -> Array:
    def propose(beta: Array, x: Array, y: Array, penalty: Array) -> newton.Step:
        loss, gradient, hessian = newton.log_loss(predict(beta, x), x, y)
        pull = np.matvec(penalty, beta)
        return newton.newton_step(loss + np.vecdot(beta, pull) / 2, gradient + pull, hessian + penalty)

    return newton.descend(propose, start, x, y, penalty).beta


def left_out_loss(beta: Array, x: Array, y: Array, penalty: Array) -> Array:
    eta = predict(beta, x)
    p, hessian = expit(eta), newton.log_loss(eta, x, y)[2] + penalty
    variance = np.einsum("dcr,dcr->dr", invert(hessian)[0] @ x, x)
    eta = eta + (p - y) * variance / (1 - p * (1 - p) * variance)
    return (np.logaddexp(0, eta) - y * eta).mean(-1)
