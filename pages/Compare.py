"""Any estimators on any tabular scenario, from five angles."""

import streamlit as st

from clearner import InputError, KangSchafer
from clearner.core.estimators import MAIN, available, label
from clearner.lab import commentary, snippets
from clearner.lab.formatting import number
from clearner.lab.lessons import compare
from clearner.lab.plots import performance as plots
from clearner.lab.plots import sketch
from clearner.lab.plots.results import truncation_axis
from clearner.lab.plots.style import Symlog
from clearner.lab.ui import address, controls, figures, frame, presets, runner
from clearner.studies.plan import Plan
from clearner.studies.results import Study

VIEWS = {
    "errors": "Errors",
    "intervals": "Intervals",
    "paired": "Draw against draw",
    "models": "Right and wrong models",
    "truncation": "Truncation",
}


def errors(plan: Plan, scale: Symlog) -> list[Study]:
    study = runner.study(plan)
    figures.sketch(sketch.error_sketch(study, scale, f"{plan.draws:,} draws"), "errors", plan)
    st.markdown(f"{commentary.comparison(study)} Click a dot to open that draw.")
    return [study]


def intervals(plan: Plan, scale: Symlog) -> list[Study]:
    study, names = runner.study(plan), {name: label(name) for name in plan.method.estimators}
    default = "c_learner" if "c_learner" in names else plan.method.estimators[0]
    name = address.buttons("interval", "Estimator", names, default, label_visibility="collapsed")
    figures.chart(plots.intervals(study, name, scale), "intervals", "The first draws' intervals around the truth")
    coverage = study.summary()["coverage"][name]
    st.markdown(
        f"The first 100 draws are shown. Over all draws, **{number(100 * coverage, 2)}%** of {label(name)}'s 95% "
        f"intervals contain the truth. {commentary.intervals(plan)}"
    )
    return [study]


def paired(plan: Plan, scale: Symlog) -> list[Study]:
    if "c_learner" not in plan.method.estimators or len(plan.method.estimators) < 2:
        raise InputError("This view needs the C-Learner and at least one other estimator. Choose them in the sidebar.")
    study = runner.study(plan)
    table = study.paired()
    figures.chart(plots.paired(table, Symlog(scale.unit / 10, 4)), "paired", "Differences in absolute error")
    st.markdown(
        "Each estimator's absolute error minus the C-Learner's *on the same draw*, averaged, with two standard errors. "
        "Pairing removes the luck that both share. A few bad draws can decide the mean, so check the median "
        "too."
    )
    st.table(compare.paired_table(table))
    return [study]


def models(plan: Plan, scale: Symlog) -> list[Study]:
    if not isinstance(plan.scenario, KangSchafer) or plan.method.propensity == "known":
        raise InputError("This view needs Kang–Schafer with a fitted propensity, where either model can be wrong.")
    found = runner.studies(compare.model_grid(main_seven(plan)))
    summaries, cells = [study.summary() for study in found], [*st.columns(2), *st.columns(2)]
    for cell, summary, (outcome, propensity) in zip(cells, summaries, compare.MODELS, strict=True):
        verdicts = ["right" if seen == "true" else "wrong" for seen in (outcome, propensity)]
        title = "Outcome model **{}**, propensity model **{}**".format(*verdicts)
        cell.markdown(title)
        with cell:
            figures.chart(plots.biases(summary, Symlog(1, 2)), f"{outcome}-{propensity}", f"Bias: {title}")
    st.markdown(
        "Bias, with two standard errors. *Double robustness*: AIPW, TMLE and the C-Learner lose their bias as n grows "
        "if **either** model is right. Some remains at n = 200, so try 1,000. Direct needs the outcome model, and IPW "
        "the propensity. “Right” means given the true covariates; trees and networks still have to learn the shape."
    )
    return found


def truncation(plan: Plan, scale: Symlog) -> list[Study]:
    found = runner.studies(compare.truncation_path(main_seven(plan)))
    figure = plots.mae_curves(
        dict(enumerate(study.summary() for study in found)), truncation_axis(list(compare.TRUNCATIONS))
    )
    figures.chart(figure, "truncation", "Mean absolute error against the truncation level")
    st.markdown(
        "Truncation caps the weights, trading variance for bias. A flat line is an estimator that does not need it."
    )
    return found


def main_seven(plan: Plan) -> Plan:
    """The views that run several studies leave out the slower estimators."""
    kept = [name for name in plan.method.estimators if name in MAIN]
    if len(kept) < len(plan.method.estimators):
        st.caption("This view shows the seven main estimators only.")
    return plan.vary(estimators=tuple(kept or MAIN))


with frame.page("Compare"):
    with st.container(horizontal=True, gap="medium"):
        view = address.buttons("view", "Choose what to look at", VIEWS, "errors")
        learner = controls.learner()
    with st.sidebar:
        scenario, options = controls.scenario_and_method(learner)
        draws = address.number("draws", "Draws", 10, 5000, 1000 if learner == "linear" else compare.SLOW_DRAWS, 100)
        options["intervals"] = controls.intervals()
        chosen = controls.estimators(available(learner), MAIN)
    plan = Plan.of(scenario, draws, estimators=controls.require(chosen), **options)
    show = {function.__name__: function for function in (errors, intervals, paired, models, truncation)}[view]
    found = show(plan, Symlog(10 if isinstance(scenario, KangSchafer) else 1))
    presets.show("Compare", found)
    runner.expect_work()
    for study in found:
        figures.failures(study)

    st.header("The numbers", anchor=False)
    families = {"models": compare.model_grid, "truncation": compare.truncation_path}
    plans = families[view](plan) if view in families else [plan]
    tabs = st.tabs([compare.title(each, view) for each in plans]) if view in families else [st.container()]
    for k, (tab, each, study) in enumerate(zip(tabs, plans, found, strict=True)):
        with tab:
            figures.summary(study)
            st.markdown(commentary.weights(study))
            figures.worst_draws(study, each)
            with st.container(horizontal=True):
                figures.download("Summary as CSV", study.summary(), "summary.csv", f"summary-{k}")
                figures.download("Every draw as CSV", study.table, "draws.csv", f"draws-{k}")
            st.code(snippets.for_study(each.vary(estimators=tuple(study.estimates))))
    with st.expander("What the further estimators are"):
        st.markdown(
            "- **TMLE-L** and **C-Learner-L** use a logistic link, which keeps predictions within the outcome's "
            "range.\n"
            "- **TMLE (R)** has the defaults of R's `tmle` package: bounded predictions, and capped weights that "
            "enter the fit but never a prediction.\n"
            "- **Lagrangian** is the boosting C-Learner's first stage: pulled towards the constraint, without meeting "
            "it.\n"
            "- **Dual** constrains the *propensity* model, so that plain IPW has no correction left to make.\n"
            "- **CBPS** fits the propensity so that the weights balance the covariates exactly.\n"
            "- **Param-Fluc** nudges a fitted propensity until it meets the dual's constraint, as TMLE nudges a "
            "regression.\n"
            "- **-SN** divides by the total weight and not by n."
        )
