"""The Python surface of the release 682eabf, which must go on working.

Everything here passes at that commit, but for one default: `estimate` had propensity="logistic", which gave wrong
intervals with rare levels and with flexible learners. Its treatment and outcome had no default.
"""

import inspect
from dataclasses import dataclass, replace

import pytest
from numpy.testing import assert_allclose

import clearner
from clearner import BetaOverlap, Comments, KangSchafer, estimate, simulate

SIGNATURES = {
    "estimate": "frame, treatment=None, outcome=None, covariates=None, estimand='ate', learner='linear', "
    "estimators=None, folds=None, truncate=0.0, intercept=True, seed=0, *, treated=None, policy=None, "
    "propensity='auto', riesz=None, joint=False, categorical=(), decimal=None",
    "simulate": "scenario, draws=None, seed=0, *, learner=None, estimators=None, folds=None, truncate=0.0, "
    "intercept=True, propensity=None, joint=False, workers=1, scheduler=None, out=None, progress=None",
    "read_table": "source, encoding=None, sheet=None",
    "load_study": "path",
    "save_study": "study, path",
    "KangSchafer": "n=200, c=1.0, variant='textbook', flipped=False, outcome_covariates='distorted', "
    "propensity_covariates='distorted'",
    "BetaOverlap": "n=400, a=0.5",
    "Comments": "source=None, identity='black', floor=0.0001, n=2000, encoder=None, pool=20000, fine_tune=False",
    "IHDP": "source",
    "Boosting": "learning_rate=0.2, max_depth=3, colsample=1.0, subsample=0.5, max_trees=2000, patience=20, "
    "max_rounds=50, tolerance=0.0001",
    # batch_size was 64, which spoiled the C-Learner on few rows. None is 64 wherever that is enough.
    "Neural": "hidden=(32, 32), learning_rate=0.01, constrained_rate=0.01, propensity_rate=0.01, lambda0=1.0, "
    "select='val_mse', epochs=40, batch_size=None, propensity_batch=256, weight_decay=0.1, module=None",
}
MAIN = ["direct", "ipw", "ipw_sn", "aipw", "aipw_sn", "tmle", "c_learner"]


def spelled(parameter):
    return parameter.name + ("" if parameter.default is parameter.empty else f"={parameter.default!r}")


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    """A new one may come last, or be keyword-only."""
    by_place, _, by_name = SIGNATURES[name].partition(", *, ")
    parameters = inspect.signature(getattr(clearner, name)).parameters.values()
    positional = [spelled(each) for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert (", ".join(positional) + ", ").startswith(by_place + ", ")
    assert set(filter(None, by_name.split(", "))) <= set(map(spelled, parameters))


def test_exported_names():
    assert {*SIGNATURES, "InputError", "WorkerError", "Result", "Study"} <= set(clearner.__all__)
    assert issubclass(clearner.InputError, ValueError) and issubclass(clearner.WorkerError, RuntimeError)


def test_what_a_result_has(frame):
    result = estimate(frame, "a", "y")
    assert isinstance(result, clearner.Result) and result.overlap == "good" and result.curves == []
    assert list(result.table.index) == list(result.influence) == MAIN
    assert list(result.table) == ["estimate", "se", "ci_low", "ci_high"]
    assert {"treated", "propensity", "weight", "residual"} <= set(result.rows) and result.rows.index.equals(frame.index)
    assert {"effective_size", "largest_weight", "largest_share"} <= set(result.diagnostics)
    assert list(result.diagnostics.index) == ["treated", "control"] and list(result.constraints.index) == ["c_learner"]
    assert list(result.balance()) == ["before", "after"] and "counts as treated" in result.notes[0]


def test_what_a_study_has():
    study = simulate(KangSchafer(), 5)
    measures = ["bias", "mae", "rmse", "median_ae", "coverage"]
    assert isinstance(study, clearner.Study) and study.truth == 210 and study.failures.empty and study.notes == []
    for table in (study.estimates, study.standard_errors, study.errors, study.running_variance()):
        assert list(table) == MAIN and list(table.index) == list(range(5))
    assert set(study.summary()) >= {*measures, *(f"{name}_se" for name in measures), "failed"}
    assert set(study.paired()) >= {"mean", "mean_se", "median", "closer", "draws"}
    assert set(study.diagnostics) >= {"effective_size", "largest_weight", "largest_share", "constraint.c_learner"}


def test_the_numbers_of_every_linear_estimator(frame):
    expected = {
        "direct": (2.204696138, 0.138027514),
        "ipw": (2.513663842, 0.781987778),
        "ipw_sn": (2.220373647, 0.321483662),
        "aipw": (2.313312691, 0.192964569),
        "aipw_sn": (2.303259292, 0.177341902),
        "tmle": (2.255419703, 0.151309416),
        "c_learner": (2.284925543, 0.166170573),
        "tmle_l": (2.242389086, 0.152606219),
        "c_learner_l": (2.268426415, 0.166550752),
        "dual": (2.374682580, 0.190605568),
        "dual_sn": (2.295240025, 0.315140311),
        "cbps": (2.223168247, 0.800373014),
        "cbps_sn": (2.157140788, 0.323950414),
        "param_fluc": (2.238526444, 0.150916759),
        "param_fluc_sn": (2.238526444, 0.150916759),
    }
    table = estimate(frame, "a", "y", estimators=list(expected), folds=2, seed=3).table
    assert_allclose(table[["estimate", "se"]], list(expected.values()), rtol=1e-7)


@pytest.mark.parametrize(
    ("options", "expected", "tolerance"),
    [
        ({}, (2.269466369, 0.152245423), 1e-7),
        ({"estimand": "att"}, (2.264305121, 0.167944824), 1e-7),
        ({"estimand": "treated_mean", "truncate": 0.1}, (7.176614934, 0.191463424), 1e-7),
        ({"estimand": "control_mean", "intercept": False}, (3.507054981, 1.223107756), 1e-7),
        ({"estimand": "policy", "policy": "rule"}, (6.396948958, 0.200443511), 1e-7),
        ({"joint": True}, (2.248539178, 0.137772424), 1e-7),
        ({"propensity": "cbps"}, (2.254171761, 0.146019912), 1e-7),
        ({"propensity": "cbps_exact"}, (2.268758613, 0.153158586), 1e-7),
        # These compute in single precision, or stop at a loose tolerance.
        ({"propensity": "l1"}, (2.222907304, 0.139222398), 1e-3),
        ({"propensity": "neural"}, (2.230477227, 0.152122272), 1e-3),
        ({"propensity": "riesz"}, (2.184693752, 0.140135012), 1e-3),
        ({"learner": "boosting"}, (2.214044471, 0.147523811), 1e-3),
        ({"learner": clearner.Neural(batch_size=64)}, (2.166794961, 0.128003139), 1e-3),
    ],
    ids=str,
)
def test_the_c_learners_numbers_under_each_option(frame, options, expected, tolerance):
    options = {"propensity": "logistic"} | options
    table = estimate(frame.assign(rule=frame["v"] > 0), "a", "y", ["u", "v", "w"], **options).table
    assert_allclose(table.loc["c_learner", ["estimate", "se"]], expected, rtol=tolerance)


@pytest.mark.parametrize(
    ("scenario", "expected", "tolerance"),
    [
        (KangSchafer(), (213.379684011, 213.35030942), 1e-8),
        (KangSchafer(100, 1.5, "paper_tables", True, "true", "true"), (206.83497998, 206.83488712), 1e-8),
        (BetaOverlap(), (-0.289307675, -0.302498055), 1e-8),
        (Comments(floor=0.1, n=500), (0.188331694, 0.188496715), 1e-3),
    ],
)
def test_a_seed_still_means_the_same_draws(scenario, expected, tolerance):
    assert_allclose(simulate(scenario, 3, 7).estimates.loc[2, ["aipw", "c_learner"]], expected, rtol=tolerance)


def test_a_scenario_that_makes_its_own_batches():
    @dataclass(frozen=True)
    class Shifted(clearner.scenarios.Scenario):
        name = "shifted"
        rows = 200
        truth = 211.0

        def sample(self, seed, start, stop):
            sample = KangSchafer().sample(seed, start, stop)
            return replace(sample, y=sample.y + 1)

    assert_allclose(*(simulate(each, 3, folds=2, estimators=["aipw"]).errors for each in (Shifted(), KangSchafer())))
