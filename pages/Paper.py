"""The paper's tables and figures beside ours."""

import pandas as pd
import streamlit as st

from clearner.lab.page import page, show_presets
from clearner.core.estimators import MAIN
from clearner.formatting import round_number, summary_table
from clearner.lab.figures.performance import mae_curves
from clearner.lab.figures.style import axis, floor_axis
from clearner.lab.lessons.civil_comments.recorded import comments_lesson
from clearner.lab.lessons.paper import agreement, experiments, figures, report, reported
from clearner.lab.paths import script
from clearner.lab.server import runner
from clearner.lab.widgets import address, display, layout
from clearner.learners.settings import RULES

PARTS = reported.TABLES | {"figures": "The figures", "comments": "CivilComments"}
COLOURS = {agreement.AGREES: "blue", agreement.DIFFERS: "orange", agreement.HEAVY: "gray"}


def table(name: str) -> None:
    cells = agreement.compare(name)
    display.chart(figures.against_ours(cells), "agreement", "The paper's numbers against ours")
    st.markdown(f"{report.how_to_read(cells)} {report.verdicts([name])}")
    show_presets("Paper", cells)
    remark = report.REMARKS.get(name, "")
    if studies := agreement.recorded(name):
        display.origin("Our numbers", studies, remark)
    else:
        st.caption(f"Our numbers are computed live, at n = 200. {remark}")
    with layout.expander("Every number, and why some differ"):
        cell_by_cell(name)


def cell_by_cell(name: str) -> None:
    tables, reasons = report.side_by_side(name)
    colours = {rf"\*({verdict}.*)\*": rf":{colour}-badge[\1]" for verdict, colour in COLOURS.items()}
    for title, cells in tables.items():
        if title:
            st.subheader(title, anchor=False)
        width = 4 if len(cells.columns) > 6 else 6
        for start in range(0, len(cells.columns), width):
            st.table(cells.iloc[:, start : start + width].replace(colours, regex=True))
    if reasons:
        st.subheader("Why they differ", anchor=False)
        st.markdown(report.numbered(reasons))
    st.caption(f"After ± is the Monte Carlo standard error. {agreement.RULE}")
    st.caption(report.SETTING)
    if name.startswith("ihdp"):
        st.markdown("The IHDP files do not ship with the app. With them, run `clearner record ihdp --data FOLDER`.")
    elif name.startswith("boosting"):
        st.code(experiments.boosting_code(name))
    else:
        st.page_link(script("Compare"), label="**Run it live at n = 200** →", query_params=experiments.address(name))


def the_figures() -> None:
    summaries = {c: runner.summary(experiments.linear_plan(200, c)) for c in experiments.OVERLAPS}
    left, right = st.columns(2)
    with left:
        display.chart(mae_curves(summaries, axis("c")), "overlap", "Mean absolute error against c")
    with right:
        densities = {c: experiments.fitted_propensities(c) for c in (0.25, 1.0, 1.75)}
        display.chart(figures.propensity_densities(densities), "densities", "The density of fitted propensities")
    st.markdown(
        "The paper's two Kang–Schafer figures, redrawn from 1,000 live draws at n = 200 for each c. It prints the "
        "numbers behind them only at c = 1, which are in its linear tables, and as statistics of the propensities. Its "
        "opening bar chart shows the errors on the left beside those for CivilComments, which have their own part here."
    )
    errors = pd.DataFrame({f"c = {c:g}": summary_table(summary)["MAE"] for c, summary in summaries.items()})
    layout.expander("The numbers").table(errors.rename_axis("MAE"))
    label = "**The paper's Figure 1 is on How it works** →"
    st.page_link(script("How_It_Works"), label=label, query_params={"part": "fits", "show": "figure"})


def comments() -> None:
    floors = list(reported.COMMENT_FLOORS)
    studies = {
        floor: {rule: comments_lesson("distilbert", floor, rule, None, "words").study for rule in RULES}
        for floor in floors
    }
    ours = {floor: by_rule["val_mse"].only(MAIN).summary() for floor, by_rule in studies.items()}
    sides = {
        "**As reported:** 405,130 comments, fine-tuned DistilBERT": {
            floor: reported.comments_mae(floor) for floor in floors
        },
        "**Our analogue**, recorded: 3,000 comments, frozen DistilBERT": ours,
    }
    for k, (column, (title, summaries)) in enumerate(zip(st.columns(2), sides.items(), strict=True)):
        with column:
            st.markdown(title)
            display.chart(mae_curves(summaries, floor_axis(floors), height=360), f"floors-{k}", "Errors against ℓ")
    st.markdown(f"{reported.ANALOGUE} So these get no verdict. Our π̂ is from words.")
    display.origin("Ours", studies[floors[0]].values())
    for floor in floors:
        layout.expander(f"ℓ = {round_number(floor)}").table(reported.comments_beside(floor, studies[floor]))


with page("Paper"):
    prompt = "Choose a part of *Constrained Learning for Causal Inference*, by Cai, Fonseca, Hou and Namkoong."
    part = address.choice("table", prompt, PARTS, "linear")
    if part in reported.TABLES:
        table(part)
    else:
        {"figures": the_figures, "comments": comments}[part]()
