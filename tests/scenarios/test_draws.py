"""The simulated scenarios: their definitions, and what a seed means."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from clearner import BetaOverlap, KangSchafer, simulate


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
