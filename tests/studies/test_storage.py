"""Stored studies, and resuming them."""

import json
import subprocess
import sys
from contextlib import nullcontext

import numpy as np
import psutil
import pyarrow.parquet as pq
import pytest
from helpers import ROOT, same_study, wait_until

import clearner
from clearner import KangSchafer, simulate
from clearner.studies.storage import Checkpoint

BOOSTED = {"scenario": KangSchafer(n=100), "draws": 60, "learner": "boosting"}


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
        patch.setattr("clearner.studies.storage.FORMAT_VERSION", 99)
        simulate(KangSchafer(), 2, out=tmp_path / "new.parquet")
    with pytest.raises(clearner.InputError, match="format version 99"):
        clearner.load_study(tmp_path / "new.parquet")


def test_another_study_is_never_overwritten(tmp_path):
    first = simulate(KangSchafer(), 5, out=tmp_path / "study.parquet")
    with pytest.raises(clearner.InputError, match=r"other settings \(seed\)"):
        simulate(KangSchafer(), 5, seed=1, out=tmp_path / "study.parquet")
    same_study(clearner.load_study(tmp_path / "study.parquet"), first)


@pytest.mark.slow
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
    resumed = simulate(**BOOSTED, out=out, progress=lambda done, total: steps.append(done))
    assert 0 < kept < 12 and steps == list(range(5 * kept + 5, 65, 5))
    same_study(resumed, simulate(**BOOSTED))
    assert not chunks.exists()


@pytest.mark.parametrize(
    ("saved", "missing"),
    [
        ([(3, 41), (250, 251), (590, 600)], 551),
        ([(0, 300), (100, 200), (280, 420)], 180),
        ([(0, 123), (123, 600)], 0),
    ],
)
@pytest.mark.parametrize("chunk_seconds", [0.001, 1.0])
def test_any_saved_range_of_draws_is_kept(tmp_path, monkeypatch, saved, missing, chunk_seconds):
    """The saved draws carry a mark, so that computing them again would show."""
    monkeypatch.setattr("clearner.studies.plan.CHUNK_SECONDS", chunk_seconds)
    whole, out, steps = simulate(KangSchafer(), 600), tmp_path / "study.parquet", [600 - missing]
    for start, stop in saved:
        whole.table.loc[start : stop - 1, "warning"] = "saved"
        Checkpoint(out, whole.settings).add(range(start, stop), whole.table[start:stop])
    same_study(simulate(KangSchafer(), 600, out=out, progress=lambda done, total: steps.append(done)), whole)
    assert (whole.table["warning"] == "").sum() == missing and steps == sorted(set(steps)) and steps[-1] == 600


def interrupt(done, total):
    raise KeyboardInterrupt


@pytest.mark.parametrize("finished", [False, True])
def test_saved_draws_are_not_mixed_with_those_of_an_edited_function(tmp_path, finished):
    def run(cap, **options):
        capped = {"mine": lambda arm: arm.mu + np.minimum(arm.h, cap) * (arm.y - arm.mu)}
        return simulate(KangSchafer(), 2500, estimators=capped, **options)

    out = tmp_path / "study.parquet"
    with nullcontext() if finished else pytest.raises(KeyboardInterrupt):
        run(500, out=out, progress=None if finished else interrupt)
    with pytest.raises(clearner.InputError, match=r"other results than your code gives now \(estimate.mine"):
        run(600, out=out)  # which changes a few draws only
    same_study(run(500, out=out), run(500))


@pytest.mark.parametrize("edit", [{"truth": 0.5}, {"noise": 2.0}])
def test_nor_with_those_of_an_edited_scenario(tmp_path, edit):
    class Mine(clearner.Scenario):
        truth, noise = 0.0, 1.0

        def draw(self, rng):
            return rng.normal(size=50), rng.random(50) < 0.5, rng.normal(0, self.noise, 50)

    first = simulate(Mine(), 10, out=tmp_path / "study.parquet")
    with pytest.raises(clearner.InputError, match="other results than your code"):
        simulate(type("Mine", (Mine,), edit)(), 10, out=tmp_path / "study.parquet")
    same_study(simulate(Mine(), 10, out=tmp_path / "study.parquet"), first)


def test_a_boosting_study_from_before_the_setting_start_began_at_the_mean(tmp_path):
    study, path = simulate(KangSchafer(), 1, learner="boosting"), tmp_path / "old.parquet"
    del study.settings["learner"]["start"]
    clearner.save_study(study, path)
    assert simulate(KangSchafer(), 1, learner="boosting", out=path).settings["learner"]["start"] == "mean"
    with pytest.raises(clearner.InputError, match=r"other settings \(learner\)"):
        simulate(KangSchafer(), 1, learner=clearner.Boosting(start="zero"), out=path)


def test_a_second_run_on_one_out_is_told_of_the_first_and_spoils_nothing(tmp_path):
    out, refusals = tmp_path / "study.parquet", []

    def run_another(done, total):
        with pytest.raises(clearner.InputError, match="Another run is writing") as refused:
            simulate(KangSchafer(), 2000, out=out)
        refusals.append(refused)

    same_study(simulate(KangSchafer(), 2000, out=out, progress=run_another), simulate(KangSchafer(), 2000))
    assert refusals and list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("trouble", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_save_that_is_cut_off_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch, trouble):
    def cut_off(table, path, **options):
        path.write_bytes(b"PAR1")
        raise trouble

    clearner.save_study(earlier := simulate(KangSchafer(), 3), path := tmp_path / "study.parquet")
    monkeypatch.setattr(pq, "write_table", cut_off)
    with pytest.raises((clearner.InputError, KeyboardInterrupt)):
        clearner.save_study(simulate(KangSchafer(), 4), path)
    same_study(clearner.load_study(path), earlier)
    assert list(tmp_path.iterdir()) == [path]
