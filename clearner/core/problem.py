"""What a solver is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.folds import held_out
from clearner.core.log import Log


@dataclass(frozen=True)
class Rows:
    x: Array
    y: Array
    seen: Mask
    h: Array  # zero where the outcome is not seen
    target: Array
    head: Array | None = None  # in a joint model of (A, X): the arm, 0 or 1, that each row is predicted for

    def of_draw(self, draw: int) -> "Table":
        head = np.zeros(self.y.shape[-1], int) if self.head is None else self.head
        return Table(self.x[draw].T, self.y[draw], self.h[draw], head, self.seen[draw])


class Table(NamedTuple):
    """One draw's rows the usual way round, for solvers that fit one draw at a time."""

    x: Array  # (rows, columns)
    y: Array
    h: Array
    head: Array
    seen: Mask

    def where(self, rows: Array) -> "Table":
        return Table(*(column[rows] for column in self))


@dataclass(frozen=True)
class Problem:
    """Minimise the loss on the seen `train` rows, subject to Σ h·(y − μ) = 0 on the `test` rows."""

    train: Rows
    test: Rows  # without a split, the same object as `train`
    name: str  # of the arm, for messages
    seeds: Array
    log: Log
    constrained: bool = True  # False lets a slow solver skip the constrained fit
    ordinary: bool = True  # False lets boosting return its first stage in place of the ordinary fit
    penalty: Callable[[], Array] | None = None  # chooses among equally good linear fits; seldom needed, so a function

    def tables(self, draw: int) -> tuple[Table, Table, Table]:
        """Seen rows to fit on, seen rows to stop early on, and all rows to predict."""
        train, test = self.train.of_draw(draw), self.test.of_draw(draw)
        seen = train.where(train.seen)
        if self.train is not self.test:
            return seen, test.where(test.seen), test
        held = held_out(len(seen.y))
        return seen.where(~held), seen.where(held), test

    def training_rows(self, draw: int) -> int:
        """How many the first of those tables has."""
        seen = int(self.train.seen[draw].sum())
        return seen if self.train is not self.test else seen - int(held_out(seen).sum())

    def too_few(self, needed: int) -> Mask:
        """The draws with fewer seen training rows than `needed`, logged as failed."""
        few = self.train.seen.sum(-1) < needed
        self.log.fail(few, f"too few {self.name} rows to fit the outcome model (it needs {needed})")
        return few

    def fittable(self, needed: int) -> list[int]:
        return np.flatnonzero(~self.too_few(needed) & self.test.seen.any(-1)).tolist()


@dataclass(frozen=True)
class Fit:
    """Predictions on the test rows."""

    mu: Array
    mu_c: Array
    lagrangian: Array | None = None  # boosting, after its first stage
    implied: Array | None = None  # linear: the weights on training outcomes that add up to the plug-in


def constraint_gap(rows: Rows, mu: Array) -> Array:
    """|Σ h·(y − μ)| / Σ|h|: how far the constraint is from zero, in units of the outcome."""
    return np.abs(np.vecdot(rows.h, rows.y - mu)) / np.abs(rows.h).sum(-1)
