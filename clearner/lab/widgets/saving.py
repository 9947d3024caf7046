"""The Save menu of a figure, and the parts of a page that go with its sketch into a saved web page."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from clearner.lab.figures.sketch import Sketch
from clearner.lab.server.private import view
from clearner.lab.standalone import web_page
from clearner.lab.widgets import address, captions, following

MENU = (
    '<details class="save"><summary>Save</summary><div><button value="html">Web page that works offline</button>'
    '<button value="svg">SVG picture</button><button value="png">PNG picture</button></div></details>'
)


def offer(key: str, figure: Sketch, drag: following.Drag | None) -> None:
    """Let the menu of the sketch `key` save this view. The file is made only if it is asked for."""
    shown = view()
    shown.departures, shown.frames = captions.departures(), lambda: {0: figure}
    if drag:
        follows(drag.slider, drag.value, lambda: following.frames(key, drag) | {drag.value: figure})
    name = f"c-learner-lab-{shown.page.lower().replace('_', '-')}.html"
    st.download_button("Web page", partial(web_page, shown), name, "text/html", f"web-page-{key}", on_click="ignore")


def follows(key: str, position: float, frames: Callable[[], dict[float, Sketch]]) -> None:
    """Give the saved page the control `key`, with a frame for each position. A choice's positions are 0, 1, 2, ..."""
    shown = view()
    shown.control, shown.position, shown.frames = address.control(key), position, frames


def fewer_elsewhere(few: int, draws: int) -> None:
    """The frames have `few` of the page's `draws`. In the app a release brings the rest; on a saved page, nothing."""
    if few < draws:
        view().elsewhere = (
            f"**Fewer draws here: {few:,}, and not the {draws:,} at the value that was saved.** Fewer draws hold fewer "
            "wild ones, so do not compare this picture with that one."
        )


def lead(text: str) -> None:
    """The sentence that sets the scene."""
    view().lead = text
    st.markdown(text)


def state(text: str) -> None:
    """Add to a saved page's lead what, in the app, is plain from a control."""
    view().lead = f"{view().lead} {text}".strip()


def note(text: str) -> None:
    """A caption without which the figure would be misread."""
    view().notes.append(text)
    st.caption(text)
