"""Any estimators on any tabular scenario, from six angles."""

from functools import partial

import streamlit as st

from clearner.lab.page import guess_first, page, show_presets
from clearner import InputError, KangSchafer
from clearner.core.estimators import MAIN
from clearner.fitting.catalogue import available
from clearner.formatting import named
from clearner.lab import commentary, snippets
from clearner.lab.figures import measures, performance, sketch
from clearner.lab.figures.style import Symlog
from clearner.lab.lessons.compare import families, figures, fixes, large_samples
from clearner.lab.server import runner
from clearner.lab.widgets import address, captions, controls, display, layout, saving
from clearner.lab.widgets.following import Drag
from clearner.studies.plan import Plan
from clearner.studies.results import Study

VIEWS = {
    "errors": "Errors",
    "intervals": "Intervals",
    "paired": "Draw against draw",
    "models": "Right and wrong models",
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
        raise InputError("This view needs the C-Learner and at least one other estimator. Choose them in Settings.")
    study = runner.study(plan)
    display.sketch(figures.paired_sketch(study.paired(), families.setting(plan)), "paired")
    return [study]


def models(plan: Plan) -> list[Study]:
    if not isinstance(plan.scenario, KangSchafer) or plan.method.propensity == "known":
        raise InputError("This view needs Kang–Schafer with a fitted propensity, where either model can be wrong.")
    plans = families.model_grid(main_seven(plan))
    found = runner.studies(plans)
    summaries, titles = [study.summary() for study in found], [families.title(each) for each in plans]
    captions.omit("outcome_covariates", "propensity_covariates")
    sentence = families.never_right(plan) or families.robustness(summaries)
    display.sketch(figures.bias_sketch(summaries, titles, families.setting(plan), sentence), "biases")
    return found


def usual_fixes(learner: str, has_own_case: bool) -> None:
    """The released address view=truncation keeps the page's defaults, in place of this view's own case."""
    with layout.settings():
        scenario, options = controls.scenario_and_method(
            learner, usual=fixes.OPENS_ON if has_own_case else KangSchafer()
        )
        usual = families.SLOW_DRAWS if learner != "linear" else fixes.DRAWS if has_own_case else 1000
        draws, options["intervals"] = controls.draws(10, 5000, usual, 100), controls.intervals(learner)
        rivals = controls.estimators([name for name in available(learner) if name != "aipw"], fixes.RIVALS)
    plan = Plan.of(scenario, draws, estimators=controls.require(rivals), **options)
    levels, plans = fixes.thresholds(plan), fixes.plans(plan)
    prompt = (
        "Drag the **threshold** right. *Truncating* raises smaller propensities to it; *trimming* drops their rows."
    )
    level = address.choice("threshold", prompt, {each: f"{each:g}" for each in levels}, 0.0, st.select_slider)
    studies, position = runner.studies(plans), levels.index(level)
    found = fixes.Fixes.of(studies, rivals)
    captions.omit("flipped", "propensity_covariates")
    frame_at = partial(fixes.picture, found, families.setting(plan) + fixes.task(plan))
    display.sketch(frame_at(position), "fixes", drag=Drag("threshold", position, range(len(levels)), frame_at, plan))
    show_presets("Compare", found, of_view="fixes")
    saving.note(
        "*AIPW-SN* rescales the weights, but one row can still dominate them. *Isotonic* calibrates them, and R's "
        f"TMLE truncates by a rule. Trimming moves the target, which adds bias. {measures.KEY}"
    )
    display.failures(studies[0])
    shown = {"No threshold": 0}
    if level:
        shown |= {f"Truncated at {level:g}": position, f"Trimmed at {level:g}": position + len(levels) - 1}
    take_away({title: (plans[k], studies[k]) for title, k in shown.items()})


def theorem() -> None:
    """It has data of its own, so most of the settings do not apply."""
    with layout.settings():
        draws, seed = controls.draws(10, 5000, 1000, 100), controls.seed()
    left, right = st.columns([3, 2], vertical_alignment="center")
    with left:
        saving.lead(
            "**The efficiency theorem's conditions:** no propensity is near 0 or 1, and both models come close to the "
            "truth, quickly enough, as n grows."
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


def main_seven(plan: Plan) -> Plan:
    """The view that runs four studies leaves out the slower estimators."""
    kept = [name for name in plan.method.estimators if name in MAIN]
    if len(kept) < len(plan.method.estimators):
        st.caption("This view shows the seven main estimators only.")
    return plan.vary(estimators=tuple(kept or MAIN))


def compared(view: str, learner: str) -> None:
    with layout.settings():
        scenario, options = controls.scenario_and_method(learner)
        draws = controls.draws(10, 5000, 1000 if learner == "linear" else families.SLOW_DRAWS, 100)
        options |= {"truncate": controls.truncation(), "intervals": controls.intervals(learner)}
        chosen = controls.estimators(available(learner), MAIN)
    plan = Plan.of(scenario, draws, estimators=controls.require(chosen), **options)
    if view != "intervals":
        captions.omit("intervals")
    found = {function.__name__: function for function in (errors, intervals, paired, models)}[view](plan)
    show_presets("Compare", found)
    for study in found:
        display.failures(study)
    plans = {families.title(each): each for each in families.model_grid(plan)} if view == "models" else {"": plan}
    take_away(dict(zip(plans, zip(plans.values(), found, strict=True), strict=True)), view == "paired")


def take_away(shown: dict[str, tuple[Plan, Study]], is_paired: bool = False) -> None:
    """A tab for each study, by its title."""
    with layout.expander("The numbers, to take away"):
        tabs = st.tabs(list(shown)) if len(shown) > 1 else [st.container()]
        for k, (tab, (plan, study)) in enumerate(zip(tabs, shown.values(), strict=True)):
            with tab:
                if is_paired:
                    st.table(families.paired_table(study.paired()))
                numbers(study, plan, k)
    with layout.expander("What the estimators are"):
        st.markdown(commentary.glossary(available(plan.method.learner.name)))


def numbers(study: Study, plan: Plan, k: int) -> None:
    display.summary(study)
    st.markdown(commentary.weights(study))
    if not plan.method.trim:  # /How_It_Works does not trim
        display.worst_draws(study, plan)
    with st.container(horizontal=True):
        display.download("Summary as CSV", study.summary(), "summary.csv", f"summary-{k}")
        display.download("Every draw as CSV", study.table, "draws.csv", f"draws-{k}")
    st.code(snippets.for_study(plan.vary(estimators=tuple(study.estimates))))


with page("Compare"):
    first = "truncation" if st.query_params.get("view", "").lower() == "truncation" else "fixes"
    view = address.buttons("view", "View", {first: "The usual fixes"} | VIEWS, "errors", label_visibility="collapsed")
    guess_first(view)
    if view == "theorem":
        theorem()
    else:
        with layout.settings():
            learner = controls.learner()
        if view == first:
            usual_fixes(learner, has_own_case=view == "fixes")
        else:
            compared(view, learner)
    runner.expect_work()
