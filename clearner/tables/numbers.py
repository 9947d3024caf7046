"""Cells as people write them, to numbers or to labels."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.notes import Question, Remedy
from clearner.tables.notes import example, rows, stray

MISSING = {"", "na", "n/a", "n.a.", "nan", "null", "<na>", "nat", "missing", ".", "..", "-", "--", "–", "—", "?", "\\n"}
MISSING |= {"#n/a", "#na", "#null!", "#value!", "#div/0!", "#num!", "#ref!", "#nv"}
MISSING_NUMBER = {"none", "nil"}  # among words these are ordinary levels
PLUS, MINUS = {"+", "++", "+++", "+/-", "±", "1+"}, {"-", "--", "–", "—"}
ANSWERS = (  # the spellings of yes, and of no, that may share a column: T, N and F are three levels
    ("yes y", "no n"),
    ("true t", "false f"),
    ("1 ja wahr", "0 nein falsch"),
    ("1 ja", "0 nee"),
    ("1 oui vrai", "0 non faux"),
    ("1 si sí verdadero", "0 no falso"),
    ("1 sim", "0 não falso"),
)
YES, NO = (set(" ".join(side).split()) - {"0", "1"} for side in zip(*ANSWERS, strict=True))

_SHAPE = r"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:{group}\d{{2}})*{group}\d{{3}})+)(?:{mark}\d*)?|{mark}\d+)(?:e[-+]?\d+)?"
GROUPS = {".": "[, '’]", ",": "[. '’]"}  # the thousands separators that go with each decimal mark
SHAPES = {mark: _SHAPE.format(mark=f"[{mark}]", group=each).replace(r"\d", "[0-9]") for mark, each in GROUPS.items()}
LIST = r"(0|[1-9]\d?)( ?[,;|] ?[1-9]\d?)*"
UNSURE = "?"  # as a file's decimal mark: its numbers do not show which it is
SAMPLE_ROWS = 2000


def is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column)


def folded(column: pd.Series) -> pd.Series:
    """Each cell as lower-case text without stray spaces."""
    text = column.astype("str")
    if not pc.all(pc.string_is_ascii(pa.array(text))).as_py():
        text = text.str.normalize("NFKC").str.replace("[\u200b\ufeff]", "", regex=True)
    return text.str.replace(r"\s+", " ", regex=True).str.strip(' "').str.lower()


def labels(column: pd.Series) -> pd.Series:
    """The folded cells, with NaN for the spellings of a gap. Beside a plus sign, a minus sign is not one of them."""
    text = folded(column)
    return text.mask(text.isin(MISSING - MINUS if text.isin(PLUS).any() else MISSING))


def is_yes_or_no(text: pd.Series) -> bool:
    """Initials mix with other spellings only if both of their pair are there."""
    seen = set(text.dropna().unique())
    rest = seen.difference(*(pair for pair in ({"y", "n"}, {"t", "f"}) if pair <= seen))
    return rest <= {"1", "yes", "true", "0", "no", "false"} or any(seen <= set(" ".join(p).split()) for p in ANSWERS)


def column_as_numbers(column: pd.Series, name: str, decimal: str | None) -> Array:
    """The column as floats with NaN for gaps. Anything else in it is an error."""
    values = numbers_or_none(column, name, decimal)
    if values is None:
        raise not_numbers(column, name)
    return values


def not_numbers(column: pd.Series, name: str) -> InputError:
    words = column[labels(column).notna()]
    text = f"Column {name!r} must hold numbers or yes/no, but holds text such as {example(words)}."
    return InputError(text + unit_in_the_way(words))


def unit_in_the_way(cells: pd.Series) -> str:
    """A sentence, if nearly all the cells are a number and one unit."""
    units = cells.dropna().head(SAMPLE_ROWS).astype("str").str.extract(r"^\s*[-−]?[\d.,]*\d ?([^\d\s]{1,10}\d?)\s*$")[0]
    shares = units.value_counts() / len(units)
    is_common = len(shares) and shares.iloc[0] > 0.9
    return f" The unit {shares.index[0]!r} is in the way: write the cells as plain numbers." if is_common else ""


def numbers_or_none(
    column: pd.Series, name: str, decimal: str | None, advice: str = "", counts: Array | None = None
) -> Array | None:
    """The column as floats, or None if it is a column of words. A mixture of the two is an error.

    `decimal` is the mark to use where a column's own values fit both. The index gives the row numbers, from zero.
    `advice` ends that error. `counts` says for how many rows each cell stands, if not for one.
    """
    values = plain_numbers(column, decimal)
    if values is None:
        values = _written_numbers(
            column, name, decimal, advice, np.ones(len(column), int) if counts is None else counts
        )
    if values is not None and np.isinf(values).any():
        raise InputError(f"Column {name!r} has {example(column[np.isinf(values)])}. Make it finite, or leave it empty.")
    return values


def could_be_lists(text: pd.Series) -> bool:
    """Whether cells such as "1,2" name choices from one small set, as the answers to "tick all that apply" do."""
    text = text.dropna()
    if not (text.str.fullmatch(LIST).all() and text.str.contains("[,;|]").any()):
        return False
    lists = [[int(choice) for choice in re.findall(r"\d+", cell)] for cell in text.unique()]
    first, later = {each[0] for each in lists}, {choice for each in lists for choice in each[1:]}
    if not text.str.fullmatch(r"\d+(,\d+)?").all():  # no number is written so
        return True
    rising = all(each == sorted(each) for each in lists) and min(first) > 0 and max(later) < 20
    return all(len(set(each)) == len(each) for each in lists) and (rising or len(later & first) >= len(later) / 2)


def may_be_thousands(column: pd.Series) -> bool:
    """Whether the column is like 850, 1.200, 3.150: whole hundreds, and always three digits after a point."""
    if is_numeric(column):
        return False
    text = column.head(SAMPLE_ROWS).astype("str").str.strip()
    dotted, whole = text.str.fullmatch(r"[1-9]\d{0,2}\.\d{3}"), text.str.fullmatch(r"\d{1,3}(\.0)?")
    hundreds = (text[whole].astype(float) >= 100).any()
    return bool(dotted.any() and hundreds and (dotted | whole | ~text.str.contains(r"\d", na=False)).all())


def on_two_scales(values: Array) -> bool:
    """Whether some values are shares and the rest a hundred times as large, as when only some cells show a % sign."""
    head = values[:: max(1, len(values) // SAMPLE_ROWS)]
    shares, large = head[(head > 0) & (head < 1)], head[head > 1]
    if min(len(shares), len(large)) < 3 or (head < 0).any() or large.max() > 100 or large.min() < 2:
        return False
    return bool(30 < np.median(large) / np.median(shares) < 300 and len(np.unique(large)) > 2)


def decimal_mark(frame: pd.DataFrame, delimiter: str) -> str | None:
    """The mark that the file's unambiguous numbers use. Failing those, a semicolon is a reason to ask."""
    cells = [labels(column) for _, column in frame.head(SAMPLE_ROWS).items() if not is_numeric(column)]
    seen = set()
    for text in (text for text in cells if not could_be_lists(text)):
        fits = {mark: _bare(text.dropna()).str.fullmatch(shape) for mark, shape in SHAPES.items()}
        seen |= {mark for mark, fit in fits.items() if fit.all() and not all(other.all() for other in fits.values())}
    return seen.pop() if len(seen) == 1 else UNSURE if seen or delimiter == ";" else None


def plain_numbers(column: pd.Series, decimal: str | None) -> Any:
    """The quick way, for columns that are numbers already or are written as a program writes them."""
    if is_numeric(column):
        return column.to_numpy(float, na_value=np.nan)
    if isinstance(column.dtype, pd.StringDtype) and decimal in (None, "."):
        try:
            return pc.cast(pa.array(column.mask(column.isin(["", "NA"]))), pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None
    return None


def _written_numbers(column: pd.Series, name: str, decimal: str | None, advice: str, counts: Array) -> Array | None:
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
    if is_yes_or_no(text) and set(text.unique()) not in ({"t"}, {"f"}):
        values[written] = text.isin(YES | {"1"})
        return values
    bare = _bare(text)
    readings = {mark: _read(bare, mark) for mark in SHAPES}
    unread = {mark: np.isnan(reading) for mark, reading in readings.items()}
    clean = [mark for mark in SHAPES if not unread[mark].any()]
    if len(clean) == 2 and (differ := readings["."] != readings[","]).any():
        if decimal not in SHAPES and (decimal == UNSURE or bare.str.contains(",").any()):
            raise Question(
                f"Column {name!r} has {example(column[written][differ])}, where the mark could be a decimal or a "
                "thousands separator.",
                Remedy("A point marks decimals", "decimal", "."),
                Remedy("A comma marks decimals", "decimal", ","),
            )
        clean = [decimal or "."]
    if clean:
        values[written] = readings[clean[0]] / np.where(text.str.contains("%"), 100, 1)
        _check_signs(column, text, values, counts, name)
        return values
    odd = min(unread.values(), key=lambda unread: counts[written][unread].sum())
    real, count = ~np.isnan(values), counts[written][odd].sum()
    mostly_words = count > counts[written][~odd].sum() + counts[real].sum()
    if mostly_words and text[odd].nunique() >= text[~odd].nunique() + len(np.unique(values[real])):
        return None
    raise stray(name, "numbers", column[written][odd], count, advice)


def _bare(text: pd.Series) -> pd.Series:
    """Without currency and percent signs, and with accountants' and typographers' minus signs as plain ones."""
    text = text.str.replace(r" ?[$€£¥₹] ?|^'", "", regex=True).str.replace("[−–]", "-", regex=True)
    return text.str.replace(r"^\((.*)\)$|^(.*[\d%])-$", r"-\1\2", regex=True).str.replace(" ?%$", "", regex=True)


def _read(text: pd.Series, mark: str) -> Array:
    fits = text.str.fullmatch(SHAPES[mark] + "|[-+]?inf(?:inity)?")
    digits = text.where(fits).str.replace(GROUPS[mark], "", regex=True).str.replace(",", ".")
    return pc.cast(pa.array(digits.str.lstrip("+")), pa.float64()).to_numpy(zero_copy_only=False)


def _check_signs(cells: pd.Series, text: pd.Series, values: Array, counts: Array, name: str) -> None:
    """A percent sign on some rows only, or two currencies, would put rows on different scales. Zero fits any."""
    signs = text.str.replace(r"[^%$€£¥₹]", "", regex=True).reindex(cells.index, fill_value="").to_numpy()
    matters = np.nan_to_num(values) != 0
    if "%" not in signs[matters]:
        matters &= signs != ""
    totals = pd.Series(counts[matters]).groupby(signs[matters]).sum().sort_values(kind="stable")
    if len(totals) > 1:
        few, many = (cells[matters & (signs == sign)] for sign in totals.index[[0, -1]])
        places = ", ".join(str(row + 1) for row in few.index[:5])
        if totals.iloc[0] > min(len(few), 5):
            places += ", …"
        cause = "percentages with other numbers" if "%" in totals else "currencies"
        raise InputError(
            f"Column {name!r} mixes {cause}: {rows(totals.iloc[-1])} like {example(many)}, and "
            f"{rows(totals.iloc[0])} like {str(few.iloc[0])[:40]!r} (data rows {places}). Write them all the same way."
        )
