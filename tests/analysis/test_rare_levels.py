"""Levels of a few rows: the effect must not depend on the outcome's zero, and the notes must name them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import make_frame
from numpy.testing import assert_allclose

from clearner import Boosting, Neural, estimate

INVARIANT = ["direct", "aipw", "aipw_sn", "tmle", "c_learner"]


def with_rare_levels(seed):
    """A category, a 0/1 column and a sparse number, each on a few rows of one arm or of both."""
    rng = np.random.default_rng(seed)
    frame = make_frame(int(rng.integers(150, 300)), seed)
    frame = frame.assign(site=rng.choice(["m", "n", "o"], len(frame)), flag=0, dose=0.0)

    def few():
        arm = rng.choice([0, 1, None])
        return rng.choice(frame.index if arm is None else frame.index[frame["a"] == arm], rng.integers(1, 5), False)

    for level in rng.choice(["first", "middle", "zlast"], rng.integers(1, 4), replace=False):
        frame.loc[few(), "site"] = level
    frame.loc[few(), "flag"] = 1
    rows = few()
    frame.loc[rows, "dose"] = rng.lognormal(size=len(rows))
    return frame


def control_only(count=2, level="east"):
    frame = make_frame(200).assign(site=np.resize(["north", "south", "west"], 200))
    rows = frame.index[frame["a"] == 0][:count]
    frame.loc[rows, "site"] = level
    return frame.assign(y=frame["y"] + 1000 + 3 * (frame["site"] == "south")), rows


def moves_with_the_zero(frame, estimators=INVARIANT, **options):
    first, second = (
        estimate(frame.assign(y=frame["y"] + shift), "a", "y", estimators=estimators, **options).table
        for shift in (0, 1000)
    )
    assert first.notna().all(axis=None)
    return (first - second).abs().max(axis=None)


@pytest.mark.parametrize("folds", [1, 2, 5])
@pytest.mark.parametrize("seed", range(12))
def test_the_linear_effect_ignores_the_outcomes_zero(seed, folds):
    options = {"estimand": ["ate", "att"][seed % 2], "joint": seed % 3 == 0, "folds": folds, "seed": seed}
    options["intervals"] = "weights" if seed % 4 == 0 else "influence"
    assert moves_with_the_zero(with_rare_levels(seed), **options) < 1e-7


@pytest.mark.parametrize("folds", [1, 2, 3])
@pytest.mark.parametrize("learner", [Boosting(), Neural(epochs=4)], ids=["boosting", "neural"])
@pytest.mark.parametrize("seed", range(2))
def test_so_do_the_other_learners(seed, learner, folds):
    assert moves_with_the_zero(with_rare_levels(seed), learner=learner, folds=folds, joint=seed == 1) < 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_and_the_plain_logistic_fit_with_its_weights_capped(seed):
    frame = with_rare_levels(seed)
    assert moves_with_the_zero(frame, propensity="logistic", truncate=0.01, folds=1 + seed % 2) < 1e-7


def test_a_level_that_an_arm_lacks_gets_the_mean_effect_of_the_others():
    frame, rows = control_only()
    design = frame[["u", "v", "w"]].join(pd.get_dummies(frame["site"], dtype=float))
    seen = design.drop(columns="east")
    seen.loc[rows, ["north", "south", "west"]] = 1 / 3
    treated = frame["a"] == 1
    expected = sm.OLS(frame["y"][treated], seen[treated]).fit().predict(seen).mean()
    found = estimate(frame, "a", "y", estimand="treated_mean").table["estimate"]["direct"]
    assert found == pytest.approx(expected, abs=1e-8)


def test_the_logistic_outcome_models_follow_the_same_rule():
    """Of a rare event, the smallest-norm fit would predict one half for the level."""
    frame, _ = control_only(60)
    frame["y"] = (np.arange(200) % 7 == 0) * 1
    table = estimate(frame, "a", "y", estimand="treated_mean", estimators=["direct", "tmle_l", "c_learner_l"]).table
    assert np.ptp(table["estimate"]) < 0.04


@pytest.mark.parametrize("folds", [1, 2])
def test_the_name_of_a_rare_level_does_not_matter(folds):
    """The last level by name has no column of its own."""
    options = {"folds": folds, "estimators": [*INVARIANT, "ipw_sn"]}
    first, last = (estimate(control_only(level=level)[0], "a", "y", **options) for level in ("aaa", "zzz"))
    assert first.overlap == last.overlap == "weak" and "penalised" in last.propensity_note[0]
    if folds == 1:  # folds are dealt by the columns that are fitted
        assert_allclose(first.table, last.table, rtol=1e-6)


def test_two_rows_of_a_level_hardly_move_the_effect_and_are_named():
    frame, rows = control_only()
    frame.loc[0, "u"] = np.nan  # a dropped row keeps its number
    rows = rows[rows > 0]
    result = estimate(frame.set_axis(frame.index + 500), "a", "y")
    plain = estimate(frame.drop(rows), "a", "y").table
    assert_allclose(result.table["estimate"][INVARIANT], plain["estimate"][INVARIANT], atol=0.1)
    (note,) = (note for note in result.notes if "no treated row has" in note)
    assert all(part in note for part in ("'site'", "'east'", f"({len(rows)} row", f" {rows[-1] + 1}."))
    assert result.overlap == "weak" and "has a level of 'site'" in " ".join(result.overlap_verdict[1])
    assert result.diagnostics["unmatched"].tolist() == pytest.approx([len(rows) / 199, 0])


def test_a_level_that_the_estimand_does_not_ask_about_is_no_gap():
    result = estimate(control_only()[0], "a", "y", estimand="att")
    assert result.diagnostics["unmatched"].tolist() == [0] and "no treated row" not in " ".join(result.notes)


def test_a_large_level_of_one_arm_is_a_true_lack_of_overlap():
    result = estimate(control_only(30)[0], "a", "y")
    assert result.overlap == "too weak" and result.diagnostics["excluded"]["treated"] == pytest.approx(0.15)


@pytest.mark.parametrize(("count", "verdict"), [(4, "weak"), (30, "too weak")])
def test_so_is_the_level_that_a_users_own_dummies_leave_out(count, verdict):
    frame = pd.get_dummies(control_only(count)[0], drop_first=True)
    result = estimate(frame, "a", "y")
    assert result.overlap == verdict and result.diagnostics["unmatched"]["treated"] == count / 200
    expected = (
        f"In 'site_north', 'site_south', 'site_west', no treated row has a certain combination of values ({count} "
    )
    assert expected in " ".join(result.notes)


def test_a_level_whose_treated_rows_are_in_one_fold_is_named():
    frame, _ = control_only(12)
    frame.loc[frame.index[frame["a"] == 1][0], "site"] = "east"
    assert "one fold" not in " ".join(estimate(frame, "a", "y").notes)
    result = estimate(frame, "a", "y", folds=2)
    assert "In 'site', only one fold has treated rows with 'east' (13 rows)" in " ".join(result.notes)
    assert 0 < result.diagnostics["unmatched"]["treated"] < 13 / 200


def test_many_rare_columns_give_few_notes(frame):
    controls = frame.index[frame["a"] == 0]
    frame = frame.assign(**{f"flag{k:02}": (frame.index == controls[k]) * 1 for k in range(12)})
    notes = estimate(frame, "a", "y").notes
    assert sum("no treated row has the value 1 (1 row)" in note for note in notes) == 5
    assert "'flag09' and 2 more" in " ".join(notes)
