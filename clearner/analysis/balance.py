"""Whether the weights make two sides alike: in each covariate, and in their squares and products.

A logistic fit nearly balances the means that it was given, right or wrong. It is the other terms that show it up.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.analysis.cautions import for_trees
from clearner.core.arrays import Array, Mask, gram
from clearner.core.sample import Propensity
from clearner.fitting.crossfit import Crossfit
from clearner.notes import Caution, Remedy
from clearner.tables.cells import TEXT
from clearner.tables.design import Design

BALANCED = 0.1  # in standard deviations
FALSE_ALARMS = 0.01  # the chance that any term of a right model is called unbalanced
SCREEN = 50_000  # rows of a longer table that are looked at first; on so many, chance stays far below BALANCED


class RowWeights(NamedTuple):
    """In the design's order."""

    actual: Array  # h
    expected_square: Array  # the mean of h² over the arms that the row might have been in
    target: Array | None = None  # how much the row counts in the question; by default 1

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, fit: Crossfit, propensity: Propensity) -> "RowWeights":
        sides = [(arm, arm.target, arm.scale) for arm in fit.estimand.arms if arm.observed]
        sides += [(arm, each.h, each.g) for arm, each in zip(fit.estimand.modelled, fit.arms, strict=True)]
        actual, expected, target = np.empty((3, fit.order.size))
        actual[fit.order] = sum(h for _, h, _ in sides)
        expected[fit.order] = sum(np.abs(arm.propensity(propensity)) * g**2 for arm, _, g in sides)
        target[fit.order] = fit.estimand.population
        return cls(actual, expected, target)


class Terms(NamedTuple):
    """Each term is the product of two rows of `x`: the constant, then the covariates, centred."""

    x: Array
    first: Array
    second: Array

    @classmethod
    def of(cls, design: Design, rows: slice) -> "Terms":
        x = np.ascontiguousarray(design.covariates.x[:, rows])
        first, second = np.triu_indices(len(x))
        is_text = np.array([source.kind == TEXT for source in design.covariates.sources], bool)
        new = ~(_redundant(x) | is_text | is_text[:, None])[first, second]  # a text's products would be thousands
        scaled = np.ones((len(x) + 1, x.shape[1]))
        for column, out in zip(x, scaled[1:], strict=True):
            out[:] = (column - column.mean()) / (column.std() or 1.0)
        return cls(scaled, np.r_[np.zeros(len(x), int), first[new] + 1], np.r_[np.arange(len(x)), second[new]] + 1)

    def total(self, weights: Array, power: int = 1) -> Array:
        """Σ weight · term^power, for every term at once."""
        return gram((self.x if power == 1 else self.x**power)[None], weights[None])[0, self.first, self.second]

    def variance(self, rows: Mask) -> Array:
        share = rows / rows.sum()
        variance = self.total(share, 2) - self.total(share) ** 2
        return np.where(variance > 1e-10, variance, 0)

    def names(self, covariates: list[str]) -> list[str]:
        factors = ["", *(f"({name})" if " " in name else name for name in covariates)]
        return [
            covariates[k - 1] if j == 0 else f"{factors[j]}²" if j == k else f"{factors[j]} × {factors[k]}"
            for j, k in zip(self.first.tolist(), self.second.tolist(), strict=True)
        ]


@np.errstate(divide="ignore", invalid="ignore")
def differences(design: Design, weights: RowWeights, rows: slice = slice(None)) -> pd.DataFrame:
    """Each term's standardised difference `before` and `after` weighting, and the standard error `se` of the second."""
    terms, a, weight = Terms.of(design, rows), design.a[rows], weights.actual[rows]
    everyone = np.ones(len(a))
    if design.facts.is_effect:
        before, after = _contrast(a, ~a), _contrast(a * weight, ~a * weight)
    else:
        target = everyone if weights.target is None else weights.target[rows]
        before, after = _contrast(weight != 0, target), _contrast(weight, target)
    spread = np.sqrt((terms.variance(a) + terms.variance(~a)) / 2)
    if not spread.all():
        spread = np.where(spread > 0, spread, np.sqrt(terms.variance(everyone > 0)))
    mean = terms.total(everyone / len(a))
    copies = 1 if design.cluster is None else np.bincount(design.cluster[rows])[design.cluster[rows]]  # at worst
    # The actual weights miss the noise of rare rows that happened not to be drawn into an arm.
    squares = copies * after**2, copies * weights.expected_square[rows] / len(a) ** 2
    noise = np.fmax(*(terms.total(each, 2) - 2 * mean * terms.total(each) + mean**2 * each.sum() for each in squares))
    columns = {"before": terms.total(before), "after": terms.total(after), "se": np.sqrt(noise)}
    index = pd.Index(terms.names(design.covariates.names), name="covariate")
    return pd.DataFrame(columns, index).div(np.where(spread > 0, spread, np.nan), axis=0)


def beyond_chance(table: pd.DataFrame) -> pd.Series:
    """The differences after weighting that are large, and too large for chance among so many terms; largest first."""
    limit = NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / len(table))
    size = table["after"].abs()
    return table["after"][(size > BALANCED) & (size > limit * table["se"])].sort_values(key=abs, ascending=False)


def passes_screen(design: Design, weights: RowWeights) -> bool:
    """Whether part of a long table is so well balanced that the whole need not be looked at."""
    size = len(design.a)
    if size < 2 * SCREEN:
        return False
    part = differences(design, weights, slice(0, size, size // SCREEN))
    return bool((part["after"].abs() + 3 * part["se"] < BALANCED).all())


def note(unbalanced: pd.Series, covariates: list[str], flexible: bool) -> list[str]:
    if unbalanced.empty:
        return []
    worst = ", ".join(f"{name!r} ({value:+.2f})" for name, value in unbalanced.iloc[:3].items())
    more = f" and {len(unbalanced) - 3:,} more" if len(unbalanced) > 3 else ""
    advice = " Try adding those squares or products as columns." if unbalanced.index[0] not in covariates else ""
    if not flexible:
        advice += " Trees can learn such shapes."
    text = (
        f"Poor balance: after weighting, the two sides differ by more than chance in {worst}{more}, in standard "
        f"deviations. The propensity model misses something, or overlap is too weak to balance them.{advice}"
    )
    return [Caution(text) if flexible else Caution(text, Remedy("Use boosting", "learner", "boosting", for_trees()))]


def _redundant(x: Array) -> Mask:
    """The pairs of two-valued columns that lack one of their four combinations, as a column does with itself.

    Their product is a linear function of the two, and says nothing new.
    """
    two = np.array([((column == column.min()) | (column == column.max())).all() for column in x], bool)
    high = (x[two] > x[two].min(-1, keepdims=True)).astype(float)
    both, each = high @ high.T, high.sum(-1)
    cells = both, each - both, each[:, None] - both, x.shape[-1] - each - each[:, None] + both
    redundant = np.zeros((len(x), len(x)), bool)
    redundant[np.ix_(two, two)] = np.min(cells, axis=0) == 0
    return redundant


def _contrast(one: Array, other: Array) -> Array:
    return one / one.sum() - other / other.sum()
