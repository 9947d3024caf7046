"""What the C-Learner pays, and where it does not win."""

import streamlit as st

from clearner.lab.page import guess_first, page
from clearner.lab.figures import measures
from clearner.lab.lessons.limits.cases import LIMITS
from clearner.lab.lessons.limits.figures import picture
from clearner.lab.server import runner
from clearner.lab.widgets import address, display, layout, saving
from clearner.lab.widgets.following import Drag

with page("Limits"):
    asked = address.read_choice("case", LIMITS, "direct")
    labels = {name: each.label for name, each in LIMITS.items() if each.claim or name == asked}
    case = address.buttons("case", "Case", labels, "direct", label_visibility="collapsed")
    guess_first(case)
    limit, drag = LIMITS[case], None
    n, plans = limit.plan.scenario.rows, limit.plans()
    if limit.sizes:
        sizes = {size: str(size) for size in limit.sizes}
        n = address.choice("n", "Drag **n** right to give each draw more rows.", sizes, n, st.select_slider)
    studies = dict(zip(plans, runner.studies(list(plans.values())), strict=True))
    tables = {size: study.summary() for size, study in studies.items()}
    if limit.sizes:
        drag = Drag(
            "n", limit.sizes.index(n), range(len(plans)), lambda k: picture(limit, tables, limit.sizes[k]), case
        )
    display.sketch(picture(limit, tables, n), "limit", drag=drag)
    saving.note(f"{limit.why} {measures.KEY}".strip())
    display.failures(studies[n])
    with layout.expander("The numbers"):
        display.summary(studies[n])
    layout.expander("More things to keep straight").markdown(
        "- **Other fixes can win too.** Truncation, trimming, calibration, AIPW-SN and R's TMLE are on Compare.\n"
        "- **The finite-variance theorem needs bounded models.** A straight line fitted to a handful of treated rows "
        "is not bounded, and then the C-Learner can have a large error too.\n"
        "- **No estimator creates overlap.** Where nobody like a row was ever treated, its prediction is a guess. The "
        "next page shows this on real data.\n"
        "- **The C-Learner is not C-TMLE.** Collaborative TMLE is a different method with a similar name."
    )
    runner.expect_work()
