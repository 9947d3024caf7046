"""Run a Method on folded data: hand the core its propensities and its solver, and apply every estimator."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from clearner import progress
from clearner.baselines.refits import refit
from clearner.core import inference
from clearner.core.arrays import Array
from clearner.core.crossfit import fit_arms
from clearner.core.estimators import FittedArm
from clearner.core.folds import Folded
from clearner.core.log import Log, Reasons
from clearner.core.problem import Fit, Problem
from clearner.core.sample import Propensity
from clearner.fitting import implied
from clearner.fitting.method import Method
from clearner.learners.solving import solver
from clearner.propensities.choice import Propensities, choose

PROPENSITY_SHARE, OUTCOME_SHARE = 0.2, 0.79  # of the time, roughly
TRIMMED = " after trimming"


@dataclass(frozen=True)
class Crossfit(Folded):
    """The folded data, with what was fitted to them and what came of it."""

    method: Method
    propensities: Propensities
    arms: list[FittedArm]  # one for each arm that needs a model
    log: Log
    estimates: dict[str, Array]  # by estimator; NaN where the draw failed
    errors: dict[str, Array]  # standard errors
    influence: dict[str, Array]  # (draws, rows)
    failures: Reasons

    @property
    def first_estimates(self) -> pd.Series:
        """By estimator, for a batch of one draw."""
        return pd.Series({name: values[0] for name, values in self.estimates.items()})

    def out_of_fold(self) -> Propensity:
        """Each row's untruncated propensity, from the split in which it is evaluated."""
        return self.by_own_fold(self.propensities.by_split)


@np.errstate(all="ignore")  # failed draws carry NaN by design, and each is logged
def crossfit(data: Folded, method: Method, propensities: Propensities | None = None) -> Crossfit:
    rows = data.sample.y.shape[-1]
    refits_share = sum(cost.seconds(rows, method.folds) for cost in method.refits.values()) / method.seconds(rows)
    with progress.share(1 - refits_share):
        with progress.share(PROPENSITY_SHARE):
            propensities = propensities or fit_propensities(data, method)
        log = propensities.log.copy()
        if method.narrows(data.estimand.name):
            own = data.by_own_fold(propensities.by_split)
            data = replace(data, estimand=data.estimand.narrowed(own, method.trim))
        data.reject_empty_folds(log, TRIMMED if method.trim else "")
        truncated = [data.estimand.truncate(each, method.truncate) for each in propensities.by_split]
        with progress.share(OUTCOME_SHARE):
            arms = _fit_outcomes(data, method, truncated, log)
    linear = method.learner.linear and not method.joint
    with progress.share(refits_share):
        refitted = refit(method.refits, data, arms, propensities.by_split, log, truncate=method.truncate, linear=linear)
    from_weights = implied.scores(data, method, arms) if method.intervals == "weights" else {}

    estimates, errors, influence = {}, {}, {}
    chosen = method.chosen | {each.name: replace(each, data=data).estimator for each in method.own}
    for name, estimator in chosen.items():
        baseline = method.baselines.get(name)
        estimates[name], scores = inference.combine(data, refitted[baseline.refit] if baseline else arms, estimator)
        influence[name] = inference.influence(data, from_weights.get(name, scores))
        if data.estimand.facts.on_overlap:
            treated, control = (getattr(arm, estimator.models[0]) for arm in arms)
            influence[name] += inference.of_overlap_weights(data, own, treated - control)
        errors[name] = inference.standard_error(influence[name], data.sample.cluster, baseline.ddof if baseline else 0)
    return Crossfit(
        **{field.name: getattr(data, field.name) for field in fields(Folded)},  # without the large cached designs
        method=method,
        propensities=propensities,
        arms=arms,
        log=log,
        estimates=estimates,
        errors=errors,
        influence=influence,
        failures=log.withdraw(estimates, errors),
    )


@np.errstate(all="ignore")
def fit_propensities(data: Folded, method: Method) -> Propensities:
    log, fit = Log(), method.propensity_model.fit
    if fit is None:
        return choose(data, method.learner)
    return Propensities([fit(data, split, method.learner, log) for split in progress.parts(data.splits)], log)


def _fit_outcomes(data: Folded, method: Method, propensities: list[Propensity], log: Log) -> list[FittedArm]:
    x, solve = solver(method.learner, data)
    jointly = method.is_joint(data.estimand)
    problems = len(data.splits) * (1 if jointly else len(data.estimand.modelled))

    def solve_and_measure(problem: Problem) -> Fit:
        with progress.share(1 / problems):
            fit = solve(problem)
        for name, mu in (("c_learner", fit.mu_c), ("lagrangian", fit.lagrangian)):
            if name in method.estimators and mu is not None:
                log.measure(f"constraint.{name}", problem.evaluation.constraint_residual(mu))
        return fit

    return fit_arms(data, x, propensities, solve_and_measure, log, wanted=method.models, jointly=jointly)
