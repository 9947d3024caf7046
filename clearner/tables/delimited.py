"""CSV and its relatives: find the delimiter and the header, then read every cell as text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import IO, Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pacsv

from clearner.errors import InputError
from clearner.notes import Caution
from clearner.tables import limits
from clearner.tables.aligned import as_tabs, parted_by_spaces, table_lines
from clearner.tables.encoding import Decoding, decoding_of
from clearner.tables.headers import HEAD_ROWS, NUMBER, find_header, title_note

DELIMITERS = "\t;|, "  # in a tie the comma loses, because it may be a decimal mark
HEAD_BYTES = 2**20


class Layout(NamedTuple):
    delimiter: str
    names: list[str]
    skip: int  # lines up to and including the header
    titles: int  # those above the header that are not empty


class Delimited:
    """A text file, which is read a batch of rows at a time."""

    def __init__(self, stream: IO[bytes], encoding: str | None = None) -> None:
        self.stream, self.decoding = stream, decoding_of(stream, encoding)
        self.notes, head = list(self.decoding.notes), self._head()
        only = _candidates(head)
        if not only:
            self.stream = io.BytesIO(as_tabs(b"".join(self.decoding.utf8(stream)).decode()).encode())
            self.decoding = Decoding("utf-8", checked=True)
            head, only = self._head(), "\t"
        self.layout = find_layout(head, only)
        self.names, self.delimiter = self.layout.names, self.layout.delimiter
        self.notes += title_note(self.layout.titles)

    def batches(self, columns: Sequence[int], blanks: bool = False) -> Iterator[pd.DataFrame]:
        """With `blanks`, an empty line is a row of empty cells."""
        layout, slots = self.layout, [str(k) for k in range(len(self.names))]
        text, odd = _Text(self.decoding.utf8(self.stream)), _OddRows(layout.delimiter)
        wanted, rows, swallowed, broken = [slots[k] for k in columns], 0, 0, False
        limits.check_rows(0, len(slots))
        try:
            for batch in pacsv.open_csv(
                io.BufferedReader(text),
                pacsv.ReadOptions(skip_rows=layout.skip, column_names=slots, use_threads=False, block_size=2**22),
                pacsv.ParseOptions(
                    delimiter=layout.delimiter,
                    newlines_in_values=True,
                    ignore_empty_lines=not blanks,
                    invalid_row_handler=odd,
                ),
                pacsv.ConvertOptions(column_types=dict.fromkeys(slots, pa.string()), include_columns=wanted),
            ):
                limits.check_rows(rows := rows + len(batch), len(wanted))
                broken |= slots[-1] in wanted and bool(pc.any(pc.match_substring(batch[slots[-1]], "\n")).as_py())
                swallowed += sum(map(self._swallowed, batch.columns)) if text.quotes else 0
                yield batch.to_pandas()
        except pa.ArrowException as error:
            raise InputError(
                odd.complaint or f"The file has no rows that can be read below its header ({error})."
            ) from error
        if not rows:
            raise InputError("The file has a header and no rows.")
        if broken and text.quotes % 2:
            raise InputError(
                f"A quotation mark in column {self.names[-1]!r} is never closed, and swallows later lines."
            )
        if swallowed:
            found = (
                f"{swallowed:,} line(s) that look like rows lie between two quotation marks, and were read as one cell."
            )
            self.notes.append(Caution(f"{found} If they are rows, remove the stray marks."))
        if odd.remarks:
            note = f"Skipped {len(odd.remarks):,} line(s) of text that are not rows, such as {odd.remarks[0][:60]!r}."
            self.notes.append(Caution(note) if len(odd.remarks) > 3 else note)

    def _swallowed(self, cells: pa.Array) -> int:
        """The lines within cells that have a row's delimiters for each, and a number between two of them."""
        if not pc.any(pc.match_substring_regex(cells, "\n")).as_py():
            return 0
        mark = re.escape(self.delimiter)
        numbered = cells.filter(pc.match_substring_regex(cells, rf"[\n{mark}]-?(0|[1-9]\d*)(\.\d+)?{mark}\S"))
        lines, delimiters = (pc.count_substring(numbered, each).to_numpy() for each in ("\n", self.delimiter))
        return int(lines[delimiters == lines * (len(self.names) - 1)].sum())

    def _head(self) -> str:
        return next(self.decoding.utf8(self.stream), b"")[:HEAD_BYTES].decode(errors="ignore")


def find_layout(head: str, delimiters: str = DELIMITERS) -> Layout:
    declared = re.match(r'"?sep=([\t -~])"?\s*[\r\n]', head, re.IGNORECASE)  # Excel's hint
    delimiter = _delimiter(head, declared[1] if declared else delimiters)
    if delimiter is None:
        raise InputError("The file is empty, or has a single column. Separate columns by commas, semicolons or tabs.")
    records = _records(head, delimiter)[bool(declared) :]
    rows = [cells for _, cells in records]
    position, width = find_header(rows)
    names = [name.strip() for name in rows[position]]
    if len(names) == width - 1:
        # The rows end in a delimiter, or else they start with R's row names.
        trailing = all(not cells[-1].strip() for cells in rows[position + 1 :] if len(cells) == width)
        names = [*names, ""] if trailing else ["", *names]
    while len(names) > width and not names[-1]:
        names.pop()
    return Layout(delimiter, names, records[position][0], position)


def _delimiter(head: str, candidates: str) -> str | None:
    """The one that gives most rows the same number of cells."""
    regularity = {}
    for delimiter in candidates:
        widths = Counter(len(cells) for _, cells in _records(head, delimiter))
        rows = max((count for width, count in widths.items() if width > 1), default=0)
        regularity[delimiter] = rows / max(widths.total(), 1) * (0.5 if delimiter == " " else 1)
    best = max(regularity.values())
    return next(each for each in regularity if regularity[each] >= 0.9 * best) if best else None


def _candidates(head: str) -> str:
    """The delimiters to try; none if runs of spaces part the columns."""
    table = list(table_lines(head[: 2**18]).values())[:HEAD_ROWS]
    table = table[:-1] if len(head) > 2**18 else table  # which may have been cut
    if not (parted_by_spaces(table) or _delimiter(head, DELIMITERS) == " "):
        return DELIMITERS
    if len(table) < 2 or not any("  " in line or line[0] == " " for line in table):
        return " "
    # Where single spaces part the cells, two in a row enclose an empty one.
    regular = len({len(cells) for _, cells in _records(head, " ")}) == 1
    return " " if regular and "  " not in table[0] else ""


def _records(head: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """The first rows that are not empty, each with the line on which it ends."""
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=delimiter != " ")
    records: list[tuple[int, list[str]]] = []
    with suppress(csv.Error):  # a quotation mark that is never closed; the full reading says where
        records += islice(((reader.line_num, cells) for cells in reader if "".join(cells).strip()), HEAD_ROWS)
    return records


class _OddRows:
    """Hears of each row with another number of cells than the header. Remarks are skipped, and data is an error."""

    def __init__(self, delimiter: str) -> None:
        self.delimiter, self.complaint = delimiter, ""
        self.remarks: list[str] = []

    def __call__(self, row: Any) -> str:
        text = row.text.strip(f" \t{self.delimiter}")
        figures = sum(bool(NUMBER.fullmatch(cell.strip('" '))) for cell in re.split("[\t;|,]", text))
        lone = row.actual_columns == 1 and figures < 2 and not NUMBER.fullmatch(text) and "\n" not in text
        if text.startswith("#") or (text and lone):
            self.remarks.append(text)
        elif text:
            self.complaint = (
                f"Line {row.number} has {row.actual_columns} values where the header has {row.expected_columns}: "
                f"{row.text[:80]!r}. Mend the line; a value that contains {self.delimiter!r} needs quotes around it."
            )
            return "error"
        return "skip"


class _Text(io.RawIOBase):
    """Pieces of text as a file that ends in a new line, without old end-of-file marks. It counts quotation marks."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self.pieces, self.quotes = (piece for piece in pieces if piece), 0
        self.left, self.ahead = memoryview(b""), next(self.pieces, None)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self.left and self.ahead is not None:
            piece, self.ahead = self.ahead, next(self.pieces, None)
            self.left = memoryview(piece if self.ahead else piece.rstrip(b"\x1a\x00") + b"\n")
            self.quotes += piece.count(b'"')
        size = min(len(buffer), len(self.left))
        buffer[:size], self.left = self.left[:size], self.left[size:]
        return size
