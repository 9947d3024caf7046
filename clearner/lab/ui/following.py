"""Making a slider's frames, after the page itself, and sending them to the browser."""

import threading
import time
from contextlib import suppress

import streamlit as st

from clearner.lab.plots.frames import FULL, Drag, Frames
from clearner.lab.ui import caches, jobs, turns
from clearner.lab.ui.frame import asset
from clearner.studies.workers import WorkerError, run_on_warm_workers

TURN = 0.2  # seconds for which a visitor makes frames before another may
_MAKING = threading.Lock()  # frames are a nicety, so all visitors' together get one thread
_WANTED: list[Frames] = []  # once for each visitor who waits for them


@st.fragment
def follow(figure: str, drag: Drag) -> None:
    """Send the sketch's frames, again after each stage. Nobody's are refined while another visitor has none."""
    frames = caches.FRAMES.setdefault(("frames", drag.slider, figure, drag.identity), Frames(figure, drag))
    may_go_on = frames.finished or _is_drawn(drag.slider)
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
            if finished or not may_go_on:
                break
            _ = "_page" in st.session_state  # where Streamlit stops the script, if its visitor has moved on
            _take_a_turn(frames, drag)
    finally:
        _WANTED.remove(frames)
    if finished:
        status.empty()


def _is_drawn(slider: str) -> bool:
    """Whether this tab has drawn a slider yet. Once it has, it runs `follow` again.

    While a script runs, Streamlit animates an icon, and each step makes a browser start its first drawing afresh. On a
    slow machine the sliders would not appear until the last frame is made.
    """
    if not st.session_state.get("_drawn"):
        mount = st.components.v2.component("drawn", js=asset("drawn.js"), isolate_styles=False)
        st.session_state["_drawn"] = bool(mount(key=f"follow-{slider}", on_drawn_change=lambda: None).get("drawn"))
    return st.session_state["_drawn"]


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
        tasks = frames.tasks(drag, jobs.WORKERS * (1 if frames.stage == FULL else 3))
        with suppress(WorkerError):
            for made in run_on_warm_workers(tasks, jobs.WORKERS):
                if made:
                    frames.add(made)
            return
    frames.add({k: task() for k, task in frames.tasks(drag, 1).items()})
