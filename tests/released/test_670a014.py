"""What the release 670a014 added to 865a157: calls, flags, addresses and stored studies.

Everything here passes at that commit, and must go on passing. It pins behaviour and numbers, and no page's wording.
That commit wrote the studies in tests/stored/ that bear its name. Never regenerate them.
"""

import inspect
import json
import re
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import STORED, comments, keeps_its_meaning, numbers, partly_labelled, upload
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import clearner
from clearner import KangSchafer, estimate, simulate
from clearner.cli import main
from clearner.formatting import number

KEYWORDS = {
    "estimate": {"event": None, "text": (), "encoder": None, "repeats": 1, "progress": None},
    "Comments": {"rule": "val_mse"},
    "Boosting": {"start": "mean"},
    "CLearnerRegressor": {"learner": "linear", "random_state": 0},
}
FLAGS = {"estimate": "text encoder repeats event", "study": "rule", "export": ""}
# Between them, these use every query key and value that was new. With each, numbers that those settings give.
ADDRESSES = {
    "Start?step=tmle&c=1.5&safeguards=true": "0.086 2.1",
    "Overlap?view=data&c=1.5&n=100&flipped=true&seed=2": "215",
    "Overlap?view=models&c=2&propensity_covariates=true": "4.6 4.5",
    # "Link to this view" listed every default.
    "Overlap?view=errors&flipped=false&estimators=direct,aipw,aipw_sn,tmle,c_learner&learner=linear&n=200&draws=500"
    "&truncate=0&seed=0&intervals=influence&c=1.75&propensity=logistic&propensity_covariates=distorted": "4.83 19.6",
    "How_It_Works?part=weight&observed=false&pi=0.001&draw=5": "119 0.891",
    "Solvers?learner=linear&view=steps&c=1.5&draw=3&step=4": "1.43",
    "Solvers?learner=boosting&step=5": "0.91 1.93",
    "Solvers?learner=neural&lambda0=16&step=7&batch=64": "0.36 3.61",
    "Solvers?view=draws&batch=8": "2.3 0.48 0.46",
    "CivilComments?corpus=sample&encoder=distilbert&l=0.001&rule=bias_shift": "0.0034 0.32 203",
    "Your_Data?estimand=att&repeats=3&covariates=age,educ,re74,re75": "0.02721 0.7367",
}
# The call that made each stored study, and the tolerance within which another machine repeats it.
STUDIES = {
    "network": ({"draws": 52, "learner": "neural"}, 1e-3),
    "regressor": ({"draws": 7, "learner": make_pipeline(StandardScaler(), Ridge(2.0))}, 1e-7),
}


def test_every_module_outside_the_app_has_its_names():
    lines = (Path(__file__).parent / "modules-670a014.txt").read_text().splitlines()[1:]
    assert len(lines) > 130
    for path, *names in map(str.split, lines):
        assert not [name for name in names if not hasattr(import_module(path), name)], path


@pytest.mark.parametrize("name", KEYWORDS)
def test_arguments_keep_their_names_and_defaults(name):
    parameters = inspect.signature(getattr(clearner, name)).parameters
    assert {keyword: parameters[keyword].default for keyword in KEYWORDS[name]} == KEYWORDS[name]
    assert name not in ("Comments", "Boosting") or list(parameters)[8] in KEYWORDS[name]


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        ("plain", {"repeats": 3}, (2.2871261, 0.1542773)),
        ("plain", {"learner": Ridge()}, (2.2491309, 0.1564925)),
        ("plain", {"covariates": []}, (3.0624259, 0.3079578)),
        ("plain", {"learner": clearner.Boosting(start="zero")}, (2.2201409, 0.1419359)),
        ("labelled", {"treatment": None}, (7.1803718, 0.1923589)),
        ("worded", {"event": "high"}, (0.3213084, 0.0368204)),
        ("comments", {"text": ["comment"]}, (0.0220882, 0.037212)),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_the_c_learners_numbers_under_each_option(frame, table, options, expected):
    worded = frame.assign(y=np.where(frame["y"] > 6, "high", "low"))
    tables = {"plain": frame, "labelled": partly_labelled(frame), "worded": worded, "comments": comments(400)}
    found = estimate(tables[table], **{"treatment": "a", "outcome": "y"} | options).table.loc["c_learner"]
    assert_allclose(found[["estimate", "se"]], expected, rtol=1e-3 if options.keys() & {"learner", "text"} else 1e-5)


def test_what_a_result_has_and_how_it_is_shown(frame):
    steps = []
    result = estimate(frame, "a", "y", repeats=3, progress=lambda *step: steps.append(step))
    assert result.naive == pytest.approx(3.0624259) and steps[-1] == (100, 100)
    assert result.splits["estimate"]["c_learner"].median() == pytest.approx(result.table["estimate"]["c_learner"])
    study = simulate(KangSchafer(), 5)
    assert all("<table" in shown._repr_html_() and len(clearner.plot(shown).data) == 7 for shown in (result, study))


def test_the_regressor_meets_its_constraint(frame):
    x, y, h = frame[["u", "v"]], frame["y"], frame["a"] * np.exp(frame["u"])
    predicted = clearner.CLearnerRegressor().fit(x, y, constraint=(x, y, h), h_train=h).predict(x)
    assert_allclose([*predicted[:2], h @ (y - predicted)], [7.2624578, 6.59978244, 0], atol=1e-7)


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--([a-z.-]+)", capsys.readouterr().out))


def test_a_labelled_mean_as_json(frame, tmp_path, capsys):
    partly_labelled(frame).to_csv(tmp_path / "table.csv", index=False)
    assert main(["estimate", str(tmp_path / "table.csv"), "--outcome=y", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["estimates"]["c_learner"]["estimate"] == pytest.approx(7.1803718)
    assert printed["naive"] == pytest.approx(frame["y"][frame["a"] == 1].mean())


@pytest.mark.slow
@pytest.mark.parametrize("address", ADDRESSES, ids=lambda address: address[:40])
def test_an_address_keeps_its_meaning(address, no_frames):
    keeps_its_meaning(address, ADDRESSES[address])


def test_an_address_for_an_upload_applies_to_the_file_that_is_brought(frame):
    worded = frame.assign(y=np.where(frame["y"] > 6, "high", "low"))
    assert "0.3213" in numbers(upload(worded, "treatment=a&treated=1&outcome=y&event=high&covariates=u,v,w&text="))
    labelled = partly_labelled(comments(300)).round(3)
    expected = estimate(labelled, outcome="y", covariates=[], text=["comment"]).table["estimate"]["c_learner"]
    app = upload(labelled, "estimand=mean&outcome=y&text=comment&encoder=builtin&covariates=")
    assert number(expected, 4) in numbers(app)


@pytest.mark.parametrize("name", STUDIES)
def test_a_stored_study_opens_whole_and_is_not_run_again(name, tmp_path):
    out, steps = shutil.copy(STORED / f"670a014-{name}.parquet", tmp_path), []
    study = simulate(KangSchafer(), seed=6, out=out, progress=lambda *step: steps.append(step), **STUDIES[name][0])
    pd.testing.assert_frame_equal(study.table, clearner.load_study(out).table)
    assert steps == [] and study.table.shape == {"network": (52, 24), "regressor": (7, 21)}[name]
    assert study.summary()["mae"]["c_learner"] == pytest.approx({"network": 3.3831832, "regressor": 4.2316039}[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_an_unfinished_study_goes_on_as_that_release_would_have(name, tmp_path):
    """Each was interrupted two draws before its end."""
    (options, tolerance), steps = STUDIES[name], []
    shutil.copytree(STORED / f"unfinished-670a014-{name}.parquet.chunks", tmp_path / "study.parquet.chunks")
    out = tmp_path / "study.parquet"
    resumed = simulate(KangSchafer(), seed=6, out=out, progress=lambda done, _: steps.append(done), **options)
    assert steps[0] > options["draws"] - 2
    assert_allclose(resumed.estimates, clearner.load_study(STORED / f"670a014-{name}.parquet").estimates, tolerance)


def test_a_study_of_today_with_the_old_batches_is_another_study_than_the_default(tmp_path):
    out = tmp_path / "study.parquet"
    simulate(KangSchafer(), 1, learner=clearner.Neural(epochs=2, batch_size=64), out=out)
    with pytest.raises(clearner.InputError, match=r"batch_size|learner"):
        simulate(KangSchafer(), 1, learner=clearner.Neural(epochs=2), out=out)
