"""Where the C-Learner does not win."""

import streamlit as st

from clearner.lab.page import page
from clearner.lab.lessons.limits.cases import LIMITS
from clearner.lab.lessons.limits.figures import MEASURE_NAMES, ranking
from clearner.lab.server import runner
from clearner.lab.widgets import address, display, layout

with page("Limits"):
    limit = LIMITS[
        address.buttons("case", "Pick a case.", {name: each.label for name, each in LIMITS.items()}, "direct")
    ]
    study = runner.study(limit.plan)
    summary = study.summary()
    if limit.holds(summary[limit.measure]):
        st.subheader(limit.says(summary[limit.measure]), anchor=False)
    display.chart(ranking(summary, limit.measure), "ranking", f"{MEASURE_NAMES[limit.measure]}, by estimator")
    st.markdown(limit.why)
    st.caption(f"{limit.setting} {limit.plan.draws:,} draws; the bars are two Monte Carlo standard errors.")
    display.failures(study)
    with layout.expander("The numbers"):
        display.summary(study)
    expander = layout.expander("Three more things to keep straight")
    expander.markdown(
        "- **The finite-variance theorem needs bounded models.** A straight line fitted to a handful of treated rows "
        "is not bounded, and then the C-Learner can have a large error too.\n"
        "- **No estimator creates overlap.** Where nobody like a row was ever treated, its prediction is a guess. The "
        "next page shows this on real data.\n"
        "- **The C-Learner is not C-TMLE.** Collaborative TMLE is a different method with a similar name."
    )
