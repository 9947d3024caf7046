"""Folds, stratified by treatment. Rows are reordered so that each fold is a slice, the same in every draw."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask


class Split(NamedTuple):
    train: slice | Array
    test: slice


def deal(a: Mask, folds: int) -> tuple[Array, list[int]]:
    """Deal the treated rows, then the others, round the folds like cards. Returns the new order and the fold sizes."""
    order = np.argsort(~a, axis=-1, kind="stable")
    hands = [order[:, k::folds] for k in range(folds)]
    return np.concatenate(hands, axis=-1), [hand.shape[-1] for hand in hands]


def splits(sizes: list[int]) -> list[Split]:
    """Each fold in turn is evaluated while the others train. A single fold does both."""
    total = sum(sizes)
    if len(sizes) == 1:
        whole = slice(0, total)
        return [Split(whole, whole)]

    def others(start: int, stop: int) -> slice | Array:
        if start == 0 or stop == total:  # a slice takes no copy
            return slice(stop, total) if start == 0 else slice(0, start)
        return np.r_[:start, stop:total]

    edges = np.cumsum([0, *sizes]).tolist()
    return [Split(others(start, stop), slice(start, stop)) for start, stop in pairwise(edges)]
