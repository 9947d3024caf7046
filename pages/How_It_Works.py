"""Why it happens: one row's weight, the guilty rows of a draw, three corrections, and a worked example."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from clearner.lab.page import page, show_presets
from clearner.fitting.catalogue import available
from clearner.formatting import in_prose, named, number, round_number, signed
from clearner.lab import commentary
from clearner.lab.lessons.how_it_works import dissect, figures, toy, widgets
from clearner.lab.server import jobs, runner
from clearner.lab.widgets import address, controls, display, layout, saving
from clearner.lab.widgets.following import Drag
from clearner.learners.settings import Linear
from clearner.studies.plan import Plan

OF_THE_DRAW = ("pi", "remove", "observed", "from")
SEARCHED = 500  # draws, for the worst one
PARTS = {"weight": "One row's weight", "rows": "The guilty rows", "fits": "Three fits", "six": "Six rows, by hand"}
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


def open_draw(blame: str) -> Opened:
    with st.sidebar, address.resetting(*OF_THE_DRAW):
        place = st.container()
        scenario, options = controls.scenario_and_method(controls.learner(), resets=["draw"])
        plan = Plan.of(scenario, SEARCHED, estimators=dissect.SHOWN, **options)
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

    def frame_at(position: int) -> dict[str, object]:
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


def guilty_rows(opened: Opened, beside_blame: Any, is_open: bool) -> None:
    case, _, words = opened
    counts = {count if count > 1 else bool(count): str(count) for count in range(len(case.stages))}
    with beside_blame:
        removed = int(address.buttons("remove", "Remove the guiltiest rows, one after another", counts, False))
    display.sketch(figures.rows_sketch(case, removed, words), "rows", is_main=is_open)
    if is_open:
        saving.follows("remove", removed, lambda: {k: figures.rows_sketch(case, k, words) for k in range(len(counts))})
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


def three_fits(is_open: bool) -> None:
    k = address.slider("k", "Drag **k** to make treatment rarer on the right.", *toy.K_RANGE, 3.0, toy.K_STEP)
    drag = Drag("k", k, controls.steps(toy.K_RANGE, toy.K_STEP), figures.corrections_sketch, ())
    display.sketch(figures.corrections_sketch(k), "fits", drag=drag, is_main=is_open)


with page("How_It_Works"):
    changed = (part for key, (part, usual) in PART_OF.items() if st.query_params.get(key, usual) != usual)
    trouble, parts = st.container(), address.tabs("part", PARTS, next(changed, "weight"))
    with parts["fits"]:  # before the sidebar, none of whose settings applies to it
        three_fits(parts["fits"].open)
    with parts["rows"], (row := st.container(horizontal=True, gap="medium")):
        names = {name: named(name) for name in ("aipw", "tmle")}
        blame = address.buttons("blame", "Guilty in", names, "aipw", resets=OF_THE_DRAW)
    if parts["fits"].open or parts["six"].open:
        st.sidebar.caption("This part has its own data, and straight lines. The first two have a learner to choose.")
    else:
        with trouble, layout.section():
            opened = open_draw(blame)
            with parts["rows"]:
                guilty_rows(opened, row, parts["rows"].open)
            with parts["weight"]:
                one_weight(opened, parts["weight"].open)
    if parts["six"].open:  # its grid is most of the page's elements
        with parts["six"], layout.section():
            widgets.six_rows()
