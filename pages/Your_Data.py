"""The same estimators on a real table, with the checks that say how far to trust them."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from clearner.lab.page import guess_first, page, show_presets
from clearner.analysis import Analysis, scope
from clearner.analysis.estimation import default_folds
from clearner.analysis.result import Result
from clearner.core.estimands import ESTIMANDS
from clearner.core.estimators import MAIN
from clearner.errors import InputError
from clearner.fitting.catalogue import available
from clearner.fitting.method import Method
from clearner.formatting import estimates_table, named, number
from clearner.lab import snippets
from clearner.lab.lessons.your_data import checks, examples, figures
from clearner.lab.lessons.your_data.widgets import column_table, embedding
from clearner.lab.lessons.your_data.widgets.roles import LABELLED, choose_roles, for_estimate, reading_of
from clearner.lab.lessons.your_data.widgets.source import READING, choose_kind, load
from clearner.lab.server import jobs
from clearner.lab.server.jobs import Waiting
from clearner.lab.widgets import address, captions, controls, display, layout
from clearner.lab.widgets.escaping import escape
from clearner.notes import cause_of
from clearner.tables.design import Roles

CHECKS = {
    "overlap": "Overlap",
    "balance": "Balance",
    "rows": "Influential rows",
    "truncation": "Truncation",
    "splits": "Repeated splits",
}
PROPENSITIES = ("auto", "logistic", "l1", "cbps", "cbps_exact", "neural")
QUESTIONS = ESTIMANDS | {LABELLED: "Mean over all rows, when only some are labelled"}
MOST_REPEATS = 20


def worded(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    arms = {} if result.design.has_treatment else {"treated": "labelled"}
    return table.rename(index=arms, columns=arms)


def overlap(result: Result) -> None:
    titles = {"rows": "Rows", "effective_size": "Effective sample size", "largest_weight": "Largest weight"}
    table = result.diagnostics[list(titles)].map(number).rename(columns=titles).rename_axis("Arm")
    st.table(worded(result, table.assign(**{"Its share": result.diagnostics["largest_share"].map("{:.1%}".format)})))
    lacking = "only one arm has rows" if result.design.has_treatment else "no rows are labelled"
    st.caption(
        f"Where {lacking} in the figure above, the unseen outcomes are a guess. The *effective sample size* is how "
        "many equally weighted rows would be as precise as the weighted ones."
    )
    if result.whom and len(result.population):
        titles = {
            "described": "Who is left",
            "everyone": "Everyone",
            "difference": "Difference, in standard deviations",
            "spread": "Spread, against everyone's",
        }
        table = result.population.head(figures.MOST_COVARIATES).map(number).rename(columns=titles)
        st.dataframe(table.rename_axis("Mean of"), height="content")


def balance(result: Result) -> None:
    st.markdown(escape(checks.balance_verdict(result)))
    if not result.design.covariates.names:
        return
    most = figures.MOST_COVARIATES
    for column, (title, table) in zip(st.columns(2), checks.balance_by_kind(result).items(), strict=False):
        with column:
            part = f": the {most} least balanced of {len(table):,}" if len(table) > most else ""
            st.markdown(f"**{title}**{part}")
            display.chart(
                figures.balance(table), f"balance-{title.split()[0].lower()}", f"{title}, before and after weighting"
            )
    sides = "treated minus untreated" if result.design.facts.is_effect else "rows with a used outcome minus all rows"
    st.caption(
        f"Differences are {sides}. Good weights bring each between the dotted lines, at ±0.1. Even a wrong logistic "
        "model tends to balance the covariates that it was given, so look at their squares and products too, "
        "which are taken about the mean."
    )


def rows(result: Result) -> None:
    names = {name: named(name) for name in result.table.index}
    name = address.buttons("rank", "Rank by", names, "aipw" if "aipw" in names else next(iter(names)))
    table = checks.influential_rows(result, name)
    table = table.drop(columns="treated").map(number).assign(treated=table["treated"])[table.columns]
    st.dataframe(worded(result, table).rename(columns=names))
    st.caption(
        "Rows count from 1 below the header. Under each estimator is about how far the estimate would fall without "
        "that row. If an estimate has blown up, every row shows a large number, since dropping any changes the n that "
        "it is divided by."
    )


def sensitivity(check: str, analysis: Analysis, result: Result, key: Any, public: bool) -> None:
    tasks = checks.truncation_tasks(analysis) if check == "truncation" else checks.split_tasks(analysis)
    table, notes = jobs.compute((key, check), tasks, checks.collect, "Refitting", analysis.instant, public)
    for note in notes:
        st.warning(escape(note))
    if table.empty:
        return
    plot = figures.against_truncation if check == "truncation" else figures.over_splits
    display.chart(plot(table, figures.span(result.table)), check, f"Estimates over {CHECKS[check].lower()}")
    st.caption(
        "An estimate that moves with the truncation level rests on a few extreme weights."
        if check == "truncation"
        else f"The same data, split at random into {max(analysis.method.folds, 2)} folds in {checks.SPLITS} ways. "
        "Estimates that range over about the width of the interval mean that one split is not enough: "
        "raise *Repeats*."
    )


def trust(analysis: Analysis, result: Result, key: Any, public: bool) -> None:
    check = address.buttons("check", "Check", CHECKS, "overlap", label_visibility="collapsed")
    with layout.section():
        if check in ("truncation", "splits"):
            sensitivity(check, analysis, result, key, public)
        else:
            {"overlap": overlap, "balance": balance, "rows": rows}[check](result)
    for note in result.propensity_note:
        st.caption(escape(note))


def take_away(result: Result, loading: str, options: dict[str, Any]) -> None:
    st.table(estimates_table(result.table).rename(index=named).rename_axis("Estimator"))
    st.markdown("\n".join(f"- {escape(cause_of(note))}" for note in result.notes))
    python = snippets.for_estimate(loading, options)
    with st.container(horizontal=True):
        display.download("Results as CSV", checks.described(result, options), "estimates.csv")
        st.download_button("Python that reproduces them", python, "estimate.py", on_click="ignore")
    st.code(python)


def verdict(result: Result, columns: dict[str, Any]) -> None:
    """The gravest fault of overlap, and poor balance unless overlap already rules out an answer."""
    overlap, reasons = result.overlap_verdict
    if reasons:
        column_table.alert(st.error if overlap == "too weak" else st.warning, reasons[0], columns, "overlap")
    elif result.design.covariates.names:
        st.success("Overlap looks adequate. That is one condition among several.")
    if overlap != "too weak":
        for note in result.balance_note:
            column_table.alert(st.warning, note, columns, "balance")


def answer(result: Result, example: examples.Example | None, options: dict[str, Any], columns: dict[str, Any]) -> None:
    design, facts = result.design, result.design.facts
    experiment = examples.experimental_effect(example, options) if example else None
    is_its_question = facts.on_treated and not result.whom
    asked = options.get("treatment"), options["outcome"]
    if example and asked == (example.treatment, example.outcome) and facts.is_effect:
        question = example.about.partition("?")[0]
        st.markdown(f"{escape(question)}? An *effect* is two means, with and without treatment, subtracted.")
    left, right = (column.container(gap="xsmall") for column in st.columns([5, 3], gap="xsmall"))
    with left:
        title = examples.axis_title(example, options, design.unit)
        naive = None if design.has_treatment else result.naive
        forest = figures.forest(result.table, title, experiment if is_its_question else None, facts.is_effect, naive)
        display.chart(forest, "forest", "Every estimate")
    with right:
        column_table.warnings(result, columns)
        pi, a = result.rows["propensity"].to_numpy(), result.rows["treated"].to_numpy()
        arms = figures.propensities(pi, a, arm=design.noun, left=checks.shares_left(result))
        display.chart(arms, "propensities", "Estimated propensities by arm")
    is_crowded = checks.other_warnings(result) or design.maybe_categories or result.few_folds_note
    with left if is_crowded else st.container(gap="xsmall"):
        if result.whom:
            population = result.population.rename(index=partial(examples.in_words, example))
            st.markdown(escape(scope.note(result.whom, population)))
        if not example:
            st.markdown(escape(checks.in_words(result, options)))
        verdict(result, columns)
    if example:
        show_presets("Your_Data", result)
        st.markdown(escape(checks.in_words(result, options, example)))
    if experiment is not None and not is_its_question:
        st.markdown(f"An experiment found **{number(experiment)}**, but for another question: the trainees' effect.")
    scale = [note for note in design.notes if note.startswith(f"{options['outcome']!r} ") and note not in design.doubts]
    already_said = ("data", "treatment", "outcome", "covariates", "text")
    basis = captions.completed(f"From {len(design.a):,} rows", already_said)
    st.caption(
        escape(
            " ".join([checks.assumptions(result, example), *map(cause_of, scale), f"{basis}.", *result.repeats_note])
        )
    )


with page("Your_Data"):
    above = st.container()
    left, right = st.columns(2)
    with left:
        kind = choose_kind()
    with above:
        guess_first(kind)
    source = load(kind)
    with right:
        about = (
            "What to estimate. The ATE compares treating all with treating none. The ATT does so for the treated, and "
            "the ATO mostly for rows that could as well have been in the other arm."
        )
        estimand = address.choice("estimand", "Estimand", QUESTIONS, "ate", help=about)
    columns = choose_roles(source, estimand)
    estimand = "treated_mean" if estimand == LABELLED else estimand
    with layout.settings():
        learner = controls.learner()
        about = "Random splits to fit. The estimate is their median, and its interval includes their variation."
        repeats = address.number("repeats", "Repeats", 1, MOST_REPEATS, 1, 1, help=about)
        folds = default_folds(Method.of(learner), bool(columns["text"]), repeats)
        fitting: dict[str, Any] = {"learner": learner, "folds": controls.folds(folds)}
        about = (
            "*Automatic* is plain logistic regression for the linear learner, with a penalty if a rare level needs "
            "one. The other learners also try a model of their own kind."
        )
        models = (*PROPENSITIES, "words") if columns["text"] else PROPENSITIES
        fitting["propensity"] = controls.propensity(models, "auto", help=about)
        fitting["intervals"] = controls.intervals(learner)
        fitting["trim"], fitting["truncate"], seed = controls.trimming(), controls.truncation(), controls.seed()
        chosen = controls.estimators(available(learner, estimand), MAIN)
    top = st.container(gap="xsmall")
    if table := layout.lazy_expander(
        "**What was read**, and how to change it", f"read-{kind}", expanded=not source.example
    ):
        with table:
            if source.example:
                st.markdown(escape(source.example.about))
            column_table.show(source, columns)

    with top:
        used, roles = for_estimate(source, columns)
        method = Method.of(estimators=controls.require(chosen), **fitting)
        options = {"estimand": estimand, **roles, **fitting, "seed": seed, "estimators": chosen}
        options |= {"repeats": repeats} if repeats > 1 else {}
        key, public = (source.identity, used.loading, repr(options)), source.example is not None
        embed = partial(embedding.embed, source, roles.pop("encoder"))
        others = {role: roles[role] for role in roles if role not in READING}
        asked = Roles(others.pop("treatment", None), estimand=estimand, reading=reading_of(roles), **others)
        design = partial(Analysis.of, used.table, asked, method, seed, repeats, embed)
        try:
            analysis = jobs.compute((key, "design"), {0: design}, lambda done: done[0], "", True, public)
            result = jobs.compute(key, checks.fit_tasks(analysis), checks.joined, "Fitting", analysis.instant, public)
        except InputError as error:
            column_table.refusal(error, columns)
            raise Waiting from error
        answer(result, source.example, options, columns)
    with layout.expander("**How far to trust it**", expanded="check" in st.query_params):
        trust(analysis.splits[0], result, key, public)
    with layout.expander("The results, to take away"):
        take_away(result, used.loading, options)
