"""The one pass that decides what a column is: numbers, categories, dates or durations. It looks at the whole column."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.errors import InputError
from clearner.tables import dates, durations, gap_codes, labelled, numbers
from clearner.tables.encoding import STRAY
from clearner.tables.notes import Caution, Question, Remedy, as_categories, as_gaps, example, rows
from clearner.tables.schema import listing, plain

NUMBERS, CATEGORIES, DATES, DURATIONS = "numbers", "categories", "dates", "durations"
SAS_ZERO = 2.0**-260  # what `pandas.read_sas` makes of a zero in a transport file
CATEGORICAL = "list the column in the categorical option"
FEW_LEVELS = 12


@dataclass(frozen=True)
class Hints:
    """What the user and the file say about one column."""

    kind: str | None = None  # asked for
    missing: tuple[Any, ...] = ()  # further cells that are gaps
    decimal: str | None = None
    file_decimal: str | None = None  # what the file's other numbers show
    date_order: str | None = None
    labels: Mapping[Any, str] | None = None


class Column(NamedTuple):
    name: str
    values: Array  # floats with NaN for gaps; for categories, the position of each row's level
    levels: list[str] | None = None
    kind: str = NUMBERS
    unit: str = ""
    notes: tuple[str, ...] = ()


class Cells(NamedTuple):
    """A column's distinct cells, each indexed by the first row that has it."""

    distinct: pd.Series
    positions: Array  # of each row's cell; −1 where it has none
    counts: Array

    @classmethod
    def of(cls, column: pd.Series) -> "Cells":
        try:
            positions, _ = pd.factorize(column)
        except (TypeError, NotImplementedError):  # cells that are lists
            positions, _ = pd.factorize(column := column.astype("str"))
        found, first, counts = np.unique(positions, return_index=True, return_counts=True)
        distinct = column.iloc[first[found >= 0]]
        if isinstance(column.dtype, pd.CategoricalDtype):
            distinct = distinct.astype(object)
        return cls(distinct, positions, counts[found >= 0])

    def spread(self, values: Array, where: Mask | slice = slice(None)) -> Array:
        """For each row, the value of its cell. `values` are those of the cells `where`; the others are gaps."""
        every = np.full(len(self.distinct) + 1, np.nan)
        every[:-1][where] = values
        return every[self.positions]


def read_column(column: pd.Series, name: str, hints: Hints, as_number: bool = False) -> Column:
    """`as_number` is for roles such as the outcome, which cannot be categories."""
    column, notes = prepared(column, name, hints)
    if as_number and hints.kind in (None, CATEGORIES):
        found = _decide(column, name, replace(hints, kind=None), True)
    else:
        found = _decide(column, name, hints, hints.kind in (NUMBERS, DATES))
    if hints.kind == DATES and found.kind not in (DATES, DURATIONS):
        raise InputError(f"Column {name!r} is listed as dates, but has {example(column)}. Write dates as 2024-12-31.")
    notes += found.notes
    if found.kind != CATEGORIES:
        if hints.missing and (asked := _as_asked(found, hints)).any():  # however the file spells the number
            found = found._replace(values=np.where(asked, np.nan, found.values))
            notes.append(f"In {name!r}, {rows(asked.sum())} more count as gaps, as asked.")
        if not any(remedy.option == "missing" for note in notes for remedy in getattr(note, "remedies", ())):
            notes += gap_codes.note(name, found.values, found.kind == DATES)
    if found.kind == DATES and not np.isnan(found.values).all():
        span = " to ".join(dates.day(end(found.values)) for end in (np.nanmin, np.nanmax))
        notes.insert(0, f"{name!r} holds dates, from {span}. They count as numbers: days since 1970.")
    elif found.kind == DURATIONS:
        notes.insert(0, f"{name!r} holds durations or times of day. They count as numbers, in {found.unit}.")
    return found._replace(notes=tuple(notes))


def prepared(column: pd.Series, name: str, hints: Hints) -> tuple[pd.Series, list[str]]:
    """With bytes decoded, and without the cells that the user has called missing."""
    if column.dtype == object and pd.api.types.infer_dtype(column) == "bytes":
        column = column.str.decode("utf-8", STRAY)
    elif column.dtype == float and (column.to_numpy()[:1000] == SAS_ZERO).any():
        column = column.mask(column == SAS_ZERO, 0.0)
    if not hints.missing:
        return column, []
    cells, codes = Cells.of(column), {label: code for code, label in (hints.labels or {}).items()}
    coded = cells.distinct.astype("str").map(lambda cell: codes.get(cell, cell))
    asked = np.isin([plain(cell) for cell in cells.distinct], [plain(code) for code in hints.missing])
    asked |= gap_codes.among(pd.to_numeric(coded, errors="coerce").to_numpy(float), hints.missing)
    if not asked.any():
        return column, []
    found = listing([labelled.spell(cell) for cell in cells.distinct[asked]])
    note = f"In {name!r}, {found} counts as a gap, as asked ({rows(cells.counts[asked].sum())})."
    return column.mask(cells.spread(asked) == 1), [note]


def _decide(column: pd.Series, name: str, hints: Hints, as_number: bool) -> Column:
    coded = labelled.coding(column, hints.labels)
    if coded and (found := _labelled(coded, name, hints, as_number)):
        return found
    if hints.kind == CATEGORIES or (isinstance(column.dtype, pd.CategoricalDtype) and not as_number):
        return _as_they_are(Cells.of(column), name)
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return Column(name, dates.from_timestamps(column), None, DATES, "days")
    if column.dtype.kind == "m":
        return _durations(name, column.dt.total_seconds().to_numpy(float, na_value=np.nan))
    values = numbers.plain_numbers(column, hints.decimal or hints.file_decimal)
    if values is None or np.isinf(values).any():
        return _written(Cells.of(column), name, hints, as_number)
    return _numbers(name, values, hints)


def _labelled(coded: labelled.Coded, name: str, hints: Hints, as_number: bool) -> Column | None:
    """Categories if every value has a label, and otherwise numbers. None if the cells are better read as text."""
    if hints.kind == CATEGORIES or not (as_number or coded.partly):
        merged = f"In {name!r}, pandas has merged the codes labelled {listing(coded.merged)}. A path keeps them apart."
        return _categories(name, coded.written, coded.positions, [Caution(merged)] * bool(coded.merged))
    if hints.kind == DATES or (
        set(coded.codes) == {None} and pd.to_numeric(pd.Series(coded.labels), errors="coerce").notna().all()
    ):
        return None
    values, notes = labelled.as_codes(coded, name)
    if not (as_number or hints.labels or any(coded.labels)) and 2 < len(coded.codes) <= FEW_LEVELS:
        text = (
            f"The ordered categories of {name!r} are numbers, and count as such. To one-hot encode them, {CATEGORICAL}."
        )
        notes.append(Caution(text, as_categories(name)))
    return Column(name, values, notes=tuple(notes))


def _written(cells: Cells, name: str, hints: Hints, as_number: bool) -> Column:
    text = numbers.labels(cells.distinct)
    filled = text.notna().to_numpy()
    if timed := dates.from_text(text[filled], name, hints.date_order):
        return Column(name, cells.spread(timed[0], filled), None, DATES, "days", tuple(timed[1]))
    if timed := durations.from_text(text[filled], name):
        return _durations(name, cells.spread(timed[0], filled), *timed[1])
    if note := _lists(text, name, hints, as_number):
        return _words(cells, text, name, note)
    advice = "" if as_number else f" If its values are categories, {CATEGORICAL}."
    decimal = hints.decimal or hints.file_decimal
    signs = text.isin(numbers.PLUS).any() and len(text) <= FEW_LEVELS
    values = None if signs else numbers.numbers_or_none(cells.distinct, name, decimal, advice, cells.counts)
    if values is None:
        if as_number:
            raise numbers.not_numbers(cells.distinct, name)
        return _words(cells, text, name)
    notes = [f"{name!r} holds percentages, so 12% is read as 0.12."] * bool(text.str.endswith("%").any())
    nothing = numbers.folded(cells.distinct).isin(numbers.MISSING_NUMBER | numbers.MINUS).to_numpy()
    if nothing.any() and not as_number:
        _ask_if_a_level(cells, nothing, len(np.unique(values[~np.isnan(values)])), name)
    if nothing.any() and np.fmin.reduce(values, initial=np.inf) > 0:
        cell = str(cells.distinct[nothing].iloc[0]).strip()
        found = f"In {name!r}, {cell!r} counts as a gap ({rows(cells.counts[nothing].sum())}), but no row has 0."
        notes.append(Caution(f"{found} If it means zero, write 0 in the file.", as_gaps(name, [cell])))
    return _numbers(name, cells.spread(values), hints, *notes)


def _numbers(name: str, values: Array, hints: Hints, *notes: str) -> Column:
    days = None if hints.kind == NUMBERS else dates.from_digits(values, hints.kind == DATES)
    return Column(name, values, notes=notes) if days is None else Column(name, days, None, DATES, "days")


def _durations(name: str, seconds: Array, *notes: str) -> Column:
    values, unit = durations.in_units(seconds)
    return Column(name, values, None, DURATIONS, unit, notes)


def _lists(text: pd.Series, name: str, hints: Hints, as_number: bool) -> str:
    """A note, if the cells are lists of choices. "1,2" may as well have a decimal comma, so the file has a say."""
    if not numbers.could_be_lists(text):
        return ""
    several = text[text.str.contains("[,;|]", na=False)]
    decimals = several.str.fullmatch(r"\d+,\d+").all()
    halves = several.str.fullmatch(r"\d+,[27]?5").all() and hints.file_decimal == ","
    if decimals and (hints.kind == NUMBERS or hints.decimal == "," or halves):
        return ""
    as_numbers = [Remedy("Read as decimal numbers", "numeric", [name])] * bool(decimals)
    if decimals and (as_number or "." not in (hints.decimal, hints.file_decimal)):
        raise Question(
            f"In {name!r}, is {example(several)} a list of choices, or a number with a decimal comma? List the column "
            "in the categorical option, or else in the numeric option.",
            *[as_categories(name)] * (not as_number),
            *as_numbers,
        )
    if as_number:
        raise InputError(f"Column {name!r} must hold numbers, but holds lists of choices such as {example(several)}.")
    note = f"{name!r} holds lists of choices, such as {several.iloc[0]!r}, so each combination is a category."
    return Caution(f"{note} If those are decimals, list it in the numeric option.", *as_numbers) if decimals else note


def _words(cells: Cells, text: pd.Series, name: str, *remarks: str) -> Column:
    """Categories, whatever their letter case, with the usual spellings of a gap."""
    notes, written = list(remarks), cells.distinct.astype("str").str.strip()
    region = (written == "NA").to_numpy()
    _ask_if_a_level(
        cells, region | written.isin(numbers.MINUS).to_numpy() & text.isna().to_numpy(), text.nunique(), name
    )
    if region.any() and written[text.notna()].str.fullmatch("[A-Z][A-Z&/-]{1,5}").all():
        count = rows(cells.counts[region].sum())
        if (written == "").any() or (cells.positions < 0).any():  # the column has another way to leave a gap
            text = text.mask(region, "na")
            found = f"In {name!r}, 'NA' counts as a level ({count}), since other cells are empty."
            notes.append(Caution(f"{found} If it is a gap, list it in the missing option.", as_gaps(name, ["NA"])))
        else:
            found = f"In {name!r}, 'NA' counts as a gap ({count}). If it is a level, such as North America,"
            keep = Remedy("Keep NA as a level", "categorical", [name])
            notes.append(Caution(f"{found} {CATEGORICAL}.", keep, as_gaps(name, ["NA"])))
    elif (spelled := (text.isna() & (written != "")).to_numpy()).any():
        found = f"In {name!r}, {listing(list(written[spelled]))} counts as a gap ({rows(cells.counts[spelled].sum())})."
        notes.append(f"{found} To keep it as a level, {CATEGORICAL}.")
    spellings = pd.DataFrame({"text": text, "written": written}).dropna().drop_duplicates()
    if len(merged := spellings[spellings["text"].duplicated(keep=False)]):
        same = merged["written"][merged["text"] == merged["text"].iloc[0]]
        note = (
            f"In {name!r}, spellings such as {listing(list(same))} count as one level. If they differ, {CATEGORICAL}."
        )
        notes.append(Caution(note, as_categories(name)) if same.str.len().max() <= 2 else note)  # AA, Aa and aa
    return _merged(name, cells, text, notes)


def _ask_if_a_level(cells: Cells, doubtful: Mask, others: int, name: str) -> None:
    """Beside a single other value, a dash or "NA" is more likely the second level than a gap."""
    if others == 1 and doubtful.any():
        cell = str(cells.distinct[doubtful].iloc[0]).strip()
        raise Question(
            f"Column {name!r} has only one value besides {cell!r} ({rows(cells.counts[doubtful].sum())}). Is that a "
            "level, or a gap? List the column in the categorical option, or the cell in the missing option.",
            Remedy(f"{cell} is a level", "categorical", [name]),
            as_gaps(name, [cell]),
        )


def _as_they_are(cells: Cells, name: str) -> Column:
    """Only an empty cell is a gap."""
    text = cells.distinct.astype("str").str.strip()
    notes, spelled = [], (numbers.labels(text).isna() & (text != "")).to_numpy()
    if spelled.any():
        found = list(text[spelled].unique())
        note = f"In {name!r}, {listing(found)} is a level like any other ({rows(cells.counts[spelled].sum())})."
        note += " If it marks a gap, list it in the missing option."
        among_numbers = text[~spelled].str.fullmatch(r"[-\d.]*").all()
        notes.append(Caution(note, as_gaps(name, found)) if among_numbers else note)
    return _merged(name, cells, text.mask(text == ""), notes)


def _merged(name: str, cells: Cells, text: pd.Series, notes: list[str]) -> Column:
    """A level for each distinct `text` of the cells."""
    merged, levels = pd.factorize(text)
    return _categories(name, levels.tolist(), np.append(merged, -1)[cells.positions], notes)


def _categories(name: str, levels: list[str], positions: Array, notes: list[str]) -> Column:
    """Levels are sorted, and in lower case unless that would make two alike, so that any format gives one matrix."""
    lower = [level.lower() for level in levels]
    order, shown = pd.factorize(pd.Series(lower if len(set(lower)) == len(lower) else levels, dtype="str"), sort=True)
    return Column(name, np.append(order, np.nan)[positions], shown.tolist(), CATEGORIES, notes=tuple(notes))


def _as_asked(found: Column, hints: Hints) -> Mask:
    if found.kind != DATES:
        return gap_codes.among(found.values, hints.missing)
    days = pd.to_datetime(pd.Series(map(str, hints.missing)), format="%Y-%m-%d", errors="coerce")
    return np.isin(found.values // 1, dates.from_timestamps(days))
