"""What the lessons compute beyond the estimators, and the text that they write."""

import ast
import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import clearner
from clearner import BetaOverlap, KangSchafer
from clearner.fitting.catalogue import ESTIMATORS
from clearner.formatting import number
from clearner.lab import snippets
from clearner.lab.lessons.how_it_works import toy
from clearner.lab.lessons.how_it_works.dissect import SHOWN, dissect
from clearner.lab.lessons.how_it_works.recipes import RECIPES
from clearner.lab.lessons.your_data import examples, figures
from clearner.lab.widgets.escaping import to_csv
from clearner.studies.plan import Plan


def test_the_worked_example_by_hand():
    # The line through (0, 2), (1, 1) and (2, 6) is 1 + 2x. It leaves the residuals 1, −2, 1, with weights 2, 2, 10.
    estimates = toy.six_rows().estimates
    assert estimates["direct"] == pytest.approx(4)
    assert estimates["ipw"] == pytest.approx(66 / 6) and estimates["ipw_sn"] == pytest.approx(66 / 14)
    assert estimates["aipw"] == pytest.approx(4 + 8 / 6) and estimates["aipw_sn"] == pytest.approx(4 + 8 / 14)
    assert estimates["tmle"] == pytest.approx(4 + 8 / 108 * 126 / 6)
    best = minimize(
        lambda line: np.sum(([2, 1, 6] - line[0] - line[1] * np.arange(3)) ** 2),
        [0, 0],
        constraints={"type": "eq", "fun": lambda line: 66 - 14 * line[0] - 22 * line[1]},
    )
    assert estimates["c_learner"] == pytest.approx(best.x @ [1, 1.5], abs=1e-4)


@pytest.mark.parametrize("blame", ["aipw", "tmle"])
def test_a_dissected_draw_is_the_studys_and_reacts_as_a_refit_does(blame):
    plan = Plan.of(BetaOverlap(100, 0.5), 300, estimators=SHOWN, folds=1)
    errors = clearner.simulate(plan.scenario, 300, estimators=SHOWN, folds=1).errors
    draw = errors[blame].abs().idxmax()
    case, sample = dissect(plan, draw, blame), plan.scenario.sample(0, draw, draw + 1)
    np.testing.assert_allclose(case.errors, errors.loc[draw])
    frame = pd.DataFrame({"x": sample.x[0, 0], "a": sample.a[0], "y": sample.y[0], "pi": sample.known.treated[0]})

    def refit(table):
        return clearner.estimate(table, "a", "y", None, "treated_mean", estimators=SHOWN, propensity="pi").table[
            "estimate"
        ]

    for count in (1, 3):
        np.testing.assert_allclose(case.stages[count].errors, refit(frame.drop(case.gone(count))), rtol=1e-6)
    changed = frame.assign(pi=frame["pi"].mask(frame.index == case.row, 0.1))
    for observed in (False, True):
        changed.loc[case.row, "a"] = observed
        np.testing.assert_allclose(case.responses[observed].errors.loc[0.1], refit(changed), rtol=1e-6)
    # The weight on a treated row is how far its outcome moves the estimate.
    moved = refit(changed.assign(y=frame["y"] + (frame.index == case.row))) - refit(changed)
    np.testing.assert_allclose(case.responses[True].weights.loc[0.1], 100 * moved, rtol=1e-5)
    assert case.row_propensity == frame["pi"][case.row] and case.row_is_observed == (blame == "aipw")


def test_a_cross_fitted_draw_is_dissected_in_its_own_rows():
    plan = Plan.of(KangSchafer(c=1.5), 10, estimators=SHOWN, folds=3, propensity="known")
    case, sample = dissect(plan, 7, "aipw"), plan.scenario.sample(0, 7, 8)
    np.testing.assert_allclose(case.errors, plan.run(range(10)).loc[7].filter(like="estimate.").astype(float) - 210)
    guilty = case.stages[0].guilty
    np.testing.assert_allclose(guilty["weight"], 1 / sample.known.treated[0, guilty.index])


@pytest.mark.parametrize(
    "plan",
    [
        Plan.of(KangSchafer(), 20),
        Plan.of(
            KangSchafer(80, 1.5, "paper_tables", True, "true"),
            20,
            3,
            folds=2,
            truncate=0.02,
            intercept=False,
            propensity="cbps",
        ),
        Plan.of(BetaOverlap(100, 2.0), 2, learner="boosting", estimators=["lagrangian"], propensity="logistic"),
    ],
)
def test_the_python_shown_for_a_study_reproduces_it(plan):
    exec(snippets.for_study(plan), made := {})
    assert made["study"].settings == plan.settings()


def test_column_names_stay_strings_in_generated_python():
    name = '\'); print("x")\n# \\'
    call = ast.parse(snippets.for_estimate("", {"treatment": name, "covariates": [name]})).body[1].value
    assert [ast.literal_eval(keyword.value) for keyword in call.keywords] == [name, [name]]


def test_a_downloaded_csv_has_no_live_formula():
    table = pd.DataFrame(
        {"=name": ["=1+1", "+a", " @b", "-c", "plain"], "value": -1.5}, pd.Index(list("=abcd"), name="k")
    )
    rows = list(csv.reader(io.StringIO(to_csv(table).decode("utf-8-sig"))))
    assert rows[:2] == [["k", "'=name", "value"], ["'=", "'=1+1", "-1.5"]]
    assert [row[1] for row in rows[2:]] == ["'+a", "' @b", "'-c", "plain"]


def test_a_forest_plot_marks_what_is_off_its_scale(frame):
    table = clearner.estimate(frame, "a", "y").table
    table.loc["tmle"] = [1e10, 1e9, 8e9, 1.2e10]
    figure = figures.forest(table, "")
    assert figure.layout.xaxis.range[1] < 10
    assert "1.0×10¹⁰, off the scale" in [trace.text[0] for trace in figure.data]


def test_the_lalonde_experiment_gives_its_published_answer():
    options = {"treatment": "train", "treated": "1", "outcome": "re78", "estimand": "att"}
    assert examples.experimental_effect(examples.EXAMPLES["lalonde"], options) == pytest.approx(1.794, abs=5e-4)
    assert examples.experimental_effect(examples.EXAMPLES["lalonde"], options | {"outcome": "re75"}) is None


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (-2.456, "−2.46"), (9.996, "10.0"), (12345.6, "12,346"), (3.2e10, "3.2×10¹⁰"), (np.nan, "–")],
)
def test_numbers_for_people(value, text):
    assert number(value) == text


def test_the_code_on_screen_for_direct_is_its_equation():
    assert RECIPES["direct"].code.splitlines()[2:] == ["    return (arm.target * arm.mu).mean(-1)"]
    assert all(ESTIMATORS[name].value is recipe.functions[-1] for name, recipe in RECIPES.items())
