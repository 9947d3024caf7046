"""Excel and OpenDocument workbooks, through calamine."""

import io
from typing import Any

import pandas as pd

from clearner.errors import InputError
from clearner.tables import limits
from clearner.tables.guard import guarded
from clearner.tables.headers import HEAD_ROWS, find_header, title_note


def read_workbook(content: bytes, sheet: str | None) -> tuple[pd.DataFrame, list[str]]:
    most = limits.most_of("rows", limits.MAX_ROWS), limits.most_of("cells", limits.MAX_CELLS)
    shape, frame, notes = guarded(_read, content, sheet, *most)
    limits.check_rows(*shape)
    return frame, notes


def _read(content: bytes, sheet: str | None, most_rows: int, most_cells: int) -> tuple[tuple[int, int], Any, list[str]]:
    """The sheet's shape and, if that is within the limits, its table and notes."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if sheet is not None and sheet not in book.sheet_names:
        raise InputError(f"The workbook has no sheet {sheet!r}. Its sheets are: {', '.join(book.sheet_names)}.")
    sheets = {name: book.get_sheet_by_name(name) for name in ([sheet] if sheet else book.sheet_names)}
    name = max(sheets, key=lambda name: sheets[name].height * sheets[name].width)
    height, width = sheets[name].height, sheets[name].width
    if height > most_rows or height * width > most_cells:
        return (height, width), None, []
    filled = {k: row for k, row in enumerate(sheets[name].to_python()) if any(str(cell).strip() for cell in row)}
    rows, places = list(filled.values()), pd.Index(list(filled))
    position, _ = find_header([[str(cell) for cell in row] for row in rows[:HEAD_ROWS]])
    names = [f"{cell:g}" if isinstance(cell, float) else str(cell).strip() for cell in rows[position]]
    frame = pd.DataFrame(
        rows[position + 1 :], places[position + 1 :] - places[position] - 1, columns=names, dtype=object
    )
    notes = [f"Read {name!r}, the largest of the sheets {', '.join(map(repr, sheets))}."] if len(sheets) > 1 else []
    return (height, width), frame.mask(frame == "").infer_objects(), notes + title_note(position)
