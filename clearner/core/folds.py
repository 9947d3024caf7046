"""Folds, stratified by treatment. Rows are reordered so that each fold is a slice, the same in every draw."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask, whiten
from clearner.core.estimands import Estimand, make_estimand
from clearner.core.log import Log
from clearner.core.sample import Sample
from clearner.learners import levels


class Split(NamedTuple):
    train: slice | Array
    test: slice

    def fit_and_stop(self, size: int) -> tuple[Array, Array]:
        """The rows that a flexible propensity is fitted on, and those that it stops early on."""
        rows = np.arange(size)
        if self.train is self.test:
            return rows[~held_out(size)], rows[held_out(size)]
        return rows[self.train], rows[self.test]


@dataclass(frozen=True)
class Folded:
    """A batch whose rows are sorted into folds. From here on, every array is in that order."""

    sample: Sample
    estimand: Estimand
    splits: list[Split]
    order: Array  # each row's position in the sample as it was given
    seeds: Array  # one for each draw, for the models that use random numbers
    intercept: bool

    @classmethod
    def of(
        cls, sample: Sample, estimand: str, folds: int, intercept: bool, seeds: Array, shuffle: Array | None = None
    ) -> "Folded":
        """`shuffle` is a random order of the rows, for a sample that does not come in one."""
        rows = sample.a.shape[-1]
        if shuffle is not None:
            a = np.take_along_axis(sample.a, shuffle, -1)
            if sample.cluster is None or folds == 1:
                order, sizes = deal(a, folds)
            else:
                order, sizes = deal_clusters(a[0], sample.cluster[0, shuffle[0]], folds)
            order = np.take_along_axis(shuffle, order, -1)
            sample = sample.take(order)
        elif folds > 1:
            order, sizes = deal(sample.a, folds)
            sample = sample.take(order)
        else:
            order, sizes = np.broadcast_to(np.arange(rows), sample.a.shape), [rows]
        seeds = seeds % (2**31 - 1000)  # the libraries take 31 bits, and boosting counts up from a seed
        return cls(sample, make_estimand(estimand, sample.a, sample.policy), splits(sizes), order, seeds, intercept)

    @cached_property
    def z(self) -> Array:
        """The design of a linear outcome model."""
        return whiten(self.sample.x.astype(float, copy=False), self.intercept)

    @cached_property
    def z_propensity(self) -> Array:
        x = self.sample.x_propensity
        return self.z if x is None else whiten(x, self.intercept)

    @cached_property
    def penalty(self) -> Array:
        """The size of a linear outcome model, as a quadratic form in the coefficients of `z`."""
        return levels.penalty(self.sample.x.astype(float, copy=False), self.intercept, self.sample.groups)

    @cached_property
    def penalty_propensity(self) -> Array:
        x = self.sample.x_propensity
        return self.penalty if x is None else levels.penalty(x, self.intercept, None)

    def only(self, keep: Mask) -> "Folded":
        """A single draw with only the rows `keep`, each in the fold where it was."""
        sample = self.sample.take(np.flatnonzero(keep)[None])
        estimand = make_estimand(self.estimand.name, sample.a, sample.policy)
        sizes = [int(keep[split.test].sum()) for split in self.splits]
        return Folded(sample, estimand, splits(sizes), self.order[:, keep], self.seeds, self.intercept)

    def reject_empty_folds(self, log: Log) -> None:
        """A draw is of no use if some fold shows no outcome of an arm."""
        policy = self.estimand.name == "policy"
        place = "a fold has" if len(self.splits) > 1 else "the data have"
        for arm in self.estimand.arms:
            usable = arm.used if policy else arm.seen
            lacking = ~np.all([usable[:, split.test].any(-1) for split in self.splits], axis=0)
            log.reject(lacking, f"{place} no {arm.name} row{' that follows the policy' * policy}")


def held_out(rows: int) -> Mask:
    """Without a split, every fifth row is kept back to stop on: the paper's 80/20 rule."""
    return np.arange(rows) % 5 == 0


def deal(a: Mask, folds: int) -> tuple[Array, list[int]]:
    """Deal the treated rows, then the others, round the folds like cards. Returns the new order and the fold sizes."""
    order = np.argsort(~a, axis=-1, kind="stable")
    hands = [order[:, k::folds] for k in range(folds)]
    return np.concatenate(hands, axis=-1), [hand.shape[-1] for hand in hands]


def deal_clusters(a: Mask, cluster: Array, folds: int) -> tuple[Array, list[int]]:
    """The same for one draw, with whole clusters as cards: the treated, then the mixed, then the untreated."""
    _, first, sizes = np.unique(cluster, return_index=True, return_counts=True)
    treated = np.bincount(cluster, a)
    kind = (treated < sizes).astype(int) + (treated == 0)
    fold = np.argsort(np.lexsort((first, kind)))[cluster] % folds
    return np.argsort(fold, kind="stable")[None], np.bincount(fold, minlength=folds).tolist()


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
