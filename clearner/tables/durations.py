"""Durations and times of day, as people write them, to seconds."""

import re

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.notes import Caution
from clearner.tables.notes import example, stray

DAY = 86_400
UNITS = {"days": DAY, "hours": 3600, "minutes": 60, "seconds": 1}  # in which a column may be counted
WORDS = {
    "y yr year": 365.25 * DAY,
    "mo mon month": 365.25 * DAY / 12,
    "w wk week": 7 * DAY,
    "d day": DAY,
    "h hr hour": 3600,
    "m min minute": 60,
    "s sec second": 1,
    "ms millisecond": 1e-3,
}
SECONDS = {word: size for words, size in WORDS.items() for word in words.split()}
SECONDS |= {f"{word}s": size for word, size in SECONDS.items() if len(word) > 1}
AMOUNT = re.compile(r"(-?\d{1,12}(?:\.\d+)?) ?([a-z]+)\.?,? ?(?:and )?")
CLOCK = re.compile(r"([-+]?)(\d{1,12}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?$")
SAMPLE = 200


def in_units(seconds: Array) -> tuple[Array, str]:
    """In the largest unit that the longest of them reaches."""
    longest = np.fmax.reduce(np.abs(seconds), initial=0)
    unit = next((unit for unit, size in UNITS.items() if longest >= size), "seconds")
    return seconds / UNITS[unit], unit


def around_midnight(name: str, seconds: Array) -> list[str]:
    """A warning on times such as bedtimes, which lie on both sides of midnight and far from noon."""
    hours = np.unique(seconds[~np.isnan(seconds)] // 3600)
    if len(hours) < 3 or not (0 <= hours[0] < 3 and 21 <= hours[-1] < 24 and np.diff(hours).max() > 8):
        return []
    found = f"{name!r} has times on both sides of midnight, and those after it count as the earliest."
    return [Caution(f"{found} If they are the latest, write 1:00 as 25:00.")]


def from_text(text: pd.Series, name: str) -> tuple[Array, list[str]] | None:
    """The seconds and any notes, or None if these distinct, folded cells are no durations. The index gives rows."""
    sample = text.iloc[:: max(1, len(text) // SAMPLE)]
    # One letter may be metres or a class's name, as in 2m and 3d, so it takes many of them, and not all metres.
    letters = sample.str.fullmatch(r"[\d.]+ ?[a-z]")
    if np.isfinite(sample.map(_seconds).astype(float)).sum() <= len(sample) / 2 or (
        letters.all() and (len(sample) <= 10 or sample.str.endswith(("m", "w")).all())
    ):
        return None
    seconds = text.map(_seconds).to_numpy(float)
    if np.isnan(seconds).any():
        if len(text) <= 10:
            return None  # answers such as "1 year", "2 years" and "longer"
        raise stray(name, "durations", text[np.isnan(seconds)])
    short, long = text.str.fullmatch(r"\d+:\d\d"), text.str.fullmatch(r"\d+:\d\d:[\d.]+")
    if short.any() and long.any():
        raise InputError(
            f"Column {name!r} has {example(text[long])} and also {example(text[short])}, which could be hours and "
            "minutes, or minutes and seconds. Write them all with hours, minutes and seconds."
        )
    return seconds, [f"In {name!r}, {text[short].iloc[0]!r} is taken as hours and minutes."] if short.any() else []


def _seconds(cell: str) -> float:
    """Such as 1:30, 2:15 pm, "3 days, 4:05:06", "1h 30min" and ISO 8601's P3DT4H; NaN for anything else."""
    if iso := re.fullmatch(r"p((?:[\d.]+[ymwd])*)(?:t((?:[\d.]+[hms])+))?", cell):
        cell = iso[1].replace("m", "mo") + (iso[2] or "")
    total = 0.0
    if clock := CLOCK.search(cell):
        sign, hours, minutes, seconds, half = clock.groups("")
        hour = float(hours) % 12 + {"a": 0, "p": 12}[half] if half else float(hours)
        total, cell = float(f"{sign}1") * (3600 * hour + 60 * int(minutes) + float(seconds or 0)), cell[: clock.start()]
    amounts = AMOUNT.findall(cell)
    if AMOUNT.sub("", cell).strip() or not (clock or amounts):
        return np.nan
    units = SECONDS | {"m": SECONDS["mo"]} if any(unit[0] == "y" for _, unit in amounts) else SECONDS  # 3y 4m
    return total + sum(float(count) * units.get(unit, np.nan) for count, unit in amounts)
