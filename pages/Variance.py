"""The paper's variance theorem, with known Beta propensities."""

import streamlit as st

from clearner import BetaOverlap
from clearner.core.estimators import MAIN
from clearner.lab import commentary
from clearner.lab.lessons import variance
from clearner.lab.plots import sketch, weights
from clearner.lab.plots.performance import tails
from clearner.lab.plots.style import Symlog
from clearner.lab.ui import address, controls, figures, frame, presets, runner
from clearner.studies.plan import Plan

with frame.page("Variance"):
    with st.sidebar:
        n = controls.rows()
        draws = address.number("draws", "Draws", 100, 20_000, 4000, 1000, help="How many data sets to simulate.")
        chosen = controls.estimators(MAIN, ["direct", "aipw", "aipw_sn", "tmle", "c_learner"])
        options = {"truncate": controls.truncation(), "seed": controls.seed()}
        intervals = controls.intervals()
    prompt = "Drag **a** across 1. Propensities follow a Beta(a, 1) distribution: a smaller a puts more near zero."
    a = address.slider("a", prompt, *controls.A_RANGE, 0.5, controls.A_STEP, format="%.1f")
    controls.require(chosen)
    few = variance.frame_draws(n, draws)

    def plan_at(a: float, draws: int) -> Plan:
        return Plan.of(BetaOverlap(n, a), draws, **options)  # type: ignore[arg-type]

    def frame_at(a: float) -> sketch.Frame:
        return sketch.variance_frame(runner.instant(plan_at(a, few)).only(chosen), draws, variance.caption(a))

    plan = plan_at(a, draws).vary(intervals=intervals)
    study = runner.study(plan).only(chosen)
    figures.sketch(sketch.variance_sketch(study, variance.caption(a), 375), "running", plan)
    st.markdown(variance.variance(study))
    presets.show("Variance", study)
    figures.failures(study)
    st.markdown(
        "Each line is the variance of one estimator over the first 10, 11, 12, … draws. A finite variance levels off. "
        "An infinite one keeps jumping, each time a new record arrives. **Click a jump** to open the draw behind it."
    )
    figures.worst_draws(study, plan)

    left, right = st.columns([2, 3])
    with left:
        st.header("The cause: π near zero", anchor=False)
        figures.chart(weights.beta_density(BetaOverlap(n, a)), "density", "The density of the propensity")
        st.markdown(
            f"**{variance.caption(a)}.** E[1/π] is the mean of the inverse propensity. It is a / (a − 1) for a > 1, "
            "and infinite for a ≤ 1, where the density does not fall to zero at π = 0."
        )
    with right:
        st.header("The effect: heavy tails", anchor=False)
        figures.chart(tails(study), "tails", "The share of draws beyond each size of error, on log axes")
        st.caption("The variance is finite only if a curve ends up falling more steeply than the thin grey line.")

    st.header("The theorem, in plain words", anchor=False)
    st.markdown(
        "Suppose that the propensities are known, the estimators are cross-fitted (each half of the data is predicted "
        "by a model fitted to the other half), and:\n\n"
        "1. **Outcomes are noisy** everywhere: their variance given the covariates never falls below some positive "
        "level.\n"
        "2. **Overlap is low:** every π is above zero, but E[1/π] is infinite.\n"
        "3. **The models are bounded:** all of them stay inside one envelope whose mean square is finite.\n"
        "4. **The constraint can be met** by one of those models, with high probability.\n\n"
        "Then AIPW and TMLE have **infinite variance**, while the C-Learner, where its model exists, has **finite "
        "variance**. The reason is short. AIPW adds noise divided by π, whose variance is proportional to E[1/π]. The "
        "C-Learner only averages predictions, and those are bounded.\n\n"
        "TMLE fails sooner than the theorem says. It divides by π on untreated rows too, so it needs E[1/π²] to be "
        "finite, which here takes a > 2."
    )
    st.caption(
        "The theorem is from Cai, Fonseca, Hou and Namkoong. Here X is uniform, π = X^(1/a), and Y = 2X − 1 plus "
        "standard normal noise, so both models are right. Our straight-line fits have no bound on their coefficients, "
        "so condition 3 holds only in effect, when a fold has enough treated rows. Lower n and a to see it break."
    )

    st.header("The draws themselves", anchor=False)
    figures.sketch(sketch.error_sketch(study, Symlog(1), f"{draws:,} draws"), "errors", plan)
    figures.summary(study)
    st.markdown(
        "Look at the coverage too. The paper's intervals rest on large-sample theory that needs E[1/π] to be finite, "
        "so for small a they can be too narrow, the C-Learner's included. A finite variance is not a valid interval. "
        + commentary.intervals(plan)
    )
    runner.expect_work()
    figures.follow(
        "a", "running", controls.steps(controls.A_RANGE, controls.A_STEP), frame_at, (plan_at(1, draws), *chosen)
    )
