"""Every estimator, as a line or two over one arm's out-of-fold arrays."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.estimands import ESTIMANDS, Arm


@dataclass(frozen=True)
class FittedArm:
    """Each array has a value for every row, from the models that were fitted for that row's fold."""

    y: Array  # the outcome; it counts only where it is seen
    seen: Mask  # A, for the treated mean
    target: Array  # how predictions are averaged: 1, except for the ATT and a policy
    g: Array  # the weight that a row would have in this arm: 1/π̂
    h: Array  # the weight that it has: A/π̂
    mu: Array  # the ordinary outcome model
    mu_c: Array  # the constrained one
    implied: Array  # how much a row's outcome counts in Direct, through a linear model's coefficients; else 0
    folds: list[slice]

    @classmethod
    def blank(cls, y: Array, arm: Arm, folds: list[slice]) -> "FittedArm":
        """For cross-fitting to fill in."""
        g, h, mu, mu_c = (np.empty(y.shape) for _ in range(4))
        return cls(y, arm.seen, arm.target, g, h, mu, mu_c, np.zeros(y.shape), folds)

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
    """Average the seen outcomes, each counted h times."""
    return (arm.h * arm.y).mean(-1)


def ipw_sn(arm: FittedArm) -> Array:
    """Predict the weighted mean for every row."""
    return (arm.target * arm.weighted_mean).mean(-1)


def aipw(arm: FittedArm) -> Array:
    """The plug-in, plus its estimated first-order error."""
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


# A standard error comes from the spread of the rows' scores.


def score(arm: FittedArm, mu: Array, h: Array) -> Array:
    """A row's prediction, plus its weighted residual."""
    return arm.target * mu + h * (arm.y - mu)


def ipw_sn_score(arm: FittedArm) -> Array:
    scale = arm.target.mean(-1, keepdims=True) / arm.h.mean(-1, keepdims=True)
    return score(arm, arm.weighted_mean, arm.h * scale)


def aipw_score(arm: FittedArm) -> Array:
    return score(arm, arm.mu, arm.h)


def c_learner_score(arm: FittedArm) -> Array:
    return score(arm, arm.mu_c, arm.h)


class Estimator(NamedTuple):
    label: str
    value: Callable[[FittedArm], Array] | None  # None means the mean of the scores
    score: Callable[[FittedArm], Array]  # returns a new array
    models: tuple[str, ...] = ("mu",)  # the outcome models that it needs; slow solvers skip one that nobody needs
    refit: str = ""  # the fit, in refits.py, that takes the place of `mu_c` or `h`
    learner: str = ""  # the only learner that it is defined for
    estimands: tuple[str, ...] = tuple(ESTIMANDS)  # and the estimands
    ddof: int = 0  # the scores' variance is divided by n − ddof

    def apply(self, arm: FittedArm) -> tuple[Array, Array]:
        scores = self.score(arm)
        return self.value(arm) if self.value else scores.mean(-1), scores


MEANS_AND_ATE = ("treated_mean", "control_mean", "ate")
ESTIMATORS = {
    "direct": Estimator("Direct", direct, lambda arm: score(arm, arm.mu, arm.implied)),
    "ipw": Estimator("IPW", ipw, lambda arm: arm.h * arm.y),
    "ipw_sn": Estimator("IPW-SN", ipw_sn, ipw_sn_score),
    "aipw": Estimator("AIPW", aipw, aipw_score),
    "aipw_sn": Estimator("AIPW-SN", aipw_sn, lambda arm: score(arm, arm.shifted, arm.h)),
    "tmle": Estimator("TMLE", tmle, lambda arm: score(arm, arm.targeted, arm.h)),
    "c_learner": Estimator("C-Learner", c_learner, c_learner_score, ("mu_c",)),
    # The C-Learner's equation, with another model.
    "tmle_l": Estimator("TMLE-L", c_learner, c_learner_score, refit="tmle_l"),
    "tmle_r": Estimator("TMLE (R)", c_learner, c_learner_score, refit="tmle_r", estimands=MEANS_AND_ATE, ddof=1),
    "c_learner_l": Estimator("C-Learner-L", c_learner, c_learner_score, refit="c_learner_l", learner="linear"),
    "lagrangian": Estimator("Lagrangian", c_learner, c_learner_score, ("mu_c",), "lagrangian", "boosting"),
    # IPW's equations, with other weights. Weights that balance μ̂ make IPW equal AIPW, whose score then applies.
    "dual": Estimator("Dual", ipw, aipw_score, refit="dual"),
    "dual_sn": Estimator("Dual-SN", ipw_sn, ipw_sn_score, refit="dual"),
    "cbps": Estimator("CBPS", ipw, lambda arm: arm.h * arm.y, refit="cbps_exact"),
    "cbps_sn": Estimator("CBPS-SN", ipw_sn, ipw_sn_score, refit="cbps_exact"),
    "param_fluc": Estimator("Param-Fluc", ipw, aipw_score, refit="param_fluc"),
    "param_fluc_sn": Estimator("Param-Fluc-SN", ipw_sn, aipw_score, refit="param_fluc"),
}
MAIN = tuple(ESTIMATORS)[:7]


def available(learner: str, estimand: str = "treated_mean") -> tuple[str, ...]:
    defined = (
        name for name, each in ESTIMATORS.items() if each.learner in ("", learner) and estimand in each.estimands
    )
    return tuple(defined)


def without_weights(estimators: Iterable[str]) -> list[str]:
    """The note, if one is due, for a result with intervals="weights"."""
    others = ", ".join(label(name) for name in estimators if name not in MAIN)
    note = f"Only the seven main estimators have implied weights, so the intervals of {others} use influence values."
    return [note] if others else []


def label(estimator: str) -> str:
    """A user's own estimator goes by its name."""
    return ESTIMATORS[estimator].label if estimator in ESTIMATORS else estimator
