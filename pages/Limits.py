"""Where the C-Learner does not win."""

import streamlit as st

import clearner.lab.lessons  # noqa: F401  (first on every page: see docs/architecture.md)
from clearner.lab.lessons.limits import LIMITS
from clearner.lab.plots.performance import ranking
from clearner.lab.ui import address, figures, frame, runner

with frame.page("Limits"):
    limit = LIMITS[
        address.buttons("case", "Pick a case.", {name: each.label for name, each in LIMITS.items()}, "direct")
    ]
    study = runner.study(limit.plan)
    summary = study.summary()
    if limit.holds(summary[limit.measure]):
        st.subheader(limit.claim, anchor=False)
    figures.chart(ranking(summary, limit.measure), "ranking", limit.claim)
    st.markdown(limit.why)
    st.caption(f"{limit.setting} {limit.plan.draws:,} draws; the bars are two Monte Carlo standard errors.")
    figures.failures(study)
    with frame.fold("The numbers"):
        figures.summary(study)
    fold = frame.fold("Three more things to keep straight")
    fold.markdown(
        "- **The finite-variance theorem needs bounded models.** A straight line fitted to a handful of treated rows "
        "is not bounded, and then the C-Learner can miss by a lot too.\n"
        "- **No estimator creates overlap.** Where nobody like a row was ever treated, its prediction is a guess. The "
        "next page shows this on real data.\n"
        "- **The C-Learner is not C-TMLE.** Collaborative TMLE is a different method with a similar name."
    )
