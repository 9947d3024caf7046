"""Making a slider's frames, after the page itself, and sending them to the browser."""

import threading
import time
from contextlib import suppress

import streamlit as st

from clearner.lab.figures.frames import FULL, Drag, Frames
from clearner.lab.server import jobs, turns
from clearner.lab.server.state import Store
from clearner.lab.widgets.layout import asset, is_drawn
from clearner.studies.workers import WorkerError, run_on_warm_workers

TURN = 0.2  # seconds for which a visitor makes frames before another may
_MAKING = threading.Lock()  # frames are a nicety, so all visitors' together get one thread
FRAMES = Store(64)
_WANTED: list[Frames] = []  # once for each visitor who waits for them


def follow(figure: str, drag: Drag) -> bool:
    """Send the sketch's frames, again after each stage. Nobody's are refined while another visitor has none.

    For `frame.last`. Until the tab has drawn its sliders, it takes one turn at most.
    """
    frames = FRAMES.once(("frames", drag.slider, figure, drag.identity), lambda: Frames(figure, drag))
    status, slot = st.empty(), st.empty()
    mount = st.components.v2.component("follow", js=asset("follow.js"), isolate_styles=False)
    if not frames.finished:
        status.caption("Preparing the picture to follow the slider")
    _WANTED.append(frames)
    try:
        if not frames.message:
            _take_a_turn(frames, drag)
        sent = b""
        while True:
            finished, message = frames.finished, frames.message
            if message is not sent and (sent := message):
                with slot:
                    mount(data=message, key=f"follow-{drag.slider}-{hash(message)}")
            if finished or not is_drawn():  # Streamlit also stops the script here, if its visitor has moved on
                break
            _take_a_turn(frames, drag)
    finally:
        _WANTED.remove(frames)
    if finished:
        status.empty()
    return finished


def _take_a_turn(frames: Frames, drag: Drag) -> None:
    stage = frames.stage
    if any(other.stage < stage for other in _WANTED.copy()):
        time.sleep(TURN)
    elif _MAKING.acquire(timeout=TURN):
        try:
            until = time.monotonic() + TURN
            while frames.stage == stage and not frames.finished and time.monotonic() < until:
                if turns.pages():
                    time.sleep(TURN / 10)
                else:
                    _make_some(frames, drag)
        finally:
            _MAKING.release()


def _make_some(frames: Frames, drag: Drag) -> None:
    """A lone visitor's rough frames are made here, since starting the workers would slow them down."""
    if drag.rough_at and (frames.stage == FULL or len(_WANTED) > 1) and jobs.workers_are_ready():
        # Refining is not urgent, and leaves a core to the pages.
        tasks = frames.tasks(drag, max(1, jobs.WORKERS - 1) if frames.stage == FULL else 3 * jobs.WORKERS)
        with suppress(WorkerError):
            for made in run_on_warm_workers(tasks, jobs.WORKERS):
                if made:
                    frames.add(made)
            return
    frames.add({k: task() for k, task in frames.tasks(drag, 1).items()})
