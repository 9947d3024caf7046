"""The paper's variance theorem, with known Beta propensities."""

from functools import partial

import streamlit as st

from clearner.lab.page import guess_first, page, show_presets
from clearner import BetaOverlap
from clearner.core.estimators import MAIN
from clearner.lab import commentary
from clearner.lab.lessons.overlap import studies
from clearner.lab.lessons.variance import runs
from clearner.lab.lessons.variance.figures import frame_at, picture
from clearner.lab.server import runner
from clearner.lab.widgets import address, captions, controls, display, layout, saving
from clearner.lab.widgets.following import Drag
from clearner.studies.plan import Plan

VIEWS = {"variance": "Variances", "errors": "Every draw", "intervals": "Intervals"}

with page("Variance"):
    saving.state("We estimate a mean from the treated rows. The regression is right, and the propensities π are known.")
    above = st.container()
    with st.container(horizontal=True, gap="medium"):
        prompt = "Drag **a** left: more rows get a known propensity near zero."
        a = address.slider("a", prompt, *controls.A_RANGE, 0.5, controls.A_STEP, format="%.1f")
        view = address.buttons("view", "Show", VIEWS, "variance")
    with above:
        guess_first(view)
    with layout.settings():
        chosen = controls.estimators(studies.OFFERED, runs.OPENS_ON if view == "variance" else studies.OPENS_ON)
        n, draws = controls.rows(), controls.draws(100, 20_000, 4000, 1000)
        truncate, seed, intervals = controls.truncation(), controls.seed(), controls.intervals()
    controls.require(chosen)
    few = runs.frame_draws(n, draws, view)

    plan = Plan.of(BetaOverlap(n, a), draws, seed, truncate=truncate, estimators=[*MAIN, *chosen], intervals=intervals)
    framed = Plan.of(BetaOverlap(n), few, seed, truncate=truncate, estimators=chosen)
    values = controls.steps(controls.A_RANGE, controls.A_STEP)
    drag = Drag("a", a, values, partial(frame_at, view, draws, framed), (view, framed, few < draws))
    figure, numbers = picture(view, plan, draws, runner.study, chosen)
    captions.omit("intervals")
    display.sketch(figure, "running", plan, drag)
    saving.fewer_elsewhere(few, draws)
    study, is_claimed = runner.study(plan).only(chosen), show_presets("Variance", numbers)
    if view == "variance" and not is_claimed and (runs.disagreement(study) >= runs.AGREE).any():
        st.info("One draw makes each jump. Click a jump to see the rows that did it.")
    display.failures(study)

    with layout.expander("The finite-variance theorem, in plain words"):
        st.markdown(
            "Suppose that π is known, that each half of the data is predicted by a model fitted to the other half, "
            "and:\n\n"
            "1. **Outcomes are noisy** everywhere.\n"
            "2. **Overlap is low:** every π is above zero, but the mean of 1/π is infinite.\n"
            "3. **The models are bounded:** all stay inside one envelope whose mean square is finite.\n"
            "4. **The constraint can be met** by one of them, with high probability.\n\n"
            "Then AIPW and basic TMLE have **infinite variance**, and the C-Learner, where its model exists, has "
            "**finite variance**. AIPW adds noise divided by π; the C-Learner only averages bounded predictions. Basic "
            "TMLE fails sooner than this says: it needs the mean of 1/π² to be finite, which takes a > 2."
        )
        st.caption(
            "It is from Cai, Fonseca, Hou and Namkoong. Here X is uniform, π = X^(1/a) is Beta(a, 1), and "
            "Y = 2X − 1 plus standard normal noise. Direct needs no correction, since its straight line is right. Our "
            "lines have no bound, so condition 3 holds only in effect, when a fold has enough treated rows. Lower n "
            "and a to see it break."
        )
    if inside := layout.lazy_expander(f"The numbers at a = {a:g}", "numbers"):
        with inside:
            display.summary(study)
            st.markdown(commentary.intervals(plan))
            display.worst_draws(study, plan)
