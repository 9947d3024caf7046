"""Covariates that restate the outcome. Adjusting for one leaves no effect to find."""

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.notes import Caution
from clearner.tables.covariates import Encoded
from clearner.tables.notes import leave_out
from clearner.tables.schema import listing

LEFT = 0.02  # the share of the outcome's variance below which it counts as determined
ROWS = 5000  # spread over the table; enough to see so close a fit
FEW = 10  # rows


def note(covariates: Encoded, y: Array, used: Mask, outcome: str) -> list[str]:
    rows = np.flatnonzero(used)
    rows = rows[:: max(1, len(rows) // ROWS)]
    x, y, names = covariates.x[:, rows], y[rows], np.array([source.name for source in covariates.sources])
    if len(rows) < 2 * FEW or np.ptp(y) == 0:
        return []
    copies = [name for name in dict.fromkeys(names.tolist()) if _in_step(_as_one(x[names == name], y), y)]
    fitted = covariates.independent & (np.ptp(x, axis=1) > 0)
    if copies:
        verb = "follows" if len(copies) == 1 else "each follow"
        found = f"{listing(copies)} {verb} the outcome {outcome!r} almost exactly, like a copy or a recoding of it."
    elif copies := _determining(x[fitted], y, names[fitted]):
        found = (
            f"The outcome {outcome!r} is all but determined by {listing(copies)}: over {1 - LEFT:.0%} of its variance."
        )
    else:
        return []
    advice = "A column that is made from the outcome, or measured after treatment, hides the effect: leave it out."
    return [Caution(f"{found} {advice}", *map(leave_out, copies[:3]))]


def _as_one(x: Array, y: Array) -> Array:
    """A number as it is, and the columns of a category as each row's level's mean outcome."""
    return x[0] if len(x) == 1 else (x @ y / x.sum(-1).clip(1)) @ x


def _in_step(x: Array, y: Array) -> bool:
    """Whether they rank the rows alike, or one is a rising or falling function of the other, as with a cut-off."""
    ranks = np.array([pd.Series(each).rank() for each in (x, y)])
    if min(len(x) - np.unique(each, return_counts=True)[1].max() for each in ranks) < FEW:
        return False
    correlation = np.corrcoef(ranks)[0, 1]
    if correlation**2 > 1 - LEFT:
        return True
    for u, v in (ranks, ranks[::-1]):
        order = np.argsort(u)
        along, rise = np.diff(u[order]), np.diff(v[order]) * np.copysign(1, correlation)
        if (rise >= 0).all() and not rise[along == 0].any():
            return True
    return False


def _determining(x: Array, y: Array, names: Array) -> list[str]:
    """The fewest covariates whose linear fit leaves less than LEFT, found by dropping the least useful in turn."""
    spare = len(y) - len(x) - 1
    if spare < FEW or not len(x):
        return []
    both = np.corrcoef(x, y)
    inverse = np.linalg.inv(both + 1e-9 * np.eye(len(both)))
    most = LEFT * spare / (len(y) - 1)  # allowing for what so many columns fit by chance
    if 1 / inverse[-1, -1] >= most:
        return []
    names = np.append(names, "")
    while len(inverse) > 2:
        without = inverse[-1, -1] - inverse[-1, :-1] ** 2 / np.diag(inverse)[:-1]  # 1 / the share left without each
        if 1 / without[j := without.argmax()] >= LEFT:
            break
        kept = np.arange(len(inverse)) != j
        inverse, names = (inverse - np.outer(inverse[j], inverse[j]) / inverse[j, j])[np.ix_(kept, kept)], names[kept]
    return list(
        dict.fromkeys(
            names[:-1][np.argsort(without)[: len(names) - 1]].tolist() if len(names) > 2 else names[:1].tolist()
        )
    )
