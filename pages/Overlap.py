"""The overlap slider on Kang–Schafer."""

from functools import partial

import streamlit as st

from clearner.lab.page import page, show_presets
from clearner.core.estimators import MAIN
from clearner.lab import commentary
from clearner.lab.figures.performance import mae_curves
from clearner.lab.figures.style import axis
from clearner.lab.lessons.overlap import studies
from clearner.lab.lessons.overlap.figures import frame_at, picture
from clearner.lab.server import runner
from clearner.lab.widgets import address, controls, display, layout
from clearner.lab.widgets.following import Drag
from clearner.studies.plan import Plan

SWITCH = {"wrong": "Wrong model", "right": "Right model", "known": "Known"}


def propensity() -> str:
    model = address.read_choice("propensity", ("logistic", "known"), "logistic")
    sees = address.read_choice("propensity_covariates", controls.MODEL_COVARIATES, "distorted")
    position = "known" if model == "known" else "right" if sees == "true" else "wrong"
    about = "A logistic model of distorted covariates, or of the true ones, or no model: the true chances."
    address.switch("switch", "The propensity π̂ comes from", SWITCH, position, studies.PROPENSITIES, help=about)
    return position


with page("Overlap"):
    with st.sidebar:
        chosen = controls.estimators(studies.OFFERED, studies.OPENS_ON)
        learner, flipped = controls.learner(), controls.flipped()
        is_linear, n = learner == "linear", controls.rows()
        draws = controls.draws(10, 2000, 500 if is_linear else studies.SLOW_DRAWS, 100)
        options = {"learner": learner, "truncate": controls.truncation(), "seed": controls.seed()}
        intervals = controls.intervals() if is_linear else "influence"
    st.markdown(
        "New data, same problem: a mean from the *treated* rows alone. Their chance, the *propensity*, is now fitted "
        "too; a *wrong* model sees distorted covariates. Two more corrections: **basic TMLE** bends the regression "
        "along 1/π̂, and **AIPW-SN** rescales the weights to total n."
    )
    left, right = st.columns([8, 5], gap="medium")
    with left:
        step = controls.C_STEP if is_linear else studies.SLOW_STEP
        prompt = "Drag **c** right, and treated and untreated rows *overlap* less."
        if not is_linear:  # only the recorded values
            address.write({"c": round(address.read_number("c", *controls.C_RANGE, 1.0) / step) * step})
        c = address.slider("c", prompt, *controls.C_RANGE, 1.0, step)
    with right:
        position = propensity()
    controls.require(chosen)
    few = studies.sweep_draws(n, draws) if is_linear else draws

    def plan_at(c: float, draws: int) -> Plan:
        return studies.plan_of(position, n, c, flipped, draws, estimators=[*MAIN, *chosen], **options)

    plan, values = plan_at(c, draws).vary(intervals=intervals), controls.steps(controls.C_RANGE, step)
    framed = plan_at(0, few).vary(estimators=tuple(chosen))
    has_sweep = is_linear or runner.at_hand(framed)  # only a sweep is recorded at c = 0
    drag = Drag("c", c, values, partial(frame_at, framed, draws), (framed, few < draws)) if has_sweep else None
    study = runner.study(plan).only(chosen)
    display.sketch(picture(plan, study, draws), "errors", plan, drag)
    shown = studies.Shown(study, plan, runner.at_hand)
    if not show_presets("Overlap", shown):
        st.info(f"{studies.cause(shown)} Click a worst draw to see the rows that did it.".strip())
    display.failures(study)

    with layout.expander("What the estimators are"):
        st.markdown(commentary.glossary(studies.OFFERED))
    if inside := layout.lazy_expander(f"The numbers at c = {c:.2f}", "numbers"):
        with inside:
            display.summary(study)
            st.markdown(commentary.weights(study))
            st.caption("The simulation is Kang and Schafer's (2007), with the paper's dial c. The true mean is 210.")
    if has_sweep and (inside := layout.lazy_expander("The mean miss at every c", "sweep")):
        values = sorted({c, *controls.steps(controls.C_RANGE, studies.SLOW_STEP)})
        found = {value: runner.at_hand(plan_at(value, few)) for value in values}
        sweep = {value: each.only(chosen).summary() for value, each in found.items() if each}
        with inside:
            display.chart(mae_curves(sweep, axis("c"), mark=c), "sweep", "Mean absolute error against c")
            st.caption(f"{few:,} draws at each c, from the same random numbers. The dashed line is your c.")
