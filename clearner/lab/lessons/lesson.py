"""What every lesson declares: its heading, its questions, its presets, its exported views and its recordings."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

import pandas as pd

from clearner.lab.server.recordings import Recording
from clearner.studies.results import Study

DEBIASED = ["aipw", "aipw_sn", "tmle", "c_learner"]


class Preset(NamedTuple):
    label: str
    address: str
    claim: str | Callable[[Any], str]  # a function fills in the numbers that the page computed
    holds: Callable[[Any], Any]  # checks the claim against those numbers
    view: str = ""  # if it belongs to a view that has presets of its own

    def says(self, numbers: Any) -> str:
        return self.claim if isinstance(self.claim, str) else self.claim(numbers)

    @property
    def query(self) -> dict[str, str]:
        return dict(parse_qsl(self.address))


class Guess(NamedTuple):
    """A question for the room. It is about the next drag or preset, so the opening picture does not answer it."""

    question: str
    answer: str


class Lesson(NamedTuple):
    title: str
    heading: str
    opening: str = ""  # the address at which its instruction starts, for links; a bare address keeps released defaults
    guesses: Mapping[str, Guess] = {}  # by view
    presets: Sequence[Preset] = ()
    views: Mapping[str, str] = {}  # for `clearner export`: by label, an address at which the page shows a sketch
    recordings: Mapping[str, Recording] = {}  # for `clearner record`: by the name of their folder


def mae(study: Study) -> pd.Series:
    return study.errors.abs().mean()


def within(values: pd.Series, factor: float) -> bool:
    return bool(values.max() < factor * values.min())


def times_c_learner(values: pd.Series) -> pd.Series:
    return values / values["c_learner"]
