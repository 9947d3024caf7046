"""Rows that are not independent, or not of equal weight."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import make_frame
from numpy.testing import assert_allclose

from clearner import InputError, estimate


def visits(patients=90, seed=0):
    """Each patient has one to six rows, and an effect of their own. Most keep one treatment."""
    rng, frame = np.random.default_rng(seed), make_frame(patients, seed)
    frame = frame.assign(patient_id=100 + frame.index).loc[frame.index.repeat(rng.integers(1, 7, patients))]
    frame = frame.reset_index(drop=True)
    switched = rng.random(len(frame)) < 0.05
    return frame.assign(a=frame["a"] ^ switched, y=frame["y"] + rng.normal(0, 0.3, len(frame)))


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_repeating_each_row_adds_no_information(frame, estimand):
    repeated = frame.assign(patient=frame.index).loc[frame.index.repeat(5)]
    expected = estimate(frame, "a", "y", estimand=estimand).table
    assert_allclose(estimate(repeated, "a", "y", estimand=estimand, cluster="patient").table, expected, rtol=1e-7)
    assert_allclose(
        estimate(repeated.drop(columns="patient"), "a", "y", estimand=estimand).table["se"], expected["se"] / 5**0.5
    )


def test_repeated_rows_do_not_make_chance_look_like_poor_balance(frame):
    repeated = frame.assign(patient=frame.index).loc[frame.index.repeat(30)]
    assert estimate(repeated, "a", "y", ["u", "v", "w"]).balance_note
    assert not estimate(repeated, "a", "y", cluster="patient").balance_note


def test_the_standard_error_is_that_of_statsmodels():
    """With a constant propensity, IPW-SN is a regression on the treatment."""
    frame = visits()
    ours = estimate(frame, "a", "y", cluster="patient_id", propensity=np.full(len(frame), 0.4)).table.loc["ipw_sn"]
    clustered = {"groups": frame["patient_id"], "use_correction": False}
    theirs = sm.OLS(frame["y"], sm.add_constant(frame["a"])).fit(cov_type="cluster", cov_kwds=clustered)
    assert_allclose(ours[["estimate", "se"]], [theirs.params["a"], theirs.bse["a"]])


@pytest.mark.parametrize("options", [{"intervals": "weights"}, {"learner": "boosting"}], ids=str)
def test_any_influence_is_summed_within_clusters(options):
    frame = visits()
    result = estimate(frame, "a", "y", cluster="patient_id", **options)
    sums = result.influence.groupby(frame["patient_id"]).sum()
    assert_allclose(result.table["se"], np.sqrt((sums**2).sum()))


@pytest.mark.parametrize("folds", [2, 5])
def test_folds_keep_clusters_whole_and_share_out_both_arms(folds):
    frame = visits()
    result = estimate(frame, "a", "y", cluster="patient_id", folds=folds)
    parts = [frame.iloc[result.fit.order[0, split.evaluation]] for split in result.fit.splits]
    assert sum(part["patient_id"].nunique() for part in parts) == 90
    for arm in (0, 1):
        assert np.ptp([part["patient_id"][part["a"] == arm].nunique() for part in parts]) <= 1
    renamed = frame.assign(patient_id=[f"p{7 * k % 90}" for k in frame["patient_id"]]).sample(frac=1, random_state=0)
    assert_allclose(estimate(renamed, "a", "y", cluster="patient_id", folds=folds).table, result.table, rtol=1e-7)
    assert not estimate(frame, "a", "y", cluster="patient_id", folds=folds, seed=1).table.equals(result.table)


def test_a_cluster_is_no_covariate_unless_chosen_and_its_gaps_are_noted(frame):
    frame["ward"] = np.resize(["aB", "Ab", " aB ", "c"], len(frame))
    frame.loc[:2, "ward"] = [None, "NA", ""]
    result = estimate(frame, "a", "y", cluster="ward")
    notes = " ".join(result.notes)
    assert result.design.covariates.names == ["u", "v", "w"] and "3 in 'ward'" in notes
    assert "each of the 3 clusters" in notes and "only 3 clusters with treated rows" in notes
    assert "ward = c" in estimate(frame, "a", "y", ["u", "ward"], cluster="ward").design.covariates.names


@pytest.mark.parametrize(
    ("cluster", "options", "message"),
    [
        (lambda frame: "nobody", {}, "no column 'nobody' for the cluster"),
        (lambda frame: "y", {}, "both the outcome and the cluster"),
        (lambda frame: [1, 2], {}, "one value for each"),
        (lambda frame: frame["a"], {}, "All treated rows are in one cluster"),
        (lambda frame: frame.index % 9, {"folds": 1, "learner": "boosting"}, "need 2 or more folds"),
        (lambda frame: frame.index % 3, {"folds": 4}, "3 clusters with treated rows"),
    ],
)
def test_unusable_clusters(frame, cluster, options, message):
    with pytest.raises(InputError, match=message):
        estimate(frame, "a", "y", cluster=cluster(frame), **options)


@pytest.mark.parametrize("name", ["patient_id", "ID", "subject", "householdId", "School no", "distid", "nr", "fcode"])
@pytest.mark.parametrize("size", [1.2, 5])
def test_a_repeated_id_gets_a_note(frame, name, size):
    frame[name] = frame.index // size
    assert f"cluster={name!r}" in " ".join(estimate(frame, "a", "y").notes)
    assert estimate(frame, "a", "y", cluster=name).design.doubts == []


def test_a_repeated_id_that_is_too_wide_to_fit_is_named(frame):
    frame["patient"] = [f"p{k % 170}" for k in frame.index]
    with pytest.raises(InputError, match="cluster='patient'"):
        estimate(frame, "a", "y", folds=2)


@pytest.mark.parametrize(
    ("name", "mean", "noted"),
    [
        *(
            (name, 700, True)
            for name in ("sampling_weight", "Survey Weight", "pweight", "WTMEC2YR", "fnlwgt", "PWGTP", "pspwght")
        ),
        ("weight", 1, True),
        *((name, 70, False) for name in ("weight", "wt71", "birth_weight", "pop_growth", "lipid", "paid")),
    ],
)
def test_a_sampling_weight_gets_a_note(frame, name, mean, noted):
    frame[name] = pd.Series(np.random.default_rng(0).uniform(0.5, 1.5, len(frame)) * mean).round(2 * (mean == 1))
    doubts = estimate(frame, "a", "y").design.doubts
    assert [f"{name!r} looks like a sampling weight, but rows are not weighted" in note for note in doubts] == [
        True
    ] * noted
