"""`simulate`: many draws of a scenario, to a Study."""

import os
from typing import Any

from clearner.errors import check_whole
from clearner.fitting.own_estimators import Estimators
from clearner.progress import Progress, or_bar
from clearner.scenarios import Scenario
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.resuming import as_begun, check_own_code
from clearner.studies.several_plans import Batch
from clearner.studies.storage import Checkpoint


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
    trim: float = 0.0,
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
    trim : float
        As in `estimate`. Errors stay against the whole population's truth, so they include the change of question.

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
        trim=trim,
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
    """`simulate`, from a plan."""
    check_whole("workers", workers, 1, 1024)
    if out is None:
        return Batch([plan]).run(workers, scheduler, progress)[0]
    plan = as_begun(plan, out)
    checkpoint = Checkpoint(out, plan.settings())
    with checkpoint.exclusive():
        if study := checkpoint.finished():
            check_own_code(plan, [study.table], checkpoint.path)
            return study
        batch = Batch([plan], checkpoint=checkpoint)
        check_own_code(plan, list(batch.saved.values()), checkpoint.folder)
        return checkpoint.finish(*batch.run(workers, scheduler, progress))
