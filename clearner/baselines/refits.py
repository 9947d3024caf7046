"""The fits behind the baselines. Each comes after cross-fitting, and gives the arms another model or other weights."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from clearner import progress
from clearner.baselines import dual, logistic
from clearner.core.arrays import Array, predict
from clearner.core.crossfit import pose
from clearner.core.estimands import Arm
from clearner.core.estimators import FittedArm
from clearner.core.folds import Folded, Split
from clearner.core.log import Log
from clearner.core.problem import Problem
from clearner.core.sample import Propensity
from clearner.learners import libraries
from clearner.learners.linear import Penalty, identify, penalty_of
from clearner.learners.settings import Linear
from clearner.propensities.models import balancing


@dataclass(frozen=True)
class FoldFit:
    """One arm on one split. Its arrays are of the evaluation fold."""

    data: Folded
    split: Split
    arm: Arm
    problem: Problem
    p: Array  # the probability to be in the arm
    g: Array
    mu: Array
    truncate: float
    linear: bool  # each arm has a linear model of its own, which the logistic link then refits
    penalty: Penalty

    # The two refits with a logistic link share these.

    @cached_property
    def bounds(self) -> logistic.Bounds:
        return logistic.Bounds.around(self.data.sample.y, self.arm.seen)

    @cached_property
    def logistic_problem(self) -> Problem:
        return identify(self.problem, self.penalty)[0]

    @cached_property
    def logistic_fit(self) -> Array:
        return logistic.fit_ordinary(self.logistic_problem, self.bounds)


class Refit(NamedTuple):
    """One that is fitted fold by fold."""

    replaces: str  # a field of FittedArm
    fit: Callable[[FoldFit], Array]


# One that sees all folds at once. It takes by keyword what it needs of `data`, `arms`, `propensities` and `truncate`.
Pooled = Callable[..., list[FittedArm]]


def refit(
    refits: Collection[Refit | Pooled],
    data: Folded,
    arms: list[FittedArm],
    propensities: list[Propensity],
    log: Log,
    *,
    truncate: float,
    linear: bool,
) -> dict[Refit | Pooled, list[FittedArm]]:
    """For each of the refits, the arms that its estimators are applied to. The `propensities` are untruncated."""
    refitted: dict[Refit | Pooled, list[FittedArm]] = {}
    for each in refits:
        if isinstance(each, Refit):
            blank: list[Any] = [{each.replaces: np.empty(arm.y.shape)} for arm in arms]
            refitted[each] = [replace(arm, **change) for arm, change in zip(arms, blank, strict=True)]
        else:
            refitted[each] = each(data=data, arms=arms, propensities=propensities, truncate=truncate)
    by_fold = [each for each in refits if isinstance(each, Refit)]
    if not by_fold:
        return refitted
    x, penalty = data.z if linear else data.sample.x, penalty_of(data)
    for split, propensity in zip(data.splits, propensities, strict=True):
        rows, truncated = split.evaluation, data.estimand.truncate(propensity, truncate)
        for k, (arm, fitted) in enumerate(zip(data.estimand.modelled, arms, strict=True)):
            problem, p = pose(data, x, split, arm, fitted.g, log), arm.propensity(truncated)[:, rows]
            g, mu = fitted.g[:, rows], fitted.mu[:, rows]
            fold = FoldFit(data, split, arm, problem, p, g, mu, truncate, linear, penalty)
            for each in by_fold:
                getattr(refitted[each][k], each.replaces)[:, rows] = each.fit(fold)
    return refitted


def c_learner_l(fold: FoldFit) -> Array:
    mu = logistic.fit_constrained(fold.logistic_problem, fold.bounds, fold.logistic_fit)
    return _measured(fold, "c_learner_l", mu)


def tmle_l(fold: FoldFit) -> Array:
    if fold.linear:
        eta = predict(fold.logistic_fit, fold.logistic_problem.evaluation.x.mT)
    else:
        eta = fold.bounds.logits(fold.mu)
    return _measured(fold, "tmle_l", logistic.fit_targeted(fold.problem, fold.bounds, eta, fold.g))


def dual_weights(fold: FoldFit) -> Array:
    (train, evaluation), z, arm = fold.split, fold.data.z_propensity, fold.arm
    balance = arm.scale[:, evaluation] * fold.mu
    p = dual.fit_dual(z[..., train], arm.seen[:, train], z[..., evaluation], arm.seen[:, evaluation], balance)
    return _balanced(fold, "dual", p.clip(fold.truncate) if fold.truncate else p)


def fluctuated_weights(fold: FoldFit) -> Array:
    p = dual.fit_fluctuation(fold.p, fold.problem.evaluation.seen, fold.mu, fold.arm.scale[:, fold.split.evaluation])
    return _balanced(fold, "param_fluc", p)


def cbps_weights(fold: FoldFit) -> Array:
    propensity = balancing(fold.data, fold.split, Linear(), fold.problem.log, exact=True)
    truncated = fold.data.estimand.truncate(propensity, fold.truncate)
    return _weights(fold, fold.arm.propensity(truncated)[:, fold.split.evaluation])


def lagrangian(arms: list[FittedArm], **_: object) -> list[FittedArm]:
    return [replace(arm, mu_c=arm.lagrangian) for arm in arms]


def calibrated_arms(
    data: Folded, arms: list[FittedArm], propensities: list[Propensity], truncate: float
) -> list[FittedArm]:
    """With π̂ replaced by the isotonic regression of A on it, over all folds at once (van der Laan et al., 2024)."""
    from sklearn.isotonic import IsotonicRegression

    given, calibrated = data.by_own_fold(propensities), Propensity(*np.full((2, *data.sample.a.shape), np.nan))
    for arm in data.estimand.modelled:
        p = arm.propensity(given)
        for draw in np.flatnonzero(np.isfinite(p).all(-1)):
            arm.propensity(calibrated)[draw] = IsotonicRegression().fit_transform(p[draw], arm.seen[draw])
    calibrated = data.estimand.truncate(calibrated, truncate)
    weights = [np.where(arm.seen, arm.representer(arm.propensity(calibrated)), 0) for arm in data.estimand.modelled]
    return [replace(arm, h=h) for arm, h in zip(arms, weights, strict=True)]


def riesznet_arms(
    data: Folded, arms: list[FittedArm], propensities: list[Propensity], truncate: float
) -> list[FittedArm]:
    """With RieszNet's μ + εα and its α. A network among the untruncated `propensities` is not trained again."""
    libraries.load_torch()
    from clearner.propensities import riesznet

    mu, g = np.empty((2, 2, *data.sample.y.shape))
    for split, given in zip(progress.parts(data.splits), propensities, strict=True):
        fit, rows = given if isinstance(given, riesznet.Fit) else riesznet.fit(data, split), split.evaluation
        mu[..., rows] = fit.targeted[..., rows]
        for k, (arm, p) in enumerate(zip(data.estimand.modelled, data.estimand.truncate(fit, truncate), strict=True)):
            g[k][:, rows] = arm.representer(p[:, rows], rows)
    return [replace(arm, mu=mu[k], g=g[k], h=np.where(arm.seen, g[k], 0)) for k, arm in enumerate(arms)]


def _measured(fold: FoldFit, name: str, mu: Array) -> Array:
    fold.problem.log.measure(f"constraint.{name}", fold.problem.evaluation.constraint_residual(mu))
    return mu


def _weights(fold: FoldFit, p: Array) -> Array:
    return np.where(fold.problem.evaluation.seen, fold.arm.representer(p, fold.split.evaluation), 0)


def _balanced(fold: FoldFit, name: str, p: Array) -> Array:
    """The weights from `p`, with a record of how well they balance the outcome model."""
    log, mu, h = fold.problem.log, fold.mu, _weights(fold, p)
    lost = np.isnan(p[:, 0]) & np.isfinite(mu[:, 0] + fold.p[:, 0])
    log.fail(lost, f"{name} found no propensity that balances the outcome model")
    log.measure(f"constraint.{name}", np.abs(((fold.problem.evaluation.target - h) * mu).mean(-1)))
    return h
