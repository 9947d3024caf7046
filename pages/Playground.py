"""A forest to shape by hand, with challenges."""

from functools import partial
from operator import itemgetter
from urllib.parse import parse_qsl

import streamlit as st

from clearner.lab.page import page
from clearner.lab.lessons.playground import challenges, figures, sentences, widgets, world
from clearner.lab.lessons.playground.challenges import CHALLENGES, Challenge
from clearner.lab.lessons.playground.widgets import EDITS
from clearner.lab.paths import script
from clearner.lab.server import jobs, runner
from clearner.lab.widgets import address, captions, controls, display, layout, saving
from clearner.scenarios import Forest
from clearner.studies.plan import Plan
from clearner.studies.results import Study

LABELS = {"none": "Free play"} | {name: challenge.label for name, challenge in CHALLENGES.items()}
INSTRUCTION = (
    "Reshape Start's forest. **Drag a square** to bend the true heights, or the propensities below them. **Click a far "
    "tree** to measure it, then **drag it** up or down, and see who follows. The noise and the models are in Settings."
)


def choose_world() -> tuple[Plan, list[str]]:
    with layout.settings():
        noise = address.slider("noise", "Noise in the heights, m", *world.NOISE, world.USUAL.noise, 0.1, format="%.1f")
        with address.resetting(*EDITS):
            n = address.number("n", "Trees", *world.TREES, world.USUAL.n, 50)
        about = "The true propensities, or those of a logistic regression on the distance."
        kinds = {"known": "Known", "logistic": "Fitted"}
        propensity = address.buttons("propensity", "Propensities", kinds, "known", help=about)
        learner, shown = controls.learner(), controls.estimators(world.OFFERED, world.JUDGED)
        with address.resetting(*EDITS):
            seed = controls.seed()
    return world.plan(widgets.read_curves(Forest(noise=noise, n=n)), learner, propensity, shown, seed), shown


def judge(challenge: Challenge, plan: Plan, study: Study, is_edited: bool) -> None:
    passed = challenges.sets_passed(challenge, plan, runner.instant)
    verdict = challenges.verdict(challenge, study, passed, is_edited)
    if passed < challenges.SETS:
        st.info(verdict)
        return
    said, link = st.columns([6, 1], gap="xsmall", vertical_alignment="center")
    said.success(verdict)
    link.page_link(script(challenge.page), label="Lesson →", query_params=dict(parse_qsl(challenge.address)))


def start_again(plan: Plan, draw: int, is_edited: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Another survey", on_click=address.write, args=({"draw": (draw + 1) % plan.draws}, EDITS))
        st.button("Start again", on_click=address.go_to, args=({}, ["challenge"]))
        if is_edited:
            st.button("Put the trees back", on_click=address.write, args=({}, EDITS))
        st.caption("Click a dot on the right to see its survey.", width="content")


with page("Playground"):
    captions.omit("challenge", "heights", "propensities", "noise", *EDITS)
    challenge = CHALLENGES.get(address.buttons("challenge", "Challenge", LABELS, "none", label_visibility="collapsed"))
    plan, shown = choose_world()
    draw, edits = address.read_number("draw", 0, plan.draws - 1, 0), widgets.read_edits(plan.scenario.rows)
    controls.require(shown)
    saving.state("A made-up forest, of which a crew measures only some trees. What is the mean height of all?")
    is_linear, study, fit = plan.method.learner.linear, None, None
    with (above := st.container(key="verdict" if challenge or not is_linear else None, gap="xsmall")), layout.section():
        if is_linear:
            st.markdown(challenge.goal if challenge else INSTRUCTION)
        else:
            st.markdown("With this learner, each world runs on request. Challenges need the linear one, in Settings.")
        (study,) = runner.studies([plan], on_request=True)
        key, task = (plan, draw, *edits.items()), partial(world.fit, plan, draw, edits)
        fit = jobs.compute(key, {"fit": task}, itemgetter("fit"), "Fitting one survey", is_linear, public=True)
    display.sketch(
        figures.picture(plan, shown, draw, edits, study, fit),
        "playground",
        on_open=lambda opened: address.write({"draw": opened}, EDITS if opened != draw else ()),
        on_move=partial(widgets.move, plan, draw, edits),
    )
    if challenge and study and is_linear:
        with above:
            judge(challenge, plan, study, bool(edits))
    start_again(plan, draw, bool(edits))
    saving.note(sentences.KEY)
    if study and not world.is_failing(study):
        display.failures(study)
    with layout.expander("With the keyboard"):
        st.markdown(
            "**Tab** goes to the trees, the heights and the propensities. **←** and **→** choose one, **↑** and **↓** "
            "move it, and **Enter** switches a tree."
        )
    with layout.expander("As Python"):
        st.code(world.as_python(plan, shown, draw, edits, fit))
