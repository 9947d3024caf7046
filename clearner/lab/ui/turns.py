"""Who goes first: jobs queue for the workers, and pages come before the frames of a drag."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from clearner.errors import InputError
from clearner.studies.workers import HEARTBEAT

TURN = 30.0  # seconds after which a job on a shared server makes way for others, as soon as it has a piece to keep
LONGEST = 90.0  # and after which it is stopped, if it still has none
# Linear jobs of a few seconds have a queue and workers of their own, so that they never wait behind a long one.
QUEUES: dict[bool, deque[object]] = {True: deque(), False: deque()}
PATIENCE = 1.0  # seconds after which a slow page no longer holds others back


@dataclass
class Page:
    until: float = math.inf  # when it stops holding others back
    woken: threading.Event = field(default_factory=threading.Event)


_PAGES: dict[int, Page] = {}  # by thread, in the order of arrival


@dataclass
class Turn:
    queue: deque[object]
    began: float = field(default_factory=time.monotonic)
    has_progress: bool = False

    def is_over(self, progressed: bool) -> bool:
        """Whether to go to the back of the queue. Never while nobody waits."""
        self.has_progress |= progressed
        taken = time.monotonic() - self.began if len(self.queue) > 1 else 0
        if taken > LONGEST and not self.has_progress:
            raise InputError(
                f"This was stopped, since it finished nothing in {LONGEST:.0f} seconds and others are waiting. Use "
                "fewer rows or the linear learner, or try again when the server is quiet."
            )
        return taken > TURN and self.has_progress


@contextmanager
def take(queue: deque[object], while_waiting: Callable[[int], object]) -> Iterator[Turn]:
    """`while_waiting` is called now and then with the number of jobs ahead."""
    step_aside()
    queue.append(ticket := object())
    try:
        while ahead := queue.index(ticket):
            while_waiting(ahead)
            time.sleep(HEARTBEAT * min(ahead, 4))
        yield Turn(queue)
    finally:
        queue.remove(ticket)


@contextmanager
def building_a_page() -> Iterator[None]:
    """One at a time: many threads would spend their time fighting for Python's lock, and computing the same things."""
    page = _PAGES[threading.get_ident()] = Page()
    while pages()[0] is not page:
        page.woken.wait(PATIENCE)
    page.until = time.monotonic() + PATIENCE
    try:
        yield
    finally:
        step_aside()
        del _PAGES[threading.get_ident()]


def step_aside() -> None:
    """Let other pages go on, since this one is finished or waits for workers."""
    if mine := _PAGES.get(threading.get_ident()):
        mine.until = 0
    for page in pages()[:1]:
        page.woken.set()


def pages() -> list[Page]:
    """Those that are being built, or are waiting to be."""
    now = time.monotonic()
    return [page for page in _PAGES.copy().values() if page.until > now]


def is_crowded() -> bool:
    """Whether another page is unfinished too."""
    return len(_PAGES) > 1
