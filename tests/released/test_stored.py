"""What the release 682eabf left on users' disks. Everything here passes at that commit, and must go on passing.

That commit wrote the files in tests/stored/. Never regenerate them.
"""

import shutil

import pandas as pd
import pytest
from helpers import STORED, same_study

import clearner
from clearner import KangSchafer, simulate


def test_format_version_1_opens():
    """From `clearner study kang_schafer --n 20 --draws 8`."""
    stored = clearner.load_study(STORED / "version-1.parquet")
    same_study(stored, simulate(KangSchafer(n=20), 8))
    measures = ["bias", "mae", "rmse", "median_ae", "coverage"]
    released = [*measures, "failed", *(f"{name}_se" for name in measures)]
    assert len(stored.summary()) == 7 and list(stored.summary())[:11] == released


def test_a_finished_study_is_not_run_again(tmp_path):
    out, steps = shutil.copy(STORED / "version-1.parquet", tmp_path), []
    study = simulate(KangSchafer(n=20), 8, out=out, progress=lambda *step: steps.append(step))
    assert steps == [] and len(study.table) == 8


def test_an_unfinished_study_goes_on(tmp_path):
    """This study was interrupted after two chunks of 18 draws."""
    shutil.copytree(STORED / "unfinished-1.parquet.chunks", tmp_path / "study.parquet.chunks")
    scenario, steps = KangSchafer(n=20_000, c=1.5), []
    resumed = simulate(scenario, 50, 4, out=tmp_path / "study.parquet", progress=lambda done, _: steps.append(done))
    assert steps[0] > 36 and steps[-1] == 50
    same_study(resumed, simulate(scenario, 50, 4))
    assert [file.name for file in tmp_path.iterdir()] == ["study.parquet"]


@pytest.mark.parametrize(
    ("variable", "inside"),
    [("CLEARNER_CACHE", ""), ("XDG_CACHE_HOME", "c-learner-lab"), ("HOME", ".cache/c-learner-lab")],
)
def test_the_cached_download_is_found(tmp_path, monkeypatch, variable, inside):
    for name in ("CLEARNER_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / inside).mkdir(parents=True, exist_ok=True)
    comments = pd.DataFrame({"comment_text": ["one", "two"], "toxicity": [0.1, 0.4], "black": [0.0, 1.0]})
    comments.to_parquet(tmp_path / inside / "civilcomments-c227534c.parquet")
    assert clearner.Comments("civilcomments").truth == pytest.approx(0.25)


@pytest.mark.parametrize("encoder", ["minilm", "distilbert"])
def test_a_variable_names_an_encoders_folder(tmp_path, monkeypatch, tiny_encoder, encoder):
    monkeypatch.setenv(f"CLEARNER_{encoder.upper()}", tiny_encoder)
    comments = pd.DataFrame({"comment_text": ["one", "two"], "toxicity": [0.1, 0.4], "black": [0.0, 1.0]})
    comments.to_parquet(tmp_path / "comments.parquet")
    assert clearner.Comments(tmp_path / "comments.parquet", encoder=encoder).features().shape == (2, 384)
