"""Tables that need no adjustment, or whose outcome is in words."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from clearner import InputError, estimate


@pytest.mark.parametrize("options", [{}, {"learner": "boosting"}, {"estimand": "att"}, {"intercept": False}])
def test_without_covariates_every_estimate_is_the_difference_in_means(frame, options):
    arms = frame.groupby("a")["y"]
    for result in (estimate(frame[["a", "y"]], "a", "y", **options), estimate(frame, "a", "y", [], **options)):
        assert_allclose(result.table["estimate"], arms.mean()[1] - arms.mean()[0])
        assert_allclose(result.table["se"]["c_learner"], np.sqrt((arms.var(ddof=0) / arms.size()).sum()))
        assert any("difference in means" in note for note in result.notes) and result.balance().empty


def test_an_outcome_in_words_asks_which_level_counts_as_one(frame):
    died = frame["y"] > frame["y"].median()
    words = frame.assign(y=np.where(died, "Dead", "Alive"))
    with pytest.raises(InputError, match="Which level of the outcome 'y' counts as 1") as asked:
        estimate(words, "a", "y")
    expected = estimate(frame.assign(y=died), "a", "y").table["estimate"]["c_learner"]
    found = {each.value: estimate(words, "a", "y", **{each.option: each.value}) for each in asked.value.remedies}
    assert found["Dead"].table["estimate"]["c_learner"] == pytest.approx(expected)
    assert found["Alive"].table["estimate"]["c_learner"] == pytest.approx(-expected)
    assert "'y' counts as 1 where it is 'Dead', and as 0 for 'Alive'." in found["Dead"].notes
    with pytest.raises(InputError, match="event='Gone' is not a level of 'y'"):
        estimate(words, "a", "y", event="Gone")


def test_a_blank_outcome_is_neither_level(frame):
    words = frame.assign(y=pd.Series(np.where(frame["y"] > 0, "Dead", "Alive"), frame.index).mask(frame.index < 7))
    assert len(estimate(words, "a", "y", event="dead").rows) == len(frame) - 7


def test_the_estimand_is_read_in_any_case(frame):
    assert estimate(frame, "a", "y", estimand="ATT").table.equals(estimate(frame, "a", "y", estimand="att").table)
