"""From fitted arms to estimates, standard errors and diagnostics, for a whole batch."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.crossfit import Crossfit
from clearner.core.estimators import ESTIMATORS, FittedArm
from clearner.core.weights import describe_weights

NOT_FINITE = "a weight is unknown, infinite or too large to compute with, as when a propensity is exactly 0 or 1"


@dataclass(frozen=True)
class Inference:
    arms: list[FittedArm]
    estimates: dict[str, Array]  # by estimator id; NaN where the draw failed, and the fit's log says why
    errors: dict[str, Array]  # standard errors
    influence: dict[str, Array]  # (draws, rows); leaving a row out moves the estimate by about −influence / n


@np.errstate(all="ignore")  # failed draws carry NaN by design, and each is logged
def infer(fit: Crossfit) -> Inference:
    estimand, log = fit.estimand, fit.log
    empty = _empty_folds(fit)
    arms = fit.fit_arms()
    for arm in arms:
        _measure_weights(arm.h, fit)
    observed = [arm.sign * arm.target * fit.sample.y for arm in estimand.arms if arm.observed]
    rows = fit.sample.y.shape[-1]
    result = Inference(arms, {}, {}, {})
    unexplained = np.zeros(len(empty), bool)
    for name in fit.method.estimators:
        parts = [
            (arm.sign, ESTIMATORS[name].formula(fitted)) for arm, fitted in zip(estimand.modelled, arms, strict=True)
        ]
        value = sum(sign * part.value for sign, part in parts) + sum(score.mean(-1) for score in observed)
        score = _total([part.score if sign > 0 else -part.score for sign, part in parts] + observed)
        influence = score - estimand.population * score.mean(-1, keepdims=True)
        error = np.sqrt(np.vecdot(influence, influence)) / rows
        lost = empty | ~np.isfinite(value + error)
        unexplained |= lost
        result.estimates[name], result.errors[name] = np.where(lost, np.nan, value), np.where(lost, np.nan, error)
        result.influence[name] = influence
    for reason, draws in list(log.failures.items()):
        log.failures[reason] = draws & unexplained  # a fit that no chosen estimator uses fails nothing
    for draws in log.failures.values():
        unexplained = unexplained & ~draws
    log.fail(unexplained, NOT_FINITE)
    return result


def _total(parts: list[Array]) -> Any:
    return sum(parts[1:], parts[0])


def _empty_folds(fit: Crossfit) -> Mask:
    """Draws in which some fold shows no outcome of an arm. They fail for every estimator."""
    empty, later = np.zeros(len(fit.seeds), bool), fit.log.failures
    fit.log.failures = {}  # this reason goes first, since it is the cause of the others
    for arm in fit.estimand.arms:
        usable = arm.used if fit.estimand_name == "policy" else arm.seen
        lacking = ~np.all([usable[:, split.test].any(-1) for split in fit.splits], axis=0)
        place = "a fold has" if len(fit.splits) > 1 else "the data have"
        kind = " that follows the policy" if fit.estimand_name == "policy" else ""
        fit.log.fail(lacking, f"{place} no {arm.name} row{kind}")
        empty |= lacking
    fit.log.failures |= later
    return empty


def _measure_weights(h: Array, fit: Crossfit) -> None:
    """With two arms, each measure is the worse of the two."""
    (size, largest, share), measures = describe_weights(h), fit.log.measures
    measures["effective_size"] = np.minimum(measures.get("effective_size", size), size)
    fit.log.measure("largest_weight", largest)
    fit.log.measure("largest_share", share)
