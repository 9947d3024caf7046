"""A column before and after it is read, and what is known of it beforehand."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from clearner.core.arrays import Array, Mask
from clearner.tables import gap_codes
from clearner.tables.encoding import STRAY
from clearner.tables.labelled import spell
from clearner.tables.notes import rows
from clearner.tables.schema import listing, plain

NUMBERS, CATEGORIES, DATES, DURATIONS = "numbers", "categories", "dates", "durations"
TEXT = "text"  # is never guessed: the option of that name lists such columns
SAS_ZERO = 2.0**-260  # what `pandas.read_sas` makes of a zero in a transport file
FEW_LEVELS = 12


@dataclass(frozen=True)
class Hints:
    """What the user and the file say about one column."""

    kind: str | None = None  # asked for
    missing: tuple[Any, ...] = ()  # further cells that are gaps
    decimal: str | None = None
    file_decimal: str | None = None  # what the file's other numbers show
    date_order: str | None = None
    labels: Mapping[Any, str] | None = None


class Column(NamedTuple):
    name: str
    values: Array  # floats with NaN for gaps; for categories, the position of each row's level
    levels: list[str] | None = None
    kind: str = NUMBERS
    unit: str = ""
    notes: tuple[str, ...] = ()


class Cells(NamedTuple):
    """A column's distinct cells, each indexed by the first row that has it."""

    distinct: pd.Series
    positions: Array  # of each row's cell; −1 where it has none
    counts: Array

    @classmethod
    def of(cls, column: pd.Series) -> "Cells":
        try:
            positions, _ = pd.factorize(column)
        except (TypeError, NotImplementedError):  # cells that are lists
            positions, _ = pd.factorize(column := column.astype("str"))
        found, first, counts = np.unique(positions, return_index=True, return_counts=True)
        distinct = column.iloc[first[found >= 0]]
        if isinstance(column.dtype, pd.CategoricalDtype):
            distinct = distinct.astype(object)
        return cls(distinct, positions, counts[found >= 0])

    def spread(self, values: Array, where: Mask | slice = slice(None)) -> Array:
        """For each row, the value of its cell. `values` are those of the cells `where`; the others are gaps."""
        every = np.full(len(self.distinct) + 1, np.nan)
        every[:-1][where] = values
        return every[self.positions]


def prepared(column: pd.Series, name: str, hints: Hints) -> tuple[pd.Series, list[str]]:
    """In the types that the reader knows, and without the cells that the user has called missing."""
    if isinstance(column.dtype, pd.ArrowDtype) and pa.types.is_temporal(column.dtype.pyarrow_dtype):
        column = pa.array(column).to_pandas(date_as_object=False)
    elif column.dtype == object and pd.api.types.infer_dtype(column) == "bytes":
        column = column.str.decode("utf-8", STRAY)
    elif column.dtype == float and (column.to_numpy()[:1000] == SAS_ZERO).any():
        column = column.mask(column == SAS_ZERO, 0.0)
    if not hints.missing:
        return column, []
    cells, codes = Cells.of(column), {label: code for code, label in (hints.labels or {}).items()}
    text = cells.distinct.astype("str").str.replace(r"^(-?\d+),(\d\d?)$", r"\1.\2", regex=True)
    coded = text.map(lambda cell: codes.get(cell, cell))
    asked = np.isin([plain(cell) for cell in cells.distinct], [plain(code) for code in hints.missing])
    asked |= gap_codes.among(pd.to_numeric(coded, errors="coerce").to_numpy(float), hints.missing)
    if not asked.any():
        return column, []
    found = listing([spell(cell) for cell in cells.distinct[asked]])
    note = f"In {name!r}, {found} counts as missing, as asked ({rows(cells.counts[asked].sum())})."
    return column.mask(cells.spread(asked) == 1), [note]
