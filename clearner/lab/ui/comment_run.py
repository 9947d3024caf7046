"""The live run of /CivilComments: one job for every ℓ, whose results are kept piece by piece as they arrive."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import streamlit as st

from clearner.errors import InputError
from clearner.lab.lessons.civil_comments import FLOORS, draws, recorded
from clearner.lab.lessons.civil_comments.draws import Lesson
from clearner.lab.plots.sketch import Sketch
from clearner.lab.ui import figures, jobs
from clearner.lab.ui.comment_source import ENCODERS, Source
from clearner.lab.ui.escaping import escape
from clearner.scenarios.comments import HEADS, Comments
from clearner.scenarios.text.features import feature_tasks
from clearner.studies.pilot import run_pilot
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.several_plans import Batch

EMBEDDING, PILOT = 3.0, 0.7  # their shares of the bar, where the draws have 1
CLOSE_UP = "close-up"


def usable_encoder(encoder: str) -> str:
    """The built-in features stand in for a model that could not be loaded, under their own name, until a retry."""
    failed = st.session_state.setdefault("_failed_encoders", {})
    if encoder not in failed:
        return encoder
    with st.container(horizontal=True, vertical_alignment="center"):
        why = escape(failed[encoder].removesuffix(" (encoder=None).").partition(" Check the name")[0])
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

    def lessons(self) -> dict[float, Lesson]:
        return {floor: lesson for floor in FLOORS if (lesson := self.lesson(floor))}

    def lesson(self, floor: float) -> Lesson | None:
        """From the draws that have arrived, if any have."""
        if (plan := self._plan(floor)) is None:
            return None
        results = dict(self._results(plan))
        tables = [results[chunk] for chunk in plan.chunks() if chunk in results]
        if not tables:
            return None
        study, scenario, settings = Study.from_chunks(tables, plan.settings()), plan.scenario, plan.method.learner
        return Lesson(study, settings, draws.labelling(scenario), results.get(CLOSE_UP, {}))  # type: ignore[arg-type]

    @property
    def finished(self) -> bool:
        plans = map(self._plan, FLOORS)
        return all(plan and self._tasks(plan).keys() <= self._results(plan).keys() for plan in plans)

    def finish(self, first: float, show: Callable[[Lesson], None]) -> None:
        """Do what is left, the floor `first` first, and `show` its lesson as it grows."""
        shares = np.cumsum([0, EMBEDDING * (self.encoder != "builtin" and not self._ready), PILOT * self.piloted, 1])
        embedding, pilot, drawing = pairwise(shares / shares[-1])
        with jobs.job("Starting") as job:
            try:
                self._embed(job, embedding)
            except InputError as error:
                if self.encoder == "builtin":
                    raise
                st.session_state["_failed_encoders"][self.encoder] = str(error)
                return
            if self.piloted:
                tasks = {floor: partial(_pilot, self._scenario(floor), self.propensity) for floor in FLOORS}
                job.do(tasks, self._pilots, "Choosing settings", pilot)
            self._draw(job, drawing, first, show)

    def _embed(self, job: jobs.Job, span: jobs.Span) -> None:
        """Keep a copy of the corpus that carries to the workers all that they would each have to compute."""
        if self._ready is None:
            corpus, model = self.source.corpus, self._scenario(FLOORS[0]).model
            tasks = feature_tasks(corpus.texts, model, on_disk=model is not None and not self.source.uploaded)
            if model is None:
                job.report(span[0], "Turning the comments into numbers")
                parts = {start: task() for start, task in tasks.items()}
            else:
                job.do(tasks, parts := self._kept("shards"), "Embedding the comments", span)
            features = np.concatenate([parts.pop(start) for start in tasks])
            self._kept("corpus")["ready"] = replace(corpus, features={model: features})
        if self.propensity == "words":
            self._ready.words  # noqa: B018

    def _draw(self, job: jobs.Job, span: jobs.Span, first: float, show: Callable[[Lesson], None]) -> None:
        floors = sorted(FLOORS, key=lambda floor: abs(np.log(floor / first)))
        plans = {floor: plan for floor in floors if (plan := self._plan(floor))}
        kept = {floor: self._results(plan) for floor, plan in plans.items()}
        tasks = {(floor, name): task for floor in plans for name, task in self._tasks(plans[floor]).items()}

        def keep(arrived: dict[Any, Any]) -> None:
            for (floor, name), result in arrived.items():
                kept[floor][name] = result
            if any(floor == first and name != CLOSE_UP for floor, name in arrived) and (lesson := self.lesson(first)):
                show(lesson)

        done = {(floor, name): None for floor, name in tasks if name in kept[floor]}
        job.do(tasks, done, "Running the draws at every ℓ", span, keep)

    def _tasks(self, plan: Plan) -> dict[Any, Callable[[], Any]]:
        chunks = {chunk: partial(_chunk, plan, chunk) for chunk in plan.chunks()}
        return {**chunks, CLOSE_UP: partial(draws.close_up, plan)}

    def _scenario(self, floor: float) -> Comments:
        corpus, model = self._ready or self.source.corpus, None if self.encoder == "builtin" else self.encoder
        return Comments(corpus, floor=floor, n=min(2000, len(corpus.texts)), encoder=model, pool=None)

    def _plan(self, floor: float) -> Plan | None:
        """None until the pilot has run, if there is one."""
        if not self.piloted:  # the recorded corpus whose features are the most alike
            corpus = "simulated" if self.encoder == "builtin" else "sample"
            settings = recorded.chosen(corpus, floor, self.rule, self.lambda0, self.propensity)
        elif pilot := self._pilots.get(floor):
            settings = pilot.settings(HEADS, self.rule, self.lambda0)
        else:
            return None
        return draws.plan(self._scenario(floor), self.propensity, settings, self.draws, self.seed)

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


def run_live(run: Run, work: Hashable, first: float, picture: Callable[[Lesson], Sketch]) -> None:
    """Finish the run while its dots fall into the figure, and then draw the page again."""
    jobs.permit(work, "Run live", start=True)
    slot = st.container(key="growing").empty()
    run.finish(first, lambda lesson: figures.grow("errors", picture(lesson), slot))
    st.rerun()


def _chunk(plan: Plan, chunk: range) -> Any:
    return plan.run_variants([plan], chunk, draws.details)[0]


def _pilot(scenario: Comments, propensity: str) -> Any:
    return run_pilot(scenario, lambda plans: Batch(plans).run(), propensity)
