"""A path, an upload or bytes, to a stream of the table that it holds. This writes nothing to disk."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

from clearner.errors import InputError
from clearner.tables import limits
from clearner.tables.schema import listing

Source = str | os.PathLike[str] | bytes | IO[bytes]
PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
PACKED |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}
FORMATS = "CSV, TSV, Excel, Parquet, Stata, SPSS or SAS"
ZIP = b"PK\x03\x04"
PIECE = 2**22  # bytes
CLUTTER = re.compile(
    r"(^|/)(__MACOSX/.*|\.[^/]*|Thumbs\.db|desktop\.ini|)$"
)  # what Finder and Windows add, and folders
TABLE_NAME = re.compile(r"(?i)\.(csv|tsv|tab|xls[xmb]?|ods|parquet|dta|z?sav|xpt|sas7bdat|rds|rda(ta)?)$")
ABOUT = re.compile(r"(?i)(read.?me|licen[cs]e|code.?book|dictionary)[^/]*$")
CATALOG = ".sas7bcat"  # SAS keeps value labels in a file of their own


class Unpacked(NamedTuple):
    stream: IO[bytes]
    notes: list[str]
    catalog: bytes | None = None


def unpack(source: Source, stack: ExitStack, most: int | None = None) -> Unpacked:
    """The table inside a compressed file, once its size is checked. A workbook is a zip too, and stays packed.

    `most` takes the place of the usual limits on bytes.
    """
    stream = _open(source, stack, most)
    start = peek(stream, 10)
    if opener := next((opener for mark, opener in PACKED.items() if start.startswith(mark)), None):
        found, size = Unpacked(stack.enter_context(opener(stream)), []), 0
        for piece in pieces(found.stream):  # measured before any of it is kept
            limits.check_bytes(size := size + len(piece), unpacked=True, most=most)
    elif archive := _archive(stream, most):
        found = _member(archive, stack)
    else:
        return Unpacked(stream, [], _catalog_beside(source))
    if _archive(found.stream, most):
        raise InputError("The file holds another zip file. Unpack it first.")
    return found


def not_a_table() -> InputError:
    return InputError(f"This file is not a table that can be read. Save its table as {FORMATS}.")


def name_of(source: Source) -> str:
    """Without its folder; empty if it has none."""
    return PurePath(source if isinstance(source, str | os.PathLike) else str(getattr(source, "name", ""))).name


def peek(stream: IO[bytes], size: int = -1) -> bytes:
    """The first bytes, or all of them."""
    stream.seek(0)
    start = stream.read(size)
    stream.seek(0)
    return start


def pieces(stream: IO[bytes]) -> Iterator[bytes]:
    stream.seek(0)
    while piece := stream.read(PIECE):
        yield piece


def _open(source: Source, stack: ExitStack, most: int | None) -> IO[bytes]:
    stream: IO[bytes]
    if isinstance(source, str | os.PathLike):
        try:
            stream = stack.enter_context(open(source, "rb"))  # noqa: SIM115
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot open {source!s}: {getattr(error, 'strerror', error)}.") from error
    elif isinstance(source, bytes):
        stream = io.BytesIO(source)
    elif isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
        raise InputError(f"A file must be a path, bytes or a file opened for bytes, not {type(source).__name__}.")
    else:
        stream = source
    if not stream.seekable():  # a pipe
        stream = io.BytesIO(stream.read((most or limits.MAX_BYTES) + 1))
    limits.check_bytes(stream.seek(0, io.SEEK_END), most=most)
    return stream


def _archive(stream: IO[bytes], most: int | None) -> zipfile.ZipFile | None:
    """The stream as a zip of files, or None if it is a workbook or no zip at all."""
    if peek(stream, len(ZIP)) != ZIP:
        return None
    archive = zipfile.ZipFile(stream)
    limits.check_bytes(sum(entry.file_size for entry in archive.infolist()), unpacked=True, most=most)
    return None if any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()) else archive


def _member(archive: zipfile.ZipFile, stack: ExitStack) -> Unpacked:
    if "[Content_Types].xml" in archive.namelist():  # a file of Word or PowerPoint
        raise not_a_table()
    names = [name for name in archive.namelist() if not CLUTTER.search(name)]
    tables = [name for name in names if not ABOUT.search(name)] or names
    tables = [name for name in tables if TABLE_NAME.search(name)] or tables
    if len(tables) != 1:
        kind = "CSV " if tables and all(name.lower().endswith(".csv") for name in tables) else ""
        found = f": {listing(tables)}" if tables else ""
        raise InputError(f"The zip file holds {len(tables)} {kind}files{found}. Unpack it and choose one.")
    catalogs = [name for name in names if name.lower().endswith(CATALOG)]
    notes = [f"Read {tables[0]!r}, of the zip's files {listing(names)}."] if len(names) > 1 else []
    catalog = archive.read(catalogs[0]) if len(catalogs) == 1 else None
    return Unpacked(stack.enter_context(archive.open(tables[0])), notes, catalog)


def _catalog_beside(source: Source) -> bytes | None:
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".sas7bdat":
        for path in (Path(source).with_suffix(CATALOG), Path(source).with_name(f"formats{CATALOG}")):
            if path.is_file():
                limits.check_bytes(path.stat().st_size)
                return path.read_bytes()
    return None
