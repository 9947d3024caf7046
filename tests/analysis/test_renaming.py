"""Neither a column's name nor its place may change an answer by more than another seed does."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor

from clearner import InputError, estimate


def table(rng, rows, columns):
    """One strong confounder, a category, a sum of two other columns, and noise."""
    frame = pd.DataFrame(rng.normal(size=(rows, columns))).add_prefix("x")
    frame = frame.assign(total=frame["x1"] + frame["x2"], site=rng.choice(["p", "q", "r"], rows))
    a = rng.random(rows) < 1 / (1 + np.exp(-frame["x0"] - (frame["site"] == "r")))
    return frame.assign(a=a * 1, y=a + 3 * frame["x0"] + frame["total"] / 2 + rng.normal(size=rows))


def disguises(frame, rng):
    """The confounder comes first in the alphabet, and then last."""
    names = frame.columns.drop(["a", "y"])
    for confounder in ("aaa", "zzz"):
        new = dict(zip(names, (f"c{k}" for k in rng.permutation(len(names))), strict=True)) | {"x0": confounder}
        sites = dict(zip("pqr", rng.permutation(["east", "north", "west"]), strict=True))
        yield frame.replace({"site": sites})[rng.permutation(frame.columns)].rename(columns=new)


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_answer_stays_exactly(seed):
    rng = np.random.default_rng(seed)
    frame = table(rng, 400, int(rng.integers(3, 12)))
    for other in disguises(frame, rng):
        pd.testing.assert_frame_equal(estimate(other, "a", "y").table, estimate(frame, "a", "y").table, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "columns"), [(300, 4), (120, 140)])
@pytest.mark.parametrize(
    "options",
    [
        {"learner": "boosting"},
        pytest.param({"learner": "neural"}, marks=pytest.mark.slow),
        pytest.param({"learner": RandomForestRegressor(30), "propensity": "l1"}, marks=pytest.mark.slow),
    ],
    ids=["boosting", "neural", "forest"],
)
def test_a_flexible_answer_stays_within_the_noise_of_a_seed(rows, columns, options):
    rng = np.random.default_rng(columns)
    frame = table(rng, rows, columns)
    answers = np.array(
        [
            [estimate(each, "a", "y", seed=seed, **options).table["estimate"]["c_learner"] for seed in range(4)]
            for each in (frame, *disguises(frame, rng))
        ]
    )
    assert np.ptp(answers.mean(1)) < 2.5 * np.sqrt(answers.var(1, ddof=1).mean())


def test_more_columns_than_rows_are_refused_by_the_linear_learner_under_any_name():
    rng = np.random.default_rng(0)
    for other in disguises(table(rng, 120, 140), rng):
        with pytest.raises(InputError, match="too few"):
            estimate(other, "a", "y")


@pytest.mark.parametrize(("rows", "columns"), [(200, 20), (120, 140)])
def test_on_a_wide_table_the_trees_answer_stays_exactly(rows, columns):
    rng = np.random.default_rng(0)
    frame = table(rng, rows, columns).drop(columns="site")
    first, last = (estimate(other, "a", "y", learner="boosting").table for other in disguises(frame, rng))
    pd.testing.assert_frame_equal(first, last, rtol=1e-6)
