"""Run tasks here, on joblib's worker processes, or on a Dask cluster."""

import contextlib
import operator
import os
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from importlib import import_module
from itertools import islice
from typing import Any, TypeVar

from clearner.errors import InputError

Key = TypeVar("Key")
Tasks = Mapping[Key, Callable[[], Any]]
Finished = Generator[dict[Key, Any], None, None]  # results as they arrive; an empty dict now and then while waiting

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
HEARTBEAT = 0.25  # seconds
IDLE = 300  # seconds for which warm workers, of about 160 MB each, wait for work


class WorkerError(RuntimeError):
    """A worker process died, perhaps for lack of memory. With `out`, running the study again goes on from there.

    Examples
    --------
    >>> import os, clearner
    >>> crash = {"crash": lambda arm: os._exit(1)}
    >>> clearner.simulate(clearner.KangSchafer(), draws=2, estimators=crash, workers=2)
    Traceback (most recent call last):
    clearner.studies.workers.WorkerError: A worker process died, perhaps for lack of memory. Run it again to go on.
    """


def run_here(tasks: Tasks[Key]) -> Finished[Key]:
    for key, task in tasks.items():
        yield {key: task()}


def run_on_workers(tasks: Tasks[Key], workers: int, polite: bool = False) -> Finished[Key]:
    """Closing the generator kills the workers."""
    if tasks:
        with fresh_workers(min(workers, len(tasks)), polite) as run:
            yield from run(tasks)


@contextlib.contextmanager
def fresh_workers(size: int, polite: bool = False) -> Iterator[Callable[[Tasks[Any]], Finished[Any]]]:
    """A function that runs tasks, on workers that die with the block. `polite` ones yield the processor to all else.

    The pool is new each time: a crash cannot spoil the next run, and xgboost and torch, whose OpenMP runtimes clash
    on macOS, do not meet in a reused process.
    """
    from joblib.externals.loky import ProcessPoolExecutor

    niceness = 15 if polite else 0
    pool = ProcessPoolExecutor(size, env=ONE_THREAD, initializer=_start_worker, initargs=(os.getpid(), niceness))
    try:
        yield partial(_run_on, pool, size)
    finally:
        pool.shutdown(kill_workers=True)


def run_on_warm_workers(tasks: Tasks[Key], workers: int) -> Finished[Key]:
    """For short tasks that need NumPy alone. The workers stay for the next run, which saves their start.

    Closing the generator before its end kills them, since a task that has been sent cannot be called back.
    """
    pool = _warm_pool(workers)
    try:
        yield from _run_on(pool, workers, tasks)
    except GeneratorExit:
        pool.shutdown(kill_workers=True)
        raise


def warm_up(workers: int, modules: Sequence[str] = ()) -> list[Future[None]]:
    """Start them loading `modules`, and do not wait."""
    with contextlib.suppress(RuntimeError):  # a broken pool is replaced when it is next needed
        return [_warm_pool(workers).submit(_load, modules) for _ in range(workers)]
    return []


def _load(modules: Sequence[str]) -> None:
    for name in modules:
        import_module(name)


def _warm_pool(workers: int) -> Any:
    """They yield the processor to the server, but not to polite workers."""
    from joblib.externals.loky import get_reusable_executor

    start = {"initializer": _start_worker, "initargs": (os.getpid(), 5)}
    return get_reusable_executor(workers, timeout=IDLE, env=ONE_THREAD, **start)


def _run_on(pool: Any, size: int, tasks: Tasks[Key]) -> Finished[Key]:
    from joblib.externals.loky import BrokenProcessPool

    waiting, running = iter(tasks.items()), {}  # type: ignore[var-annotated]
    try:
        while True:
            running |= {pool.submit(task): key for key, task in islice(waiting, 2 * size - len(running))}
            if not running:
                return
            done, _ = wait(running, HEARTBEAT, FIRST_COMPLETED)
            yield {running.pop(future): future.result() for future in done}
    except BrokenProcessPool as error:
        raise WorkerError("A worker process died, perhaps for lack of memory. Run it again to go on.") from error


def run_on_dask(tasks: Tasks[Key], address: str) -> Finished[Key]:
    """The scheduler hands the tasks of a lost worker to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise InputError('A scheduler needs Dask. In a clone of the project, run: pip install ".[dask]"') from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        futures = {client.submit(operator.call, task, pure=False): key for key, task in tasks.items()}
        try:
            for future, result in as_completed(futures, loop=client.loop, with_results=True):
                yield {futures.pop(future): result}
        except KilledWorker as error:
            raise WorkerError(
                "One chunk killed every Dask worker that tried it, perhaps for lack of memory."
            ) from error


def _start_worker(parent: int, niceness: int) -> None:
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """A worker whose parent was killed would otherwise wait for tasks for ever."""
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)
