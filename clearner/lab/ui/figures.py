"""Showing figures and tables: Plotly charts, sketches that open a draw, and frames that follow a drag."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from clearner.lab.commentary import summary_table
from clearner.lab.plots.sketch import Frame, Sketch
from clearner.lab.ui import address, caches, controls
from clearner.lab.ui.escaping import escape, to_csv
from clearner.lab.ui.frame import asset, script
from clearner.studies.plan import Plan
from clearner.studies.results import Study

SKETCH_HTML = (
    '<div class="sketch"><div class="sketch-canvas"></div><div class="sketch-export">'
    '<button value="svg" aria-label="Save as SVG">SVG</button><button value="png" aria-label="Save as PNG">PNG</button>'
    "</div></div>"
)
_FRAME_TURN = threading.Lock()  # frames are a nicety, so all visitors' together get one thread


def chart(figure: go.Figure, key: str, about: str) -> None:
    export = {"format": st.session_state.get("export", "png"), "filename": f"c-learner-lab-{key}", "scale": 2}
    config = {"toImageButtonOptions": export, "modeBarButtons": [["toImage"]], "displaylogo": False}
    st.plotly_chart(figure, key=f"chart-{key}", config=config, alt=about)


def sketch(figure: Sketch, key: str, plan: Plan | None = None) -> None:
    """With `plan`, a click on a draw opens that data set on /How_It_Works."""
    mount = st.components.v2.component("sketch", html=SKETCH_HTML, js=asset("sketch.js"), isolate_styles=False)
    opened = mount(data=figure | {"opens": plan is not None}, key=key, on_opened_change=lambda: None).opened
    if plan is not None and opened is not None:
        # Streamlit puts the query on this page's history entry too, so it must keep this page's settings for Back.
        query = address.settings() | controls.draw_address(plan, opened["draw"], opened["name"])
        st.switch_page(script("How_It_Works"), query_params=query)


def follow(
    slider: str, figure: str, values: Sequence[float], frame_at: Callable[[float], Frame], identity: Any
) -> None:
    """Send the sketch's frame at each value of the slider. Call it last: the page is usable while they are computed."""
    key, status = ("frames", identity), st.empty()
    frames = caches.SHARED.get(key) or []
    while len(frames) < len(values):
        status.caption(f"Preparing the picture to follow the slider: {len(frames)} of {len(values)}")
        if _FRAME_TURN.acquire(timeout=0.5):
            try:
                frames = caches.SHARED.get(key) or []
                frames = caches.SHARED.put(key, frames + [frame_at(value) for value in values[len(frames) :][:2]])
            finally:
                _FRAME_TURN.release()
    status.empty()
    mount = st.components.v2.component("follow", js=asset("follow.js"), isolate_styles=False)
    mount(data={"slider": slider, "figure": figure, "values": list(values), "frames": frames}, key="follow")


def download(label: str, table: pd.DataFrame, name: str, key: str | None = None) -> None:
    st.download_button(label, partial(to_csv, table), name, "text/csv", key, on_click="ignore")


def failures(study: Study) -> None:
    for note in study.notes:
        st.warning(escape(note))


def summary(study: Study) -> None:
    st.table(summary_table(study.summary()))
    st.caption(
        "*Bias* is the mean error, *MAE* the mean absolute error, and *RMSE* the root mean squared error. *Coverage* "
        "is the share of 95% intervals that contain the truth. After ± is the *Monte Carlo standard error*: how much "
        "the figure would vary with another set of draws. Where it is nearly as large as the figure, a few draws "
        "decide both."
    )


def worst_draws(study: Study, plan: Plan) -> None:
    """The same as a click, for the keyboard."""
    with st.container(horizontal=True):
        for name, title in (("aipw", "AIPW"), ("tmle", "TMLE")):
            if name in study.errors and study.errors[name].notna().any():
                query = controls.draw_address(plan, int(study.errors[name].abs().idxmax()), title)
                st.page_link(script("How_It_Works"), label=f"Open {title}'s worst draw →", query_params=query)
