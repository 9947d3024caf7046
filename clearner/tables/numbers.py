"""Cells as people write them, to numbers or to labels."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clearner.core.arrays import Array
from clearner.errors import InputError

MISSING = {"", "na", "n/a", "n.a.", "nan", "null", "<na>", "nat", "missing", ".", "..", "-", "--", "–", "—", "?", "\\n"}
MISSING |= {"#n/a", "#na", "#null!", "#value!", "#div/0!", "#num!", "#ref!", "#nv"}
MISSING_NUMBER = {"none", "nil"}  # among words these are ordinary levels
YES = {"true", "yes", "y", "t", "ja", "wahr", "oui", "vrai", "si", "sí", "sim", "verdadero"}
NO = {"false", "no", "n", "f", "nein", "falsch", "non", "faux", "não", "nee", "falso"}

_SHAPE = r"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:{group}\d{{2}})*{group}\d{{3}})+)(?:{mark}\d*)?|{mark}\d+)(?:e[-+]?\d+)?"
GROUPS = {".": "[, '’]", ",": "[. '’]"}  # the thousands separators that go with each decimal mark
SHAPES = {mark: _SHAPE.format(mark=f"[{mark}]", group=group) for mark, group in GROUPS.items()}
UNSURE = "?"  # as a file's decimal mark: its numbers do not show which it is
SAMPLE_ROWS = 2000


def is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column)


def labels(column: pd.Series) -> pd.Series:
    """Each cell as lower-case text without stray spaces, or NaN where it is one of the spellings of a gap."""
    text = column.astype("str")
    if not pc.all(pc.string_is_ascii(pa.array(text))).as_py():
        text = text.str.normalize("NFKC").str.replace("[\u200b\ufeff]", "", regex=True)
    text = text.str.replace(r"\s+", " ", regex=True).str.strip(' "').str.lower()
    return text.mask(text.isin(MISSING))


def column_as_numbers(column: pd.Series, name: str, decimal: str | None) -> Array:
    """The column as floats with NaN for gaps. Anything else in it is an error."""
    values = numbers_or_none(column, name, decimal)
    if values is None:
        raise InputError(f"Column {name!r} must hold numbers or yes/no, but holds text such as {_example(column)}.")
    return values


def numbers_or_none(column: pd.Series, name: str, decimal: str | None, advice: str = "") -> Array | None:
    """The column as floats, or None if it is a column of words. A mixture of the two is an error.

    `decimal` is the mark to use where a column's own values fit both. The index gives the row numbers, from zero.
    """
    values = _plain_numbers(column, decimal)
    if values is None:
        values = _written_numbers(column, name, decimal, advice)
    if values is not None and np.isinf(values).any():
        raise InputError(
            f"Column {name!r} has {_example(column[np.isinf(values)])}. Make it finite, or leave it empty."
        )
    return values


def decimal_mark(frame: pd.DataFrame, delimiter: str) -> str | None:
    """The mark that the file's unambiguous numbers use. Failing those, a semicolon is a reason to ask."""
    cells = [labels(column) for _, column in frame.head(SAMPLE_ROWS).items() if not is_numeric(column)]
    seen = set()
    for text in cells:
        fits = {mark: _bare(text.dropna()).str.fullmatch(shape) for mark, shape in SHAPES.items()}
        seen |= {mark for mark, fit in fits.items() if fit.all() and not all(other.all() for other in fits.values())}
    return seen.pop() if len(seen) == 1 else UNSURE if seen or delimiter == ";" else None


def _plain_numbers(column: pd.Series, decimal: str | None) -> Any:
    """The quick way, for columns that are numbers already or are written as a program writes them."""
    if is_numeric(column):
        return column.to_numpy(float, na_value=np.nan)
    if isinstance(column.dtype, pd.StringDtype) and decimal in (None, "."):
        try:
            return pc.cast(pa.array(column.mask(column.isin(["", "NA"]))), pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None
    return None


def _written_numbers(column: pd.Series, name: str, decimal: str | None, advice: str) -> Array | None:
    values = np.full(len(column), np.nan)
    if column.dtype == object:  # a spreadsheet's real numbers have no decimal mark to be unsure of
        real = np.array([isinstance(cell, int | float) for cell in column], bool)
        values[real] = column[real].astype(float)
        text = labels(column.mask(real))
    else:
        text = labels(column)
    written = (text.notna() & ~text.isin(MISSING_NUMBER)).to_numpy()
    if text.isin(MISSING_NUMBER).any() and not written.any() and np.isnan(values).all():
        return None
    text = text[written]
    if text.isin(YES | NO | {"0", "1"}).all() and set(text.unique()) not in ({"t"}, {"f"}):
        values[written] = text.isin(YES | {"1"})
        return values
    bare = _bare(text)
    readings = {mark: _read(bare, mark) for mark in SHAPES}
    unread = {mark: np.isnan(reading) for mark, reading in readings.items()}
    clean = [mark for mark in SHAPES if not unread[mark].any()]
    if len(clean) == 2 and (differ := readings["."] != readings[","]).any():
        if decimal not in SHAPES and (decimal == UNSURE or bare.str.contains(",").any()):
            raise InputError(
                f"Column {name!r} has {_example(column[written][differ])}, where the mark could be a decimal or a "
                "thousands separator. Say which with the decimal option: '.' or ','."
            )
        clean = [decimal or "."]
    if clean:
        values[written] = readings[clean[0]] / np.where(text.str.endswith("%"), 100, 1)
        return values
    stray = min(unread.values(), key=np.sum)
    known = values[~np.isnan(values)]
    mostly_words = stray.sum() > (~stray).sum() + len(known)
    if mostly_words and text[stray].nunique() >= text[~stray].nunique() + len(np.unique(known)):
        return None
    raise InputError(
        f"Column {name!r} is mostly numbers, but {stray.sum():,} of its values cannot be read as one, such as "
        f"{_example(column[written][stray])}. Correct such values or leave them empty.{advice}"
    )


def _bare(text: pd.Series) -> pd.Series:
    """Without currency and percent signs, and with accountants' and typographers' minus signs as plain ones."""
    text = text.str.replace(r" ?[$€£¥₹] ?| ?%$|^'", "", regex=True).str.replace("[−–]", "-", regex=True)
    return text.str.replace(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", regex=True)


def _read(text: pd.Series, mark: str) -> Array:
    fits = text.str.fullmatch(SHAPES[mark] + "|[-+]?inf(?:inity)?")
    digits = text.where(fits).str.replace(GROUPS[mark], "", regex=True).str.replace(",", ".")
    return pc.cast(pa.array(digits.str.lstrip("+")), pa.float64()).to_numpy(zero_copy_only=False)


def _example(cells: pd.Series) -> str:
    cells = cells.dropna()
    return f"{str(cells.iloc[0])[:40]!r} in data row {cells.index[0] + 1}"
