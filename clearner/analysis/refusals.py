"""Why a table cannot be fitted: the first cause, and not the step at which the fit gave up."""

from collections.abc import Callable
from math import ceil, comb

import numpy as np

from clearner.analysis.result import Result
from clearner.core.estimands import make_estimand
from clearner.core.estimators import MAIN
from clearner.core.log import NOT_FINITE
from clearner.errors import InputError
from clearner.fitting.crossfit import TRIMMED
from clearner.fitting.method import Method
from clearner.notes import Question, Remedy
from clearner.propensities.models import SEPARATION, separation
from clearner.tables.design import Design
from clearner.tables.notes import leave_out

NO_OVERLAP = " Separation means no overlap. Leave out covariates that only say which rows are {}."
FEW_ROWS = 8  # of an arm, for any fit
BY_CHANCE = 1e-4  # below this chance that some column parts the arms by luck, the column is to blame
WAYS_ON = {
    "Without a split, more rows train the models.": Remedy("Use no split", "folds", 1),
    "Where treatment is rare, the ATT needs no model of it.": Remedy("Estimate the ATT", "estimand", "att"),
    "Trees can take more columns than rows.": Remedy("Use boosting", "learner", "boosting"),
}
TRUNCATE = {"Truncation caps the weights.": Remedy("Truncate at 0.01", "truncate", 0.01)}
NO_TRIM = Remedy("Trim at 0.01", "trim", 0.01), Remedy("Do not trim", "trim", 0.0)
Works = Callable[[Remedy], bool]


def check_sizes(design: Design, method: Method, works: Works = lambda remedy: False) -> None:
    folds, cluster = method.folds, design.cluster
    stops_early = method.uses_torch or method.learner.name == "boosting"
    if cluster is not None and folds == 1 and stops_early:
        raise InputError(
            "With clusters, trees and networks need 2 or more folds. Without a split they would stop early on "
            "rows of the very clusters that they are fitted to."
        )
    for level in (1, 0):
        side, rows = _side(design, level), design.a == level
        count = rows.sum() if cluster is None else len(np.unique(cluster[rows]))
        what = f"{side} rows" if cluster is None else f"clusters with {side} rows"
        if cluster is not None and count == 1:
            text = f"All {side} rows are in one cluster, so the treatment's effect cannot be told from that cluster's."
        elif count < folds:
            text = f"There are {count} {what}, so one of the {folds} folds would have none."
        else:
            continue
        fewer = Remedy(f"Use {count} folds" if count > 1 else "Use no split", "folds", int(count))
        raise _after_gaps(design, level, Question(text, *filter(works, [fewer] if count < folds else [])))


def check_known(design: Design, method: Method) -> None:
    if design.known is None or method.truncate or method.narrows(design.estimand):
        return
    for arm in make_estimand(design.estimand, design.a, design.policy).modelled:
        if count := int(((arm.propensity(design.known) == 0) & (arm.scale > 0)).sum()):
            edge = int(arm.name == "control")
            text = f"The propensity is exactly {edge} on {count:,} rows, so their weights are infinite."
            raise Question(text, *TRUNCATE.values(), Remedy("Drop those rows", "trim", 0.01))


def check_fitted(result: Result, works: Works = lambda remedy: False) -> None:
    """Raise if a model that the main estimators share has failed. A lesser failure becomes a note.

    A change of options is advised only if it `works`.
    """
    design, method, penalised = result.design, result.fit.method, result.fit.propensities.penalised
    if (
        penalised is not None
        and (penalised[0] or result.fit.propensities.losses is not None)
        and _separating_column(design)
    ):
        raise _refusal(design, method, SEPARATION, works)  # a penalised or flexible fit would hide it
    lost = set(result.table.index[result.table["estimate"].isna()])
    reasons = [reason for reason, draws in result.fit.failures.items() if draws[0]]
    if lost & (set(MAIN) - {"tmle"}) or len(lost) == len(result.table):
        raise _refusal(design, method, reasons[0], works)


def _refusal(design: Design, method: Method, reason: str, works: Works) -> InputError:
    """Few rows can be separated by chance, and leave most fits without an answer, so their number comes first."""
    level, failure = int(design.a.mean() < 0.5), f"The data cannot be fitted: {reason}."
    if reason == SEPARATION:
        failure = f"The data cannot be fitted: {separation(design.noun)}."
    if reason.endswith(TRIMMED):
        return Question(f"{failure} Too few propensities lie within the bounds.", *filter(works, NO_TRIM))
    count, columns = int((design.a == level).sum()), int(design.covariates.independent.sum())
    width = columns + 1 if method.intercept else columns
    training = count - ceil(count / method.folds) if method.folds > 1 else count
    by_luck = 2 * width / comb(len(design.a), min(count, 10)) > BY_CHANCE
    ways = TRUNCATE if reason == NOT_FINITE else {}
    if reason == SEPARATION and not by_luck and (culprit := _separating_column(design)):
        alone = f"{design.covariates.names[culprit[0]]!r} does so alone."
        remedies = [leave_out(culprit[1])] if culprit[1] in map(str, design.columns) else []  # none for a text's word
        return Question(f"{failure} {alone}{NO_OVERLAP.format(design.noun)}", *remedies)
    if training <= max(width, FEW_ROWS):
        folds = f", and a fold trains on as few as {training:,}" if method.folds > 1 else ""
        cause = f"too few {_side(design, level)} rows for {width} coefficients. There are {count:,}{folds}"
        failure, ways = f"The data cannot be fitted: {cause}. Use fewer covariates.", WAYS_ON
    elif reason == SEPARATION:
        failure += NO_OVERLAP.format(design.noun)
    ways = {text: remedy for text, remedy in ways.items() if works(remedy)}
    error = Question(" ".join([failure, *ways]), *ways.values())
    return _after_gaps(design, level, error) if training < 3 * max(width, FEW_ROWS) else error


def _side(design: Design, level: int) -> str:
    return design.noun if level else f"un{design.noun}"


def _after_gaps(design: Design, level: int, error: InputError) -> InputError:
    """The dropped rows are the first cause if they were a third of this arm or more."""
    return design.gaps.explain(error) if (design.a == level).sum() <= design.gaps.arms[level] * 2 / 3 else error


def _separating_column(design: Design) -> tuple[int, str] | None:
    """Its position among the encoded columns, and its covariate's name."""
    for j, column in enumerate(design.covariates.x):
        treated, others = column[design.a], column[~design.a]
        if treated.min() > others.max() or treated.max() < others.min():
            return j, design.covariates.sources[j].name
    return None
