"""A page's studies, by the quickest honest route: computed at once, recorded, or run on workers."""

import json
import pickle
import threading
from collections.abc import Hashable
from functools import lru_cache

import pandas as pd
import streamlit as st
from cachetools import cached

from clearner.lab import recordings
from clearner.lab.ui import caches, jobs
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.several_plans import Batch
from clearner.studies.workers import run_on_warm_workers, warm_up

INSTANT = 1.0  # seconds of work that the server does itself
UNASKED = 15.0  # seconds of work that start without a button
_COMPUTING = threading.Lock()


def studies(plans: list[Plan]) -> list[Study]:
    identity, seconds = _identity(plans), sum(plan.seconds for plan in plans)
    if all(plan.method.batched for plan in plans) and seconds <= INSTANT:
        return _quick(plans)
    stored = [study for plan in plans if (study := recordings.matching(plan))]
    live = st.session_state.setdefault("_live", set())
    if len(stored) == len(plans) and identity not in live:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("These studies are **recorded**, by `clearner record`.", width="content")
            st.button(
                f"Run live ({duration(seconds)})", "live-study", on_click=live.add, args=(identity,), type="tertiary"
            )
        return stored
    if caches.SHARED.get((identity, None)) is None:
        jobs.permit(identity, f"Run it ({duration(seconds)})", start=seconds <= UNASKED or identity in live)
    return on_workers(plans, "Running the draws", caches.SHARED, quick=seconds <= UNASKED and plans[0].method.batched)


def study(plan: Plan) -> Study:
    return studies([plan])[0]


def instant(plan: Plan) -> Study:
    """For a linear plan that its page keeps small."""
    return _quick([plan])[0]


@lru_cache(maxsize=2000)
def summary(plan: Plan, estimators: tuple[str, ...] | None = None) -> pd.DataFrame:
    """Shared by all visitors: do not change it."""
    return instant(plan).only(estimators or plan.method.estimators).summary()


def expect_work() -> None:
    """Start the workers for linear studies now, on a page where one may be a click away."""
    warm_up(jobs.WORKERS)


def on_workers(
    plans: list[Plan], what: str, store: caches.Store, quick: bool = False, also: Hashable = None
) -> list[Study]:
    """`also` tells apart plans whose settings look alike, as two files of one name do."""
    batch = Batch(plans)
    return jobs.run((_identity(plans), also), batch.tasks, batch.collect, what, store, quick)


def duration(seconds: float) -> str:
    seconds = seconds / jobs.WORKERS + 2
    return f"about {seconds / 60:.0f} min" if seconds > 90 else f"about {seconds:.0f} s"


def _identity(plans: list[Plan]) -> str:
    return json.dumps([plan.settings() for plan in plans])


def _quick(plans: list[Plan]) -> list[Study]:
    """Each visitor gets a copy, since pandas does not promise that threads can share a table."""
    return pickle.loads(_pickled(plans))


@cached(caches.QUICK, key=_identity, condition=threading.Condition())  # visitors who ask at once share one computation
def _pickled(plans: list[Plan]) -> bytes:
    """Threads share one core, so while the server computes for one visitor, others' studies go to the workers."""
    batch = Batch(plans)
    if not _COMPUTING.acquire(blocking=False):
        return pickle.dumps(batch.finish(run_on_warm_workers(batch.tasks, jobs.WORKERS)))
    try:
        return pickle.dumps(batch.run())
    finally:
        _COMPUTING.release()
