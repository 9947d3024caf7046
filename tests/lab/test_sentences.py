"""A sentence agrees with the figure beside it."""

import re

import numpy as np
import pytest
from helpers import sketches, text, visit

from clearner.lab.lessons.civil_comments import recorded, sentences
from clearner.lab.lessons.how_it_works.recipes import RECIPES
from clearner.lab.lessons.start import forest
from clearner.lab.lessons.start import sentences as start

pytestmark = pytest.mark.usefixtures("no_frames")
NUMBER = r"\d[\d,]*(?:\.\d+)?"


def printed(sketch):
    """The numbers that label the errors."""
    rows = [row for line in sketch["rows"] for panel in line["panels"] for row in panel.get("series", [])]
    return {
        size for row in rows for label in (row["worst"]["text"], *row["notes"]) for size in re.findall(NUMBER, label)
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query"),
    [
        *(
            ("Start", f"step={step}&safeguards=true")
            for step in ("regression", "weights", "overlap", "tmle", "c_learner")
        ),
        ("Start", "step=draws&draws=100"),
        ("Overlap", "c=1.75"),
        ("Variance", "view=errors&draws=300&a=2"),
        ("CivilComments", ""),
        ("Compare", "draws=100"),
    ],
)
def test_a_figure_and_its_sentence_round_alike(name, query):
    (sketch,) = sketches(visit(name, query))
    said = set(re.findall(rf"({NUMBER})(?: m\b|\*\* for)", sketch["sentence"]))
    assert said and said <= printed(sketch)


def test_a_positive_error_has_its_sign():
    (sketch,) = sketches(visit("Start", "step=weights"))
    assert [row["worst"]["text"] for row in sketch["rows"][0]["panels"][1]["series"]] == ["+1.8", "+0.55"]


@pytest.mark.parametrize("c", np.arange(23) / 10)
def test_an_estimator_is_said_to_blow_up_only_once_it_is_worse_than_direct(c):
    staged, plain = (forest.survey(c, forest.typical(), lucky) for lucky in (True, False))
    for name, one, said in (("aipw", staged, start.overlap(staged)), ("tmle", plain, start.tmle(plain, False))):
        assert ("blows up" in said) == (c >= 1.7) == (abs(one.errors[name]) > abs(one.errors["direct"]) + 0.01)


def test_no_measured_tree_stands_in_the_part_that_is_shaded_as_unmeasured():
    one = forest.survey(0.0, forest.typical())  # where all weights tie
    assert one.observed[one.heaviest] and not one.observed[one.heaviest + 1 :].any()


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("c=1&flipped=true", "The ringed row has 1 − π = 0.31, but 1 − π̂ = 0.13"),
        ("c=0", "any model of it is right"),
        ("c=0", "nearly a coin toss"),
    ],
)
def test_the_wrong_models_are_described_as_they_are_drawn(query, said):
    assert said in sketches(visit("Overlap", f"view=models&{query}"))[0]["sentence"]


def test_a_row_without_which_nothing_can_be_fitted_says_so():
    assert "cannot be fitted" in sketches(visit("How_It_Works", "n=20&draw=338&observed=false"))[0]["sentence"]


@pytest.mark.parametrize("query", ["c=1", "c=0", "propensity=known", "propensity_covariates=true"])
def test_a_caption_calls_the_propensity_wrong_only_where_it_is(query):
    (sketch,) = sketches(visit("Overlap", f"{query}&draws=20"))
    assert ("a wrong π̂" in sketch["caption"]) == (query == "c=1")


def test_the_flipped_task_is_described_as_it_is_drawn():
    app = visit("Overlap", "flipped=true&propensity_covariates=true&n=1000")
    assert "only *untreated* rows have an outcome" in text(app) and "only *treated* rows" not in text(app)
    assert sketches(app)[0]["rows"][0]["panels"][0]["title"] == "Cause: the first 100 draws' rows"


def test_the_variance_page_opens_on_three_panels_and_names_its_density():
    (row,) = sketches(visit("Variance"))[0]["rows"]
    assert len(row["panels"]) == 3 and "Beta(0.5, 1)" in row["panels"][0]["title"]


@pytest.mark.parametrize(
    ("query", "said", "unsaid"),
    [
        ("a=1.2", "For AIPW it is finite, but needs more draws", "AIPW and basic TMLE the variance is infinite"),
        ("a=0.5", "For AIPW and basic TMLE the variance is infinite", "is finite"),
        ("a=0.5&truncate=0.05", "They end apart", "infinite"),
        ("a=3&n=10", "They end apart", "is finite"),
    ],
)
def test_runs_that_disagree_are_not_taken_for_an_infinite_variance(query, said, unsaid):
    sentence = sketches(visit("Variance", query))[0]["sentence"]
    assert said in sentence and unsaid not in sentence


@pytest.mark.parametrize(
    ("floor", "propensity", "cause"),
    [
        (1e-4, "words", "**wrong π̂**"),
        (1e-2, "neural", "**wrong π̂**"),
        (1e-4, "known", "**rare label** off the topic"),
        (1e-4, "neural", ""),
    ],
)
def test_aipws_worst_draw_of_comments_is_put_down_to_its_own_cause(floor, propensity, cause):
    said = sentences.worst_draw(recorded.comments_lesson("sample", floor, "val_mse", None, propensity).study)
    assert cause in said and bool(said) == bool(cause)


def test_one_comment_is_not_blamed_for_what_several_did():
    said = sentences.worst_draw(recorded.comments_lesson("simulated", 1e-3, "val_mse", None, "known").study)
    assert "several heavy labels" in said and "largest 3 give 50%" in said


@pytest.mark.parametrize(
    ("corpus", "topic", "cards"), [("sample", "African American", 0), ("simulated", "moonball", 1)]
)
def test_the_comments_on_show_and_their_topic_are_those_of_the_figure(corpus, topic, cards):
    app = visit("CivilComments", f"corpus={corpus}")
    assert topic in app.session_state["_view"].lead
    assert sum('class="comments"' in each.proto.body for each in app.get("html")) == cards


def test_a_guilty_row_and_the_others_add_up_to_the_correction():
    (sketch,) = (
        each for each in sketches(visit("How_It_Works", "scenario=beta_overlap")) if "alone" in each["sentence"]
    )
    own, others = re.findall(r"adds? \**(−?[\d.]+\d)", sketch["sentence"])
    errors = {row["id"]: row["worst"]["text"] for row in sketch["rows"][0]["panels"][1]["series"]}
    own, others, aipw, direct = (
        float(each.replace("−", "-")) for each in (own, others, errors["aipw"], errors["direct"])
    )
    assert own + others == pytest.approx(aipw - direct, rel=0.01) and others


def test_only_names_that_are_in_the_code_are_explained():
    assert "fold_mean" in RECIPES["tmle"].names and "fold_mean" not in RECIPES["aipw"].names


def test_an_examples_variables_are_named_in_words():
    app = visit("Your_Data", "data=401k")
    assert app.selectbox(key="outcome").format_func("nettfa") == "nettfa: net financial assets"
    assert "family size" in text(app) and "fsize" not in app.caption[0].value
