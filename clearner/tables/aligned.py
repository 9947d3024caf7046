"""Text whose columns are lined up with spaces, as R, SAS and Stata print it, to tab-separated text."""

import re
from itertools import pairwise
from typing import NamedTuple

from clearner.errors import InputError
from clearner.tables import limits
from clearner.tables.headers import HEAD_ROWS, NUMBER

CELL = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
FIGURE = re.compile(r'(^|\s)"?[-+.$€£]*\d')  # a cell that starts as a number or a date does
RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*$")  # a line that is drawn across the table


class Stretch(NamedTuple):
    """Positions between those at which every line has a space."""

    start: int
    stop: int


def table_lines(text: str) -> dict[int, str]:
    """By their numbers from 0, without blank lines, rules and a title.

    The header is the first line without a figure that stands on two lines with one.
    """
    lines = {
        k: line.rstrip() for k, line in enumerate(re.split(r"\r\n?|\n", text)) if line.strip() and not RULE.match(line)
    }
    numbers = list(lines)[:HEAD_ROWS]
    figures = "".join("#" if FIGURE.search(lines[k]) else "-" for k in numbers)
    for k in numbers[: max(figures.find("-##"), 0)]:
        del lines[k]
    return lines


def parted_by_spaces(table: list[str]) -> bool:
    """Decimal commas can make rows look like CSV, but not the header."""
    return len(table) > 1 and not re.search("[\t;|,]", table[0]) and bool(_cuts(table) or _evenly_split(table))


def as_tabs(text: str) -> str:
    """Lines keep their numbers. Cells are told apart by position where that works, and otherwise by any spaces."""
    limits.check_rows(text.count("\n") - HEAD_ROWS)
    lines = {k: line.expandtabs() for k, line in table_lines(text).items()}
    table = list(lines.values())
    limits.check_rows(len(table) - 1, len(CELL.findall(table[0])))
    cuts, even = _cuts(table), _evenly_split(table)
    if even and len(cuts) <= len(CELL.findall(table[0])):  # neighbours whose cells overlap
        cuts = []
    if not (cuts or even):
        counts = {k: len(CELL.findall(line)) for k, line in lines.items()}
        names, *others = counts.values()
        usual = names + (others.count(names + 1) > len(others) / 2 and _has_row_names(table))
        k = next((k for k in list(lines)[1:] if counts[k] != usual), max(lines))
        raise InputError(
            f"Line {k + 1} has {counts[k]} values where the header has {names}, and the columns do not line up: "
            f"{lines[k][:80]!r}. Mend the line; a value that contains a space needs quotes around it."
        )
    result = re.split(r"\r\n?|\n", text)[: min(lines)] + [""] * (max(lines) + 1 - min(lines))
    for k, line in lines.items():
        result[k] = "\t".join(_cells(line, cuts) if cuts else CELL.findall(line))
    return "\n".join(result)


def _cells(line: str, cuts: list[int]) -> list[str]:
    return [line[start:stop].strip() for start, stop in pairwise(cuts)]


def _evenly_split(table: list[str]) -> bool:
    names, *counts = (len(CELL.findall(line)) for line in table)
    return names > 1 and (set(counts) <= {names} or (set(counts) == {names + 1} and _has_row_names(table)))


def _has_row_names(table: list[str]) -> bool:
    """R and pandas print them first, with no header."""
    firsts = [line.split(maxsplit=1)[0] for line in table[1:]]
    return len(set(firsts)) == len(firsts) and (table[0][0] in ' "' or all(first.isdigit() for first in firsts))


def _cuts(table: list[str]) -> list[int]:
    """Where each column starts, and where the last one ends; empty if the lines are not aligned.

    Two names part at the widest gutter between them, so that "New York" and "blood pressure" stay whole.
    """
    header, width = table[0], max(map(len, table))
    blank = list(range(len(header)))
    for line in table[1:]:
        blank = [p for p in blank if p >= len(line) or line[p] == " "]
    unfilled = set(blank)
    marks = "".join(" " if p in unfilled and letter == " " else "#" for p, letter in enumerate(header))
    stretches = [Stretch(*found.span()) for found in re.finditer("#+", marks)]
    gutters = [width, *(right.start - left.stop for left, right in pairwise(stretches)), width]  # before each
    named = [
        k
        for k, (start, stop) in enumerate(stretches)
        if header[start:stop].strip() and (min(gutters[k : k + 2]) > 1 or not unfilled.issuperset(range(start, stop)))
    ]
    if len(named) < 2:
        return []
    leftward = all(header[stretches[k].start] != " " for k in named)  # names start where their columns do
    firsts = [max(range(j + 1, k + 1)[:: -1 if leftward else 1], key=gutters.__getitem__) for j, k in pairwise(named)]
    if named[0] and not header[: stretches[0].stop].strip() and _has_row_names(table):
        firsts.insert(0, 1)
    cuts = [0, *(stretches[k].start for k in firsts), width]
    # Columns that do not line up would leave wide spaces, or two numbers, within one cell.
    spaced = (cell for line in table for cell in _cells(line, cuts) if " " in cell)
    return [] if any("  " in cell or all(map(NUMBER.fullmatch, cell.split())) for cell in spaced) else cuts
