"""The controls of /CivilComments that choose a corpus."""

from collections.abc import Hashable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from clearner.errors import InputError
from clearner.lab.server import downloads, state, turns
from clearner.lab.server.access import on_loopback
from clearner.lab.server.jobs import Waiting
from clearner.lab.server.private import private
from clearner.lab.widgets import address, files, layout
from clearner.scenarios.text import corpus as corpora
from clearner.scenarios.text.corpus import Corpus
from clearner.scenarios.text.download import cached_file, download
from clearner.scenarios.text.features import BUILT_IN
from clearner.scenarios.text.simulated import simulated_corpus
from clearner.tables import limits

CORPORA = {
    "sample": "3,000 real comments",
    "simulated": "Simulated forum",
    "download": "The full CivilComments",
    "upload": "Upload a CivilComments file",
}
ENCODERS = {"builtin": BUILT_IN, "minilm": "MiniLM, frozen", "distilbert": "DistilBERT, frozen"}
FEATURES = {"builtin": "TF-IDF", "minilm": "MiniLM", "distilbert": "DistilBERT"}  # for short
FORMATS, MOST_BYTES = "Kaggle's, WILDS's or Jigsaw's CSV, or Parquet", 1200 * 10**6
OF_THE_FILE = ("identity", "encoding", "draw")
POOL = 10_000  # comments that are embedded, of a larger corpus


@dataclass(frozen=True)
class Source:
    corpus: Corpus = field(compare=False)
    identity: Hashable
    uploaded: bool = False
    public: bool = False  # the same for every visitor

    def store(self, part: str) -> state.Store:
        """Where a `part` of its runs is kept."""
        return state.SHARED if self.public else private("file", part, 200 if part == "draws" else 4)


def choose_kind() -> str:
    kinds = CORPORA | ({"path": "A CivilComments file on this computer"} if on_loopback() else {})
    default = "download" if cached_file().exists() else "sample"
    return address.choice("corpus", "Corpus", kinds, default, resets=["file", "encoder", *OF_THE_FILE])


def load(kind: str) -> Source:
    if kind == "simulated":
        return Source(simulated_corpus(), kind, public=True)
    with limits.rationed(None) if kind == "download" else nullcontext():  # the server's own file, which is read once
        return _read(kind)


def _read(kind: str) -> Source:
    file: Any
    identity: Hashable
    encoding, store = None, state.SHARED if kind == "download" else private("file")
    if kind == "download":
        _offer_download()
        file, identity = cached_file(), (cached_file(), cached_file().stat().st_mtime)
    else:
        file, _, identity = files.choose_file(kind, FORMATS, MOST_BYTES, "file", OF_THE_FILE)
        with layout.settings():
            encoding = files.choose_encoding() or None
        identity = identity, encoding
    with files.refusing(kind, FORMATS, MOST_BYTES):
        columns = store.once(("columns", identity), lambda: corpora.identity_columns(file, encoding))
        if not columns:
            raise InputError(
                "The file has no column besides the text and the toxicity, so none can decide who is labelled."
            )
    default = next((name for name in ("black", "mentions_black") if name in columns), columns[-1])
    with layout.settings():
        column = address.choice("identity", "Identity column", {name: name for name in columns}, default)
    key = "corpus", identity, column
    if (corpus := store.get(key)) is None:
        turns.step_aside()
        with files.refusing(kind, FORMATS, MOST_BYTES), st.spinner("Reading the comments"), state.READING:
            corpus = store.get(key) or store.put(key, corpora.read_corpus(file, column, POOL, encoding))
    return Source(corpus, key, kind == "upload", kind == "download")


def _offer_download() -> None:
    if cached_file().exists():
        return
    st.markdown(
        "The real CivilComments is a large download from Hugging Face. It is fetched once, and only if you ask."
    )
    if not on_loopback():
        st.info("Whoever runs this server can fetch it with `clearner download`.")
    elif downloads.is_running("CivilComments") or st.button("Download CivilComments", type="primary"):
        downloads.wait_for("CivilComments", download)
        st.rerun()
    raise Waiting
