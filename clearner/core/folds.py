"""Folds, stratified by treatment. Rows are reordered so that each fold is a slice, the same in every draw."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask, whiten
from clearner.core.estimands import Estimand, make_estimand
from clearner.core.log import Log
from clearner.core.sample import Propensity, Sample


class Split(NamedTuple):
    """The rows that train the models, and the fold on which they are evaluated."""

    train: slice | Array
    evaluation: slice

    @property
    def has_split(self) -> bool:
        """False where there is a single fold, which does both."""
        return not (isinstance(self.train, slice) and self.train == self.evaluation)

    @property
    def test(self) -> slice:
        """The old name of `evaluation`."""
        return self.evaluation

    def fit_and_stop(self, size: int) -> tuple[Array, Array]:
        """The rows that a flexible propensity is fitted on, and those that it stops early on."""
        rows = np.arange(size)
        if self.has_split:
            return rows[self.train], rows[self.evaluation]
        return rows[~held_out(size)], rows[held_out(size)]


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
        asked = make_estimand(estimand, sample.a, sample.policy, sample.noun)
        return cls(sample, asked, splits(sizes), order, seeds, intercept)

    @cached_property
    def z(self) -> Array:
        """The design of a linear outcome model: the covariates, whitened."""
        return whiten(self.sample.unaliased.x.astype(float, copy=False), self.intercept)

    @cached_property
    def z_propensity(self) -> Array:
        """The same for a logistic propensity."""
        x = self.sample.x_propensity
        return self.z if x is None else whiten(x, self.intercept)

    def only(self, keep: Mask) -> "Folded":
        """A single draw with only the rows `keep`, each in the fold where it was."""
        sample = self.sample.take(np.flatnonzero(keep)[None])
        estimand = make_estimand(self.estimand.name, sample.a, sample.policy, sample.noun)
        sizes = [int(keep[split.evaluation].sum()) for split in self.splits]
        return Folded(sample, estimand, splits(sizes), self.order[:, keep], self.seeds, self.intercept)

    def with_outcomes(self, a: Mask, y: Array) -> "Folded":
        """The same rows in the same folds, with other treatments and outcomes."""
        sample = replace(self.sample, a=a, y=y)
        return replace(self, sample=sample, estimand=make_estimand(self.estimand.name, a, sample.policy, sample.noun))

    def by_own_fold(self, by_split: list[Propensity]) -> Propensity:
        """Each row's propensity, from the split in which it is evaluated."""
        treated, control = np.empty((2, *self.sample.a.shape))
        for (_, fold), propensity in zip(self.splits, by_split, strict=True):
            treated[:, fold], control[:, fold] = propensity.treated[:, fold], propensity.control[:, fold]
        return Propensity(treated, control)

    def reject_empty_folds(self, log: Log, when: str = "") -> None:
        """A draw is of no use if some fold has no observed outcome of an arm."""
        place = "a fold has" if len(self.splits) > 1 else "the data have"
        row = "row that follows the policy" if self.estimand.facts.by_policy else "row"
        for arm in self.estimand.arms:
            usable = arm.seen & (arm.scale != 0)  # where it is NaN, a failed propensity is to blame
            for split in self.splits:
                log.reject(usable[:, split.evaluation].sum(-1) == 0, f"{place} no {arm.noun} {row}{when}")


def held_out(rows: int) -> Mask:
    """Without a split, every fifth row is kept back to stop on: the 80/20 rule of Appendix E."""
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
    kind = np.select([treated == sizes, treated > 0], [0, 1], default=2)
    deck = np.lexsort((first, kind))
    fold = np.argsort(deck)[cluster] % folds
    return np.argsort(fold, kind="stable")[None], np.bincount(fold, minlength=folds).tolist()


def splits(sizes: list[int]) -> list[Split]:
    """Each fold in turn is evaluated while the others train. A single fold does both."""
    total = sum(sizes)
    if len(sizes) == 1:
        whole = slice(0, total)
        return [Split(whole, whole)]

    def others(start: int, stop: int) -> slice | Array:
        if start == 0:
            return slice(stop, total)  # a slice takes no copy
        if stop == total:
            return slice(0, start)
        return np.r_[:start, stop:total]

    edges = np.cumsum([0, *sizes]).tolist()
    return [Split(others(start, stop), slice(start, stop)) for start, stop in pairwise(edges)]
