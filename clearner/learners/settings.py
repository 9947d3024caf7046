"""The settings of the outcome learners. Importing them loads neither xgboost nor torch."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from clearner.errors import InputError, check_choice, check_number, check_whole

Grid = float | Sequence[float]  # one value, or several to choose among
RULES = {"val_mse": "best validation MSE", "bias_shift": "smallest first-epoch shift"}
REASONABLE_LOSS = 1.25  # the shift rule looks only at settings within this factor of the best validation MSE
LARGE = 5000  # rows; beyond them, networks take larger mini-batches and trees more threads


@dataclass(frozen=True)
class Learner:
    """A class of outcome models, with its settings."""

    name: ClassVar[str]
    linear: ClassVar[bool] = False  # it takes the whitened design, and fits a whole batch in a few NumPy calls
    uses_torch: ClassVar[bool] = False


@dataclass(frozen=True)
class Linear(Learner):
    """Least squares, which has no settings."""

    name: ClassVar[str] = "linear"
    linear: ClassVar[bool] = True


@dataclass(frozen=True)
class Boosting(Learner):
    """Gradient-boosted trees. Where a setting has several values, validation loss chooses among them."""

    name: ClassVar[str] = "boosting"
    learning_rate: Grid = 0.2
    max_depth: Grid = 3
    colsample: Grid = 1.0
    subsample: float = 0.5
    max_trees: int = 2000
    patience: int = 20  # trees without a better validation loss before the first stage stops
    max_rounds: int = 50  # of the second stage
    tolerance: float = 1e-4  # on |Σh(y − μ)| / Σ|h|, in standard deviations of the outcome

    def __post_init__(self) -> None:
        _grid(self, "learning_rate", lambda name, value: check_number(name, value, 1e-4, 1))
        _grid(self, "max_depth", lambda name, value: check_whole(name, value, 1, 16))
        _grid(self, "colsample", lambda name, value: check_number(name, value, 0.01, 1))
        check_number("subsample", self.subsample, 0.01, 1)
        check_whole("max_trees", self.max_trees, 1)
        check_whole("patience", self.patience, 1)
        check_whole("max_rounds", self.max_rounds, 0)
        check_number("tolerance", self.tolerance, 0)

    @classmethod
    def paper_grid(cls) -> "Boosting":
        """The paper's search over 36 settings."""
        return cls(learning_rate=(0.01, 0.05, 0.1, 0.2), max_depth=(3, 4, 5), colsample=(0.5, 0.8, 1.0), subsample=1.0)


@dataclass(frozen=True)
class Neural(Learner):
    """Networks trained with AdamW. Where a setting has several values, `select` chooses among them."""

    name: ClassVar[str] = "neural"
    uses_torch: ClassVar[bool] = True
    hidden: Sequence[int] = (32, 32)  # layer widths; none gives a linear head
    learning_rate: Grid = 1e-2  # of the ordinary outcome model
    constrained_rate: Grid = 1e-2  # of the constrained one
    propensity_rate: Grid = 1e-2  # of the propensity or Riesz network, where there is one
    lambda0: Grid = 1.0
    select: str = "val_mse"
    epochs: int = 40
    batch_size: int = 64
    propensity_batch: int = 256  # larger, since the propensity trains on every row and not on one arm
    weight_decay: float = 0.1
    module: Callable[[int, int], Any] | None = None  # (inputs, outputs) → a torch module, in place of `hidden`

    def __post_init__(self) -> None:
        for name in ("learning_rate", "constrained_rate", "propensity_rate"):
            _grid(self, name, lambda name, value: check_number(name, value, 1e-8, 1))
        _grid(self, "lambda0", lambda name, value: check_number(name, value, 0))
        object.__setattr__(self, "hidden", values(self.hidden))
        for width in self.hidden:
            check_whole("hidden", width, 1)
        check_choice("select", self.select, RULES)
        check_whole("epochs", self.epochs, 1)
        check_whole("batch_size", self.batch_size, 1)
        check_whole("propensity_batch", self.propensity_batch, 1)
        check_number("weight_decay", self.weight_decay, 0)

    def for_rows(self, rows: int) -> "Neural":
        """The settings for a table of so many rows. Beyond LARGE, mini-batches grow and an epoch's steps do not.

        Every step passes over the whole evaluation fold, so with fixed mini-batches the time would grow as rows².
        """
        growth = max(1.0, rows / LARGE)
        return replace(
            self,
            batch_size=math.ceil(growth * self.batch_size),
            propensity_batch=math.ceil(growth * self.propensity_batch),
        )


@dataclass(frozen=True)
class Regressor(Learner):
    """A user's scikit-learn regressor."""

    name: ClassVar[str] = "regressor"
    model: Any


def values(grid: Any) -> tuple[Any, ...]:
    return tuple(grid) if isinstance(grid, list | tuple) else (grid,)


def choose(rule: str, losses: Sequence[float], shifts: Sequence[float]) -> int:
    """The position of the settings that one of the paper's two rules picks. Neither looks at the truth."""
    loss = np.nan_to_num(losses, nan=np.inf)
    if rule == "val_mse":
        return int(loss.argmin())
    reasonable = loss <= REASONABLE_LOSS * loss.min()
    size = np.nan_to_num(np.abs(shifts), nan=np.inf)
    return int(np.where(reasonable, size, np.inf).argmin())


def _grid(settings: object, name: str, check: Callable[[str, Any], None]) -> None:
    grid = values(getattr(settings, name))
    if not grid:
        raise InputError(f"{name} needs at least one value.")
    for value in grid:
        check(name, value)
    object.__setattr__(settings, name, grid if len(grid) > 1 else grid[0])
