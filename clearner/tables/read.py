"""`read_table`: a file, in whichever format its first bytes say, to a frame. It writes nothing to disk."""

import io
import lzma
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from clearner.errors import InputError
from clearner.tables import limits, statistical
from clearner.tables.delimited import Delimited
from clearner.tables.guard import damaged
from clearner.tables.headers import without_extra_headers
from clearner.tables.labelled import LABELS, Labels
from clearner.tables.notes import keeping
from clearner.tables.numbers import decimal_mark
from clearner.tables.unpack import PACKED as PACKED
from clearner.tables.unpack import ZIP, Source, name_of, not_a_table, peek, unpack
from clearner.tables.workbook import read_workbook

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
R_FILES = {rb"RD[ABX][23]\n": "get(load({})[1])", rb"[XB]\n[\x00\x02\x03]\x00\x00|A\r?\n[23]\r?\n": "readRDS({})"}
MOST_SKIPPED = 1000  # pandas copies `attrs` at every step, so a longer double-spaced file is counted by its filled rows
# PDF; PNG and JPEG; JSON, as a list of records or as one with keys.
NO_TABLE = rb'%PDF-|\x89PNG|\xff\xd8\xff|(\xef\xbb\xbf)?\s*(\[\s*[\[{]|\{\s*"[^"]*"\s*:)'
# What the libraries raise when they meet bytes that they do not expect.
DAMAGE = (ValueError, LookupError, OSError, EOFError, RuntimeError, struct.error, zipfile.BadZipFile, zlib.error)


def read_table(source: Source, encoding: str | None = None, sheet: str | None = None) -> pd.DataFrame:
    """Read CSV, TSV, aligned text, Excel, Parquet, Stata, SPSS or SAS, plain or compressed.

    Parameters
    ----------
    source : path, bytes or open file
    encoding : str, optional
        Of a text file; by default it is detected.
    sheet : str, optional
        Of a workbook; by default the largest.

    Returns
    -------
    DataFrame
        Cells of text files stay text until `estimate` uses their column, so an unused column cannot cause an error.
        Labelled values are their labels. ``attrs`` carries their codes, the notes and the file's decimal mark.

    Examples
    --------
    >>> import clearner
    >>> clearner.read_table(b"drug;weight\\nyes;70,5\\nno;81").to_dict("list")
    {'drug': ['yes', 'no'], 'weight': ['70,5', '81']}
    """
    with open_table(source, encoding, sheet) as file:
        every = range(len(file.names))
        batches = file.batches(every, blanks=True) if isinstance(file, Delimited) else file.batches(every)
        frame = file.frame if isinstance(file, Loaded) else pd.concat(batches, ignore_index=True)
    labels = frame.attrs.pop(LABELS, {})
    frame, notes = without_extra_headers(_filled_rows(frame).set_axis(file.names, axis=1))
    skipped = np.repeat(np.arange(len(frame)), np.diff(frame.index, prepend=-1) - 1)
    frame = _filled_columns(frame).reset_index(drop=True)
    if frame.empty:
        raise InputError("The table has no rows.")
    frame.attrs = {"notes": file.notes + notes, "decimal": decimal_mark(frame, file.delimiter), LABELS: Labels(labels)}
    if 0 < len(skipped) <= MOST_SKIPPED:
        frame.attrs["skipped"] = skipped.tolist()
    return frame


def row_numbers(frame: pd.DataFrame) -> pd.Index:
    """From 0 below the column names, as the file has them: with the rows that `read_table` skipped."""
    if "skipped" in frame.attrs and frame.index.dtype == int and frame.index.is_unique:
        return frame.index + np.searchsorted(frame.attrs["skipped"], frame.index, "right")
    return pd.RangeIndex(len(frame))


def as_frame(data: Any) -> pd.DataFrame:
    """A file, or a table of any library that speaks Arrow, as a pandas frame."""
    if isinstance(data, str | os.PathLike):
        return read_table(data)
    if not isinstance(data, pd.DataFrame):
        data = _from_arrow(data)
    if "decimal" in data.attrs:  # it comes from `read_table`, or from here
        return data
    frame, notes = without_extra_headers(data)
    frame = frame.copy(deep=False)
    frame.attrs = {"notes": notes, "decimal": None, LABELS: Labels(data.attrs.get(LABELS) or {})}
    return frame


@contextmanager
def open_table(
    source: Source, encoding: str | None = None, sheet: str | None = None, most: int | None = None
) -> Iterator["Delimited | Parquet | Loaded"]:
    """A file with its column `names`, `notes`, and `batches` of chosen columns. `most` is another limit on bytes."""
    with ExitStack() as stack:
        try:
            stream, notes, catalog = unpack(source, stack, most)
            start = peek(stream, 80)
            _refuse_other_formats(start, name_of(source))
            file: Delimited | Parquet | Loaded
            if start.startswith(b"PAR1"):
                file = Parquet(stream if isinstance(stream, io.BufferedReader) else io.BytesIO(peek(stream)), most)
            elif start.startswith((ZIP, OLD_EXCEL)):
                file = Loaded(*read_workbook(peek(stream), sheet))
            elif kind := statistical.kind_of(start):
                file = Loaded(*statistical.read_statistical(peek(stream), kind, encoding, catalog))
            else:
                file = Delimited(stream, encoding)
            file.notes[:0] = notes
            with keeping(file.notes):
                yield file
        except InputError:
            raise
        except (*DAMAGE, lzma.LZMAError, pa.ArrowException) as error:
            raise damaged(error) from error


class Loaded:
    """A format that its library reads all at once."""

    delimiter = ""

    def __init__(self, frame: pd.DataFrame, notes: list[str]) -> None:
        self.frame, self.notes, self.names = frame, notes, list(frame.columns)

    def batches(self, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        yield self.frame.iloc[:, columns]


class Parquet:
    delimiter = ""

    def __init__(self, stream: IO[bytes], most: int | None) -> None:
        self.file, self.most = pq.ParquetFile(stream), most
        self.notes: list[str] = []
        stored = self.file.schema_arrow.names
        self.names = [name for name in stored if not re.fullmatch(r"__index_level_\d+__", name)]

    def batches(self, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        meta, size, batches = self.file.metadata, 0, []
        limits.check_rows(meta.num_rows, len(columns))
        if len(columns) == len(self.names):
            declared = sum(meta.row_group(k).total_byte_size for k in range(meta.num_row_groups))
            limits.check_bytes(declared, unpacked=True, most=self.most)
        for batch in self.file.iter_batches(4096, columns=[self.names[k] for k in columns]):
            # Repeated values unpack to far more than the file declares.
            limits.check_bytes(size := size + batch.nbytes, unpacked=True, most=self.most)
            batches.append(batch)
        if not batches:
            raise InputError("The table has no rows.")
        yield _to_pandas(pa.Table.from_batches(batches))


def _from_arrow(data: Any) -> pd.DataFrame:
    kind = f"{type(data).__module__.partition('.')[0]}.{type(data).__name__}".removeprefix("builtins.")
    if not hasattr(data, "__arrow_c_stream__"):
        advice = " Call its collect() first." if hasattr(data, "collect") else ""
        raise InputError(f"The data must be a pandas, Polars or Arrow table, or a file's path, not {kind}.{advice}")
    try:
        table = pa.table(data)
    except pa.ArrowException as error:
        raise InputError(f"This {kind} is not a table, or has a column of a type that Arrow lacks: {error}") from error
    limits.check_rows(len(table))
    return _to_pandas(table)


def _to_pandas(table: pa.Table) -> pd.DataFrame:
    for k, field in enumerate(table.schema):
        if pa.types.is_nested(field.type):  # such as lists of choices
            cells = [None if cell is None else str(cell) for cell in table[k].to_pylist()]
            table = table.set_column(k, field.name, pa.array(cells, pa.string()))
    return table.to_pandas(ignore_metadata=True, date_as_object=False)


def _refuse_other_formats(start: bytes, name: str) -> None:
    if not start.strip() and len(start) < 80:
        raise InputError("The file is empty.")
    for mark, load in R_FILES.items():
        if re.match(mark, start):
            plain_name = re.fullmatch(r"(?i)[\w .()-]+\.(rds|rda(ta)?)", name)
            table = load.format(f'"{name}"' if plain_name else "file.choose()")
            line = f'write.csv({table}, "table.csv", row.names = FALSE, na = "")'
            raise InputError(f"This is an R data file. In R, export its table with: {line}")
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|!--|html|head|meta|table)", start):
        raise InputError("This is a web page, not a table. If it came from a link, look there for the raw file.")
    if re.match(NO_TABLE, start):
        raise not_a_table()
    if start.startswith(b"**COMPRESSED**"):
        raise InputError("This is a SAS CPORT file, which only SAS reads. Export its table there as CSV or XPORT.")


def _filled(cells: pd.Series) -> pd.Series:
    return cells.notna() & (cells.str.strip() != "") if isinstance(cells.dtype, pd.StringDtype) else cells.notna()


def _filled_rows(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[np.logical_or.reduce([_filled(cells).to_numpy() for _, cells in frame.items()])]


def _filled_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the empty columns that have no name. Name the other unnamed ones as pandas does."""
    names = [str(name) or f"Unnamed: {k}" for k, name in enumerate(frame.columns)]
    kept = [bool(str(name)) or bool(_filled(cells).any()) for name, cells in frame.items()]
    return frame.set_axis(names, axis=1).loc[:, kept]
