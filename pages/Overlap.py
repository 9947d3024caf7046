"""The overlap slider on Kang–Schafer."""

import streamlit as st

from clearner import KangSchafer
from clearner.core.estimators import MAIN
from clearner.lab import commentary
from clearner.lab.lessons import overlap
from clearner.lab.plots import sketch, weights
from clearner.lab.plots.performance import mae_curves
from clearner.lab.plots.style import Symlog, axis
from clearner.lab.ui import address, controls, figures, frame, presets, runner
from clearner.studies.plan import Plan

SCALE = Symlog(10)

with frame.page("Overlap"):
    with st.sidebar:
        n = controls.rows()
        draws = address.number("draws", "Draws", 10, 2000, 500, 100, help="How many data sets to simulate.")
        chosen = controls.estimators((*MAIN, "tmle_r"), MAIN)
        options = {"truncate": controls.truncation(), "seed": controls.seed()}
        intervals = controls.intervals()
    prompt = "Drag **c** to the right: treatment depends more on the covariates, so the two groups *overlap* less."
    c = address.slider("c", prompt, *controls.C_RANGE, 1.0, controls.C_STEP)
    controls.require(chosen)
    few = overlap.sweep_draws(n, draws)

    def plan_at(c: float, draws: int) -> Plan:
        return Plan.of(KangSchafer(n, c), draws, estimators=[*MAIN, *chosen], **options)  # type: ignore[arg-type]

    def frame_at(c: float) -> sketch.Frame:
        caption = f"c = {c:.2f}, {'first ' * (few < draws)}{few:,} draws"
        return sketch.error_frame(runner.instant(plan_at(c, few)).only(chosen), SCALE, caption)

    plan = plan_at(c, draws).vary(intervals=intervals)
    study = runner.study(plan).only(chosen)
    figures.sketch(sketch.error_sketch(study, SCALE, f"c = {c:.2f}, {draws:,} draws"), "errors", plan)
    st.markdown(commentary.comparison(study))
    presets.show("Overlap", study)
    figures.failures(study)
    st.markdown(
        "Each dot is one *draw*: a fresh data set in which the true mean is 210 and only treated rows show their "
        "outcome. Both the outcome model and the propensity model are somewhat wrong, as in real life. An arrow marks "
        "a draw that is off the scale. **Click any dot** to see which rows did it."
    )
    figures.worst_draws(study, plan)
    with st.expander("What the estimators are"):
        st.markdown(
            "- **Direct** averages a regression's predictions over all rows.\n"
            "- **IPW** (inverse propensity weighting) averages the treated outcomes, counting each 1/π̂ times.\n"
            "- **AIPW** (augmented IPW) is Direct plus the weighted average of the regression's residuals.\n"
            "- **IPW-SN** and **AIPW-SN** are *self-normalised*: they divide by the total weight and not by n.\n"
            "- **TMLE** (targeted maximum likelihood) bends the regression along 1/π̂ until no correction is left.\n"
            "- The **C-Learner** refits the regression so that no correction is left.\n"
            "- **TMLE (R)**, in the sidebar, is TMLE with the defaults of R's `tmle` package. It caps the weights, "
            "bounds the predictions, and keeps 1/π̂ out of them. Plain **TMLE** here is the basic, unbounded form."
        )

    left, right = st.columns(2)
    with left:
        st.header("A few rows get a tiny π̂", anchor=False)
        pi, treated = overlap.first_propensities(plan)
        figures.chart(weights.propensities(pi, treated), "propensities", "Propensities by arm")
        st.caption(f"All rows of the first {len(pi)} draws. A treated row at π̂ = 0.01 counts as 100 rows.")
    with right:
        st.header("Errors grow as overlap shrinks", anchor=False)
        values = sorted({c, *controls.steps(controls.C_RANGE, 0.25)})
        sweep = {value: runner.summary(plan_at(value, few), tuple(chosen)) for value in values}
        figures.chart(mae_curves(sweep, axis("c"), mark=c), "sweep", "Mean absolute error against c")
        st.caption(f"{few:,} draws at each c, from the same random numbers. The dashed line is your c.")

    st.header(f"The numbers at c = {c:.2f}", anchor=False)
    figures.summary(study)
    st.markdown(commentary.weights(study))
    figures.follow(
        "c", "errors", controls.steps(controls.C_RANGE, controls.C_STEP), frame_at, (plan_at(0, draws), *chosen)
    )
