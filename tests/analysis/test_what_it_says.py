"""What a result says of itself: its assumptions, whom it describes, and its remedies."""

import pickle

import numpy as np
import pytest
from helpers import comments, make_frame, noted, partly_labelled

from clearner import InputError, estimate
from clearner.analysis import cautions
from clearner.cli import main
from clearner.notes import Caution, Remedy, as_flag, remedies_of, worded

WEAK = make_frame(1500, strength=5)


def applied(remedy):
    return {remedy.option: remedy.value, **dict(remedy.also)}


def test_the_assumptions_are_printed_and_shown_in_a_notebook(frame):
    result = estimate(frame, "a", "y", ["u", "w"])
    for shown in (repr(result), result._repr_html_().replace("&#x27;", "'")):
        for words in ("Adjusted for 'u', 'w',", "must precede treatment", "Rows count equally", "taken as complete"):
            assert words in shown
    assert "Adjusted for nothing" in repr(estimate(frame, "a", "y", []))


def test_a_text_is_named_once_among_the_columns_adjusted_for():
    result = estimate(partly_labelled(comments(400)), outcome="y", text="comment")
    assert result.assumptions.startswith("Adjusted for 'comment', 'age', which must precede labelling")


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_each_remedy_for_weak_overlap_ends_the_warning_and_says_whom_it_describes(estimand):
    first = estimate(WEAK, "a", "y", estimand=estimand)
    remedies = remedies_of(first.overlap_verdict[1][0])
    assert [applied(remedy) for remedy in remedies] == [{"estimand": "ato"}, {"trim": 0.1}] and not first.whom
    for remedy in remedies:
        result = estimate(WEAK, "a", "y", **{"estimand": estimand} | applied(remedy))
        assert result.overlap == "good" and noted(result, result.whom, "everyone's")
        assert "described" in repr(result) and "described" in result._repr_html_()


def test_the_note_names_the_means_that_move_or_else_the_spread():
    both, one = (estimate(WEAK, "a", "y", estimand=estimand, trim=0.1) for estimand in ("ate", "treated_mean"))
    spread = WEAK["u"][both.rows["target"] > 0].std(ddof=0) / WEAK["u"].std(ddof=0)
    assert noted(both, f"'u' has {spread:.0%} of its spread") and noted(one, "differ most from everyone's in 'u' (")


def test_a_remedy_is_an_argument_in_python_and_a_flag_in_the_command(tmp_path, capsys):
    assert "trim=0.1" in estimate(WEAK, "a", "y").warnings[0]
    WEAK.to_csv(file := tmp_path / "weak.csv", index=False)
    command = ["estimate", str(file), "--treatment", "a", "--outcome", "y"]
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert "--trim 0.1" in printed and "--estimand ato" in printed and "trim=" not in printed
    assert main([*command, "--trim", "0.1"]) == 0
    assert estimate(WEAK, "a", "y", trim=0.1).whom in capsys.readouterr().out
    assert main([*command, "--repeats", "2", "--folds", "1"]) == 2
    assert "--folds 5" in capsys.readouterr().err


def test_a_caution_stays_one_when_text_is_added_or_it_is_pickled():
    remedy = Remedy("Read as categories", "categorical", ["my site"])
    note = pickle.loads(pickle.dumps(Caution("One.", remedy) + " Two."))
    assert isinstance(note, Caution) and note.cause == "One. Two." and note.remedies == (remedy,)
    assert worded(note, as_flag) == "One. Two. Read as categories: --categorical 'my site'."


def test_a_refusal_keeps_its_remedies_when_it_is_pickled(frame):
    with pytest.raises(InputError) as refused:
        estimate(frame, "a", "y", repeats=2, folds=1)
    copy = pickle.loads(pickle.dumps(refused.value))
    assert str(copy) == str(refused.value) and copy.cause == refused.value.cause and copy.remedies[0].value == 5


def test_without_a_treatment_rows_are_labelled_and_the_users_words_stay():
    frame = partly_labelled(WEAK).assign(**{"treated before": np.where(WEAK["w"] > 2.5, "it's treated", "never")})
    frame.loc[frame["treated before"] == "it's treated", "y"] = np.nan
    notes = " ".join(estimate(frame, outcome="y").notes)
    assert "labelled rows" in notes and "'treated before'" in notes and "it's treated" in notes
    assert "treated" not in notes.replace("treated before", "").replace("it's treated", "")


@pytest.mark.parametrize(("trouble", "more"), [("", {"propensity": "neural"}), ("No PyTorch.", {"repeats": 3})])
def test_boosting_on_two_folds_names_its_best_setting_that_can_run(frame, monkeypatch, trouble, more):
    monkeypatch.setattr(cautions, "torch_trouble", lambda: trouble)
    result = estimate(frame, "a", "y", learner="boosting")
    (note,) = result.few_folds_note
    assert applied(note.remedies[0]) == {"folds": 5} | more and note not in result.warnings
    assert not estimate(frame, "a", "y", learner="boosting", folds=5).few_folds_note
