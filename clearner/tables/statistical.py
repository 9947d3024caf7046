"""Stata, SPSS and SAS files, through pyreadstat. Declared missing values become gaps, and labels keep their codes."""

import io
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clearner.errors import InputError
from clearner.notes import Caution
from clearner.tables import limits
from clearner.tables.durations import DAY
from clearner.tables.encoding import STRAY, check_encoding
from clearner.tables.guard import damaged, guarded
from clearner.tables.labelled import LABELS, with_labels
from clearner.tables.schema import listing

MARKS = {  # how a file begins, by the name of pyreadstat's reader
    "dta": rb"<stata_dta>|[h-s][\x01\x02]\x01",
    "sav": rb"\$FL[23]",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
}


class Clock(NamedTuple):
    """What a number with a certain display format counts."""

    pattern: str
    seconds: float
    origin: str | None  # None for a duration
    months: int = 0  # in place of seconds


STATA = [
    Clock(r"%-?t[cC]_?[Hh][Hh]\W*[Mm][Mm](\W*[Ss][Ss]\W*s*)?\W*([ap]m)?$", 1e-3, None),
    Clock(r"%-?t[cC]", 1e-3, "1960-01-01"),
    Clock(r"%-?t?d", DAY, "1960-01-01"),
    *(Clock(f"%-?t{letter}", 0, "1960-01", months) for letter, months in (("m", 1), ("q", 3), ("h", 6))),
    Clock(r"%-?ty", 0, "0000-01", 12),
]
SPSS = [Clock(r"[DM]?TIME", 1, None), Clock(r"[AEJS]?DATE|YMDHMS|QYR|MOYR|WKYR", 1, "1582-10-14")]
SAS = [
    Clock(r"(TIME|TOD|HHMM|MMSS|(E|B|IS)8601TM)", 1, None),
    Clock(r"(DATETIME|DATEAMPM|MDYAMPM|(E|B|IS)8601D[TNZ])", 1, "1960-01-01"),
    Clock(
        r"(DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|MONYY|YYMON|YYQ|WORDDAT[EX]|WEEKDAT[EX]|(E|B|IS)8601DA)[\d.]*$",
        DAY,
        "1960-01-01",
    ),
]
CLOCKS = {"dta": STATA, "sav": SPSS, "xport": SAS, "sas7bdat": SAS}
SAS_NUMBERS = r"(BEST|COMMA|DOLLAR|EURO|PERCENT|CHAR|YEAR|[DEFZ$])*[\d.]*$"  # formats that are no value labels


def kind_of(start: bytes) -> str | None:
    return next((kind for kind, mark in MARKS.items() if re.match(mark, start)), None)


def read_statistical(
    content: bytes, kind: str, encoding: str | None, catalog: bytes | None
) -> tuple[pd.DataFrame, list[str]]:
    """The frame has labels in its cells, as pandas would give it, and their codes in its `attrs`."""
    encoding = encoding and check_encoding(encoding)
    declared, widths = guarded(_shape, content, kind, encoding)
    rows = _check_whole(content, kind, sum(widths)) or declared
    most = min(limits.most_of("rows", limits.MAX_ROWS), limits.most_of("cells", limits.MAX_CELLS) // len(widths))
    limits.check_rows(rows, len(widths))
    limits.check_bytes(rows * sum(widths), unpacked=True)
    frame, notes = guarded(_read, content, kind, encoding, catalog, most + 1)  # a file need not declare its rows
    limits.check_rows(*frame.shape)
    return frame, notes


def _check_whole(content: bytes, kind: str, width: int) -> int:
    """The library reads some cut files without a word. Returns the rows of a SAS transport file, which states none."""
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-1000:]:
        raise damaged("its end is missing")
    if kind != "xport":
        return 0
    if len(re.findall(rb"HEADER RECORD\*{7}MEMB", content)) > 1:
        raise InputError("The SAS transport file holds several tables. Export the one that you need by itself.")
    rows, left = divmod(len(content) - content.find(b"HEADER RECORD*******OBS") - 80, max(width, 1))
    if len(content) % 80 or content[len(content) - left :].strip(b" \x00"):
        raise damaged("its end is missing")
    return rows


def _call(kind: str, content: bytes, encoding: str | None, **options: Any) -> tuple[pd.DataFrame, Any, bool]:
    """The frame, its metadata, and whether its text is yet to be decoded, as some is not what the file says."""
    import pyreadstat

    read, raw = getattr(pyreadstat, f"read_{kind}"), False
    try:
        frame, meta = read(io.BytesIO(content), encoding=encoding, **options)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if encoding or not (isinstance(error, UnicodeError) or re.search("encoding|character set", str(error))):
            raise
        (frame, meta), raw = read(io.BytesIO(content), encoding="latin1", **options), True
    return frame, meta, raw


def _shape(content: bytes, kind: str, encoding: str | None) -> tuple[int, list[int]]:
    meta = _call(kind, content, encoding, metadataonly=True)[1]
    if not meta.column_names:
        raise damaged("it has no columns")
    return meta.number_rows or 0, list(meta.variable_storage_width.values())


def _read(content: bytes, kind: str, encoding: str | None, catalog: bytes | None, most: int) -> tuple[Any, list[str]]:
    frame, meta, raw = _call(kind, content, encoding, disable_datetime_conversion=True, row_limit=most)
    misstated = "Some text is not in the encoding that the file states, and was read as UTF-8 or else cp1252."
    notes = [misstated] if raw else []

    def decoded(cell: Any) -> Any:
        return cell.encode("latin-1").decode("utf-8", STRAY) if raw and isinstance(cell, str) else cell

    sets = {_bare(name): each for name, each in _catalog(catalog, encoding, notes).items()}
    columns, labels, lacking = {}, {}, []
    for name, column in frame.items():
        form = meta.original_variable_types.get(name) or ""
        found = meta.variable_value_labels.get(name) or sets.get(_bare(form), {})
        clock = next((clock for clock in CLOCKS[kind] if re.match(clock.pattern, form)), None)
        name, column = decoded(name), (column.map(decoded) if raw else column).infer_objects()
        refers = not re.match(SAS_NUMBERS, form) if CLOCKS[kind] is SAS else name in meta.variable_to_label
        column, labels[name] = with_labels(column, {decoded(code): decoded(text) for code, text in found.items()})
        if clock and not labels[name]:
            column = _as_time(column, clock)
        elif refers and not found and 2 < column.nunique() < 50:
            lacking.append(name)
        columns[name] = column
    if lacking:
        advice = " SAS keeps them in a catalog, such as formats.sas7bcat: zip it with the table, or put it beside it."
        note = f"The value labels of {listing(lacking)} are not in this file, so only their codes are read."
        notes.append(Caution(note + advice if kind == "sas7bdat" else note))
    frame = pd.DataFrame(columns)
    frame.attrs[LABELS] = {name: found for name, found in labels.items() if found}
    return frame, notes


def _catalog(content: bytes | None, encoding: str | None, notes: list[str]) -> dict[str, dict[Any, str]]:
    if content is None:
        return {}
    try:
        sets = _call("sas7bcat", content, encoding)[1].value_labels
    except Exception as error:  # the table is still of use
        notes.append(Caution(f"The SAS catalog of value labels cannot be read ({error}), so only codes are read."))
        return {}
    notes.append("Value labels were read from the SAS catalog that lies with the table.")
    return sets


def _bare(form: str) -> str:
    """A SAS format without its width."""
    return form.upper().rstrip("0123456789.")


def _as_time(column: pd.Series, clock: Clock) -> pd.Series:
    """Numbers that no calendar reaches stay numbers."""
    if not pd.api.types.is_numeric_dtype(column):
        return column
    counts = column.to_numpy(float) * (clock.months or clock.seconds * 1000)
    if (np.abs(counts) > (120_000 if clock.months else 4e14)).any():
        return column
    spans = counts.round().astype("timedelta64[M]" if clock.months else "timedelta64[ms]")
    return pd.Series(spans if clock.origin is None else (np.datetime64(clock.origin) + spans).astype("datetime64[ms]"))
