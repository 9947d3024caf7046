"""Each reason that /Paper gives for a disagreement, switched off: the number must then move towards the paper's."""

from dataclasses import replace

import numpy as np
import pytest
import xgboost as xgb
from scipy.optimize import minimize
from scipy.special import expit

from clearner.core.inference import Z_95
from clearner.lab.lessons.paper import agreement, experiments
from clearner.lab.server import recordings
from clearner.learners import boosting
from clearner.learners.settings import Linear
from clearner.propensities import newton

PLANS = experiments.kang_schafer_plans()


def cell(table, study, row, measure):
    """The paper's number, and ours."""
    found = agreement.compare(table).query("study == @study and row == @row and measure == @measure").iloc[0]
    return float(found["reported"]), found["ours"]


def coverage(estimates, scores):
    return np.mean(abs(estimates - 210) < Z_95 * scores.std(-1) / scores.shape[-1] ** 0.5)


@pytest.mark.parametrize("study", ["linear-200", "linear-1000"])
def test_direct_covers_as_in_the_paper_without_the_error_of_its_coefficients(study):
    fit = PLANS[study].vary(estimators=("direct",)).crossfit(range(1000))
    paper, _ = cell("linear_coverage", study, "direct", "coverage")
    assert coverage(fit.estimates["direct"], fit.arms[0].mu) == pytest.approx(paper, abs=0.02)


@pytest.mark.parametrize(
    ("table", "study"),
    [("linear_coverage", "linear-1000"), pytest.param("boosting_coverage", "boosting-1000", marks=pytest.mark.claims)],
)
def test_aipw_covers_as_in_the_paper_with_normalised_weights_in_its_variance(table, study):
    fit = PLANS[study].vary(estimators=("aipw",)).crossfit(range(1000))
    (arm,), (paper, ours) = fit.arms, cell(table, study, "aipw", "coverage")
    scores = arm.mu + arm.h * (arm.y - arm.mu) / arm.h.mean(-1, keepdims=True)
    assert abs(coverage(fit.estimates["aipw"], scores) - paper) < 0.04 < abs(ours - paper)


def test_ipw_sn_covers_as_in_the_paper_with_an_interval_that_is_not_centred():
    fit = PLANS["linear-1000"].vary(estimators=("ipw_sn",)).crossfit(range(1000))
    (arm,) = fit.arms
    assert coverage(fit.estimates["ipw_sn"], arm.h * arm.y / arm.h.mean(-1, keepdims=True)) > 0.995


def test_the_dual_rows_are_the_papers_with_a_constant_propensity():
    (arm,) = PLANS["linear-1000"].vary(estimators=("direct",)).crossfit(range(1000)).arms
    h = arm.seen * arm.mu.sum(-1, keepdims=True) / (arm.seen * arm.mu).sum(-1, keepdims=True)  # they balance μ̂
    for row, estimates in {"dual": (h * arm.y).mean(-1), "dual_sn": (h * arm.y).sum(-1) / h.sum(-1)}.items():
        paper, ours = cell("weighting", "linear-1000", row, "bias")
        assert abs(estimates.mean() - 210 - paper) < 0.1 * abs(ours - paper)


def continuously_updated(x, a, start):
    """CBPS whose moments are weighted by their covariance at the coefficients in hand."""

    def objective(beta):
        p = expit(beta @ x).clip(1e-6, 1 - 1e-6)
        variance, gram = p * (1 - p), x @ x.T
        moments = np.r_[x @ (a - p), x @ ((a - p) / variance)]
        return moments @ np.linalg.solve(np.block([[x * variance @ x.T, gram], [gram, x / variance @ x.T]]), moments)

    return expit(minimize(objective, start).x @ x)


@pytest.mark.claims
@pytest.mark.parametrize("n", [200, 1000])
def test_the_cbps_rows_come_nearer_with_continuously_updated_gmm(n):
    data = PLANS[f"cbps-{n}"].folded(range(1000))
    a, y = data.sample.a.astype(float), data.sample.y
    h = a / np.array(list(map(continuously_updated, data.z, a, newton.logistic_regression(data.z, a).beta)))
    errors = {"ipw": (h * y).mean(-1) - 210, "ipw_sn": (h * y).sum(-1) / h.sum(-1) - 210}
    differing = agreement.compare("cbps").query(f"study.str.endswith('-{n}') and verdict == 'differs'")
    assert len(differing) >= 2
    for each in differing.itertuples():
        updated = errors[each.row].mean() if each.measure == "bias" else abs(errors[each.row]).mean()
        assert abs(updated - float(each.reported)) < 0.75 * abs(each.ours - float(each.reported))


@pytest.mark.claims
def test_twenty_rounds_of_the_papers_second_stage_close_a_fifth_of_the_c_learners_difference(monkeypatch):
    boost = boosting.boost

    def as_in_the_paper(train, valid, evaluation, params, **options):
        *_, mu = boost(train, valid, evaluation, params, **options | {"max_rounds": 0})
        x, y, h = evaluation[:3]
        for k in range(20):
            pull = xgb.DMatrix(x, label=h * (h @ (y - mu.predict(x))) / (h @ h), nthread=1)
            tree = xgb.train(params | {"subsample": 0.5, "seed": k}, pull, num_boost_round=1)
            mu = mu._replace(stage_two=(*mu.stage_two, (1.0, tree)))
        yield mu

    plan, draws = PLANS["boosting-200-truncated"].vary(estimators=("c_learner",)), range(200)
    exact = recordings.load("paper", "boosting-200-truncated").estimates["c_learner"][:200]
    monkeypatch.setattr(boosting, "boost", as_in_the_paper)
    moved = np.mean(plan.crossfit(draws).estimates["c_learner"] - exact)
    paper, ours = cell("boosting_truncated", "boosting-200-truncated", "c_learner", "bias")
    assert 0.1 < moved / (paper - ours) < 0.3


@pytest.mark.claims
def test_the_start_moves_direct_from_one_side_of_the_papers_two_values_to_the_other():
    plan = PLANS["boosting-200"].vary(estimators=("direct",))
    from_zero = recordings.load("paper", "boosting-200").estimates["direct"][:50]
    from_mean = plan.vary(learner=replace(experiments.TREES, start="mean")).crossfit(range(50)).estimates["direct"]
    paper, ours = cell("boosting", "boosting-200", "direct", "bias")
    assert ours < paper < ours + np.mean(from_mean - from_zero)


@pytest.mark.claims
@pytest.mark.parametrize("propensity", ["logistic", "l1"])
def test_the_inferred_propensity_brings_ipw_sn_nearer_than_the_other_two(propensity):
    plan = PLANS["boosting-200-truncated"].vary(learner=Linear(), propensity=propensity, estimators=("ipw_sn",))
    inferred = recordings.load("paper", "boosting-200-truncated").estimates["ipw_sn"][:200]
    moved = np.mean(plan.crossfit(range(200)).estimates["ipw_sn"] - inferred)
    paper, ours = cell("boosting_truncated", "boosting-200-truncated", "ipw_sn", "bias")
    assert abs(ours + moved - paper) > 1.5 * abs(ours - paper)
