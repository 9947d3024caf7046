"""What /Your_Data says of each column, and how a visitor's answer changes the options of `estimate`."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clearner.analysis import texts
from clearner.errors import InputError
from clearner.notes import AS_COVARIATE, LEAVE_OUT, Remedy, cause_of
from clearner.tables import covariates
from clearner.tables.cells import CATEGORIES, DATES, TEXT, Column
from clearner.tables.columns import KINDS, Columns, Reading
from clearner.tables.dates import day
from clearner.tables.kinds import read_column
from clearner.tables.labelled import spell
from clearner.tables.notes import cautions_among
from clearner.tables.schema import listing
from clearner.tables.treatment import Levels

COVARIATE, UNUSED = "covariate", "not used"
SINGLE = ("treatment", "outcome", "policy", "cluster")  # roles that one column has, each named as its option
SEVERAL = {COVARIATE: "covariates", TEXT: "text"}  # roles that many may have, with their options
OFFERED = 12  # values, as candidates for missing-value codes
Options = dict[str, Any]


class Summary(NamedTuple):
    kind: str | None  # None if the column cannot be read
    missing: int | None
    remark: str
    usable: bool = True  # whether `estimate` takes it as a covariate without being asked to
    doubtful: bool = False
    values: tuple[str, ...] = ()  # that might mark a missing value


def summarise(table: pd.DataFrame, name: str, reading: Reading, role: str) -> Summary:
    """The column as `estimate` reads it in that role."""
    columns = Columns(table, reading)
    try:
        cells, _, hints = columns.take(name, role)
        if role == TEXT:
            written = [text for text in texts.cells(cells) if text.strip()]
            first = next(iter(written), "")
            return Summary(TEXT, len(cells) - len(written), f"{first[:60]}…" if len(first) > 60 else first)
        if role in ("treatment", "policy"):
            positions, _, written, _ = Levels.of(cells, hints)
            return Summary(CATEGORIES, int((positions < 0).sum()), listing(written, 4), values=tuple(written[:OFFERED]))
        column = read_column(cells, name, hints, as_number=role == "outcome")
        is_named = hints.kind is not None
        usable, notes = covariates.admit(column, is_named) if role == COVARIATE else (True, [*column.notes])
    except InputError as error:
        return Summary(None, None, cause_of(error), doubtful=True)
    doubts, remark = cautions_among(notes), _span(column)
    if doubts or not usable:
        remark = cause_of((doubts or notes)[0]).removeprefix(f"Dropped the column {name!r}: ")
    elif role == COVARIATE and hints.kind is None and covariates.may_be_codes(column):
        remark += ": codes for categories?"
    return Summary(column.kind, int(np.isnan(column.values).sum()), remark, usable, bool(doubts), _ends(column))


def role_of(name: str, options: Options) -> str:
    single = [role for role in SINGLE if options.get(role) == name]
    return next(iter(single + [role for role, option in SEVERAL.items() if name in options[option]]), UNUSED)


def with_role(options: Options, name: str, role: str) -> Options:
    """The options that change."""
    changes: Options = {each: "" for each in SINGLE if options.get(each) == name}
    if role in SINGLE:
        changes[role] = name
    other_texts = [each for each in options["text"] if each != name]
    if role == TEXT:
        changes["text"] = [*other_texts, name]
    elif name in options["text"]:
        changes["text"] = other_texts
    if role == COVARIATE:
        changes |= with_covariates(options, [*options["covariates"], name])
    if role == UNUSED:
        changes["leave_out"] = [*options["leave_out"], name]
    return changes


def with_covariates(options: Options, wanted: list[str]) -> Options:
    """A column that goes is recorded as left out. The covariates are listed only where that cannot say it all."""
    gone = [name for name in options["covariates"] if name not in wanted]
    left_out = [name for name in options["leave_out"] if name not in wanted]
    if set(wanted) <= set(options["candidates"]) and (wanted or len(gone) == 1):
        return {"leave_out": left_out + gone}
    return {"leave_out": left_out, "covariates": wanted}


def with_kind(options: Options, names: list[str], kind: str | None) -> Options:
    """With None, the reader decides again."""
    others = {option: [each for each in options[option] if each not in names] for option in KINDS}
    return {option: listed + names if KINDS[option] == kind else listed for option, listed in others.items()}


def with_remedy(options: Options, remedy: Remedy) -> Options:
    if remedy.option == LEAVE_OUT:
        return {"leave_out": [*options["leave_out"], *remedy.value]}
    if remedy.option == AS_COVARIATE:
        return with_role(options, remedy.value, COVARIATE) | with_kind(options, [remedy.value], CATEGORIES)
    if remedy.option == "text":
        return with_role(options, remedy.value[0], TEXT)
    if remedy.option in KINDS:
        return with_kind(options, remedy.value, KINDS[remedy.option])
    if remedy.option == "missing":
        known = options["missing"]
        return {"missing": known | {name: [*known.get(name, []), *codes] for name, codes in remedy.value.items()}}
    if remedy.option == "cluster":
        return with_role(options, remedy.value, "cluster")
    return {remedy.option: remedy.value, **dict(remedy.also)}


def _span(column: Column) -> str:
    if column.levels is not None:
        return listing(column.levels, 4)
    ends = np.fmin.reduce(column.values), np.fmax.reduce(column.values)
    if np.isnan(ends[0]):
        return "it is empty"
    if column.kind == DATES:
        return " to ".join(map(day, ends))
    return f"{ends[0]:,.6g} to {ends[1]:,.6g} {column.unit}".rstrip()


def _ends(column: Column) -> tuple[str, ...]:
    if column.levels is not None:
        return tuple(column.levels[:OFFERED])
    values = np.unique(column.values[~np.isnan(column.values)])
    ends = values if len(values) <= OFFERED else np.r_[values[:3], values[-3:]]
    return tuple(dict.fromkeys(map(day if column.kind == DATES else spell, ends)))
