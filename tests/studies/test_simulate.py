"""Studies: the statistics that they should show, and failures."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import clearner
from clearner import BetaOverlap, InputError, KangSchafer, simulate
from clearner.fitting.catalogue import available

DEBIASED = ["aipw", "aipw_sn", "tmle", "c_learner"]


@pytest.mark.parametrize("flipped", [False, True])
def test_simulate_and_estimate_agree_on_a_draw(flipped):
    scenario = KangSchafer(flipped=flipped)
    sample = scenario.sample(0, 4, 5)
    frame = pd.DataFrame(sample.x[0].T).assign(a=sample.a[0], y=sample.y[0])
    table = clearner.estimate(frame, "a", "y", estimand=scenario.estimand).table
    assert_allclose(table["estimate"], simulate(scenario, 5).estimates.loc[4], rtol=1e-8)


@pytest.mark.parametrize("folds", [1, 2])
@pytest.mark.parametrize(
    "scenario", [KangSchafer(500, 0.5, outcome_covariates="true", propensity_covariates="true"), BetaOverlap(1000, 4)]
)
def test_nominal_coverage_when_the_models_are_right(scenario, folds):
    coverage = simulate(scenario, 3000, folds=folds).summary()["coverage"]
    assert_allclose(coverage[["direct", *DEBIASED]], 0.95, atol=0.015)


@pytest.mark.parametrize(
    ("outcome", "propensity"), [("true", "distorted"), ("distorted", "true"), ("distorted", "distorted")]
)
def test_double_robustness(outcome, propensity):
    scenario = KangSchafer(10_000, 0.75, outcome_covariates=outcome, propensity_covariates=propensity)
    bias = simulate(scenario, 150).summary()["bias"].abs()
    if "true" in (outcome, propensity):
        assert (bias[DEBIASED] < 0.15).all()
    else:
        assert (bias[DEBIASED] > 1).all()
    assert (bias["direct"] < 0.15) == (outcome == "true")
    assert (bias["ipw_sn"] < 0.15) == (propensity == "true")


def test_variance_settles_for_the_c_learner_alone():
    variance = simulate(BetaOverlap(400, 0.5), 20_000).running_variance()
    assert variance["c_learner"].iloc[-1] == pytest.approx(variance["c_learner"].iloc[2000], rel=0.15)
    assert variance["aipw"].iloc[-1] > 4 * variance["c_learner"].iloc[-1]
    assert variance["tmle"].iloc[-1] > 1e6


def test_failed_draws_are_counted_explained_and_spare_the_rest():
    study = simulate(KangSchafer(n=14, c=2), 500)
    summary, reasons = study.summary(), " ".join(study.notes)
    assert 0 < summary["failed"]["direct"] < summary["failed"]["c_learner"] < 500
    assert "separate" in reasons and "too few treated rows" in reasons
    assert_array_equal(study.failures.index, np.flatnonzero(study.estimates.isna().any(axis=1)))
    assert np.isfinite(summary["mae"]).all()
    assert "separate" not in " ".join(simulate(KangSchafer(n=14, c=2), 500, estimators=["direct"]).notes[1:])


@pytest.mark.parametrize(
    "scenario", [KangSchafer(n=2), KangSchafer(n=5, c=100), BetaOverlap(3, 0.01), BetaOverlap(50, 0.01)]
)
def test_hopeless_settings_fail_without_raising(scenario):
    study = simulate(scenario, 50, folds=2, estimators=available("linear"))
    assert len(study.failures) == study.estimates.isna().any(axis=1).sum() > 40
    assert (study.summary()["failed"] == study.estimates.isna().sum()).all()


def test_summary_by_hand():
    study = simulate(KangSchafer(), 400)
    error, se = study.estimates["c_learner"] - 210, study.standard_errors["c_learner"]
    row, rng = study.summary().loc["c_learner"], np.random.default_rng(0)
    assert_allclose(
        row[["bias", "mae", "rmse", "median_ae", "coverage", "bias_se", "mae_se"]],
        [
            error.mean(),
            error.abs().mean(),
            (error**2).mean() ** 0.5,
            error.abs().median(),
            (error.abs() < 1.96 * se).mean(),
            error.sem(),
            error.abs().sem(),
        ],
    )
    resampled = rng.choice(error, (4000, 400))
    assert row["rmse_se"] == pytest.approx(np.sqrt((resampled**2).mean(1)).std(), rel=0.1)
    width = 2 * 1.96 * se
    assert_allclose(row[["sd", "width", "width_se"]], [error.std(), width.mean(), width.sem()], rtol=1e-4)
    assert row["sd_se"] == pytest.approx(resampled.std(1).std(), rel=0.1)
    assert row["median_ae_se"] == pytest.approx(np.median(np.abs(resampled), 1).std(), rel=0.3)
    difference = (study.estimates["aipw"] - 210).abs() - error.abs()
    assert_allclose(study.paired().loc["aipw", ["mean", "mean_se"]], [difference.mean(), difference.sem()])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: KangSchafer(n=2.5), "n must be a whole number"),
        (lambda: KangSchafer(c=float("nan")), "c must be a number"),
        (lambda: KangSchafer(variant="other"), "'paper_tables'"),
        (lambda: BetaOverlap(a=0), "a must be"),
        (lambda: simulate("kang_schafer"), "scenario must be"),
        (lambda: simulate(KangSchafer(), 0), "draws"),
        (lambda: simulate(KangSchafer(), seed=-1), "seed"),
        (lambda: simulate(KangSchafer(), truncate=0.7), "truncate"),
        (lambda: simulate(KangSchafer(n=4), folds=5), "fewer folds"),
        (lambda: simulate(KangSchafer(), estimators=["tlme"]), "'tmle'"),
        (lambda: simulate(KangSchafer(), estimators=[]), "empty"),
        (lambda: simulate(KangSchafer(), estimators=["lagrangian"]), "learner='boosting'"),
        (lambda: simulate(KangSchafer(), learner="forest"), "'boosting'"),
        (lambda: simulate(KangSchafer(), propensity=3), "predict_proba"),
        (lambda: clearner.Boosting(max_depth=[]), "max_depth"),
        (lambda: clearner.Neural(select="best"), "'val_mse'"),
    ],
)
def test_bad_options_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_core_loads_no_heavy_library():
    code = (
        "import sys, clearner; clearner.simulate(clearner.KangSchafer(), 5); "
        "print({'streamlit', 'plotly', 'xgboost', 'torch', 'transformers', 'sklearn'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
