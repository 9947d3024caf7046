"""The controls that choose a visitor's own file."""

import hashlib
import io
import os
from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from clearner.errors import InputError
from clearner.lab.server.jobs import Waiting
from clearner.lab.server.private import forget, private
from clearner.lab.widgets import address, layout
from clearner.tables import limits

PRIVACY = (
    "It is kept in the server's memory, for you alone, until you choose another or leave. On its way there, a file of "
    "over 1 MB passes through a temporary file on the server's disk."
)


def choose_encoding() -> str:
    return address.typed("encoding", "Encoding", placeholder="detected", help="Such as utf-8 or cp1250.").strip()


def choose_file(
    kind: str, formats: str, most_bytes: int, key: str = "file", own: Collection[str] = ()
) -> tuple[Any, str, Hashable]:
    """An upload or a path, its name, and what tells it from any other. The settings `own` belong to that file."""
    if kind == "upload":
        name, content, fingerprint = private(key, "upload").get("upload") or _ask_for_upload(formats, most_bytes, key)
        with st.sidebar.container():
            st.text(name)
            st.button("Use another file", on_click=_let_go, args=(key, own))
        _give_settings(fingerprint, own)
        file: Any = io.BytesIO(content)  # a stream for this run alone, since an interrupted one may still be reading
        file.name = name
        return file, name, fingerprint
    typed = st.text_input(f"The file's path: {formats}", key=f"{key}_path", persist_state="session").strip().strip('"')
    if not typed:
        raise Waiting
    path = os.path.expanduser(typed)
    if is_there := os.path.isfile(path):
        _give_settings(_fingerprint(os.fsencode(os.path.abspath(path))), own)
    return Path(path), path, (path, is_there and os.path.getmtime(path))


@contextmanager
def refusing(kind: str, formats: str, most_bytes: int, key: str = "file") -> Iterator[None]:
    """If this block cannot read an upload, the reason is followed by a box for another."""
    try:
        yield
    except InputError as error:
        if kind != "upload":
            raise
        layout.refusal(error)
        _ask_for_upload(formats, most_bytes, key)


def _give_settings(fingerprint: str, own: Collection[str]) -> None:
    """The address names the file that its settings are for. One that names none, as older links do, is for any file."""
    owner, settings = st.query_params.get("file"), {key: text for key, text in st.query_params.items() if key in own}
    by_file = st.session_state.setdefault("_settings_by_file", {})
    if owner or settings:
        by_file[owner or fingerprint] = settings
    address.correct(by_file.get(fingerprint, {}) | {"file": address.note("file", fingerprint, "")}, own)


def _let_go(key: str, own: Collection[str]) -> None:
    forget(key)
    address.write({}, ["file", *own])


def _fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _ask_for_upload(formats: str, most_bytes: int, key: str) -> NoReturn:
    """Each upload has a box of its own, since a browser goes on reporting what an earlier one held."""
    most, count = limits.most_of("bytes", most_bytes) // 10**6, st.session_state.setdefault("_uploads", 0)
    if (upload := st.file_uploader(formats, max_upload_size=most, help=PRIVACY, key=f"{key}-{count}")) is None:
        if "file" in st.query_params and not private(key, "upload").get("upload"):
            st.caption("This address has the settings of one file. Upload that file again, and they apply.")
        raise Waiting
    private(key, "upload").put("upload", (upload.name, upload.getvalue(), _fingerprint(upload.getvalue())))
    st.session_state["_uploads"] += 1
    # Streamlit holds every upload until its visitor leaves. Without this private way out, that only costs memory.
    with suppress(ImportError, AttributeError):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if context := get_script_run_ctx():
            context.uploaded_file_mgr.remove_session_files(context.session_id)
    st.rerun()
