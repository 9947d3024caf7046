"""From fitted arms to an estimate and its standard error (Appendix G), for each draw of a batch."""

import numpy as np

from clearner.core.arrays import Array
from clearner.core.estimators import Estimator, FittedArm
from clearner.core.folds import Folded
from clearner.core.sample import Propensity

Z_95 = 1.959963984540054


def combine(data: Folded, arms: list[FittedArm], estimator: Estimator) -> tuple[Array, Array]:
    """The estimate, which is the signed sum of the arms' values, and likewise each row's score."""
    estimate, scores = np.zeros(len(data.sample.y)), np.zeros(data.sample.y.shape)
    fitted = iter(arms)
    for arm in data.estimand.arms:
        if arm.observed:
            score = arm.target * data.sample.y
            value = score.mean(-1)
        else:
            value, score = estimator.apply(next(fitted))
        estimate += arm.sign * value
        scores += score if arm.sign > 0 else -score
    return estimate, scores


def influence(data: Folded, scores: Array) -> Array:
    """The centred scores. Leaving a row out moves the estimate by about −influence / n.

    The population is 1 if the question is about everybody. For the ATT it is A / P[A], which allows for the estimation
    of P[A], and likewise for other parts of the population.
    """
    return scores - data.estimand.population * scores.mean(-1, keepdims=True)


def of_overlap_weights(data: Folded, propensity: Propensity, effect: Array) -> Array:
    """The ATO's further influence, since its weights are estimated: (1 − 2π)(A − π)(τ − ψ) / P[π(1 − π)].

    `effect` is each row's τ, as the outcome models predict it.
    """
    pi, population = propensity.treated, np.asarray(data.estimand.population)
    centred = effect - (population * effect).mean(-1, keepdims=True)
    share = (pi * propensity.control * (population > 0)).mean(-1, keepdims=True)
    return np.where(population > 0, (1 - 2 * pi) * (data.sample.a - pi) * centred / share, 0)


def standard_error(influence: Array, cluster: Array | None, ddof: int) -> Array:
    """From the independent parts of the estimate: rows, or the sums over clusters."""
    parts = influence if cluster is None else np.bincount(cluster[0], influence[0])[None]
    rows, count = influence.shape[-1], parts.shape[-1]
    return np.sqrt(np.vecdot(parts, parts) * (count / (count - ddof))) / rows
