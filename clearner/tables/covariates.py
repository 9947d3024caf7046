"""Covariate columns to a matrix: text is one-hot encoded, and columns that carry nothing are dropped with a note."""

import difflib
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask, independent_columns
from clearner.errors import InputError
from clearner.notes import Caution, Question, Remedy
from clearner.tables import limits
from clearner.tables.cells import CATEGORIES, FEW_LEVELS, NUMBERS, Column
from clearner.tables.notes import as_text, leave_out, rows
from clearner.tables.numbers import unit_in_the_way
from clearner.tables.schema import listing

ID_NAME = re.compile(
    r"(?i:^(unnamed: ?\d+.*|\.\.\.1|index|__index_level_\d__|row_?(names?|num(ber)?)?|seqn|obs|[upr]id|uuid)$"
    r"|(^|[\s_.-])id([\s_.-]|$))|[a-z]I[Dd]$"
)
IDENTIFIER = "it looks like an identifier, with a different value on most rows"


class Encoded(NamedTuple):
    x: Array  # (columns, rows): every level of every covariate that was kept
    names: list[str]
    independent: Mask  # the columns that unpenalised linear models are fitted on
    sources: list[Column]  # for each column, the covariate that it comes from, without its values

    @property
    def groups(self) -> Array:
        """For each column, a number that it shares with the other levels of its covariate."""
        owners = [source.name if source.levels else name for source, name in zip(self.sources, self.names, strict=True)]
        return np.unique(owners, return_inverse=True)[1]


def useless(covariate: Column, chosen: bool) -> str:
    """Why the column is no covariate, or "". Numbers that were `chosen` by name stay, even if they count the rows."""
    values = covariate.values
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if np.isnan(low):
        return "it is empty"
    if low == high and (gaps := np.isnan(values).sum()):
        return f"it has one value only, and is missing on {rows(gaps)}. If that means no, fill that in"
    named, head = bool(ID_NAME.search(covariate.name)), values[:1000]
    if covariate.kind != CATEGORIES and (
        chosen
        or covariate.kind != NUMBERS
        or (head % 1 > 0).any()
        or not (named or len(np.unique(head)) >= len(head) / 2)
    ):
        return ""
    values = values[~np.isnan(values)]
    distinct = len(np.unique(values))
    if covariate.levels is not None:
        identifies = distinct > max(len(values) / 2, 10)
    elif named:
        identifies = distinct > len(values) / 2 and not (values % 1).any()
    else:
        identifies = distinct == len(values) >= 20 and high - low == distinct - 1
    return IDENTIFIER if identifies else ""


def admit(covariate: Column, chosen: bool) -> tuple[bool, list[str]]:
    """Whether the column is used, and the notes on it. One that was `chosen` is used, or else refused."""
    name, reason = covariate.name, useless(covariate, chosen)
    if is_prose(covariate):
        text = f"{name!r} looks like prose, and is not used. What it says could be adjusted for."
        if chosen:
            raise Question(text, as_text(name))
        return False, [Caution(text, as_text(name))]
    if reason and chosen:
        cause = f"it is text with {len(covariate.levels or []):,} different values, too many for categories"
        unit = unit_in_the_way(pd.Series(covariate.levels or [], dtype="str"))
        raise Question(f"The covariate {name!r} cannot be used: {cause if reason == IDENTIFIER else reason}.{unit}")
    if not reason:
        counts = chosen and ID_NAME.search(name) and useless(covariate, False)
        doubt = Caution(f"{name!r} is used as a number, as asked, but {IDENTIFIER}.", leave_out(name))
        return True, [*covariate.notes, doubt] if counts else list(covariate.notes)
    note = f"Dropped the column {name!r}: {reason}."
    if reason == IDENTIFIER and not ID_NAME.search(name):
        if covariate.levels and _measurements(covariate.levels):
            advice = f" If cells such as {covariate.levels[0][:40]!r} are measurements, write them as plain numbers."
            return False, [Caution(note + (unit_in_the_way(pd.Series(covariate.levels)) or advice))]
        if not covariate.levels and (np.diff(covariate.values) < 0).mean() > 0.1:
            return False, [Caution(f"{note} It may be a rank.", Remedy("Use it as a number", "numeric", [name]))]
    return False, [Caution(note) if "is missing" in reason else note]


def is_prose(covariate: Column) -> bool:
    """Whether it has many different cells, of more than the two words that a person's name has."""
    levels = covariate.levels or []
    many = len(levels) > min(limits.MAX_COLUMNS, max(len(covariate.values) / 2, 10))
    words = np.mean([len(re.findall(r"[^\W\d]\S*", level)) for level in levels[:: 1 + len(levels) // 500] or [""]])
    return many and words.item() > 2.5


def may_be_codes(covariate: Column) -> bool:
    """Whether it has a few small whole numbers, as a category's codes are."""
    head = covariate.values[:1000]
    if covariate.kind != NUMBERS or (head % 1 > 0).any() or (np.abs(head) > 2 * FEW_LEVELS).any():
        return False
    seen = pd.unique(covariate.values[~np.isnan(covariate.values)])
    return 2 < len(seen) <= FEW_LEVELS and not (seen % 1).any() and 0 <= seen.min() < seen.max() <= 2 * FEW_LEVELS


def _measurements(levels: list[str]) -> bool:
    """Such as "70 kg", "120/80", "CHF 12.50" or a date in a spelling that is not known."""
    return sum(bool(re.search(r"(^|[\s<>~$(])-?\d", level)) for level in levels[:100]) > len(levels[:100]) / 2


def encode(covariates: list[Column], rows: Array | slice, intercept: bool, size: int = 0) -> tuple[Encoded, list[str]]:
    """The matrix of the `size` kept `rows`. Columns are sorted by name, so that their order does not matter."""
    notes, kept = [], []
    for name, values, levels, *_ in sorted(covariates, key=lambda c: (c.levels is not None, c.name.casefold(), c.name)):
        values = values[rows]
        low, high = values.min(), values.max()
        if low == high and (intercept or (levels is None and low == 0)):
            notes.append(f"Dropped the column {name!r}: it is constant.")
        elif levels is None:
            if max(-low, high) > 1e100:
                raise InputError(f"Column {name!r} has values too large to compute with. Change its units.")
            kept.append(Column(name, values))
        else:
            present, values = np.unique(values, return_inverse=True)
            kept.append(Column(name, values, [levels[int(k)] for k in present]))
            notes.append(f"The column {name!r} is one-hot encoded, with the levels {listing(kept[-1].levels or [])}.")
            notes += _lone_levels(name, kept[-1].levels or [], np.bincount(values))
    size = len(kept[0].values) if kept else size
    limits.check_columns({c.name: len(c.levels or [0]) for c in kept}, size)
    names = [c.name + (f" = {level}" if c.levels else "") for c in kept for level in c.levels or [""]]
    x, position = np.empty((len(names), size)), 0
    for _, values, levels, *_ in kept:
        width = len(levels or [0])
        x[position : position + width] = values if levels is None else values == np.arange(width)[:, None]
        position += width
    independent = independent_columns(x, intercept)
    # One level of a category is always implied by the others, which is not worth a note.
    implied = {f"{c.name} = {c.levels[-1]}" for c in kept if c.levels}
    if aliased := [name for name, free in zip(names, independent, strict=True) if not free and name not in implied]:
        notes.append(
            f"Linear fits leave out {listing(aliased)}, as collinear with the rest. Trees and networks do not."
        )
    sources = [c._replace(values=np.empty(0)) for c in kept for _ in c.levels or [""]]
    return Encoded(x, names, independent, sources), notes


def _lone_levels(name: str, levels: list[str], counts: Array) -> list[str]:
    """A warning if a level that only one row has is much like a common one, and otherwise a note."""
    lone = [level for level, count in zip(levels, counts, strict=True) if count == 1]
    common = [
        level for level, count in zip(levels, counts, strict=True) if count >= 5 and not re.search(r"^\d|\d$", level)
    ]
    note = f"In {name!r}, only one row has {listing(lone)}. Check that it is not a misspelling"
    for level in lone[:20]:
        if close := difflib.get_close_matches(level, common[: limits.MAX_COLUMNS], n=1, cutoff=0.7):
            return [Caution(f"{note}: {level[:60]!r} is much like {close[0][:60]!r}.")]
    return [f"{note}."] if lone else []
