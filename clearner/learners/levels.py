"""Columns that mostly hold one value, such as a category's levels, and a size for coefficients that suits them."""

import numpy as np

from clearner.core.arrays import Array, whitening

GLANCE = 256  # rows that are enough to find a value that half of a column holds


def unusual(column: Array) -> Array | None:
    """Each row's distance from the value that at least half of the rows hold, or None if there is no such value."""
    glance = column[np.random.default_rng(0).integers(len(column), size=GLANCE)] if len(column) > GLANCE else column
    values, counts = np.unique(glance, return_counts=True)
    for usual in values[4 * counts > len(glance)]:
        if 2 * np.count_nonzero(column == usual) >= len(column):
            return column - usual
    return None


def unusual_shares(x: Array) -> Array:
    """(draws, columns): the share of rows that do not hold the column's usual value; 1 where it has none."""
    distances = (unusual(column) for draw in x for column in draw)
    return np.reshape([1.0 if each is None else np.mean(each != 0) for each in distances], x.shape[:2])


def step(column: Array) -> float:
    """A typical change in a column: its standard deviation, or, for a level however rare, the step from 0 to 1."""
    distance = unusual(column)
    if distance is None:
        return float(column.std())
    return float(np.sqrt(np.mean(distance[distance != 0] ** 2))) if distance.any() else 1.0


def reach(column: Array) -> float:
    """How many steps the farthest row lies from the usual value: 1 for a level, and more for a sparse count."""
    distance = unusual(column)
    return 1.0 if distance is None else float(np.abs(distance).max()) / step(column)


def steps(x: Array) -> Array:
    """(draws, columns, 1)."""
    return np.reshape([step(column) for draw in x for column in draw], (*x.shape[:2], 1))


def effects(x: Array, intercept: bool) -> Array:
    """The matrix that takes the coefficients of the whitened `x` to the effect of one step in each of its columns."""
    transform = whitening(x - x.mean(-1, keepdims=True) if intercept else x)
    return np.pad(steps(x) * transform.mT, [(0, 0), (0, 0), (int(intercept), 0)])


def centring(columns: int, groups: Array | None) -> Array:
    """C, for which eᵀCe is the sum of the squared effects e.

    The effects of a category's levels are measured from their mean, which counts a level that has no column, so it
    does not matter which level that is, or whether there is one.
    """
    same = np.eye(columns) if groups is None else groups[:, None] == groups
    levels = same.sum(-1)
    return np.eye(columns) - np.where(levels > 1, same / (levels + 1), 0)


def penalty(x: Array, intercept: bool, groups: Array | None) -> Array:
    """The same for the coefficients of the whitened `x`. The intercept is free."""
    to_effects = effects(x, intercept)
    return to_effects.mT @ centring(x.shape[1], groups) @ to_effects
