"""The start page. Run it with `streamlit run app.py`."""

import streamlit as st

import clearner.lab.lessons  # noqa: F401  (first on every page: see docs/architecture.md)
from clearner.lab.lessons import start
from clearner.lab.plots import sketch, survey
from clearner.lab.ui import access, address, controls, figures, frame, runner


def draw_again(count: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, total in (("Draw again", count + 1), ("Draw 100 more", count + 100), ("Back to one", 1)):
            total = min(total, start.DRAWS)
            st.button(label, on_click=address.write, args=({"draws": total}, ["draw"]), disabled=total == count)
        st.caption("Click a dot to see its survey.", width="content")


with frame.page("Start"):
    with st.sidebar:
        access.invitation()
    st.markdown(f"What is the mean height of this forest's {start.TREES} trees? A crew measures only some of them.")
    step = address.buttons("step", "Step", start.STEPS, "regression", label_visibility="collapsed")
    first = start.typical()
    prompt = "Drag **c** to the right: the farther a tree is from the road, the less likely it is to be measured."
    usual = start.MILD if step in ("regression", "weights") else start.LOW
    c = address.slider("c", prompt, *start.C_RANGE, usual, start.C_STEP, format="%.1f")
    draws, draw = [first], first
    if step == "draws":
        draws = start.order(address.read_number("draws", 1, start.DRAWS, 1))
        draw = address.read_choice("draw", draws, draws[-1])

    def frame_at(c: float) -> sketch.Frame:
        errors = runner.instant(start.plan(c)).errors.loc[draws] if len(draws) > 1 else None
        return survey.picture(step, c, draw, errors)

    drag = figures.Drag("c", c, controls.steps(start.C_RANGE, start.C_STEP), frame_at, (step, len(draws), draw))
    on_open = (lambda opened: address.write({"draw": opened})) if len(draws) > 1 else None
    figures.sketch(frame_at(c), "start", drag=drag, on_open=on_open)
    if step == "draws":
        draw_again(len(draws))
    elif step in start.LUCKY:
        st.caption(
            "Staged to show a rare failure: the survey keeps its farthest tree as c grows. Step 5 stages nothing."
        )
    else:
        st.caption(
            f"A made-up forest, and a typical survey: of {start.DRAWS}, its errors and weights are nearest the medians."
        )
    with frame.fold("The same in symbols, and in the words of causal inference"):
        st.markdown(
            "A measured row is called *treated*, and its chance π of that is its *propensity*. Its weight is 1/π. AIPW "
            "stands for augmented inverse propensity weighting. It adds this sum, divided by the number of rows, to "
            "Direct. The C-Learner takes the best-fitting regression μ for which the sum is zero, the *constraint*:"
        )
        st.latex(r"\sum_{\text{treated}} \frac{y_i - \mu(x_i)}{\pi(x_i)} = 0")
        st.markdown(
            "A treatment's *effect* is two such means, one with it and one without, subtracted. The C-Learner is from "
            "*Constrained Learning for Causal Inference* by Cai, Fonseca, Hou and Namkoong. This app is an independent "
            "implementation."
        )
    frame.last(figures.follow, "start", drag)
