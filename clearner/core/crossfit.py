"""Cross-fitting (Section 4.1): each fold in turn is evaluated, with models that were trained on the others."""

from collections.abc import Collection

import numpy as np

from clearner.core import joint
from clearner.core.arrays import Array
from clearner.core.estimands import Arm
from clearner.core.estimators import FittedArm
from clearner.core.folds import Folded, Split
from clearner.core.log import Log
from clearner.core.problem import Fit, Problem, Rows, Solve
from clearner.core.sample import Propensity


def fit_arms(
    data: Folded,
    x: Array,
    propensities: list[Propensity],
    solve: Solve,
    log: Log,
    *,
    wanted: Collection[str] = ("mu", "mu_c"),
    jointly: bool = False,
) -> list[FittedArm]:
    """For each arm of the estimand that needs a model, every row's weight and out-of-fold predictions.

    `x` is the design that `solve` takes, and `propensities` has the π̂ that was trained for each split.
    """
    arms, folds = data.estimand.modelled, [split.evaluation for split in data.splits]
    fitted = [FittedArm.blank(data.sample.y, arm, folds) for arm in arms]
    for split, propensity in zip(data.splits, propensities, strict=True):
        weights = [arm.representer(arm.propensity(propensity)) for arm in arms]
        problems = [pose(data, x, split, arm, g, log, wanted) for arm, g in zip(arms, weights, strict=True)]
        if jointly:
            signs = [arm.sign for arm in arms]
            fits = joint.split(solve(joint.stack(problems, signs)), signs)
        else:
            fits = [solve(problem) for problem in problems]
        for arm, g, fit in zip(fitted, weights, fits, strict=True):
            _keep(arm, split, g, fit)
    return fitted


def pose(data: Folded, x: Array, split: Split, arm: Arm, g: Array, log: Log, wanted: Collection[str] = ()) -> Problem:
    """One arm's constrained problem on one split. A row's weight h is its `g` if it is observed, and otherwise 0."""
    h = np.where(arm.seen, g, 0)

    def rows(part: slice | Array) -> Rows:
        return Rows(x[..., part].mT, data.sample.y[:, part], h[:, part], arm.seen[:, part], arm.target[:, part])

    return Problem(rows(split.train), rows(split.evaluation), split.has_split, arm.noun, data.seeds, log, wanted)


def _keep(arm: FittedArm, split: Split, g: Array, fit: Fit) -> None:
    """Write one split's results into the arm's arrays."""
    fold = split.evaluation
    arm.g[:, fold] = g[:, fold]
    arm.h[:, fold] = np.where(arm.seen[:, fold], g[:, fold], 0)
    arm.mu[:, fold] = fit.mu
    arm.mu_c[:, fold] = fit.mu_c
    if fit.lagrangian is not None:
        arm.lagrangian[:, fold] = fit.lagrangian
    if fit.implied is not None:
        arm.implied[:, split.train] += fit.implied
