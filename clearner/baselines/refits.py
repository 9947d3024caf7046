"""The fits behind the estimators beyond the main seven. Each gives one fold's test rows another model or weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clearner.baselines import dual, logistic, r_tmle
from clearner.core.arrays import Array, predict
from clearner.core.problem import constraint_gap
from clearner.fitting.outcomes import FoldFit
from clearner.propensities.models import balancing


def c_learner_l(fold: FoldFit) -> Array:
    mu = logistic.fit_constrained(fold.logistic_problem, fold.bounds, fold.logistic_fit)
    return _measured(fold, "c_learner_l", mu)


def tmle_l(fold: FoldFit) -> Array:
    if fold.method.solver.linear and not fold.method.joint:
        eta = predict(fold.logistic_fit, fold.logistic_problem.test.x)
    else:
        eta = fold.bounds.logits(fold.fit.mu)
    return _measured(fold, "tmle_l", logistic.fit_targeted(fold.problem, fold.bounds, eta, fold.g))


def lagrangian(fold: FoldFit) -> Array:
    assert fold.fit.lagrangian is not None
    return fold.fit.lagrangian


def dual_weights(fold: FoldFit) -> Array:
    (train, test), z, arm, level = fold.split, fold.data.z_propensity, fold.arm, fold.method.truncate
    balance = arm.scale[:, test] * fold.fit.mu
    p = dual.fit_dual(z[..., train], arm.seen[:, train], z[..., test], arm.seen[:, test], balance)
    return _balanced(fold, "dual", p.clip(level) if level else p)


def fluctuated_weights(fold: FoldFit) -> Array:
    p = dual.fit_fluctuation(fold.p, fold.problem.test.seen, fold.fit.mu, fold.arm.scale[:, fold.split.test])
    return _balanced(fold, "param_fluc", p)


def cbps_weights(fold: FoldFit) -> Array:
    propensity = balancing(fold.data, fold.split, fold.method.learner, fold.problem.log, exact=True)
    truncated = fold.data.estimand.truncate(propensity, fold.method.truncate)
    return _weights(fold, fold.arm.chance(truncated)[:, fold.split.test])


class Refit(NamedTuple):
    replaces: str  # a field of FittedArm
    fit: Callable[[FoldFit], Array]


REFITS = {
    "c_learner_l": Refit("mu_c", c_learner_l),
    "tmle_l": Refit("mu_c", tmle_l),
    "lagrangian": Refit("mu_c", lagrangian),
    "dual": Refit("h", dual_weights),
    "param_fluc": Refit("h", fluctuated_weights),
    "cbps_exact": Refit("h", cbps_weights),
}


# These are fitted once, on all folds' predictions, and return the arms that their estimator is applied to.
POOLED = {"tmle_r": r_tmle.target}


def _measured(fold: FoldFit, name: str, mu: Array) -> Array:
    fold.problem.log.measure(f"constraint.{name}", constraint_gap(fold.problem.test, mu))
    return mu


def _weights(fold: FoldFit, p: Array) -> Array:
    return np.where(fold.problem.test.seen, fold.arm.representer(p, fold.split.test), 0)


def _balanced(fold: FoldFit, name: str, p: Array) -> Array:
    """The weights from `p`, with a record of how well they balance the outcome model."""
    log, mu, h = fold.problem.log, fold.fit.mu, _weights(fold, p)
    lost = np.isnan(p[:, 0]) & np.isfinite(mu[:, 0] + fold.p[:, 0])
    log.fail(lost, f"{name} found no propensity that balances the outcome model")
    log.measure(f"constraint.{name}", np.abs(((fold.problem.test.target - h) * mu).mean(-1)))
    return h
