"""Workers, clusters, and plans that share their fits."""

import os
import signal
import time
from contextlib import closing
from functools import partial

import psutil
import pytest
from helpers import same_study, wait_until

import clearner
from clearner import KangSchafer, simulate
from clearner.lab.lessons.compare.families import model_grid
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch, seconds_for
from clearner.studies.workers import run_on_warm_workers, run_on_workers

BOOSTED = {"scenario": KangSchafer(n=100), "draws": 20, "learner": "boosting"}


@pytest.mark.slow
@pytest.mark.parametrize(("learner", "draws"), [("linear", 5000), ("boosting", 12), ("neural", 3)])
def test_results_do_not_depend_on_the_workers(learner, draws):
    same_study(*(simulate(KangSchafer(), draws, learner=learner, workers=workers) for workers in (1, 2)))


def test_a_shared_propensity_fit_counts_once_towards_the_time():
    fitted, known = (Plan.of(KangSchafer(), 100, propensity=model) for model in ("cbps", "known"))
    assert seconds_for([fitted, fitted.vary(truncate=0.1)]) == pytest.approx(fitted.seconds + known.seconds)
    assert seconds_for([fitted, fitted.vary(intercept=False)]) == pytest.approx(2 * fitted.seconds)


def test_plans_that_share_their_propensities_give_what_they_give_alone():
    grid = model_grid(Plan.of(KangSchafer(), 40, folds=2))
    plans = [plan.vary(truncate=level) for plan in grid for level in (0, 0.001, 0.01, 0.025, 0.05, 0.1)]
    assert len(Batch(plans).tasks) == 2
    for plan, study in zip(plans, Batch(plans).run(), strict=True):
        same_study(study, simulate(plan.scenario, 40, truncate=plan.method.truncate, folds=2))


@pytest.mark.parametrize("run", [run_on_workers, run_on_warm_workers])
def test_a_crashed_worker_is_reported_and_the_next_run_works(run):
    with pytest.raises(clearner.WorkerError, match="died"):
        list(run({0: partial(os._exit, 1)}, 2))
    assert {"sum": 3} in list(run({"sum": partial(sum, [1, 2])}, 2))


@pytest.mark.parametrize("run", [run_on_workers, run_on_warm_workers])
def test_closing_a_run_kills_its_workers(run):
    with closing(run({0: os.getpid, 1: partial(time.sleep, 600)}, 1)) as running:
        pid = next(finished[0] for finished in running if finished)
    wait_until(lambda: not psutil.pid_exists(pid), 20)


@pytest.mark.slow
def test_a_dask_cluster_survives_a_killed_worker():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        own = {"estimators": ["aipw", {"mine": lambda arm: arm.mu + arm.h * (arm.y - arm.mu)}]}
        twins = simulate(KangSchafer(), 20, scheduler=cluster.scheduler_address, **own).estimates
        assert twins["mine"].equals(twins["aipw"])
        victim, killed_at = cluster.workers[0].pid, []

        def kill_one(done, total):
            if not killed_at:
                os.kill(victim, signal.SIGKILL)
                killed_at.append(done)

        study = simulate(**BOOSTED | {"draws": 40}, scheduler=cluster.scheduler_address, progress=kill_one)
    assert killed_at == [5]
    same_study(study, simulate(**BOOSTED | {"draws": 40}))


def test_a_bad_scheduler_address_is_named():
    with pytest.raises(clearner.InputError, match="No Dask scheduler answers at nonsense://"):
        simulate(KangSchafer(), 5, scheduler="nonsense://127.0.0.1:1")
