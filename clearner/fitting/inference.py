"""From fitted arms to estimates and standard errors, for a whole batch."""

from dataclasses import dataclass
from functools import reduce
from operator import iadd

import numpy as np

from clearner.core.arrays import Array
from clearner.core.estimators import Estimator, FittedArm
from clearner.core.log import Reasons
from clearner.fitting import implied
from clearner.fitting.crossfit import Crossfit

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Inference:
    arms: list[FittedArm]  # what the estimators were applied to
    estimates: dict[str, Array]  # by estimator; NaN where the draw failed
    errors: dict[str, Array]  # standard errors
    influence: dict[str, Array]  # (draws, rows); leaving a row out moves the estimate by about −influence / n
    failures: Reasons


@np.errstate(all="ignore")  # failed draws carry NaN by design
def infer(fit: Crossfit) -> Inference:
    estimates, errors, influence = {}, {}, {}
    weighted = implied.scores(fit) if fit.method.intervals == "weights" else {}
    for name, estimator in fit.method.chosen.items():
        estimates[name], scores = combine(fit, estimator)
        influence[name] = weighted.get(name, scores)
        influence[name] -= fit.estimand.population * influence[name].mean(-1, keepdims=True)
        errors[name] = standard_error(influence[name], fit.sample.cluster, estimator.ddof)
    return Inference(fit.arms, estimates, errors, influence, fit.log.withdraw(estimates, errors))


def standard_error(influence: Array, cluster: Array | None, ddof: int) -> Array:
    """From the independent parts of the estimate: rows, or the sums over clusters."""
    parts = influence if cluster is None else np.bincount(cluster[0], influence[0])[None]
    rows, count = influence.shape[-1], parts.shape[-1]
    return np.sqrt(np.vecdot(parts, parts) * (count / (count - ddof))) / rows


def combine(fit: Crossfit, estimator: Estimator) -> tuple[Array, Array]:
    """The estimate, which is the signed sum of the arms' values, and each row's score."""
    terms = [
        (arm.sign, *estimator.apply(fitted))
        for arm, fitted in zip(fit.estimand.modelled, fit.arms_for(estimator), strict=True)
    ]
    for arm in fit.estimand.arms:
        if arm.observed:
            outcomes = arm.target * fit.sample.y
            terms.append((arm.sign, outcomes.mean(-1), outcomes))
    estimate = reduce(iadd, (sign * value for sign, value, _ in terms))
    return estimate, reduce(iadd, (score if sign > 0 else -score for sign, _, score in terms))
