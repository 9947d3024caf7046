"""`simulate`: many draws of a scenario, to a Study."""

import os
from contextlib import closing
from functools import partial
from typing import Any

from clearner.errors import check_whole
from clearner.fitting.own_estimators import Estimators
from clearner.progress import Progress, or_bar
from clearner.scenarios import Scenario
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.resuming import check_own_code, remaining
from clearner.studies.storage import Checkpoint
from clearner.studies.workers import run_here, run_on_dask, run_on_workers


def simulate(
    scenario: Scenario,
    draws: int | None = None,
    seed: int = 0,
    *,
    learner: Any = None,
    estimators: Estimators | None = None,
    folds: int | None = None,
    truncate: float = 0.0,
    intercept: bool = True,
    propensity: Any = None,
    joint: bool = False,
    intervals: str = "influence",
    workers: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Study:
    """Fit every estimator to many data sets whose truth is known.

    Parameters
    ----------
    scenario : Scenario
        Such as ``KangSchafer(n=200, c=1.5)``.
    draws : int, optional
        The number of data sets; by default 1,000.
    seed : int
        Draw i of a seed is the same data whatever the number of draws.
    learner, estimators, folds, truncate, intercept, propensity, joint, intervals
        As in `estimate`; None means the scenario's default. ``propensity="known"`` is the scenario's true one.
    workers : int
        Processes that share the draws. They do not change the results.
    scheduler : str, optional
        The address of a Dask cluster, which takes their place.
    out : path, optional
        A Parquet file to write. A run that was interrupted goes on from its finished chunks.
    progress : callable, optional
        Called with the draws done and the total, in place of the bar that a long study shows on a terminal.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If an option cannot be used, or `out` holds another study, or another run is writing it.
    WorkerError
        If a worker dies.

    Examples
    --------
    >>> import clearner
    >>> study = clearner.simulate(clearner.KangSchafer(c=1.75), draws=500, estimators=["aipw", "c_learner"])
    >>> study.summary()["mae"].round(1).to_dict()
    {'aipw': 19.6, 'c_learner': 4.8}
    """
    plan = Plan.of(
        scenario,
        draws,
        seed,
        learner=learner,
        estimators=estimators,
        folds=folds,
        truncate=truncate,
        intercept=intercept,
        propensity=propensity,
        joint=joint,
        intervals=intervals,
    )
    with or_bar(progress) as report:
        return run_plan(plan, workers, scheduler, out, report)


def run_plan(
    plan: Plan,
    workers: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Study:
    check_whole("workers", workers, 1, 1024)
    if out is None:
        return _run(plan, workers, scheduler, None, progress)
    checkpoint = Checkpoint(out, plan.settings())
    with checkpoint.exclusive():
        return _run(plan, workers, scheduler, checkpoint, progress)


def _run(
    plan: Plan, workers: int, scheduler: str | None, checkpoint: Checkpoint | None, progress: Progress | None
) -> Study:
    if checkpoint and (study := checkpoint.finished()):
        check_own_code(plan, [study.table], checkpoint.path)
        return study
    tables = checkpoint.chunks() if checkpoint else {}
    if checkpoint:
        check_own_code(plan, list(tables.values()), checkpoint.folder)
    tasks = {chunk: partial(plan.run, chunk) for chunk in remaining(plan, tables)}
    done = plan.draws - sum(map(len, tasks))
    if tasks and scheduler is None:
        plan.method.check_libraries()
    plan.scenario.prepare()
    if scheduler is not None:
        running = run_on_dask(tasks, scheduler)
    else:
        running = run_here(tasks) if workers == 1 else run_on_workers(tasks, workers)
    with closing(running):
        for finished in running:
            for chunk, table in finished.items():
                tables[chunk], done = table, done + len(chunk)
                if checkpoint:
                    checkpoint.add(chunk, table)
                if progress:
                    progress(done, plan.draws)
    study = Study.from_chunks(tables.values(), plan.settings())
    return checkpoint.finish(study) if checkpoint else study
