"""Work that takes longer than a moment: on worker processes, one job at a time, with progress and a stop button.

A job runs inside its visitor's script. Streamlit interrupts that script when the visitor presses Stop, changes a
setting or leaves, and the workers are killed on the way out. Finished tasks are kept, so a job that is started again
goes on from where it was, whoever starts it. On a shared server that is also how a long job makes way for others.
"""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from joblib import cpu_count

from clearner.lab.server import state, turns
from clearner.lab.server.access import on_loopback
from clearner.lab.server.private import fits
from clearner.lab.server.state import Store
from clearner.studies.workers import HEARTBEAT, Finished, Tasks, fresh_workers, run_on_warm_workers

Value = TypeVar("Value")
Span = tuple[float, float]  # of the bar, which goes from 0 to 1
WORKERS = min(4, cpu_count())  # unlike os.cpu_count, it heeds a container's quota


class Waiting(Exception):
    """The page has nothing more to show until the visitor acts."""


@dataclass
class Request:
    """Whether a visitor wants some work to run."""

    is_on: bool
    is_stopped: bool = False
    done: float = 0.0  # the share of the work, when it last ran

    def start(self) -> None:
        self.is_on, self.is_stopped = True, False

    def stop(self) -> None:
        self.is_on, self.is_stopped = False, True


@contextmanager
def requests_of_this_view() -> Iterator[None]:
    """A request ends with the settings that it was made for: once a whole page has had no use for it."""
    st.session_state["_in_view"] = {}
    yield
    st.session_state["_requests"] = st.session_state["_in_view"]


def request(key: Hashable, start: bool = False) -> Request:
    """For the work that the settings `key` describe. It begins unasked if `start`."""
    found = st.session_state.setdefault("_requests", {}).setdefault(key, Request(start))
    st.session_state.setdefault("_in_view", {})[key] = found
    return found


def offer(asked: Request, label: str, **options: Any) -> None:
    """A button that starts the work, or lets it go on. It belongs in a horizontal container."""
    if asked.is_stopped:
        st.markdown(f"The run was **stopped** at {asked.done:.0%}. What it finished is kept.", width="content")
    st.button("Go on" if asked.is_stopped else label, on_click=asked.start, **options)


def permit(key: Hashable, label: str, start: bool) -> Request:
    """Return if the work called `key` may run: by default if `start`, and otherwise once the visitor asks."""
    asked = request(key, start)
    if not asked.is_on:
        with st.container(horizontal=True, vertical_alignment="center"):
            offer(asked, label, type="primary")
        raise Waiting
    return asked


def run(
    key: Hashable,
    tasks: Tasks[Any],
    combine: Callable[[dict[Any, Any]], Value],
    what: str,
    store: Store,
    quick: bool = False,
    button: str | None = None,
) -> Value:
    """`combine` of the tasks' results, kept in `store` under `key`. They start at once, or wait for a `button`."""
    if (finished := store.get(key)) is not None:
        return finished
    asked = permit(key, button or "Run it", start=not button)
    with job(asked, what, (store, key), lambda: key in store, quick, min(WORKERS, len(tasks))) as running:
        if (finished := store.get(key)) is None:  # another visitor may have run it meanwhile
            finished = store.put(key, combine(running.do(tasks, store, (key, "pieces"), what)))
            store.forget((key, "pieces"))
    return finished


def compute(
    key: Hashable,
    tasks: Tasks[Any],
    combine: Callable[[dict[Any, Any]], Value],
    what: str,
    instant: bool,
    public: bool = False,
) -> Value:
    """Work on one data set: done here if it is `instant`, and otherwise started on workers at once.

    The result is the visitor's own, unless the data are `public`.
    """
    if instant:
        store = state.QUICK if public else fits()
        return store.once(key, lambda: combine({name: task() for name, task in tasks.items()}))
    return run(key, tasks, combine, what, state.SHARED if public else fits())


@dataclass(frozen=True)
class Job:
    """Work whose turn has come. Its stages share one bar, and the workers with all that they have loaded."""

    report: Callable[[float, str], object]
    run: Callable[[Tasks[Any]], Finished[Any]]
    turn: turns.Turn | None = None  # on a shared server

    def do(
        self,
        tasks: Tasks[Any],
        store: Store,
        key: Hashable,
        what: str,
        span: Span = (0.0, 1.0),
        on_arrival: Callable[[dict[Any, Any], dict[Any, Any]], None] = lambda arrived, results: None,
    ) -> dict[Any, Any]:
        """The tasks' results, while the bar crosses `span`. However it ends, those so far are kept under `key`."""
        results, shown = store.get(key) or {}, 0.0
        left = {name: task for name, task in tasks.items() if name not in results}
        try:
            with closing(self.run(left)) as running:
                for arrived in running:
                    results |= arrived
                    if arrived:
                        on_arrival(arrived, results)
                    done = len(tasks.keys() & results.keys()) / len(tasks)
                    if time.monotonic() > shown + HEARTBEAT:
                        shown, share = time.monotonic(), span[0] + (span[1] - span[0]) * done
                        self.report(min(share, 1.0), f"{what}: {share:.0%}")
                    if self.turn and done < 1 and self.turn.is_over(bool(arrived)):
                        st.rerun()
        finally:
            store.put(key, results)
        return {name: results[name] for name in tasks}


@contextmanager
def job(
    asked: Request, what: str, work: Hashable, is_done: Callable[[], bool], quick: bool = False, size: int = WORKERS
) -> Iterator[Job]:
    """A bar, a Stop button, a place in the queue and `size` workers, for a request that is on.

    Another visitor may ask for the same `work`, so the wait ends early once it `is_done`.
    """
    slot = st.empty()
    with slot.container(horizontal=True, vertical_alignment="bottom"):
        bar = st.progress(asked.done, what)
        st.button("Stop", key=f"stop-{id(asked)}", on_click=asked.stop)

    def wait(why: str) -> None:
        if is_done():
            st.rerun()
        bar.progress(asked.done, why or what)

    def report(share: float, text: str) -> None:
        asked.done = share
        bar.progress(share, text)

    ticket = turns.Ticket(work, visitor=st.session_state.setdefault("_visitor", object()))
    try:
        with turns.take(state.QUEUES["quick jobs" if quick else "long jobs"], ticket, wait) as turn:
            warm = nullcontext(partial(run_on_warm_workers, workers=WORKERS))
            with warm if quick else fresh_workers(size, polite=True) as workers:
                yield Job(report, workers, None if on_loopback() else turn)
    except Exception:  # Streamlit's own interruptions are not Exceptions, and pass by
        asked.is_on = False
        slot.button("Try again", on_click=asked.start)
        raise
    slot.empty()
