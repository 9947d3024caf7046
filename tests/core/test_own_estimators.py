"""Users' own estimators, against the built-in ones and hand calculations."""

import by_hand
import numpy as np
import pytest
from helpers import same_study
from numpy.testing import assert_allclose, assert_array_equal

import clearner
from clearner import BetaOverlap, InputError, KangSchafer, Neural, estimate, simulate
from clearner.baselines.estimators import BASELINES

MINE = {"mine": lambda arm: arm.mu + arm.h * (arm.y - arm.mu)}
ESTIMANDS = ["treated_mean", "control_mean", "ate", "att", "policy"]


def table(frame, estimand, estimators, **options):
    policy = frame["v"] > 0 if estimand == "policy" else None
    return estimate(frame, "a", "y", estimand=estimand, policy=policy, estimators=estimators, **options).table


@pytest.mark.parametrize("options", [{}, {"folds": 3, "truncate": 0.1}, {"joint": True}], ids=str)
@pytest.mark.parametrize("estimand", ESTIMANDS)
def test_the_plain_formulas_give_the_built_in_estimators_for_every_estimand(frame, estimand, options):
    twins = {
        "aipw": MINE["mine"],
        "ipw": lambda arm: arm.h * arm.y,
        "c_learner": lambda arm: arm.mu_c + arm.h * (arm.y - arm.mu_c),
        "tmle": lambda arm: arm.target * arm.targeted + arm.h * (arm.y - arm.targeted),
        "aipw_sn": lambda arm: arm.target * arm.shifted + arm.h * (arm.y - arm.shifted),
    }
    own = table(frame, estimand, {f"my {name}": twin for name, twin in twins.items()}, **options)
    assert_allclose(own, table(frame, estimand, list(twins), **options), rtol=1e-9)


@pytest.mark.parametrize("estimand", ["att", "policy"])
def test_a_prediction_counts_for_the_estimands_own_rows(frame, estimand):
    own = {"plain": lambda arm: arm.mu, "aware": lambda arm: arm.target * arm.mu}
    found = table(frame, estimand, ["direct", own], folds=2)["estimate"]
    assert_allclose(found, found["direct"])


@pytest.mark.parametrize("estimand", ["att", "policy"])
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda arm: arm.mu + arm.h * (arm.y - arm.mu) / arm.h.mean(), "ignores arm.target"),
        (lambda arm: arm.seen * arm.y / np.clip(1 / arm.g, 0.01, 0.99), "ignores arm.target"),
        (lambda arm: arm.seen * arm.y / arm.seen.mean(), "ignores arm.target"),
        (lambda arm: arm.mu + np.random.default_rng().normal(size=len(arm.y)), "gives other scores each time"),
    ],
)
def test_a_formula_that_cannot_be_carried_over_is_refused(frame, estimand, function, message):
    with pytest.raises(InputError, match=f"'mine' {message}"):
        table(frame, estimand, {"mine": function})


def test_a_function_that_uses_only_the_total_of_target_is_left_alone(frame):
    own = {"normalised": lambda arm: arm.h * arm.y / arm.h.sum() * arm.target.sum()}
    for rows in range(380, 400):  # the total is the number of rows, to within rounding
        found = table(frame[:rows], "att", ["ipw_sn", own])["estimate"]
        assert_allclose(found["normalised"], found["ipw_sn"])


def test_a_new_idea_by_hand(frame):
    x, a, y = by_hand.arrays(frame)
    mu = x @ by_hand.least_squares(x[a], y[a])
    score = mu + np.minimum(a / by_hand.propensity(x, a), 3) * (y - mu)
    capped = {"capped": lambda arm: arm.mu + np.minimum(arm.h, 3) * (arm.y - arm.mu)}
    result = estimate(frame, "a", "y", estimand="treated_mean", estimators=capped)
    assert_allclose(result.table.loc["capped", ["estimate", "se"]], [score.mean(), score.std() / 20], rtol=1e-7)
    assert_allclose(result.influence["capped"], (score - score.mean()) / 400, atol=1e-8)


@pytest.mark.parametrize("learner", ["boosting", Neural(epochs=3)], ids=["boosting", "neural"])
def test_a_function_gets_both_outcome_models_of_a_slow_learner(frame, learner):
    own = MINE | {"constrained": lambda arm: arm.mu_c}
    found, expected = (table(frame, "ate", each, learner=learner) for each in (own, ["aipw", "c_learner"]))
    assert_allclose(found["estimate"], expected["estimate"])


@pytest.mark.parametrize("workers", [1, 2])
def test_it_is_aipw_in_a_study(workers, tmp_path):
    out = tmp_path / "study.parquet"
    study = simulate(KangSchafer(c=1.5), 4000, estimators=["aipw", MINE, "c_learner"], workers=workers, out=out)
    assert list(study.summary().index) == ["aipw", "mine", "c_learner"] == study.settings["estimators"]
    assert_array_equal(study.estimates["mine"], study.estimates["aipw"])
    assert_array_equal(study.standard_errors["mine"], study.standard_errors["aipw"])
    same_study(clearner.load_study(out), study)


@pytest.mark.parametrize("folds", [1, 2])
def test_a_fold_mean_has_a_value_for_each_row(frame, folds):
    found = table(frame, "ate", ["aipw", {"pooled": lambda arm: arm.fold_mean(MINE["mine"](arm))}], folds=folds)
    assert_allclose(found["estimate"]["pooled"], found["estimate"]["aipw"])


def test_a_bare_mean_does_not_mix_draws():
    own = {"normalised": lambda arm: arm.h * arm.y / arm.h.mean()}
    estimates = simulate(KangSchafer(), 30, estimators=["ipw_sn", own]).estimates
    assert_allclose(estimates["normalised"], estimates["ipw_sn"])


def test_unseen_outcomes_stay_unseen():
    own = {"peek": lambda arm: np.where(arm.seen, 0, arm.y)}
    assert (simulate(KangSchafer(), 5, estimators=own).estimates == 0).all(axis=None)


def test_a_function_that_changes_its_arrays_harms_no_other(frame):
    def vandal(arm):
        arm.h[arm.h > 2] = 2
        arm.mu[:] = arm.y[:] = 0
        return arm.h

    assert table(frame, "att", [{"vandal": vandal}, "aipw"])[1:].equals(table(frame, "att", ["aipw"]))


def test_a_failed_fit_fails_the_draw_even_if_the_function_would_hide_it():
    own = {"hides": lambda arm: np.where(arm.h < 20, arm.h, 20)}
    study = simulate(KangSchafer(n=14, c=2), 200, estimators=["c_learner", own])
    assert 0 < len(study.failures) < 200 and "separate" in " ".join(study.notes)
    assert_array_equal(study.estimates["hides"].isna(), study.estimates["c_learner"].isna())


def test_infinite_weights_are_not_blamed_on_the_function():
    own = {"targeted": lambda arm: arm.targeted}
    study = simulate(BetaOverlap(3000, 0.01), 40, estimators=["tmle", own], folds=1)
    assert study.estimates["targeted"].isna().any() and "a weight is unknown, infinite" in " ".join(study.notes)


def test_an_interval_without_width_gets_a_warning(frame):
    flat = {"flat": lambda arm: np.full(len(arm.y), arm.h @ arm.y / arm.h.sum())}
    (warning,) = estimate(frame, "a", "y", estimators=[flat, MINE]).warnings
    assert warning.endswith("the same score in flat.")


def test_the_manuals_score_for_a_ratio_is_ipw_sn(frame):
    def ratio(arm):
        m = arm.h @ arm.y / arm.h.sum()
        return m + arm.h / arm.h.mean() * (arm.y - m)

    assert_allclose(table(frame, "ate", {"ratio": ratio}), table(frame, "ate", ["ipw_sn"]))


def test_a_note_names_the_estimator(frame):
    notes = estimate(frame.assign(y=frame["y"] > 7), "a", "y", estimators={"wild": lambda arm: 99 * arm.mu}).notes
    assert "Outside that possible range: wild (" in " ".join(notes)


@pytest.mark.parametrize(
    ("estimators", "message"),
    [
        ({"mine": lambda arm: arm.mu.mean()}, "'mine' must return a score for each of the .* rows.*one value"),
        ({"mine": lambda arm: None}, "'mine' must return a score.*or nothing"),
        ({"mine": lambda arm: arm.y[arm.seen]}, r"'mine' must return a score.*shape \(\d+,\)"),
        ({"mine": lambda arm: arm.mu[:, None]}, r"'mine' must return a score.*shape \(\d+, 1\)"),
        (["aipw", {"mine": lambda arm: arm.mu / arm.h}], "'mine' returned a score that is not finite"),
        ({"mine": lambda arm: arm.mu * np.nan}, "'mine' returned a score that is not finite"),
        ({"mine": lambda arm: arm.pi}, "'mine' failed with AttributeError"),
        ({"mine": lambda: 0}, "'mine' failed with TypeError"),
        ({"mine": lambda arm: "text"}, "'mine' failed with ValueError"),
        ({"mine": "aipw"}, "'mine' must be a function"),
        ({"aipw": MINE["mine"]}, "'aipw' is the id of a built-in"),
        ({3: MINE["mine"]}, "name must be some text"),
        ([MINE, {"mine": lambda arm: arm.mu}], "Two estimators are called 'mine'"),
        (MINE["mine"], "needs a name"),
        (["aipw", MINE["mine"]], "needs a name"),
        ([MINE, "mien"], "'mine', not 'mien'"),
        ({}, "empty"),
    ],
)
def test_a_mistake_is_named(frame, estimators, message):
    with pytest.raises(InputError, match=message):
        estimate(frame, "a", "y", estimators=estimators)
    with pytest.raises(InputError, match=message):
        simulate(KangSchafer(), 3, estimators=estimators)


def test_a_mistake_is_named_on_workers():
    with pytest.raises(InputError, match="'mine' must return"):
        simulate(KangSchafer(), 3, estimators={"mine": lambda arm: 0}, workers=2)


def test_a_mapping_of_ids_to_labels_is_still_a_list_of_ids(frame):
    assert list(table(frame, "ate", {"aipw": "AIPW", "tmle": "TMLE"}).index) == ["aipw", "tmle"]


@pytest.mark.parametrize("name", BASELINES)
def test_a_baselines_id_gives_way_to_a_function_of_that_name(frame, name):
    result = estimate(frame, "a", "y", joint=True, estimators=["aipw", {name: MINE["mine"]}])
    plain = estimate(frame, "a", "y", joint=True, estimators=["aipw", MINE])
    assert result.table.loc[name].equals(plain.table.loc["mine"]) and result.notes == plain.notes


@pytest.mark.parametrize("options", [{}, {"folds": 3}, {"learner": "boosting"}], ids=str)
def test_the_covariates_come_by_name_and_in_the_order_of_the_other_arrays(frame, options):
    frame = frame.assign(y=frame["w"] - 2 * frame["u"], site=np.where(frame["v"] > 0, "north", "south"))
    frame.loc[:9, "v"] = None
    arms = []
    keep = {"keep": lambda arm: arms.append(arm) or arm.mu}
    estimate(frame, "a", "y", ["w", "site", "v", "u"], "treated_mean", estimators=keep, **options)
    (arm,) = arms
    assert list(arm.x) == ["w", "site", "v", "u"] and len(arm.x) == 390
    assert_allclose((arm.x["w"] - 2 * arm.x["u"]) * arm.seen, arm.y)


def test_a_function_of_the_covariates_gives_the_same_in_a_study_and_on_its_draws_table():
    def regression(arm):
        design = np.c_[np.ones(len(arm.x)), arm.x[["x1", "x2", "x3", "x4"]]]
        return design @ np.linalg.lstsq(design[arm.seen], arm.y[arm.seen])[0]

    estimators = ["direct", {"regression": regression}]
    unsplit, split = (simulate(KangSchafer(), 5, estimators=estimators, folds=folds).estimates for folds in (1, 3))
    assert_allclose(unsplit["regression"], unsplit["direct"])
    assert_allclose(split["regression"], unsplit["direct"])
    one = estimate(KangSchafer().to_frame(4), "treatment", "outcome", estimand="treated_mean", estimators=estimators)
    assert_allclose(one.table["estimate"], unsplit.loc[4])


def test_without_covariates_the_table_has_rows_and_no_columns(frame):
    shape = {"shape": lambda arm: np.full(len(arm.x), 1 + arm.x.shape[1])}
    assert estimate(frame, "a", "y", [], "treated_mean", estimators=shape).table["estimate"]["shape"] == 1
