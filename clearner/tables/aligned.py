"""Text whose columns are lined up with spaces, as R, SAS and Stata print it, to tab-separated text."""

import re
from itertools import pairwise
from typing import NamedTuple

from clearner.errors import InputError
from clearner.tables import limits
from clearner.tables.headers import HEAD_ROWS, NUMBER

CELL = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
FIGURE = re.compile(r'(^|\s)"?[-+.$€£]*\d')  # a cell that starts as a number or a date does
LINE_END = re.compile(r"\r\n?|\n")
RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*$")  # a line that is drawn across the table


class Stretch(NamedTuple):
    """Positions between those at which every line has a space."""

    start: int
    stop: int
    has_cells: bool  # and not a word of the header alone


def table_lines(text: str) -> dict[int, str]:
    """By their numbers from 0, without blank lines, rules and a title.

    The header is the first line without a figure that stands on two lines with one.
    """
    lines = {k: line.rstrip() for k, line in enumerate(LINE_END.split(text)) if line.strip() and not RULE.match(line)}
    head = list(lines)[:HEAD_ROWS]
    has_figure = [bool(FIGURE.search(lines[k])) for k in head]
    headers = (k for place, k in enumerate(head) if has_figure[place : place + 3] == [False, True, True])
    header = next(headers, 0)
    return {k: line for k, line in lines.items() if k >= header}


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
        raise _uneven(lines)
    title = LINE_END.split(text)[: min(lines)]
    cells = {k: _cells(line, cuts) if cuts else CELL.findall(line) for k, line in lines.items()}
    rows = ("\t".join(cells.get(k, [])) for k in range(min(lines), max(lines) + 1))
    return "\n".join([*title, *rows])


def _uneven(lines: dict[int, str]) -> InputError:
    """Names the first row that has another number of values than most."""
    counts = {k: len(CELL.findall(line)) for k, line in lines.items()}
    names, *others = counts.values()
    has_row_names = others.count(names + 1) > len(others) / 2 and _has_row_names(list(lines.values()))
    usual = names + 1 if has_row_names else names
    k = next((k for k in list(lines)[1:] if counts[k] != usual), max(lines))
    return InputError(
        f"Line {k + 1} has {counts[k]} values where the header has {names}, and the columns do not line up: "
        f"{lines[k][:80]!r}. Mend the line; a value that contains a space needs quotes around it."
    )


def _cells(line: str, cuts: list[int]) -> list[str]:
    return [line[start:stop].strip() for start, stop in pairwise(cuts)]


def _evenly_split(table: list[str]) -> bool:
    names, *counts = (len(CELL.findall(line)) for line in table)
    return names > 1 and (set(counts) <= {names} or (set(counts) == {names + 1} and _has_row_names(table)))


def _has_row_names(table: list[str]) -> bool:
    """R and pandas print them first, with no header."""
    firsts = [line.split(maxsplit=1)[0] for line in table[1:]]
    return len(set(firsts)) == len(firsts) and (table[0][0] in ' "' or all(first.isdigit() for first in firsts))


def _stretches(table: list[str]) -> list[Stretch]:
    header, *rows = table
    blank = set(range(len(header)))  # in every row
    for line in rows:
        blank = {place for place in blank if place >= len(line) or line[place] == " "}
    marks = "".join(" " if place in blank and letter == " " else "#" for place, letter in enumerate(header))
    spans = (found.span() for found in re.finditer("#+", marks))
    return [Stretch(start, stop, has_cells=not blank.issuperset(range(start, stop))) for start, stop in spans]


def _cuts(table: list[str]) -> list[int]:
    """Where each column starts, and where the last one ends; empty if the lines are not aligned.

    Two names part at the widest gutter between them, so that "New York" and "blood pressure" stay whole.
    """
    header, width, stretches = table[0], max(map(len, table)), _stretches(table)
    gutters = [width, *(right.start - left.stop for left, right in pairwise(stretches)), width]  # before each

    def is_named(k: int) -> bool:
        """A word with no cell below it and a single space beside it is part of a longer name."""
        start, stop, has_cells = stretches[k]
        return bool(header[start:stop].strip()) and (has_cells or min(gutters[k : k + 2]) > 1)

    named = list(filter(is_named, range(len(stretches))))
    if len(named) < 2:
        return []
    left_aligned = all(header[stretches[k].start] != " " for k in named)
    firsts = []  # each column's first stretch
    for previous, k in pairwise(named):
        between = range(previous + 1, k + 1)
        candidates = reversed(between) if left_aligned else between  # of equal gutters, the first is taken
        firsts.append(max(candidates, key=lambda each: gutters[each]))
    if named[0] and not header[: stretches[0].stop].strip() and _has_row_names(table):
        firsts.insert(0, 1)
    cuts = [0, *(stretches[k].start for k in firsts), width]
    # Columns that do not line up would leave wide spaces, or two numbers, within one cell.
    spaced = (cell for line in table for cell in _cells(line, cuts) if " " in cell)
    return [] if any("  " in cell or all(map(NUMBER.fullmatch, cell.split())) for cell in spaced) else cuts
