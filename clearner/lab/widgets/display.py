"""Showing figures and tables: Plotly charts, sketches that open a draw, and frames that follow a drag."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from clearner.formatting import summary_table
from clearner.lab.figures.sketch import Sketch
from clearner.lab.paths import asset, script
from clearner.lab.server import recordings
from clearner.lab.server.private import view
from clearner.lab.widgets import captions, controls, saving
from clearner.lab.widgets.escaping import escape, to_csv
from clearner.lab.widgets.following import Drag
from clearner.studies.plan import Plan
from clearner.studies.results import Study

SKETCH_HTML = f'<div class="sketch"><div class="sketch-canvas"></div><p class="sketch-sentence"></p>{saving.MENU}</div>'


def chart(figure: go.Figure, key: str, about: str) -> None:
    with st.container(gap=None):
        st.plotly_chart(figure, key=f"chart-{key}", config={"displayModeBar": False}, alt=about)
        code = asset("panels.js", "save.js", "chart.js")
        mount = st.components.v2.component("chart", html=saving.MENU, js=code, isolate_styles=False)
        mount(data={"key": key, "height": figure.layout.height, "departures": captions.departures(but=())})


def sketch(
    figure: Sketch,
    key: str,
    plan: Plan | None = None,
    drag: Drag | None = None,
    on_open: Callable[[int], None] | None = None,
    is_main: bool = True,
    on_move: Callable[[list[dict[str, Any]]], None] | None = None,
) -> None:
    """A click on a draw opens that data set of `plan` on /How_It_Works, or calls `on_open`.

    A page has one main sketch, which can be saved as a web page and may follow a `drag`. Its frames are sent after all
    the rest. `on_move` is given the moves of its movable marks: see assets/handles.js.
    """
    code = asset("panels.js", "save.js", "handles.js", "sketch.js")
    mount = st.components.v2.component("sketch", html=SKETCH_HTML, js=code, isolate_styles=False)
    data: dict[str, Any] = {"sketch": figure, "key": key, "isMain": is_main, "opens": bool(plan or on_open)}
    data["departures"] = captions.departures()
    if is_main and drag:
        data |= {"slider": drag.slider, "family": drag.family, "at": drag.value}
        st.session_state["_drag"] = key, drag

    if on_move:
        data["confirmed"] = st.session_state.get("_moved", 0)

    def moved() -> None:
        if on_move and (message := st.session_state[key].moved):
            st.session_state["_moved"] = message["number"]
            on_move(message["moves"])

    def clicked() -> None:
        if on_open and (opened := st.session_state[key].opened):
            on_open(opened["draw"])

    opened = mount(data=data, key=key, on_opened_change=clicked, on_moved_change=moved).opened
    if is_main:
        saving.offer(key, figure, drag)
    if plan is not None and opened is not None:
        st.switch_page(script("How_It_Works"), query_params=controls.draw_address(plan, opened["draw"], opened["name"]))


def grow(key: str, figure: Sketch, slot: Any) -> None:
    """Give the sketch `key` a newer picture while the script is still running. `slot` is an `st.empty()`."""
    with slot.container():
        st.components.v2.component("grow", js=asset("grow.js"), isolate_styles=False)(
            data={"figure": key, "sketch": figure}
        )


def download(label: str, table: pd.DataFrame, name: str, key: str | None = None) -> None:
    st.download_button(label, partial(to_csv, table), name, "text/csv", key, on_click="ignore")


def origin(what: str, recorded: Iterable[Study], more: str = "") -> None:
    """Labels a recording. The command and the libraries that made it wait behind a question mark."""
    view().notes.append(f"{recordings.label(what)} {more}".strip())
    st.caption(f"{what} are **recorded**. {more}".strip(), help=recordings.origin(recorded), width="content")


def failures(study: Study) -> None:
    view().failures += study.notes
    for note in study.notes:
        st.warning(escape(note))


def summary(study: Study) -> None:
    st.table(summary_table(study.summary()))
    st.caption(
        "*Bias* is the mean error, *MAE* the mean absolute error, and *RMSE* the root mean squared error. "
        "*Coverage* is the share of 95% intervals that contain the truth. After ± is the *Monte Carlo standard "
        "error*: how much the figure would vary with another set of draws. Where it is nearly as large as the figure, "
        "a few draws decide both."
    )


def worst_draws(study: Study, plan: Plan) -> None:
    """For figures that have no label to click, and for the keyboard."""
    with st.container(horizontal=True):
        for name, title in (("aipw", "AIPW"), ("tmle", "basic TMLE")):
            if name in study.errors and study.errors[name].notna().any():
                query = controls.draw_address(plan, int(study.errors[name].abs().idxmax()), name)
                st.page_link(script("How_It_Works"), label=f"Open {title}'s worst draw →", query_params=query)
