"""Compiled readers run in a process of their own: on a damaged file they can crash, hang, or take all the memory."""

import contextlib
import faulthandler
import math
import multiprocessing
import os
import threading
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from clearner.errors import InputError
from clearner.tables import limits

Value = TypeVar("Value")
MEMORY = 5 * 10**9  # bytes; enough for any table within the limits
SECONDS = 120  # and one more for each megabyte
IDLE = 60  # seconds for which the process waits for another file
_TURN = threading.Lock()  # so that one visitor's file cannot take another's down with it


def guarded(read: Callable[..., Value], content: bytes, *arguments: Any) -> Value:
    """`read(content, *arguments)`. Whatever goes wrong in it is the file's fault."""
    from joblib.externals.loky import BrokenProcessPool

    if multiprocessing.current_process().daemon:  # which may have no children
        return _attempt(read, content, *arguments)
    seconds = limits.most_of("reader's seconds", math.ceil(SECONDS + len(content) / 1e6))
    call = _confined, seconds, limits.most_of("reader's memory", MEMORY), read, content, *arguments
    with _TURN:
        try:
            running = _pool(os.getpid()).submit(*call)
        except BrokenProcessPool:  # it died on an earlier file, or while it waited
            _pool.cache_clear()
            running = _pool(os.getpid()).submit(*call)
        try:
            return running.result()
        except BrokenProcessPool as error:
            raise InputError(
                "The file is damaged or too large: its reader crashed, or ran out of memory or time. In a workbook, "
                "look for a stray cell far from the table. Saving the table as CSV may help."
            ) from error


def damaged(reason: object) -> InputError:
    words = " ".join(str(reason).split())[:200].rstrip(".") or type(reason).__name__
    return InputError(f"The file is damaged, incomplete or locked, and cannot be read: {words}.")


@cache
def _pool(owner: int) -> Any:
    """A forked process cannot use its parent's."""
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, timeout=IDLE, initializer=_silence, env={"OPENBLAS_NUM_THREADS": "1"})


def _silence() -> None:
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # a crash is reported once, by the caller


def _limit_memory(more: int | None) -> None:
    """To so many more bytes than the process has now, or not at all."""
    import psutil

    with contextlib.suppress(ImportError, OSError, ValueError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + more if more else hard, hard))


def _confined(seconds: float, memory: int, read: Callable[..., Value], content: bytes, *arguments: Any) -> Value:
    _limit_memory(memory)
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)
    try:
        return _attempt(read, content, *arguments)
    finally:
        faulthandler.cancel_dump_traceback_later()
        _limit_memory(None)


def _attempt(read: Callable[..., Value], content: bytes, *arguments: Any) -> Value:
    try:
        return read(content, *arguments)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # Rust's panics are not Exceptions
        raise damaged(error) from None
