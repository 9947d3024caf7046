"""`estimate` on one table: reference values, invariances, diagnostics and notes."""

import by_hand
import numpy as np
import pytest
from helpers import make_frame
from numpy.testing import assert_allclose

import clearner


@pytest.mark.parametrize(
    ("file", "treatment", "outcome", "estimand", "expected", "digits"),
    [
        ("nhefs", "qsmk", "wt82_71", "ate", [3.4266, 3.3253, 3.3248, 3.3241], 4),
        ("lalonde_psid", "treat", "re78", "ate", [-8891.05, -8374.02, -8647.24, -8665.12], 2),
        ("lalonde_psid", "treat", "re78", "att", [790.55, 2047.42, 2052.85, 2013.82], 2),
        ("lalonde_cps", "treat", "re78", "att", [689.86, 1270.98, 1273.55, 1273.31], 2),
    ],
)
def test_reference_values_on_real_tables(real_data, file, treatment, outcome, estimand, expected, digits):
    table = clearner.estimate(real_data / f"{file}.csv", treatment, outcome, estimand=estimand).table
    assert_allclose(
        table["estimate"][["direct", "aipw", "aipw_sn", "c_learner"]], expected, atol=0.6 * 10**-digits, rtol=0
    )


@pytest.mark.parametrize("folds", [1, 2])
@pytest.mark.parametrize("seed", range(5))
def test_invariance_to_units_and_order(seed, folds):
    frame, rng = make_frame(seed=seed), np.random.default_rng(seed)
    expected = clearner.estimate(frame, "a", "y", folds=folds).table
    changed = frame.assign(**{name: (frame[name] + rng.normal(0, 50)) * 10.0 ** rng.integers(-8, 8) for name in "uvw"})
    changed = changed.assign(y=1000 * frame["y"]).sample(frac=1, random_state=seed)[rng.permutation(frame.columns)]
    assert_allclose(clearner.estimate(changed, "a", "y", folds=folds).table, 1000 * expected, rtol=1e-7)
    moved = clearner.estimate(frame.assign(y=frame["y"] + 1e4), "a", "y", folds=folds).table
    assert_allclose(moved.drop("ipw"), expected.drop("ipw"), rtol=1e-7)


def test_folds_ignore_row_order_among_tied_rows(frame):
    coarse = (frame > 0).astype(int).assign(y=(frame["y"] > 6).astype(int))
    tables = [
        clearner.estimate(rows, "a", "y", folds=3).table for rows in (coarse, coarse.sample(frac=1, random_state=1))
    ]
    assert_allclose(*tables, rtol=1e-9)


def test_weight_diagnostics(frame):
    x, a, _ = by_hand.arrays(frame)
    h = a / by_hand.propensity(x, a)
    result = clearner.estimate(frame, "a", "y", estimand="treated_mean")
    found = result.diagnostics.loc["treated", ["effective_size", "largest_weight", "largest_share"]]
    assert_allclose(found, [h.sum() ** 2 / (h @ h), h.max(), h.max() / h.sum()], rtol=1e-6)
    assert_allclose(result.rows["weight"], h, rtol=1e-6)
    assert result.constraints["c_learner"] < 1e-10


def test_covariate_constant_within_an_arm_gives_the_smallest_fit_and_a_note(frame):
    frame["rare"] = ((frame["a"] == 0) & (frame.index % 20 == 0)).astype(int)
    result = clearner.estimate(frame, "a", "y")
    assert "collinear among the treated" in " ".join(result.notes)
    assert abs(result.table["estimate"]["direct"] - 2) < 0.6
