"""TMLE with the defaults of R's `tmle` package. π̂ is bounded, and it weights the fit but never enters a prediction."""

from dataclasses import replace

import numpy as np

from clearner.baselines.logistic import Bounds, fluctuate
from clearner.core.estimators import FittedArm


def target(arms: list[FittedArm]) -> list[FittedArm]:
    """The arms with their weights capped, and the targeted model as `mu_c`. As in R, all folds share one step."""
    seen = np.any([arm.seen for arm in arms], axis=0)
    count = seen.sum(-1, keepdims=True)
    largest_weight = np.maximum(np.sqrt(count) * np.log(count) / 5, 1)
    bounds = Bounds.of_range(arms[0].y, seen)
    return [_shifted(replace(arm, h=np.minimum(arm.h, largest_weight * arm.target)), bounds) for arm in arms]


def _shifted(arm: FittedArm, bounds: Bounds) -> FittedArm:
    """Move the ordinary model's logits by the constant of highest weighted likelihood."""
    eta = bounds.logits(arm.mu)
    fit = fluctuate(eta, np.ones_like(eta), bounds.shrink(arm.y), arm.h)
    return replace(arm, mu_c=bounds.expand(eta + fit.beta))
