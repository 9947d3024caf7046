"""What /Your_Data asks of one analysis: sensible first choices, and how much its answer depends on arbitrary ones."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from clearner.analysis import Analysis
from clearner.analysis.balance import BALANCED
from clearner.analysis.result import Result
from clearner.core.estimands import EFFECTS
from clearner.errors import InputError
from clearner.formatting import in_prose, number
from clearner.lab.lessons.compare.families import TRUNCATIONS
from clearner.tables.treatment import Levels

SPLITS = 10
TOP = 10
Tasks = dict[Any, Callable[[], pd.Series | str]]


def two_level_columns(table: pd.DataFrame) -> list[str]:
    """The candidates for a treatment or a policy, judged from rows spread over the table."""
    rows = table.iloc[:: max(1, len(table) // 5000)]
    return [str(name) for name, column in rows.items() if column.nunique() <= 12 and len(Levels.of(column).keys) == 2]


def fitted(analysis: Analysis) -> Result:
    return _with_notes(analysis.run())


def fit_tasks(analysis: Analysis) -> dict[int, Callable[[], Any]]:
    """One for each repeat. `joined` makes their results one."""
    first, *others = analysis.splits
    return {0: partial(fitted, first)} | {k: partial(_splits, other) for k, other in enumerate(others, 1)}


def joined(results: dict[int, Any]) -> Result:
    first, *others = results.values()
    return _with_notes(first.beside(others)) if others else first


def truncation_tasks(analysis: Analysis) -> Tasks:
    return {level: partial(_estimates, analysis.vary(truncate=level)) for level in TRUNCATIONS}


def split_tasks(analysis: Analysis) -> Tasks:
    """The splits that as many repeats would take, into two folds if the analysis has none."""
    repeated = replace(analysis.vary(folds=max(analysis.method.folds, 2)), repeats=SPLITS)
    return {split.seed: partial(_estimates, split) for split in repeated.splits}


def collect(results: dict[Any, pd.Series | str]) -> tuple[pd.DataFrame, list[str]]:
    """A row of estimates for each run that could be fitted, and a note on those that could not."""
    reasons = pd.Series([result for result in results.values() if isinstance(result, str)], dtype="str").value_counts()
    table = pd.DataFrame({key: result for key, result in results.items() if not isinstance(result, str)}).T
    return table, [f"{count} of {len(results)} runs failed. {reason}" for reason, count in reasons.items()]


def influential_rows(result: Result, estimator: str) -> pd.DataFrame:
    """The rows that add most to one estimate, with what they add to each."""
    table = pd.concat([result.rows.reset_index(names="row"), result.influence.reset_index(drop=True)], axis=1)
    return table.loc[table[estimator].abs().nlargest(TOP).index].set_index("row")


def balance_by_kind(result: Result) -> dict[str, pd.DataFrame]:
    table, count = result.balance(), len(result.design.covariates.names)
    kinds = {"Covariates": table.iloc[:count], "Squares and products": table.iloc[count:]}
    return {title: part for title, part in kinds.items() if len(part)}


def in_words(result: Result, options: dict[str, Any]) -> str:
    """One estimator's answer as a plain sentence, which concludes nothing while there is a warning."""
    design, name = result.design, result.leading
    value, low, high = result.table.loc[name, ["estimate", "ci_low", "ci_high"]]
    outcome, unit = repr(design.outcome[:40]), f" {design.unit}".rstrip()
    interval = f"The 95% interval is {number(low)} to {number(high)}"
    if result.warnings:
        found = f"By {in_prose(name)}, the estimate is {number(value)}{unit}"
        return f"{found}. {interval}. The warnings are reasons to doubt both."
    treated = f"{design.treatment[:40]!r} = {options.get('treated', '')[:40]}"
    assumption = "the covariates include every confounder"
    if not design.has_treatment:
        finding = f"{outcome} averages {number(value)}{unit} over all rows, labelled or not"
        assumption = "the covariates include whatever ties being labelled to the outcome"
    elif design.estimand in EFFECTS:
        whom = "among those who have it" if design.estimand == "att" else "over the rows used"
        change = f"{'raises' if value > 0 else 'lowers'} {outcome} by {number(abs(value))}{unit}"
        finding = f"having {treated} {change} on average, {whom}"
        interval += ", so there may be no effect" if low <= 0 <= high else ""
    else:
        worlds = {"treated_mean": f"every row had {treated}", "control_mean": f"no row had {treated}"}
        world = worlds.get(design.estimand, "the policy were followed")
        finding = f"{outcome} would average {number(value)}{unit} if {world}"
    return f"By {in_prose(name)}, {finding}. {interval}. That holds only if {assumption}."


def other_warnings(result: Result) -> list[str]:
    """Than those on overlap and balance, which have a place of their own."""
    return [note for note in result.warnings if note not in (*result.overlap_verdict[1], *result.balance_note)]


def balance_verdict(result: Result) -> str:
    if not result.design.covariates.names:
        return "There are no covariates to balance."
    if result.balance_note:
        return result.balance_note[0]
    if count := int((result.balance()["after"].abs() > BALANCED).sum()):
        return (
            f"After weighting, {count:,} of the terms {'lies' if count == 1 else 'lie'} outside ±{BALANCED:g}. These "
            "weights are too noisy to tell whether that is luck or a wrong model."
        )
    return f"After weighting, every term lies within ±{BALANCED:g}."


def _with_notes(result: Result) -> Result:
    """Made once, so that no copy of the result need make them again."""
    _ = result.notes
    return result


def _splits(analysis: Analysis) -> pd.DataFrame:
    return analysis.run().splits


def _estimates(analysis: Analysis) -> pd.Series | str:
    """Or why there are none."""
    try:
        return analysis.run().table["estimate"]
    except InputError as error:
        return str(error)
