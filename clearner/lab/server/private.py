"""What is kept of one visitor's own data. It goes when the visitor does."""

import streamlit as st

from clearner.lab.server.access import on_loopback
from clearner.lab.server.state import Store
from clearner.lab.standalone import View


def private(upload: str = "table", part: str = "", size: int = 24) -> Store:
    """For what is made of the file that one page takes. The entries of one `part` cannot push out another's."""
    return st.session_state.setdefault(f"_private_{upload}", {}).setdefault(part, Store(size))


def fits() -> Store:
    """The fits of a table, each of which is larger than the table. A shared server keeps only the last few."""
    return private("table", "fits", 24 if on_loopback() else 4)


def view() -> View:
    """What this visitor's page shows, for saving it as a web page."""
    return st.session_state["_view"]


def forget(upload: str) -> None:
    """The file, and all that was made of it."""
    st.session_state.pop(f"_private_{upload}", None)
