"""Why it happens: one draw row by row, three corrections, the paper's schematic, and a worked example."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from clearner.core.estimators import label
from clearner.core.solvers.settings import Linear
from clearner.lab.formatting import number, round_number
from clearner.lab.lessons.how_it_works import dissect, toy
from clearner.lab.lessons.how_it_works.recipes import RECIPES
from clearner.lab.plots import mechanism
from clearner.lab.plots.style import Symlog
from clearner.lab.ui import address, controls, figures, frame, jobs, presets, runner
from clearner.studies.plan import Plan

SEARCHED = 500  # draws, for the worst one


def open_draw() -> None:
    with st.sidebar:
        scenario, options = controls.scenario_and_method(controls.learner(), resets=["draw", "pi"])
    plan = Plan.of(scenario, SEARCHED, estimators=dissect.SHOWN, **options)
    left, middle, right = st.columns([2, 5, 2], vertical_alignment="center")
    with left:
        blame = address.buttons("blame", "Worst row for", {"aipw": "AIPW", "tmle": "TMLE"}, "aipw", resets=["pi"])
    draw, origin = 0, ""
    if "draw" not in st.query_params:
        search = plan.vary(
            learner=Linear(), propensity=plan.method.propensity if plan.method.batched else scenario.propensity
        )
        draw = int(runner.instant(search).errors[blame].abs().fillna(-1).idxmax())
        origin = f", {label(blame)}'s worst of {SEARCHED} with linear models"
    with st.sidebar:
        draw = address.number("draw", "Draw", 0, 10**8, draw, 1, help="Or click a dot on another page.")
    task = {0: partial(dissect.dissect, replace(plan, draws=1), draw, blame)}
    case = jobs.compute((plan, draw, blame), task, lambda done: done[0], "Refitting the draw", plan.method.batched)

    flipped = scenario.estimand == "control_mean"
    side, chance = {True: "treated", False: "untreated"}, "1 − π̂" if flipped else "π̂"
    with right:
        removed = address.toggle("remove", "Remove it", False)
    with middle:
        levels = {address.spell(p): p for p in dissect.LEVELS} | {"fitted": case.row_chance}
        names = {
            key: f"{number(p, 2)} (as fitted)" if key == "fitted" else round_number(p) for key, p in levels.items()
        }
        prompt = f"Change the {chance} of row {case.row}, which is **{side[case.row_is_seen != flipped]}**"
        ordered = {key: names[key] for key in sorted(levels, key=levels.__getitem__)}
        level = levels[address.choice("pi", prompt, ordered, "fitted", st.select_slider, disabled=removed)]
    left, right = st.columns([5, 3], vertical_alignment="center")
    with left:
        scale = Symlog(10 if scenario.name == "kang_schafer" else 1)
        figure = mechanism.response(case, scale, None if removed else level, chance)
        figures.chart(figure, "response", "Each estimator's error as one row's propensity changes")
    errors = pd.DataFrame({"As fitted": case.errors, "Now": case.removed if removed else case.response.loc[level]})
    right.table(errors.map(number).rename(index=label).rename_axis("Error"))
    st.markdown(
        f"This is draw {draw}{origin}. Row {case.row} is one of {scenario.rows:,}; every other row keeps its data and "
        f"its {chance}, and the outcome models are refitted."
    )
    presets.show("How_It_Works", case)

    titles = {
        "seen": "Arm",
        "chance": chance,
        "weight": "Weight",
        "residual": "Residual",
        "move": "Moved by",
        "adds": "Adds",
    }
    for column, rows, shown, heading, text in zip(
        st.columns(2),
        (case.seen_rows, case.targeted_rows),
        (["chance", "weight", "residual", "adds"], ["seen", "chance", "move", "adds"]),
        ("AIPW, as fitted: a weight times a residual", "TMLE, as fitted: any row with a tiny π̂"),
        (
            "Each row with an outcome *adds* weight × residual / n to Direct. The *residual* is its outcome minus its "
            "prediction.",
            "Every row's prediction is moved by ε/π̂, whether or not it has an outcome, and *adds* that move / n to "
            "Direct. ε is one number, fitted on the rows with an outcome.",
        ),
        strict=True,
    ):
        table = rows.drop(columns="seen").map(number).assign(seen=(rows["seen"] != flipped).map(side))[shown]
        column.subheader(heading, anchor=False)
        column.table(table.assign(Share=rows["share"].map("{:.0%}".format)).rename(columns=titles).rename_axis("Row"))
        column.caption(f"{text} *Share* is its part of the correction, ignoring signs.")


def three_corrections() -> None:
    st.header("Three corrections, one constraint", anchor=False)
    st.markdown(
        "AIPW-SN, TMLE and the C-Learner all change the regression until its weighted residuals add up to zero. That "
        "is *the constraint*. They differ in **which changes they allow**."
    )
    k = address.slider("k", "Drag **k** to make treatment rarer on the right.", 1.0, 5.0, 3.0, 0.25)
    example = toy.curved(k)
    moves = {"aipw_sn": "a shift", "tmle": "a spike along 1/π", "c_learner": "a refit"}
    for column, (name, move) in zip(st.columns(3), moves.items(), strict=True):
        with column:
            st.markdown(f"**{label(name)}: {move}.** Estimate {number(example.estimates[name])}")
            figures.chart(mechanism.correction(example, name), name, f"The ordinary line, and {label(name)}'s model")
    st.caption(
        "Dots are treated rows, larger for more weight; ticks are untreated rows, whose outcomes are unseen. The "
        f"dotted line is the ordinary fit, whose estimate is {number(example.estimates['direct'])}. The outcome is "
        f"curved, and its mean over all rows is {number(example.y.mean())}."
    )
    st.header("The C-Learner is the best fit that meets the constraint", anchor=False)
    figures.chart(mechanism.schematic(example), "schematic", "Loss contours, the constraint, and the solutions on it")
    st.caption(
        "The paper's schematic, from the data above; it moves with k. Each point is a straight line through those "
        "data. Direct fits best. The C-Learner is where the smallest contour touches the constraint. TMLE's model is "
        "a curve, so it stands here as the line that meets the constraint and gives the same estimate."
    )


def worked_example() -> None:
    st.header("Six rows, by hand", anchor=False)
    six = toy.six_rows()
    columns = {"x": six.x, "π": six.pi, "y": six.y, "Weight h": six.arm.h[0], "Line μ̂": six.arm.mu[0]}
    table = pd.DataFrame(columns | {"Residual": six.y - six.arm.mu[0]}, range(1, 7)).map(
        lambda value: round_number(round(value, 9))
    )
    table.loc[~six.a, ["y", "Residual"]] = "unseen"
    st.table(table.rename_axis("Row"), hide_index=False)
    sums = toy.arithmetic(six)
    for tab, (name, recipe) in zip(st.tabs([label(name) for name in RECIPES]), RECIPES.items(), strict=True):
        tab.markdown(recipe.words)
        tab.latex(recipe.equation)
        tab.latex(sums[name])
        tab.code(recipe.code)
    st.caption(
        "This is the code that runs. `target` is 1 for a plain mean. `.mean(-1)` is the mean over rows, and "
        "`fold_mean` the mean over those of a row's fold, which here are all six."
    )


with frame.page("How_It_Works"):
    with frame.section():
        open_draw()
    three_corrections()
    worked_example()
