"""How far one data set's weights can be trusted, in numbers and in plain sentences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.core.estimands import ROUNDING, Arm, Estimand
from clearner.core.sample import Propensity
from clearner.fitting.weights import describe_weights
from clearner.notes import Caution, Remedy
from clearner.tables.schema import listing

FEW = 5  # rows of an arm: too few to stand in for a region of the population
THIN, TOO_THIN = 0.15, 0.4  # the share of the population that rests on those few
NO_CHANCE, TOO_MANY = 1e-7, 0.05  # a chance that is as good as none, and the share of the population that has it
UNMATCHED = 0.005  # the share of the population with a level that the arm's models were not shown
WEAK_SIZE, WEAK_SHARE = 0.25, 0.1  # the effective size as a share of the arm's rows; one row's share of the weight
NARROW_IT = " A narrower question may have an answer."
TRIM = 0.1  # the rule of thumb of Crump et al. (2009)


def unsupported_share(arm: Arm, p: Array) -> float:
    """The share of the arm's population that is less likely to be in the arm than all but a FEW of the arm's rows."""
    p = np.where(p < 0, np.inf, p)  # a learned representer can stray below zero where the weight is small
    seen = p[arm.used]
    edge = np.partition(seen, min(FEW, len(seen) - 1))[min(FEW, len(seen) - 1)]
    return share(arm, p < edge)


def share(arm: Arm, rows: Mask) -> float:
    """Of the arm's population."""
    return float(arm.target[rows].sum() / arm.target.sum())


def excluded_share(arm: Arm, p: Array, barred: Mask | bool = False) -> float:
    """The share of the arm's population that has no chance to be in the arm, by its propensity or by a level."""
    return share(arm, (np.abs(p) < NO_CHANCE) | barred)


@np.errstate(all="ignore")
def untruncated(arm: Arm, propensity: Propensity) -> dict[str, Array]:
    """The arm's weights before truncation, which hides a lack of overlap."""
    return describe_weights(arm.representer(arm.propensity(propensity))[arm.seen])._asdict()


def in_question(arm: Arm) -> float:
    """How many of the arm's rows a narrowed question can use: those that it leaves, and no more than it is about."""
    return min(float(describe_weights(each).effective_size) for each in (arm.scale[arm.seen], arm.target[0]))


def narrower(estimand: Estimand, propensity: Propensity) -> list[Remedy]:
    """The questions that need less overlap than this one."""
    remedies = []
    if estimand.facts.is_effect and not estimand.facts.on_overlap:
        remedies.append(Remedy("Use overlap weights", "estimand", "ato"))
    if any(share(arm, np.abs(arm.propensity(propensity)) < TRIM - ROUNDING) > 0 for arm in estimand.modelled):
        remedies.append(Remedy(f"Trim at {TRIM:g}", "trim", TRIM))
    return remedies


def overlap_verdict(
    arms: pd.DataFrame, rare: dict[Any, list[str]] | None = None, remedies: Sequence[Remedy] = ()
) -> tuple[str, list[str]]:
    """One of "good", "weak" and "too weak", and why, gravest reason first. The thresholds are rules of thumb.

    `rare` names, for each arm, the columns with a level that its models were not shown.
    """
    too_weak: list[str] = []
    weak: list[str] = []
    slight: list[str] = []  # no reason to distrust the answer
    for name, arm in arms.iterrows():
        rows = arm.get("in_question", arm["rows"])
        # Even under random assignment some rows lie beyond the last few of a small arm; three times that is not luck.
        thin = arm["unsupported"] > max(THIN, 3 * FEW / rows)
        where = f"{arm['unsupported']:.0%} of the population in question lies where there are only {FEW} {name} rows"
        if (thin and arm["unsupported"] > TOO_THIN) or arm["excluded"] > TOO_MANY:
            cause = where if thin else f"{arm['excluded']:.0%} of the population in question is never in the {name} arm"
            too_weak.append(
                f"Overlap is too weak for any estimator: {cause}. For them every estimate is an extrapolation, and a "
                "stable one is not thereby right."
            )
        elif thin:
            weak.append(f"Weak overlap: {where}, so their outcomes are largely extrapolated.")
        if arm["unmatched"] > UNMATCHED and arm["excluded"] <= TOO_MANY:
            (weak if arm["unmatched"] > TOO_MANY else slight).append(
                f"Weak overlap: {arm['unmatched']:.1%} of the population in question has a level of "
                f"{listing(rare[name], 3) if rare else 'some column'} that the {name} arm's models were never shown."
            )
        if arm["effective_size"] < WEAK_SIZE * rows or arm["largest_share"] > max(WEAK_SHARE, 5 / rows):
            weak.append(
                f"Weak overlap: once weighted, the {arm['rows']:,.0f} {name} rows count as "
                f"{arm['effective_size']:,.1f}, and one row carries {arm['largest_share']:.0%} of the weight."
            )
    verdict = "too weak" if too_weak else "weak" if weak or slight else "good"
    grave = [*map(Caution, too_weak + weak)]
    if grave and remedies:
        grave[0] = Caution(grave[0] + NARROW_IT, *remedies)
    return verdict, [*grave, *slight]
