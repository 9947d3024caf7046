"""What the core is given: a batch of data sets, with their propensities where those are known."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask


class Propensity(NamedTuple):
    """P(A=1 | X) and P(A=0 | X). Both are kept because 1 − π loses its digits when π is near one."""

    treated: Array
    control: Array

    @classmethod
    def from_logit(cls, eta: Array) -> "Propensity":
        odds_against = np.exp(-eta.clip(-700, 700))
        treated = 1 / (1 + odds_against)
        return cls(treated, treated * odds_against)

    @classmethod
    def from_treated(cls, treated: Array) -> "Propensity":
        return cls(treated, 1 - treated)


@dataclass(frozen=True)
class Sample:
    """A batch of data sets. Their rows must be in random order, because folds are dealt in order."""

    x: Array  # covariates: (draws, columns, rows)
    a: Mask  # treatment: (draws, rows)
    y: Array  # outcome, finite everywhere; never read on rows whose arm the estimand does not use
    x_propensity: Array | None = None  # covariates of the propensity model, where they are not `x`
    known: Propensity | None = None
    policy: Mask | None = None  # whom the policy would treat
    groups: Array | None = None  # (columns,): the levels of one category share a number
    cluster: Array | None = None  # (draws, rows): rows that belong together share a number, from 0; one draw only
    text: Array | None = None  # (draws, rows): where rows are texts, their numbers in the corpus
    words: Callable[[Array], Any] | None = None  # from such numbers to a sparse 0/1 matrix of which words occur
    # For a user's own models: from a draw, and whether the model encodes categories itself, to the user's data frame.
    frame: Callable[[int, bool], Any] | None = None  # its rows stay in the order in which they were given
    independent: Mask | None = None  # (columns,): those that the earlier ones do not explain; by default all
    noun: str = "treated"  # what messages call the rows with A = 1

    @property
    def unaliased(self) -> "Sample":
        """With the independent columns only, as an unpenalised linear model needs them."""
        if self.independent is None or self.independent.all():
            return self
        groups = None if self.groups is None else self.groups[self.independent]
        return replace(self, x=self.x[:, self.independent], groups=groups, independent=None)

    @property
    def propensity_covariates(self) -> Array:
        return self.x if self.x_propensity is None else self.x_propensity

    def take(self, order: Array) -> "Sample":
        """The rows `order[d]` of each draw d."""
        draws, rows = self.a.shape
        flat = order + rows * np.arange(draws)[:, None]

        def pick(values: Any) -> Any:
            if values is None:
                return None
            if values.ndim == 2:
                return values.take(flat)
            if values.mT.flags.c_contiguous:  # stored row by row, as wide features are
                return values.mT.reshape(draws * rows, -1)[flat].mT
            picked = np.empty((values.shape[1], *order.shape))
            for j, column in enumerate(picked):
                values[:, j].take(flat, out=column, mode="clip")  # the default mode would copy `out`
            return picked.transpose(1, 0, 2)

        by_row = "x", "a", "y", "x_propensity", "policy", "cluster", "text"
        picked = {name: pick(getattr(self, name)) for name in by_row}
        if self.known is not None:
            picked["known"] = Propensity(pick(self.known.treated), pick(self.known.control))
        return replace(self, **picked)
