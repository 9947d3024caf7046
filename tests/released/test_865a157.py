"""What the release 865a157 added to 682eabf: calls, flags, addresses and stored studies.

Everything here passes at that commit, and must go on passing. That commit wrote the two studies in tests/stored/ that
bear its name. Never regenerate them.
"""

import inspect
import json
import re
import shutil
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from helpers import STORED, keeps_its_meaning, same_study
from numpy.testing import assert_allclose

import clearner
from clearner import BetaOverlap, Comments, KangSchafer, estimate, simulate
from clearner.cli import main

KEYWORDS = {
    "estimate": {
        "intervals": "influence",
        "cluster": None,
        "numeric": (),
        "dates": (),
        "date_order": None,
        "missing": None,
    },
    "simulate": {"intervals": "influence"},
    "Comments": {"encoding": None},
}
FLAGS = {
    "": "version",
    "app": "server.address",
    "estimate": "intervals cluster numeric dates date-order missing",
    "study": "intervals encoding",
    "paper": "brief",
}
# Between them, these use every query key that was new. With each, numbers that those settings give.
ADDRESSES = {
    "Start?step=draws&c=1.5&draws=40&draw=7": "4.1",
    "Start?step=overlap": "4.7 410",
    "Overlap?learner=boosting&c=1.75&flipped=true&propensity=known": "3.78 5.05 6.02",
    "Overlap?c=1.75&propensity_covariates=true&intervals=weights": "3.42 3.65 6.59",
    "Variance?view=intervals&a=0.3&draws=200": "54% 91%",
    "Variance?view=errors&intervals=weights&draws=200": "0.192 0.246 1,724",
    "How_It_Works?part=rows&remove=2": "281 1.19",
    "How_It_Works?part=six&a4=true&x4=3&pi4=0.25&y4=5&recipe=tmle": "1.4 2.8 4.2 5.6",
    "Compare?view=theorem&fails=models&draws=20": "0.28 4.5",
    "Compare?view=intervals&intervals=weights&estimators=aipw,tmle_r&interval=tmle_r&draws=20": "90% 3.18",
    "CivilComments?corpus=simulated&l=0.001&propensity=known&draw=3": "0.391 0.118",
    "CivilComments?corpus=simulated&seed=2&pilot=true": "0.036 22,237",
    "Limits?case=r": "2.86 3.59",
    "Your_Data?estimand=att&propensity=logistic&intervals=weights&cluster=age&numeric=educ&date_order=dmy"
    "&missing=educ%3D0&dates=": "2,672 1.757",
}
LINES = (Path(__file__).parent / "modules-865a157.txt").read_text().splitlines()[1:]
# Internal names that were replaced, and not merely moved.
REPLACED = {
    "clearner.core.learners": ["Solver", "least_squares", "trees", "networks"],
    "clearner.core.outcomes": ["fit_outcomes", "is_joint"],
    "clearner.core.solvers.boosting": ["Stage", "first_stage", "second_stage"],
    "clearner.core.solvers.neural": ["Batch", "Task", "Outcome"],
    "clearner.core.solvers.problem": ["Table"],
    "clearner.core.solvers.training": ["network", "final_bias", "pieces", "forward", "pick", "train"],
}


@pytest.fixture
def table(frame):
    rows = frame.index
    days = [f"{k % 11 + 1}/{k % 7 + 1}/2020" for k in rows]
    u = frame["u"].mask(rows < 4, -999)
    return frame.assign(school=rows % 5, visit=rows // 4, day=days, code=20200101 + rows % 9, u=u)


def test_every_module_outside_the_app_has_its_names():
    modules = {path: names for path, *names in map(str.split, LINES)}
    assert len(modules) > 100
    for path, names in modules.items():
        assert {name for name in names if not hasattr(import_module(path), name)} <= set(REPLACED.get(path, [])), path


@pytest.mark.parametrize("name", KEYWORDS)
def test_arguments_keep_their_names_and_defaults(name):
    parameters = inspect.signature(getattr(clearner, name)).parameters
    assert {keyword: parameters[keyword].default for keyword in KEYWORDS[name]} == KEYWORDS[name]
    assert name != "Comments" or list(parameters)[7] == "encoding"


@pytest.mark.parametrize(
    ("covariates", "options", "expected"),
    [
        ([], {}, (3.41692558, 0.22695601)),
        ([], {"intervals": "weights"}, (3.41692558, 0.230172562)),
        ([], {"cluster": "visit"}, (3.41692558, 0.237428832)),
        (["u"], {"missing": [-999]}, (2.277662701, 0.153485165)),
        (["day"], {"dates": ["day"], "date_order": "dmy"}, (3.422678189, 0.228917468)),
        (["code"], {"numeric": ["code"]}, (3.418400071, 0.226867233)),
        (["school"], {"categorical": ["school"]}, (3.427277457, 0.229421554)),
        ([], {"learner": "boosting"}, (3.389813811, 0.244180607)),
        ([], {"learner": clearner.Neural(batch_size=64)}, (3.457999973, 0.224390717)),
    ],
    ids=str,
)
def test_the_c_learners_numbers_under_each_option(table, covariates, options, expected):
    found = estimate(table, "a", "y", ["v", "w", *covariates], **options).table.loc["c_learner", ["estimate", "se"]]
    assert_allclose(found, expected, rtol=1e-3 if "learner" in options else 1e-7)


def test_a_fit_by_the_steps_of_that_release():
    from clearner.core.method import Method

    from clearner.core.crossfit import crossfit
    from clearner.core.estimators import ESTIMATORS
    from clearner.core.folds import Folded
    from clearner.core.inference import infer

    data = Folded.of(KangSchafer().sample(7, 0, 3), "treated_mean", 1, True, np.zeros(3, int))
    assert infer(crossfit(data, Method.of())).estimates["c_learner"][2] == pytest.approx(213.35030942)
    assert data.splits[0].test == slice(0, 200) and len(ESTIMATORS) >= 17


def test_what_a_result_has(frame, table):
    result = estimate(frame, "a", "y", estimators=["aipw", "tmle_r"])
    assert_allclose(result.table.loc["tmle_r", ["estimate", "se"]], (2.276367398, 0.155179332), rtol=1e-7)
    assert result.weights["aipw"] @ frame["y"] == pytest.approx(result.table["estimate"]["aipw"])
    assert result.warnings == [] and "-999" in estimate(table, "a", "y", ["u", "v"]).warnings[0]


def test_ones_own_scenario_and_estimator_and_the_word_model():
    @dataclass
    class Own(clearner.Scenario):
        truth = 0.0

        def draw(self, rng):
            x = rng.normal(size=100)
            return x, rng.random(100) < 0.5, x + rng.normal(size=100)

    mine = {"mine": lambda arm: arm.target * arm.mu + arm.g * arm.seen * (arm.y - arm.mu)}
    own = simulate(Own(), 3, 7, estimators=["c_learner", mine])
    assert_allclose(own.estimates.loc[2], (-0.063495391, -0.063148002), rtol=1e-7)
    words = simulate(Comments(floor=0.1, n=500), 3, 7, propensity="words")
    assert_allclose(words.estimates.loc[2, ["aipw", "c_learner"]], (0.139890899, 0.151379512), rtol=1e-3)


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--([a-z.-]+)", capsys.readouterr().out))


def test_estimate_as_json(table, tmp_path, capsys):
    table[["a", "y", "u", "v", "w"]].to_csv(tmp_path / "table.csv", index=False)
    words = ["estimate", str(tmp_path / "table.csv"), "--treatment=a", "--outcome=y", "--missing", "-999", "--json"]
    assert main(words) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["estimates"]["c_learner"]["estimate"] == pytest.approx(2.277662701) and "warnings" in printed


@pytest.mark.slow
@pytest.mark.parametrize("address", ADDRESSES, ids=lambda address: address[:40])
def test_an_address_keeps_its_meaning(address, no_frames):
    keeps_its_meaning(address, ADDRESSES[address])


def test_a_stored_study_opens_whole():
    stored = clearner.load_study(STORED / "865a157.parquet")
    options = {"propensity": "auto", "intervals": "weights", "estimators": ["aipw", "c_learner", "tmle_r"]}
    fresh = simulate(KangSchafer(n=60), 8, 2, **options)
    same_study(stored, fresh)
    assert stored.settings.items() <= fresh.settings.items() and stored.versions["numpy"] == "2.4.6"


def test_an_unfinished_study_goes_on(tmp_path):
    """It was interrupted after one chunk of 9 draws."""
    shutil.copytree(STORED / "unfinished-865a157.parquet.chunks", tmp_path / "study.parquet.chunks")
    options, steps = {"scenario": BetaOverlap(20_000, 1.5), "draws": 60, "seed": 5, "intervals": "weights"}, []
    resumed = simulate(**options, out=tmp_path / "study.parquet", progress=lambda done, _: steps.append(done))
    assert steps[0] > 9 and steps[-1] == 60
    same_study(resumed, simulate(**options))
