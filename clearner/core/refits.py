"""The fits behind the estimators beyond the main seven, on one split's test rows. Each is made only if asked for."""

from typing import TYPE_CHECKING

import numpy as np

from clearner.core.arrays import Array, predict
from clearner.core.estimands import Arm
from clearner.core.folds import Split
from clearner.core.learners import Linear
from clearner.core.method import Method
from clearner.core.solvers import dual, logistic
from clearner.core.solvers.problem import Fit, Problem, constraint_gap

if TYPE_CHECKING:
    from clearner.core.crossfit import Crossfit


def models(problem: Problem, fit: Fit, g: Array, y: Array, arm: Arm, method: Method) -> dict[str, Array]:
    """Further outcome models' predictions. `y` holds all rows' outcomes, which set the logistic link's bounds."""
    needs, found = method.needs, {}
    if needs & {"tmle_l", "c_learner_l"}:
        bounds = logistic.Bounds.around(y, arm.seen)
        if isinstance(method.learner, Linear) and not method.joint:
            beta = logistic.fit_ordinary(problem, bounds)
            eta = predict(beta, problem.test.x)
            if "c_learner_l" in needs:
                found["c_learner_l"] = logistic.fit_constrained(problem, bounds, beta)
        else:
            eta = bounds.logits(fit.mu)
        if "tmle_l" in needs:
            found["tmle_l"] = logistic.fit_targeted(problem, bounds, eta, g)
    for name, mu in found.items():
        problem.log.measure(f"constraint.{name}", constraint_gap(problem.test, mu))
    return found if fit.lagrangian is None else found | {"lagrangian": fit.lagrangian}


def weights(fit: "Crossfit", arm: Arm, split: Split, p: Array, mu: Array) -> dict[str, Array]:
    """Further propensity models' weights."""
    (train, test), needs, level = split, fit.method.needs, fit.method.truncate
    seen, scale, chances, found = arm.seen[:, test], arm.scale[:, test], {}, {}
    if "dual" in needs:
        z = fit.z_propensity
        chances["dual"] = dual.fit_dual(z[..., train], arm.seen[:, train], z[..., test], seen, scale * mu)
        if level:
            chances["dual"] = chances["dual"].clip(level)
    if "param_fluc" in needs:
        chances["param_fluc"] = dual.fit_fluctuation(p, seen, mu, scale)
    for name, chance in chances.items():
        h = found[name] = np.where(seen, arm.representer(chance, test), 0)
        lost = np.isnan(chance[:, 0]) & np.isfinite(mu[:, 0] + p[:, 0])
        fit.log.fail(lost, f"{name} found no propensity that balances the outcome model")
        fit.log.measure(f"constraint.{name}", np.abs(((arm.target[:, test] - h) * mu).mean(-1)))
    if "cbps" in needs:
        chance = arm.chance(fit.estimand.truncate(fit.balancing(split, exact=True), level))[:, test]
        found["cbps"] = np.where(seen, arm.representer(chance, test), 0)
    return found
