"""Any estimators on any tabular scenario, from six angles."""

import plotly.graph_objects as go
import streamlit as st

from clearner.lab.page import page, show_presets
from clearner import InputError, KangSchafer
from clearner.core.estimators import MAIN
from clearner.fitting.catalogue import available
from clearner.formatting import named
from clearner.lab import commentary, snippets
from clearner.lab.figures import performance, sketch
from clearner.lab.figures.style import Symlog, truncation_axis
from clearner.lab.lessons.compare import families, figures, large_samples
from clearner.lab.server import runner
from clearner.lab.widgets import address, captions, controls, display, layout, saving
from clearner.studies.plan import Plan
from clearner.studies.results import Study

VIEWS = {
    "errors": "Errors",
    "intervals": "Intervals",
    "paired": "Draw against draw",
    "models": "Right and wrong models",
    "truncation": "Truncation",
    "theorem": "Large samples",
}


def errors(plan: Plan) -> list[Study]:
    study = runner.study(plan)
    scale, caption = Symlog.fitting(study.errors), families.setting(plan)
    display.sketch(sketch.error_sketch(study, scale, caption, sentence=commentary.comparison(study)), "errors", plan)
    with st.container(horizontal=True):
        st.caption("Click a dot to open its draw.", width="content")
        if "ipw" in plan.method.estimators:
            saving.note("*IPW*, inverse propensity weighting, uses the weights alone, with no regression.")
    return [study]


def intervals(plan: Plan) -> list[Study]:
    study, names = runner.study(plan), {name: named(name) for name in plan.method.estimators}
    default = "c_learner" if "c_learner" in names else plan.method.estimators[0]
    name = address.buttons("interval", "Estimator", names, default, label_visibility="collapsed")
    if not study.errors[name].count():
        st.markdown(commentary.NOTHING)
        return [study]
    row = 255, [performance.interval_panel(study, name, None, 100, named(name))]
    caption, sentence = f"The first 95% intervals. {families.setting(plan)}", families.coverage(study, name)
    display.sketch(sketch.sketch("Intervals around the truth.", caption, sentence, row), "spans")
    st.caption(commentary.intervals(plan))
    return [study]


def paired(plan: Plan) -> list[Study]:
    if "c_learner" not in plan.method.estimators or len(plan.method.estimators) < 2:
        raise InputError("This view needs the C-Learner and at least one other estimator. Choose them in the sidebar.")
    study = runner.study(plan)
    chart(plan, figures.paired(study.paired()), "paired", "Differences in absolute error")
    st.markdown(
        "Each estimator's absolute error minus the C-Learner's *on the same draw*, averaged, with two standard errors. "
        "Pairing removes the luck that both share. A few bad draws can decide the mean; “The numbers” has the medians."
    )
    return [study]


def models(plan: Plan) -> list[Study]:
    if not isinstance(plan.scenario, KangSchafer) or plan.method.propensity == "known":
        raise InputError("This view needs Kang–Schafer with a fitted propensity, where either model can be wrong.")
    plans = families.model_grid(main_seven(plan))
    found = runner.studies(plans)
    summaries, titles = [study.summary() for study in found], [families.title(each, "models") for each in plans]
    captions.omit("outcome_covariates", "propensity_covariates")
    sentence = families.never_right(plan) or families.robustness(summaries)
    display.sketch(figures.bias_sketch(summaries, titles, families.setting(plan), sentence), "biases")
    return found


def truncation(plan: Plan) -> list[Study]:
    found = runner.studies(families.truncation_path(main_seven(plan)))
    summaries = dict(enumerate(study.summary() for study in found))
    figure = performance.mae_curves(summaries, truncation_axis(list(families.TRUNCATIONS)), height=340)
    captions.omit("truncate")
    chart(plan, figure, "truncation", "Mean absolute error against the truncation level")
    st.markdown(
        "Truncation caps the weights. That cuts variance, and can add bias or remove it. Where lines meet, it has "
        "erased the difference between those estimators."
    )
    return found


def theorem() -> None:
    """It has data of its own, so most of the sidebar does not apply."""
    with st.sidebar:
        draws, seed = controls.draws(10, 5000, 1000, 100), controls.seed()
    left, right = st.columns([3, 2], vertical_alignment="center")
    saving.lead(
        "**The efficiency theorem's conditions:** no propensity is near 0 or 1, and both models come close to the "
        "truth, quickly enough, as n grows.",
        left,
    )
    with right:
        fails = address.buttons("fails", "Conditions", large_samples.CONDITIONS, "none", label_visibility="collapsed")
    found = runner.studies(large_samples.plans(fails, draws, seed))
    display.sketch(figures.theorem_sketch(fails, found), "theorem")
    show_presets("Compare", found)
    with layout.expander("The conditions in full"):
        st.markdown(
            "The efficiency theorem is from Cai, Fonseca, Hou and Namkoong, for cross-fitted estimators. Both π and "
            "π̂ stay a fixed distance from 0 and 1. Both models are consistent, and the product of their errors "
            "shrinks faster than 1/√n. The noise has a finite variance, and the constrained fit does not overfit the "
            "rows that it is averaged over. The curve's variance is then that of μ(X) + (A/π)(Y − μ(X)).\n\n"
            "Here X is uniform, Y = 2X − 1 plus standard normal noise, and π is logistic, from 0.12 to 0.88. The "
            "models are linear and logistic, in two folds. “Overlap fails” has a known π from Beta(0.5, 1), and “The "
            "models fail” shows both only X⁴."
        )
        for study in found:
            for note in study.notes:
                st.caption(f"n = {study.settings['scenario']['n']:,}: {note}")


def chart(plan: Plan, figure: go.Figure, key: str, about: str) -> None:
    st.markdown(captions.completed(families.setting(plan)))
    display.chart(figure, key, about)


def main_seven(plan: Plan) -> Plan:
    """The views that run several studies leave out the slower estimators."""
    kept = [name for name in plan.method.estimators if name in MAIN]
    if len(kept) < len(plan.method.estimators):
        st.caption("This view shows the seven main estimators only.")
    return plan.vary(estimators=tuple(kept or MAIN))


def compared(view: str, learner: str) -> None:
    with st.sidebar:
        scenario, options = controls.scenario_and_method(learner)
        draws = controls.draws(10, 5000, 1000 if learner == "linear" else families.SLOW_DRAWS, 100)
        options["intervals"] = controls.intervals(learner)
        chosen = controls.estimators(available(learner), MAIN)
    plan = Plan.of(scenario, draws, estimators=controls.require(chosen), **options)
    if view != "intervals":
        captions.omit("intervals")
    found = {function.__name__: function for function in (errors, intervals, paired, models, truncation)}[view](plan)
    show_presets("Compare", found)
    for study in found:
        display.failures(study)
    with layout.expander("The numbers, to take away"):
        if view == "paired":
            st.table(families.paired_table(found[0].paired()))
        family = {"models": families.model_grid, "truncation": families.truncation_path}
        plans = family[view](plan) if view in family else [plan]
        tabs = st.tabs([families.title(each, view) for each in plans]) if view in family else [st.container()]
        for k, (tab, each, study) in enumerate(zip(tabs, plans, found, strict=True)):
            with tab:
                numbers(study, each, k)
    with layout.expander("What the estimators are"):
        st.markdown(commentary.glossary(available(learner)))


def numbers(study: Study, plan: Plan, k: int) -> None:
    display.summary(study)
    st.markdown(commentary.weights(study))
    display.worst_draws(study, plan)
    with st.container(horizontal=True):
        display.download("Summary as CSV", study.summary(), "summary.csv", f"summary-{k}")
        display.download("Every draw as CSV", study.table, "draws.csv", f"draws-{k}")
    st.code(snippets.for_study(plan.vary(estimators=tuple(study.estimates))))


with page("Compare"):
    view = address.buttons("view", "Choose what to look at", VIEWS, "errors", label_visibility="collapsed")
    if view == "theorem":
        theorem()
    else:
        with st.sidebar:
            learner = controls.learner()
        compared(view, learner)
    runner.expect_work()
