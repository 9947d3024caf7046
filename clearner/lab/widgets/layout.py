"""The parts of a page: expanders, its settings, and sections that turn an error into a message."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from clearner.errors import InputError
from clearner.lab.server.jobs import Waiting
from clearner.lab.widgets.escaping import escape
from clearner.notes import cause_of
from clearner.studies.workers import WorkerError


def settings() -> Any:
    """The one place for all controls but a view's main one: an expander in the sidebar, if the view has any."""
    if st.session_state["_folded"] is None:
        st.session_state["_folded"] = st.sidebar.expander("Settings")
    return st.session_state["_folded"]


def expander(title: str, expanded: bool = False) -> Any:
    """For what is there to look up."""
    return st.expander(title, expanded, type="compact")


def lazy_expander(title: str, key: str, expanded: bool = False) -> Any:
    """For content that takes time to make: its container while it is open, and otherwise None. A drag hides it."""
    key = f"expander-{key}"
    if st.session_state.get(key):  # under another title it is a new widget, which would start closed
        st.session_state[key] = True
    made = st.expander(title, expanded, type="compact", key=key, on_change="rerun")
    return made if made.open else None


@contextmanager
def section() -> Iterator[None]:
    """A part of a page that may stop early, with a message if something is wrong. The page goes on after it."""
    try:
        yield
    except Waiting:
        pass
    except (InputError, WorkerError) as error:
        refusal(error)


def refusal(error: Exception) -> None:
    st.error(escape(" ".join(map(cause_of, [error, *getattr(error, "__notes__", [])]))))
