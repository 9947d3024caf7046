"""/Your_Data with warnings, unlabelled rows, text and repeats, against `estimate` and the Python that it offers."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import comments, make_frame, partly_labelled, press, run, text, upload, visit

import clearner
from clearner.formatting import number
from clearner.lab.lessons.your_data.checks import described, influential_rows
from clearner.lab.lessons.your_data.reading import summarise
from clearner.lab.lessons.your_data.widgets import embedding
from clearner.scenarios.text.cache import cache_folder
from clearner.tables.columns import Reading

pytestmark = pytest.mark.usefixtures("no_frames")


@pytest.fixture
def agrees(tmp_path, monkeypatch):
    def check(app, frame, **options):
        expected = clearner.estimate(frame, **options).table
        for title, column in (("Estimate", "estimate"), ("Standard error", "se")):
            assert app.table[-1].value[title].tolist() == [number(value, 4) for value in expected[column]]
        frame.to_csv(tmp_path / "t.csv", index=False)
        monkeypatch.chdir(tmp_path)
        exec(app.code[0].value, made := {})
        pd.testing.assert_frame_equal(made["result"].table, expected, rtol=1e-4)

    return check


def test_a_warning_qualifies_the_answer_in_words_and_hides_nothing():
    frame = make_frame()
    app = upload(frame)
    assert "raises 'y' by" in text(app) and app.success and not app.warning and "doubt" not in text(app)
    app = upload(frame.assign(y=(frame.index % 50 == 0) * 1))
    assert any("is 0 on all but" in box.value for box in app.warning)
    assert "on average" in text(app) and "reasons to doubt both" in text(app)
    assert app.success[0].value.startswith("Overlap looks adequate")


@pytest.mark.slow
def test_prose_is_offered_as_text_for_a_mean_with_unlabelled_rows(agrees):
    frame, cached = partly_labelled(comments(600)).round(3), set(cache_folder().rglob("*.npy"))
    app = press(upload(frame, "outcome=y"), "There is none")
    assert "looks like prose" in text(app)
    app = press(app, "Read as text")
    assert "Adjusted for 'comment', 'age'" in text(app) and app.selectbox(key="Role of comment").value == "text"
    assert "labelled rows alone" in app.get("plotly_chart")[0].proto.spec
    assert "unlabelled" in app.get("plotly_chart")[1].proto.spec and list(app.table[0].value.index) == ["labelled"]
    assert "no rows are labelled" in text(app) and "labelling" in app.multiselect(key="covariates").label
    assert set(cache_folder().rglob("*.npy")) == cached
    agrees(app, frame, outcome="y", text=["comment"])


@pytest.mark.slow
def test_trees_on_text_are_warned_of_and_offered_the_linear_learner(agrees):
    frame = partly_labelled(comments(600)).round(3)
    app = upload(frame, "estimand=mean&outcome=y&text=comment&learner=boosting")
    assert "tends to leave a bias" in text(app) and "reasons to doubt both" in text(app)
    app = press(app, "Use the linear learner")
    assert "averages" in text(app) and not app.warning
    agrees(app, frame, outcome="y", text=["comment"])


def test_the_table_of_columns_counts_blank_texts_and_shows_the_first_that_is_written():
    frame = pd.DataFrame({"comment": [None, " ", "Well said", "word " * 20]})
    assert summarise(frame, "comment", Reading(), "text")[1:3] == (2, "Well said")
    assert summarise(frame[3:], "comment", Reading(), "text")[1:3] == (0, "word " * 12 + "…")


def test_a_transformer_embeds_no_more_texts_than_it_does_comments(monkeypatch):
    monkeypatch.setattr(embedding, "POOL", 100)
    app = upload(comments(200), "treatment=a&outcome=y&text=comment&encoder=minilm")
    assert "at most 100 texts with MiniLM" in text(app)


def test_an_encoder_is_downloaded_only_when_asked_for(monkeypatch):
    monkeypatch.setattr(embedding.hub, "is_at_hand", lambda model: False)
    monkeypatch.setattr(embedding.hub, "fetch", pytest.fail)
    app = upload(comments(200), "treatment=a&outcome=y&text=comment&encoder=minilm")
    assert any(button.label.startswith("Download the encoder") for button in app.button) and not app.table


@pytest.mark.slow
def test_a_transformer_gives_what_estimate_gives(agrees, tiny_encoder, monkeypatch):
    monkeypatch.setenv("CLEARNER_MINILM", str(tiny_encoder))
    frame = comments(400).round(3)
    app = upload(frame, "treatment=a&outcome=y&text=comment&encoder=minilm")
    agrees(app, frame, treatment="a", outcome="y", text=["comment"], encoder="minilm")


def test_repeats_need_a_split_and_are_offered_one(agrees):
    app = upload(frame := make_frame(), "treatment=a&outcome=y&repeats=3&folds=1")
    assert "nothing to repeat" in text(app)
    app = press(app, "Use 5 folds")
    assert any("medians over 3 random splits" in caption.value for caption in app.caption)
    agrees(app, frame, treatment="a", outcome="y", repeats=3)


def test_an_outcome_in_words_is_asked_about(agrees):
    frame = make_frame().assign(y=lambda frame: np.where(frame["y"] > frame["y"].median(), "died", "alive"))
    app = press(upload(frame), "died counts as 1")
    assert app.selectbox(key="event").value == "died" and "⚠" not in text(app)
    agrees(app, frame, treatment="a", outcome="y", event="died")
    assert "event" not in run(app.selectbox(key="outcome").set_value("u")).query_params


@pytest.mark.parametrize("check", ["overlap", "balance", "rows", "truncation", "splits"])
def test_every_check_stands_without_covariates(agrees, check):
    app = upload(frame := make_frame(), f"treatment=a&outcome=y&covariates=&check={check}")
    assert "Adjusted for nothing" in text(app) and not app.success and not app.error and not app.warning
    agrees(app, frame, treatment="a", outcome="y", covariates=[])


@pytest.mark.parametrize(("label", "options"), [("Use overlap", {"estimand": "ato"}), ("Trim at", {"trim": 0.1})])
def test_the_verdict_has_a_button_for_each_narrower_question(agrees, label, options):
    app = upload(frame := make_frame(1500, strength=8).round(3))
    assert "too weak" in app.error[0].value and "estimand=" not in text(app) and "all rows" not in plots(app)
    app = press(app, label)
    assert not app.error and "The estimates now describe" in text(app) and "rows that are left" in plots(app)
    agrees(app, frame, treatment="a", outcome="y", **options)


def plots(app):
    return " ".join(chart.proto.spec for chart in app.get("plotly_chart"))


def test_the_experiment_is_drawn_beside_its_own_question_alone():
    for query, is_drawn in (("estimand=att", True), ("estimand=ate", False), ("estimand=att&trim=0.1", False)):
        app = visit("Your_Data", f"data=lalonde&{query}")
        assert ("experiment" in plots(app)) == is_drawn and ("for another question" in text(app)) != is_drawn
        assert "By the C-Learner, " in text(app) and "must precede treatment" in text(app)


@pytest.mark.slow
def test_boosting_offers_its_best_setting(agrees):
    app = press(upload(frame := make_frame().round(3), "treatment=a&outcome=y&learner=boosting"), "Fit it more")
    assert "is quick" not in text(app)
    agrees(app, frame, treatment="a", outcome="y", learner="boosting", folds=5, propensity="neural")


def test_each_line_of_the_csv_says_what_it_is_of():
    frame = make_frame(strength=4)
    result = clearner.estimate(
        frame.assign(a=frame["a"].map({0: "pill", 1: "jab"})), "a", "y", ["v", "u"], treated="jab"
    )
    line = described(result, {"estimand": "ate", "treatment": "a", "outcome": "y", "treated": "jab"}).loc["aipw"]
    assert line[["treated", "covariates", "assumptions"]].tolist() == ["jab", "u, v", result.assumptions]
    assert "overlap" in line["warnings"].lower() and "trim=" not in line["warnings"]


def test_influential_rows_have_their_numbers_in_the_file():
    frame = make_frame()
    lines = frame.assign(y=frame["y"].mask(frame.index == 99, 500)).to_csv(index=False).splitlines()
    table = clearner.read_table(io.BytesIO("\n".join([*lines[:50], "", *lines[50:]]).encode()))
    assert influential_rows(clearner.estimate(table, "a", "y"), "aipw").index[0] == 101


def test_a_refused_file_leaves_a_box_for_another():
    app = visit("Your_Data", "data=upload&treatment=a&outcome=y")
    app.file_uploader[0].set_value(("t.csv", b"%PDF-1.7\x00", "text/csv"))
    assert "not a table" in run(app).error[0].value
    app.file_uploader[0].set_value(("t.csv", make_frame().to_csv(index=False).encode(), "text/csv"))
    assert not run(app).error


@pytest.mark.slow
def test_ordinary_clicks_get_no_words_for_programmers():
    app = upload(make_frame(), "treatment=a&outcome=y&intervals=weights&estimators=c_learner,c_learner_l")
    app = run(app.button_group(key="learner").set_value("boosting"))
    assert not app.error and "taken back" in text(app) and "The address" not in text(app)
    frame = make_frame()
    app = upload(frame.assign(y=frame["y"].where(frame["a"] == 1)))
    assert "estimand=" not in text(app) and not press(app, "Estimate that mean").error
