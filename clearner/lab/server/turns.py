"""Who goes first: jobs queue for the workers, pages are built one at a time, and frames are made between pages."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from clearner.errors import InputError
from clearner.lab.server import state
from clearner.studies.workers import HEARTBEAT

TURN = 30.0  # seconds after which a job on a shared server makes way for others, as soon as it has a piece to keep
LONGEST = 90.0  # seconds for which others wait for a job that has none, before it is stopped
PATIENCE = 1.0  # seconds after which a slow page no longer holds others back


@dataclass
class Page:
    until: float = math.inf  # when it stops holding others back
    woken: threading.Event = field(default_factory=threading.Event)


@dataclass(eq=False)
class Ticket:
    work: Hashable  # equal for visitors who ask for the same
    came: float = field(default_factory=time.monotonic)
    visitor: object = None


@dataclass
class Turn:
    queue: deque[Ticket]
    began: float = field(default_factory=time.monotonic)
    has_progress: bool = False

    def is_over(self, progressed: bool) -> bool:
        """Whether to go to the back of the queue. Never while nobody waits for something else."""
        self.has_progress |= progressed
        mine, *behind = self.queue.copy()
        if not (others := [ticket for ticket in behind if ticket.work != mine.work]):
            return False
        if not self.has_progress and time.monotonic() > max(self.began, others[0].came) + LONGEST:
            raise InputError(
                f"This was stopped, since others have waited {LONGEST:.0f} seconds and none of it is finished. Use "
                "fewer rows or the linear learner, or try again when the server is quiet."
            )
        return self.has_progress and time.monotonic() > self.began + TURN


@contextmanager
def take(queue: deque[Ticket], ticket: Ticket, say: Callable[[str], object]) -> Iterator[Turn]:
    """Wait for a turn, and `say` now and then what for: nothing, if only for the visitor's own last job to die."""
    step_aside()
    queue.append(ticket)
    try:
        while ahead := (line := queue.copy()).index(ticket):
            others = [each.work for each in list(line)[:ahead] if each.visitor is not ticket.visitor]
            if others and others[0] == ticket.work:
                say("Another visitor is running the same")
            else:
                say(f"Waiting for {len(others)} other job(s)" if others else "")
            time.sleep(HEARTBEAT * min(ahead, 4))
        yield Turn(queue)
    finally:
        queue.remove(ticket)


@contextmanager
def building_a_page() -> Iterator[None]:
    """One at a time: many threads would spend their time fighting for Python's lock, and computing the same things."""
    page = state.PAGES[threading.get_ident()] = Page()
    while _waiting()[0] is not page:
        page.woken.wait(PATIENCE)
    page.until = time.monotonic() + PATIENCE
    try:
        yield
    finally:
        step_aside()
        del state.PAGES[threading.get_ident()]


def between_pages(make: Callable[[], state.Value]) -> state.Value:
    """For a slider's frames. All visitors' together get one thread, in turn, and only while no page needs it."""

    def when_free() -> state.Value:
        while _waiting():
            time.sleep(0.02)
        return make()

    return state.FRAMING.submit(when_free).result()


def step_aside() -> None:
    """Let other pages go on, since this one is finished or waits for workers."""
    if mine := state.PAGES.get(threading.get_ident()):
        mine.until = 0
    for page in _waiting()[:1]:
        page.woken.set()


def _waiting() -> list[Page]:
    """The pages that are being built, or are waiting to be."""
    now = time.monotonic()
    return [page for page in state.PAGES.copy().values() if page.until > now]
