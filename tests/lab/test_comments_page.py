"""/CivilComments under AppTest. Its jobs run in this process; the browser tests use real workers."""

import re
import threading
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import streamlit as st
from helpers import press, run, sketches, text, visit
from streamlit.testing.v1 import AppTest

from clearner.formatting import number
from clearner.lab.lessons.civil_comments import tasks
from clearner.lab.lessons.civil_comments.recorded import comments_lesson
from clearner.lab.lessons.civil_comments.widgets.expanders import EXPANDERS
from clearner.lab.server import downloads, state
from clearner.lab.widgets import display
from clearner.scenarios.text import download, features, hub
from clearner.scenarios.text.simulated import simulated_corpus
from clearner.studies.workers import run_here

RUDE = "**rude** <img src=x> "


@pytest.fixture(autouse=True)
def done(monkeypatch, tmp_path):
    """The names of the tasks that have run, in order."""
    names = []

    def run_tasks(tasks):
        for finished in run_here(tasks):
            names.extend(finished)
            yield finished

    monkeypatch.setenv("CLEARNER_CACHE", str(tmp_path))
    monkeypatch.setattr("clearner.lab.server.jobs.fresh_workers", lambda *sizes, **options: nullcontext(run_tasks))
    return names


@pytest.fixture(scope="module")
def table():
    corpus = simulated_corpus()
    texts = [RUDE + each for each in corpus.texts]
    return pd.DataFrame({"comment_text": texts, "toxicity": corpus.toxicity, "black": corpus.score}).head(600)


def upload(table, query, draws=3):
    app = visit("CivilComments", f"corpus=upload&draws={draws}&{query}")
    app.file_uploader[0].set_value(("train.csv", table.to_csv().encode(), "text/csv"))
    return run(app)


def cards(app):
    return " ".join(each.proto.body for each in app.get("html") if '<div class="comments">' in each.proto.body)


def tables(app):
    return " ".join(each.value.to_csv(sep="|") for each in app.table)


def test_it_opens_on_the_word_model():
    app = visit("CivilComments", expand=[fill.__name__ for fill in EXPANDERS.values()])
    assert (app.session_state["propensity"], app.session_state["corpus"]) == ("words", "sample")
    assert "every estimate extrapolates" in sketches(app)[0]["sentence"]
    assert "0.0001, the paper|0.0003 ± 0.0000|0.96 ± 0.00" in tables(app) and "0.0001, ours" in tables(app)


def test_the_simulated_corpus_is_called_so():
    app = visit("CivilComments", "corpus=simulated")
    assert "**simulated**" in text(app) and "moonball" in cards(app)
    assert "labelled, toxicity" in cards(app) and "no label" in cards(app)


@pytest.mark.parametrize(("propensity", "chance"), [("known", ""), ("words", "0.0024."), ("neural", "0.045.")])
def test_the_switch_changes_the_weights(propensity, chance):
    (sketch,) = sketches(visit("CivilComments", f"corpus=sample&propensity={propensity}"))
    assert sketch["caption"].partition("estimates ℓ as about ")[2].partition(" ")[0] == chance


@pytest.mark.parametrize("corpus", ["simulated", "sample"])
def test_a_draw_opens_with_text_where_there_is_some(corpus):
    app = visit("CivilComments", f"corpus={corpus}&l=0.001&propensity=known&draw=3")
    heaviest = next(each.value for each in app.table if "Weight" in each.value)
    assert len(heaviest) == 3 and ("Comment" in heaviest) == (corpus == "simulated")
    assert "Without these labels" in tables(app) and f"counts as **{heaviest['Weight'].iloc[0]}**" in text(app)


@pytest.mark.slow
def test_the_chosen_floor_goes_first_grows_piece_by_piece_and_is_then_at_hand(done, monkeypatch):
    grown, floors, rows = [], [], tasks.rows
    monkeypatch.setattr(tasks, "rows", lambda plan, chunk: floors.append(plan.scenario.floor) or rows(plan, chunk))
    monkeypatch.setattr(display, "grow", lambda key, figure, slot: grown.append(figure["fallen"]))
    app = press(visit("CivilComments", "corpus=simulated&l=0.01&draws=13&propensity=known"), "Run live")
    assert grown == [2, 10, 13] and floors[:3] == [0.01] * 3 and len(floors) == 12
    assert "13 live draws." in text(app) and not [each for each in app.button if each.label.startswith("Run live")]
    done.clear()
    app.segmented_control(key="l").set_value(0.1)
    assert "13 live draws." in text(run(app)) and not done


def test_an_upload_runs_at_once_hides_its_comments_and_leaves_nothing_on_disk(table, tmp_path):
    app = upload(table, "l=0.1")
    assert "Your file, TF-IDF: 3 live draws." in text(app) and f"is **{number(table['toxicity'].mean())}**" in text(app)
    app.query_params["draw"] = "1"
    assert "Weight" in tables(run(app)) and "rude" not in cards(app) + tables(app)
    app.toggle(key="warned-examples").set_value(True)
    assert "**rude** &lt;img" in cards(run(app)) and r"\*\*rude\*\* \<img" in tables(app)
    assert not list(tmp_path.iterdir()) and not state.SHARED.items


@pytest.mark.slow
def test_the_pilot_is_an_option(table, done, monkeypatch):
    for name, value in {"DRAWS": 1, "RATES": (0.02,), "LAMBDAS": (0.0, 1.0)}.items():
        monkeypatch.setattr(f"clearner.studies.pilot.{name}", value)
    app = upload(table, "l=0.1&propensity=known")
    assert "learning rate of 0.03" in text(app) and 0.1 not in done
    app.toggle(key="pilot").set_value(True)
    assert "learning rate of 0.02" in text(run(app)) and 0.1 in done


@pytest.mark.slow
def test_a_missing_encoder_falls_back_under_the_built_in_name_and_can_be_tried_again(table, monkeypatch):
    app = upload(table, "encoder=distilbert&propensity=known&l=0.1")
    assert "recorded draws, until" in text(app)
    app = press(app, "Run live")
    assert "HF_HUB_OFFLINE is set" in text(app) and "Features: TF-IDF and SVD" in text(app)
    fallback = sketches(app)[0]["rows"]
    monkeypatch.setattr(hub, "is_at_hand", lambda model: True)
    monkeypatch.setattr(features, "_shard", lambda texts, model, on_disk: [[len(each)] for each in texts])
    app = press(app, "Try DistilBERT again")
    assert not app.warning and "Features: DistilBERT" in text(app) and sketches(app)[0]["rows"] != fallback


@pytest.mark.parametrize(("at_hand", "said"), [(False, "downloads MiniLM, 91 MB"), (True, "TF-IDF, seed 0.")])
def test_another_encoder_says_that_the_figure_is_not_its_own_and_what_a_run_takes(monkeypatch, at_hand, said):
    monkeypatch.setattr("clearner.scenarios.text.hub.is_at_hand", lambda model: at_hand)
    assert not visit("CivilComments", "corpus=simulated").warning
    app = visit("CivilComments", "corpus=simulated&encoder=minilm")
    assert "not yet for your settings" in app.warning[0].value and said in app.warning[0].value
    assert ("downloads" in text(app)) != at_hand and "TF-IDF: 100 recorded draws, until" in text(app)
    assert any(re.fullmatch(r"Run live \(about \d+ (s|min)\)", each.label) for each in app.button)


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["prepared", "rows"])
def test_an_interruption_at_any_later_stage_keeps_an_uploads_embeddings(table, monkeypatch, stage):
    embedded, task = [], getattr(tasks, stage)

    def embed(texts, model, on_disk):
        embedded.extend(texts)
        return [[len(each)] for each in texts]

    def click(*args):
        monkeypatch.setattr(tasks, stage, task)
        st.rerun()

    monkeypatch.setattr(hub, "is_at_hand", lambda model: True)
    monkeypatch.setattr(features, "_shard", embed)
    monkeypatch.setattr(tasks, stage, click)
    app = press(upload(table, "encoder=minilm&propensity=known&l=0.1"), "Run live")
    assert "Your file, MiniLM: 3 live draws." in text(app) and len(embedded) == len(table)
    assert getattr(tasks, stage) is task


@pytest.mark.slow
def test_a_click_does_not_restart_an_encoders_download(table, monkeypatch):
    fetched, shown, clicked, progress = [], [], threading.Event(), st.progress

    def fetch(model, report):
        fetched.append(model)
        report(30 * 10**6, 91 * 10**6)
        assert clicked.wait(60)

    class Bar:
        def progress(self, share, said):
            shown.append(said)
            if shown.count("Downloading MiniLM: 30 of 91 MB") == 1:
                st.rerun()
            if "30 of 91" in said:
                clicked.set()

    monkeypatch.setattr(hub, "fetch", fetch)
    monkeypatch.setattr(st, "progress", lambda share, said: Bar() if "Download" in said else progress(share, said))
    monkeypatch.setattr(features, "_shard", lambda texts, model, on_disk: [[len(each)] for each in texts])
    app = press(upload(table, "encoder=minilm&propensity=known&l=0.1"), "Run live")
    assert "Your file, MiniLM: 3 live draws." in text(app) and clicked.is_set() and len(fetched) == 1


def test_the_sample_has_a_recording_with_the_papers_encoder_beside_the_papers_results(done):
    app = visit("CivilComments", "corpus=sample&encoder=distilbert&rule=bias_shift", expand=["the_numbers"])
    assert "Real sample, DistilBERT: 100 recorded draws" in text(app) and not done and not app.warning
    assert sketches(app)[0]["rows"] != sketches(visit("CivilComments", "rule=bias_shift"))[0]["rows"]
    beside = [each.value for each in app.table if "MAE: our analogue" in each.value]
    assert [each["MAE: paper"]["AIPW"].split()[0] for each in beside] == ["0.307", "0.344", "0.220"]
    ours = comments_lesson("distilbert", 1e-4, "bias_shift", None, "words").study.errors["c_learner"].abs().mean()
    by_loss, by_shift = beside[0]["MAE: our analogue"].filter(like="C-Learner")
    assert by_loss == "–" and by_shift.startswith(number(ours, 2))


@pytest.mark.slow
def test_a_topic_that_words_cannot_find_is_called_too_smooth_and_one_click_shows_the_blow_up():
    corpus, rng = simulated_corpus(4000), np.random.default_rng(0)
    on_topic = np.where(corpus.score > 0, rng.random(4000) < 0.2, rng.random(4000) < 0.2 * corpus.toxicity)
    scores = rng.binomial(10, np.where(on_topic, 0.8, 0.002)) / 10
    rated = pd.DataFrame({"comment_text": corpus.texts, "toxicity": corpus.toxicity, "black": scores})
    app = upload(rated, "", draws=20)
    assert "too smooth to correct" in sketches(app)[0]["sentence"] and not app.success
    app = press(app, "See the blow-up")
    assert app.session_state["propensity"] == "known" and "Your file, TF-IDF: 20 live draws." in text(app)
    assert "smooth" not in sketches(app)[0]["sentence"] and "**rare label** off the topic" in text(app)
    assert not [each for each in app.button if each.label.startswith("See")]


@pytest.mark.slow
def test_where_no_weight_can_be_large_the_click_leads_to_the_recording(table):
    app = press(upload(table.assign(black=0.5), ""), "See a blow-up on the recorded sample")
    assert "Real sample, MiniLM" in text(app) and not [each for each in app.button if each.label.startswith("See")]


@pytest.mark.slow
def test_the_released_call_gives_every_floor_and_the_encoder_that_served(monkeypatch):
    def page():
        import streamlit as st
        from clearner.ui.comment_source import load, run_live

        st.session_state["got"] = run_live(load("simulated"), "distilbert", "val_mse", 1.0, draws=2, start=True)

    for name, value in {"DRAWS": 1, "RATES": (0.02,), "LAMBDAS": (0.0, 1.0)}.items():
        monkeypatch.setattr(f"clearner.studies.pilot.{name}", value)
    lessons, encoder = run(AppTest.from_function(page, default_timeout=120)).session_state["got"]
    assert encoder == "builtin" and set(lessons) == {0.1, 0.01, 0.001, 0.0001}
    assert all(len(each.study.table) == 2 and each.settings.lambda0 == 1 for each in lessons.values())


@pytest.mark.slow
def test_once_downloaded_the_page_opens_on_the_real_corpus_and_visitors_share_its_run(table, done, monkeypatch):
    monkeypatch.setattr(
        "clearner.lab.lessons.civil_comments.widgets.source.download",
        lambda _: table.to_parquet(download.cached_file()),
    )
    monkeypatch.setattr("clearner.lab.lessons.civil_comments.draws.DRAWS", 2)
    press(visit("CivilComments", "corpus=download"), "Download")
    done.clear()
    app = visit("CivilComments")
    assert "CivilComments, TF-IDF: 2 live draws." in text(app) and not done and not cards(app)


@pytest.mark.slow
def test_a_download_that_failed_unwatched_is_tried_afresh(table, monkeypatch):
    state.DOWNLOADS.put("MiniLM", downloads.Download(lambda report: 1 / 0)).thread.join()
    monkeypatch.setattr(hub, "fetch", lambda model, report: None)
    monkeypatch.setattr(features, "_shard", lambda texts, model, on_disk: [[len(each)] for each in texts])
    assert "Your file, MiniLM" in text(press(upload(table, "encoder=minilm&propensity=known&l=0.1"), "Run live"))


def test_a_failed_download_says_why():
    assert "HF_HUB_OFFLINE is set" in text(press(visit("CivilComments", "corpus=download"), "Download"))


def test_comments_without_shared_words_get_a_message_beside_the_recording(table):
    app = upload(table.assign(comment_text=[f"w{k}" for k in range(600)]), "")
    assert "share too few words" in text(app) and sketches(app) and any("again" in each.label for each in app.button)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "change", "said"),
    [
        (6, {"black": 0.0}, "No draw could be fitted"),
        (200, {"black": 0.5}, "The standard deviation"),
        (60, {}, "draws failed"),
    ],
)
def test_a_corpus_with_no_topic_no_other_comments_or_hardly_any(table, rows, change, said):
    app = upload(table.head(rows).assign(**change), "draw=1")
    assert said in text(app) and not app.error


@pytest.mark.slow
def test_a_request_to_run_live_ends_with_its_settings(done):
    app = press(visit("CivilComments", "corpus=simulated&draws=2"), "Run live")
    done.clear()
    assert "2 live draws" in text(app) and "100 recorded draws" in text(press(app, "True weights")) and not done
    app.query_params.clear()
    app.query_params.update(corpus="simulated", draws="2", l="0.1")
    assert "100 recorded draws" in text(run(app))
