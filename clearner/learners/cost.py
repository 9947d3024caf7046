"""A rough guess at a fit's time on one core. It decides where a study runs, and what a button or a bar promises."""

from typing import NamedTuple

ROWS = 200


class Cost(NamedTuple):
    microseconds: float  # for each row of a table of ROWS
    growth: float = 1.0  # the power of the rows with which the time grows

    def seconds(self, rows: int, folds: int) -> float:
        fits = 0.6 * folds if folds > 1 else 1  # each is on a part of the rows
        return fits * self.microseconds / 1e6 * ROWS * (rows / ROWS) ** self.growth
