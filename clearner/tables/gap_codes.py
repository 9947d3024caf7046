"""Numbers that stand for a gap, such as −999: those that the user names, and those that give themselves away."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.tables.dates import day
from clearner.tables.labelled import spell
from clearner.tables.notes import may_be_missing, rows

# How codes are usually written. Any other whole number must stand much further off, and on several rows.
USUAL = re.compile(
    r"0|-?([6-9]|9[05-9]|9{2,}\d|9{2,}\d\d|([1-8])\2{2,}|55|66|77|88|[78]{2,}\d|9{2,}\.9+)|-(1?\d|10+|9\.9+)"
)
USUAL_DATE = re.compile(r"(0\d+|1[0-8]\d\d|1900|2099|2[1-9]\d\d|[3-9]\d{3})-.*|19(01|60|70)-01-01")
MOST = 30  # codes at one end of a column
EDGE = 10  # rows; their spread says how closely values usually follow each other at that end
MANY = 20  # distinct values; with fewer, a column is a scale


def among(values: Array, codes: Sequence[Any]) -> Mask:
    """Where the values are one of those `codes` that are numbers, even if they were stored in single precision."""
    numbers = pd.to_numeric(pd.Series([str(code).replace("−", "-") for code in codes], dtype="str"), errors="coerce")
    exact = numbers.dropna().to_numpy(float)
    return np.isin(values, np.r_[exact, exact[exact % 1 != 0].astype(np.float32)])


def note(name: str, values: Array, dates: bool = False) -> list[str]:
    """A warning where values that may be codes stand apart from the rest, at either end."""

    def written(value: float) -> str:
        return day(value) if dates else spell(float(f"{value:.7g}") if value % 1 else value)

    def usual(value: float) -> bool:
        return bool((USUAL_DATE if dates else USUAL).fullmatch(written(value)))

    ends = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    if not (ends[0] < ends[1] and any(usual(end) or not end % 1 for end in ends)):
        return []
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    stop = len(distinct) - _count_codes(distinct, counts, usual)
    start = _count_codes(distinct[:stop][::-1], counts[:stop][::-1], usual)
    found = np.r_[:start, stop : len(distinct)]
    if not len(found):
        return []
    codes, others = [written(value) for value in distinct[found]], distinct[[start, stop - 1]]
    span = " to ".join(day(value) if dates else f"{value:.6g}" for value in others)
    text = (
        f"{name!r} is {' or '.join(codes)} on {rows(counts[found].sum())}, apart from its other values ({span}), "
        "and was used as it stands."
    )
    return [may_be_missing(text, name, codes)]


def _count_codes(distinct: Array, counts: Array, usual: Callable[[float], bool]) -> int:
    """How many of the last distinct values are codes. They run outwards, whether that is up or down."""
    found, all_usual = 0, True
    for size in range(1, min(MOST, len(distinct) - 1) + 1):
        codes, rest, count = distinct[-size:], distinct[:-size], counts[-size:].sum()
        all_usual &= usual(codes[0])
        if not all_usual and codes[0] % 1:
            break
        jump, span = abs(codes[0] - rest[-1]), abs(rest[-1] - rest[0])
        if all_usual:
            far_out = jump > max(span, 10) and np.abs(codes).min() >= 90
            apart = far_out or _after_a_jump(codes, count, rest, counts[:-size])
        else:
            apart = jump > 3 * span and len(rest) >= 5 and 2 * size <= count < counts.sum() / 4 and 0 not in codes
        found = size if apart else found
    return found


def _after_a_jump(codes: Array, count: int, rest: Array, counts: Array) -> bool:
    """Whether the step from the last of the `rest` to the first code is wider than those that lead up to it."""
    if len(rest) == 1 or (
        count < 2 * len(codes) and not (np.abs(codes) % 10 == 9).any() and 1 < np.abs(codes).max() < 12
    ):
        return False  # or the thin tail of a count
    jump, steps = abs(codes[0] - rest[-1]), np.abs(np.diff(rest[-6:]))
    if codes.max() < 0 <= rest.min():
        # The only negative numbers are codes, unless they go on with a scale such as −2 to 2, or −3, −1, 1, 3.
        in_step = max([jump, *np.abs(np.diff(codes))]) <= steps.min() and not (rest % 1).any()
        return not (in_step and (len(rest) < 10 or (len(codes) > 1 and np.median(np.abs(np.diff(rest))) == 1)))
    quartiles = abs(rest[len(rest) // 4] - rest[-len(rest) // 4])
    if 0 in codes and not (len(rest) >= MANY and jump > quartiles and count < counts.sum() / 10):
        return False  # zero is mostly a true value
    edge = rest[::-1][min(int(np.searchsorted(counts[::-1].cumsum(), EDGE)), len(rest) - 1)]
    if len(rest) >= MANY:
        wide = jump > max(steps.max(), 3 * np.median(steps))
    else:
        wide = jump > steps.max() * (1.9 if np.allclose(steps, steps[0]) else 3)
    return bool(wide and jump * min(count, EDGE) > 3 * abs(rest[-1] - edge))
