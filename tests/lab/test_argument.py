"""Why we correct, the multiple that each correction takes, the usual fixes, and what the C-Learner pays."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import numbers, run, sketches, text, visit
from numpy.testing import assert_allclose

import clearner
from clearner import KangSchafer
from clearner.formatting import number
from clearner.lab.figures import measures
from clearner.lab.lessons import PAGES, PRESETS
from clearner.lab.lessons.compare import fixes
from clearner.lab.lessons.how_it_works import fits, why
from clearner.lab.lessons.how_it_works.recipes import RECIPES
from clearner.lab.lessons.how_it_works.toy import Toy
from clearner.lab.lessons.limits.cases import LIMITS
from clearner.lab.lessons.start import forest
from clearner.lab.lessons.start.forest import CURVE, DISTANCE, HEIGHT
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch

pytestmark = pytest.mark.usefixtures("no_frames")


def written(sketch):
    marks = (mark for row in sketch["rows"] for panel in row["panels"] for mark in panel["marks"])
    return [mark["text"] for mark in marks if "text" in mark]


@pytest.mark.parametrize("size", [0.3, 1])
def test_the_exact_biases_are_those_of_simulated_surveys_and_the_first_order_error_is_minus_the_correction(size):
    models, rng = why.Models.of(size, "neither"), np.random.default_rng(0)
    measured = rng.random((20_000, forest.TREES)) < why.PI
    heights = CURVE + rng.normal(0, 1.5, measured.shape)
    correction, biases = (measured / models.pi * (heights - models.mu)).mean(), models.biases()
    assert models.mu.mean() + correction - CURVE.mean() == pytest.approx(biases["aipw"], abs=0.02)
    assert biases["direct"] - biases["aipw"] == pytest.approx(-correction, abs=0.02)
    assert correction < -0.3 and "*first-order error* is minus that correction" in RECIPES["aipw"].words


def test_directs_bias_falls_along_a_line_and_the_corrected_one_along_a_parabola():
    whole, half = (why.Models.of(size, "neither").biases() for size in (1, 0.5))
    assert half == pytest.approx({"direct": whole["direct"] / 2, "aipw": whole["aipw"] / 4})
    assert why.Models.of(1, "regression").biases() == {"direct": 0, "aipw": 0}
    assert why.Models.of(1, "propensity").biases() == pytest.approx({"direct": whole["direct"], "aipw": 0})


def test_the_wrong_line_is_where_starts_regression_settles():
    sample = forest.FixedForest(forest.MILD).sample(0, 0, 2000)
    trees = np.nonzero(sample.a)[1]
    assert_allclose(np.polyval(np.polyfit(DISTANCE[trees], CURVE[trees], 1), DISTANCE), why.LINE, atol=0.1)


@pytest.mark.parametrize("lucky", [False, True])
@pytest.mark.parametrize("c", [0.5, 1.9])
def test_each_multiple_has_its_formula_in_which_there_is_no_outcome(c, lucky):
    one, x = forest.survey(c, forest.typical(), lucky), np.c_[np.ones(forest.TREES), DISTANCE]
    h, g = one.weight, 1 / forest.propensity(c)
    direction = np.linalg.solve(x[one.observed].T @ x[one.observed], x.T @ h)
    expected = [1, 1 / h.mean(), g.mean() / (h**2).mean(), x.sum(0) @ direction / (h @ x @ direction)]
    assert_allclose(fits.multiples(one.errors), expected)
    moves = np.array([one.curves[name] - one.curves["direct"] for name in ("aipw_sn", "tmle", "c_learner")])
    assert_allclose(moves.sum(axis=1) / (moves @ h), expected[1:])  # in the forest, over that in the weighted sample


def test_all_take_about_one_with_good_overlap_and_part_with_the_heaviest_row_without_it():
    good, low = (clearner.simulate(forest.FixedForest(c), 2000) for c in (0.5, 1.9))
    assert_allclose(fits.multiples(good.errors).median(), 1, atol=0.01)
    taken, heaviest = fits.multiples(low.errors), low.table["largest_weight"]
    assert_allclose(taken.median(), [1, 1.2, 7.6, 1.6], rtol=0.02)
    assert_allclose(taken[heaviest >= heaviest.quantile(0.99)].median(), [1, 0.32, 0.05, 0.16], atol=0.005)


@pytest.mark.parametrize(("k", "said"), [(1, "the multiple is near 1"), (3.75, "basic TMLE's multiple is **13**")])
def test_the_multiples_sentence_is_that_of_its_picture(k, said):
    (sketch,) = sketches(visit("How_It_Works", f"part=fits&k={k}"))
    assert said in sketch["sentence"] and ("TMLE (basic) ×13" in written(sketch)) == (k > 1)


@pytest.mark.parametrize("k", np.arange(1, 5.1, 0.5))
def test_figure_one_is_true_to_its_survey(k):
    one = forest.survey(fits.C_PER_K * k, forest.typical())
    toy, h = Toy.of(DISTANCE, one.observed, HEIGHT, forest.propensity(fits.C_PER_K * k)), one.weight
    points = toy.lines()

    def line(point):
        return point[0] + point[1] * (DISTANCE - DISTANCE.mean())

    for name in ("direct", "aipw_sn", "c_learner"):
        assert_allclose(line(points[name]), one.curves[name])
    assert h @ (HEIGHT - line(points["tmle"])) == pytest.approx(0, abs=1e-6)
    residuals = HEIGHT - np.array([line(point) for point in toy.contour(points["c_learner"]).T])
    loss = np.sum((HEIGHT - one.curves["c_learner"])[one.observed] ** 2)
    assert_allclose(np.sum(residuals[:, one.observed] ** 2, axis=1), loss)
    side = np.sign(h @ (HEIGHT - one.curves["direct"]))
    assert (side * (residuals @ h) > -1e-6).all()  # the ring touches the constraint and does not cross it


def test_the_fixes_are_aipw_with_capped_weights_or_fewer_rows():
    plan = Plan.of(KangSchafer(300, 2), 30, propensity="known", estimators=fixes.RIVALS)
    found, sample = fixes.Fixes.of(Batch(fixes.plans(plan)).run(), ["c_learner"]), plan.scenario.sample(0, 0, 30)
    truncated, trimmed = [], []
    for x, a, y, pi in zip(sample.x, sample.a, sample.y, sample.known.treated, strict=True):
        design = np.c_[np.ones(300), x.T]
        mu = design @ np.linalg.lstsq(design[a], y[a])[0]
        truncated.append(np.mean(mu + a * (y - mu) / np.maximum(pi, 0.05)) - 210)
        trimmed.append(np.mean((mu + a * (y - mu) / pi)[pi >= 0.05]) - 210)
    for path, errors in ((found.truncated, truncated), (found.trimmed, trimmed)):
        assert_allclose(path.loc[0.05, ["bias", "sd"]], [np.mean(errors), np.std(errors, ddof=1)])
    pd.testing.assert_series_equal(found.truncated.loc[0], found.trimmed.loc[0])


def test_the_fixes_open_where_the_best_threshold_lies_inside_the_range():
    (sketch,) = sketches(visit("Compare", "view=fixes&threshold=0.05"))
    assert {"4.4", "4.77", "40%", "1.7", "3.41", "72%"} <= set(written(sketch))
    assert "least at 0.01" in sketch["sentence"] and "c = 2.5" in sketch["caption"]


def test_the_released_view_of_truncation_keeps_its_scenario_and_its_tables():
    app = visit("Compare", "view=truncation&threshold=0.05&estimators=tmle&draws=100")
    mae = clearner.simulate(KangSchafer(), 100, truncate=0.05).summary()["mae"]["tmle"]
    assert "c = 1: 100 draws of 200 rows" in text(app) and number(mae) in numbers(app)


def test_a_bias_that_may_be_noise_has_its_standard_error_and_a_bar_that_is_cut_off_is_marked():
    table = pd.DataFrame({"bias": [-1.2, 1.7], "bias_se": [1.2, 0.1], "sd": [27.7, 3.0]}, ["aipw", "c_learner"])
    marks = measures.card(table, ("bias", "sd"), 10).panel["marks"]
    assert [mark["text"] for mark in marks if "text" in mark] == [
        "bias",
        "−1.2±1.2",
        "1.7",
        "SD",
        "27.7",
        "▶",
        "3.00",
    ]


@pytest.mark.parametrize("case", LIMITS)
def test_each_limit_makes_its_claim_and_only_four_are_offered(case):
    app = visit("Limits", f"case={case}")
    assert sketches(app)[0]["sentence"].startswith(LIMITS[case].claim[:30] or "The least mean absolute errors")
    run(app.segmented_control(key="case").set_value("direct"))
    assert len(app.segmented_control(key="case").options) == 4


def c_learner(plan, **scenario):
    return Batch([replace(plan, scenario=replace(plan.scenario, **scenario))]).run()[0].summary().T.c_learner


def test_the_price_shrinks_with_more_rows_and_goes_with_good_overlap():
    few, many, mild = (c_learner(LIMITS["price"].plan, n=n, c=c) for n, c in ((200, 2.5), (2000, 2.5), (2000, 1)))
    assert few["bias"] > 2 * many["bias"] > 10 * abs(mild["bias"]) and many["coverage"] < 0.8


def test_more_rows_lower_the_coverage_with_both_models_wrong_but_known_propensities_alone_make_it_valid():
    few, many = (c_learner(LIMITS["coverage"].plan, n=n) for n in (200, 2000))
    assert few["coverage"] > many["coverage"] + 0.25 and abs(many["bias"]) > abs(few["bias"])
    assert c_learner(Plan.of(KangSchafer(1000), 1000, propensity="known"))["coverage"] > 0.92


@pytest.mark.parametrize("name", PRESETS)
def test_a_view_has_at_most_four_presets(name):
    assert pd.Series([preset.view for preset in PRESETS[name]]).value_counts().max() <= 4


@pytest.mark.parametrize(
    ("name", "key", "view"),
    [("Overlap", "view", "data"), ("Variance", "view", "errors"), ("How_It_Works", "part", "why")],
)
def test_the_question_is_that_of_the_view(name, key, view):
    app = visit(name, f"{key}={view}&draws=100")
    answers = {other for other, guess in PAGES[name].guesses.items() if guess.answer in text(app)}
    assert answers == {view}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PAGES if PAGES[name].opening])
def test_a_lessons_opening_is_a_valid_address(name):
    app = visit(name, PAGES[name].opening)
    assert sketches(app) and not app.warning
