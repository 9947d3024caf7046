"""The logistic link, the balancing propensities and other propensity models, against generic optimisers."""

import by_hand
import numpy as np
import pytest
import statsmodels.api as sm
from helpers import make_frame
from numpy.testing import assert_allclose
from scipy.optimize import fsolve, minimize
from scipy.special import expit
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from clearner import InputError, KangSchafer, estimate, simulate
from clearner.fitting.catalogue import available


def fitted(frame, names, **options):
    """The result, and the data in the order of its folds."""
    result = estimate(frame, "a", "y", **({"estimand": "treated_mean", "estimators": names} | options))
    return result, *by_hand.arrays(frame.iloc[result.fit.order[0]])


def log_loss(eta, y):
    return np.mean(np.logaddexp(0, eta) - y * eta)


@pytest.mark.parametrize("folds", [1, 2])
@pytest.mark.parametrize("binary", [False, True])
def test_logistic_link(frame, binary, folds):
    if binary:
        frame["y"] = (frame["y"] + np.random.default_rng(0).normal(0, 3, len(frame)) > 8).astype(int)
    result, x, a, y = fitted(frame, ["tmle_l", "c_learner_l"], folds=folds)
    low, high = (0, 1) if binary else (y[a].min() - 0.1 * abs(y[a].min()), 1.1 * y[a].max())
    scaled, targeted, constrained = (y - low) / (high - low), np.zeros(len(y)), np.zeros(len(y))
    for train, test in result.fit.splits:
        g, seen = 1 / by_hand.propensity(x, a, train)[test], a[test]
        xs, ys = x[train][a[train]], scaled[train][a[train]]
        start = sm.GLM(ys, xs, sm.families.Binomial()).fit(tol=1e-12).params
        eta = x[test] @ start
        epsilon = sm.GLM(scaled[test][seen], g[seen], sm.families.Binomial(), offset=eta[seen]).fit(tol=1e-12).params
        targeted[test] = expit(eta + epsilon * g)
        theta = by_hand.slsqp(
            lambda t, xs=xs, ys=ys: log_loss(xs @ t, ys),
            lambda t, h=seen * g, test=test: np.mean(h * (scaled[test] - expit(x[test] @ t))),
            start,
        )
        constrained[test] = expit(x[test] @ theta)
    expected = [low + (high - low) * mu.mean() for mu in (targeted, constrained)]
    assert_allclose(result.table["estimate"], expected, rtol=1e-5)


@pytest.mark.parametrize("folds", [1, 2])
def test_dual_matches_a_generic_optimiser(frame, folds):
    result, x, a, y = fitted(frame, ["dual", "dual_sn"], folds=folds)
    h = np.zeros(len(y))
    for train, test in result.fit.splits:
        mu = x[test] @ by_hand.least_squares(x[train][a[train]], y[train][a[train]])
        beta = by_hand.slsqp(
            lambda b, train=train: log_loss(x[train] @ b, a[train]),
            lambda b, mu=mu, test=test: np.mean((1 - a[test] / expit(x[test] @ b)) * mu),
            np.zeros(4),
        )
        h[test] = a[test] / expit(x[test] @ beta)
    assert_allclose(result.table["estimate"], [np.mean(h * y), h @ y / h.sum()], rtol=1e-5)


def test_dual_reaches_the_optimum_under_low_overlap():
    scenario = KangSchafer(c=1.75)
    sample, ours = scenario.sample(0, 0, 15), simulate(scenario, 15, estimators=["dual"]).estimates["dual"]
    for draw, (raw, a, y) in enumerate(zip(sample.x, sample.a, sample.y, strict=True)):
        x = sm.add_constant((raw.T - raw.mean(1)) / raw.std(1))
        mu = x @ by_hand.least_squares(x[a], y[a]) / 210
        beta = by_hand.slsqp(
            lambda b, x=x, a=a: log_loss(x @ b, a),
            lambda b, x=x, a=a, mu=mu: np.mean((1 - a / expit(x @ b)) * mu),
            np.zeros(5),
        )
        assert ours[draw] == pytest.approx(np.mean(a * y / expit(x @ beta)), abs=1e-3)


def test_parametric_fluctuation_solves_its_balance_equations(frame):
    result, x, a, y = fitted(frame, ["param_fluc", "param_fluc_sn"])
    pi = by_hand.propensity(x, a)
    v = sm.add_constant(x @ by_hand.least_squares(x[a], y[a]))
    lam = fsolve(lambda lam: v.T @ (a / (pi + (1 - pi) * (v @ lam)) - 1), [0, 0], xtol=1e-12)
    assert_allclose(result.table["estimate"], np.mean(a * y / (pi + (1 - pi) * (v @ lam))), rtol=1e-7)


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_cbps_minimises_the_two_step_gmm_objective(frame, estimand):
    x, a, _ = by_hand.arrays(frame)

    def moments(p, a):
        k = 1 / (1 - p) if estimand == "att" else 1 / (p * (1 - p))
        return np.c_[x * (a - p)[:, None], x * ((a - p) * k)[:, None]]

    p = by_hand.propensity(x, a)
    covariance = sum(
        moments(p, level).T @ (chance[:, None] * moments(p, level)) for level, chance in ((1, p), (0, 1 - p))
    )

    def objective(beta):
        total = moments(expit(x @ beta), a).sum(0)
        return total @ np.linalg.solve(covariance, total)

    start = by_hand.least_squares(x, np.log(p / (1 - p)))
    scores = expit(x @ minimize(objective, start, method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13}).x)
    expected = estimate(frame, "a", "y", estimand=estimand, propensity=scores).table
    assert np.abs(scores - p).max() > 1e-3
    assert_allclose(estimate(frame, "a", "y", estimand=estimand, propensity="cbps").table, expected, rtol=1e-5)


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_exact_cbps_solves_its_balance_equations(frame, estimand):
    x, a, _ = by_hand.arrays(frame)

    def balance(beta):
        p = expit(x @ beta)
        return x.T @ ((a - p) / (1 - p) / (1 if estimand == "att" else p))

    scores = expit(x @ fsolve(balance, np.zeros(4), xtol=1e-12))
    expected = estimate(frame, "a", "y", estimand=estimand, propensity=scores).table
    assert_allclose(estimate(frame, "a", "y", estimand=estimand, propensity="cbps_exact").table, expected, rtol=1e-6)
    own = estimate(frame, "a", "y", estimand=estimand, estimators=["cbps", "cbps_sn"]).table
    assert_allclose(own, expected.loc[["ipw", "ipw_sn"]], rtol=1e-6)


@pytest.mark.parametrize("folds", [1, 2])
@pytest.mark.parametrize("c", [0.5, 1.75])
def test_every_constraint_is_met(c, folds):
    study = simulate(KangSchafer(c=c), 250, estimators=available("linear"), folds=folds)
    gaps = study.diagnostics.filter(like="constraint.").max()
    assert len(gaps) == 5 and (gaps < 1e-5).all()
    assert len(study.failures) <= 3


@pytest.mark.slow
@pytest.mark.parametrize("estimand", ["ate", "att", "control_mean", "policy"])
def test_every_estimator_is_consistent_for_every_estimand(estimand, brief_riesznet):
    frame = make_frame(40_000, strength=0.7)
    control, effect, rule = 5 + frame.eval("2*u + v - w + 0.5*u*u"), 2 + frame["v"], frame["v"] > 0
    truths = {"ate": effect, "att": effect[frame["a"] == 1], "control_mean": control, "policy": control + rule * effect}
    options = {"policy": rule} if estimand == "policy" else {}
    table = estimate(
        frame, "a", "y", estimand=estimand, estimators=available("linear", estimand), folds=2, **options
    ).table
    assert table["se"].max() < 0.1
    assert ((table["estimate"] - truths[estimand].mean()).abs() < 3 * table["se"]).drop("direct").all()


def test_a_classifier_or_known_scores_serve_as_the_propensity(frame):
    expected = estimate(frame, "a", "y").table
    classifier = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12)
    assert_allclose(estimate(frame, "a", "y", propensity=classifier).table, expected, rtol=1e-6)
    assert not hasattr(classifier, "coef_")
    frame["score"] = by_hand.propensity(*by_hand.arrays(frame)[:2])
    assert_allclose(estimate(frame, "a", "y", propensity="score").table, expected, rtol=1e-6)
    shuffled = frame.pop("score").sample(frac=1, random_state=0)
    assert_allclose(estimate(frame, "a", "y", propensity=shuffled).table, expected, rtol=1e-6)


def test_a_random_classifier_follows_the_seed(frame):
    forest = RandomForestClassifier(10, min_samples_leaf=20)
    first, again, other = (estimate(frame, "a", "y", propensity=forest, seed=seed).table for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)
    with pytest.raises(InputError, match="predict_proba"):
        estimate(frame, "a", "y", propensity=LinearSVC())


def test_l1_propensity_shrinks_noise_away(frame):
    noise = np.random.default_rng(0).normal(size=(len(frame), 40))
    noisy = frame.assign(**{f"noise{k}": column for k, column in enumerate(noise.T)})
    truth = expit(frame["u"] - 0.5 * frame["v"])
    lasso, plain = (
        estimate(noisy, "a", "y", propensity=name, folds=2).rows["propensity"] for name in ("l1", "logistic")
    )
    assert (lasso - truth).abs().mean() < 0.7 * (plain - truth).abs().mean()
