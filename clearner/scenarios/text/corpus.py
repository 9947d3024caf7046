"""A corpus of comments with toxicity and identity scores, read from any of the published CivilComments files."""

import csv
import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as pacsv
import pyarrow.parquet as pq

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.scenarios.text.features import occurrences
from clearner.tables import limits
from clearner.tables.delimited import find_layout
from clearner.tables.encoding import detect_encoding
from clearner.tables.numbers import column_as_numbers
from clearner.tables.schema import find_column, plain

Source = str | os.PathLike[str] | IO[bytes]
TEXT_COLUMNS = ("comment_text", "comment text", "text")
TOXICITY_COLUMNS = ("toxicity", "target")  # Kaggle calls it target
HEAD_BYTES = 2**18
MAX_BYTES = 4 * 10**9  # the largest published file has about 1 GB


@dataclass(frozen=True, eq=False)
class Corpus:
    name: str
    texts: list[str] = field(repr=False)
    toxicity: Array = field(repr=False)
    score: Array = field(repr=False)  # b(X): how much the comment is about the identity, from 0 to 1
    simulated: bool = False
    notes: tuple[str, ...] = ()
    features: dict[str | None, Array] = field(default_factory=dict, repr=False)  # by encoder, once computed

    @cached_property
    def words(self) -> Any:
        return occurrences(self.texts)


def read_corpus(source: Source, identity: str, pool: int | None = None) -> Corpus:
    """Read the three needed columns in batches. With `pool`, keep a fixed random subset of that many comments."""
    name = _name(source)
    kept, total = [], 0
    for batch in _batches(source, identity):
        batch.index += total
        total += len(batch)
        limits.check_rows(total)
        for column in batch.columns[1:]:
            batch[column] = _scores(batch[column])
        kept.append(batch.dropna())
    if not sum(map(len, kept)):
        raise InputError(f"No comment in {name} has a text, a toxicity and a score for {identity!r}.")
    frame, notes = pd.concat(kept), []
    if len(frame) < total:
        notes.append(
            f"{total - len(frame):,} of {total:,} comments lack a text, a toxicity or a score, and are left out."
        )
    if pool is not None and len(frame) > pool:
        notes.append(f"A fixed random pool of {pool:,} of the {len(frame):,} comments is used; the truth is its mean.")
        frame = frame.iloc[np.sort(np.random.default_rng(0).choice(len(frame), pool, replace=False))]
    text, toxicity, score = (frame[column] for column in frame)
    return Corpus(name, text.tolist(), toxicity.to_numpy(float), score.to_numpy(float), notes=tuple(notes))


def identity_columns(source: Source) -> list[str]:
    """The columns that could be chosen as the identity."""
    with ExitStack() as stack:
        names = _columns(_open(source, stack))[0]
    return [name for name in names if name and plain(name) not in TEXT_COLUMNS + TOXICITY_COLUMNS]


def _scores(column: pd.Series) -> Array:
    values = column_as_numbers(column, str(column.name), decimal=None)
    outside = (values < 0) | (values > 1)
    if outside.any():
        row = column.index[outside.argmax()] + 1
        raise InputError(
            f"Column {column.name!r} has {values[outside][0]:g} in row {row}. Scores must lie from 0 to 1."
        )
    return values


def _batches(source: Source, identity: str) -> Iterator[pd.DataFrame]:
    with ExitStack() as stack:
        stream = _open(source, stack)
        try:
            names, options = _columns(stream)
            wanted = [_first_of(names, TEXT_COLUMNS), _first_of(names, TOXICITY_COLUMNS)]
            wanted.append(find_column(names, identity, "identity"))
            if len(set(wanted)) < 3:
                raise InputError(f"identity={identity!r} is the text or the toxicity. Choose an identity column.")
            if options is None:
                batches = pq.ParquetFile(stream).iter_batches(50_000, columns=wanted)
            else:
                convert = pacsv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()), null_values=[""]
                )
                convert.strings_can_be_null = True
                batches = pacsv.open_csv(stream, *options, convert)
            for batch in batches:
                yield batch.select(wanted).replace_schema_metadata().to_pandas()
        except (pa.ArrowException, UnicodeError, zipfile.BadZipFile, csv.Error, OSError) as error:
            raise InputError(f"{_name(source)} is damaged, or is not a CSV or Parquet table: {error}") from error


def _columns(stream: IO[bytes]) -> tuple[list[str], Any]:
    """The column names and, for a CSV file, the options that read it."""
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    if head.startswith(b"PAR1"):
        try:
            return pq.read_schema(stream).names, None
        except pa.ArrowException as error:
            raise InputError(f"The Parquet file is damaged or incomplete: {error}") from error
    encoding = detect_encoding(head, whole=len(head) < HEAD_BYTES)
    layout = find_layout(head.decode(encoding, errors="ignore"))
    reading = pacsv.ReadOptions(
        encoding=encoding.removesuffix("-sig"), skip_rows=layout.skip, column_names=layout.names, block_size=2**22
    )
    skip_blank = lambda row: "error" if row.text.strip(f" \t{layout.delimiter}") else "skip"  # noqa: E731
    parsing = pacsv.ParseOptions(delimiter=layout.delimiter, newlines_in_values=True, invalid_row_handler=skip_blank)
    return layout.names, (reading, parsing)


def _open(source: Source, stack: ExitStack) -> IO[bytes]:
    try:
        stream = stack.enter_context(open(source, "rb")) if isinstance(source, str | os.PathLike) else source  # noqa: SIM115
    except OSError as error:
        raise InputError(f"Cannot open {source}: {error.strerror}.") from error
    limits.check_bytes(stream.seek(0, io.SEEK_END), most=MAX_BYTES)
    stream.seek(0)
    if stream.read(4) == b"PK\x03\x04":  # Kaggle serves train.csv in a zip
        try:
            archive = stack.enter_context(zipfile.ZipFile(stream))
        except zipfile.BadZipFile as error:
            raise InputError(f"{_name(source)} is a damaged or incomplete zip file.") from error
        tables = [entry for entry in archive.infolist() if entry.filename.lower().endswith(".csv")]
        if len(tables) != 1:
            raise InputError(f"{_name(source)} holds {len(tables)} CSV files. Unpack it and choose one.")
        limits.check_bytes(tables[0].file_size, unpacked=True, most=MAX_BYTES)
        stream = stack.enter_context(archive.open(tables[0]))
    stream.seek(0)
    return stream


def _first_of(names: list[str], choices: tuple[str, ...]) -> str:
    for choice in choices:
        if choice in map(plain, names):
            return find_column(names, choice, choice)
    raise InputError(
        f"The file has no column called {' or '.join(choices)}. Its columns begin: {', '.join(names[:12])}."
    )


def _name(source: Source) -> str:
    return Path(source if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "upload"))).name
