"""The controls that choose a visitor's own file."""

import os
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any

import streamlit as st

from clearner.lab.server.jobs import Waiting
from clearner.lab.server.private import forget, private
from clearner.tables import limits

KEPT: dict[str, Any] = {"persist_state": "session"}
PRIVACY = (
    "It is kept in the server's memory, for you alone, until you choose another or leave. On its way there, a file of "
    "over 1 MB passes through a temporary file on the server's disk."
)


def choose_encoding(key: str) -> str:
    return st.text_input("Encoding", placeholder="detected", help="Such as utf-8 or cp1250.", key=key, **KEPT).strip()


def choose_file(kind: str, formats: str, most_bytes: int, key: str = "file") -> tuple[Any, str, Hashable]:
    """An upload or a path, its name, and what tells it from any other. Either is kept for the rest of the visit."""
    if kind == "upload":
        if (upload := private(key, "upload").get("upload")) is None:
            most = limits.most_of("bytes", most_bytes) // 10**6
            st.file_uploader(formats, max_upload_size=most, help=PRIVACY, key=key, on_change=_keep, args=(key,))
            raise Waiting
        with st.sidebar.container():
            st.text(upload.name)
            st.button("Use another file", on_click=forget, args=(key,))
        return upload, upload.name, upload.file_id
    typed = st.text_input(f"The file's path: {formats}", key=f"{key}_path", **KEPT).strip().strip('"')
    if not typed:
        raise Waiting
    path = os.path.expanduser(typed)
    return Path(path), path, (path, os.path.isfile(path) and os.path.getmtime(path))


def _keep(key: str) -> None:
    """Streamlit would also hold every file that a visitor ever sent, until they leave.

    It has no public way to let go of one. If a later version lacks this private one, that only costs memory.
    """
    private(key, "upload").put("upload", st.session_state[key])
    with suppress(ImportError, AttributeError):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if context := get_script_run_ctx():
            context.uploaded_file_mgr.remove_session_files(context.session_id)
