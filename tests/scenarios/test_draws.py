"""The simulated scenarios: their definitions, and what a seed means."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.linear_model import LogisticRegression

from clearner import BetaOverlap, Comments, InputError, KangSchafer, Scenario, estimate, simulate


@pytest.mark.parametrize(("variant", "partner"), [("textbook", 2), ("paper_tables", 1)])
def test_kang_schafer_follows_its_definition(variant, partner):
    sample = KangSchafer(50_000, 1.5, variant, propensity_covariates="true").sample(0, 0, 1)
    z, x = sample.x_propensity[0], sample.x[0]
    expected = (
        np.exp(z[0] / 2),
        z[1] / (1 + np.exp(z[0])) + 10,
        (z[0] * z[partner] / 25 + 0.6) ** 3,
        (z[1] + z[3] + 20) ** 2,
    )
    assert_allclose(x, expected)
    assert_allclose(sample.known.treated[0], 1 / (1 + np.exp(-1.5 * (-z[0] + 0.5 * z[1] - 0.25 * z[2] - 0.1 * z[3]))))
    assert stats.kstest(sample.y[0] - 210 - 27.4 * z[0] - 13.7 * z[1:].sum(0), "norm").pvalue > 0.001


def test_kang_schafer_treated_rows_average_200():
    sample = KangSchafer(n=400_000).sample(0, 0, 1)
    assert sample.y[sample.a].mean() == pytest.approx(200, abs=0.3)


@pytest.mark.parametrize("a", [0.5, 3])
def test_beta_propensities_are_beta(a):
    scenario = BetaOverlap(100_000, a)
    sample = scenario.sample(0, 0, 1)
    assert stats.kstest(sample.known.treated[0], stats.beta(a, 1).cdf).pvalue > 0.001
    assert sample.a.mean() == pytest.approx(a / (a + 1), abs=0.005)
    assert_allclose(scenario.density(np.array([0.1, 0.7])), stats.beta(a, 1).pdf([0.1, 0.7]))
    assert scenario.mean_weight == (np.inf if a <= 1 else pytest.approx(stats.beta(a, 1).expect(lambda p: 1 / p)))


@pytest.mark.parametrize("scenario", [KangSchafer(), BetaOverlap()])
def test_a_draw_is_the_same_in_any_batch(scenario):
    assert_array_equal(scenario.sample(3, 0, 300).x[120:130], scenario.sample(3, 120, 130).x)
    assert_allclose(simulate(scenario, 1100, 3).estimates[:7], simulate(scenario, 7, 3).estimates, rtol=1e-10)
    assert not np.isin(scenario.sample(3, 0, 1).y, scenario.sample(4, 0, 300).y).any()


def test_moving_the_dial_keeps_the_random_numbers():
    easy, hard = (KangSchafer(c=c).sample(0, 0, 5) for c in (1, 1.1))
    assert_array_equal(easy.y, hard.y)
    assert 0 < (easy.a != hard.a).mean() < 0.05
    easy, hard = (BetaOverlap(a=a).sample(0, 0, 5) for a in (2, 0.5))
    assert_array_equal(easy.y, hard.y)
    assert (hard.a <= easy.a).all()


@pytest.mark.parametrize(
    "scenario", [KangSchafer(c=1.5), KangSchafer(flipped=True), BetaOverlap(), Comments(floor=0.2)], ids=repr
)
def test_a_draws_table_gives_estimate_the_studys_numbers(scenario):
    for model, given in (("logistic", "logistic"), ("known", "propensity")):
        frame = scenario.to_frame(4, seed=7, propensity=model == "known")
        found = estimate(frame, "treatment", "outcome", estimand=scenario.estimand, propensity=given).table
        study = simulate(scenario, 5, 7, learner="linear", folds=1, propensity=model)
        assert_allclose(found["estimate"], study.estimates.loc[4], rtol=1e-6)
        assert_allclose(found["se"], study.standard_errors.loc[4], rtol=1e-6)
    assert_array_equal(frame["outcome"].notna(), frame["treatment"] == (scenario.estimand == "treated_mean"))


def test_a_draws_table_can_hold_the_propensity_models_own_covariates():
    scenario = KangSchafer(propensity_covariates="true")
    frame, x, z = scenario.to_frame(propensity=True), ["x1", "x2", "x3", "x4"], ["z1", "z2", "z3", "z4"]
    model = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-10).fit(frame[z], frame["treatment"])
    found = estimate(frame, "treatment", "outcome", x, "treated_mean", propensity=model.predict_proba(frame[z])[:, 1])
    assert_allclose(found.table["estimate"], simulate(scenario, 1).estimates.loc[0], rtol=1e-6)
    assert list(scenario.to_frame()) == [*x, "treatment", "outcome"]


def test_a_draws_table_has_the_texts_that_are_fine_tuned_on():
    scenario = Comments(n=50, encoder="minilm", fine_tune=True)
    assert list(scenario.to_frame(2)["text"]) == [scenario.corpus.texts[row] for row in scenario.labelled(0, 2)[0]]


@pytest.mark.parametrize("arguments", [{"draw": -1}, {"draw": np.random.default_rng(0)}, {"seed": 0.5}])
def test_a_draws_table_is_asked_for_by_whole_numbers(arguments):
    with pytest.raises(InputError, match="must be a whole number"):
        KangSchafer().to_frame(**arguments)


def test_a_scenario_of_ones_own_can_be_made_from_a_built_in_ones_draw():
    class Doubled(Scenario):
        truth = 420.0

        def draw(self, rng):
            x, a, y, pi = KangSchafer(outcome_covariates="true").draw(rng)
            return x, a, 2 * y, pi

    direct = simulate(Doubled(), 200).summary().loc["direct"]
    assert abs(direct["bias"]) < 3 * direct["bias_se"] and direct["sd"] == pytest.approx(2 * 36.2 / 200**0.5, rel=0.15)
