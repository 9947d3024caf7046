"""What the reader says: warnings and questions, each with the options that would settle it."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd

from clearner.errors import InputError

CATEGORICAL = "list the column in the categorical option"
IF_CATEGORIES = f" If its values are categories, {CATEGORICAL}."
LEAVE_OUT = "leave out"  # as a remedy's option: the columns are taken out of `covariates`
AS_COVARIATE = "as covariate"  # likewise: the cluster becomes a categorical covariate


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


def leave_out(name: str) -> Remedy:
    return Remedy(f"Leave out {name[:30]}", LEAVE_OUT, [name])


def as_categories(*names: str) -> Remedy:
    return Remedy("Read as categories", "categorical", list(names))


def as_cluster(name: str) -> Remedy:
    return Remedy("Make it the cluster", "cluster", name)


def as_text(name: str) -> Remedy:
    return Remedy("Read as text", "text", [name])


def as_gaps(name: str, codes: list[str]) -> Remedy:
    return Remedy(f"Count {', '.join(codes)[:40]} as missing", "missing", {name: codes})


def missing_option(name: str, codes: list[str]) -> str:
    """For one column alone, since a plain list would also drop the rows that have these values in any other."""
    flags = shlex.join(f"{name}={code[:40]}" for code in codes[:5])
    return f"the missing option: missing={ ({name: [code[:40] for code in codes[:5]]}) }, or --missing {flags}"


def may_be_missing(found: str, name: str, codes: list[str]) -> Caution:
    return Caution(f"{found} If that means missing, use {missing_option(name, codes)}.", as_gaps(name, codes))


def stray(name: str, kind: str, cells: pd.Series, count: int | None = None, advice: str = IF_CATEGORIES) -> Question:
    """For the distinct `cells`, on `count` rows, that are not of the `kind` that the rest of their column is."""
    found = (
        f"{example(cells)} is not one"
        if count is None
        else f"{count:,} of its values cannot be read as one, such as {example(cells)}"
    )
    spellings = list(cells.astype("str").str.strip().unique())
    remedies = [as_gaps(name, spellings)] if len(spellings) <= 5 else []
    if advice == IF_CATEGORIES:
        remedies.append(as_categories(name))
    return Question(
        f"Column {name!r} is mostly {kind}, but {found}. Correct such values or, if they mean missing, use "
        f"{missing_option(name, spellings)}.{advice}",
        *remedies,
    )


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
