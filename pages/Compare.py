"""Any estimators on any tabular scenario, from six angles."""

import streamlit as st

import clearner.lab.lessons  # noqa: F401  (first on every page: see docs/architecture.md)
from clearner import InputError, KangSchafer
from clearner.core.estimators import MAIN, available
from clearner.lab import commentary, snippets
from clearner.lab.formatting import named
from clearner.lab.lessons import compare, large_samples
from clearner.lab.plots import performance as plots
from clearner.lab.plots import sketch
from clearner.lab.plots.large_samples import picture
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
    "theorem": "Large samples",
}


def errors(plan: Plan) -> list[Study]:
    study = runner.study(plan)
    scale, caption = Symlog.fitting(study.errors), f"{plan.draws:,} draws; click one to open it"
    figures.sketch(sketch.error_sketch(study, scale, caption, sentence=commentary.comparison(study)), "errors", plan)
    return [study]


def intervals(plan: Plan) -> list[Study]:
    study, names = runner.study(plan), {name: named(name) for name in plan.method.estimators}
    default = "c_learner" if "c_learner" in names else plan.method.estimators[0]
    name = address.buttons("interval", "Estimator", names, default, label_visibility="collapsed")
    if not study.errors[name].count():
        st.markdown(commentary.NOTHING)
        return [study]
    row = 255, [plots.interval_panel(study, name, None, 100, named(name))]
    sentence = f"{compare.coverage(study, name)} {commentary.intervals(plan)}"
    figures.sketch(
        sketch.sketch("Intervals around the truth.", "The first draws' 95% intervals", sentence, row), "spans"
    )
    return [study]


def paired(plan: Plan) -> list[Study]:
    if "c_learner" not in plan.method.estimators or len(plan.method.estimators) < 2:
        raise InputError("This view needs the C-Learner and at least one other estimator. Choose them in the sidebar.")
    study = runner.study(plan)
    figures.chart(plots.paired(study.paired()), "paired", "Differences in absolute error")
    st.markdown(
        "Each estimator's absolute error minus the C-Learner's *on the same draw*, averaged, with two standard errors. "
        "Pairing removes the luck that both share. A few bad draws can decide the mean; “The numbers” has the medians."
    )
    return [study]


def models(plan: Plan) -> list[Study]:
    if not isinstance(plan.scenario, KangSchafer) or plan.method.propensity == "known":
        raise InputError("This view needs Kang–Schafer with a fitted propensity, where either model can be wrong.")
    plans = compare.model_grid(main_seven(plan))
    found = runner.studies(plans)
    summaries, titles = [study.summary() for study in found], [compare.title(each, "models") for each in plans]
    figures.sketch(plots.bias_sketch(summaries, titles, compare.robustness(summaries)), "biases")
    return found


def truncation(plan: Plan) -> list[Study]:
    found = runner.studies(compare.truncation_path(main_seven(plan)))
    summaries = dict(enumerate(study.summary() for study in found))
    figure = plots.mae_curves(summaries, truncation_axis(list(compare.TRUNCATIONS)), height=340)
    figures.chart(figure, "truncation", "Mean absolute error against the truncation level")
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
    left.markdown(
        "**The theorem's conditions:** no propensity is near 0 or 1, and both models come close to the truth, quickly "
        "enough, as n grows."
    )
    with right:
        fails = address.buttons("fails", "Conditions", large_samples.CONDITIONS, "none", label_visibility="collapsed")
    found = runner.studies(large_samples.plans(fails, draws, seed))
    figures.sketch(picture(fails, found), "theorem")
    presets.show("Compare", found)
    with frame.fold("The conditions in full"):
        st.markdown(
            "The theorem is from Cai, Fonseca, Hou and Namkoong, for cross-fitted estimators. Both π and π̂ stay a "
            "fixed distance from 0 and 1. Both models are consistent, and the product of their errors shrinks faster "
            "than 1/√n. The noise has a finite variance, and the constrained fit does not overfit the rows that it is "
            "averaged over. The curve's variance is then that of μ(X) + (A/π)(Y − μ(X)).\n\n"
            "Here X is uniform, Y = 2X − 1 plus standard normal noise, and π is logistic, from 0.12 to 0.88. The "
            "models are linear and logistic, in two folds. “Overlap fails” has a known π from Beta(0.5, 1), and “The "
            "models fail” shows both only X⁴."
        )
        for study in found:
            for note in study.notes:
                st.caption(f"n = {study.settings['scenario']['n']:,}: {note}")


def main_seven(plan: Plan) -> Plan:
    """The views that run several studies leave out the slower estimators."""
    kept = [name for name in plan.method.estimators if name in MAIN]
    if len(kept) < len(plan.method.estimators):
        st.caption("This view shows the seven main estimators only.")
    return plan.vary(estimators=tuple(kept or MAIN))


def compared(view: str, learner: str) -> None:
    with st.sidebar:
        scenario, options = controls.scenario_and_method(learner)
        draws = controls.draws(10, 5000, 1000 if learner == "linear" else compare.SLOW_DRAWS, 100)
        options["intervals"] = controls.intervals()
        chosen = controls.estimators(available(learner), MAIN)
    plan = Plan.of(scenario, draws, estimators=controls.require(chosen), **options)
    found = {function.__name__: function for function in (errors, intervals, paired, models, truncation)}[view](plan)
    presets.show("Compare", found)
    for study in found:
        figures.failures(study)
    with frame.fold("The numbers, to take away"):
        if view == "paired":
            st.table(compare.paired_table(found[0].paired()))
        families = {"models": compare.model_grid, "truncation": compare.truncation_path}
        plans = families[view](plan) if view in families else [plan]
        tabs = st.tabs([compare.title(each, view) for each in plans]) if view in families else [st.container()]
        for k, (tab, each, study) in enumerate(zip(tabs, plans, found, strict=True)):
            with tab:
                numbers(study, each, k)
    with frame.fold("What the estimators are"):
        st.markdown(commentary.glossary(available(learner)))


def numbers(study: Study, plan: Plan, k: int) -> None:
    figures.summary(study)
    st.markdown(commentary.weights(study))
    figures.worst_draws(study, plan)
    with st.container(horizontal=True):
        figures.download("Summary as CSV", study.summary(), "summary.csv", f"summary-{k}")
        figures.download("Every draw as CSV", study.table, "draws.csv", f"draws-{k}")
    st.code(snippets.for_study(plan.vary(estimators=tuple(study.estimates))))


with frame.page("Compare"):
    view = address.buttons("view", "Choose what to look at", VIEWS, "errors", label_visibility="collapsed")
    if view == "theorem":
        theorem()
    else:
        with st.sidebar:
            learner = controls.learner()
        compared(view, learner)
    runner.expect_work()
