"""Columns of categories: which cells are levels and which are gaps, and which spellings are one level."""

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.errors import InputError
from clearner.notes import Caution, Note, Question, Remedy
from clearner.tables import numbers
from clearner.tables.cells import CATEGORIES, FEW_LEVELS, NUMBERS, Cells, Column, Hints
from clearner.tables.labelled import spell
from clearner.tables.notes import as_categories, as_gaps, example, may_be_missing, rows
from clearner.tables.schema import listing


def lists_note(text: pd.Series, name: str, hints: Hints, as_number: bool) -> str:
    """A note, if the cells are lists of choices. "1,2" may as well have a decimal comma, so the file has a say."""
    if not numbers.could_be_lists(text):
        return ""
    several = text[text.str.contains("[,;|]", na=False)]
    decimals = several.str.fullmatch(r"\d+,\d+").all()
    halves = several.str.fullmatch(r"\d+,[27]?5").all() and hints.file_decimal == ","
    if decimals and (hints.kind == NUMBERS or hints.decimal == "," or halves):
        return ""
    as_numbers = [Remedy("Read as decimal numbers", "numeric", [name])] if decimals else []
    if decimals and (as_number or "." not in (hints.decimal, hints.file_decimal)):
        raise Question(
            f"In {name!r}, is {example(several)} a list of choices, or a number with a decimal comma?",
            *(as_numbers if as_number else [as_categories(name), *as_numbers]),
        )
    if as_number:
        raise InputError(f"Column {name!r} must hold numbers, but holds lists of choices such as {example(several)}.")
    note = f"{name!r} holds lists of choices, such as {several.iloc[0]!r}, so each combination is a category."
    return Caution(f"{note} They may be decimals instead.", *as_numbers) if decimals else note


def from_words(cells: Cells, text: pd.Series, name: str, *remarks: str) -> Column:
    """Categories, whatever their letter case, with the usual spellings of a gap."""
    notes, written = list(remarks), cells.distinct.astype("str").str.strip()
    region = (written == "NA").to_numpy()
    ask_if_a_level(
        cells, region | written.isin(numbers.MINUS).to_numpy() & text.isna().to_numpy(), text.nunique(), name
    )
    if region.any() and written[text.notna()].str.fullmatch("[A-Z][A-Z&/-]{1,5}").all():
        count = rows(cells.counts[region].sum())
        if (written == "").any() or (cells.positions < 0).any():  # the column has another way to leave a gap
            text = text.mask(region, "na")
            found = f"In {name!r}, 'NA' counts as a level ({count}), since other cells are empty."
            notes.append(may_be_missing(found, name, ["NA"]))
        else:
            found = f"In {name!r}, 'NA' counts as missing ({count}). It may be a level, such as North America."
            keep = Remedy("Keep NA as a level", "categorical", [name])
            notes.append(Caution(found, keep, as_gaps(name, ["NA"])))
    elif (spelled := (text.isna() & (written != "")).to_numpy()).any():
        found = (
            f"In {name!r}, {listing(list(written[spelled]))} counts as missing ({rows(cells.counts[spelled].sum())})."
        )
        notes.append(Note(found, Remedy("To keep it as a level", "categorical", [name])))
    if len(text) > FEW_LEVELS and (unit := numbers.unit_in_the_way(written[text.notna()])):
        notes.append(
            Caution(
                f"{name!r} counts as {text.nunique():,} categories.{unit}",
                Remedy("Keep them so", "categorical", [name]),
            )
        )
    if (stopped := text.str.contains(r"\w[.,;]$", na=False)).any():  # "south." beside "south"
        text = text.mask(stopped & text.str[:-1].isin(text), text.str[:-1])
    spellings = pd.DataFrame({"text": text, "written": written}).dropna().drop_duplicates()
    if len(merged := spellings[spellings["text"].duplicated(keep=False)]):
        same = merged["written"][merged["text"] == merged["text"].iloc[0]]
        kind = Caution if same.str.len().max() <= 2 else Note  # AA, Aa and aa
        found = f"In {name!r}, spellings such as {listing(list(same))} count as one level."
        notes.append(kind(found, Remedy("Keep them apart", "categorical", [name])))
    return _merged(name, cells, text, notes)


def ask_if_a_level(cells: Cells, doubtful: Mask, others: int, name: str) -> None:
    """Beside a single other value, a dash or "NA" is more likely the second level than a gap."""
    if others == 1 and doubtful.any():
        cell = str(cells.distinct[doubtful].iloc[0]).strip()
        raise Question(
            f"Column {name!r} has only one value besides {cell!r} ({rows(cells.counts[doubtful].sum())}). Is that a "
            "level, or missing?",
            Remedy(f"{cell} is a level", "categorical", [name]),
            as_gaps(name, [cell]),
        )


def as_they_are(cells: Cells, name: str) -> Column:
    """Only an empty cell is a gap."""
    mixed = cells.distinct.dtype == object  # a workbook's number 1 is 1.0, and its text 1 is not
    text = (cells.distinct.map(spell) if mixed else cells.distinct).astype("str").str.strip()
    notes: list[str] = []
    spelled = (numbers.labels(text).isna() & (text != "")).to_numpy()
    if spelled.any():
        found = list(text[spelled].unique())
        note = f"In {name!r}, {listing(found)} is a level like any other ({rows(cells.counts[spelled].sum())})."
        among_numbers = text[~spelled].str.fullmatch(r"[-\d.]*").all()
        doubt = may_be_missing(note, name, found)
        notes.append(doubt if among_numbers else Note(doubt.cause, *doubt.remedies))
    return _merged(name, cells, text.mask(text == ""), notes)


def _merged(name: str, cells: Cells, text: pd.Series, notes: list[str]) -> Column:
    """A level for each distinct `text` of the cells."""
    merged, levels = pd.factorize(text)
    return from_levels(name, levels.tolist(), np.append(merged, -1)[cells.positions], notes)


def from_levels(name: str, levels: list[str], positions: Array, notes: list[str]) -> Column:
    """Levels are sorted, and in lower case unless that would make two alike, so that any format gives one matrix."""
    lower = [level.lower() for level in levels]
    order, shown = pd.factorize(pd.Series(lower if len(set(lower)) == len(lower) else levels, dtype="str"), sort=True)
    return Column(name, np.append(order, np.nan)[positions], shown.tolist(), CATEGORIES, notes=tuple(notes))
