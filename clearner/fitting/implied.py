"""The weights that the main estimators really use. With the linear learner and a given π̂, each is Σ w·y.

All but the two IPWs have the form Σ t·μ̂ + s·Σ h·(y − μ̂) in each fold, and differ only in the step s. So an evaluation
row gets s·h, and the training rows get what least squares makes of t − s·h. Implied weights of regression estimators
are from Chattopadhyay and Zubizarreta (2023).
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from clearner.core import joint
from clearner.core.arrays import Array, project
from clearner.core.crossfit import pose
from clearner.core.estimators import MAIN, FittedArm
from clearner.core.folds import Folded, Split
from clearner.core.log import Log
from clearner.core.problem import Problem
from clearner.fitting.method import Method
from clearner.learners import linear

EXACT = 1e-8  # a row whose leverage is this close to one is fitted exactly


class Regression(NamedTuple):
    """One least-squares fit: of one arm on one split, or of both arms, with their rows stacked and signed."""

    split: Split
    sign: int
    arms: list[FittedArm]
    problem: Problem
    inverse_gram: Array

    def each_arm(self, values: Callable[[FittedArm], Array]) -> Array:
        return np.hstack([values(arm)[:, self.split.evaluation] for arm in self.arms])

    def unstack(self, values: Array) -> Array:
        return values.reshape(len(values), len(self.arms), -1).sum(1)


def aipw_sn_step(fit: Regression) -> Array:
    return fit.each_arm(lambda arm: arm.fold_mean(arm.target) / arm.fold_mean(arm.h))


def tmle_step(fit: Regression) -> Array:
    return fit.each_arm(lambda arm: arm.fold_mean(arm.target * arm.g) / arm.fold_mean(arm.h * arm.h))


def c_learner_step(fit: Regression) -> Array:
    """tᵀG⁻¹v / vᵀG⁻¹v. One huge weight makes v huge, so s·h stays bounded."""
    evaluation = fit.problem.evaluation
    t, v = project(evaluation.x.mT, np.ascontiguousarray(evaluation.target)), project(evaluation.x.mT, evaluation.h)
    direction = np.matvec(fit.inverse_gram, v)
    return (np.vecdot(t, direction) / np.vecdot(v, direction))[:, None]


# For each estimator that has an outcome model: its step, and the field of FittedArm that holds its final model.
FORMS: dict[str, tuple[Callable[[Regression], Array | float], str]] = {
    "direct": (lambda _: 0.0, "mu"),
    "aipw": (lambda _: 1.0, "mu"),
    "aipw_sn": (aipw_sn_step, "shifted"),
    "tmle": (tmle_step, "targeted"),
    "c_learner": (c_learner_step, "mu_c"),
}


def weights(data: Folded, method: Method, arms: list[FittedArm]) -> dict[str, Array]:
    """w for each of the method's main estimators: (draws, rows), and signed, so that Σ w·y is the estimate."""
    return _weights(data, method, arms, _regressions(data, method, arms))


def scores(data: Folded, method: Method, arms: list[FittedArm]) -> dict[str, Array]:
    """A row's prediction, plus its residual at the weight that the row really has. IPW's own score is already so.

    The residual is that of the ordinary model, fitted without the row. The estimator's own model has been bent towards
    the rows with the largest weights, so its residuals understate their noise.
    """
    regressions, found = list(_regressions(data, method, arms)), {}
    residuals = np.sum([np.where(arm.seen, arm.y - arm.mu, 0) for arm in arms], axis=0)
    left_out = _left_out(residuals, regressions) if len(data.splits) == 1 else None
    for name, w in _weights(data, method, arms, regressions).items():
        if name in FORMS:
            noise = residuals if left_out is None else _steadied(*left_out, w)
            found[name] = _observed(data) * data.sample.y + w.shape[-1] * w * noise
            for arm, fitted in zip(data.estimand.modelled, arms, strict=True):
                found[name] += arm.sign * arm.target * getattr(fitted, FORMS[name][1])
    return found


def _weights(
    data: Folded, method: Method, arms: list[FittedArm], regressions: Iterable[Regression]
) -> dict[str, Array]:
    found = {name: _observed(data) for name in method.estimators if name in MAIN}
    for arm, fitted in zip(data.estimand.modelled, arms, strict=True):
        total = arm.target.sum(-1, keepdims=True) / fitted.h.sum(-1, keepdims=True)
        for name, scale in (("ipw", 1.0), ("ipw_sn", total)):
            if name in found:
                found[name] += arm.sign * scale * fitted.h
    for each in regressions:
        evaluation = each.problem.evaluation
        for name in found.keys() & FORMS.keys():
            own = FORMS[name][0](each) * evaluation.h
            through_fit = linear.through_fit(each.problem, each.inverse_gram, evaluation.target - own)
            found[name][:, each.split.evaluation] += each.sign * each.unstack(own)
            found[name][:, each.split.train] += each.sign * each.unstack(through_fit)
    return {name: w / w.shape[-1] for name, w in found.items()}


def _left_out(residuals: Array, regressions: list[Regression]) -> tuple[Array, Array]:
    """Each row's residual had it been left out, and its regression's typical one, which an exactly fitted row gets."""
    left_out, typical = np.zeros((2, *residuals.shape))
    for each in regressions:
        x, seen = each.problem.train.x.mT, each.problem.train.seen
        slack = each.unstack(seen * (1 - np.einsum("dcr,dcr->dr", each.inverse_gram @ x, x)))  # 1 − leverage
        seen, free = each.unstack(seen) > 0, slack > EXACT
        own = np.where(free, residuals / slack, 0)
        size = np.sqrt(np.vecdot(own, own) / free.sum(-1))[:, None]
        left_out += np.where(seen & ~free, size, own)
        typical += seen * size
    return left_out, typical


def _steadied(residuals: Array, typical: Array, w: Array) -> Array:
    """A residual may be small by luck. It is raised towards the typical one, by its row's share of Σw²."""
    share = w**2 / np.vecdot(w, w)[:, None]
    return np.copysign(np.sqrt(residuals**2 + share * np.maximum(typical**2 - residuals**2, 0)), residuals)


def _observed(data: Folded) -> Array:
    """The weights of an arm that needs no model, times n."""
    return sum((arm.sign * arm.target for arm in data.estimand.arms if arm.observed), np.zeros(data.sample.y.shape))


def _regressions(data: Folded, method: Method, arms: list[FittedArm]) -> Iterator[Regression]:
    """Posed again, since a fit that kept its designs would be several times as large."""
    modelled, penalty = data.estimand.modelled, linear.penalty_of(data)
    signs = [arm.sign for arm in modelled]
    for split in data.splits:
        problems = [pose(data, data.z, split, arm, each.h, Log()) for arm, each in zip(modelled, arms, strict=True)]
        if method.is_joint(data.estimand):
            yield Regression(split, 1, arms, *linear.identify(joint.stack(problems, signs), penalty))
        else:
            for sign, fitted, problem in zip(signs, arms, problems, strict=True):
                yield Regression(split, sign, [fitted], *linear.identify(problem, penalty))
