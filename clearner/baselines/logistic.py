"""The logistic link: C-Learner-L and TMLE-L, for outcomes rescaled to [0, 1]."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clearner.core.arrays import Array, Mask, expit, gram, logit, predict, project
from clearner.core.problem import Problem
from clearner.propensities import newton

MARGIN = 0.1  # the paper's α
EDGE = 5e-4  # how close to 0 or 1 another learner's prediction may come before its logit is taken


@dataclass(frozen=True)
class Bounds:
    low: Array
    width: Array
    binary: Mask

    @classmethod
    def around(cls, y: Array, seen: Mask) -> "Bounds":
        """[0, 1] for a 0/1 outcome; otherwise the observed range, with each end moved out by a tenth of its size."""
        binary = (~seen | (y == 0) | (y == 1)).all(-1, keepdims=True)
        low, high = _ends(y, seen)
        low, high = low - MARGIN * np.abs(low), high + MARGIN * np.abs(high)
        return cls(np.where(binary, 0, low), np.where(binary, 1, high - low), binary[:, 0])

    @classmethod
    def of_range(cls, y: Array, seen: Mask) -> "Bounds":
        """The observed range as it is."""
        low, high = _ends(y, seen)
        return cls(low, np.where(high > low, high - low, 1), np.zeros(len(y), bool))

    def shrink(self, y: Array) -> Array:
        return ((y - self.low) / self.width).clip(0, 1)

    def expand(self, eta: Array) -> Array:
        return self.low + self.width * expit(eta)

    def logits(self, mu: Array) -> Array:
        return logit(self.shrink(mu).clip(EDGE, 1 - EDGE))


def fit_ordinary(problem: Problem, bounds: Bounds) -> Array:
    """The coefficients of the fractional logistic regression."""
    train = problem.train
    fit = newton.logistic_regression(train.x.mT, bounds.shrink(train.y), train.seen.astype(float))
    few = problem.too_few(train.x.shape[-1] + 1)
    lost = ~few & (~fit.converged | bounds.binary & newton.separated(fit))
    problem.log.fail(lost, f"the logistic outcome model has no finite fit on the {problem.name} rows")
    return np.where((few | lost)[:, None], np.nan, fit.beta)


def fit_constrained(problem: Problem, bounds: Bounds, start: Array) -> Array:
    """C-Learner-L's predictions: the best logistic model with Σ h·(y − μ) = 0 on the evaluation rows."""
    train, evaluation = problem.train, problem.evaluation

    def propose(beta: Array, x: Array, y: Array, seen: Array, x_eval: Array, y_eval: Array, h: Array) -> newton.Step:
        p = expit(predict(beta, x_eval))
        slope = h * p * (1 - p)
        constraint = np.vecdot(h, p - y_eval), project(x_eval, slope), gram(x_eval, slope * (1 - 2 * p))
        return newton.constrained_step(newton.log_loss(predict(beta, x), x, y, seen), constraint)

    h = evaluation.h / evaluation.h.sum(-1, keepdims=True)
    data = train.x.mT, bounds.shrink(train.y), train.seen.astype(float), evaluation.x.mT, bounds.shrink(evaluation.y), h
    fit = newton.descend(propose, start, *data)
    problem.log.fail(_lost(fit, start, h), "C-Learner-L found no model that meets its constraint")
    return bounds.expand(predict(fit.beta, evaluation.x.mT))


def fit_targeted(problem: Problem, bounds: Bounds, eta: Array, g: Array) -> Array:
    """TMLE-L's predictions: expit(η + ε·g), with the ε of highest likelihood on the observed evaluation rows."""
    evaluation = problem.evaluation
    fit = fluctuate(eta, evaluation.h, bounds.shrink(evaluation.y), evaluation.seen.astype(float))
    problem.log.fail(_lost(fit, eta, evaluation.h), "TMLE-L's fluctuation did not converge")
    return bounds.expand(eta + fit.beta * g)


def fluctuate(eta: Array, direction: Array, y: Array, weight: Array) -> newton.Solution:
    """The ε for which the logits η + ε·direction have the highest weighted likelihood."""

    def propose(epsilon: Array, eta: Array, direction: Array, y: Array, weight: Array) -> newton.Step:
        return newton.newton_step(*newton.log_loss(eta + epsilon * direction, direction[:, None], y, weight))

    return newton.descend(propose, np.zeros((len(eta), 1)), eta, direction, y, weight)


def _ends(y: Array, seen: Mask) -> tuple[Array, Array]:
    return y.min(-1, keepdims=True, where=seen, initial=np.inf), y.max(-1, keepdims=True, where=seen, initial=-np.inf)


def _lost(fit: newton.Solution, start: Array, h: Array) -> Any:
    """Draws that failed here, and not in an earlier fit."""
    return ~fit.converged & np.isfinite(start[:, 0]) & np.isfinite(h.sum(-1))
