"""RieszNet. Most tests train it briefly at a higher rate, which the fixture `brief_riesznet` sets."""

import by_hand
import numpy as np
import pytest
import torch
from helpers import make_frame, noted
from numpy.testing import assert_allclose

from clearner import InputError, KangSchafer, estimate, simulate
from clearner.core.estimators import MAIN
from clearner.fitting.method import Method
from clearner.propensities import riesznet


def test_the_network_and_its_loss_by_hand():
    torch.manual_seed(0)
    network, x, y, a = riesznet.RieszNet(3), torch.randn(20, 3), torch.randn(20), torch.rand(20) < 0.4
    network.epsilon.data += 0.3
    shapes = [tuple(value.shape) for value in network.parameters() if value.ndim == 2]
    assert shapes == [(200, 4), (200, 200), (200, 200), (1, 200), *[(100, 200), (100, 100), (1, 100)] * 2]

    def at(treated, row):
        hidden = network.shared(torch.cat([torch.tensor([float(treated)]), row]))
        return network.arms[0 if treated else 1](hidden).item(), network.alpha(hidden).item()

    terms = []
    for row, outcome, treated in zip(x, y.tolist(), a.tolist(), strict=True):
        (mu, alpha), effect = at(treated, row), at(True, row)[1] - at(False, row)[1]
        terms.append((outcome - mu) ** 2 + 0.1 * (alpha**2 - 2 * effect) + (outcome - mu - 0.3 * alpha) ** 2)
    assert riesznet.loss(network, riesznet.Observed(x, y, a)).item() == pytest.approx(np.mean(terms), rel=1e-5)


@pytest.mark.parametrize("folds", [1, 2])
def test_the_estimate_is_aipw_with_the_targeted_model_and_the_representer(frame, brief_riesznet, folds):
    fit = estimate(frame, "a", "y", propensity="riesznet", estimators=["riesznet"], folds=folds).fit
    scores, a, y = np.empty(len(frame)), fit.sample.a[0], fit.sample.y[0]
    for (_, rows), network in zip(fit.splits, fit.propensities.by_split, strict=True):
        (treated, control), alpha = network.targeted[:, 0], np.where(a, 1 / network.treated, -1 / network.control)[0]
        scores[rows] = (treated - control + alpha * (y - np.where(a, treated, control)))[rows]
        epsilon = (network.targeted - network.mu)[0, 0] * network.treated[0]
        assert epsilon.mean() != 0 and epsilon.std() < 0.01 * abs(epsilon.mean())
    assert_allclose([fit.estimates["riesznet"][0], fit.errors["riesznet"][0]], [scores.mean(), scores.std() / 20])


def test_its_representer_serves_the_others_and_is_trained_once(frame, brief_riesznet, monkeypatch):
    fits, fit = [], riesznet.fit
    monkeypatch.setattr(riesznet, "fit", lambda *arguments: fits.append(fit(*arguments)) or fits[-1])
    shared = estimate(frame, "a", "y", propensity="riesznet", estimators=[*MAIN, "riesznet"])
    (network,), back = fits, np.argsort(shared.fit.order[0])
    given = estimate(frame, "a", "y", riesz=(1 / network.treated[0, back], -1 / network.control[0, back]))
    assert_allclose(shared.table.loc[list(MAIN)], given.table)
    alone = estimate(frame, "a", "y", estimators=["aipw", "riesznet"]).table
    assert_allclose(alone.loc["riesznet"], shared.table.loc["riesznet"])
    assert alone["estimate"]["aipw"] == pytest.approx(estimate(frame, "a", "y").table["estimate"]["aipw"])


def test_units_do_not_matter_and_truncation_caps_its_weights(frame, brief_riesznet):
    plain = estimate(frame, "a", "y", estimators=["riesznet"])
    fit = riesznet.fit(plain.fit, plain.fit.splits[0])
    plain.fit.sample.y[:], plain.fit.sample.x[:] = 1000 * plain.fit.sample.y + 7, 50 * plain.fit.sample.x - 3
    assert_allclose(riesznet.fit(plain.fit, plain.fit.splits[0]).targeted, 1000 * fit.targeted + 7, atol=5)
    assert noted(plain, "RieszNet learns weights of its own")
    barely = estimate(frame, "a", "y", estimators=["riesznet"], truncate=1e-9)
    assert (abs(fit.control) > 1).any()  # weights below one, which truncation must leave alone
    assert_allclose(barely.table, plain.table)
    halves = estimate(frame, "a", "y", estimators=["riesznet"], truncate=0.5)
    assert halves.table["estimate"].item() != pytest.approx(plain.table["estimate"].item(), rel=1e-4)


def test_weights_below_zero_are_named_and_do_not_hide_weak_overlap():
    frame = make_frame(1000, strength=4)
    pi = by_hand.propensity(*by_hand.arrays(frame)[:2])
    surest = frame.index.isin(np.argsort(-pi * frame["a"])[:10])
    result = estimate(frame, "a", "y", riesz=(np.where(surest, -0.1, 1 / pi), -1 / (1 - pi)))
    assert noted(result, "10 rows", "wrong sign")
    assert_allclose(result.diagnostics["unsupported"], estimate(frame, "a", "y").diagnostics["unsupported"])


@pytest.mark.parametrize("options", [{"propensity": "riesznet"}, {"estimators": ["riesznet"]}])
def test_it_is_for_the_ate_alone(frame, options):
    with pytest.raises(InputError, match=r"(?i)riesznet.*ate.*'att'"):
        estimate(frame, "a", "y", estimand="att", **options)
    with pytest.raises(InputError, match="'treated_mean'"):
        simulate(KangSchafer(), 1, **options)


@pytest.mark.parametrize("propensity", ["auto", "riesznet"])
def test_progress_rises_through_its_training_to_a_hundred(frame, brief_riesznet, propensity):
    seen, options = [], {"propensity": propensity, "estimators": ["riesznet"], "folds": 2}
    estimate(frame, "a", "y", progress=lambda done, total: seen.append(done), **options)
    assert seen == sorted(seen) and seen[-1] == 100 and len(seen) > 8


def test_a_users_function_may_keep_the_name(frame):
    mine = {"riesznet": lambda arm: arm.h * arm.y}
    table = estimate(frame, "a", "y", estimand="treated_mean", estimators=["ipw", mine]).table
    assert_allclose(table.loc["riesznet"], table.loc["ipw"])


@pytest.mark.slow
def test_with_its_own_settings_it_learns_the_true_representer_and_the_effect():
    frame = make_frame(1500, strength=0.7)
    result = estimate(frame, "a", "y", propensity="riesznet", estimators=["riesznet"])
    pi = 1 / (1 + np.exp(-0.7 * (frame["u"] - 0.5 * frame["v"])))
    true, learned = np.where(frame["a"], 1 / pi, 1 / (1 - pi)), result.rows["weight"].abs()
    assert np.mean((learned - true) ** 2) < 0.5 * true.var()  # the best constant would give all of the variance
    row = result.table.loc["riesznet"]
    assert abs(row["estimate"] - (2 + frame["v"]).mean()) < 2 * row["se"] < 0.15


def test_it_costs_what_its_network_costs_and_that_only_once():
    plain, own, shared = (
        Method.of(estimators=estimators, propensity=propensity).seconds(rows=1000)
        for estimators, propensity in (("aipw", "logistic"), ("riesznet", "logistic"), ("riesznet", "riesznet"))
    )
    assert own > 1000 * plain and shared == pytest.approx(own, rel=0.01)
