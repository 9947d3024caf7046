"""How far a long fit has come. Each level of the work says only what share its parts have of it."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from clearner.errors import InputError

Item = TypeVar("Item")
Progress = Callable[[int, int], None]  # called with the amount done and the total


@dataclass
class Meter:
    progress: Progress
    done: float = 0.0
    width: float = 100.0  # of the part at hand, in per cent
    shown: int = 0


_meter: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def measured(progress: Progress) -> Iterator[None]:
    """Call `progress` with the per cent of the block that is done, and 100."""
    token = _meter.set(Meter(progress))
    try:
        progress(0, 100)
        with share(1.0):
            yield
    finally:
        _meter.reset(token)


@contextmanager
def share(fraction: float) -> Iterator[None]:
    """The block is that fraction of the work around it."""
    meter = _meter.get()
    if meter is None:
        yield
        return
    start, width = meter.done, meter.width
    meter.width = fraction * width
    yield
    meter.done, meter.width = start + fraction * width, width
    if round(meter.done) > meter.shown:
        meter.shown = round(meter.done)
        meter.progress(meter.shown, 100)


def parts(items: Sequence[Item]) -> Iterator[Item]:
    """A loop over these has equal shares."""
    for item in items:
        with share(1 / len(items)):
            yield item


@contextmanager
def or_bar(progress: Progress | None, what: str = "", in_bytes: bool = False) -> Iterator[Progress]:
    """The user's function or else, on a terminal, a bar that appears after a second and is wiped at the end."""
    if not (progress is None or callable(progress)):
        raise InputError(f"progress must be a function of the amount done and the total, not {progress!r}.")
    if progress is not None or sys.stderr is None or not sys.stderr.isatty():
        yield progress or (lambda done, total: None)
        return
    from tqdm import tqdm

    amount = "{n_fmt}B of {total_fmt}B, " if in_bytes else ""
    layout = "{l_bar}{bar}| " + amount + "{elapsed}, about {remaining} left"
    with tqdm(desc=what, delay=1, leave=False, unit_scale=True, bar_format=layout) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
