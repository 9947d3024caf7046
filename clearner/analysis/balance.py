"""Whether the weights make two sides alike: in each covariate, and in their squares and products.

A logistic fit nearly balances the means that it was given, right or wrong. It is the other terms that show it up.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask, gram
from clearner.core.estimands import EFFECTS
from clearner.tables.design import Design

BALANCED = 0.1  # in standard deviations
FALSE_ALARMS = 0.01  # the chance that any term of a right model is called unbalanced
SCREEN = 50_000  # rows of a longer table that are looked at first; on so many, chance stays far below BALANCED


class Terms(NamedTuple):
    """Each term is the product of two rows of `x`: the constant, then the covariates, centred."""

    x: Array
    first: Array
    second: Array

    @classmethod
    def of(cls, design: Design, rows: slice) -> "Terms":
        """A square of two values, and a product of two levels of one category, say nothing new, and are left out."""
        x, groups = design.covariates.x[:, rows], design.covariates.groups
        two_valued = np.array([((column == column.min()) | (column == column.max())).all() for column in x])
        first, second = np.triu_indices(len(x))
        new = (groups[first] != groups[second]) | ~two_valued[first]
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
def differences(design: Design, weight: Array, rows: slice = slice(None)) -> pd.DataFrame:
    """Each term's standardised difference `before` and `after` weighting, and the standard error `se` of the second."""
    terms, a, weight = Terms.of(design, rows), design.a[rows], weight[rows]
    everyone = np.ones(len(a))
    if design.estimand in EFFECTS:
        before, after = _contrast(a, ~a), _contrast(a * weight, ~a * weight)
    else:
        before, after = _contrast(weight != 0, everyone), _contrast(weight, everyone)
    spread = np.sqrt((terms.variance(a) + terms.variance(~a)) / 2)
    if not spread.all():
        spread = np.where(spread > 0, spread, np.sqrt(terms.variance(everyone > 0)))
    mean, squares = terms.total(everyone / len(a)), after**2
    if design.cluster is not None:  # at worst, the rows of a cluster are copies
        squares *= np.bincount(design.cluster[rows])[design.cluster[rows]]
    noise = terms.total(squares, 2) - 2 * mean * terms.total(squares) + mean**2 * squares.sum()
    columns = {"before": terms.total(before), "after": terms.total(after), "se": np.sqrt(noise)}
    index = pd.Index(terms.names(design.covariates.names), name="covariate")
    return pd.DataFrame(columns, index).div(np.where(spread > 0, spread, np.nan), axis=0)


def beyond_chance(table: pd.DataFrame) -> pd.Series:
    """The differences after weighting that are large, and too large for chance among so many terms; largest first."""
    limit = NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / len(table))
    size = table["after"].abs()
    return table["after"][(size > BALANCED) & (size > limit * table["se"])].sort_values(key=abs, ascending=False)


def passes_screen(design: Design, weight: Array) -> bool:
    """Whether part of a long table is so well balanced that the whole need not be looked at."""
    size = len(weight)
    if size < 2 * SCREEN:
        return False
    part = differences(design, weight, slice(0, size, size // SCREEN))
    return bool((part["after"].abs() + 3 * part["se"] < BALANCED).all())


def note(unbalanced: pd.Series, flexible: bool) -> list[str]:
    if unbalanced.empty:
        return []
    worst = ", ".join(f"{name!r} ({value:+.2f})" for name, value in unbalanced.iloc[:3].items())
    more = f" and {len(unbalanced) - 3:,} more" * (len(unbalanced) > 3)
    advice = "Add such terms as columns" + (
        "." if flexible else ", or try the boosting learner with propensity 'auto'."
    )
    return [
        f"Poor balance: after weighting, the two sides differ by more than chance in {worst}{more}, in standard "
        f"deviations. The propensity model misses something, or overlap is too weak to balance them. {advice}"
    ]


def _contrast(one: Array, other: Array) -> Array:
    return one / one.sum() - other / other.sum()
