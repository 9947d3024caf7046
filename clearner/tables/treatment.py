"""A column with two levels, to 1 and 0: a treatment, a policy, or an outcome in words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.notes import Question, Remedy
from clearner.tables.cells import CATEGORIES, Column, Hints, prepared
from clearner.tables.kinds import read_column
from clearner.tables.labelled import coding, spell
from clearner.tables.notes import as_categories, as_gaps, rows
from clearner.tables.numbers import NO, YES, folded, is_numeric, is_yes_or_no, labels
from clearner.tables.schema import listing

TREATED = {"1", "treated", "treatment", "treat", "exposed", "intervention"}
UNTREATED = {"0", "control", "controls", "ctrl", "untreated", "not treated", "no treatment", "unexposed", "placebo"}
NO_HINTS = Hints()


class Levels(NamedTuple):
    positions: Array  # of each row's level; −1 for a gap
    keys: list[str]  # one for all the spellings of a level
    written: list[str]  # as it is first written
    codes: list[str]  # of labelled levels, where they are known

    @classmethod
    def of(cls, column: pd.Series, hints: Hints = NO_HINTS) -> "Levels":
        column = prepared(column, "", hints)[0]
        if (coded := coding(column, hints.labels)) and any(coded.labels):
            codes = [] if None in coded.codes else [spell(code) for code in coded.codes]
            written = coded.written
            if any(text in codes and text != code for text, code in zip(written, codes, strict=False)):
                written = [f"{text} (code {code})" for text, code in zip(written, codes, strict=True)]
            keys = _keys(written, gaps=False).tolist()
            return cls(coded.positions, keys if len(set(keys)) == len(keys) else written, written, codes)
        positions, cells = pd.factorize(column if is_numeric(column) else column.astype("str"))
        written = [spell(cell) for cell in cells]
        merged, keys = pd.factorize(_keys(written, gaps=hints.kind != CATEGORIES))
        first = dict(zip(merged[::-1], written[::-1], strict=True))
        return cls(np.append(merged, -1)[positions], list(keys), [first[level] for level in range(len(keys))], [])

    @property
    def evident(self) -> int | None:
        """What the labels say comes before what the codes say."""
        level = evident_level(self.keys)
        return evident_level(self.codes) if level is None and self.codes else level

    def find(self, treated: object, name: str, option: str = "treated") -> int:
        """By its label, or else by its code."""
        key, code = _keys([*self.written, spell(treated)], gaps=False).iloc[-1], spell(treated).removesuffix(".0")
        own = [text.removesuffix(f" (code {each})") for text, each in zip(self.written, self.codes, strict=False)]
        if code in self.codes and code in own and own.index(code) != self.codes.index(code):
            raise InputError(
                f"In {name!r}, {code} is one level's code and the other's label. Give one of {listing(self.written)}."
            )
        for choices, asked in ((self.written, code), (self.codes, code), (own, code), (self.keys, key)):
            if asked in choices:
                return choices.index(asked)
        found = " and ".join(map(self.describe, (0, 1))) if len(self.keys) == 2 else listing(self.written)
        raise InputError(f"{option}={treated!r} is not a level of {name!r}. Its levels are {found}.")

    def describe(self, level: int) -> str:
        text, code = self.written[level], self.codes[level] if self.codes else None
        is_evident = code in (None, text) or text.endswith(f"(code {code})")
        return repr(text[:60]) if is_evident else f"{text[:60]!r} (code {code})"


def evident_level(keys: list[str]) -> int | None:
    """The level that any reader would take as treated. Codes 1 and 2 are used both ways round, so they have none."""
    if all(key.lstrip("-").replace(".", "", 1).isdigit() for key in keys):
        return keys.index("1") if set(keys) in ({"0", "1"}, {"-1", "1"}) else None
    votes = {k if key in TREATED else 1 - k for k, key in enumerate(keys) if key in TREATED | UNTREATED}
    return votes.pop() if len(votes) == 1 else None


def as_treatment(
    column: pd.Series, name: str, treated: object = None, hints: Hints = NO_HINTS
) -> tuple[Array, str, dict[str, bool]]:
    """1, 0 or NaN for each row; a note that says which level is treated; and whether each key is the treated one."""
    levels = Levels.of(column, hints)
    positions, keys, written, _ = levels
    if len(keys) != 2:
        counts = np.bincount(positions[positions >= 0], minlength=len(keys))
        order = np.argsort(-counts, kind="stable")
        found = listing([f"{written[k]} ({counts[k]:,} rows)" for k in order]) or "none"
        text = f"The treatment {name!r} must have two levels, but has {len(keys):,}: {found}."
        if len(keys) == 1 and (gaps := (positions < 0).sum()):
            text += f" The other {rows(gaps)} count as missing. Fill them in, unless a sign or NA is the other level."
            raise Question(text, as_categories(name))
        if 2 < len(keys) <= 6:
            text += " To compare two of them, count the others as missing."
            raise Question(text, *(as_gaps(name, [written[k]]) for k in order[::-1]))
        raise Question(text)
    level = levels.evident if treated is None else levels.find(treated, name)
    if level is None:
        which = f"Which level of {name!r} is the treated one, {levels.describe(0)} or {levels.describe(1)}?"
        raise Question(which, *(Remedy(f"{level[:30]} is treated", "treated", level) for level in written))
    note = f"In {name!r}, {levels.describe(level)} counts as treated and {levels.describe(1 - level)} as untreated."
    return np.where(positions < 0, np.nan, positions == level), note, {key: k == level for k, key in enumerate(keys)}


def as_labelled(outcome: Column) -> tuple[Array, str, dict[str, bool]]:
    """Likewise without a treatment: 1 for the rows that have an outcome."""
    a, name = ~np.isnan(outcome.values), outcome.name
    if a.all() or not a.any():
        raise InputError(
            f"{name!r} is blank on {'no' if a.any() else 'every'} row. Without a treatment, its mean is estimated from "
            "the rows that have a value, for those that have none. For an effect, name the treatment."
        )
    return a * 1.0, f"There is no treatment, so the estimand is the mean of {name!r} over all rows, blank or not.", {}


def as_outcome(column: pd.Series, name: str, hints: Hints, event: object = None) -> Column:
    """Numbers; or 1 for the level `event`, and 0 for any other."""
    if event is None:
        try:
            return read_column(column, name, hints, as_number=True)
        except InputError as error:
            if isinstance(error, Question) or len((levels := Levels.of(column, hints)).keys) != 2:
                raise
        which = f"Which level of the outcome {name!r} counts as 1, {levels.describe(0)} or {levels.describe(1)}?"
        answers = (Remedy(f"{level[:30]} counts as 1", "event", level) for level in levels.written)
        raise Question(which, *answers)
    levels = Levels.of(column, hints)
    level = levels.find(event, name, "event")
    note = f"{name!r} counts as 1 where it is {levels.describe(level)}"
    if others := listing(levels.written[:level] + levels.written[level + 1 :]):
        note += f", and as 0 for {others}"
    return Column(name, np.where(levels.positions < 0, np.nan, levels.positions == level), notes=(f"{note}.",))


def as_policy(column: pd.Series, name: str, treatment_levels: dict[str, bool], hints: Hints = NO_HINTS) -> Array:
    """1 where the policy treats. The column is 0/1 or yes/no, or else uses the treatment's own levels."""
    positions, keys, written, codes = Levels.of(column, hints)
    binary = {"0": False, "1": True}
    for names, meaning in ((keys, binary), (keys, treatment_levels), (codes or keys, binary)):
        if set(names) <= set(meaning):
            return np.array([*(meaning[each] for each in names), np.nan])[positions]
    raise InputError(f"The policy {name!r} must be 1 where it treats and 0 elsewhere, but has {listing(written)}.")


def _keys(written: list[str], gaps: bool) -> pd.Series:
    """One key for the spellings of one level: "Yes", "yes " and "1.0" all give "1". Without `gaps`, "NA" is a level."""
    text = (labels if gaps else folded)(pd.Series(written, dtype="str"))
    text = text.mask(text == "").str.replace(r"^\+?(-?\d+)[.,]0*$", r"\1", regex=True)
    if set(text.dropna()) == {"t", "c"}:
        return text.replace({"t": "treated", "c": "control"})
    doubtful = set() if is_yes_or_no(text) else {"t", "f", "y", "n"}  # "F" is no answer beside "M"
    return text.mask(text.isin(YES - doubtful), "1").mask(text.isin(NO - doubtful), "0")
