"""Overlap weights, trimming and isotonic calibration, against hand calculations and peers."""

import by_hand
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from doubleml import DoubleMLData, DoubleMLIRM
from doubleml.utils import PSProcessorConfig
from helpers import make_frame, noted
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge

from clearner import BetaOverlap, InputError, KangSchafer, Neural, estimate, simulate
from clearner.fitting.catalogue import available

WEAK = make_frame(1500, strength=2.5)


def nuisances(frame):
    x, a, y = by_hand.arrays(frame)
    return x, a, y, by_hand.propensity(x, a), *(x @ by_hand.least_squares(x[seen], y[seen]) for seen in (a, ~a))


def doubleml(frame, pi, mu1, mu0, **options):
    """DoubleML's estimator on these predictions."""
    model = DoubleMLIRM(DoubleMLData(frame, "y", "a"), LinearRegression(), LogisticRegression(), **options)
    given = {"ml_m": pi[:, None], "ml_g1": mu1[:, None], "ml_g0": mu0[:, None]}
    return model.fit(external_predictions={"a": given})


def test_the_ato_by_hand():
    _, a, y, pi, mu1, mu0 = nuisances(WEAK)
    tilt, h, residual = pi * (1 - pi), np.where(a, 1 - pi, -pi), y - np.where(a, mu1, mu0)
    value = np.sum(tilt * (mu1 - mu0) + h * residual) / tilt.sum()
    centred = mu1 - mu0 - np.average(mu1 - mu0, weights=tilt)
    influence = (tilt * (mu1 - mu0 - value) + h * residual + (1 - 2 * pi) * (a - pi) * centred) / tilt.mean()
    table = estimate(WEAK, "a", "y", estimand="ato").table
    assert_allclose(table.loc["aipw", ["estimate", "se"]], [value, np.linalg.norm(influence) / len(y)], rtol=1e-6)
    weighted = sm.WLS(y, sm.add_constant(a * 1.0), np.abs(h)).fit().params[1]
    assert table["estimate"]["ipw_sn"] == pytest.approx(weighted, rel=1e-6)


def test_the_atos_error_is_that_of_regressing_residuals_on_residuals():
    """That is grf's estimator. The effect varies so much that the term for estimated weights is most of the error."""
    frame = make_frame(40_000, strength=2.5)
    frame["y"] += 10 * frame["a"] * frame["u"] - 0.5 * frame["u"] ** 2
    _, a, y, pi, mu1, mu0 = nuisances(frame)
    peer = sm.OLS(y - pi * mu1 - (1 - pi) * mu0, a - pi).fit(cov_type="HC0")
    value, se = estimate(frame, "a", "y", estimand="ato").table.loc["c_learner", ["estimate", "se"]]
    assert se == pytest.approx(peer.bse[0], rel=0.03) and abs(value - peer.params[0]) < se


def test_overlap_weights_balance_a_logistic_models_covariates_exactly():
    balance = estimate(WEAK, "a", "y", estimand="ato").balance()
    assert balance["after"][["u", "v", "w"]].abs().max() < 1e-7 < 1 < balance["before"]["u"]


@pytest.mark.parametrize("options", [{"estimand": "ato"}, {"trim": 0.1}])
def test_the_c_learner_matches_a_generic_optimiser(options):
    x, a, y, pi, *_ = nuisances(WEAK)
    target = (np.abs(pi - 0.5) <= 0.4) * 1.0 if "trim" in options else pi * (1 - pi)

    def mean(seen, p):
        theta = by_hand.slsqp(
            lambda t: np.mean((y - x @ t)[seen] ** 2), lambda t: np.mean(seen * target / p * (y - x @ t)), np.zeros(4)
        )
        return np.average(x @ theta, weights=target)

    found = estimate(WEAK, "a", "y", **options).table["estimate"]["c_learner"]
    assert found == pytest.approx(mean(a, pi) - mean(~a, 1 - pi), rel=1e-5)


@pytest.mark.parametrize(("estimand", "score", "low"), [("ate", "ATE", 0.1), ("att", "ATTE", 0)])
def test_trimming_is_doubleml_on_the_rows_that_are_left(estimand, score, low):
    *_, pi, mu1, mu0 = nuisances(WEAK)
    kept = (pi >= low) & (pi <= 0.9)
    unclipped = PSProcessorConfig(clipping_threshold=1e-12)
    peer = doubleml(WEAK[kept], pi[kept], mu1[kept], mu0[kept], score=score, ps_processor_config=unclipped)
    table = estimate(WEAK, "a", "y", estimand=estimand, trim=0.1).table
    assert_allclose(table.loc["aipw", ["estimate", "se"]], [peer.coef[0], peer.se[0]], rtol=1e-6)


@pytest.mark.parametrize(
    ("estimand", "rule"),
    [
        ("ate", "0.1 <= propensity <= 0.9"),
        ("ato", "0.1 <= propensity <= 0.9"),
        ("att", "treated and propensity <= 0.9"),
        ("treated_mean", "propensity >= 0.1"),
        ("control_mean", "propensity <= 0.9"),
    ],
)
def test_trimming_drops_only_the_end_that_is_divided_by(estimand, rule):
    result = estimate(WEAK, "a", "y", estimand=estimand, trim=0.1, folds=3)
    kept = result.rows.eval(rule)
    assert ((result.rows["target"] > 0) == kept).all() and result.whom.startswith(f"{kept.sum():,} of the ")
    described = np.average(WEAK["u"], weights=result.rows["target"])
    assert_allclose(result.population.loc["u", ["described", "everyone"]], [described, WEAK["u"].mean()])


def test_a_score_on_the_bound_is_kept_and_one_of_zero_does_no_harm():
    frame = make_frame()
    scores = np.select([frame.index < 20, frame.index < 40, frame.index < 60], [0.1, 0.9, frame["a"]], 0.5)
    result = estimate(frame, "a", "y", propensity=scores, trim=0.1)
    assert result.whom.startswith("380 of") and result.table["estimate"].between(0, 5).all()


@pytest.mark.parametrize("options", [{"estimand": "ato"}, {"trim": 0.1}], ids=["ato", "trim"])
@pytest.mark.parametrize(
    "learner",
    [
        "linear",
        Ridge(),
        pytest.param("boosting", marks=pytest.mark.slow),
        pytest.param(Neural(), marks=pytest.mark.slow),
    ],
    ids=["linear", "ridge", "boosting", "neural"],
)
def test_every_learner_and_estimator_finds_the_narrower_truth(learner, options):
    frame = make_frame(4000, strength=2)
    frame = frame[(frame["a"] == 1) & (frame.index % 4 == 0) | (frame["a"] == 0)]
    frame = frame.assign(y=frame["y"] + 2 * frame["a"] * frame["u"] - 0.5 * frame["u"] ** 2)
    pi = 1 / (1 + 4 * np.exp(frame["v"] - 2 * frame["u"]))
    target = (np.abs(pi - 0.5) <= 0.4) if "trim" in options else pi * (1 - pi)
    effect = 2 + frame["v"] + 2 * frame["u"]
    names = available(
        learner if isinstance(learner, str) else getattr(learner, "name", "own"), options.get("estimand", "ate")
    )
    names = [name for name in names if name != "riesznet" or isinstance(learner, Neural)]  # it is slow
    table = estimate(frame, "a", "y", learner=learner, estimators=names, **options).table["estimate"]
    assert np.average(effect, weights=target) - effect.mean() > 0.7 and np.isfinite(table).all()
    corrected = table.filter(regex="aipw|tmle|c_learner|riesznet")
    assert_allclose(corrected, np.average(effect, weights=target), atol=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trim": 0.6}, "trim"),
        ({"trim": 0.4999}, "after trimming.*trim=0.0"),
        ({"trim": 0.1, "riesz": np.where(WEAK["a"], 2.0, -2.0)}, "need propensities"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        estimate(WEAK, "a", "y", **options)


def test_a_study_that_trims_keeps_the_whole_populations_truth():
    whole, trimmed = (simulate(KangSchafer(n=1000), 60, trim=level) for level in (0, 0.2))
    assert trimmed.truth == whole.truth and trimmed.errors["direct"].mean() < -5 < whole.errors["direct"].mean()
    assert noted(trimmed, "part of the bias") and not noted(whole, "part of the bias")


def test_isotonic_aipw_is_doublemls():
    *_, pi, mu1, mu0 = nuisances(WEAK)
    calibration = PSProcessorConfig(clipping_threshold=1e-12, calibration_method="isotonic")
    peer = doubleml(WEAK, pi, mu1, mu0, ps_processor_config=calibration)
    table = estimate(WEAK, "a", "y", estimators=["aipw_iso"]).table
    assert_allclose(table.loc["aipw_iso", ["estimate", "se"]], [peer.coef[0], peer.se[0]], rtol=1e-6)


def test_isotonic_aipw_does_not_blow_up():
    errors = simulate(BetaOverlap(a=0.3), 300, estimators=["aipw", "aipw_iso"]).errors.abs().max()
    assert errors["aipw_iso"] < errors["aipw"] / 3


@pytest.mark.parametrize(
    ("controls", "options", "expected"),
    [
        ("psid", {"estimand": "ato"}, [491, 831, 828]),
        ("psid", {"trim": 0.1}, [784, 866, 940]),
        ("cps", {"estimand": "ato"}, [1149, 1253, 1256]),
        ("cps", {"trim": 0.1}, [1714, 1935, 1937]),
    ],
)
def test_reference_values_on_lalonde(real_data, controls, options, expected):
    table = estimate(pd.read_csv(real_data / f"lalonde_{controls}.csv"), "treat", "re78", **options).table
    assert_allclose(table["estimate"][["ipw_sn", "aipw", "c_learner"]], expected, atol=0.5)
