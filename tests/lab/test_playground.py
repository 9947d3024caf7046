"""The playground without a browser: its challenges, any world that can be drawn, its address and its script."""

import re
from dataclasses import replace
from urllib.parse import parse_qsl, urlencode

import numpy as np
import pytest
from helpers import ROOT, press, run, sketches, text, visit
from numpy.testing import assert_allclose
from scipy.integrate import quad

from clearner import Forest, InputError, simulate
from clearner.cli.export import view_at
from clearner.formatting import number, signed
from clearner.lab.lessons.playground import challenges, figures, world
from clearner.lab.lessons.playground.challenges import CHALLENGES, SETS
from clearner.lab.lessons.playground.world import Edit
from clearner.lab.lessons.start import forest as start
from clearner.lab.server import runner
from clearner.lab.standalone import View, web_page

LINKS = re.findall(r"Playground\?(challenge=(\w+)[^)]*)", (ROOT / "docs" / "teaching.md").read_text("utf-8"))
SOLUTIONS = {name: query for query, name in LINKS}
STRAIGHT = "heights=10,15,20,25,30,35"


def is_solved(query):
    return bool(visit("Playground", urlencode(dict(parse_qsl(query)))).success)


def test_the_forest_follows_its_definition():
    forest = Forest((10, 40, 20), (0.9, 0.1), noise=2, n=200_000)
    frame = forest.to_frame(propensity=True)
    x, seen = frame["x1"], frame["treatment"] == 1
    assert forest.truth == pytest.approx(quad(lambda x: min(10 + 12 * x, 60 - 8 * x), 0, 5)[0] / 5)
    assert_allclose(frame["propensity"], 1 / (1 + 9 ** (2 * x / 5 - 1)))
    assert seen[x > 4].mean() == pytest.approx(frame["propensity"][x > 4].mean(), abs=0.005)
    noise = frame["outcome"] - np.minimum(10 + 12 * x, 60 - 8 * x)
    assert (noise.mean(), noise.std()) == pytest.approx((0, 2), abs=0.02)


def test_it_opens_on_starts_forest():
    at = np.linspace(0, 5, 6)
    assert_allclose(Forest().heights, np.interp(at, start.DISTANCE, start.CURVE), atol=0.05)
    assert_allclose(Forest().propensities, np.interp(at, start.DISTANCE, start.propensity(1.3)), rtol=0.05)


@pytest.mark.parametrize(
    "fields", [{"heights": 3}, {"heights": [3]}, {"heights": "12"}, {"propensities": (0, 1)}, {"noise": -1}], ids=str
)
def test_a_forest_names_what_is_wrong(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        Forest(**fields)


def test_with_right_models_the_intervals_cover():
    study = simulate(Forest((10, 35), (0.9, 0.3)), 3000, estimators=world.JUDGED)
    assert_allclose(study.summary()["coverage"], 0.95, atol=0.015)


@pytest.mark.parametrize("name", CHALLENGES)
def test_a_challenge_starts_unsolved_and_the_manuals_world_solves_it(name):
    assert "Not yet" in text(visit("Playground", f"challenge={name}"))
    (solved,) = visit("Playground", SOLUTIONS[name]).success
    assert CHALLENGES[name].reason in solved.value
    assert "The address has" not in text(visit(CHALLENGES[name].page, CHALLENGES[name].address))


@pytest.mark.slow
@pytest.mark.parametrize("name", CHALLENGES)
def test_a_solution_holds_on_ten_seeds(name):
    assert all(is_solved(f"{SOLUTIONS[name]}&seed={SETS * k}") for k in range(1, 11))


@pytest.mark.parametrize(
    ("name", "without_the_cause"),
    [
        ("aipw", "propensities=0.88,0.66,0.34,0.12,0.1,0.1"),
        ("aipw", f"{STRAIGHT}&noise=0.1"),
        ("tmle", "propensities=0.88,0.66,0.34,0.12,0.1,0.1"),
        ("direct", "propensities=0.3,0.3,0.3,0.3,0.3,0.3"),
        ("c_learner", "propensities=0.5,0.9,0.5,0.5,0.5,0.5"),
        ("intervals", "propensity=known"),
        ("intervals", STRAIGHT),
    ],
)
def test_a_solution_needs_its_reason(name, without_the_cause):
    assert not is_solved(f"{SOLUTIONS[name]}&{without_the_cause}")


@pytest.mark.parametrize("km", [1, 2, 3, 4])
def test_the_hard_challenges_hint_leads_to_a_solution(km):
    heights, propensities = list(Forest().heights), [0.01] * 6
    heights[km], propensities[km] = 5, 0.9
    plan = world.plan(Forest(heights, propensities), "linear", "known")
    assert challenges.sets_passed(CHALLENGES["c_learner"], plan, runner.instant) == SETS


def test_a_few_huge_errors_are_a_blow_up_too():
    query = "challenge=tmle&propensities=0.88,0.66,0.34,0.12,0.0001,0.0001"
    said = text(visit("Playground", query))
    assert "AIPW and basic TMLE blow up" in said and "Not yet. For AIPW that happens in **1.8%**" in said


def test_a_changed_tree_solves_no_challenge_and_the_hint_says_so():
    assert "trees do not count" in text(visit("Playground", "challenge=aipw&trees=228&lifts=-30&measured=1"))


def test_a_lucky_seed_does_not_solve_a_challenge():
    challenge, plan = (
        CHALLENGES["aipw"],
        world.plan(Forest(propensities=(0.88, 0.66, 0.34, 0.12, 0.025, 0.007)), "linear", "known"),
    )
    passed = [challenges.sets_passed(challenge, replace(plan, seed=seed), runner.instant) for seed in range(60)]
    assert 0 < max(passed) < SETS
    query = f"challenge=aipw&propensities=0.88,0.66,0.34,0.12,0.025,0.007&seed={np.argmax(passed)}"
    assert "may be luck" in text(visit("Playground", query))


def test_a_heavy_tree_takes_aipw_with_it_and_barely_moves_direct():
    plan = world.plan(Forest(propensities=(0.9, 0.7, 0.3, 0.1, 0.01, 0.002)), "linear", "known")
    trees = world.trees(plan, 0, {})
    far = int(trees.distance.argmax())
    low, high = (world.fit(plan, 0, {far: Edit(lift, True)}) for lift in (0, 1))
    measured = np.r_[np.flatnonzero(trees.measured), far]
    line = np.polyval(np.polyfit(trees.distance[measured], measured == far, 1), trees.distance)
    correction = ((measured == far) - line[measured]) @ (1 / trees.propensity[measured]) / 300
    moved = high.errors - low.errors
    assert moved[["direct", "aipw"]].tolist() == pytest.approx([line.mean(), line.mean() + correction])
    assert moved["aipw"] > 1 > 10 * moved["direct"]
    assert_allclose(low.before, runner.instant(plan).errors.loc[0])
    assert all(
        curve.mean() - plan.scenario.truth == pytest.approx(low.errors[name]) for name, curve in low.curves.items()
    )


def test_with_folds_the_survey_is_the_studys_and_an_unmeasured_tree_moves_nothing():
    plan = world.plan(Forest(), "boosting", "logistic")
    unmeasured = int(world.trees(plan, 1, {}).measured.argmin())
    fit = world.fit(plan, 1, {unmeasured: Edit(10, False)})
    study = simulate(Forest(), 2, learner="boosting", propensity="logistic", estimators=world.JUDGED)
    assert_allclose(fit.errors, study.errors.loc[1])
    assert sorted(np.concatenate(fit.folds)) == list(range(300))
    assert all((np.diff(fit.propensity[fold]) < 0).all() for fold in fit.folds)


def test_the_ends_of_the_axes_are_the_ends_of_what_the_address_takes():
    assert (figures.height_at(0), figures.height_at(1)) == world.HEIGHTS
    assert (figures.propensity_at(0), figures.propensity_at(1)) == world.PROPENSITIES
    assert figures.propensity_at(figures.PROPENSITY(0.037)[0]) == 0.037


def any_world(seed):
    rng = np.random.default_rng(seed)
    n, changed = rng.choice([20, 20, 50, 300]), rng.integers(4)
    lists = {
        "heights": rng.choice([0, 25, 50], 6),
        "propensities": rng.choice(rng.choice([0.0001, 0.0001, 0.05, 0.95], 2), 6),
        "trees": rng.choice(n, changed, replace=False),
        "lifts": rng.choice([-50, 0, 50], changed),
        "measured": rng.integers(2, size=changed),
        "estimators": rng.choice(world.OFFERED, rng.integers(1, 8), replace=False),
    }
    others = {"n": n, "noise": rng.choice([0.1, 5]), "propensity": rng.choice(["known", "logistic"])}
    others["challenge"] = rng.choice(list(CHALLENGES))
    return urlencode({key: ",".join(map(str, values)) for key, values in lists.items()} | others)


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 3)) for seed in range(40)])
def test_any_world_has_a_picture_a_sentence_and_a_script_that_runs(seed):
    app = visit("Playground", any_world(seed))
    assert sketches(app)[0]["sentence"] and not app.error and not re.search(r"The address has|\bnan\b|–", text(app))
    assert not re.search("NaN|undefined", web_page(View(frames=lambda: {0: sketches(app)[0]})).partition("<script")[0])
    exec(app.code[0].value, {})


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("propensities=0.001,0.001,0.001,0.001,0.001,0.001", "Too few trees are measured**, about 0.30 a survey"),
        ("propensities=0.95,0.95,0.95,0.95,0.95,0.95&n=20&propensity=logistic", "separate measured from unmeasured"),
        ("trees=3&lifts=5&measured=0", "move no estimate"),
        ("heights=1,2,3", "not a list of 6 numbers from 0 to 50. Using 10,23.6,"),
        ("heights=" + "1," * 5000, "not a list of 6 numbers"),
        ("propensities=0,1,1,1,1,1", "from 0.0001 to 0.95"),
        ("trees=" + ",".join(map(str, range(21))), "at most 20 whole numbers from 0 to 299"),
        ("trees=1.5", "whole numbers"),
        ("trees=1,2&lifts=4", "not a list of 2 numbers"),
        ("n=1000000", "Using 2000"),
        ("estimators=", "at least one estimator"),
    ],
    ids=lambda value: value[:30],
)
def test_a_notice(query, said):
    assert said in text(visit("Playground", query))


@pytest.mark.parametrize("more", ["", "&trees=3,5,162&lifts=10,-8,0&measured=1,1,0", "&trees=3&propensity=logistic"])
def test_the_script_prints_the_pages_numbers(more, capsys):
    app = visit("Playground", f"heights=5,9,30,20,25,40&noise=2&n=200&seed=3&draw=7&estimators=ipw,tmle_r,aipw{more}")
    exec(app.code[0].value, names := {})
    many, one = (row["panels"][1]["series"] for row in sketches(app)[0]["rows"])
    for series, (_, row) in zip(many, names["study"].summary().iterrows(), strict=True):
        assert series["notes"] == [number(row["bias"], 2), number(row["sd"], 2), f"{row['coverage']:.0%}"]
    printed = re.findall(r"(?m)^\w+ +(\S+)$", capsys.readouterr().out)
    assert [series["worst"]["text"] for series in one] == [signed(float(each), 2) for each in printed]


def test_it_saves_as_a_still_page_that_asks_for_no_drag():
    saved = web_page(view_at("Playground", "trees=3&lifts=5&measured=1")).partition("<script")[0]
    assert 'class="squares"' in saved and "1 changed by hand" in saved and "Drag" not in saved.partition("<body>")[2]


def test_changed_trees_end_with_their_survey():
    edited = "heights=5,9,30,20,25,40&trees=3&lifts=4&measured=1&challenge=aipw"
    assert set(press(visit("Playground", edited), "Put the trees back").query_params) == {"heights", "challenge"}
    assert set(press(visit("Playground", edited), "Another survey").query_params) == {"heights", "challenge", "draw"}
    assert set(press(visit("Playground", edited), "Start again").query_params) == {"challenge"}
    app = visit("Playground", edited)
    app.number_input(key="n").set_value(100)
    assert "trees" not in run(app).query_params


@pytest.mark.parametrize("learner", ["boosting", "neural"])
def test_a_slow_learner_waits_to_be_asked(learner):
    app = visit("Playground", f"learner={learner}&n=20")
    assert app.button[0].label.startswith("Run it") and "No results" in str(sketches(app))
