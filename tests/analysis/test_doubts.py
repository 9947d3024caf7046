"""An interval that cannot be trusted says so, and the advice that comes with it works."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from benchmarks.hard_tables import CASES, coded, confounded, events
from clearner import InputError, estimate
from clearner.lab.lessons.your_data.reading import with_remedy

CAUSES = {
    "rare events": "of the 60 treated rows",
    "costs with a long tail": "long tail",
    "class weights": "miscalibrated",
    "trial, XGBoost, no split": "flexible propensity model",
    "boosting, no split": "flexible outcome model",
    "80 clusters, 10 covariates": "constant within each cluster",
    "100 rows, 15 covariates": "few for 16 coefficients",
    "codes as numbers": "'area' is used as a number",
    "codes as the cluster": "'area' is the cluster",
}


def rng(seed=0):
    return np.random.default_rng(seed)


def advice(frame, options):
    """The result, if there is one, and the warnings or the refusal."""
    try:
        result = estimate(frame, "a", "y", **options)
    except InputError as error:
        return None, [error]
    return result, result.warnings


def followed(frame, options, remedy):
    """As the page's button does."""
    covariates = [name for name in frame if name not in ("a", "y", options.get("cluster"))]
    unset = {"categorical": [], "numeric": [], "dates": [], "text": [], "missing": {}}
    options = {"covariates": covariates} | unset | options
    changed = options | with_remedy(options | {"candidates": options["covariates"], "leave_out": []}, remedy)
    left_out = changed.pop("leave_out", [])
    changed["covariates"] = [name for name in changed["covariates"] if name not in left_out]
    return changed | {"cluster": changed.get("cluster") or None}


@pytest.mark.parametrize("name", CAUSES)
def test_a_hard_table_is_warned_of_by_its_cause(name):
    result = estimate(CASES[name].table(rng()), "a", "y", **CASES[name].options)
    assert any(CAUSES[name] in warning for warning in result.warnings)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.clean])
def test_a_clean_table_has_no_warning(name):
    assert estimate(CASES[name].table(rng()), "a", "y", **CASES[name].options).warnings == []


def rare_treatment():
    frame = confounded(rng(), 3000, 12)
    return frame[(frame["a"] == 0) | (frame["a"].cumsum() <= 11)]


ADVISED = {name: (CASES[name].table(rng()), CASES[name].options) for name in list(CAUSES)[2:]} | {
    "too many folds": (confounded(rng(), 200, 3), {"folds": 20}),
    "a split that leaves too few rows": (confounded(rng(), 100, 25), {"folds": 2}),
    "more columns than rows": (confounded(rng(), 100, 120), {}),
    "rare treatment": (rare_treatment(), {}),
    "propensities of 0 and 1": (confounded(rng()), {"propensity": DecisionTreeClassifier()}),
    "a copy of the outcome": (confounded(rng()).assign(copy=lambda frame: 2 * frame["y"]), {}),
    "a copy of the treatment": (confounded(rng()).assign(copy=lambda frame: frame["a"]), {}),
    "a code for missing": (confounded(rng()).assign(x0=lambda frame: frame["x0"].mask(frame.index < 50, -999)), {}),
    "codes with the name of a unit": (coded(rng()).rename(columns={"area": "zip_code"}), {}),
    "a unit that does not confound": (coded(rng(), strength=0).rename(columns={"area": "clinic"}), {}),
}


@pytest.mark.parametrize("name", ADVISED)
def test_every_remedy_settles_its_message_and_gives_the_truth_or_a_warning(name):
    frame, options = ADVISED[name]
    offers = [(str(each), remedy) for each in advice(frame, options)[1] for remedy in getattr(each, "remedies", ())]
    assert offers
    for message, remedy in offers:
        result, messages = advice(frame, followed(frame, options, remedy))
        assert result is not None, (remedy, messages)
        assert message not in messages
        value, se = result.table.loc["c_learner", ["estimate", "se"]]
        assert messages or abs(value - 1) < 3 * se, remedy


def test_a_remedy_that_would_be_refused_is_not_offered():
    with pytest.raises(InputError, match="too few") as refusal:
        estimate(confounded(rng(), 100, 120), "a", "y")
    assert [remedy.value for remedy in refusal.value.remedies] == ["boosting"] and "att" not in str(refusal.value)


def test_codes_that_confound_are_offered_as_categories_and_not_as_the_cluster():
    (warning,) = estimate(coded(rng(1)).rename(columns={"area": "zip_code"}), "a", "y").warnings[:1]
    assert [remedy.option for remedy in warning.remedies] == ["categorical"]


def test_the_move_that_is_foretold_for_codes_is_the_one_that_comes():
    frame = coded(rng(2))
    before, after = estimate(frame, "a", "y"), estimate(frame, "a", "y", categorical=["area"])
    foretold = float(before.warnings[0].partition("by about ")[2].partition(". ")[0])
    assert foretold == pytest.approx((after.table - before.table)["estimate"]["aipw"], abs=0.06)


def test_an_interval_of_no_width_is_warned_of():
    frame = events(rng()).assign(y=lambda frame: frame["y"] * (1 - frame["a"]))
    result = estimate(frame, "a", "y", estimand="treated_mean")
    assert result.table["se"]["c_learner"] == 0 and any("no width" in warning for warning in result.warnings)


def test_overlap_that_is_too_weak_is_a_warning():
    result = estimate(confounded(rng(), slope=6), "a", "y")
    assert result.overlap == "too weak" and result.overlap_verdict[1][0] in result.warnings


@pytest.mark.parametrize(
    ("model", "folds"),
    [(RandomForestClassifier(20, min_samples_leaf=5), 5), (make_pipeline(StandardScaler(), LogisticRegression()), 1)],
)
def test_only_a_flexible_classifier_is_cross_fitted_by_default(frame, model, folds):
    assert len(estimate(frame, "a", "y", propensity=model).fit.splits) == folds


def test_a_column_that_is_exactly_uncorrelated_is_no_copy_of_the_outcome():
    x = np.arange(400.0)
    frame = pd.DataFrame({"x": x, "a": rng().integers(2, size=400), "y": (np.abs(x - 199.5) > 150) * 1})
    assert estimate(frame, "a", "y", numeric=["x"]).design.doubts == []
