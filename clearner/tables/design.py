"""A frame and the roles of its columns, to the arrays that the estimators need."""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.core.estimands import ESTIMANDS
from clearner.core.sample import Propensity
from clearner.errors import InputError, check_choice
from clearner.tables import covariates as cov
from clearner.tables import dependence, limits
from clearner.tables.numbers import column_as_numbers, labels
from clearner.tables.schema import find_column
from clearner.tables.treatment import as_policy, as_treatment


@dataclass(frozen=True)
class Roles:
    treatment: Any
    outcome: Any
    covariates: Sequence[Any] | None = None
    estimand: str = "ate"
    treated: object = None
    policy: Any = None
    scores: Any = None  # known propensities: a column's name, or values
    riesz: Any = None  # a Riesz representer: α(A, X), or the pair α(1, X), α(0, X); names or values
    categorical: Sequence[Any] = ()
    decimal: str | None = None
    cluster: Any = None  # a column's name, or values, that rows which belong together share


@dataclass(frozen=True)
class Design:
    """The rows that are analysed, in the table's order."""

    estimand: str
    covariates: cov.Encoded
    a: Mask
    y: Array  # 0 where the estimand does not use it
    used: Mask  # where it does
    policy: Mask | None
    known: Propensity | None
    index: pd.Index
    notes: list[str]
    doubts: list[str]  # those of the notes that question whether the rows are independent and unweighted
    positions: Array  # of these rows in the table, from 0
    cluster: Array | None = None  # numbered from 0


class _Columns:
    """The frame's columns by typed name, with rows numbered by position, and a record of which have a role."""

    def __init__(self, frame: pd.DataFrame, decimal: str | None) -> None:
        self.frame, self.decimal = frame, decimal
        self.roles: dict[Any, str] = {}

    def take(self, name: Any, role: str) -> tuple[pd.Series, str]:
        found = find_column(list(self.frame.columns), name, role)
        if self.roles.setdefault(found, role) != role:
            raise InputError(f"The column {found!r} cannot be both the {self.roles[found]} and the {role}.")
        return self.frame[found].reset_index(drop=True), str(found)

    def given(self, value: Any, role: str) -> tuple[pd.Series, str]:
        """A column by name, or values passed directly: a Series is matched by its index, anything else by position."""
        if isinstance(value, str) or not isinstance(value, Sized):
            return self.take(value, role)
        if isinstance(value, pd.Series) and not value.index.equals(self.frame.index):
            if not (value.index.is_unique and self.frame.index.isin(value.index).all()):
                raise InputError(f"The index of the {role} does not match the table's. Pass it as a column.")
            value = value.reindex(self.frame.index)
        if np.asarray(value, object).shape != (len(self.frame),):
            raise InputError(f"The {role} must have one value for each of the {len(self.frame):,} rows.")
        return pd.Series(np.asarray(value)), role

    def numbers(self, value: Any, role: str) -> tuple[Array, str]:
        column, name = self.given(value, role)
        return column_as_numbers(column, name, self.decimal), name


def make_design(frame: pd.DataFrame, roles: Roles, intercept: bool = True) -> Design:
    _check(frame, roles)
    columns, notes = _Columns(frame, roles.decimal or frame.attrs.get("decimal")), list(frame.attrs.get("notes", []))
    column, treatment = columns.take(roles.treatment, "treatment")
    a, note, levels = as_treatment(column, treatment, roles.treated)
    notes.append(note)
    used = {"treated_mean": a == 1, "control_mean": a == 0}.get(roles.estimand, ~np.isnan(a))
    column, outcome = columns.take(roles.outcome, "outcome")
    y = np.zeros(len(a))
    y[used] = column_as_numbers(column if used.all() else column[used], outcome, columns.decimal)
    _check_outcome(y, a, used, outcome)
    needed, policy, known, cluster = {treatment: a, outcome: y}, None, None, None
    if roles.policy is not None:
        column, name = columns.given(roles.policy, "policy")
        policy = needed[name] = as_policy(column, name, levels)
    if roles.scores is not None:
        scores, name = columns.numbers(roles.scores, "propensity")
        if ((scores < 0) | (scores > 1)).any():
            raise InputError(
                f"The propensity {name!r} must lie from 0 to 1, not {np.nanmin(scores):g} to {np.nanmax(scores):g}."
            )
        known, needed[name] = Propensity.from_treated(scores), scores
    if roles.riesz is not None:
        known = _from_riesz(columns, roles.riesz, a, needed)
    if roles.cluster is not None:
        column, name = columns.given(roles.cluster, "cluster")
        cluster = needed[name] = _as_clusters(column)
    covariates, doubts = _covariates(columns, roles, notes)
    rows = _complete_rows([*needed.items(), *((c.name, c.values) for c in covariates)], a, notes)
    encoded, more = cov.encode(covariates, rows, intercept)
    seen = y[rows][used[rows]]
    notes += more + cov.gap_code_note(outcome, seen, seen.min(), seen.max())
    return Design(
        roles.estimand,
        encoded,
        a[rows] == 1,
        y[rows],
        used[rows],
        None if policy is None else policy[rows] == 1,
        known and Propensity(known.treated[rows], known.control[rows]),
        frame.index[rows],
        notes + doubts,
        doubts,
        np.arange(len(a))[rows],
        None if cluster is None else np.unique(cluster[rows], return_inverse=True)[1],
    )


def as_list(names: Any) -> list[Any]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def _check(frame: pd.DataFrame, roles: Roles) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame or a file's path, not {type(frame).__name__}.")
    if frame.empty:
        raise InputError("The table has no rows.")
    limits.check_rows(len(frame))
    check_choice("estimand", roles.estimand, ESTIMANDS)
    check_choice("decimal", roles.decimal, (None, ".", ","))
    if (roles.estimand == "policy") != (roles.policy is not None):
        raise InputError(
            "estimand='policy' and the policy option go together: policy names a 0/1 column of whom to treat."
        )
    if roles.riesz is not None and roles.scores is not None:
        raise InputError("Give either known propensities or a Riesz representer, not both.")


def _check_outcome(y: Array, a: Array, used: Mask, name: str) -> None:
    for level, side, other in ((1, "treated", "control_mean"), (0, "untreated", "treated_mean")):
        arm = used & (a == level)
        if arm.any() and np.isnan(y[arm]).all():
            raise InputError(
                f"The outcome {name!r} is missing on every {side} row. For a mean with missing outcomes, use "
                f"estimand={other!r}."
            )
    if np.nanmax(np.abs(y)) > 1e100:
        raise InputError(f"The outcome {name!r} has values too large to compute with. Change its units.")


def _from_riesz(columns: _Columns, riesz: Any, a: Array, needed: dict[str, Array]) -> Propensity:
    """The ATE's representer is 1/π for a treated row and −1/(1 − π) for an untreated one."""
    if isinstance(riesz, tuple | list) and len(riesz) == 2:
        (treated, first), (control, second) = (
            columns.numbers(part, f"representer for A={1 - k}") for k, part in enumerate(riesz)
        )
        needed |= {first: treated, second: control}
    else:
        alpha, name = columns.numbers(riesz, "Riesz representer")
        treated, control, needed[name] = np.where(a == 1, alpha, np.nan), np.where(a == 0, alpha, np.nan), alpha
    if np.nansum(treated[a == 1]) < 0 or np.nansum(control[a == 0]) > 0:
        raise InputError(
            "riesz must be the ATE's representer: about 1/π on treated rows, and −1/(1 − π) on the others."
        )
    with np.errstate(divide="ignore"):
        return Propensity(1 / treated, -1 / control)


def _as_clusters(column: pd.Series) -> Array:
    """A number for each row's cluster, or NaN. Identifiers such as "aB3" and "Ab3" differ, so case counts."""
    if not pd.api.types.is_numeric_dtype(column):
        column = column.astype("str").str.strip().mask(labels(column).isna())
    codes = pd.factorize(column, sort=True)[0]
    return np.where(codes < 0, np.nan, codes)


def _covariates(columns: _Columns, roles: Roles, notes: list[str]) -> tuple[list[cov.Covariate], list[str]]:
    everything = list(columns.frame.columns)
    chosen = roles.covariates is not None
    names = as_list(roles.covariates) if chosen else [name for name in everything if name not in columns.roles]
    names = list(dict.fromkeys(find_column(everything, name, "covariates") for name in names))
    limits.check_columns(dict.fromkeys(names, 1), len(columns.frame))
    categorical = {find_column(everything, name, "categorical option") for name in as_list(roles.categorical)}
    covariates, doubts = [], []
    for name in sorted(names, key=str):
        if columns.roles.get(name) == "cluster":  # it may be a covariate too, if it was chosen as one
            del columns.roles[name]
        covariate = cov.parse(*columns.take(name, "covariate"), columns.decimal, name in categorical)
        if reason := cov.useless(covariate, chosen):
            notes.append(f"Dropped the column {covariate.name!r}: {reason}.")
        else:
            covariates.append(covariate)
        doubts += dependence.note(covariate, not reason, roles.cluster is not None)
    return covariates, doubts


def _complete_rows(needed: list[tuple[str, Array]], a: Array, notes: list[str]) -> Array | slice:
    """The rule for gaps: a row is dropped if it lacks a value that the analysis uses."""
    lacking, counts = np.zeros(len(a), bool), []
    for name, values in needed:
        gaps = np.isnan(values)
        if gaps.any():
            lacking |= gaps
            counts.append(f"{gaps.sum():,} in {name!r}")
    if not counts:
        return slice(None)
    for level, side in ((1, "treated"), (0, "untreated")):
        if lacking[a == level].all():
            raise InputError(
                f"Every {side} row has a missing value ({', '.join(counts)}). Leave out columns with many gaps."
            )
    notes.append(
        f"Dropped {lacking.sum():,} of {len(a):,} rows for missing values ({', '.join(counts)}). "
        "The estimates describe the complete rows only."
    )
    return np.flatnonzero(~lacking)
