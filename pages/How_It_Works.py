"""Why we correct, one idea behind four corrections, one row's weight, the guilty rows, and a worked example."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from clearner.lab.page import guess_first, page, show_presets
from clearner.fitting.catalogue import available
from clearner.formatting import in_prose, named, number, round_number, signed
from clearner.lab import commentary
from clearner.lab.figures.sketch import Sketch
from clearner.lab.lessons.how_it_works import dissect, figures, fits, why, widgets
from clearner.lab.lessons.start import forest
from clearner.lab.server import jobs, runner
from clearner.lab.widgets import address, controls, display, layout, saving
from clearner.lab.widgets.following import Drag
from clearner.learners.settings import Linear
from clearner.studies.plan import Plan

OF_THE_DRAW = ("pi", "remove", "observed", "from")
BLAMED = ("aipw", "tmle")
SEARCHED = 500  # draws, for the worst one
PARTS = {
    "why": "Why correct",
    "fits": "One idea behind all four",
    "weight": "One row's weight",
    "rows": "The guilty rows",
    "six": "Six rows, by hand",
}
# An address that names no part opens on that of the first of these settings that it changes: (part, usual value).
PART_OF = {
    "remove": ("rows", "false"),
    "pi": ("weight", "fitted"),
    "observed": ("weight", ""),
    "k": ("fits", "3"),
    "draw": ("rows", ""),
    "blame": ("rows", ""),
}


class Opened(NamedTuple):
    case: dissect.Case
    plan: Plan
    words: figures.Words


def open_draw() -> Opened:
    with layout.settings(), address.resetting(*OF_THE_DRAW):
        blame = address.buttons("blame", "Find the rows that move", {name: named(name) for name in BLAMED}, "aipw")
        place = st.container()
        scenario, options = controls.scenario_and_method(controls.learner(), resets=["draw"])
        plan = Plan.of(scenario, SEARCHED, estimators=dissect.SHOWN, truncate=controls.truncation(), **options)
        plan.method.check_libraries()
        draw, origin = 0, ""
        if "draw" not in st.query_params:
            propensity = plan.method.propensity if plan.method.batched else scenario.propensity
            errors = runner.instant(plan.vary(learner=Linear(), propensity=propensity)).errors
            draw, origin = int(errors[blame].abs().fillna(-1).idxmax()), f", {in_prose(blame)}'s worst of {SEARCHED}"
        with place:
            draw = address.number("draw", "Draw", 0, 10**8, draw, 1, help="Or click a dot on another page.")
    clicked = address.read_choice("from", available(plan.method.learner.name), blame)
    plan = plan.vary(estimators=tuple(dict.fromkeys([*dissect.SHOWN, clicked])))
    task = {0: partial(dissect.dissect, replace(plan, draws=1), draw, blame)}
    key, instant = (plan, draw, blame), plan.method.batched
    case = jobs.compute(key, task, lambda done: done[0], "Refitting the draw", instant, public=True)
    if origin and not plan.method.learner.linear:
        origin += " with linear models"
    if clicked != blame:
        st.markdown(
            f"You came from **{named(clicked)}**, whose error here is **{signed(case.errors[clicked])}**. "
            f"Remove the guilty rows of {in_prose(blame)}: does it move too?"
        )
    caption = f"Draw {draw} of {commentary.scenario(plan)}{origin}: {scenario.rows:,} rows"
    if not plan.method.learner.linear:
        caption += f", {plan.method.learner.name} learner"
    if plan.method.folds > 1:
        caption += f", {plan.method.folds} folds"
    symbol = "π" if plan.method.propensity == "known" else "π̂"
    arms = {True: "treated", False: "untreated"}
    if scenario.estimand == "control_mean":
        symbol, arms = f"1 − {symbol}", {True: "untreated", False: "treated"}
    return Opened(case, plan, figures.Words(caption, symbol, arms, 10 if scenario.name == "kang_schafer" else 1))


def one_weight(opened: Opened, is_open: bool) -> None:
    case, plan, words = opened
    levels = {address.spell(p): p for p in dissect.LEVELS} | {"fitted": case.row_propensity}
    keys = sorted(levels, key=levels.__getitem__)
    names = {
        key: f"{number(levels[key], 2)} (as fitted)" if key == "fitted" else round_number(levels[key]) for key in keys
    }
    with st.container(horizontal=True, gap="medium"):
        prompt = f"Drag the propensity **{words.symbol}** of row {case.row} left, towards zero."
        key = address.choice("pi", prompt, names, "fitted", st.select_slider)
        arms = {arm: name.title() for arm, name in words.arms.items()}
        observed = address.buttons("observed", f"Make row {case.row}", arms, case.row_is_observed)

    def frame_at(position: int) -> Sketch:
        return figures.weight_sketch(case, observed, levels[keys[position]], words)

    drag = Drag("pi", keys.index(key), range(len(keys)), frame_at, (plan, words.caption, case.blame, observed))
    display.sketch(frame_at(keys.index(key)), "weight", drag=drag, is_main=is_open)
    if is_open:
        saving.state(f"Row {case.row} is made **{words.arms[observed]}**.")
    if is_open and plan.method.learner.linear:
        saving.note(
            "A weight here is all that one outcome counts for, including its pull on the regression. So it differs "
            "from 1/π̂, and can be negative."
        )


def guilty_rows(opened: Opened, is_open: bool) -> None:
    case, plan, words = opened
    counts = {count if count > 1 else bool(count): str(count) for count in range(len(case.stages))}
    prompt = "Drag right to remove the guiltiest rows, one after another."
    removed = int(address.choice("remove", prompt, counts, False, st.select_slider)) if len(counts) > 1 else 0
    frame_at = partial(figures.rows_sketch, case, words=words)
    drag = Drag("remove", removed, range(len(counts)), frame_at, (plan, words.caption, case.blame))
    display.sketch(frame_at(removed), "rows", drag=drag if len(counts) > 1 else None, is_main=is_open)
    show_presets("How_It_Works", case, keep=address.settings().keys() - {"part", "blame", "draw", *OF_THE_DRAW})
    with layout.expander("The five largest terms of the correction"):
        guilty = case.stages[removed].guilty
        terms = {"move": "Moved by"} if case.blame == "tmle" else {"weight": "Weight", "residual": "Residual"}
        titles = {"propensity": words.symbol, **terms, "adds": "Adds"}
        table = guilty[list(titles)].map(number).rename(columns=titles)
        table = table.assign(Share=guilty["share"].map("{:.0%}".format))
        st.table(table.assign(Arm=guilty["observed"].map(words.arms)).rename_axis("Row"))
        st.caption(
            "In AIPW a row with an outcome *adds* weight × residual / n to Direct. In basic TMLE every row's "
            "prediction is moved by ε/π̂, and adds that move / n. *Share* is its part of the correction, ignoring "
            "signs."
        )


def why_correct() -> None:
    with st.container(horizontal=True, gap="medium"):
        error = address.slider("error", "Drag left to shrink both models' **error**.", 0, 100, 100, 5, format="%d%%")
        right = address.buttons("right", "Make one model right", why.RIGHT, "neither")
    if right != "neither":
        saving.state(f"The **{right}** is made right.")
    frame_at = partial(why.picture, right)
    display.sketch(frame_at(error), "why", drag=Drag("error", error, range(0, 101, 5), frame_at, right))
    with layout.expander("The same in symbols, and why it matters"):
        st.latex(
            r"\underbrace{P[\hat\mu - \mu]}_{\text{Direct's bias}} = "
            r"\underbrace{-P[h\,(y - \hat\mu)]}_{\text{first-order error}} + "
            r"\underbrace{P[(\hat\mu - \mu)(1 - \pi/\hat\pi)]}_{\text{remainder}}"
        )
        st.markdown(
            "P is the mean over the population, and h is 1/π̂ for a measured tree and otherwise 0. AIPW estimates the "
            "first-order error and subtracts it. TMLE and the C-Learner change μ̂ until that estimate is zero.\n\n"
            "A flexible model's error shrinks more slowly than 1/√n, the width of an interval, so Direct's bias "
            "spoils the interval. A product of two such errors can shrink faster. Here the slider scales the errors of "
            "μ̂ and of the weights 1/π̂."
        )


def one_idea(is_open: bool) -> None:
    with st.container(horizontal=True, gap="medium"):
        k = address.slider("k", "Drag **k** right: far trees are measured less often.", *fits.K_RANGE, 3.0, fits.K_STEP)
        shows = {"multiple": "The multiple", "figure": "The paper's Figure 1"}
        show = address.buttons("show", "Show", shows, "multiple")

    def frame_at(k: float) -> Sketch:
        if show == "figure":
            return fits.figure_one(k)
        return fits.multiples_sketch(k, runner.instant(forest.plan(fits.C_PER_K * k)))

    if not is_open:
        return
    drag = Drag("k", k, controls.steps(fits.K_RANGE, fits.K_STEP), frame_at, show)
    display.sketch(frame_at(k), "fits", drag=drag)
    if show == "figure":
        saving.note(
            "Basic TMLE's fit is a curve. Its arrow points towards a line that has its mean and meets the constraint."
        )
    else:
        saving.note(
            "As k grows, the first survey loses a far tree that the second keeps. The paper has no such figure."
        )


with page("How_It_Works"):
    changed = (part for key, (part, usual) in PART_OF.items() if st.query_params.get(key, usual) != usual)
    trouble, parts = st.container(), address.tabs("part", PARTS, next(changed, "weight"))
    (part,) = (name for name, tab in parts.items() if tab.open)
    with parts[part]:
        guess_first(part)
    with parts["fits"]:  # before the settings, none of which applies to it
        one_idea(part == "fits")
    if part in ("weight", "rows"):
        with trouble, layout.section():
            opened = open_draw()
            with parts["rows"]:
                guilty_rows(opened, part == "rows")
            with parts["weight"]:
                one_weight(opened, part == "weight")
    elif part != "fits":
        with parts[part], layout.section():
            {"why": why_correct, "six": widgets.six_rows}[part]()
