"""What the reader says: warnings and questions, each with the options that would settle it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import pandas as pd

from clearner.errors import InputError
from clearner.notes import LEAVE_OUT, Caution, Question, Remedy

IF_CATEGORIES = " Or the column may hold categories."


def leave_out(name: str) -> Remedy:
    return Remedy(f"Leave out {name[:30]}", LEAVE_OUT, [name])


def as_categories(*names: str) -> Remedy:
    return Remedy("Read as categories", "categorical", list(names))


def as_cluster(name: str) -> Remedy:
    return Remedy("Make it the cluster", "cluster", name)


def as_text(name: str) -> Remedy:
    return Remedy("Read as text", "text", [name])


def as_gaps(name: str, codes: list[str]) -> Remedy:
    """For one column alone, since a plain list would also drop the rows that have these values in any other."""
    return Remedy(f"Count {', '.join(codes)[:40]} as missing", "missing", {name: codes})


def may_be_missing(found: str, name: str, codes: list[str]) -> Caution:
    return Caution(f"{found} That may mean missing.", as_gaps(name, codes))


def stray(name: str, kind: str, cells: pd.Series, count: int | None = None, advice: str = IF_CATEGORIES) -> Question:
    """For the distinct `cells`, on `count` rows, that are not of the `kind` that the rest of their column is."""
    found = (
        f"{example(cells)} is not one"
        if count is None
        else f"{count:,} of its values cannot be read as one, such as {example(cells)}"
    )
    spellings = list(cells.astype("str").str.strip().unique())
    remedies = [as_gaps(name, spellings[:5])]
    if advice == IF_CATEGORIES:
        remedies.append(as_categories(name))
    text = f"Column {name!r} is mostly {kind}, but {found}. Correct such values, unless they mean missing."
    if count == 1 and cells.index[0] == 0:
        text += " If that row gives the columns' units, delete it."
    return Question(text + advice, *remedies)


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
    if (cells := cells.dropna()).empty:
        return "no value"
    return f"{str(cells.iloc[0])[:40]!r} in data row {cells.index[0] + 1}"
