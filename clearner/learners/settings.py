"""The settings of the outcome learners. Importing them loads neither xgboost nor torch."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from clearner.errors import InputError, check_choice, check_number, check_whole
from clearner.learners.cost import Cost

Grid = float | Sequence[float]  # one value, or several to choose among
RULES = {"val_mse": "best validation MSE", "bias_shift": "smallest first-epoch shift"}
REASONABLE_LOSS = 1.25  # the shift rule looks only at settings within this factor of the best validation MSE
BATCH_SIZE, FEWEST_STEPS = 64, 5  # of an epoch by default; docs/methods.md says why it needs several steps
LARGE = 5000  # rows; beyond them, networks take larger mini-batches and trees more threads


@dataclass(frozen=True)
class Learner:
    """A class of outcome models, with its settings."""

    name: ClassVar[str]
    cost: ClassVar[Cost]  # of both outcome models, with the default settings
    linear: ClassVar[bool] = False  # it takes the whitened design, and fits a whole batch in a few NumPy calls
    uses_torch: ClassVar[bool] = False


@dataclass(frozen=True)
class Linear(Learner):
    """Least squares, which has no settings."""

    name: ClassVar[str] = "linear"
    cost: ClassVar[Cost] = Cost(0.25)
    linear: ClassVar[bool] = True


@dataclass(frozen=True)
class Boosting(Learner):
    """Gradient-boosted trees, by XGBoost. Where a setting has several values, validation loss chooses among them.

    Parameters
    ----------
    learning_rate, max_depth, colsample : number or tuple
        XGBoost's eta, max_depth and colsample_bytree.
    subsample : float
        The share of the rows that a tree of the first stage is fitted on.
    max_trees, patience : int
        The first stage stops at `max_trees`, or after `patience` trees without a better validation loss.
    max_rounds : int
        Of the second stage.
    tolerance : float
        The second stage stops once abs(Σh·(y − μ)) / Σabs(h) is this many standard deviations of the outcome.
    start : {"mean", "zero"}
        The prediction before the first tree. The paper's is zero, which makes the fit depend on the outcome's origin.

    Examples
    --------
    >>> import clearner
    >>> study = clearner.simulate(clearner.KangSchafer(), draws=2, learner=clearner.Boosting(max_depth=(2, 4)))
    >>> study.diagnostics["constraint.c_learner"].round(6).tolist()
    [0.0, 0.0]
    """

    name: ClassVar[str] = "boosting"
    cost: ClassVar[Cost] = Cost(600, growth=0.3)
    learning_rate: Grid = 0.2
    max_depth: Grid = 3
    colsample: Grid = 1.0
    subsample: float = 0.5
    max_trees: int = 2000
    patience: int = 20
    max_rounds: int = 50
    tolerance: float = 1e-4
    start: str = "mean"

    def __post_init__(self) -> None:
        _grid(self, "learning_rate", lambda name, value: check_number(name, value, 1e-4, 1))
        _grid(self, "max_depth", lambda name, value: check_whole(name, value, 1, 16))
        _grid(self, "colsample", lambda name, value: check_number(name, value, 0.01, 1))
        check_number("subsample", self.subsample, 0.01, 1)
        check_whole("max_trees", self.max_trees, 1)
        check_whole("patience", self.patience, 1)
        check_whole("max_rounds", self.max_rounds, 0)
        check_number("tolerance", self.tolerance, 0)
        check_choice("start", self.start, ("mean", "zero"))

    @classmethod
    def paper_grid(cls) -> "Boosting":
        """The paper's search over 36 settings."""
        return cls(learning_rate=(0.01, 0.05, 0.1, 0.2), max_depth=(3, 4, 5), colsample=(0.5, 0.8, 1.0), subsample=1.0)


@dataclass(frozen=True)
class Neural(Learner):
    """Networks, trained by AdamW. Where a setting has several values, `select` chooses among them.

    Parameters
    ----------
    hidden : tuple of int
        The widths of the hidden layers; none gives a linear head.
    learning_rate, constrained_rate, propensity_rate : float or tuple
        Of the ordinary outcome model, of the constrained one, and of a propensity or Riesz network.
    lambda0 : float or tuple
        The weight of the constraint's penalty is λ₀ / P[h]².
    select : {"val_mse", "bias_shift"}
        The paper's two rules: the best validation loss, or the smallest shift of the bias in the first epoch.
    epochs : int
    batch_size : int, optional
        Rows in a mini-batch of an outcome model. By default 64, or a fifth of the training rows where 64 would give an
        epoch fewer than five steps.
    propensity_batch : int
        The same for a propensity. Beyond 5,000 rows both sizes grow with the table.
    weight_decay : float
    module : callable, optional
        In place of `hidden`: ``module(inputs, outputs)`` returns a PyTorch module that ends in a bias.

    Examples
    --------
    >>> import clearner
    >>> study = clearner.simulate(clearner.KangSchafer(), draws=2, learner=clearner.Neural(epochs=5))
    >>> study.diagnostics["constraint.c_learner"].round(3).tolist()
    [0.0, 0.0]
    """

    name: ClassVar[str] = "neural"
    cost: ClassVar[Cost] = Cost(150, growth=1.15)
    uses_torch: ClassVar[bool] = True
    hidden: Sequence[int] = (32, 32)
    learning_rate: Grid = 1e-2
    constrained_rate: Grid = 1e-2
    propensity_rate: Grid = 1e-2
    lambda0: Grid = 1.0
    select: str = "val_mse"
    epochs: int = 40
    batch_size: int | None = None
    propensity_batch: int = 256  # larger, since the propensity trains on every row and not on one arm
    weight_decay: float = 0.1
    module: Callable[[int, int], Any] | None = None

    def __post_init__(self) -> None:
        for name in ("learning_rate", "constrained_rate", "propensity_rate"):
            _grid(self, name, lambda name, value: check_number(name, value, 1e-8, 1))
        _grid(self, "lambda0", lambda name, value: check_number(name, value, 0))
        object.__setattr__(self, "hidden", values(self.hidden))
        for width in self.hidden:
            check_whole("hidden", width, 1)
        check_choice("select", self.select, RULES)
        check_whole("epochs", self.epochs, 1)
        if self.batch_size is not None:
            check_whole("batch_size", self.batch_size, 1)
        check_whole("propensity_batch", self.propensity_batch, 1)
        check_number("weight_decay", self.weight_decay, 0)

    def for_rows(self, rows: int) -> "Neural":
        """With the sizes of mini-batches that a table of so many rows gets."""
        batch_size = grown(self.batch_size or BATCH_SIZE, rows)
        return replace(self, batch_size=batch_size, propensity_batch=grown(self.propensity_batch, rows))

    def mini_batches(self, count: int, rows: int = 0) -> list[slice]:
        """Cuts an epoch's `count` shuffled training rows, from a table of so many `rows`, into mini-batches."""
        size = grown(self.batch_size or BATCH_SIZE, rows)
        consecutive = [slice(start, start + size) for start in range(0, count, size)]
        if self.batch_size or len(consecutive) >= FEWEST_STEPS:
            return consecutive
        steps = min(FEWEST_STEPS, count // 2) or 1  # batch normalisation needs two rows
        return [slice(first, None, steps) for first in range(steps)]


@dataclass(frozen=True)
class Regressor(Learner):
    """A user's scikit-learn regressor."""

    name: ClassVar[str] = "regressor"
    cost: ClassVar[Cost] = Boosting.cost  # for want of a better guess
    model: Any


def grown(batch_size: int, rows: int) -> int:
    """Beyond LARGE rows, mini-batches grow with the table and an epoch's steps do not.

    Every step passes over the whole evaluation fold, so with fixed mini-batches the time would grow as rows².
    """
    return math.ceil(max(1.0, rows / LARGE) * batch_size)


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
