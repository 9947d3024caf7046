"""The paper's constrained problem (Section 3): what a solver is given, and what it returns."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.folds import held_out
from clearner.core.log import Log


class Rows(NamedTuple):
    """Some rows of a data set. In a batch of data sets each array has a leading axis of draws."""

    x: Array  # (rows, columns)
    y: Array  # (rows,), like the others
    h: Array  # the weight in the constraint; 0 where the outcome is not observed
    seen: Mask  # whether the outcome is observed
    target: Array  # how much the row's prediction counts in the estimate

    def at(self, index: int | slice | Array) -> "Rows":
        """Index the first axis: one draw of a batch, or some rows of one data set."""
        return Rows._make(values[index] for values in self)

    def constraint_residual(self, mu: Array) -> Array:
        """|Σ h·(y − μ)| / Σ|h|: how far the predictions `mu` are from meeting the constraint, in units of y."""
        return np.abs(np.vecdot(self.h, self.y - mu)) / np.abs(self.h).sum(-1)


class DataSet(NamedTuple):
    """One draw of a Problem, for the solvers that take them one at a time."""

    train: Rows
    evaluation: Rows
    has_split: bool
    seed: int


class Problem(NamedTuple):
    """For each draw: minimise the loss on the observed `train` rows, subject to Σ h·(y − μ) = 0 on `evaluation`."""

    train: Rows
    evaluation: Rows
    has_split: bool  # without a split, the two are the same rows
    name: str  # of the arm, for messages
    seeds: Array
    log: Log
    wanted: Collection[str] = ("mu", "mu_c")  # a slow solver may skip a model that is not listed
    joint: bool = False  # the model is of both arms, and the last column of x is A

    def of_draw(self, draw: int) -> DataSet:
        return DataSet(self.train.at(draw), self.evaluation.at(draw), self.has_split, int(self.seeds[draw]))

    def constrains(self, draw: int) -> bool:
        """Whether the constrained model is wanted, and this draw's weights are finite and not all zero."""
        train, evaluation = self.train.h[draw], self.evaluation.h[draw]
        return "mu_c" in self.wanted and bool(np.isfinite(np.r_[train, evaluation]).all() and evaluation.any())

    def too_few(self, needed: int) -> Mask:
        """The draws with fewer observed training rows than `needed`. They are logged as failed."""
        few = self.train.seen.sum(-1) < needed
        self.log.fail(few, f"too few {self.name} rows to fit the outcome model (it needs {needed})")
        return few

    def fittable(self, needed: int) -> list[int]:
        """The draws with so many observed training rows, and some observed evaluation row."""
        return np.flatnonzero(~self.too_few(needed) & self.evaluation.seen.any(-1)).tolist()


class Fit(NamedTuple):
    """Predictions on the evaluation rows: (draws, rows), and NaN in a draw that failed."""

    mu: Array  # the ordinary model, μ̂
    mu_c: Array  # the constrained model, μ̂ᶜ
    lagrangian: Array | None = None  # boosting only: the model after its first stage
    implied: Array | None = None  # linear only: the weights on the *training* outcomes that add up to Σ target·μ̂


Solve = Callable[[Problem], Fit]


def train_and_valid(data: DataSet) -> tuple[Rows, Rows]:
    """The observed rows that a flexible model is fitted on, and those that it stops early on.

    The second are those of the evaluation fold (Section 4.1) or, without a split, a fifth of the training rows.
    """
    observed = data.train.at(data.train.seen)
    if data.has_split:
        return observed, data.evaluation.at(data.evaluation.seen)
    held = held_out(len(observed.y))
    return observed.at(~held), observed.at(held)
