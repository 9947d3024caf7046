"""One draw, row by row: which rows made AIPW's and TMLE's corrections, and what happens when the worst is changed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearner.core.crossfit import Propensities, crossfit
from clearner.core.folds import Folded
from clearner.core.inference import Inference, infer
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.errors import InputError
from clearner.studies.plan import Plan

SHOWN = ("direct", "aipw", "aipw_sn", "tmle", "c_learner")
LEVELS = (1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.5)  # tried as the row's chance to be seen
TOP = 5


@dataclass(frozen=True)
class Case:
    errors: pd.Series  # by estimator
    seen_rows: pd.DataFrame  # the largest terms of AIPW's correction
    targeted_rows: pd.DataFrame  # and of TMLE's
    row: int  # the one that is changed below
    row_is_seen: bool
    row_chance: float
    response: pd.DataFrame  # errors, by the chance given to that row; every other propensity is held fixed
    removed: pd.Series  # errors without that row


@np.errstate(all="ignore")
def dissect(plan: Plan, draw: int, blame: str) -> Case:
    """`blame` is "aipw" or "tmle": whose worst row to change."""
    data = plan.folded(range(draw, draw + 1))
    fit = crossfit(data, plan.method)

    def errors(result: Inference) -> pd.Series:
        return pd.Series({name: value[0] - plan.scenario.truth for name, value in result.estimates.items()})

    def refit(data: Folded, propensities: list[Propensity]) -> pd.Series:
        return errors(infer(crossfit(data, plan.method, Propensities(propensities, Log()))))

    result, (arm,), by_split = infer(fit), fit.estimand.modelled, fit.propensities.by_split
    if np.isnan(result.estimates[blame][0]):
        reason = next(reason for reason, draws in result.failures.items() if draws[0])
        raise InputError(f"Draw {draw} failed: {reason}. Choose another draw, or more rows.")
    (fitted,), chance = fit.arms, arm.chance(fit.out_of_fold())[0]
    rows = pd.DataFrame(
        {"seen": arm.seen[0], "chance": chance, "weight": fitted.h[0]}, pd.Index(fit.order[0], name="row")
    )
    rows["residual"] = np.where(arm.seen, fitted.y - fitted.mu, np.nan)[0]
    rows["move"] = (fitted.targeted - fitted.mu)[0]
    largest = {"aipw": _largest(rows, rows["weight"] * rows["residual"]), "tmle": _largest(rows, rows["move"])}
    row = int(largest[blame].index[0])
    is_row = fit.order[0] == row

    def with_chance(p: float) -> list[Propensity]:
        new = (p, 1 - p) if arm.name == "treated" else (1 - p, p)
        return [Propensity(*(np.where(is_row, *pair) for pair in zip(new, old, strict=True))) for old in by_split]

    before = errors(result)
    response = {level: refit(data, with_chance(level)) for level in LEVELS} | {rows["chance"][row]: before}
    without = [Propensity(*(side[:, ~is_row] for side in old)) for old in by_split]
    return Case(
        before,
        largest["aipw"],
        largest["tmle"],
        row,
        bool(rows["seen"][row]),
        float(rows["chance"][row]),
        pd.DataFrame(response).T.sort_index(),
        refit(data.only(~is_row), without),
    )


def _largest(rows: pd.DataFrame, terms: pd.Series) -> pd.DataFrame:
    """The rows with the largest terms: what each adds to the estimate, and its share of all the terms' sizes."""
    table = rows.assign(adds=terms / len(rows), share=terms.abs() / terms.abs().sum())
    return table.dropna(subset="adds").nlargest(TOP, "share")
