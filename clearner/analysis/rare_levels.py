"""Levels that an arm's models were never shown, so that what they predict for those rows is a guess."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.crossfit import Crossfit
from clearner.core.estimands import make_estimand
from clearner.tables.design import Design

MOST = 5  # notes, levels in a note, and row numbers
BY_CHANCE = 1e-3  # below this chance that random assignment leaves an arm without a level, the level is barred from it


class Gap(NamedTuple):
    arm: str
    in_a_fold: bool  # the arm has the level, but in one fold only
    column: str
    level: str  # in words
    rows: Array  # the design's rows that have the level
    guessed: Array  # those of them whose prediction counts, and came from a model that never saw the level
    barred: bool


def find(design: Design, fit: Crossfit) -> list[Gap]:
    gaps: dict[tuple[str, int], Gap] = {}
    everyone = np.arange(len(design.a))
    folds = [fit.order[0, split.test] for split in fit.splits] if len(fit.splits) > 1 else []
    for arm in make_estimand(design.estimand, design.a, design.policy).modelled:
        for held in [everyone[:0], *folds]:
            shown = arm.seen.copy()
            shown[held] = False
            for j, level, has in _lacking(design, np.flatnonzero(shown)):
                rows, predicted = np.flatnonzero(has), held if len(held) else everyone
                guessed = predicted[has[predicted] & (arm.target[predicted] > 0)]
                barred = not len(held) and (1 - arm.seen.mean()) ** len(rows) < BY_CHANCE
                if len(guessed):
                    column = design.covariates.sources[j].name
                    gaps.setdefault((arm.name, j), Gap(arm.name, len(held) > 0, column, level, rows, guessed, barred))
    return sorted(gaps.values(), key=lambda gap: (gap.in_a_fold, gap.column, gap.arm, -len(gap.rows)))


def rows_of(gaps: list[Gap], size: int) -> Mask:
    guessed = np.zeros(size, bool)
    for gap in gaps:
        guessed[gap.guessed] = True
    return guessed


def notes(gaps: list[Gap], design: Design) -> list[str]:
    groups = [list(group) for _, group in groupby(gaps, lambda gap: gap[:3])]
    found = [_note(group, design) for group in groups[:MOST]]
    if rest := list(dict.fromkeys(repr(group[0].column) for group in groups[MOST:])):
        found.append(f"More levels are missing from an arm or a fold, in {_some(rest, len(rest))}.")
    return found


def _lacking(design: Design, shown: Array) -> Iterator[tuple[int, str, Mask]]:
    """For each column that is constant on the rows `shown`: its position, its other level in words, and who has it."""
    x, sources = design.covariates.x, design.covariates.sources
    if len(shown) < 2:
        return
    for j in np.flatnonzero(np.ptp(x[:, shown[:100]], axis=-1) == 0).tolist():
        usual, source = x[j, shown[0]], sources[j]
        has = x[j] != usual
        if has[shown].any() or not has.any() or (source.levels and usual):
            continue
        if source.levels:
            yield j, repr(design.covariates.names[j].removeprefix(f"{source.name} = ")[:60]), has
        else:
            others = x[j, has]
            yield j, f"a value other than {usual:g}" if np.ptp(others) else f"the value {others[0]:g}", has


def _note(gaps: list[Gap], design: Design) -> str:
    arm, in_a_fold, column = gaps[0][:3]
    counts = [f"{gap.level} ({len(gap.rows):,} row{'s' * (len(gap.rows) > 1)})" for gap in gaps[:MOST]]
    levels = _some(counts, len(gaps), "or")
    rows = design.positions[np.unique(np.concatenate([gap.rows for gap in gaps]))] + 1
    where = f"data row{'s' * (len(rows) > 1)} {_some([str(row) for row in rows[:MOST]], len(rows))}"
    if in_a_fold:
        return (
            f"In {column!r}, only one fold has {arm} rows with {levels}, so that fold's models never see it. See "
            f"{where}. Merging rare levels helps."
        )
    return (
        f"In {column!r}, no {arm} row has {levels}, so the outcome in that arm is extrapolated for {where}. Merge "
        "rare levels with others, or leave those rows out."
    )


def _some(items: list[str], count: int, word: str = "and") -> str:
    *first, last = items[:MOST] + [f"{count - MOST:,} more"] * (count > MOST)
    return f"{', '.join(first)} {word} {last}" if first else last
