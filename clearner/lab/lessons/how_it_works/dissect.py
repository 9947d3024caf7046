"""One draw, row by row: which rows made AIPW's or TMLE's correction, and what happens when they change or go."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.core.folds import Folded
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.errors import InputError
from clearner.fitting import implied
from clearner.fitting.crossfit import Crossfit, crossfit
from clearner.fitting.method import Method
from clearner.propensities.choice import Propensities
from clearner.studies.plan import Plan

SHOWN = ("direct", "aipw", "aipw_sn", "tmle", "c_learner")
LEVELS = (1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.5)  # tried as the row's propensity
TOP = 5
MOST_REMOVED = 8


class Stage(NamedTuple):
    """The draw after some removals."""

    errors: pd.Series  # by estimator
    guilty: pd.DataFrame  # the largest terms of the blamed correction; the first goes next


class Response(NamedTuple):
    """The draw, by the propensity that one row is given."""

    errors: pd.DataFrame
    weights: pd.DataFrame | None  # n·w of that row or, if its outcome is not observed, the largest; linear only


@dataclass(frozen=True)
class Case:
    blame: str
    truncated: bool
    rows: pd.DataFrame  # the data: whether each row is observed, its propensity, and its outcome
    stages: list[Stage]  # as fitted, and after each removal; the other rows keep their propensities
    row: int  # the guiltiest, whose propensity is changed below while every other is held fixed
    responses: dict[bool, Response]  # with that row's outcome observed, and not

    @property
    def errors(self) -> pd.Series:
        return self.stages[0].errors

    def gone(self, count: int) -> list[int]:
        return [int(stage.guilty.index[0]) for stage in self.stages[:count]]

    @property
    def row_is_observed(self) -> bool:
        return bool(self.rows["observed"][self.row])

    @property
    def row_propensity(self) -> float:
        return float(self.rows["propensity"][self.row])


@np.errstate(all="ignore")
def dissect(plan: Plan, draw: int, blame: str) -> Case:
    """`blame` is "aipw" or "tmle": whose worst rows to change."""
    data, truth = plan.folded(range(draw, draw + 1)), plan.scenario.truth
    fit = crossfit(data, plan.method)
    if np.isnan(fit.estimates[blame][0]):
        reason = next(reason for reason, draws in fit.failures.items() if draws[0])
        raise InputError(f"Draw {draw} failed: {reason}. Choose another draw, or more rows.")
    stages, rows = _stages(data, fit, truth, blame), _rows(fit)
    row = int(stages[0].guilty.index[0])
    as_fitted = rows["propensity"][row]
    responses = {observed: _response(data, fit, truth, row, as_fitted, observed) for observed in (True, False)}
    return Case(blame, plan.method.truncate > 0, rows, stages, row, responses)


def _response(data: Folded, fit: Crossfit, truth: float, row: int, as_fitted: float, observed: bool) -> Response:
    """A simulation knows every outcome, so a row can be moved to the other arm. No propensity is fitted again."""
    is_row, is_treated_mean = fit.order[0] == row, fit.estimand.modelled[0].name == "treated"
    a = np.where(is_row, observed == is_treated_mean, data.sample.a)
    data = data.with_outcomes(a, data.sample.y)

    def with_propensity(p: float) -> list[Propensity]:
        new = (p, 1 - p) if is_treated_mean else (1 - p, p)
        return [
            Propensity(*(np.where(is_row, *pair) for pair in zip(new, old, strict=True)))
            for old in fit.propensities.by_split
        ]

    def counts_as(fit: Crossfit) -> pd.Series:
        weights = implied.weights(data, fit.method, fit.arms)
        found = pd.DataFrame({name: len(is_row) * w[0] for name, w in weights.items()})
        return found[is_row].iloc[0] if observed else found.abs().max()

    tried = {level: with_propensity(level) for level in LEVELS} | {as_fitted: fit.propensities.by_split}
    refits = {level: _refit(data, fit.method, tried[level]) for level in sorted(tried)}
    errors = pd.DataFrame({level: each.first_estimates - truth for level, each in refits.items()}).T
    if not fit.method.learner.linear:
        return Response(errors, None)
    return Response(errors, pd.DataFrame({level: counts_as(each) for level, each in refits.items()}).T)


def _stages(data: Folded, fit: Crossfit, truth: float, blame: str) -> list[Stage]:
    """Remove the guiltiest row and refit the outcome models, again and again, while the draw can still be fitted."""
    stages = [Stage(fit.first_estimates - truth, _guilty(fit, blame))]
    while len(stages) <= MOST_REMOVED and len(stages[-1].guilty):
        keep = fit.order[0] != stages[-1].guilty.index[0]
        data = data.only(keep)
        if any(split.evaluation.start == split.evaluation.stop for split in data.splits):
            break
        kept = [Propensity(*(side[:, keep] for side in old)) for old in fit.propensities.by_split]
        fit = _refit(data, fit.method, kept)
        stages.append(Stage(fit.first_estimates - truth, _guilty(fit, blame)))
    return stages


def _refit(data: Folded, method: Method, propensities: list[Propensity]) -> Crossfit:
    return crossfit(data, method, Propensities(propensities, Log()))


def _rows(fit: Crossfit) -> pd.DataFrame:
    (arm,), (fitted,) = fit.estimand.modelled, fit.arms
    columns = {"observed": arm.seen, "propensity": arm.propensity(fit.out_of_fold()), "y": fitted.y, "weight": fitted.h}
    columns |= {"residual": np.where(arm.seen, fitted.y - fitted.mu, np.nan), "move": fitted.targeted - fitted.mu}
    return pd.DataFrame({name: values[0] for name, values in columns.items()}, pd.Index(fit.order[0], name="row"))


def _guilty(fit: Crossfit, blame: str) -> pd.DataFrame:
    """The rows with the largest terms: what each adds to the estimate, and its share of all the terms' sizes."""
    rows = _rows(fit)
    terms = rows["move"] if blame == "tmle" else rows["weight"] * rows["residual"]
    table = rows.assign(adds=terms / len(rows), share=terms.abs() / terms.abs().sum())
    return table.dropna(subset="adds").nlargest(TOP, "share")
