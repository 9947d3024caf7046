"""The controls of /CivilComments that choose a corpus, and the jobs that run its lesson live."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
import streamlit as st

from clearner.errors import InputError
from clearner.lab.lessons import civil_comments
from clearner.lab.lessons.civil_comments import FLOORS, Lesson
from clearner.lab.ui import address, caches, data_source, frame, jobs, runner
from clearner.lab.ui.escaping import escape
from clearner.scenarios.comments import HEADS, Comments
from clearner.scenarios.text import corpus as corpora
from clearner.scenarios.text.corpus import Corpus
from clearner.scenarios.text.download import cached_file, download
from clearner.scenarios.text.features import BUILT_IN, feature_tasks
from clearner.scenarios.text.simulated import simulated_corpus
from clearner.studies.pilot import run_pilot
from clearner.studies.plan import Plan

CORPORA = {
    "sample": "3,000 real comments (recorded)",
    "simulated": "Simulated forum",
    "download": "The full CivilComments",
    "upload": "Upload a CivilComments file",
}
ENCODERS = {"builtin": BUILT_IN, "minilm": "MiniLM, frozen", "distilbert": "DistilBERT, frozen"}
POOL = 10_000  # comments that are embedded, of a larger corpus
LIVE = "live comments"  # the work that takes the place of a recording; stopping it brings the recording back


class Source(NamedTuple):
    corpus: Corpus
    identity: Hashable
    uploaded: bool = False

    @property
    def store(self) -> caches.Store:
        """Only the simulated corpus is the same for every visitor."""
        return caches.SHARED if self.corpus.simulated else caches.private()


def choose_kind() -> str:
    kinds = CORPORA | ({"path": "A CivilComments file on this computer"} if frame.on_loopback() else {})
    return address.choice("corpus", "Corpus", kinds, "sample", resets=["identity", "encoder"])


def load(kind: str) -> Source:
    if kind == "simulated":
        return Source(simulated_corpus(), kind)
    if kind == "download":
        _offer_download()
        file, identity = cached_file(), kind
    else:
        formats = "Kaggle's, WILDS's or Jigsaw's CSV, or Parquet"
        file, _, identity = data_source.choose_file(kind, formats, 1200 * 10**6)  # type: ignore[assignment]
    columns = corpora.identity_columns(file)
    if not columns:
        raise InputError(
            "The file has no column besides the text and the toxicity, so none can decide who is labelled."
        )
    default = next((name for name in ("black", "mentions_black") if name in columns), columns[-1])
    with st.sidebar:
        column = address.choice("identity", "Identity column", {name: name for name in columns}, default)
    key = "corpus", identity, column
    if caches.private().get(key) is None:
        with st.spinner("Reading the comments"):
            caches.private().put(key, corpora.read_corpus(file, column, POOL))
    return Source(caches.private().get(key), key, kind == "upload")


def run_live(
    source: Source, encoder: str, rule: str, lambda0: float | None, draws: int, has_recording: bool
) -> tuple[dict[float, Lesson], str]:
    """The lesson at every floor, and the encoder that served."""
    if find_spec("torch") is None:
        raise InputError('Running this live needs PyTorch. In a clone of the project, run: pip install ".[neural]"')
    key = "lessons", source.identity, encoder, rule, lambda0, draws
    if source.store.get(key) is None:
        jobs.permit(LIVE if has_recording else key, "Run it (a few minutes)", start=False)
        corpus, used = _with_features(source, encoder)
        base = Comments(corpus, n=min(2000, len(corpus.texts)), encoder=None if used == "builtin" else used, pool=None)
        lessons = {floor: _lesson(replace(base, floor=floor), source, rule, lambda0, draws) for floor in FLOORS}
        source.store.put(key, (lessons, used))
    lessons, used = source.store.get(key)
    if used != encoder:
        st.warning(f"{ENCODERS[encoder]} could not be loaded, here or from Hugging Face, so this uses {BUILT_IN}.")
    return lessons, used


def show_examples(corpus: Corpus) -> None:
    warning = "**Content warning:** these are real comments, and some are offensive. Show a few"
    if corpus.simulated or st.toggle(warning):
        for row in np.r_[np.flatnonzero(corpus.score > 0)[:2], np.flatnonzero(corpus.score == 0)[:2]]:
            st.text(f"score {corpus.score[row]:.1f}, toxicity {corpus.toxicity[row]:.1f}:  {corpus.texts[row][:600]}")
    for note in corpus.notes:
        st.caption(escape(note))


def _with_features(source: Source, encoder: str) -> tuple[Corpus, str]:
    """A copy of the corpus that carries its features to the workers. The built-in ones serve if the encoder cannot."""
    model = None if encoder == "builtin" else encoder
    tasks = feature_tasks(source.corpus.texts, model, on_disk=not source.uploaded)
    key = "features", source.identity, encoder
    try:
        features = jobs.run(
            key,
            tasks,
            lambda parts: np.concatenate(list(parts.values())),
            "Embedding",
            source.store,
            retry=model is None,
        )
    except InputError:
        if model is None:
            raise
        return _with_features(source, "builtin")
    return replace(source.corpus, features={model: features}), encoder


def _lesson(scenario: Comments, source: Source, rule: str, lambda0: float | None, draws: int) -> Lesson:
    store, at, key = source.store, f"ℓ = {scenario.floor:g}", (source.identity, scenario.model, scenario.floor)
    pilot = store.get(("pilot", key)) or store.put(
        ("pilot", key),
        run_pilot(scenario, lambda plans: runner.on_workers(plans, f"{at}: choosing settings", store, also=key)),
    )
    settings = pilot.settings(HEADS, rule, lambda0)
    plan = Plan.of(scenario, draws, learner=settings)
    (study,) = runner.on_workers([plan], f"{at}: running the draws", store, also=key)
    task = {0: partial(civil_comments.first_draw, plan)}
    first_draw = jobs.run(("first draw", key, settings), task, lambda done: done[0], f"{at}: one draw up close", store)
    return Lesson(study, settings, civil_comments.labelling(scenario), first_draw)


def _offer_download() -> None:
    if cached_file().exists():
        return
    st.markdown(
        "The real CivilComments is a large download from Hugging Face. It is fetched once, and only if you ask."
    )
    if not frame.on_loopback():
        st.info("Whoever runs this server can fetch it with `clearner download`.")
    elif st.button("Download CivilComments", type="primary"):
        bar = st.progress(0.0, "Connecting")
        st.button("Stop")
        download(lambda done, total: bar.progress(min(done / total, 1.0) if total else 0.0, f"{done / 1e6:,.0f} MB"))
        st.rerun()
    raise frame.Waiting
