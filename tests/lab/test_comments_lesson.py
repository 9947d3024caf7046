"""What the CivilComments lesson computes and records."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import unless_versions_differ

from clearner import Comments, simulate
from clearner.fitting.crossfit import crossfit
from clearner.lab.lessons.civil_comments import blows_up, draws, sentences, tasks, way_to_blow_up
from clearner.lab.lessons.civil_comments.draws import FLOORS, PROPENSITIES
from clearner.lab.lessons.civil_comments.recorded import RECORDINGS, comments_lesson, sample_scenario
from clearner.lab.server import recordings
from clearner.scenarios.comments import HEADS
from clearner.scenarios.text.simulated import simulated_corpus
from clearner.studies.several_plans import Batch

CASES = [(floor, propensity) for floor in FLOORS for propensity in PROPENSITIES]


@pytest.fixture(scope="module")
def known():
    """A plan whose weights can be worked out from the corpus, and its study."""
    plan = draws.plan(Comments(floor=1e-3), "known", HEADS, 6)
    return plan, Batch([plan], draws.details).run()[0]


def test_an_opened_draw_has_its_heaviest_labelled_comments(known):
    plan, study = known
    corpus, chances = plan.scenario.corpus, plan.scenario.chances()
    for draw in range(6):
        (rows, labelled), opened = plan.scenario.labelled(0, draw), draws.opened(study, draw)
        text = opened.comments["text"].astype(int)
        assert set(text) <= set(rows[labelled]) and text.is_unique
        np.testing.assert_allclose(opened.comments["weight"], np.sort(1 / chances[rows[labelled]])[:-4:-1])
        np.testing.assert_allclose(opened.comments[["propensity", "toxicity"]], np.c_[chances, corpus.toxicity][text])
        assert opened.row["off_topic.labels"] == (corpus.score[rows[labelled]] == 0).sum()
        assert opened.row["chance.sd"] == pytest.approx(chances[rows].std())
        assert (opened.row["chance.tail"], opened.row["weight.tail"]) == pytest.approx((1e-3, 1e3))


def test_the_estimates_without_them_are_those_of_a_draw_that_never_had_their_labels(known):
    plan, study = known
    opened, data = draws.opened(study, 4), plan.folded(range(4, 5))
    top = opened.comments
    lost = opened.estimates.loc["ipw", "with"] - opened.estimates.loc["ipw", "without"]
    assert lost == pytest.approx((top["weight"] * top["toxicity"]).sum() / 2000)
    data.sample.a[np.isin(data.sample.text, top["text"])] = False  # which the estimand's arm shares
    (arm,) = crossfit(data, plan.method).arms
    assert opened.estimates.loc["c_learner", "without"] == pytest.approx(arm.mu_c.mean(), rel=1e-4)
    assert opened.estimates.loc["aipw", "without"] == pytest.approx(
        (arm.mu + arm.h * (arm.y - arm.mu)).mean(), rel=1e-4
    )


def test_a_draw_with_fewer_labels_than_are_shown_can_be_opened():
    plan = draws.plan(Comments(n=40, floor=1e-6), "words", HEADS, 12)
    study = Batch([plan], draws.details).run()[0]
    for draw in range(12):
        assert len(draws.opened(study, draw).comments) <= plan.scenario.labelled(0, draw)[1].sum()
    assert len(study.failures) and draws.close_up(plan)["draw"] == 0


def test_basic_tmle_is_wild_through_the_tiny_chances_of_unlabelled_comments():
    """As an opened draw says. Those without a heavy label are wild too, and truncation ends it."""
    scenario = Comments(floor=1e-4)
    plain, truncated = (simulate(scenario, 10, propensity="known", truncate=level) for level in (0, 0.05))
    light = plain.diagnostics["largest_weight"] <= 10
    assert light.sum() > 5 and plain.errors["tmle"][light].abs().median() > 10
    assert truncated.errors["tmle"][light].abs().max() < 1.5


@pytest.mark.parametrize(("floor", "said"), [(0.01, ""), (1e-3, "On average only 1.7"), (1e-4, "In 85 of 100 draws")])
def test_extrapolation_is_said_where_hardly_any_comment_off_the_topic_has_a_label(floor, said):
    sentence = sentences.extrapolation(comments_lesson("simulated", floor, "val_mse", None, "words").study)
    assert sentence.startswith(said) and ("extrapolates" in sentence) == bool(said)


@pytest.mark.parametrize("corpus", RECORDINGS.values())
def test_every_calm_recording_at_a_small_floor_leads_to_a_blow_up(corpus):
    for floor, propensity in CASES:
        lesson = comments_lesson(corpus, floor, "val_mse", None, propensity)
        if way := way_to_blow_up(lesson):
            assert blows_up(comments_lesson(corpus, float(way["l"]), "val_mse", None, way["propensity"]).study)
        assert way or floor > 1e-3 or lesson.study.errors[["aipw", "tmle"]].std().max() > 1
        assert not (sentences.too_smooth(lesson.study) and (propensity == "known" or floor == 0.1))


def test_a_comment_with_a_tiny_score_has_a_rare_label_and_not_a_wrong_propensity():
    corpus = simulated_corpus()
    faint = replace(corpus, score=np.maximum(corpus.score, 5e-4))
    plan = draws.plan(Comments(faint), "known", HEADS, 10)
    said = sentences.worst_draw(Batch([plan], draws.details).run()[0])
    assert "heavy labels**, with weights of up to 2,000" in said and "wrong" not in said


def test_the_recordings_are_few_and_do_not_point_to_real_comments():
    assert [len(list((recordings.FOLDER / corpus).iterdir())) for corpus in RECORDINGS.values()] == [2, 2, 2]
    for corpus in ("sample", "distilbert"):
        assert recordings.load(corpus, "draws").table.filter(like="text").columns.empty


def recomputes(corpus, scenario, propensity, rule, lambda0):
    lesson = comments_lesson(corpus, scenario.floor, rule, lambda0, propensity)
    plan = draws.plan(scenario, propensity, lesson.settings)
    assert lesson.study.settings == plan.settings()
    stored = lesson.study.table.loc[7:8].filter(regex=r"^(estimate|se|heavy|without|chance|off_topic)\.").astype(float)
    fresh = tasks.rows(plan, range(7, 9))[stored.columns].astype(float)
    assert lesson.labelling["naive"] == pytest.approx(draws.labelling(scenario)["naive"])
    with unless_versions_differ(lesson.study):
        pd.testing.assert_frame_equal(fresh, stored, check_index_type=False, rtol=5e-3, atol=1e-4)
        assert lesson.first_draw["total_weight"] == pytest.approx(draws.close_up(plan)["total_weight"], rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("floor", "propensity"), CASES)
def test_recorded_simulated_comments_recompute(floor, propensity):
    choice = ("bias_shift", 64.0) if floor == 0.01 else ("val_mse", None)
    recomputes("simulated", Comments(floor=floor), propensity, *choice)


@pytest.mark.claims
@pytest.mark.parametrize("propensity", PROPENSITIES)
def test_recorded_real_comments_recompute(real_data, minilm, monkeypatch, propensity):
    monkeypatch.setenv("CLEARNER_MINILM", minilm)
    recomputes("sample", replace(sample_scenario(real_data), floor=1e-3), propensity, "val_mse", None)


@pytest.mark.claims
def test_the_recording_with_distilbert_recomputes(real_data, from_the_hub, monkeypatch):
    monkeypatch.setenv("CLEARNER_DISTILBERT", from_the_hub("distilbert"))
    recomputes("distilbert", sample_scenario(real_data, "distilbert"), "neural", "val_mse", None)
