"""The live run of /CivilComments: one job for every ℓ, whose results are kept piece by piece as they arrive."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import streamlit as st

from clearner.errors import InputError
from clearner.lab.figures.sketch import Sketch
from clearner.lab.lessons.civil_comments import FLOORS, draws, recorded, tasks
from clearner.lab.lessons.civil_comments.draws import Experiment
from clearner.lab.lessons.civil_comments.widgets.source import ENCODERS, Source
from clearner.lab.server import jobs
from clearner.lab.widgets import display
from clearner.lab.widgets.escaping import escape
from clearner.scenarios.comments import HEADS, Comments
from clearner.scenarios.text.features import feature_tasks
from clearner.studies.plan import Plan
from clearner.studies.results import Study

EMBEDDING, PILOT = 3.0, 0.7  # their shares of the bar, where the draws have 1
CLOSE_UP = "close-up"


def usable_encoder(encoder: str) -> str:
    """The built-in features stand in for a model that could not be loaded, under their own name, until a retry."""
    failed = st.session_state.setdefault("_failed_encoders", {})
    if encoder not in failed:
        return encoder
    with st.container(horizontal=True, vertical_alignment="center"):
        why = escape(failed[encoder].partition(" Check the name")[0])
        st.warning(f"{why} This run uses the built-in features instead.")
        st.button(f"Try {ENCODERS[encoder].partition(',')[0]} again", on_click=failed.pop, args=(encoder,))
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

    def lessons(self) -> dict[float, Experiment]:
        return {floor: lesson for floor in FLOORS if (lesson := self.lesson(floor))}

    def lesson(self, floor: float) -> Experiment | None:
        """From the draws that have arrived, if any have."""
        if (plan := self._plan(floor)) is None:
            return None
        results = dict(self._results(plan))
        tables = [results[chunk] for chunk in tasks.pieces(plan) if chunk in results]
        if not tables:
            return None
        study, scenario, settings = Study.from_chunks(tables, plan.settings()), plan.scenario, plan.method.learner
        return Experiment(study, settings, draws.labelling(scenario), results.get(CLOSE_UP, {}))  # type: ignore[arg-type]

    @property
    def finished(self) -> bool:
        plans = map(self._plan, FLOORS)
        return all(plan and self._tasks(plan).keys() <= self._results(plan).keys() for plan in plans)

    def finish(self, first: float, show: Callable[[Experiment], None]) -> None:
        """Do what is left, the floor `first` first, and `show` its lesson as it grows."""
        to_embed = self.encoder != "builtin" and self._ready is None
        shares = np.cumsum([0, EMBEDDING * to_embed, PILOT * self.piloted, 1])
        embedding, piloting, drawing = pairwise(shares / shares[-1])
        with jobs.job("Starting", work=self, is_done=lambda: self.finished) as job:
            if self._ready is None:
                try:
                    features = self._embed(job, embedding) if to_embed else {}
                except InputError as error:
                    st.session_state["_failed_encoders"][self.encoder] = str(error)
                    return
                scenario = replace(self._scenario(first), source=replace(self.source.corpus, features=features))
                task, here = {"ready": partial(tasks.prepared, scenario)}, (embedding[1], embedding[1])
                job.do(task, self._kept("corpus"), "Counting words", here)
            if self.piloted:
                pilots = {floor: partial(tasks.pilot, self._scenario(floor), self.propensity) for floor in FLOORS}
                job.do(pilots, self._pilots, "Choosing settings", piloting)
            self._draw(job, drawing, first, show)

    def _embed(self, job: jobs.Job, span: jobs.Span) -> dict[str | None, Any]:
        shards = feature_tasks(self.source.corpus.texts, self.encoder, on_disk=not self.source.uploaded)
        job.do(shards, parts := self._kept("shards"), "Embedding the comments", span)
        return {self.encoder: np.concatenate([parts.pop(start) for start in shards])}

    def _draw(self, job: jobs.Job, span: jobs.Span, first: float, show: Callable[[Experiment], None]) -> None:
        floors = sorted(FLOORS, key=lambda floor: abs(np.log(floor / first)))
        plans = {floor: plan for floor in floors if (plan := self._plan(floor))}
        kept = {floor: self._results(plan) for floor, plan in plans.items()}
        work = {(floor, name): task for floor in plans for name, task in self._tasks(plans[floor]).items()}

        def keep(arrived: dict[Any, Any]) -> None:
            for (floor, name), result in arrived.items():
                kept[floor][name] = result
            if any(floor == first and name != CLOSE_UP for floor, name in arrived) and (lesson := self.lesson(first)):
                show(lesson)

        done = {(floor, name): None for floor, name in work if name in kept[floor]}
        job.do(work, done, "Running the draws at every ℓ", span, keep)

    def _tasks(self, plan: Plan) -> dict[Any, Callable[[], Any]]:
        chunks = {chunk: partial(tasks.rows, plan, chunk) for chunk in tasks.pieces(plan)}
        return {**chunks, CLOSE_UP: partial(draws.close_up, plan)}

    def _scenario(self, floor: float) -> Comments:
        corpus, model = self._ready or self.source.corpus, None if self.encoder == "builtin" else self.encoder
        return Comments(corpus, floor=floor, n=min(2000, len(corpus.texts)), encoder=model, pool=None)

    def _plan(self, floor: float) -> Plan | None:
        """None until the pilot has run, if there is one."""
        scenario = self._scenario(floor)
        if not self.piloted:
            settings = recorded.chosen(
                recorded.most_alike(scenario.model), floor, self.rule, self.lambda0, self.propensity
            )
        elif pilot := self._pilots.get(floor):
            settings = pilot.settings(HEADS, self.rule, self.lambda0)
        else:
            return None
        return draws.plan(scenario, self.propensity, settings, self.draws, self.seed)

    def _results(self, plan: Plan) -> dict[Any, Any]:
        """By chunk. Other numbers of draws, and other rules that pick the same settings, share them."""
        return self._kept("draws", self.propensity, plan.scenario.floor, plan.method.learner, self.seed)  # type: ignore[attr-defined]

    @property
    def _ready(self) -> Any:
        return self._kept("corpus").get("ready")

    @property
    def _pilots(self) -> dict[float, Any]:
        return self._kept("pilots", self.propensity)

    def _kept(self, *key: Hashable) -> dict[Any, Any]:
        return self.source.store.setdefault((self.source.identity, self.encoder, *key), {})


def grow(run: Run, work: Hashable, first: float, picture: Callable[[Experiment], Sketch]) -> None:
    """Finish the run while its dots fall into the figure, and then draw the page again."""
    jobs.permit(work, "Run live", start=True)
    slot = st.container(key="growing").empty()
    run.finish(first, lambda lesson: display.grow("errors", picture(lesson), slot))
    st.rerun()


def run_live(
    source: Source, encoder: str, rule: str, lambda0: float | None, draws: int, start: bool
) -> tuple[dict[float, Experiment], str]:
    """The released call, which waits for the whole run: the lesson at every floor, and the encoder that served."""
    run = Run(source, usable_encoder(encoder), "neural", rule, lambda0, draws, seed=0, piloted=True)
    if not run.finished:
        jobs.permit((source.identity, encoder), "Run live", start)
        run.finish(FLOORS[0], lambda lesson: None)
        st.rerun()
    return run.lessons(), run.encoder
