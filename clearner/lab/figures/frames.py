"""The frames that let a sketch follow its slider. They are made from coarse to fine, so that a drag works at once."""

import json
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from clearner.lab.figures.sketch import Frame

FIRST = 5  # values in the first stage; between them the browser shows the nearest
FULL = 2  # the stage that replaces rough frames


class Drag(NamedTuple):
    """What a sketch needs to follow a slider."""

    slider: str  # its key
    value: float
    values: Sequence[float]
    frame_at: Callable[[Any], Frame]
    identity: Hashable  # of all else that decides the frames
    # Where frames are slow: one from fewer draws, to show meanwhile. Both functions may then be sent to workers.
    rough_at: Callable[[Any], Frame] | None = None

    @property
    def family(self) -> str:
        """A sketch refuses frames that were made for other settings."""
        return str(hash(self.identity))


class Frames:
    """One slider's, as far as they are made: at a few values, then at every value, and then in full.

    All visitors with the same settings share them. One thread at a time may `add` to them.
    """

    def __init__(self, figure: str, drag: Drag) -> None:
        self.about = {"slider": drag.slider, "figure": figure, "values": list(drag.values), "family": drag.family}
        every = list(range(len(drag.values)))
        first = np.unique(np.linspace(0, every[-1], FIRST).round().astype(int)).tolist()
        stages = [first, [k for k in every if k not in first], every if drag.rough_at else []]
        self.stages = [set(positions) for positions in stages]  # the positions that each still lacks
        self.encoded = ["null"] * len(every)
        self.stage = 0
        self.message = b""  # for assets/follow.js, as of the end of the last stage

    @property
    def finished(self) -> bool:
        return self.stage == len(self.stages)

    def tasks(self, drag: Drag, most: int) -> dict[int, Callable[[], str]]:
        """The next frames to make, by position."""
        frame_at = drag.rough_at if drag.rough_at and self.stage < FULL else drag.frame_at
        return {k: partial(_encoded, frame_at, drag.values[k]) for k in sorted(self.stages[self.stage])[:most]}

    def add(self, made: dict[int, str]) -> None:
        for k, frame in made.items():
            self.encoded[k] = frame
            self.stages[self.stage].remove(k)
        if not self.stages[self.stage]:
            later = [stage for stage, lacking in enumerate(self.stages) if lacking]
            about = json.dumps(self.about | {"whole": not later})
            self.message = f'{{"about":{about},"frames":[{",".join(self.encoded)}]}}'.encode()
            self.stage, self.encoded = (later[0], self.encoded) if later else (len(self.stages), [])


def _encoded(frame_at: Callable[[Any], Frame], value: float) -> str:
    return json.dumps(frame_at(value), separators=(",", ":"), allow_nan=False)
