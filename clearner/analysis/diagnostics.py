"""How far one data set's weights can be trusted, in numbers and in plain sentences."""

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.core.estimands import Arm

FEW = 5  # rows of an arm: too few to stand in for a region of the population
THIN, TOO_THIN = 0.15, 0.4  # the share of the population that rests on those few
NO_CHANCE, TOO_MANY = 1e-7, 0.05  # a chance that is as good as none, and the share of the population that has it
WEAK_SIZE, WEAK_SHARE = 0.25, 0.1  # the effective size as a share of the arm's rows; one row's share of the weight


def unsupported_share(arm: Arm, p: Array) -> float:
    """The share of the arm's population that is less likely to be in the arm than all but a FEW of the arm's rows."""
    seen = p[arm.used]
    edge = np.partition(seen, min(FEW, len(seen) - 1))[min(FEW, len(seen) - 1)]
    return float(arm.target[p < edge].sum() / arm.target.sum())


def excluded_share(arm: Arm, p: Array) -> float:
    """The share of the arm's population that has no chance to be in the arm."""
    return float(arm.target[np.abs(p) < NO_CHANCE].sum() / arm.target.sum())


def overlap_verdict(arms: pd.DataFrame) -> tuple[str, list[str]]:
    """One of "good", "weak" and "too weak", and why, gravest reason first. The thresholds are rules of thumb."""
    too_weak, weak = [], []
    for name, arm in arms.iterrows():
        # Even under random assignment some rows lie beyond the last few of a small arm; three times that is not luck.
        thin = arm["unsupported"] > max(THIN, 3 * FEW / arm["rows"])
        where = f"{arm['unsupported']:.0%} of the population in question lies where there are only {FEW} {name} rows"
        if (thin and arm["unsupported"] > TOO_THIN) or arm["excluded"] > TOO_MANY:
            cause = where if thin else f"{arm['excluded']:.0%} of the population in question is never in the {name} arm"
            too_weak.append(
                f"Overlap is too weak for any estimator: {cause}. For them every estimate is an extrapolation, and a "
                "stable one is not thereby right."
            )
        elif thin:
            weak.append(f"Weak overlap: {where}, so their outcomes are largely extrapolated.")
        if arm["effective_size"] < WEAK_SIZE * arm["rows"] or arm["largest_share"] > max(WEAK_SHARE, 5 / arm["rows"]):
            weak.append(
                f"Weak overlap: once weighted, the {arm['rows']:,.0f} {name} rows count as "
                f"{arm['effective_size']:,.1f}, and one row carries {arm['largest_share']:.0%} of the weight."
            )
    return "too weak" if too_weak else "weak" if weak else "good", too_weak + weak


def balance(x: Array, names: list[str], a: Array, sides: list[tuple[Array, Array]]) -> pd.DataFrame:
    """Standardised differences between two sides, each given as its row weights before and after weighting."""
    spread = np.sqrt((x[:, a].var(-1) + x[:, ~a].var(-1)) / 2)
    spread = np.where(spread > 0, spread, x.std(-1))
    means = [[x @ weights / weights.sum() for weights in side] for side in sides]
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {when: (means[0][k] - means[1][k]) / spread for k, when in enumerate(("before", "after"))}
    return pd.DataFrame(columns, index=pd.Index(names, name="covariate"))
