"""The overlap slider on Kang–Schafer."""

from functools import partial

import streamlit as st

from clearner.lab.page import guess_first, page, show_presets
from clearner.core.estimators import MAIN
from clearner.lab import commentary
from clearner.lab.figures.performance import mae_curves
from clearner.lab.figures.style import axis
from clearner.lab.lessons.overlap import one_draw, studies
from clearner.lab.lessons.overlap.figures import frame_at, picture
from clearner.lab.server import runner
from clearner.lab.widgets import address, captions, controls, display, layout, saving
from clearner.lab.widgets.following import Drag
from clearner.studies.plan import Plan

VIEWS = {"errors": "Many draws", "data": "The data", "models": "The wrong models"}
SWITCH = {"wrong": "Wrong model", "right": "Right model", "known": "Known"}
FROM = {
    "wrong": "are fitted to **distorted** covariates",
    "right": "come from the **right** model",
    "known": "are **known**",
}


def step_of(learner: str) -> float:
    return controls.C_STEP if learner == "linear" else studies.SLOW_STEP


def overlap(step: float) -> float:
    if step != controls.C_STEP:  # only the recorded values
        address.correct({"c": round(address.read_number("c", *controls.C_RANGE, 1.0) / step) * step})
    prompt = "Drag **c** right, and treated and untreated rows *overlap* less."
    return address.slider("c", prompt, *controls.C_RANGE, 1.0, step)


def propensity() -> str:
    model = address.read_choice("propensity", ("logistic", "known"), "logistic")
    sees = address.read_choice("propensity_covariates", controls.MODEL_COVARIATES, "distorted")
    position = "known" if model == "known" else "right" if sees == "true" else "wrong"
    about = "A logistic model of the distorted covariates, or of the hidden ones, or no model: the true propensities."
    address.switch("switch", "The estimated propensity π̂", SWITCH, position, studies.PROPENSITIES, help=about)
    saving.state(f"The propensities {FROM[position]}.")
    return position


def introduce(view: str, c: float, flipped: bool) -> None:
    with layout.settings():
        position = propensity() if view == "models" else "wrong"
        plan = studies.plan_of(position, controls.rows(), 0, flipped, 200, seed=controls.seed())
    figure = one_draw.models if view == "models" else one_draw.data
    values = controls.steps(controls.C_RANGE, controls.C_STEP)
    drag = Drag("c", c, values, lambda c: figure(studies.at(plan, c)), (view, plan))
    display.sketch(drag.frame_at(c), "draw", drag=drag)
    with layout.expander("The simulation in symbols"):
        st.markdown(
            "It is Kang and Schafer's (2007), with the paper's dial c. The ξ and the noise e are standard normal."
        )
        st.latex(
            r"\begin{gathered} Y = 210 + 27.4\,\xi_1 + 13.7\,(\xi_2 + \xi_3 + \xi_4) + e \\"
            r"\operatorname{logit} \pi = c\,(-\xi_1 + 0.5\,\xi_2 - 0.25\,\xi_3 - 0.1\,\xi_4) \\"
            r"X = \bigl(\exp(\xi_1/2),\; \xi_2/(1 + \exp\xi_1) + 10,\; (\xi_1\xi_3/25 + 0.6)^3,\;"
            r"(\xi_2 + \xi_4 + 20)^2\bigr) \end{gathered}"
        )


def choose_study(c: float, learner: str, flipped: bool) -> tuple[Plan, list[str]]:
    """The plan, which has all the main estimators so that recordings and caches serve it, and those to show."""
    with layout.settings():
        position, chosen, n = propensity(), controls.estimators(studies.OFFERED, studies.OPENS_ON), controls.rows()
        draws = controls.draws(10, 2000, 500 if learner == "linear" else studies.SLOW_DRAWS, 100)
        options = {"learner": learner, "truncate": controls.truncation(), "seed": controls.seed()}
        options["intervals"] = controls.intervals(learner)
    controls.require(chosen)
    return studies.plan_of(position, n, c, flipped, draws, estimators=[*MAIN, *chosen], **options), chosen


def many_draws(plan: Plan, chosen: list[str]) -> None:
    c, swept = plan.scenario.settings()["c"], studies.for_sweep(plan)
    framed, drag = studies.at(swept, 0).vary(estimators=tuple(chosen)), None
    if plan.method.learner.linear or runner.at_hand(framed):  # only a whole sweep is recorded at c = 0
        values = controls.steps(controls.C_RANGE, step_of(plan.method.learner.name))
        drag = Drag("c", c, values, partial(frame_at, framed, plan.draws), (framed, framed.draws < plan.draws))
    study = runner.study(plan).only(chosen)
    display.sketch(picture(plan, study, plan.draws), "errors", plan, drag)
    saving.fewer_elsewhere(swept.draws, plan.draws)
    shown = studies.Shown(study, plan, runner.at_hand)
    if not show_presets("Overlap", shown):
        st.info(f"{studies.cause(shown)} Click a worst draw to see its rows.".strip())
    display.failures(study)

    with layout.expander("What the estimators are"):
        st.markdown(commentary.glossary(studies.OFFERED))
    if inside := layout.lazy_expander(f"The numbers at c = {c:.2f}", "numbers"):
        with inside:
            display.summary(study)
            st.markdown(commentary.weights(study))
    if drag and (inside := layout.lazy_expander("The MAE at every c", "sweep")):
        with inside:
            every_c(swept, chosen, c)


def every_c(swept: Plan, chosen: list[str], c: float) -> None:
    values = sorted({c, *controls.steps(controls.C_RANGE, studies.SLOW_STEP)})
    found = {value: runner.at_hand(studies.at(swept, value)) for value in values}
    summaries = {value: study.only(chosen).summary() for value, study in found.items() if study}
    display.chart(mae_curves(summaries, axis("c"), mark=c), "sweep", "Mean absolute error against c")
    st.caption(f"{swept.draws:,} draws at each c, from the same random numbers. The dashed line is your c.")


with page("Overlap"):
    captions.omit("intervals")
    above = st.container(gap="xsmall")
    with st.container(horizontal=True, gap="medium"):
        slider = st.container()
        view = address.buttons("view", "Show", VIEWS, "errors")
    with layout.settings():
        learner, flipped = controls.learner() if view == "errors" else "linear", controls.flipped()
    with slider:
        c = overlap(step_of(learner))
    with above:
        guess_first(view)
        task, arm = (", *flipped*", "untreated") if flipped else (" is a simulation", "treated")
        more = "They are like the forest's measured trees."
        if view == "errors":
            more = "*AIPW-SN* rescales AIPW's weights to total n."
        saving.lead(f"*Kang–Schafer*{task}: estimate a mean, though only *{arm}* rows have an outcome. {more}")
    if view == "errors":
        many_draws(*choose_study(c, learner, flipped))
    else:
        introduce(view, c, flipped)
