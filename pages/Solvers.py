"""How a line, boosted trees and a network each meet the constraint, on Start's forest."""

from functools import partial

import pandas as pd
import streamlit as st

from clearner.lab.page import guess_first, page
from clearner.lab.lessons.solvers import figures, studies, traces
from clearner.lab.lessons.solvers.phases import MOVES
from clearner.lab.lessons.start import forest
from clearner.lab.server import jobs, runner
from clearner.lab.widgets import address, display, layout, saving
from clearner.lab.widgets.following import Drag
from clearner.learners.settings import Boosting, Learner, Linear, Neural
from clearner.studies.results import Study

PARTS = figures.NAMES | {"draws": "All three, many draws"}
QUERIES = {name: {"learner": name, "view": "steps", "step": "0"} for name in figures.NAMES}
QUERIES["draws"] = {"view": "draws"}


def network() -> Neural:
    lambda0 = address.buttons(
        "lambda0", "Network's penalty **λ₀**", {each: f"{each:g}" for each in studies.LAMBDAS}, 1.0
    )
    batch = address.buttons("batch", "Rows in a mini-batch", {"fifth": "a fifth", "8": "8", "64": "64"}, "fifth")
    return Neural(lambda0=lambda0, batch_size=None if batch == "fifth" else int(batch))


def trace_of(learner: Learner, c: float, draw: int) -> tuple[pd.DataFrame, list[Study]]:
    """With the recordings that it came from, if any."""
    if recorded := studies.recorded_trace(learner, c, draw):
        return recorded.table, [recorded]
    traces.plan(learner, c).method.check_libraries()
    key, task = ("trace", learner, c, draw), {0: partial(traces.trace, learner, c, draw)}
    return jobs.compute(key, task, lambda done: done[0], "Running the solver", learner.linear, public=True), []


def step_by_step(learner: Learner, c: float) -> None:
    with layout.settings(), address.resetting("step"):
        draw = address.number("draw", "Draw", 0, forest.DRAWS - 1, forest.typical(), 1)
    trace, recorded = trace_of(learner, c, draw)
    names = dict(enumerate(figures.step_names(trace)))
    prompt = "Drag from left to right, and watch the solver bring the weighted residuals to zero."
    step = address.choice("step", prompt, names, len(names) - 1, st.select_slider)
    frame_at = partial(figures.step_sketch, learner, trace, c=c, draw=draw, origin="recorded" if recorded else "live")
    picture, code = st.columns([11, 9])
    with picture:
        display.sketch(frame_at(step), "steps", drag=Drag("step", step, list(names), frame_at, (learner, c, draw)))
    for k, move in enumerate(MOVES[learner.name]):
        with code.container(key=f"move-{k}", gap="xsmall"):  # the sketch shows the one that its step belongs to
            st.markdown(move.equation)
            st.code(move.code(learner.name), wrap_lines=True)
    with code:
        saving.note(
            "Each measured row has a weight h = 1/π, a height y and a prediction μ. The *constraint residual* is the "
            "weighted mean of y − μ."
        )
    if recorded:
        display.origin("These steps", recorded)


def many_draws(learners: dict[str, Learner], c: float) -> None:
    plans, figure = {name: studies.plan(learner, c) for name, learner in learners.items()}, st.container()
    found = {"linear": runner.study(plans.pop("linear"))}
    found |= zip(plans, runner.studies(list(plans.values())), strict=True)
    with figure:
        display.sketch(figures.many_draws(found, c), "draws")
        if "aipw_sn" in figures.beaten_by(found["neural"]) and learners["neural"] == Neural(batch_size=64):
            st.info(
                "Mini-batches of 64 leave the network only a step or two to repair its fit after each shift. "
                "Choose **a fifth** in Settings, and it has five."
            )
    for study in found.values():
        display.failures(study)


with page("Solvers"):
    name = address.read_choice("learner", figures.NAMES, "linear")
    part = "draws" if address.read_choice("view", ("steps", "draws"), "steps") == "draws" else name
    with address.resetting("step"):
        address.switch("part", "Solver", PARTS, part, QUERIES, label_visibility="collapsed")
        with layout.settings():
            c = address.slider("c", "Overlap: larger c means less", *forest.C_RANGE, forest.LOW, forest.C_STEP)
    guess_first(part)
    with layout.settings():
        neural = network() if part in ("neural", "draws") else Neural()
    learners = {"linear": Linear(), "boosting": Boosting(), "neural": neural}
    if part == "draws":
        many_draws(learners, c)
    else:
        step_by_step(learners[name], c)
