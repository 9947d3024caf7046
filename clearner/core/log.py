"""What went wrong in each draw of a batch, and what was measured on the way."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clearner.core.arrays import Array, Mask


@dataclass
class Log:
    """What happened to each draw of a batch, beside its estimates."""

    failures: dict[str, Mask] = field(default_factory=dict)  # reason → the draws that lost an estimate to it
    warnings: dict[str, Mask] = field(default_factory=dict)  # the same, for draws that kept their estimates
    measures: dict[str, Array] = field(default_factory=dict)  # name → the largest value over folds and arms
    curves: list[dict[str, Any]] = field(default_factory=list)  # the epochs of each constrained network

    def fail(self, draws: Mask, reason: str) -> Array:
        """Record the reason. Returns a (draws, 1) column, NaN for those draws and 0 elsewhere, to add to the fit."""
        if draws.any():
            self.failures[reason] = self.failures.get(reason, False) | draws
        return np.where(draws, np.nan, 0.0)[:, None]

    def warn(self, draws: Mask, reason: str) -> None:
        if draws.any():
            self.warnings[reason] = self.warnings.get(reason, False) | draws

    def measure(self, name: str, values: Array) -> None:
        self.measures[name] = np.maximum(self.measures.get(name, values), values)
