"""The rule for gaps: a row is dropped if it lacks a value that the analysis uses."""

from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.errors import InputError
from clearner.notes import Caution, Question, Remedy
from clearner.tables.notes import leave_out

MOST = 8  # columns in a sentence


class Gaps(NamedTuple):
    lacking: Mask
    counts: dict[str, int]  # by column, the costliest first
    arms: tuple[int, int]  # the untreated and the treated rows of the whole table
    remedies: tuple[Remedy, ...]

    @classmethod
    def of(cls, needed: dict[str, Array], covariates: dict[str, Array], a: Array, noun: str = "treated") -> "Gaps":
        lacking, counts = np.zeros(len(a), bool), {}
        for name, values in [*needed.items(), *covariates.items()]:
            if (empty := np.isnan(values)).any():
                lacking |= empty
                counts[name] = int(empty.sum())
        counts = dict(sorted(counts.items(), key=lambda item: -item[1]))
        costly = [name for name in counts if name in covariates and counts[name] >= len(a) / 10]
        gaps = cls(lacking, counts, (int((a == 0).sum()), int((a == 1).sum())), tuple(map(leave_out, costly[:2])))
        for level, side in ((1, noun), (0, f"un{noun}")):
            if lacking[a == level].all():
                text = f"Every {side} row has a missing value ({gaps.by_column}). Leave out columns that lack many."
                raise Question(text, *gaps.remedies)
        return gaps

    @property
    def kept(self) -> Array | slice:
        return np.flatnonzero(~self.lacking) if self.counts else slice(None)

    @property
    def by_column(self) -> str:
        counts = [f"{count:,} in {name!r}" for name, count in self.counts.items()]
        if len(counts) > MOST:
            counts[MOST:] = [f"and fewer in {len(counts) - MOST:,} more"]
        return ", ".join(counts)

    def note(self) -> list[str]:
        if not self.counts:
            return []
        text = (
            f"Dropped {self.lacking.sum():,} of {len(self.lacking):,} rows for missing values ({self.by_column}). "
            "The estimates describe the complete rows only."
        )
        return [Caution(text, *self.remedies)]

    def explain(self, error: InputError) -> InputError:
        """An error that comes of having few rows, with the gaps as its cause if there are any."""
        if not self.counts:
            return error
        return Question(
            f"Only {(~self.lacking).sum():,} of {len(self.lacking):,} rows are complete, which is too few. The rest "
            f"were dropped for missing values ({self.by_column}). Leave out the columns that lack most.",
            *self.remedies,
        )
