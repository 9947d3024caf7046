"""The start page. Run it with `streamlit run app.py`."""

import streamlit as st

from clearner.lab.page import page
from clearner.lab.figures import sketch
from clearner.lab.lessons.start import figures, forest, widgets
from clearner.lab.server import runner
from clearner.lab.widgets import address, controls, display, layout, saving
from clearner.lab.widgets.following import Drag


def draw_again(count: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, total in (("Draw again", count + 1), ("Draw 100 more", count + 100), ("Back to one", 1)):
            total = min(total, forest.DRAWS)
            st.button(label, on_click=address.write, args=({"draws": total}, ["draw"]), disabled=total == count)
        st.caption("Click a dot to see its survey.", width="content")


with page("Start"):
    with st.sidebar:
        widgets.invitation()
    saving.lead(f"What is the mean height of this forest's {forest.TREES} trees? A crew measures only some of them.")
    with st.container(horizontal=True, vertical_alignment="center"):
        step = address.buttons("step", "Step", forest.STEPS, "regression", label_visibility="collapsed")
        safeguards = "tmle_r" in figures.SHOWN[step] and address.toggle("safeguards", "R's safeguards", False)
    first = forest.typical()
    prompt = "Drag **c** to the right: the farther a tree is from the road, the less likely it is to be measured."
    usual = forest.MILD if step in ("regression", "weights") else forest.LOW
    c = address.slider("c", prompt, *forest.C_RANGE, usual, forest.C_STEP, format="%.1f")
    draws, draw = [first], first
    if step == "draws":
        draws = forest.order(address.read_number("draws", 1, forest.DRAWS, 1))
        draw = address.read_choice("draw", draws, draws[-1])

    def frame_at(c: float) -> sketch.Sketch:
        errors = runner.instant(forest.plan(c)).errors.loc[draws] if len(draws) > 1 else None
        return figures.picture(step, c, draw, errors, safeguards)

    drag = Drag("c", c, controls.steps(forest.C_RANGE, forest.C_STEP), frame_at, (step, len(draws), draw, safeguards))
    on_open = (lambda opened: address.write({"draw": opened})) if len(draws) > 1 else None
    display.sketch(frame_at(c), "start", drag=drag, on_open=on_open)
    if step == "draws":
        draw_again(len(draws))
    elif step in forest.LUCKY:
        saving.note("A rare survey, set up to show this failure: one far tree is measured, however large c is.")
    elif step == "tmle":
        saving.note("An ordinary survey: as c grows it misses the far trees, as most surveys do.")
    else:
        saving.note("A made-up forest, and a survey that is typical at c = 1.")
    with layout.expander("The same in symbols, and in the words of causal inference"):
        st.markdown(
            "A measured row is called *treated*, and its outcome is *observed*. AIPW, or augmented inverse propensity "
            "weighting, adds the sum below to Direct, divided by the number of rows. TMLE, or targeted maximum "
            "likelihood, bends the regression μ until the sum is zero. The C-Learner takes the best-fitting regression "
            "for which it is zero, the *constraint*:"
        )
        st.latex(r"\sum_{\text{treated}} \frac{y_i - \mu(x_i)}{\pi(x_i)} = 0")
        st.markdown(
            "A treatment's *effect* is two such means, one with it and one without, subtracted. The C-Learner is from "
            "*Constrained Learning for Causal Inference* by Cai, Fonseca, Hou and Namkoong. This app is an independent "
            "implementation."
        )
