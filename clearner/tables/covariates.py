"""Covariate columns to a matrix: text is one-hot encoded, and columns that carry nothing are dropped with a note."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import CACHED_ROWS, Array, Mask
from clearner.errors import InputError
from clearner.tables import limits
from clearner.tables.numbers import labels, numbers_or_none
from clearner.tables.schema import listing

ID_NAME = re.compile(
    r"(?i:^(unnamed: ?\d+.*|\.\.\.1|index|row_?(names?|num(ber)?)?|seqn|obs|[upr]id|uuid)$|(^|[\s_.-])id([\s_.-]|$))"
    r"|[a-z]I[Dd]$"
)
GAP_CODES = (-99, -999, -9999, 999, 9999, 99999)
COLLINEAR = 1e-11  # the share of a column's variance that the earlier columns must leave unexplained


class Covariate(NamedTuple):
    name: str
    values: Array  # floats with NaN for gaps; for text, the position of each row's level
    levels: list[str] | None = None


class Encoded(NamedTuple):
    x: Array  # (columns, rows): every level of every covariate that was kept
    names: list[str]
    independent: Mask  # the columns that models are fitted on
    sources: list[Covariate]  # for each column, the covariate that it comes from, without its values

    @property
    def groups(self) -> Array:
        """For each column, a number that it shares with the other levels of its covariate."""
        return np.unique([source.name for source in self.sources], return_inverse=True)[1]


def parse(column: pd.Series, name: str, decimal: str | None, categorical: bool) -> Covariate:
    if not (categorical or isinstance(column.dtype, pd.CategoricalDtype)):
        advice = " If its values are categories, list the column in the categorical option."
        values = numbers_or_none(column, name, decimal, advice)
        if values is not None:
            return Covariate(name, values)
    codes, levels = pd.factorize(labels(column), sort=True)
    return Covariate(name, np.where(codes < 0, np.nan, codes), list(levels))


def useless(covariate: Covariate, chosen: bool) -> str:
    """Why the column is no covariate, or "". A counter that was `chosen` by name may be a time trend, and stays."""
    values = covariate.values
    if np.isnan(values[:1]).all() and np.isnan(values).all():
        return "it is empty"
    named, head = bool(ID_NAME.search(covariate.name)), values[:1000]
    if (
        covariate.levels is None
        and not named
        and (chosen or (head % 1 > 0).any() or len(np.unique(head)) < len(head) / 2)
    ):
        return ""
    values = values[~np.isnan(values)]
    distinct = len(np.unique(values))
    if covariate.levels is not None:
        identifies = distinct > max(len(values) / 2, 10)
    elif named:
        identifies = distinct > len(values) / 2 and not (values % 1).any()
    else:
        identifies = distinct == len(values) >= 20 and np.ptp(values) == distinct - 1
    return "it looks like an identifier, with a different value on most rows" if identifies else ""


def encode(covariates: list[Covariate], rows: Array | slice, intercept: bool) -> tuple[Encoded, list[str]]:
    """The matrix of the kept `rows`. Columns are sorted by name, so that their order in the table does not matter."""
    notes, kept = [], []
    for name, values, levels in sorted(covariates, key=lambda c: (c.levels is not None, c.name.casefold(), c.name)):
        values = values[rows]
        low, high = values.min(), values.max()
        if low == high and (intercept or (levels is None and low == 0)):
            notes.append(f"Dropped the column {name!r}: it is constant.")
        elif levels is None:
            if max(-low, high) > 1e100:
                raise InputError(f"Column {name!r} has values too large to compute with. Change its units.")
            kept.append(Covariate(name, values))
            notes += gap_code_note(name, values, low, high)
        else:
            present, values = np.unique(values, return_inverse=True)
            kept.append(Covariate(name, values, [levels[int(k)] for k in present]))
            notes.append(f"The column {name!r} is one-hot encoded, with the levels {listing(kept[-1].levels or [])}.")
            if lone := [levels[int(k)] for k in present[np.bincount(values) == 1]]:
                notes.append(f"In {name!r}, only one row has {listing(lone)}. Check that it is not a misspelling.")
    if not kept:
        raise InputError(" ".join(["No usable covariate is left, so there is nothing to adjust for.", *notes]))
    size = len(kept[0].values)
    limits.check_columns({c.name: len(c.levels or [0]) for c in kept}, size)
    names = [c.name + (f" = {level}" if c.levels else "") for c in kept for level in c.levels or [""]]
    x, position = np.empty((len(names), size)), 0
    for _, values, levels in kept:
        width = len(levels or [0])
        x[position : position + width] = values if levels is None else values == np.arange(width)[:, None]
        position += width
    independent = _independent(x, intercept)
    # One level of a category is always implied by the others, which is not worth a note.
    implied = {f"{c.name} = {c.levels[-1]}" for c in kept if c.levels}
    for name in (name for name, free in zip(names, independent, strict=True) if not free and name not in implied):
        notes.append(f"Dropped the column {name!r}: it is collinear with other covariates.")
    sources = [c._replace(values=np.empty(0)) for c in kept for _ in c.levels or [""]]
    return Encoded(x, names, independent, sources), notes


def gap_code_note(name: str, values: Array, low: float, high: float) -> list[str]:
    """A warning where an extreme such as −999 stands far from every other value."""
    for code in {low, high} & set(GAP_CODES):
        others = values[values != code]
        if len(others) and np.abs(others - code).min() > np.ptp(others):
            count = len(values) - len(others)
            return [
                f"{name!r} is {code:g} on {count:,} rows, and was used as it stands. If that marks a gap, empty it."
            ]
    return []


def _independent(x: Array, intercept: bool) -> Mask:
    """The columns that the earlier ones do not explain, by elimination on their correlations."""
    centre = x.mean(-1, keepdims=True) * intercept
    moments = np.zeros((len(x), len(x)))
    for start in range(0, x.shape[-1], CACHED_ROWS):
        piece = x[:, start : start + CACHED_ROWS] - centre
        moments += piece @ piece.T
    scale = np.sqrt(np.diag(moments)) + 1e-150
    left, independent = moments / np.outer(scale, scale), np.zeros(len(x), bool)
    for j in range(len(x)):
        if left[j, j] > COLLINEAR:
            independent[j] = True
            left[j:, j:] -= np.outer(left[j:, j], left[j, j:] / left[j, j])
    return independent
