"""The outcome models of one split: each arm's weights make a Problem, and the learner solves it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clearner.baselines import logistic
from clearner.core import joint
from clearner.core.arrays import Array
from clearner.core.estimands import Arm
from clearner.core.folds import Folded, Split
from clearner.core.log import Log
from clearner.core.problem import Fit, Problem, Rows, constraint_gap
from clearner.core.sample import Propensity
from clearner.fitting.method import Method
from clearner.learners import linear


@dataclass(frozen=True)
class FoldFit:
    """One arm on one split, with its outcome models fitted."""

    data: Folded
    method: Method
    split: Split
    arm: Arm
    p: Array  # each test row's chance to be in the arm
    g: Array  # and the weight that it would have there
    problem: Problem
    fit: Fit

    # The two refits with a logistic link share these.

    @cached_property
    def bounds(self) -> logistic.Bounds:
        return logistic.Bounds.around(self.data.sample.y, self.arm.seen)

    @cached_property
    def logistic_problem(self) -> Problem:
        return linear.identify(self.problem)[0]

    @cached_property
    def logistic_fit(self) -> Array:
        return logistic.fit_ordinary(self.logistic_problem, self.bounds)


def fit_outcomes(data: Folded, method: Method, split: Split, propensity: Propensity, log: Log) -> list[FoldFit]:
    """For each arm that needs a model."""
    arms = data.estimand.modelled
    chances = [arm.chance(propensity) for arm in arms]
    weights = [arm.representer(p) for arm, p in zip(arms, chances, strict=True)]
    problems = [pose(data, method, split, arm, g, log) for arm, g in zip(arms, weights, strict=True)]
    if is_joint(data, method):
        signs = [arm.sign for arm in arms]
        fits = joint.split(_solve(joint.stack(problems, signs), method), signs)
    else:
        fits = [_solve(problem, method) for problem in problems]
    return [
        FoldFit(data, method, split, arm, p[:, split.test], g[:, split.test], problem, fit)
        for arm, p, g, problem, fit in zip(arms, chances, weights, problems, fits, strict=True)
    ]


def is_joint(data: Folded, method: Method) -> bool:
    return method.joint and len(data.estimand.modelled) == 2


def pose(data: Folded, method: Method, split: Split, arm: Arm, g: Array, log: Log) -> Problem:
    x = data.z if method.solver.linear else data.sample.x
    whole = x, data.sample.y, arm.seen, np.where(arm.seen, g, 0), arm.target
    test = Rows(*(part[..., split.test] for part in whole))
    train = test if split.train is split.test else Rows(*(part[..., split.train] for part in whole))
    penalty = (lambda: data.penalty) if data.intercept else None
    return Problem(train, test, arm.name, data.seeds, log, method.needs("mu_c"), method.needs("mu"), penalty)


def _solve(problem: Problem, method: Method) -> Fit:
    fit = method.solver.solve(problem, method.learner)
    for name, mu in (("c_learner", fit.mu_c), ("lagrangian", fit.lagrangian)):
        if name in method.estimators and mu is not None:
            problem.log.measure(f"constraint.{name}", constraint_gap(problem.test, mu))
    return fit
