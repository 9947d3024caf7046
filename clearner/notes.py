"""Notes, warnings and refusals as data: a cause, and the options that would remove it.

They are worded last. Python is told an argument, the command a flag, and a page shows the cause above a button.
"""

import shlex
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Self

from clearner.errors import InputError

LEAVE_OUT = "leave out"  # as a remedy's option: the columns are taken out of `covariates`
AS_COVARIATE = "as covariate"  # likewise: the cluster becomes a categorical covariate


class Remedy(NamedTuple):
    label: str
    option: str  # of `estimate`
    value: Any  # for an option that lists columns, what to add to it
    also: tuple[tuple[str, Any], ...] = ()  # further options, with their values


Spelling = Callable[[str, Any], str]  # of an option with its value


def as_argument(option: str, value: Any) -> str:
    return option if value is None else f"{option}={value!r}"


def as_flag(option: str, value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{name}={code}" for name, codes in value.items() for code in codes]
    words = [] if value is None else value if isinstance(value, list) else [value]
    return shlex.join([f"--{option.replace('_', '-')}", *map(str, words)])


class Note(str):
    """As a string, it is worded for Python."""

    cause: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, text: str, *remedies: Remedy) -> Self:
        note = super().__new__(cls, " ".join([text, *_advice(remedies, as_argument)]))
        note.cause, note.remedies = text, remedies
        return note

    def __add__(self, text: str) -> Self:
        longer = type(self)(super().__add__(text))
        longer.cause, longer.remedies = self.cause + text, self.remedies
        return longer


class Caution(Note):
    """A note on something that may change the answer."""


class Question(InputError):
    """A refusal that an option can settle."""

    def __init__(self, text: str, *remedies: Remedy) -> None:
        super().__init__(str(Note(text, *remedies)))
        self.cause, self.remedies = text, remedies


def cause_of(note: str | Exception) -> str:
    return getattr(note, "cause", str(note))


def remedies_of(note: str | Exception) -> tuple[Remedy, ...]:
    return getattr(note, "remedies", ())


def worded(note: str | Exception, spell: Spelling) -> str:
    return " ".join([cause_of(note), *_advice(remedies_of(note), spell)])


def _advice(remedies: tuple[Remedy, ...], spell: Spelling) -> Iterator[str]:
    for label, option, value, also in remedies:
        if option == LEAVE_OUT:
            how = f"list the others in {spell('covariates', None)}"
        elif option == AS_COVARIATE:
            how = f"{spell('categorical', [value])}, as a covariate and without {spell('cluster', None)}"
        else:
            how = (" " if spell is as_flag else ", ").join(spell(*each) for each in ((option, value), *also))
        yield f"{label}: {how}."
