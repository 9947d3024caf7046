"""A frame's columns by the names that a person typed, each read as the options say."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.errors import InputError, check_choice
from clearner.tables.cells import CATEGORIES, DATES, NUMBERS, Column, Hints
from clearner.tables.dates import ORDERS
from clearner.tables.kinds import read_column
from clearner.tables.labelled import LABELS
from clearner.tables.read import row_numbers
from clearner.tables.schema import find_column
from clearner.tables.treatment import as_outcome

KINDS = {"categorical": CATEGORIES, "numeric": NUMBERS, "dates": DATES}  # by the option that lists such columns


@dataclass(frozen=True)
class Reading:
    """The options of `estimate` that say how cells are read."""

    categorical: Sequence[Any] = ()
    decimal: str | None = None
    numeric: Sequence[Any] = ()
    dates: Sequence[Any] = ()
    date_order: str | None = None
    missing: Any = None  # cells that are gaps: in every column, or a mapping from a column's name to its own


def as_list(names: Any) -> list[Any]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


class Columns:
    """Rows are numbered as in the file. It keeps a record of the columns that have a role, and of all notes."""

    def __init__(self, frame: pd.DataFrame, reading: Reading) -> None:
        check_choice("decimal", reading.decimal, (None, ".", ","))
        check_choice("date_order", reading.date_order, (None, *ORDERS))
        self.frame, self.reading, self.names = frame, reading, list(frame.columns)
        self.rows = row_numbers(frame)
        self.roles: dict[Any, str] = {}
        self.notes: list[str] = list(frame.attrs.get("notes", []))
        self.kinds: dict[Any, str] = {}
        for option, kind in KINDS.items():
            listed = getattr(reading, option)
            for name in as_list(() if listed is None else listed):
                if self.kinds.setdefault(found := self.find(name, f"{option} option"), kind) != kind:
                    raise InputError(f"The column {found!r} cannot be both {self.kinds[found]} and {kind}.")
        missing = () if reading.missing is None else reading.missing
        own = missing.items() if isinstance(missing, Mapping) else ()
        self.everywhere = () if isinstance(missing, Mapping) else tuple(as_list(missing))
        self.missing = {self.find(name, "missing option"): tuple(as_list(cells)) for name, cells in own}

    def find(self, name: Any, role: str) -> Any:
        return find_column(self.names, name, role)

    def hints(self, name: Any) -> Hints:
        attrs, reading = self.frame.attrs, self.reading
        missing, labels = self.missing.get(name, self.everywhere), attrs.get(LABELS, {}).get(name)
        return Hints(self.kinds.get(name), missing, reading.decimal, attrs.get("decimal"), reading.date_order, labels)

    def claim(self, name: Any, role: str) -> Any:
        found = self.find(name, role)
        if self.roles.setdefault(found, role) != role:
            raise InputError(f"The column {found!r} cannot be both the {self.roles[found]} and the {role}.")
        return found

    def take(self, name: Any, role: str) -> tuple[pd.Series, str, Hints]:
        found = self.claim(name, role)
        return self.frame[found].set_axis(self.rows), str(found), self.hints(found)

    def given(self, value: Any, role: str) -> tuple[pd.Series, str, Hints]:
        """A column by name, or values passed directly: a Series is matched by its index, anything else by position."""
        if isinstance(value, str) or not isinstance(value, Sized):
            return self.take(value, role)
        if isinstance(value, pd.Series) and not value.index.equals(self.frame.index):
            if not (value.index.is_unique and self.frame.index.isin(value.index).all()):
                raise InputError(f"The index of the {role} does not match the table's. Pass it as a column.")
            value = value.reindex(self.frame.index)
        if np.asarray(value, object).shape != (len(self.frame),):
            raise InputError(f"The {role} must have one value for each of the {len(self.frame):,} rows.")
        return pd.Series(np.asarray(value), self.rows), role, Hints(decimal=self.reading.decimal)

    def numbers(self, value: Any, role: str) -> tuple[Array, str]:
        found = read_column(*self.given(value, role), as_number=True)
        return found.values, found.name

    def outcome(self, name: Any, used: Array, event: object = None) -> Column:
        """Cells on the rows that are not `used` may hold anything, and become 0."""
        column, name, hints = self.take(name, "outcome")
        found = as_outcome(column if used.all() or event is not None else column.where(used), name, hints, event)
        return found._replace(values=np.where(used, found.values, 0.0))
