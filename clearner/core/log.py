"""What went wrong in each draw of a batch, and what was measured on the way."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clearner.core.arrays import Array, Mask

Reasons = dict[str, Mask]  # a reason → the draws that it applies to; an earlier reason is the cause of later ones
NOT_FINITE = "a weight is unknown, infinite or too large to compute with, as when a propensity is exactly 0 or 1"


@dataclass
class Log:
    rejections: Reasons = field(default_factory=dict)  # these draws lose every estimate
    failures: Reasons = field(default_factory=dict)  # these lose a fit, and the estimates that use it
    warnings: Reasons = field(default_factory=dict)  # these keep their estimates
    measures: dict[str, Array] = field(default_factory=dict)  # name → the largest value over folds and arms
    curves: list[dict[str, Any]] = field(default_factory=list)  # the epochs of each constrained network

    def copy(self) -> "Log":
        return Log(*(entries.copy() for entries in vars(self).values()))

    def reject(self, draws: Mask, reason: str) -> None:
        _add(self.rejections, draws, reason)

    def fail(self, draws: Mask, reason: str) -> Array:
        """Record the reason. Returns a (draws, 1) column, NaN for those draws and 0 elsewhere, to add to the fit."""
        _add(self.failures, draws, reason)
        return np.where(draws, np.nan, 0.0)[:, None]

    def warn(self, draws: Mask, reason: str) -> None:
        _add(self.warnings, draws, reason)

    def measure(self, name: str, values: Array) -> None:
        self.measures[name] = np.maximum(self.measures.get(name, values), values)

    def withdraw(self, estimates: dict[str, Array], errors: dict[str, Array]) -> Reasons:
        """Set to NaN the estimates that cannot be reported, and say why. A failure that cost none is left out."""
        lost = ~np.isfinite([estimates[name] + errors[name] for name in estimates]) | _any(self.rejections)
        for name, draws in zip(estimates, lost, strict=True):
            estimates[name][draws] = errors[name][draws] = np.nan
        reasons = {reason: draws & lost.any(0) for reason, draws in (self.rejections | self.failures).items()}
        _add(reasons, lost.any(0) & ~_any(reasons), NOT_FINITE)
        return reasons


def _add(reasons: Reasons, draws: Mask, reason: str) -> None:
    if draws.any():
        reasons[reason] = reasons.get(reason, False) | draws


def _any(reasons: Reasons) -> Any:
    return np.any(list(reasons.values()), axis=0)
