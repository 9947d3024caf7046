"""Which of a table's first rows names its columns, and which of those below it are not data."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.errors import InputError
from clearner.tables.numbers import MISSING, is_numeric
from clearner.tables.schema import plain

HEAD_ROWS = 200
MOST_EXTRA = 3  # rows between the names and the data
NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)
FIGURES = re.compile(r"[^a-z]*\d[^a-z]*([te][^a-z]+)?( ?[ap]m|z)?")  # a number, a date or a time
SURVEY_MONKEY = {"Response", "Open-Ended Response"}  # in its second row, which may be fuller than its first
IMPORT_ID = re.compile(r"\{['\"]importid")  # the last of Qualtrics's header rows


def find_header(rows: list[list[str]]) -> tuple[int, int]:
    """The position of the first row that names most columns, and the table's width. Rows above it are a title."""
    if not rows:
        raise InputError("The table is empty.")
    width = max(Counter(map(len, rows)).items(), key=lambda item: (item[0] > 1, item[1], item[0]))[0]
    filled = [sum(bool(cell.strip()) for cell in cells) for cells in rows]
    numbers = [sum(bool(NUMBER.fullmatch(cell.strip())) for cell in cells) for cells in rows]
    for position, cells in enumerate(rows):
        below = rows[position + 1] if position + 1 < len(rows) else []
        if SURVEY_MONKEY & set(below) and not numbers[position + 1] and filled[position] > 1:
            return position, width
        outnamed = below and not numbers[position + 1] and filled[position + 1] > filled[position]
        if len(cells) >= width - 1 and filled[position] > max(filled) / 2:
            if outnamed and any(numbers[position + 1 :]):
                continue
            if numbers[position] == filled[position]:
                raise InputError("The first row holds numbers, not column names. Add a header row.")
            return position, width
    raise InputError("No row of the file looks like a header. Put the column names in its first row.")


def title_note(lines: int) -> list[str]:
    return [f"Skipped {lines} line(s) above the header."] if lines else []


def without_extra_headers(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Drop the rows of questions, units or import codes that survey tools put below the names.

    A column without a name takes it from the first such row.
    """
    head = frame.head(HEAD_ROWS)
    if len(head) < MOST_EXTRA + 5 or any(is_numeric(c) and pd.notna(c.iloc[0]) for _, c in head.items()):
        return frame, []
    columns = [[plain(cell) for cell in column] for _, column in head.astype("str").items()]
    count = max((k + 1 for k in range(MOST_EXTRA) if any(IMPORT_ID.match(cells[k]) for cells in columns)), default=0)
    while count < MOST_EXTRA and _is_header(columns, count):
        count += 1
    if not count:
        return frame, []
    first = head.iloc[0].astype("str").fillna("").str.strip().tolist()
    names = [name if str(name) else cell for name, cell in zip(frame.columns, first, strict=True)]
    note = (
        f"Skipped {count} row(s) below the column names that describe the columns and are not data, such as "
        f"{max(first, key=len)[:60]!r}."
    )
    return frame.iloc[count:].set_axis(names, axis=1).infer_objects(), [note]


def check_total(y: Array, kept: Mask, rows: pd.Index, name: str) -> None:
    """Refuse a spreadsheet's sum: a first or nearly last row whose outcome is the largest, and the sum of the rest."""
    k = int(np.abs(y).argmax())
    rest = y[1:] if k == 0 else y[:k]
    stands_out = np.count_nonzero(rest) >= 5 and abs(y[k]) > np.abs(rest).max()
    if (k == 0 or k >= len(y) - MOST_EXTRA) and kept[k] and stands_out and np.isclose(y[k], rest.sum(), rtol=1e-4):
        raise InputError(f"Data row {rows[k] + 1} is a total: its {name!r} is the sum of the others. Delete that row.")


def _is_header(columns: list[list[str]], row: int) -> bool:
    """Whether none of the row's cells could be data in its column, and two or more clearly are not."""
    foreign = 0
    for cells in columns:
        cell, below = cells[row], [cell for cell in cells[MOST_EXTRA:] if cell not in MISSING]
        if cell in MISSING or not below:
            continue
        only_numbers = all(map(NUMBER.fullmatch, below))  # above which "0/1" is a unit, and no date
        if cell in below or (NUMBER if only_numbers else FIGURES).fullmatch(cell):
            return False
        figures = sum(bool(FIGURES.fullmatch(each)) for each in below) > 0.9 * len(below)
        if figures or len(set(below)) <= len(below) / 5:
            foreign += 1
    return foreign >= 2
