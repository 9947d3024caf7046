"""The seven main estimators (Sections 2 and 3, and Appendix G), each as a line or two over one arm's arrays.

An arm is one mean, such as E[Y(1)]; the ATE has two. Arrays are (draws, rows), and a draw is one data set. On a first
reading take `target` to be 1, and skip `implied`, `lagrangian` and `x`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.estimands import Arm


@dataclass(frozen=True)
class FittedArm:
    """Each array has a value for every row, from the models that were fitted for that row's fold."""

    y: Array  # the outcome; it counts only where it is observed
    seen: Mask  # A, for the treated mean
    target: Array  # how predictions are averaged: 1, if the question is about everybody
    g: Array  # the weight that a row would have in this arm: 1/π̂
    h: Array  # the weight that it has: A/π̂
    mu: Array  # the ordinary outcome model
    mu_c: Array  # the constrained one
    implied: Array  # for Direct's standard error: its weight on this row's y; 0 unless the model is linear
    folds: list[slice]
    lagrangian: Any = None  # with boosting: the constrained model after its first stage
    x: Any = None  # for a user's own estimator: the covariates, as a data frame

    @classmethod
    def blank(cls, y: Array, arm: Arm, folds: list[slice]) -> "FittedArm":
        """For cross-fitting to fill in."""
        zeros = {name: np.zeros(y.shape) for name in ("g", "h", "mu", "mu_c", "implied", "lagrangian")}
        return cls(y, arm.seen, arm.target, folds=folds, **zeros)

    def fold_mean(self, values: Array) -> Array:
        """For each row, the mean of `values` over its fold."""
        means = np.stack([values[..., fold].mean(-1) for fold in self.folds], axis=-1)
        return means.repeat([f.stop - f.start for f in self.folds], axis=-1)

    @cached_property
    def weighted_mean(self) -> Array:
        """IPW, divided by the mean weight."""
        return (self.h * self.y).mean(-1, keepdims=True) / self.h.mean(-1, keepdims=True)

    @cached_property
    def shifted(self) -> Array:
        """The ordinary model, moved by a constant until the constraint holds."""
        return self.mu + self.fold_mean(self.h * (self.y - self.mu)) / self.fold_mean(self.h)

    @cached_property
    def targeted(self) -> Array:
        """The ordinary model, moved along g = 1/π̂ until the constraint holds."""
        epsilon = self.fold_mean(self.h * (self.y - self.mu)) / self.fold_mean(self.h * self.h)
        return self.mu + epsilon * self.g


def direct(arm: FittedArm) -> Array:
    """Average the ordinary model's predictions."""
    return (arm.target * arm.mu).mean(-1)


def ipw(arm: FittedArm) -> Array:
    """Average the observed outcomes, each counted h times."""
    return (arm.h * arm.y).mean(-1)


def ipw_sn(arm: FittedArm) -> Array:
    """Predict the weighted mean for every row."""
    return (arm.target * arm.weighted_mean).mean(-1)


def aipw(arm: FittedArm) -> Array:
    """The plug-in, with the weighted residuals to correct its first-order error."""
    return (arm.target * arm.mu + arm.h * (arm.y - arm.mu)).mean(-1)


def aipw_sn(arm: FittedArm) -> Array:
    """Average the shifted model's predictions."""
    return (arm.target * arm.shifted).mean(-1)


def tmle(arm: FittedArm) -> Array:
    """Average the targeted model's predictions."""
    return (arm.target * arm.targeted).mean(-1)


def c_learner(arm: FittedArm) -> Array:
    """Average the predictions of the best model that meets the constraint."""
    return (arm.target * arm.mu_c).mean(-1)


# A standard error comes from the standard deviation of the rows' scores.


def score(arm: FittedArm, mu: Array, h: Array) -> Array:
    """A row's prediction, plus its weighted residual."""
    return arm.target * mu + h * (arm.y - mu)


def ipw_score(arm: FittedArm) -> Array:
    return arm.h * arm.y


def ipw_sn_score(arm: FittedArm) -> Array:
    """Centred on the weighted mean, which the paper's is not."""
    scale = arm.target.mean(-1, keepdims=True) / arm.h.mean(-1, keepdims=True)
    return score(arm, arm.weighted_mean, arm.h * scale)


def aipw_score(arm: FittedArm) -> Array:
    return score(arm, arm.mu, arm.h)


def c_learner_score(arm: FittedArm) -> Array:
    return score(arm, arm.mu_c, arm.h)


@dataclass(frozen=True)
class Estimator:
    label: str
    value: Callable[[FittedArm], Array] | None  # None means the mean of the scores
    score: Callable[[FittedArm], Array]
    models: tuple[str, ...] = ("mu",)  # the outcome models to fit for it; IPW has one for the diagnostics' sake
    about: str = ""  # its line in the glossary, which follows the label

    def apply(self, arm: FittedArm) -> tuple[Array, Array]:
        """The arm's value, and each row's score."""
        scores = self.score(arm)
        return self.value(arm) if self.value else scores.mean(-1), scores


MAIN_ESTIMATORS = {
    "direct": Estimator(
        "Direct", direct, lambda arm: score(arm, arm.mu, arm.implied),
        about="averages a regression's predictions over all rows.",
    ),
    "ipw": Estimator(
        "IPW", ipw, ipw_score,
        about="(inverse propensity weighting) sums the treated outcomes, each times 1/π̂, and divides by n.",
    ),
    "ipw_sn": Estimator("IPW-SN", ipw_sn, ipw_sn_score),
    "aipw": Estimator(
        "AIPW", aipw, aipw_score,
        about="(augmented IPW) is Direct plus the sum of the regression's weighted residuals, over n.",
    ),
    "aipw_sn": Estimator(
        "AIPW-SN", aipw_sn, lambda arm: score(arm, arm.shifted, arm.h),
        about="is *self-normalised*, as is every “-SN”: it divides by the total weight and not by n.",
    ),
    "tmle": Estimator(
        "TMLE", tmle, lambda arm: score(arm, arm.targeted, arm.h),
        about="(targeted maximum likelihood) bends the regression along 1/π̂, unbounded, until no correction is left.",
    ),
    "c_learner": Estimator(
        "C-Learner", c_learner, c_learner_score, ("mu_c",),
        about="refits the regression so that no correction is left.",
    ),
}  # fmt: skip
MAIN = tuple(MAIN_ESTIMATORS)
