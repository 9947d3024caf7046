"""A page's studies, by the quickest honest route: computed at once, recorded, or run on workers."""

import json

import pandas as pd
import streamlit as st

from clearner.errors import InputError
from clearner.lab.server import jobs, recordings, state
from clearner.lab.server.private import view
from clearner.lab.server.state import remembered
from clearner.learners.libraries import torch_trouble
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.several_plans import Batch, seconds_for
from clearner.studies.workers import warm_up

INSTANT = 1.0  # seconds of work that the server does itself
UNASKED = 15.0  # seconds of work that start without a button


def studies(plans: list[Plan], on_request: bool = False) -> list[Study]:
    """If `on_request`, even a short job waits for its button."""
    if _is_instant(plans):
        return _quick(plans)
    identity, seconds = _identity(plans), seconds_for(plans)
    stored = [study for plan in plans if (study := recordings.matching(plan))]
    trouble = torch_trouble() if any(plan.method.uses_torch for plan in plans) else ""
    if len(stored) == len(plans) and (trouble or not jobs.request(identity).is_on):
        view().notes.append(recordings.label("These draws"))
        with st.container(horizontal=True, vertical_alignment="center", key="recorded"):
            st.caption(f"These draws are **recorded**. {trouble}", help=recordings.origin(stored), width="content")
            if not trouble:
                jobs.offer(jobs.request(identity), f"Run live ({duration(seconds)})", type="tertiary")
        return stored
    if trouble:
        raise InputError(f"These settings have no recording, and cannot run live. {trouble}")
    quick = seconds <= UNASKED and plans[0].method.batched
    return on_workers(plans, "Running the draws", state.SHARED, quick, on_request)


def study(plan: Plan) -> Study:
    return studies([plan])[0]


def at_hand(plan: Plan) -> Study | None:
    """The study, if nobody need wait for it."""
    return instant(plan) if _is_instant([plan]) else recordings.matching(plan)


def instant(plan: Plan) -> Study:
    """For a linear plan that its page keeps small."""
    return _quick([plan])[0]


@remembered
def summary(plan: Plan, estimators: tuple[str, ...] | None = None) -> pd.DataFrame:
    return instant(plan).only(estimators or plan.method.estimators).summary()


def expect_work() -> None:
    """Start the workers for linear studies now, on a page where one may be a click away."""
    warm_up(jobs.WORKERS, ["clearner"])


def on_workers(
    plans: list[Plan], what: str, store: state.Store, quick: bool = False, on_request: bool = False
) -> list[Study]:
    batch, seconds = Batch(plans), seconds_for(plans)
    button = f"Run it ({duration(seconds)})" if on_request or seconds > UNASKED else None
    return jobs.run(_identity(plans), batch.tasks, batch.collect, what, store, quick, button)


def duration(seconds: float) -> str:
    seconds = seconds / jobs.WORKERS + 2
    return f"about {seconds / 60:.0f} min" if seconds > 90 else f"about {seconds:.0f} s"


def _is_instant(plans: list[Plan]) -> bool:
    return all(plan.method.batched for plan in plans) and seconds_for(plans) <= INSTANT


def _identity(plans: list[Plan]) -> str:
    return json.dumps([plan.settings() for plan in plans])


def _quick(plans: list[Plan]) -> list[Study]:
    return state.QUICK.once(_identity(plans), lambda: Batch(plans).run())
