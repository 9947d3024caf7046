"""The weights that the main estimators really use, and the intervals from them."""

import shutil

import by_hand
import numpy as np
import pytest
import statsmodels.api as sm
from helpers import STORED, make_frame
from numpy.testing import assert_allclose

from clearner import BetaOverlap, InputError, KangSchafer, estimate, load_study, simulate
from clearner.core.estimands import ESTIMANDS
from clearner.core.estimators import MAIN


@pytest.mark.parametrize("options", [{}, {"joint": True}, {"intercept": False, "truncate": 0.1}], ids=str)
@pytest.mark.parametrize("folds", [1, 2, 3])
@pytest.mark.parametrize("estimand", ESTIMANDS)
def test_the_weights_give_the_estimate_for_any_outcome(estimand, folds, options):
    frame = make_frame(150).set_axis(np.arange(150)[::-1] + 10)
    frame["flag"] = (frame["a"] == 0) & (frame.index < 16)
    frame.loc[20, "u"] = np.nan
    options = options | {
        "estimand": estimand,
        "folds": folds,
        "policy": frame["v"] > 0 if estimand == "policy" else None,
    }
    weights = estimate(frame, "a", "y", **options).weights
    assert list(weights) == list(MAIN) and weights.index.equals(frame.index.drop(20))
    other = frame.assign(y=np.random.default_rng(0).normal(50, 10, 150))
    for each in (frame, other):
        assert_allclose(
            weights.T @ each["y"].drop(20), estimate(each, "a", "y", **options).table["estimate"], rtol=1e-8
        )


def test_weights_are_computed_only_when_asked_for_and_only_for_the_main_seven(frame):
    result = estimate(frame, "a", "y", estimators=["tmle_l", "aipw"])
    assert repr(result) and "weights" not in vars(result)
    assert list(result.weights) == ["aipw"]


def test_the_c_learners_weight_levels_off_where_aipws_grows(frame):
    row, found = frame.index[frame["a"] == 1][0], []
    for tiny in (1e-4, 1e-8):
        scores = np.where(frame.index == row, tiny, 0.5)
        found.append(estimate(frame, "a", "y", estimand="treated_mean", propensity=scores).weights.loc[row])
    growth = found[1] / found[0]
    assert growth["aipw"] > 9000 and growth["c_learner"] < 1.2


@pytest.mark.parametrize("folds", [1, 2])
def test_the_standard_error_by_hand(frame, folds):
    result = estimate(frame, "a", "y", estimand="treated_mean", folds=folds, intervals="weights")
    (x, a, y), n, residual = by_hand.arrays(frame), len(frame), result.rows["residual"].fillna(0).to_numpy(copy=True)
    if folds == 1:
        left_out, w = sm.OLS(y[a], x[a]).fit().get_influence().resid_press, result.weights["c_learner"][a]
        share = w**2 / (w @ w)
        residual[a] = np.sign(left_out) * np.sqrt(
            np.maximum(left_out**2, (1 - share) * left_out**2 + share * np.mean(left_out**2))
        )
    constrained = np.empty(n)
    constrained[result.fit.order[0]] = result.fit.arms[0].mu_c[0]
    influence = constrained + n * result.weights["c_learner"] * residual
    assert result.table["se"]["c_learner"] == pytest.approx(influence.std(ddof=0) / np.sqrt(n))
    paper = estimate(frame, "a", "y", estimand="treated_mean", folds=folds).table
    assert result.table["estimate"].equals(paper["estimate"])
    assert result.table["se"][["ipw", "ipw_sn"]].equals(paper["se"][["ipw", "ipw_sn"]])


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("estimand", ["ate", "att", "control_mean"])
def test_with_good_overlap_and_many_rows_the_two_kinds_agree(estimand, joint):
    frame = make_frame(20_000, strength=0.3)
    options = {"estimand": estimand, "joint": joint, "folds": 1 + joint}
    weights, paper = (estimate(frame, "a", "y", intervals=kind, **options).table for kind in ("weights", "influence"))
    assert_allclose(weights["se"], paper["se"], rtol=0.02)


def test_a_row_that_is_fitted_exactly_still_has_noise(frame):
    row = frame.index[frame["a"] == 1][0]
    frame["alone"] = frame.index == row
    frame.loc[frame.index[frame["a"] == 0][:100], "alone"] = True  # whose treated outcomes all rest on that row
    weights, paper = (
        estimate(frame, "a", "y", intervals=kind).table["se"]["direct"] for kind in ("weights", "influence")
    )
    assert 0.25 < weights < 0.5 and paper < 0.2


@pytest.mark.parametrize("a", [0.3, 0.5, 1, 3])
@pytest.mark.parametrize("folds", [1, 2])
def test_coverage_under_beta_propensities(a, folds):
    study = simulate(BetaOverlap(a=a), 4000, folds=folds, intervals="weights", estimators=["c_learner"])
    assert 0.92 <= study.summary()["coverage"]["c_learner"] <= 0.97


def test_the_papers_interval_stays_the_default():
    assert simulate(BetaOverlap(200), 2000).summary()["coverage"]["c_learner"] == pytest.approx(0.76, abs=0.02)


def test_estimators_without_weights_keep_their_intervals_with_a_note(frame):
    result = estimate(frame, "a", "y", estimators=["aipw", "tmle_l"], intervals="weights")
    assert result.table["se"]["tmle_l"] == estimate(frame, "a", "y", estimators=["tmle_l"]).table["se"]["tmle_l"]
    study = simulate(KangSchafer(), 5, estimators=["tmle_l"], intervals="weights")
    assert all("intervals of TMLE-L use influence values" in " ".join(each.notes) for each in (result, study))


def test_refusals(frame):
    with pytest.raises(InputError, match=r"needs the linear learner.*intervals='influence'"):
        simulate(KangSchafer(), 5, learner="neural", intervals="weights")
    with pytest.raises(InputError, match=r"Result\.weights needs the linear learner"):
        estimate(frame, "a", "y", learner="boosting").weights  # noqa: B018
    with pytest.raises(InputError, match="intervals must be one of 'influence', 'weights'"):
        estimate(frame, "a", "y", intervals="bootstrap")


def test_a_study_stored_before_the_option_has_the_papers_intervals(tmp_path):
    out = shutil.copy(STORED / "version-1.parquet", tmp_path)
    assert load_study(out).settings["intervals"] == "influence"
    with pytest.raises(InputError, match=r"other settings \(intervals\)"):
        simulate(KangSchafer(n=20), 8, intervals="weights", out=out)
    simulate(KangSchafer(), 8, intervals="weights", out=tmp_path / "new.parquet")
    with pytest.raises(InputError, match=r"other settings \(intervals\)"):
        simulate(KangSchafer(), 8, out=tmp_path / "new.parquet")
