"""Levels that an arm's models were never shown, so that what they predict for those rows is a guess."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.fitting.crossfit import Crossfit
from clearner.learners.levels import unusual_shares
from clearner.tables.covariates import Encoded
from clearner.tables.design import Design
from clearner.tables.notes import rows as count_of_rows
from clearner.tables.schema import listing

MOST = 5  # notes, levels in a note, and row numbers
BY_CHANCE = 1e-3  # below this chance that random assignment leaves an arm without a level, the level is barred from it


class Absence(NamedTuple):
    """Of a level from an arm."""

    arm: str
    in_a_fold: bool  # the arm has the level, but in one fold only
    columns: tuple[str, ...]
    level: str  # in words
    rows: Array  # the design's rows that have the level
    guessed: Array  # those of them whose prediction counts, and came from a model that never saw the level
    barred: bool


class Level(NamedTuple):
    columns: tuple[str, ...]  # the covariate; several, for a level that shows only in their combination
    words: str
    has: Mask


def find(design: Design, fit: Crossfit) -> list[Absence]:
    absences: dict[tuple[str, int], Absence] = {}
    everyone = np.arange(len(design.a))
    folds = [fit.order[0, split.evaluation] for split in fit.splits] if len(fit.splits) > 1 else []
    discrete = design.covariates.independent & (unusual_shares(design.covariates.x[None])[0] < 1)
    back = np.argsort(fit.order[0])
    for arm in fit.estimand.modelled:
        counts = arm.target[0, back] > 0
        for held in [everyone[:0], *folds]:
            shown = arm.seen[0, back]
            shown[held] = False
            for key, level in _lacking(design.covariates, np.flatnonzero(shown), discrete).items():
                rows, predicted = np.flatnonzero(level.has), held if len(held) else everyone
                guessed = predicted[level.has[predicted] & counts[predicted]]
                barred = not len(held) and (1 - arm.seen.mean()) ** len(rows) < BY_CHANCE
                if len(guessed):
                    absence = Absence(arm.name, len(held) > 0, level.columns, level.words, rows, guessed, barred)
                    absences.setdefault((arm.name, key), absence)
    return sorted(absences.values(), key=lambda each: (each.in_a_fold, each.columns, each.arm, -len(each.rows)))


def columns_of(absences: list[Absence]) -> list[str]:
    return sorted({column for each in absences for column in each.columns})


def rows_of(absences: list[Absence], size: int) -> Mask:
    guessed = np.zeros(size, bool)
    for each in absences:
        guessed[each.guessed] = True
    return guessed


def notes(absences: list[Absence], design: Design) -> list[str]:
    groups = [list(group) for _, group in groupby(absences, lambda each: each[:3])]
    found = [_note(group, design) for group in groups[:MOST]]
    if rest := columns_of([group[0] for group in groups[MOST:]]):
        found.append(f"More levels are missing from an arm or a fold, in {listing(rest, MOST)}.")
    return found


def _lacking(covariates: Encoded, shown: Array, discrete: Mask) -> dict[int, Level]:
    """The levels that the rows `shown` lack, by their column's position, or −1 for a combination."""
    if len(shown) < 2:
        return {}
    x, found = covariates.x, {}
    for j in np.flatnonzero(np.ptp(x[:, shown[:100]], axis=-1) == 0).tolist():
        usual, source = x[j, shown[0]], covariates.sources[j]
        has = x[j] != usual
        if has[shown].any() or not has.any() or (source.levels and usual):
            continue
        if source.levels:
            words = repr(covariates.names[j].removeprefix(f"{source.name} = ")[:60])
        else:
            words = f"a value other than {usual:g}" if np.ptp(x[j, has]) else f"the value {x[j, has][0]:g}"
        found[j] = Level((source.name,), words, has)
    if discrete.sum() > 1:
        involved, has = _off_the_plane(x[discrete], shown)
        for level in found.values():
            has &= ~level.has
        if has.any():
            columns = dict.fromkeys(covariates.sources[j].name for j in np.flatnonzero(discrete)[involved])
            found[-1] = Level(tuple(columns), "a certain combination of values", has)
    return found


def _off_the_plane(x: Array, shown: Array) -> tuple[Mask, Mask]:
    """The columns of any linear relation that holds on the rows `shown`, and the rows that break it.

    So it is with a user's own dummies, when the level that has none of them is missing.
    """
    part = x[:, shown]
    centre, scale = part.mean(-1, keepdims=True), np.ptp(part, axis=-1, keepdims=True)
    varying = scale[:, 0] > 0
    scale[~varying] = np.inf
    part = (part - centre) / scale
    sizes, directions = np.linalg.eigh(part @ part.T + np.diag(~varying))
    relations = directions[:, sizes < 1e-11 * len(shown)].T
    if not len(relations):
        return np.zeros(len(x), bool), np.zeros(x.shape[-1], bool)
    return (np.abs(relations) > 1e-6).any(0), (np.abs(relations @ ((x - centre) / scale)) > 1e-4).any(0)


def _note(absences: list[Absence], design: Design) -> str:
    in_a_fold, column = absences[0].in_a_fold, listing(absences[0].columns, MOST)
    arm = design.noun if absences[0].arm == "treated" else absences[0].arm
    counts = [f"{each.level} ({count_of_rows(len(each.rows))})" for each in absences[:MOST]]
    levels = _some(counts, len(absences), "or")
    rows = design.numbers[np.unique(np.concatenate([each.rows for each in absences]))]
    numbers = _some([str(row) for row in rows[:MOST]], len(rows))
    where = f"data rows {numbers}" if len(rows) > 1 else f"data row {numbers}"
    if in_a_fold:
        return (
            f"In {column}, only one fold has {arm} rows with {levels}, so that fold's models never see it. See "
            f"{where}. Merging rare levels helps."
        )
    return (
        f"In {column}, no {arm} row has {levels}, so the outcome in that arm is extrapolated for {where}. Leave "
        "those rows out, or merge the level with a similar one."
    )


def _some(items: list[str], count: int, word: str = "and") -> str:
    *first, last = [*items, f"{count - MOST:,} more"] if count > MOST else items
    return f"{', '.join(first)} {word} {last}" if first else last
