"""The frames that let a sketch follow its slider: a whole sketch for each value, which assets/follow.js swaps."""

import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from clearner.lab.figures.sketch import Sketch
from clearner.lab.paths import asset
from clearner.lab.server import state, turns

BATCH = 5  # frames that are sent together


class Drag(NamedTuple):
    """What a sketch needs to follow a slider."""

    slider: str  # its key
    value: float
    values: Sequence[float]
    frame_at: Callable[[Any], Sketch]
    identity: Hashable  # of all else that decides the frames

    @property
    def family(self) -> str:
        """A sketch refuses frames that were made for other settings."""
        return str(hash((self.slider, self.identity)))


def follow(figure: str, drag: Drag) -> None:
    """Send the sketch `figure` its frames. Until all have come, the browser shows the nearest that has.

    Visitors with the same settings share them. Streamlit ends the script between batches if its visitor moves on.
    """
    status = st.empty()
    mount = st.components.v2.component("follow", js=asset("follow.js"), isolate_styles=False)
    with st.container(key="frames"):
        batches = _batches(figure, drag, lambda: status.caption("Preparing the picture to follow the slider"))
        for number, batch in enumerate(batches):
            mount(data=batch, key=f"follow-{drag.family}-{number}")
    status.empty()


def frames(figure: str, drag: Drag) -> dict[float, Sketch]:
    """The very frames that `follow` sends, by the slider's value."""
    return {frame["at"]: frame["sketch"] for batch in _batches(figure, drag) for frame in json.loads(batch)["frames"]}


def coarse_to_fine(values: Sequence[float]) -> list[float]:
    """The two ends, and then again and again the value that is farthest from all those before it."""
    order, distance = [values[0]], {value: value - values[0] for value in values[1:]}
    while distance:
        order.append(farthest := max(distance, key=distance.__getitem__))
        distance = {value: min(away, abs(value - farthest)) for value, away in distance.items() if value != farthest}
    return order


def _batches(figure: str, drag: Drag, before_making: Callable[[], object] = lambda: None) -> Iterator[bytes]:
    order = coarse_to_fine(drag.values)
    for start in range(0, len(order), BATCH):
        if (key := (figure, drag.slider, drag.identity, start)) not in state.QUICK:
            before_making()
        yield state.QUICK.once(key, partial(_encoded, drag, order[start : start + BATCH]))


def _encoded(drag: Drag, values: list[float]) -> bytes:
    frames = [{"at": value, "sketch": turns.between_pages(partial(drag.frame_at, value))} for value in values]
    batch = {"family": drag.family, "count": len(drag.values), "frames": frames}
    return json.dumps(batch, separators=(",", ":"), allow_nan=False).encode()
