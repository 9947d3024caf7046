"""Treatments, covariates and gaps, and the cases that bug reports show to break other libraries."""

import numpy as np
import pandas as pd
import pytest
from helpers import make_frame, noted, same

from clearner import InputError, estimate


@pytest.mark.parametrize(
    ("yes", "no"), [(True, False), ("Yes", "no "), ("TRUE", "FALSE"), ("treated", "control"), (1.0, 0.0), (1, -1)]
)
def test_evident_treatment_levels(frame, yes, no):
    result = estimate(frame.assign(a=frame["a"].map({1: yes, 0: no})), "a", "y")
    same(result, estimate(frame, "a", "y"))
    assert noted(result, "counts as treated")


@pytest.mark.parametrize(("yes", "no"), [(2, 1), (1, 2), ("drug", "diet"), ("F", "M")])
def test_other_levels_are_asked_about(frame, yes, no):
    coded = frame.assign(a=frame["a"].map({1: yes, 0: no}))
    with pytest.raises(InputError, match="Which level of 'a' is the treated one"):
        estimate(coded, "a", "y")
    same(estimate(coded, "a", "y", treated=yes), estimate(frame, "a", "y"))


def test_a_third_level_is_an_error_that_lists_them(frame):
    frame["a"] = frame["a"].map({1: "yes", 0: "no"}).mask(frame.index == 5, "maybe")
    with pytest.raises(InputError, match=r"has 3: .*yes.*maybe \(1 rows\)"):
        estimate(frame, "a", "y")


def test_text_is_one_hot_encoded_in_the_diagnostics_too(frame):
    frame["town"] = np.where(frame["u"] > 0.5, "east", np.where(frame["w"] > 0, "north", "south"))
    result = estimate(frame, "a", "y")
    same(result, estimate(pd.get_dummies(frame, drop_first=True, dtype=float), "a", "y"))
    balance, east, a = result.balance(), (frame["town"] == "east") * 1.0, frame["a"] == 1
    spread, weight = np.sqrt((east[a].var(ddof=0) + east[~a].var(ddof=0)) / 2), result.rows["weight"]
    after = np.average(east[a], weights=weight[a]) - np.average(east[~a], weights=weight[~a])
    expected = np.array([east[a].mean() - east[~a].mean(), after]) / spread
    assert balance.loc["town = east"].to_numpy() == pytest.approx(expected)
    assert {"town = north", "town = south"} < set(balance.index)


def test_a_level_on_one_row_is_pointed_out(frame):
    frame["town"] = np.where(frame.index == 4, "Eest", np.where(frame["w"] > 0, "East", "West"))
    assert noted(estimate(frame, "a", "y"), "only one row has 'eest'")


@pytest.mark.parametrize("column", ["u", "small"])
def test_one_stray_word_never_makes_categories(frame, column):
    frame = frame.assign(small=frame.index % 4).astype({column: object})
    frame.loc[9, column] = "refused"
    with pytest.raises(InputError, match=f"'{column}' is mostly numbers.*'refused' in data row 10"):
        estimate(frame, "a", "y")


def test_useless_columns_are_dropped_with_a_note_in_any_order(frame):
    extra = {"id": frame.index * 7, "name": [f"p{k}" for k in frame.index], "one": 1, "z": frame["u"] - frame["v"]}
    wide = frame.assign(**extra)
    for table in (wide, wide[wide.columns[::-1]]):
        result = estimate(table, "a", "y", folds=2)
        same(result, estimate(frame, "a", "y", folds=2))
        for name, why in {"id": "identifier", "name": "identifier", "one": "constant", "z": "collinear"}.items():
            assert noted(result, f"'{name}'", why)


def test_a_gap_in_an_unused_column_drops_no_row(frame):
    gappy = frame.assign(w=frame["w"].mask(frame.index < 50), remark="see file")
    result = estimate(gappy, "a", "y", ["u", "v"])
    assert len(result.rows) == len(frame)
    same(result, estimate(frame, "a", "y", ["u", "v"]))


def test_gaps_are_counted_by_column(frame):
    frame = frame.astype(float)
    frame.loc[[0, 1], "y"], frame.loc[[1, 2, 3], "u"], frame.loc[4, "a"] = np.nan, np.nan, np.nan
    result = estimate(frame, "a", "y")
    assert noted(result, "Dropped 5 of 400", "1 in 'a'", "2 in 'y'", "3 in 'u'")
    same(result, estimate(frame.dropna(), "a", "y"))


def test_a_fold_that_would_lack_an_arm(frame):
    with pytest.raises(InputError, match="3 treated rows, so one of the 5 folds"):
        estimate(frame.assign(a=frame.index < 3), "a", "y", folds=5)


def test_a_rare_treatment(frame):
    rare = frame.assign(a=frame.index % 100 == 0)
    with pytest.raises(InputError, match=r"too few treated rows.*estimand='att'"):
        estimate(rare, "a", "y")
    result = estimate(rare, "a", "y", estimand="att")
    assert result.table.notna().all(axis=None)
    assert noted(result, "only 4 treated rows")


def test_perfect_separation_names_the_column(frame):
    with pytest.raises(InputError, match=r"separate.*'dose' does so alone"):
        estimate(frame.assign(dose=frame["a"] * 10 + frame["w"].abs()), "a", "y")


@pytest.mark.parametrize("edge", [0, 1])
def test_a_propensity_of_exactly_zero_or_one(frame, edge):
    scores = np.where(frame.index == 0, edge, 0.5)
    with pytest.raises(InputError, match=f"exactly {edge} on 1 rows"):
        estimate(frame, "a", "y", propensity=scores)
    assert np.isfinite(estimate(frame, "a", "y", propensity=scores, truncate=0.01).table).all(axis=None)


@pytest.mark.parametrize("folds", [1, 3])
def test_a_shuffled_or_duplicated_index(frame, folds):
    expected = estimate(frame, "a", "y", folds=folds)
    shuffled = frame.sample(frac=1, random_state=0)
    result = estimate(shuffled, "a", "y", folds=folds)
    same(result, expected)
    pd.testing.assert_frame_equal(result.rows.sort_index(), expected.rows, rtol=1e-6)
    same(estimate(frame.set_axis(frame.index // 4), "a", "y", folds=folds), expected)


def test_known_scores_follow_the_index(frame):
    scores = 1 / (1 + np.exp(-frame["u"]))
    same(estimate(frame[::-1], "a", "y", propensity=scores), estimate(frame, "a", "y", propensity=scores))


def test_an_impossible_estimate_of_a_share_is_flagged(frame):
    frame["y"] = (frame["y"] > 4) * 1
    scores = np.where(frame.index == (frame["a"] & frame["y"]).idxmax(), 1e-4, 0.5)
    result = estimate(frame, "a", "y", estimand="treated_mean", propensity=scores, estimators=["ipw", "tmle_l"])
    assert result.table["estimate"]["ipw"] > 1 > result.table["estimate"]["tmle_l"] > 0
    assert noted(result, "Outside that possible range: IPW")


def test_missing_outcomes_on_untreated_rows(frame):
    hidden = frame.assign(y=frame["y"].where(frame["a"] == 1))
    same(estimate(hidden, "a", "y", estimand="treated_mean"), estimate(frame, "a", "y", estimand="treated_mean"))
    with pytest.raises(InputError, match=r"missing on every untreated row.*treated_mean"):
        estimate(hidden, "a", "y")


@pytest.mark.parametrize("learner", ["linear", "boosting"])
def test_names_with_spaces_symbols_and_accents(frame, learner):
    names = {"a": "got drug?", "y": "Δ weight [kg]", "u": "u: âge <65", "v": "v + `x`", "w": "w 身長"}
    same(
        estimate(frame.rename(columns=names), "got drug?", "Δ weight [kg]", learner=learner),
        estimate(frame, "a", "y", learner=learner),
    )


def test_a_mistyped_name_gets_a_suggestion(frame):
    with pytest.raises(InputError, match="Did you mean 'outcome'"):
        estimate(frame.rename(columns={"y": "outcome"}), "a", "outcom")


@pytest.mark.parametrize(("strength", "verdict"), [(0, "good"), (8, "too weak")])
def test_the_verdict_on_overlap(strength, verdict):
    frame = make_frame(1000, strength=strength)
    result = estimate(frame.assign(a=frame["a"] * (frame["u"] > 0.5 if strength else 1)), "a", "y")
    assert result.overlap == verdict
    assert noted(result, "too weak for any estimator") == (verdict == "too weak")


def test_influence_predicts_the_effect_of_leaving_a_row_out():
    frame = make_frame(3000, strength=0.5)
    result = estimate(frame, "a", "y", estimators=["direct"])
    row = result.influence["direct"].abs().idxmax()
    fall = result.table["estimate"] - estimate(frame.drop(row), "a", "y", estimators=["direct"]).table["estimate"]
    assert result.influence["direct"][row] == pytest.approx(fall["direct"], rel=0.05)


def test_a_group_that_is_never_treated_is_too_weak_an_overlap():
    frame = make_frame(1000, strength=0)
    frame["group"] = np.where(frame.index % 5 == 0, "closed", "open")
    result = estimate(frame.assign(a=frame["a"] * (frame["group"] == "open")), "a", "y")
    assert result.overlap == "too weak" and result.diagnostics["excluded"].tolist() == [0.2, 0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"folds": 40}, "A fold has only about"),
        ({"estimand": "att", "joint": True}, "joint option has no effect"),
        ({"estimators": ["cbps"]}, "too wide"),
        ({"covariates": [f"noise {k}" for k in range(30)]}, "few for 31 coefficients"),
    ],
)
def test_cautions_appear_only_when_due(frame, options, words):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(frame), 30))).add_prefix("noise ")
    assert noted(estimate(frame.join(noise), "a", "y", **{"covariates": ["u"]} | options), words)
    assert not noted(estimate(frame, "a", "y"), words)


def test_truncation_keeps_the_sign_of_a_representer(frame):
    alpha = np.where(frame["a"] == 1, np.where(frame.index < 20, -0.2, 2), -2)
    result = estimate(frame, "a", "y", riesz=alpha, truncate=0.01)
    assert result.rows["weight"].max() == 2 and result.rows["weight"].min() < 0
    assert noted(result, "No estimate for TMLE", "the pair")


def test_a_policy_needs_no_overlap_where_it_does_not_treat(frame):
    rule = frame["u"] > 0
    frame = frame.assign(a=frame["a"] * rule, rule=rule)
    result = estimate(frame, "a", "y", estimand="policy", policy="rule", propensity=0.6 * rule)
    assert result.table.notna().all(axis=None) and not noted(result, "separate")


@pytest.mark.parametrize("options", [{"estimators": [["aipw"]]}, {"estimand": "policy", "policy": [[1], [1, 2]]}])
def test_misshapen_options_are_input_errors(frame, options):
    with pytest.raises(InputError, match="must"):
        estimate(frame, "a", "y", **options)
