"""What /Your_Data asks of one analysis: sensible first choices, and how much its answer depends on arbitrary ones."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from clearner.analysis import Analysis, scope
from clearner.analysis.balance import BALANCED
from clearner.analysis.result import Result
from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.formatting import in_prose, listed, number
from clearner.lab.lessons.compare.fixes import TRUNCATIONS
from clearner.lab.lessons.your_data import examples
from clearner.notes import cause_of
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
    """The rows that add most to one estimate, with what they add to each, by their numbers in the file."""
    parts = result.rows.drop(columns="target"), result.influence
    table = pd.concat([part.set_axis(result.design.numbers) for part in parts], axis=1).rename_axis("row")
    return table.loc[table[estimator].abs().nlargest(TOP).index]


def balance_by_kind(result: Result) -> dict[str, pd.DataFrame]:
    table, count = result.balance(), len(result.design.covariates.names)
    kinds = {"Covariates": table.iloc[:count], "Squares and products": table.iloc[count:]}
    return {title: part for title, part in kinds.items() if len(part)}


def shares_left(result: Result) -> Array | None:
    """How much of each row, from 0 to 1, trimming or overlap weights leave."""
    if not result.whom:
        return None
    target, weight = (result.rows[name].to_numpy() for name in ("target", "weight"))
    return np.where(target > 0, target / target.max(), weight != 0)  # the ATT's control rows have no target


def in_words(result: Result, options: dict[str, Any], example: examples.Example | None = None) -> str:
    """One estimator's answer as a plain sentence."""
    design, name = result.design, result.leading
    value, low, high = result.table.loc[name, ["estimate", "ci_low", "ci_high"]]
    outcome, unit = repr(design.outcome[:40]), f" {design.unit}".rstrip()
    treated = f"{design.treatment[:40]!r} = {options.get('treated', '')[:40]}"
    cause, interval = f"having {treated}", f"The 95% interval is {number(low)} to {number(high)}"
    if example and (design.treatment, options.get("treated"), design.outcome) == (
        example.treatment,
        "1",
        example.outcome,
    ):
        cause = treated = examples.in_words(example, design.treatment)
        outcome, unit = examples.in_words(example, design.outcome), f" (in {example.units})"
    whom = design.facts.whom.format(treated) if design.has_treatment else "over all rows, labelled or not"
    whom += ", after trimming" if result.fit.method.trim else ""
    if design.facts.is_effect:
        finding = f"{cause} {'raises' if value > 0 else 'lowers'} {outcome} by {number(abs(value))}{unit} on average,"
        interval += ", so there may be no effect" if low <= 0 <= high else ""
    else:
        finding = f"{outcome} {'would average' if design.has_treatment else 'averages'} {number(value)}{unit}"
    doubt = " The warnings are reasons to doubt both." if result.warnings else ""
    return f"By {in_prose(name)}, {finding} {whom}. {interval}.{doubt}"


def assumptions(result: Result, example: examples.Example | None) -> str:
    names = [examples.in_words(example, name) for name in scope.adjusted_for(result.design)]
    return scope.assumptions(result.design, listed(names)) if example and names else result.assumptions


def described(result: Result, options: dict[str, Any]) -> pd.DataFrame:
    """The estimates, each with what a reader of that line alone must know."""
    asked = {name: options.get(name) for name in ("estimand", "treatment", "outcome", "treated")}
    return result.table.assign(
        **asked,
        covariates=", ".join(scope.adjusted_for(result.design)),
        rows=result.whom or f"all {len(result.design.a):,} rows",
        assumptions=result.assumptions,
        warnings=" ".join(map(cause_of, result.warnings)),
    )


def other_warnings(result: Result) -> list[str]:
    """Than those on overlap and balance, which have a place of their own."""
    return [note for note in result.warnings if note not in (*result.overlap_verdict[1], *result.balance_note)]


def balance_verdict(result: Result) -> str:
    if not result.design.covariates.names:
        return "There are no covariates to balance."
    if result.balance_note:
        return cause_of(result.balance_note[0])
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
        return cause_of(error)
