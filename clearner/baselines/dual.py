"""Propensities that balance a fitted outcome model: the dual C-Learner and the parametric fluctuation.

Both return p, each evaluation row's probability to be in the arm, with Σ s·μ·(1 − seen/p) = 0, where s is the arm's
scale. Under that constraint IPW equals AIPW.
"""

import numpy as np

from clearner.core.arrays import Array, Mask, expit, gram, predict, project
from clearner.propensities import newton


def fit_dual(x: Array, seen: Mask, x_eval: Array, seen_eval: Mask, balance: Array) -> Array:
    """The logistic model of highest training likelihood that balances `balance` = s·μ on the evaluation rows."""

    def propose(beta: Array, x: Array, a: Array, x_eval: Array, inside: Array, outside: Array) -> newton.Step:
        # seen/p − 1 is exp(−η) on observed rows and −1 on the others
        term = inside * np.exp(-predict(beta, x_eval).clip(-300, 300))
        constraint = term.sum(-1) - outside, -project(x_eval, term), gram(x_eval, term)
        return newton.constrained_step(newton.log_loss(predict(beta, x), x, a), constraint)

    a = seen.astype(float)
    start = newton.logistic_regression(x, a)
    balance = balance / np.abs(balance).sum(-1, keepdims=True)
    beta = np.where(newton.separated(start)[:, None], np.nan, start.beta)
    fit = newton.descend(propose, beta, x, a, x_eval, balance * seen_eval, (balance * ~seen_eval).sum(-1))
    return expit(predict(fit.beta, x_eval))


def fit_fluctuation(p: Array, seen: Mask, mu: Array, scale: Array) -> Array:
    """Tan's calibration: p + (1 − p)·(λ₀ + λ₁μ), with the λ that balances both 1 and μ.

    The balance equations are the gradient of a convex function, which is infinite where an observed row's p reaches
    zero. They fix the total weight too, so the self-normalised form gives the same estimate.
    """

    def propose(lam: Array, v: Array, p: Array, inside: Array, total: Array) -> newton.Step:
        q = np.maximum(1 - p, 1e-12)
        change = q * predict(lam, v) * (inside > 0)
        value = np.vecdot(lam, total) - np.vecdot(inside / q, np.log1p(change / p))
        moved = p + change
        return newton.newton_step(value, total - project(v, inside / moved), gram(v, inside * q / moved**2))

    sd = mu.std(-1, keepdims=True)
    varies = sd > 1e-12 * np.abs(mu).max(-1, keepdims=True)
    v = np.stack([np.ones_like(mu), (mu - mu.mean(-1, keepdims=True)) / np.where(varies, sd, np.inf)], axis=1)
    scale = np.ascontiguousarray(scale)
    fit = newton.descend(propose, np.zeros((len(mu), 2)), v, np.where(seen, p, 1), scale * seen, project(v, scale))
    return p + np.maximum(1 - p, 1e-12) * predict(fit.beta, v)
