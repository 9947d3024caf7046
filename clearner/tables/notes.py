"""What the reader says: warnings and questions, each with the options that would settle it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd

from clearner.errors import InputError

LEAVE_OUT = "leave out"  # as a remedy's option: the columns are taken out of `covariates`


class Remedy(NamedTuple):
    label: str
    option: str  # of `estimate`
    value: Any  # for an option that lists columns, what to add to it


class Caution(str):
    """A note on something that may change the answer."""

    remedies: tuple[Remedy, ...]

    def __new__(cls, text: str, *remedies: Remedy) -> "Caution":
        caution = super().__new__(cls, text)
        caution.remedies = remedies
        return caution


class Question(InputError):
    """A refusal that an option can settle."""

    def __init__(self, text: str, *remedies: Remedy) -> None:
        super().__init__(text)
        self.remedies = remedies


def leave_out(*names: str) -> Remedy:
    return Remedy(f"Leave out {names[0][:30]}" if len(names) == 1 else "Leave them out", LEAVE_OUT, list(names))


def as_categories(*names: str) -> Remedy:
    return Remedy("Read as categories", "categorical", list(names))


def as_gaps(name: str, codes: list[str]) -> Remedy:
    return Remedy(f"Count {', '.join(codes)[:40]} as missing", "missing", {name: codes})


def cautions_among(notes: Iterable[str]) -> list[Caution]:
    return [note for note in notes if isinstance(note, Caution)]


@contextmanager
def keeping(notes: Sequence[str]) -> Iterator[None]:
    """An error in this block takes along the notes that were made until then, as its `__notes__`."""
    try:
        yield
    except InputError as error:
        error.__notes__ = list(dict.fromkeys([*notes, *getattr(error, "__notes__", [])]))
        raise


def rows(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def example(cells: pd.Series) -> str:
    """The first cell and where it is. The index counts rows from zero."""
    cells = cells.dropna()
    return f"{str(cells.iloc[0])[:40]!r} in data row {cells.index[0] + 1}"
