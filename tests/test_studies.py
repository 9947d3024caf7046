"""Stored studies, resuming, workers and clusters."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import psutil
import pyarrow.parquet as pq
import pytest
from helpers import ROOT, same_study, wait_until

import clearner
from clearner import KangSchafer, simulate
from clearner.batch import Batch
from clearner.lessons.compare import model_grid, truncation_path
from clearner.plan import Plan
from clearner.workers import run_on_warm_workers, run_on_workers

BOOSTED = {"scenario": KangSchafer(n=100), "draws": 20, "learner": "boosting"}


def test_a_stored_study_opens_whole(tmp_path):
    study = simulate(KangSchafer(n=14, c=2), 50, seed=5, out=tmp_path / "study.parquet")
    stored = clearner.load_study(tmp_path / "study.parquet")
    assert len(study.failures) > 0
    same_study(stored, study)
    assert stored.settings == study.settings and stored.notes == study.notes
    about = json.loads(pq.read_schema(tmp_path / "study.parquet").metadata[b"clearner"])
    assert (about["format_version"], about["settings"]["seed"]) == (1, 5) and "numpy" in about["versions"]
    assert [file.name for file in tmp_path.iterdir()] == ["study.parquet"]


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("clearner.storage.FORMAT_VERSION", 99)
        simulate(KangSchafer(), 2, out=tmp_path / "new.parquet")
    with pytest.raises(clearner.InputError, match="format version 99"):
        clearner.load_study(tmp_path / "new.parquet")


def test_another_study_is_never_overwritten(tmp_path):
    first = simulate(KangSchafer(), 5, out=tmp_path / "study.parquet")
    with pytest.raises(clearner.InputError, match=r"other settings \(seed\)"):
        simulate(KangSchafer(), 5, seed=1, out=tmp_path / "study.parquet")
    same_study(clearner.load_study(tmp_path / "study.parquet"), first)


def test_a_killed_study_resumes_and_leaves_no_workers(tmp_path):
    out, chunks = tmp_path / "study.parquet", tmp_path / "study.parquet.chunks"
    flags = ["--n=100", "--draws=60", "--learner=boosting", "--workers=2", f"--out={out}"]
    process = psutil.Popen(
        [sys.executable, "-m", "clearner", "study", "kang_schafer", *flags], cwd=ROOT, stderr=subprocess.DEVNULL
    )
    wait_until(lambda: any(chunks.glob("*.parquet")))
    children = process.children(recursive=True)
    process.kill()
    process.wait()
    wait_until(lambda: not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children))
    kept, steps = len(list(chunks.glob("*.parquet"))), []
    resumed = simulate(**BOOSTED | {"draws": 60}, out=out, progress=lambda done, total: steps.append(done))
    assert 0 < kept < 12 and steps == list(range(5 * kept + 5, 65, 5))
    same_study(resumed, simulate(**BOOSTED | {"draws": 60}))
    assert not chunks.exists()


@pytest.mark.parametrize(("learner", "draws"), [("linear", 5000), ("boosting", 12), ("neural", 3)])
def test_results_do_not_depend_on_the_workers(learner, draws):
    same_study(*(simulate(KangSchafer(), draws, learner=learner, workers=workers) for workers in (1, 2)))


def test_plans_that_share_their_propensities_give_what_they_give_alone():
    plans = [each for plan in model_grid(Plan.of(KangSchafer(), 40, folds=2)) for each in truncation_path(plan)]
    assert len(Batch(plans).tasks) == 2
    for plan, study in zip(plans, Batch(plans).run(), strict=True):
        same_study(study, simulate(plan.scenario, 40, truncate=plan.method.truncate, folds=2))


@pytest.mark.parametrize("run", [run_on_workers, run_on_warm_workers])
def test_a_crashed_worker_is_reported_and_the_next_run_works(run):
    with pytest.raises(clearner.WorkerError, match="died"):
        list(run({0: partial(os._exit, 1)}, 2))
    assert {"sum": 3} in list(run({"sum": partial(sum, [1, 2])}, 2))


def test_closing_a_run_kills_its_workers():
    with closing(run_on_workers({0: os.getpid, 1: partial(time.sleep, 600)}, 1)) as running:
        pid = next(finished[0] for finished in running if finished)
    wait_until(lambda: not psutil.pid_exists(pid), 20)


def test_a_dask_cluster_survives_a_killed_worker():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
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
