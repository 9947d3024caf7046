"""Every estimator, as a line or two over one arm's out-of-fold arrays.

Each returns its value and a score for every row. The spread of the scores gives the standard error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class FittedArm:
    y: Array
    target: Array  # how predictions are averaged; 1 for the treated mean
    g: Array  # the weight that a row would have in this arm: 1/π̂
    h: Array  # the weight that it has: A/π̂
    mu: Array  # the ordinary outcome model
    mu_c: Array  # the constrained one
    extra: dict[str, Array]  # the predictions or weights of further fits, by estimator id
    folds: list[slice]

    def fold_mean(self, values: Array) -> Array:
        """For each row, the mean of `values` over its fold."""
        means = np.stack([values[:, fold].mean(-1) for fold in self.folds], axis=-1)
        return means if len(self.folds) == 1 else means.repeat([f.stop - f.start for f in self.folds], axis=-1)


class Estimate(NamedTuple):
    value: Array
    score: Array


def plug_in(arm: FittedArm, mu: Array, h: Array | float) -> Estimate:
    """The mean prediction. The weights `h` enter the standard error only."""
    prediction = arm.target * mu
    return Estimate(prediction.mean(-1), prediction + h * (arm.y - mu))


def direct(arm: FittedArm) -> Estimate:
    """Average the ordinary model's predictions."""
    return plug_in(arm, arm.mu, arm.extra.get("direct", 0.0))


def ipw(arm: FittedArm) -> Estimate:
    """Average the seen outcomes, each counted h times."""
    score = arm.h * arm.y
    return Estimate(score.mean(-1), score)


def ipw_sn(arm: FittedArm) -> Estimate:
    """The same, divided by the total weight."""
    total = arm.h.mean(-1, keepdims=True)
    level = (arm.h * arm.y).mean(-1, keepdims=True) / total
    return plug_in(arm, level, arm.h * (arm.target.mean(-1, keepdims=True) / total))


def aipw(arm: FittedArm) -> Estimate:
    """The plug-in, plus its estimated first-order error."""
    score = arm.target * arm.mu + arm.h * (arm.y - arm.mu)
    return Estimate(score.mean(-1), score)


def shifted(arm: FittedArm) -> Array:
    """The ordinary model, moved by a constant until the constraint holds."""
    return arm.mu + arm.fold_mean(arm.h * (arm.y - arm.mu)) / arm.fold_mean(arm.h)


def aipw_sn(arm: FittedArm) -> Estimate:
    """Average the shifted model's predictions."""
    return plug_in(arm, shifted(arm), arm.h)


def targeted(arm: FittedArm) -> Array:
    """The ordinary model, moved along g = 1/π̂ until the constraint holds."""
    epsilon = arm.fold_mean(arm.h * (arm.y - arm.mu)) / arm.fold_mean(arm.h * arm.h)
    return arm.mu + epsilon * arm.g


def tmle(arm: FittedArm) -> Estimate:
    """Average the targeted model's predictions."""
    return plug_in(arm, targeted(arm), arm.h)


def c_learner(arm: FittedArm) -> Estimate:
    """Average the predictions of the best model that meets the constraint."""
    return plug_in(arm, arm.mu_c, arm.h)


def other_model(fit: str, arm: FittedArm) -> Estimate:
    """Average the predictions of a further outcome model."""
    return plug_in(arm, arm.extra[fit], arm.h)


def other_weights(fit: str, formula: Callable[[FittedArm], Estimate], balanced: bool, arm: FittedArm) -> Estimate:
    """IPW or IPW-SN with further weights. Weights that balance μ̂ make IPW equal AIPW, whose score then applies."""
    arm = replace(arm, h=arm.extra[fit])
    value, score = formula(arm)
    return Estimate(value, aipw(arm).score if balanced else score)


class Estimator(NamedTuple):
    label: str
    formula: Callable[[FittedArm], Estimate]
    needs: str = ""  # the fit that it needs beyond the propensity and the ordinary outcome model
    learner: str = ""  # the only learner that it is defined for


ESTIMATORS = {
    "direct": Estimator("Direct", direct),
    "ipw": Estimator("IPW", ipw),
    "ipw_sn": Estimator("IPW-SN", ipw_sn),
    "aipw": Estimator("AIPW", aipw),
    "aipw_sn": Estimator("AIPW-SN", aipw_sn),
    "tmle": Estimator("TMLE", tmle),
    "c_learner": Estimator("C-Learner", c_learner, "c_learner"),
    "tmle_l": Estimator("TMLE-L", partial(other_model, "tmle_l"), "tmle_l"),
    "c_learner_l": Estimator("C-Learner-L", partial(other_model, "c_learner_l"), "c_learner_l", "linear"),
    "lagrangian": Estimator("Lagrangian", partial(other_model, "lagrangian"), "c_learner", "boosting"),
    "dual": Estimator("Dual", partial(other_weights, "dual", ipw, True), "dual"),
    "dual_sn": Estimator("Dual-SN", partial(other_weights, "dual", ipw_sn, False), "dual"),
    "cbps": Estimator("CBPS", partial(other_weights, "cbps", ipw, False), "cbps"),
    "cbps_sn": Estimator("CBPS-SN", partial(other_weights, "cbps", ipw_sn, False), "cbps"),
    "param_fluc": Estimator("Param-Fluc", partial(other_weights, "param_fluc", ipw, True), "param_fluc"),
    "param_fluc_sn": Estimator("Param-Fluc-SN", partial(other_weights, "param_fluc", ipw_sn, True), "param_fluc"),
}
MAIN = tuple(ESTIMATORS)[:7]


def available(learner: str) -> tuple[str, ...]:
    return tuple(name for name, estimator in ESTIMATORS.items() if estimator.learner in ("", learner))


def label(estimator: str) -> str:
    return ESTIMATORS[estimator].label
