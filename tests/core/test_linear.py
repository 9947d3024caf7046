"""The linear solver and the seven main estimators, against independent computations."""

import by_hand
import numpy as np
import pytest
import statsmodels.api as sm
from doubleml import DoubleMLAPO, DoubleMLData, DoubleMLIRM
from doubleml.utils import PSProcessorConfig
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from sklearn.linear_model import LinearRegression, LogisticRegression

import clearner
from clearner.core.folds import deal, splits
from clearner.learners import linear


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("intercept", [False, True])
def test_solver_matches_a_generic_constrained_optimiser(frame, split, intercept):
    x, a, y = by_hand.arrays(frame, intercept)
    h = a / by_hand.propensity(x, a)
    train, test = (slice(0, 250), slice(250, None)) if split else (slice(None), slice(None))
    theta = by_hand.slsqp(
        lambda t: np.mean(a[train] * (y[train] - x[train] @ t) ** 2),
        lambda t: np.mean(h[test] * (y[test] - x[test] @ t)),
        np.zeros(x.shape[1]),
    )
    fit = linear.solve(by_hand.problem(x, a, y, h, *((train, test) if split else ())))
    assert_allclose(fit.mu_c[0], x[test] @ theta, rtol=1e-5, atol=1e-4)
    assert np.abs(fit.mu_c - fit.mu).max() > 1e-3


@pytest.mark.parametrize("folds", [1, 2, 5])
@pytest.mark.parametrize("c", [0, 1, 2.5])
def test_constraint_holds(c, folds):
    study = clearner.simulate(clearner.KangSchafer(c=c), 250, folds=folds)
    assert study.failures.empty
    assert study.diagnostics["constraint.c_learner"].max() < 1e-8


@pytest.mark.parametrize("folds", [1, 3])
def test_every_main_estimator_by_hand(frame, folds):
    result = clearner.estimate(frame, "a", "y", estimand="treated_mean", folds=folds)
    x, a, y = by_hand.arrays(frame.iloc[result.fit.order[0]])
    columns = {name: np.zeros(len(y)) for name in ("h", "direct", "aipw_sn", "tmle", "c_learner")}
    for train, test in result.fit.splits:
        g = 1 / by_hand.propensity(x, a, train)[test]
        seen_x, seen_y, h = x[train][a[train]], y[train][a[train]], a[test] * g
        mu = x[test] @ by_hand.least_squares(seen_x, seen_y)
        columns["h"][test], columns["direct"][test] = h, mu
        # AIPW-SN and TMLE are C-Learners over the classes μ + ε and μ + ε/π, in which one member is feasible.
        for name, direction in (("aipw_sn", 1), ("tmle", g)):
            gap = lambda e, h=h, r=y[test] - mu, d=direction: h @ (r - e * d)  # noqa: E731
            columns[name][test] = mu + brentq(gap, -100, 100, xtol=1e-14) * direction
        v = x[test].T @ h
        kkt = np.block([[seen_x.T @ seen_x, v[:, None]], [v, 0]])
        columns["c_learner"][test] = x[test] @ np.linalg.solve(kkt, np.r_[seen_x.T @ seen_y, h @ y[test]])[:-1]
    h = columns.pop("h")
    expected = {name: mu.mean() for name, mu in columns.items()}
    expected |= {"ipw": np.mean(h * y), "ipw_sn": h @ y / h.sum()}
    expected["aipw"] = expected["direct"] + np.mean(h * (y - columns["direct"]))
    assert result.table["estimate"].to_dict() == pytest.approx(expected, rel=1e-7)
    scores = {name: mu + h * (y - mu) for name, mu in columns.items() if name != "direct"}
    scores |= {"ipw": h * y, "ipw_sn": h * (y - expected["ipw_sn"]) / h.mean()}
    for name, score in scores.items():
        assert result.table["se"][name] == pytest.approx(score.std() / np.sqrt(len(y)), rel=1e-6)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("folds", [1, 4])
@pytest.mark.parametrize("estimand", ["treated_mean", "control_mean", "ate", "att"])
def test_aipw_matches_doubleml(frame, estimand, folds):
    result = clearner.estimate(frame, "a", "y", estimand=estimand, folds=folds)
    data, order = DoubleMLData(frame, "y", "a"), result.fit.order[0]
    models = LinearRegression(), LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12)
    options = {"draw_sample_splitting": False, "ps_processor_config": PSProcessorConfig(clipping_threshold=1e-12)}
    if estimand in ("ate", "att"):
        peer = DoubleMLIRM(data, *models, score={"ate": "ATE", "att": "ATTE"}[estimand], **options)
    else:
        peer = DoubleMLAPO(data, *models, int(estimand == "treated_mean"), **options)
    pairs = [(np.sort(order[train]), np.sort(order[test])) for train, test in result.fit.splits]
    peer.set_sample_splitting(pairs if folds > 1 else pairs[0]).fit()
    assert_allclose(result.table.loc["aipw"], [peer.coef[0], peer.se[0], *peer.confint().iloc[0]], rtol=1e-6)


def test_direct_interval_counts_the_error_of_the_coefficients(frame):
    x, a, y = by_hand.arrays(frame)

    def weighted(w):
        return np.average(x @ sm.WLS(y[a], x[a], w[a]).fit().params, weights=w)

    nudges = 1 + 1e-5 * np.eye(len(y))  # the infinitesimal jackknife
    variance = sum(((weighted(w) - weighted(np.ones(len(y)))) / 1e-5) ** 2 for w in nudges)
    result = clearner.estimate(frame, "a", "y", estimand="treated_mean")
    assert result.table["se"]["direct"] == pytest.approx(np.sqrt(variance), rel=1e-4)


@pytest.mark.parametrize("folds", [1, 2])
def test_effect_is_the_difference_of_the_two_means(frame, folds):
    ate, treated, control = (
        clearner.estimate(frame, "a", "y", estimand=name, folds=folds).table["estimate"]
        for name in ("ate", "treated_mean", "control_mean")
    )
    assert_allclose(ate, treated - control)


def test_folds_are_stratified_and_cover_every_row():
    a = np.random.default_rng(0).random((20, 103)) < 0.1
    order, sizes = deal(a, 4)
    assert (np.sort(order) == np.arange(103)).all()
    counts = np.array([np.take_along_axis(a, order, -1)[:, split.evaluation].sum(-1) for split in splits(sizes)])
    assert np.ptp(counts, axis=0).max() == 1
    for train, test in splits(sizes):
        assert sorted([*np.arange(103)[train], *np.arange(103)[test]]) == list(range(103))


@pytest.mark.parametrize(("estimand", "low", "high"), [("treated_mean", 0.2, 1), ("ate", 0.2, 0.8), ("att", 0, 0.8)])
def test_truncation_clips_the_ends_that_the_estimand_divides_by(frame, estimand, low, high):
    scores = by_hand.propensity(*by_hand.arrays(frame)[:2])
    truncated = clearner.estimate(frame, "a", "y", estimand=estimand, truncate=0.2)
    expected = clearner.estimate(frame, "a", "y", estimand=estimand, propensity=scores.clip(low, high))
    assert_allclose(truncated.table, expected.table, rtol=1e-6)
    assert f"propensities of {((scores < low) | (scores > high)).sum()} rows" in " ".join(truncated.notes)
