"""The live run of /CivilComments: one job for every ℓ, whose results are kept piece by piece as they arrive."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NoReturn

import numpy as np
import streamlit as st

from clearner.errors import InputError
from clearner.lab.figures.sketch import Sketch
from clearner.lab.lessons.civil_comments import costs, draws, recorded, tasks
from clearner.lab.lessons.civil_comments.draws import FLOORS, Experiment
from clearner.lab.lessons.civil_comments.widgets.source import FEATURES, Source
from clearner.lab.server import downloads, jobs, runner
from clearner.lab.widgets import display
from clearner.lab.widgets.escaping import escape
from clearner.scenarios.comments import HEADS, Comments
from clearner.scenarios.text import hub
from clearner.scenarios.text.corpus import Corpus
from clearner.scenarios.text.features import feature_tasks, resolve
from clearner.studies.plan import Plan
from clearner.studies.results import Study

EMBEDDING, PILOT = 12, 3  # their shares of the bar, where the draws at one floor have 1
CLOSE_UP = "close-up"


def usable_encoder(encoder: str) -> str:
    """The built-in features stand in for a model that could not be loaded, under their own name, until a retry."""
    failed = st.session_state.setdefault("_failed_encoders", {})
    if encoder not in failed:
        return encoder
    with st.container(horizontal=True, vertical_alignment="center"):
        why = escape(failed[encoder].partition(" Check the name")[0])
        st.warning(f"{why} This run uses the built-in features instead.")
        st.button(f"Try {FEATURES[encoder]} again", on_click=failed.pop, args=(encoder,))
    return "builtin"


@dataclass(frozen=True)
class Run:
    source: Source
    encoder: str
    propensity: str
    rule: str
    lambda0: float | None
    draws: int
    seed: int
    piloted: bool  # whether a pilot on this corpus chooses the settings, and not a recorded one

    @property
    def is_recorded(self) -> bool:
        return self.source.corpus.simulated and (self.encoder, self.seed, self.piloted) == ("builtin", 0, False)

    @property
    def is_embedded(self) -> bool:
        return self.encoder == "builtin" or self._corpus in self.source.store("corpus")

    @property
    def finished(self) -> bool:
        plans = map(self._plan, FLOORS)
        return all(plan and _tasks(plan).keys() <= self._results(plan).keys() for plan in plans)

    def experiments(self) -> dict[float, Experiment]:
        """By floor, from the draws that have arrived."""
        plans = {floor: plan for floor in FLOORS if (plan := self._plan(floor))}
        return {floor: found for floor, plan in plans.items() if (found := self._experiment(plan, self._results(plan)))}

    def finish(self, asked: jobs.Request, first: float, show: Callable[[Experiment], None]) -> None:
        """Do what is left, the floor `first` first, and `show` its experiment as it grows. Then rerun the page."""
        shares = np.cumsum([0, 0 if self.is_embedded else EMBEDDING, PILOT if self.piloted else 0, 1, 1, 1, 1])
        embedding, piloting, *drawing = pairwise(shares / shares[-1])
        self._fetch_encoder(asked)
        with jobs.job(asked, "Starting", self, lambda: self.finished) as job:
            corpus = self._prepare(job, embedding)
            if self.piloted:
                scenarios = {floor: self._scenario(floor, corpus) for floor in FLOORS}
                pilots = {floor: partial(tasks.pilot, each, self.propensity) for floor, each in scenarios.items()}
                job.do(pilots, self.source.store("draws"), self._pilots, "Choosing settings", piloting)
            floors = sorted(FLOORS, key=lambda floor: abs(np.log(floor / first)))
            for floor, span in zip(floors, drawing, strict=True):
                if plan := self._plan(floor, corpus):
                    self._draw(job, span, plan, show if floor == first else None)
        st.rerun()

    def _fetch_encoder(self, asked: jobs.Request) -> None:
        """Outside the job's workers, which die at every click."""
        if not self.is_embedded and costs.download(self.encoder):
            try:
                downloads.wait_for(FEATURES[self.encoder], partial(hub.fetch, resolve(self.encoder)), asked.stop)
            except InputError as error:
                self._give_up_encoder(error)

    def _give_up_encoder(self, error: InputError) -> NoReturn:
        st.session_state["_failed_encoders"][self.encoder] = str(error)
        st.rerun()

    def _prepare(self, job: jobs.Job, span: jobs.Span) -> Corpus:
        """The corpus with its features and words. Embeddings are never lost meanwhile."""
        store, shards, corpus = self.source.store("corpus"), (*self._corpus, "shards"), self.source.corpus
        if ready := store.get(self._corpus):
            return ready[0]
        features: dict[str | None, Any] = {}
        if self.encoder != "builtin":
            embed = feature_tasks(corpus.texts, self.encoder, on_disk=not self.source.uploaded)
            try:
                parts = job.do(embed, store, shards, "Embedding the comments", span)
            except InputError as error:
                self._give_up_encoder(error)
            features[self.encoder] = np.concatenate(list(parts.values()))
        count = {0: partial(tasks.prepared, self._scenario(FLOORS[0], replace(corpus, features=features)))}
        ready = job.do(count, store, self._corpus, "Counting words", (span[1], span[1]))
        store.forget(shards)
        return ready[0]

    def _draw(self, job: jobs.Job, span: jobs.Span, plan: Plan, show: Callable[[Experiment], None] | None) -> None:
        store, key = self.source.store("draws"), self._draws(plan)

        def keep(arrived: dict[Any, Any], results: dict[Any, Any]) -> None:
            store.put(key, results)  # at once, since the next run of the page begins before this one has ended
            if show and arrived.keys() != {CLOSE_UP} and (experiment := self._experiment(plan, results)):
                show(experiment)

        job.do(_tasks(plan), store, key, "Running the draws at every ℓ", span, keep)

    def _scenario(self, floor: float, corpus: Corpus) -> Comments:
        model = None if self.encoder == "builtin" else self.encoder
        return Comments(corpus, floor=floor, n=min(2000, len(corpus.texts)), encoder=model, pool=None)

    def _plan(self, floor: float, corpus: Corpus | None = None) -> Plan | None:
        """None until the pilot has run, if there is one."""
        scenario = self._scenario(floor, corpus or self.source.corpus)
        if not self.piloted:
            alike = recorded.most_alike(scenario.model)
            settings = recorded.chosen(alike, floor, self.rule, self.lambda0, self.propensity)
        elif pilot := (self.source.store("draws").get(self._pilots) or {}).get(floor):
            settings = pilot.settings(HEADS, self.rule, self.lambda0)
        else:
            return None
        return draws.plan(scenario, self.propensity, settings, self.draws, self.seed)

    def _experiment(self, plan: Plan, results: dict[Any, Any]) -> Experiment | None:
        if not (tables := [results[chunk] for chunk in tasks.pieces(plan) if chunk in results]):
            return None
        study, labelling = Study.from_chunks(tables, plan.settings()), draws.labelling(plan.scenario)  # type: ignore[arg-type]
        return Experiment(study, plan.method.learner, labelling, results.get(CLOSE_UP, {}), self.rule)  # type: ignore[arg-type]

    def _results(self, plan: Plan) -> dict[Any, Any]:
        return self.source.store("draws").get(self._draws(plan)) or {}

    # The keys under which the run's parts are kept.

    @property
    def _corpus(self) -> tuple[Hashable, ...]:
        return self.source.identity, self.encoder

    @property
    def _pilots(self) -> Hashable:
        return *self._corpus, self.propensity

    def _draws(self, plan: Plan) -> Hashable:
        """Other numbers of draws, and other rules that pick the same settings, share them."""
        return *self._corpus, self.propensity, plan.scenario.floor, plan.method.learner, self.seed  # type: ignore[attr-defined]


def _tasks(plan: Plan) -> dict[Any, Callable[[], Any]]:
    chunks = {chunk: partial(tasks.rows, plan, chunk) for chunk in tasks.pieces(plan)}
    return {**chunks, CLOSE_UP: partial(draws.close_up, plan)}


def offer(run: Run, asked: jobs.Request, kind: str) -> None:
    """The button that starts it, with the time that it will take."""
    to_embed = [] if run.is_embedded else run.source.corpus.texts
    seconds = costs.seconds(run.encoder, to_embed, run.draws, run.piloted)
    jobs.offer(asked, f"Run live ({runner.duration(seconds)})", type=kind)


def grow(run: Run, asked: jobs.Request, first: float, picture: Callable[[Experiment], Sketch]) -> None:
    """Finish the run while its dots fall into the figure, and then draw the page again."""
    slot = st.container(key="growing").empty()
    run.finish(asked, first, lambda experiment: display.grow("errors", picture(experiment), slot))
