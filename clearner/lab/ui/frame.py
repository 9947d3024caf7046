"""What every page has around it: the path of lessons, a heading, a question, errors as messages, and the way on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from clearner.errors import InputError
from clearner.lab import hosting
from clearner.lab.lessons import PAGES
from clearner.lab.paths import ASSETS
from clearner.lab.ui import address, turns
from clearner.lab.ui.access import on_loopback, shared_url
from clearner.lab.ui.escaping import escape
from clearner.studies.workers import WorkerError
from clearner.tables import limits


class Waiting(Exception):
    """The page has nothing more to show until the visitor acts."""


@cache
def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def script(name: str) -> str:
    return "app.py" if name == "Start" else f"pages/{name}.py"


def link(name: str, label: str) -> None:
    """To a page, as this visitor left it."""
    st.page_link(script(name), label=label, query_params=address.left_at(name))


def fold(title: str, key: str | None = None, expanded: bool = False) -> Any:
    """For what is there to look up. One with a `key` is about the page's own value, and is hidden during a drag."""
    return st.expander(title, expanded, type="compact", key=key and f"fold-{key}")


def unfolded(title: str, key: str, expanded: bool = False) -> Any:
    """A fold whose content takes time to make: its container while it is open, and otherwise None."""
    key = f"fold-{key}"
    if st.session_state.get(key):  # under another title it is a new widget, which would start closed
        st.session_state[key] = True
    expander = st.expander(title, expanded, type="compact", key=key, on_change="rerun")
    return expander if expander.open else None


@contextmanager
def page(name: str) -> Iterator[None]:
    with turns.building_a_page():
        top = _header(name)
        st.session_state["_last"], ration = [], _ration()
        with section(), limits.rationed(ration):
            yield
        for complaint in address.complaints():
            top.warning(complaint)
        _footer(name)
    if tasks := st.session_state.pop("_last"):
        _finish(tasks)


def is_drawn() -> bool:
    """Whether this tab has drawn a slider yet.

    While a script runs, Streamlit animates an icon, and each step makes a browser start its first drawing afresh. So
    until then a script must end soon, or on a slow machine the sliders do not appear.
    """
    return "_drawn" in st.session_state


def last(function: Callable[..., bool | None], *arguments: Any) -> None:
    """Call it once the whole page has been sent; and, if it returns False, again once the page `is_drawn`."""
    st.session_state["_last"].append(partial(function, *arguments))


@contextmanager
def section() -> Iterator[None]:
    """A part of a page that may stop early, with a message if something is wrong. The page goes on after it."""
    try:
        yield
    except Waiting:
        pass
    except (InputError, WorkerError) as error:
        st.error(escape(" ".join([str(error), *getattr(error, "__notes__", [])])))


@st.fragment
def _finish(tasks: list[Callable[[], bool | None]]) -> None:
    if False in [task() for task in tasks]:
        mount = st.components.v2.component("drawn", js=asset("drawn.js"), isolate_styles=False)
        mount(key="follow-drawn", on_drawn_change=lambda: st.session_state.update(_drawn=True))


def _ration() -> int | None:
    with section():
        return None if on_loopback() else hosting.class_megabytes()
    st.stop()


def _header(name: str) -> Any:
    """Returns the place below the heading."""
    about = PAGES[name]
    st.set_page_config(f"{about.title} · C-Learner Lab", asset("logo.svg"), layout="wide")
    st.html(f"<style>{asset('app.css')}</style>")
    address.begin(name)
    with st.sidebar.container(key="path"):
        for position, (other, stop) in enumerate(PAGES.items()):
            link(other, f"{position} · {stop.title}" if position else "**C-Learner Lab**")
        st.components.v2.component("page", js=asset("page.js"), isolate_styles=False)(data=name, key="page")
    st.title(about.heading, anchor=False)
    top = st.container()
    if about.question:
        top.expander(f"**Guess first:** {about.question}", type="compact").markdown(about.answer)
    return top


def _footer(name: str) -> None:
    names = list(PAGES)
    with st.container(horizontal=True, vertical_alignment="center"):
        for following in names[names.index(name) + 1 :][:1]:
            link(following, f"**Next: {PAGES[following].title}** →")
        with st.popover("Link to this view"):
            query = urlencode(address.settings(), safe=",")
            st.code((shared_url() or f"/{name}") + f"?{query}" * bool(query), language=None, wrap_lines=True)
        with st.popover("Export figures"):
            about = "The camera above a figure saves it as"
            st.radio(about, ("png", "svg"), format_func=str.upper, key="export", persist_state="session")
