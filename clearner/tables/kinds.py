"""The one pass that decides what a column is: numbers, categories, dates or durations. It looks at the whole column."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.errors import InputError
from clearner.notes import Caution, remedies_of
from clearner.tables import categories, dates, durations, gap_codes, labelled, numbers
from clearner.tables.cells import CATEGORIES, DATES, DURATIONS, FEW_LEVELS, NUMBERS, Cells, Column, Hints, prepared
from clearner.tables.notes import IF_CATEGORIES, as_categories, as_gaps, example, rows


def read_column(column: pd.Series, name: str, hints: Hints, as_number: bool = False) -> Column:
    """`as_number` is for roles such as the outcome, which cannot be categories."""
    column, notes = prepared(column, name, hints)
    if as_number and hints.kind == CATEGORIES:
        hints = replace(hints, kind=None)
    found = _decide(column, name, hints, as_number or hints.kind in (NUMBERS, DATES))
    if hints.kind == DATES and found.kind not in (DATES, DURATIONS):
        raise _not_dates(column, name)
    notes += found.notes
    if found.kind != CATEGORIES:
        if hints.missing and (asked := _as_asked(found, hints)).any():  # however the file spells the number
            found = found._replace(values=np.where(asked, np.nan, found.values))
            notes.append(f"In {name!r}, {rows(asked.sum())} more count as missing, as asked.")
        if not any(remedy.option == "missing" for note in notes for remedy in remedies_of(note)):
            notes += gap_codes.note(name, found.values, found.kind == DATES)
    if found.kind == DATES and not np.isnan(found.values).all():
        span = " to ".join(dates.day(end(found.values)) for end in (np.nanmin, np.nanmax))
        notes.insert(0, f"{name!r} holds dates, from {span}. They count as numbers: days since 1970.")
    elif found.kind == DURATIONS:
        notes.insert(0, f"{name!r} holds durations or times of day. They count as numbers, in {found.unit}.")
    return found._replace(notes=tuple(notes))


def _decide(column: pd.Series, name: str, hints: Hints, as_number: bool) -> Column:
    coded = labelled.coding(column, hints.labels)
    if coded and hints.kind != DATES:
        return _labelled(coded, name, hints, as_number)
    if hints.kind == CATEGORIES or (isinstance(column.dtype, pd.CategoricalDtype) and not as_number):
        return categories.as_they_are(Cells.of(column), name)
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return Column(name, dates.from_timestamps(column), None, DATES, "days")
    if column.dtype.kind == "m":
        return _durations(name, column.dt.total_seconds().to_numpy(float, na_value=np.nan))
    if not (hints.decimal or hints.file_decimal) and numbers.may_be_thousands(column):
        hints = replace(hints, file_decimal=numbers.UNSURE)
    values = numbers.plain_numbers(column, hints.decimal or hints.file_decimal)
    if values is None or np.isinf(values).any():
        return _written(Cells.of(column), name, hints, as_number)
    return _numbers(name, values, hints)


def _labelled(coded: labelled.Coded, name: str, hints: Hints, as_number: bool) -> Column:
    """Categories if every value has a label, and otherwise numbers."""
    if hints.kind == CATEGORIES or not (as_number or coded.partly):
        return categories.from_levels(name, coded.written, coded.positions, labelled.losses(coded, name, hints.missing))
    values, notes = labelled.as_codes(coded, name)
    if not (as_number or hints.labels or any(coded.labels)) and 2 < len(coded.codes) <= FEW_LEVELS:
        text = f"The ordered categories of {name!r} are numbers, and count as such."
        notes.append(Caution(text, as_categories(name)))
    return Column(name, values, notes=tuple(notes))


def _written(cells: Cells, name: str, hints: Hints, as_number: bool) -> Column:
    text = numbers.labels(cells.distinct)
    filled = text.notna().to_numpy()
    if timed := dates.from_text(text[filled], name, hints.date_order, hints.kind == DATES):
        return Column(name, cells.spread(timed[0], filled), None, DATES, "days", tuple(timed[1]))
    if timed := durations.from_text(text[filled], name):
        return _durations(name, cells.spread(timed[0], filled), *timed[1])
    if hints.kind == DATES and not text[filled].str.fullmatch(r"\d{8}(\.0)?").all():
        raise _not_dates(cells.distinct[filled], name)
    if note := categories.lists_note(text, name, hints, as_number):
        return categories.from_words(cells, text, name, note)
    advice, decimal = "" if as_number else IF_CATEGORIES, hints.decimal or hints.file_decimal
    signs = text.isin(numbers.PLUS).any() and len(text) <= FEW_LEVELS
    values = None if signs else numbers.numbers_or_none(cells.distinct, name, decimal, advice, cells.counts)
    if values is None:
        if as_number:
            raise numbers.not_numbers(cells.distinct, name)
        return categories.from_words(cells, text, name)
    notes = [f"{name!r} holds percentages, so 12% is read as 0.12."] if text.str.contains("%").any() else []
    nothing = numbers.folded(cells.distinct).isin(numbers.MISSING_NUMBER | numbers.MINUS).to_numpy()
    if nothing.any() and not as_number:
        categories.ask_if_a_level(cells, nothing, len(np.unique(values[~np.isnan(values)])), name)
    if nothing.any() and np.fmin.reduce(values, initial=np.inf) > 0:
        cell = str(cells.distinct[nothing].iloc[0]).strip()
        found = f"In {name!r}, {cell!r} counts as missing ({rows(cells.counts[nothing].sum())}), but no row has 0."
        notes.append(Caution(f"{found} If it means zero, write 0 in the file.", as_gaps(name, [cell])))
    return _numbers(name, cells.spread(values), hints, *notes)


def _numbers(name: str, values: Array, hints: Hints, *notes: str) -> Column:
    if hints.kind != NUMBERS and (days := dates.from_digits(values, hints.kind == DATES)) is not None:
        return Column(name, days, None, DATES, "days")
    if not notes and numbers.on_two_scales(values):
        found = f"{name!r} has some values below 1, and others about 100 times as large, with none between."
        notes = (Caution(f"{found} If they are shares and percentages, put them on one scale in the file."),)
    return Column(name, values, notes=notes)


def _not_dates(column: pd.Series, name: str) -> InputError:
    return InputError(f"Column {name!r} is listed as dates, but has {example(column)}. Write dates as 2024-12-31.")


def _durations(name: str, seconds: Array, *notes: str) -> Column:
    values, unit = durations.in_units(seconds)
    return Column(name, values, None, DURATIONS, unit, (*notes, *durations.around_midnight(name, seconds)))


def _as_asked(found: Column, hints: Hints) -> Mask:
    if found.kind != DATES:
        return gap_codes.among(found.values, hints.missing)
    days = pd.to_datetime(pd.Series(map(str, hints.missing)), format="%Y-%m-%d", errors="coerce")
    return np.isin(found.values // 1, dates.from_timestamps(days))
