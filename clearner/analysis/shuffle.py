"""The orders in which models get a table's rows and a wide table's columns. They depend on the cells alone."""

import numpy as np

from clearner.core.arrays import Array
from clearner.tables.design import Design

ROWS_EACH = 40  # with fewer rows for each column, trees meet so many ties that the columns' order shows in the answer


def content_order(x: Array, design: Design, seed: int) -> Array:
    """A random order that depends on what the rows hold, and not on their order, their units or the column names."""
    size = np.zeros(x.shape[-1])
    scaled, scratch = [], np.empty_like(size)
    for column in x:
        np.square(np.subtract(column, centre := column.mean(), out=scratch), out=scratch)
        variance = scratch.mean() or 1.0
        size += np.divide(scratch, variance, out=scratch)
        scaled.append((column, centre, np.sqrt(variance)))
    size = size.round(9)
    order = np.argsort(size)
    tied = np.flatnonzero(np.diff(size[order]) == 0)
    if len(tied):
        places = np.union1d(tied, tied + 1)
        rows = order[places]
        mixed = np.zeros(len(rows))
        for j, (column, centre, scale) in enumerate(scaled):
            mixed += np.sqrt(j + np.pi) * (column[rows] - centre) / scale
        keys = [] if design.cluster is None else [design.cluster[rows]]
        order[places] = rows[np.lexsort((*keys, np.round(mixed, 9), design.y[rows], design.a[rows], size[rows]))]
    return order[np.random.default_rng(seed).permutation(len(order))]


def column_order(x: Array) -> Array:
    """An order that depends on the columns' shapes. Trees break a tie in favour of the earlier column."""
    size = sum((_squared_scores(column) for column in x), np.zeros(x.shape[-1]))
    return np.argsort([np.round(np.mean(_squared_scores(column) * size), 9) for column in x], kind="stable")


def _squared_scores(column: Array) -> Array:
    return (column - column.mean()) ** 2 / (column.var() or 1.0)
