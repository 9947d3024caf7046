"""Downloads, each in a thread of the server. A click interrupts the script that waits, but not the download."""

import threading
import time
from collections.abc import Callable

import streamlit as st

from clearner.lab.server import state
from clearner.progress import Progress
from clearner.studies.workers import HEARTBEAT


class Download:
    def __init__(self, fetch: Callable[[Progress], object]) -> None:
        self.done, self.total, self.stopped = 0, 0, False
        self.error: Exception | None = None
        self.thread = threading.Thread(target=self._run, args=(fetch,), daemon=False)
        self.thread.start()

    def _run(self, fetch: Callable[[Progress], object]) -> None:
        from huggingface_hub import constants

        constants.HF_HUB_DISABLE_XET = True  # Xet reports progress from its own thread, where an error may not stop it
        try:
            fetch(self._note)
        except Exception as error:
            self.error = error

    def _note(self, done: int, total: int) -> None:
        self.done, self.total = done, total
        if self.stopped or not threading.main_thread().is_alive():  # a server that is quitting leaves no part behind
            raise InterruptedError


def is_running(name: str) -> bool:
    return (download := state.DOWNLOADS.get(name)) is not None and download.thread.is_alive() and not download.stopped


def wait_for(name: str, fetch: Callable[[Progress], object], on_stop: Callable[[], object] = lambda: None) -> None:
    """Start the download called `name`, or join it, with a bar and a Stop button. Its error is raised here."""
    if not is_running(name):
        state.DOWNLOADS.forget(name)
    download, slot = state.DOWNLOADS.once(name, lambda: Download(fetch)), st.empty()

    def stop() -> None:
        download.stopped = True
        on_stop()

    with slot.container(horizontal=True, vertical_alignment="bottom"):
        bar = st.progress(0.0, f"Downloading {name}")
        st.button("Stop", key=f"stop-{name}", on_click=stop)
    while download.thread.is_alive():
        done, total = download.done, download.total
        amount = f"{done / 1e6:,.0f} of {total / 1e6:,.0f} MB" if total else "connecting"
        bar.progress(min(done / (total or 1), 1.0), f"Downloading {name}: {amount}")
        time.sleep(HEARTBEAT)
    slot.empty()
    if download.stopped:  # by another visitor
        st.rerun()
    if download.error:
        raise download.error
