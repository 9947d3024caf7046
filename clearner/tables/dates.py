"""Dates and times, as people write them, to days since 1970."""

import re
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.notes import Caution, Question, Remedy
from clearner.tables.notes import example, stray
from clearner.tables.schema import listing

ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
MONTH_NAMES = (  # in English, German, French, Spanish, Italian, Portuguese and Dutch; any three letters or more will do
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
MONTHS = {word[:n]: k + 1 for k, words in enumerate(MONTH_NAMES) for word in words.split() for n in range(3, 11)}
FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de|at)\b|[年月日년월일]"
)
YEAR_LAST = r"^(.*\d)( \d+:\d+:\d+.*)( \d{4})$"  # after the time, as Unix has it
TIMED = r"^(.*?\d)(?:[ ,:t日]+|,? at )(\d\d?(?::\d\d| ?[ap]\.?m).*)$"  # the date, and the time
CLOCK = re.compile(
    r"([01]?\d|2[0-4])(?::([0-5]\d)(?::((?:[0-5]\d|60)(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)? ?([a-z]{0,4}) ?"
    r"(?:([+-])(\d\d?):?(\d\d)?)?(?: \(.*\))?"
)
# Once a date is cut into years (Y), months' names (M), letters and other numbers (n): the field that each part is.
SHAPES = {"Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "nMn": "dmy", "MnY": "mdy", "Mnn": "mdy", "nnY": "?", "nnn": "?"}
SHAPES |= {"Yn": "ym", "YM": "ym", "nY": "my", "MY": "my", "Mn": "my"}
SHAPES |= {"Ymn": "y-m", "Yqn": "y-q", "qnY": "-qy", "Ywn": "y-w"}
PUNCTUATION = {  # that a shape needs, so as not to be a number, a list, a version or a day without its year
    "Yn": r"\d+[-/ ]\d+",
    "nY": r"\d+[-/]\d+",
    "nnn": r"\d+[-/. ]+\d+[-/. ]+\d\d",
    "Mn": r"\w+\.?( ?'|-)\d\d",
}
SAMPLE = 200


class Written(NamedTuple):
    parts: tuple[int, ...]
    fields: str  # such as "ymd"; "?" where the order is not evident


def day(days: float) -> str:
    return str(np.datetime64(int(days // 1), "D"))


def from_timestamps(column: pd.Series) -> Array:
    column = column.dt.to_timestamp() if isinstance(column.dtype, pd.PeriodDtype) else column
    stamps = (column if column.dt.tz is None else column.dt.tz_convert(None)).to_numpy("datetime64[ms]")
    return (stamps - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")


def from_digits(values: Array, asked: bool) -> Array | None:
    """Numbers such as 20211231, if all are dates. Unless it was `asked`, they must be several, and of our time."""
    low, high = (1000_0101, 9999_1231) if asked else (1900_0101, 2099_1231)
    head = values[:SAMPLE]
    if ((head < low) | (head > high)).any():
        return None
    seen = values[~np.isnan(values)]
    days = _days(values // 10_000, values // 100 % 100, values % 100)
    sound = ((seen >= low) & (seen <= high) & (seen % 1 == 0)).all() and np.isfinite(days).sum() == len(seen)
    return days if sound and (asked or len(np.unique(seen)) >= 5) else None


def from_text(text: pd.Series, name: str, order: str | None, asked: bool) -> tuple[Array, list[str]] | None:
    """The days and any notes, or None if most of these folded cells are no dates. The index gives rows."""
    sample = _date_and_time(text.iloc[:: max(1, len(text) // SAMPLE)])[0]
    if sum(_split(cell) is not None for cell in sample) <= len(sample) / 2:
        return None
    written, times = _date_and_time(text)
    if not (found := _read(written.drop_duplicates(), name, order, asked)):
        return None
    positions, clocks = pd.factorize(times)
    days = found[0][pd.factorize(written)[0]] + np.array([_time(clock) for clock in clocks])[positions]
    if np.isnan(days).any():
        raise stray(name, "dates", text[np.isnan(days)])
    return days, found[1] + _zones(name, clocks)


def _zones(name: str, clocks: pd.Index) -> list[str]:
    """A zone's name is not applied, since CST, IST and others stand for several."""
    parts = [clock.groups("") for clock in map(CLOCK.fullmatch, clocks) if clock]
    zones = {"utc" if sign or zone in ("z", "gmt") else zone for *_, zone, sign, _, _ in parts} - {""}
    found = f"{name!r} has times in {listing(sorted(map(str.upper, zones)))}, which are all read as one zone."
    advice = "If the hours matter, write offsets such as -05:00 in the file."
    return [Caution(f"{found} {advice}")] if len(zones) > 1 else []


def _date_and_time(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    text = text.str.replace(YEAR_LAST, r"\1\3\2", regex=True)
    times = text.str.replace(TIMED, r"\2", regex=True)
    return text.str.replace(TIMED, r"\1", regex=True), times.where(times != text, "0")


def _time(cell: str) -> float:
    """As a share of a day, in UTC if it has an offset."""
    if not (clock := CLOCK.fullmatch(cell)):
        return np.nan
    hours, minutes, seconds, half, _, sign, zone_hours, zone_minutes = clock.groups("")
    if (half == "a" and int(hours) > 12) or (hours == "24" and int(minutes or 0)):
        return np.nan
    hour = int(hours) % 12 + {"a": 0, "p": 12}[half] if half else int(hours)
    zone = int(f"{sign}1") * (60 * int(zone_hours or 0) + int(zone_minutes or 0))
    return (60 * hour + int(minutes or 0) - zone + float(seconds.replace(",", ".") or 0) / 60) / 1440


def _read(text: pd.Series, name: str, order: str | None, asked: bool) -> tuple[Array, list[str]] | None:
    """Distinct dates without times. A cell that is no date gives NaN."""
    cells = [_split(cell) or Written((0, 0), "ym") for cell in text]
    unsure, notes = np.array([cell.fields == "?" for cell in cells]), []
    readings = {each: _fields(cells, each) for each in (ORDERS if unsure.any() else ["ymd"])}
    order = _choose(readings, text, unsure, name, order) if unsure.any() else "ymd"
    year, month, day_ = readings[order]
    if unsure.any():
        notes.append(f"The dates in {name!r} are in the order {ORDERS[order]}.")
    short, by_month = (year < 100) & (month > 0), all(len(cell.parts) == 2 for cell in cells) and not asked
    if by_month and len(text) > 1 and (month == (year + 1) % 100).mean() > 0.8:
        return None  # school years, such as 2009-10
    if by_month and short.any() and 1 <= year[short].min() < year[short].max() - 12 <= 31 - 12:
        raise Question(
            f"In {name!r}, is {example(text[short])} a month of a year? If it is a day, add its year in the file.",
            Remedy("A month and a year", "dates", [name]),
        )
    if short.any():
        year = np.where(short, _with_century(year, short), year)
        first, last = year[month > 0].min(), year[month > 0].max()
        note = f"{name!r} has years of two digits, which were taken to run from {first:.0f} to {last:.0f}."
        notes.append(Caution(f"{note} If that is wrong, write them with four.") if last - first > 25 else note)
    days = _days(year, month, day_)
    return None if by_month and np.isnan(days).mean() > 0.2 else (days, notes)


def _split(cell: str) -> Written | None:
    cell = FILLER.sub(" ", cell).strip()
    words = re.findall(r"[0-9]+|[^\W\d_]+", cell)
    shape = "".join(map(_shape, words))
    if shape not in SHAPES or not re.fullmatch(PUNCTUATION.get(shape, r"\w[\w ./,'-]*"), cell):
        return None
    parts = tuple(MONTHS.get(word) or (int(word) if word.isdecimal() else 0) for word in words)
    return Written(parts, SHAPES[shape]) if "Y" not in shape or parts[shape.index("Y")] >= 1500 else None


def _shape(word: str) -> str:
    if word.isdecimal():
        return {1: "n", 2: "n", 4: "Y"}.get(len(word), "!")
    return "M" if word in MONTHS else word if word in ("m", "q", "w") else "!"


def _fields(cells: list[Written], order: str) -> Array:
    """Years, months and days. A quarter or a week stands for its first day."""
    table = []
    for cell in cells:
        part = dict(zip(order if cell.fields == "?" else cell.fields, cell.parts, strict=True))
        if 1 <= part.get("w", 0) <= 53 and part["y"] < 9999:
            monday = date.fromisocalendar(part["y"], 1, 1) + timedelta(weeks=part["w"] - 1)
            part = {"y": monday.year, "m": monday.month, "d": monday.day}
        table.append((part["y"], part.get("m", 3 * part.get("q", 0) - 2), part.get("d", 1)))
    return np.array(table, float).T


def _choose(readings: dict[str, Array], text: pd.Series, unsure: Array, name: str, order: str | None) -> str:
    """The order in which most of the `unsure` cells are dates. The user's `order` decides among equals."""
    days = {each: _days(*fields[:, unsure]) for each, fields in readings.items()}
    fits = {each: np.isfinite(found) for each, found in days.items()}
    text = text[unsure]
    # 14/03/21 could be of 2014, but then the days would be few and the years many.
    years, _, days_of_month = readings["ymd"][:, unsure]
    if (
        order != "ymd"
        and np.ptp(days_of_month) <= np.ptp(years)
        and fits["ymd"].sum() <= max(fits["dmy"].sum(), fits["mdy"].sum())
    ):
        del fits["ymd"]
    best = [each for each in fits if fits[each].sum() == max(map(np.sum, fits.values()))]
    day_first, month_first = fits["dmy"] & ~fits["mdy"], fits["mdy"] & ~fits["dmy"]
    if best != ["ymd"] and day_first.any() and month_first.any():
        raise InputError(
            f"Column {name!r} has the day first in {example(text[day_first])}, and the month first in "
            f"{example(text[month_first])}. Write them all as 2024-12-31."
        )
    others = readings["dmy"][2, ~unsure]
    if len(others) >= 10 and others.max() <= 12 and not (fits["dmy"] & fits["mdy"]).any():
        raise InputError(
            f"Column {name!r} has text such as {example(text)} on the days after the 12th only. A spreadsheet has "
            "probably swapped day and month in the other rows. Import the original again, this column as text."
        )
    if order in best or all(np.array_equal(days[each], days[best[0]], equal_nan=True) for each in best):
        return order if order in best else best[0]
    choices = ", or ".join(ORDERS[each].replace(", ", "/") for each in best)
    raise Question(
        f"In {name!r}, is {example(text[days[best[0]] != days[best[1]]])} in the order {choices}?",
        *(Remedy(ORDERS[each].capitalize(), "date_order", each) for each in best),
    )


def _with_century(year: Array, short: Array) -> Array:
    """The century turns in the longest stretch of years that no row has, and the last year is before 2050."""
    seen = np.unique(year[short])
    first = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
    full = 2000 + first + (year - first) % 100
    return full - 100 * np.ceil((full[short].max() - 2049) / 100)


def _days(year: Array, month: Array, day_: Array) -> Array:
    """NaN where there is no such day."""
    months = np.nan_to_num(12 * (year - 1970) + month - 1).clip(-1e6, 1e6).astype("datetime64[M]")
    first, following = (each.astype("datetime64[D]").astype(float) for each in (months, months + 1))
    return np.where((month >= 1) & (month <= 12) & (day_ >= 1) & (day_ <= following - first), first + day_ - 1, np.nan)
