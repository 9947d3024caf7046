"""A frame and the roles of its columns, to the arrays that the estimators need."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.core.estimands import FACTS, Facts
from clearner.core.sample import Propensity
from clearner.errors import InputError, check_choice
from clearner.notes import Note, Question, Remedy, cause_of, remedies_of
from clearner.tables import covariates as cov
from clearner.tables import dependence, limits
from clearner.tables.cells import CATEGORIES, Column, Hints, prepared
from clearner.tables.columns import Columns, Reading, as_list
from clearner.tables.gaps import Gaps
from clearner.tables.headers import check_total
from clearner.tables.kinds import read_column
from clearner.tables.labelled import coding
from clearner.tables.notes import as_categories, cautions_among, keeping, leave_out
from clearner.tables.numbers import labels
from clearner.tables.read import as_frame
from clearner.tables.schema import listing
from clearner.tables.treatment import as_labelled, as_outcome, as_policy, as_treatment


@dataclass(frozen=True)
class Roles:
    treatment: Any  # None, if the rows that have an outcome are the labelled ones of a mean
    outcome: Any
    covariates: Sequence[Any] | None = None
    estimand: str = "ate"
    treated: object = None
    policy: Any = None
    scores: Any = None  # known propensities: a column's name, or values
    riesz: Any = None  # a Riesz representer: α(A, X), or the pair α(1, X), α(0, X); names or values
    cluster: Any = None  # a column's name, or values, that rows which belong together share
    event: object = None  # the outcome's level that counts as 1
    text: Sequence[Any] = ()
    reading: Reading = field(default_factory=Reading)

    def __post_init__(self) -> None:
        asked = str(self.estimand).lower()
        object.__setattr__(self, "estimand", "treated_mean" if self.treatment is None and asked == "ate" else asked)

    @property
    def noun(self) -> str:
        """What messages call the rows with A = 1."""
        return "labelled" if self.treatment is None else "treated"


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
    gaps: Gaps
    cluster: Array | None = None  # numbered from 0
    unit: str = ""  # of the outcome, if it is a date or a duration
    maybe_categories: tuple[str, ...] = ()  # covariates that are used as numbers, and look like codes
    columns: tuple[Any, ...] = ()  # the covariates' names, in the user's order
    treatment: str = ""  # its name
    outcome: str = ""
    cluster_name: str = ""
    texts: tuple[Any, ...] = ()  # the names of the columns of free text
    has_treatment: bool = True
    noun: str = "treated"
    numbers: Any = None  # of these rows in the file, from 1 below the column names

    @property
    def facts(self) -> Facts:
        return FACTS[self.estimand]

    @property
    def doubts(self) -> Sequence[str]:
        """Those of the notes that may change the answer."""
        return cautions_among(self.notes)

    @property
    def positions(self) -> Array:
        """Of these rows in the table, from 0."""
        return np.flatnonzero(~self.gaps.lacking)


def make_design(frame: Any, roles: Roles, intercept: bool = True) -> Design:
    frame = as_frame(frame)
    _check(frame, roles)
    columns = Columns(frame, roles.reading)
    with keeping(frame.attrs.get("notes", [])):
        return _design(columns, roles, intercept)


def _design(columns: Columns, roles: Roles, intercept: bool) -> Design:
    notes = columns.notes
    if roles.treatment is None:
        column, treatment, hints = columns.take(roles.outcome, "outcome")
        a, note, levels = as_labelled(as_outcome(column, treatment, hints, roles.event))
    else:
        column, treatment, hints = columns.take(roles.treatment, "treatment")
        a, note, levels = as_treatment(column, treatment, roles.treated, hints)
    used = FACTS[roles.estimand].uses(a)
    outcome = columns.outcome(roles.outcome, used, roles.event)
    notes += [note, *outcome.notes]
    _check_outcome(outcome.values, a, used, outcome.name)
    needed, policy, known, cluster = {treatment: a, outcome.name: outcome.values}, None, None, None
    cluster_name = ""
    if roles.policy is not None:
        column, name, hints = columns.given(roles.policy, "policy")
        policy = needed[name] = as_policy(column, name, levels, hints)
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
        column, cluster_name, hints = columns.given(roles.cluster, "cluster")
        cluster = needed[cluster_name] = _as_clusters(column, cluster_name, hints)
    texts = dict.fromkeys(columns.claim(name, "text") for name in as_list(() if roles.text is None else roles.text))
    covariates, names = _covariates(columns, roles)
    with keeping(notes):
        gaps = Gaps.of(needed, {c.name: c.values for c in covariates}, a, roles.noun)
        rows = gaps.kept
        notes += gaps.note()
        check_total(np.nan_to_num(outcome.values), ~gaps.lacking, columns.rows, outcome.name)
        encoded, more = cov.encode(covariates, rows, intercept, len(a[rows]))
    notes += more
    codes = [c.name for c in covariates if c.name not in map(str, columns.kinds) and cov.may_be_codes(c)]
    if codes:
        text = f"A few small whole numbers fill {listing(codes)}, and are used as numbers. They may be codes."
        notes.append(Note(text, as_categories(*codes)))
    return Design(
        estimand=roles.estimand,
        covariates=encoded,
        a=a[rows] == 1,
        y=outcome.values[rows],
        used=used[rows],
        policy=None if policy is None else policy[rows] == 1,
        known=known and Propensity(known.treated[rows], known.control[rows]),
        index=columns.frame.index[rows],
        notes=notes,
        gaps=gaps,
        cluster=None if cluster is None else np.unique(cluster[rows], return_inverse=True)[1],
        unit=outcome.unit,
        maybe_categories=tuple(codes),
        columns=names,
        treatment=treatment,
        outcome=outcome.name,
        cluster_name=cluster_name,
        texts=tuple(texts),
        has_treatment=roles.treatment is not None,
        noun=roles.noun,
        numbers=columns.rows[rows] + 1,
    )


def _check(frame: pd.DataFrame, roles: Roles) -> None:
    if frame.empty:
        raise InputError("The table has no rows.")
    limits.check_rows(len(frame))
    check_choice("estimand", roles.estimand, FACTS)
    if roles.outcome is None:
        raise InputError("Name the outcome's column, as in outcome='y'.")
    if roles.treatment is None and (roles.estimand != "treated_mean" or roles.treated is not None):
        raise InputError("Without a treatment, only the outcome's mean can be estimated. Name the treatment.")
    if FACTS[roles.estimand].by_policy != (roles.policy is not None):
        raise InputError(
            "estimand='policy' and the policy option go together: policy names a 0/1 column of whom to treat."
        )
    if roles.riesz is not None and roles.scores is not None:
        raise InputError("Give either known propensities or a Riesz representer, not both.")


def _check_outcome(y: Array, a: Array, used: Mask, name: str) -> None:
    if np.isnan(y).all():
        raise InputError(f"The outcome {name!r} is missing on every row.")
    for level, side, other in ((1, "treated", "control_mean"), (0, "untreated", "treated_mean")):
        arm = used & (a == level)
        if arm.any() and np.isnan(y[arm]).all():
            text = f"The outcome {name!r} is missing on every {side} row, so only the other arm's mean can be found."
            raise Question(text, Remedy("Estimate that mean", "estimand", other))
    if np.nanmax(np.abs(y)) > 1e100:
        raise InputError(f"The outcome {name!r} has values too large to compute with. Change its units.")


def _from_riesz(columns: Columns, riesz: Any, a: Array, needed: dict[str, Array]) -> Propensity:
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


def _as_clusters(column: pd.Series, name: str, hints: Hints) -> Array:
    """A number for each row's cluster, or NaN. Identifiers such as "aB3" and "Ab3" differ, so case counts."""
    column = prepared(column, name, hints)[0]
    if not (pd.api.types.is_numeric_dtype(column) or coding(column, hints.labels)):
        text = column.astype("str").str.strip()
        column = text.mask(text == "" if hints.kind == CATEGORIES else labels(column).isna())
    codes = pd.factorize(column, sort=True)[0]
    return np.where(codes < 0, np.nan, codes)


def _covariates(columns: Columns, roles: Roles) -> tuple[list[Column], tuple[Any, ...]]:
    """Those that are used, by the alphabet; and their names, in the user's order."""
    chosen = roles.covariates is not None
    names = as_list(roles.covariates) if chosen else [name for name in columns.names if name not in columns.roles]
    limits.check_columns(dict.fromkeys(map(str, names), 1), len(columns.frame))
    names, covariates = list(dict.fromkeys(columns.find(name, "covariates") for name in names)), {}
    for name in sorted((name for name in names if columns.roles.get(name) != "text"), key=str):
        if columns.roles.get(name) == "cluster":  # it may be a covariate too, if it was chosen as one
            del columns.roles[name]
        taken = columns.take(name, "covariate")
        try:
            covariate = read_column(*taken)
            kept, notes = cov.admit(covariate, chosen or name in columns.kinds)
        except InputError as error:
            raise Question(cause_of(error), *remedies_of(error), leave_out(str(name))) from None
        if kept:
            covariates[name] = covariate
        settled = roles.cluster is not None or columns.kinds.get(name) == CATEGORIES
        columns.notes += notes + dependence.note(covariate, kept, settled)
    return list(covariates.values()), tuple(name for name in names if name in covariates)
