"""The paper's own problem on a user's table: a mean with unlabelled rows, and text as a covariate."""

import json

import numpy as np
import pytest
from helpers import KEYWORDS, comments, noted, partly_labelled, same
from sklearn.linear_model import Ridge

from clearner import InputError, estimate
from clearner.cli import main


def is_near(result, truth):
    value, se = result.table.loc["c_learner", ["estimate", "se"]]
    return abs(value - truth) < 4 * se  # the naive answer is some 20 standard errors away


def test_without_a_treatment_a_blank_outcome_is_an_unlabelled_row(frame):
    result = estimate(partly_labelled(frame), outcome="y")
    same(result, estimate(frame, "a", "y", estimand="treated_mean"))
    assert result.naive == pytest.approx(frame["y"][frame["a"] == 1].mean()) and len(result.rows) == len(frame)
    assert f"{result.naive:.6g}" in str(result) and not noted(result, "Dropped")


def test_the_naive_effect_is_the_difference_in_means(frame):
    for estimand in ("ate", "att"):
        assert estimate(frame, "a", "y", estimand=estimand).naive == pytest.approx(
            frame.groupby("a")["y"].mean().diff()[1]
        )


def test_messages_speak_of_labelled_rows_and_leave_names_alone(frame):
    few = frame.assign(**{"treated y": frame["y"].where(frame.index < 20)})
    result = estimate(few, outcome="treated y", covariates=["u"])
    assert any("only 20 labelled rows" in warning for warning in result.warnings) and noted(result, "'treated y'")
    with pytest.raises(InputError, match="too few labelled rows"):
        estimate(frame.assign(y=frame["y"].where(frame.index < 3)), outcome="y")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name the outcome"),
        ({"outcome": "age"}, "blank on no row"),
        ({"outcome": "y", "estimand": "att"}, "Name the treatment"),
        ({"outcome": "y", "text": "y"}, "cannot be both"),
        ({"outcome": "y", "text": "remark"}, "remark"),
        ({"outcome": "y", "text": "blank"}, "'blank' cannot be used: it is empty"),
        ({"outcome": "y", "encoder": "minilm"}, "An encoder is for text"),
    ],
)
def test_refusals_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        estimate(partly_labelled(comments(200)).assign(blank=None), **options)


@pytest.mark.parametrize("options", [{}, {"learner": "boosting"}, {"learner": Ridge()}, {"propensity": "words"}])
def test_text_beside_a_covariate_removes_the_naive_bias(options):
    frame = comments()
    result = estimate(partly_labelled(frame), outcome="y", text=["comment"], **options)
    assert result.naive > frame["y"].mean() + 0.3 and is_near(result, frame["y"].mean())
    assert result.design.columns == ("age",) and all(noted(result, "read as text", word) for word in KEYWORDS)
    assert bool(noted(result, "Use the linear learner")) == (options.get("learner") == "boosting")


@pytest.mark.parametrize(("estimand", "offset"), [("ate", 0), ("att", 0), ("control_mean", 1)])
def test_text_serves_every_estimand(estimand, offset):
    frame = comments()
    result = estimate(frame, "a", "y", text="comment", estimand=estimand)
    assert is_near(result, offset * frame["y"].mean()) and noted(result, "propensity model", "which words occur")


def test_prose_is_offered_as_text():
    frame = comments(300)
    (offer,) = estimate(frame, "a", "y").design.doubts
    with pytest.raises(InputError, match="looks like prose") as refusal:
        estimate(frame, "a", "y", ["comment"])
    for remedy, *_ in (offer.remedies, refusal.value.remedies):
        assert estimate(frame, "a", "y", ["comment"], **{remedy.option: remedy.value}).design.texts == ("comment",)


def test_a_blank_text_keeps_its_row_and_a_gap_elsewhere_keeps_the_texts_in_line():
    frame = comments()
    frame.loc[:9, "comment"], frame.loc[100:299, "age"] = None, np.nan
    result = estimate(frame, "a", "y", text=["comment"])
    assert len(result.rows) == 1300 and noted(result, "blank on 10 rows")
    column = result.design.covariates.x[result.design.covariates.names.index("comment has “awful”")]
    assert column.tolist() == frame["comment"][result.rows.index].str.contains("awful", na=False).tolist()


@pytest.mark.slow
def test_an_encoder_gives_the_features(tiny_encoder):
    frame = comments(300)
    built_in, encoded = (estimate(frame, "a", "y", text="comment", encoder=each) for each in (None, str(tiny_encoder)))
    assert not np.allclose(built_in.table["estimate"], encoded.table["estimate"]) and is_near(encoded, 0)


def test_the_command_gives_the_same(tmp_path, capsys):
    frame = partly_labelled(comments(600))
    frame.to_parquet(file := tmp_path / "comments.parquet")
    main(["estimate", str(file), "--outcome", "y", "--text", "comment", "--repeats", "2", "--json"])
    printed, result = json.loads(capsys.readouterr().out), estimate(frame, outcome="y", text=["comment"], repeats=2)
    assert printed["estimates"]["c_learner"] == pytest.approx(result.table.loc["c_learner"].to_dict())
    assert printed["naive"] == pytest.approx(frame["y"].mean())


def test_texts_without_spaces_are_warned_of_and_spaces_mend_them():
    frame = comments()
    frame.loc[:99, "comment"] += ". Thanks, friend"  # enough of a vocabulary not to be refused
    spaced = partly_labelled(frame)
    joined = estimate(spaced.assign(comment=spaced["comment"].str.replace(" ", "")), outcome="y", text=["comment"])
    assert not is_near(joined, frame["y"].mean()) and any("put spaces between" in note for note in joined.warnings)
    mended = estimate(spaced, outcome="y", text=["comment"])
    assert is_near(mended, frame["y"].mean()) and not noted(mended, "shares no word")
