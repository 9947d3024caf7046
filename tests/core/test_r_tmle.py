"""TMLE with the defaults of R's package, against figures from `tmle` 2.0.1.1 and against a plain computation."""

import by_hand
import numpy as np
import pytest
import statsmodels.api as sm
from helpers import make_frame
from numpy.testing import assert_allclose
from scipy.special import expit, logit

from clearner import InputError, KangSchafer, estimate, simulate


def test_rs_figures_on_nhefs(real_data):
    table = estimate(real_data / "nhefs.csv", "qsmk", "wt82_71", estimators=["tmle_r"]).table
    assert table.loc["tmle_r", ["estimate", "se"]].round(4).tolist() == [3.3249, 0.4994]


def test_rs_figures_on_kang_schafer():
    mae = simulate(KangSchafer(200, 1.75), 500, estimators=["tmle_r"]).summary()["mae"]
    bias = simulate(KangSchafer(1000, 1, "paper_tables"), 300, estimators=["tmle_r"]).summary()["bias"]
    assert (round(mae["tmle_r"], 2), round(bias["tmle_r"], 2)) == (3.71, -3.18)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("estimand", ["treated_mean", "control_mean", "ate"])
def test_against_a_weighted_glm(estimand, binary):
    frame = make_frame(strength=2.5)
    x, a, y = by_hand.arrays(frame := frame.assign(y=(frame["y"] > 6) * 1.0) if binary else frame)
    pi = by_hand.propensity(x, a)
    arms = {"treated_mean": [(1, a, pi)], "control_mean": [(1, ~a, 1 - pi)], "ate": [(1, a, pi), (-1, ~a, 1 - pi)]}
    used = y[np.any([seen for _, seen, _ in arms[estimand]], axis=0)]
    low, width, floor = used.min(), np.ptp(used), 5 / np.sqrt(len(used)) / np.log(len(used))
    value = influence = 0
    for sign, seen, p in arms[estimand]:
        assert (p < floor).any()
        weight = 1 / p.clip(floor)
        eta = logit(((x @ by_hand.least_squares(x[seen], y[seen]) - low) / width).clip(0.0005, 0.9995))
        scaled = (y[seen] - low) / width
        glm = sm.GLM(scaled, np.ones(seen.sum()), sm.families.Binomial(), offset=eta[seen], var_weights=weight[seen])
        mu = low + width * expit(eta + glm.fit(tol=1e-12).params[0])
        value, influence = value + sign * mu.mean(), influence + sign * (mu + seen * weight * (y - mu))
    found = estimate(frame, "a", "y", estimand=estimand, estimators=["tmle_r"]).table.loc["tmle_r"]
    assert_allclose(found[["estimate", "se"]], [value, influence.std(ddof=1) / np.sqrt(len(y))], rtol=1e-6)


@pytest.mark.parametrize("options", [{"folds": 3}, {"learner": "boosting"}, {"joint": True}], ids=str)
def test_it_follows_the_outcomes_zero_and_units(frame, options):
    first, second = (
        estimate(rows, "a", "y", estimators=["tmle_r"], **options).table
        for rows in (frame, frame.assign(y=500 + 10 * frame["y"]))
    )
    assert_allclose(10 * first, second, rtol=1e-5)
    assert first["ci_low"].item() < 2 < first["ci_high"].item()


def test_it_is_refused_for_the_att(frame):
    with pytest.raises(InputError, match="'tmle_r' is defined for the estimands treated_mean, control_mean, ate"):
        estimate(frame, "a", "y", estimand="att", estimators=["tmle_r"])
