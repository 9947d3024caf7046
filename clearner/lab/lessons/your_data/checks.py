"""What /Your_Data asks of one analysis: sensible first choices, and how much its answer depends on arbitrary ones."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from clearner.analysis import Analysis
from clearner.analysis.balance import BALANCED
from clearner.analysis.result import Result
from clearner.core.estimands import EFFECTS
from clearner.errors import InputError
from clearner.lab.formatting import in_prose, number
from clearner.lab.lessons.compare.families import TRUNCATIONS
from clearner.tables.treatment import levels_of

SPLITS = 10
TOP = 10
Tasks = dict[Any, Callable[[], pd.Series | str]]


def two_level_columns(table: pd.DataFrame) -> list[str]:
    """The candidates for a treatment or a policy, judged from rows spread over the table."""
    rows = table.iloc[:: max(1, len(table) // 5000)]
    return [str(name) for name, column in rows.items() if column.nunique() <= 12 and len(levels_of(column)[1]) == 2]


def fitted(analysis: Analysis) -> Result:
    """With its notes made, so that no copy of it need make them again."""
    result = analysis.run()
    _ = result.notes
    return result


def truncation_tasks(analysis: Analysis) -> Tasks:
    return {level: partial(_estimates, analysis.vary(truncate=level)) for level in TRUNCATIONS}


def split_tasks(analysis: Analysis) -> Tasks:
    """Other random splits, into two folds if the analysis has none."""
    folds = max(analysis.method.folds, 2)
    seeds = range(analysis.seed, analysis.seed + SPLITS)
    return {seed: partial(_estimates, analysis.vary(seed, folds=folds)) for seed in seeds}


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
    """One estimator's answer as a plain sentence."""
    table = result.table.dropna()
    if table.empty:
        return ""
    name = "c_learner" if "c_learner" in table.index else table.index[0]
    value, low, high = table.loc[name, ["estimate", "ci_low", "ci_high"]]
    outcome, estimand, unit = repr(options["outcome"][:40]), options["estimand"], f" {result.design.unit}".rstrip()
    treated = f"{options['treatment'][:40]!r} = {options.get('treated', '')[:40]}"
    if estimand in EFFECTS:
        whom = "among those who have it" if estimand == "att" else "over the rows used"
        change = f"{'raises' if value > 0 else 'lowers'} {outcome} by {number(abs(value))}{unit}"
        finding = f"having {treated} {change} on average, {whom}"
    else:
        world = {"treated_mean": f"every row had {treated}", "control_mean": f"no row had {treated}"}
        finding = f"{outcome} would average {number(value)}{unit} if {world.get(estimand, 'the policy were followed')}"
    unsure = ", so there may be no effect" if estimand in EFFECTS and low <= 0 <= high else ""
    return (
        f"By {in_prose(name)}, {finding}. The 95% interval is {number(low)} to {number(high)}{unsure}. That holds only "
        "if the covariates include every confounder."
    )


def balance_verdict(result: Result) -> str:
    if result.balance_note:
        return result.balance_note[0]
    if count := int((result.balance()["after"].abs() > BALANCED).sum()):
        return (
            f"After weighting, {count:,} of the terms {'lies' if count == 1 else 'lie'} outside ±{BALANCED:g}. These "
            "weights are too noisy to tell whether that is luck or a wrong model."
        )
    return f"After weighting, every term lies within ±{BALANCED:g}."


def _estimates(analysis: Analysis) -> pd.Series | str:
    """Or why there are none."""
    try:
        return analysis.run().table["estimate"]
    except InputError as error:
        return str(error)
