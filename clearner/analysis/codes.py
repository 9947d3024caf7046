"""Groups of rows that confound, although no model was told of them: codes that count as numbers, and clusters.

The weights are rescaled so that each arm matches its population in every group. Unless the groups confound, that moves
the weighted residuals by chance only.
"""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd

from clearner.analysis.balance import FALSE_ALARMS
from clearner.core.arrays import Array
from clearner.core.inference import standard_error
from clearner.fitting.crossfit import Crossfit
from clearner.notes import AS_COVARIATE, Caution, Remedy
from clearner.tables.design import Design
from clearner.tables.limits import MAX_COLUMNS
from clearner.tables.notes import as_categories


def notes(design: Design, fit: Crossfit, se: float) -> Iterator[tuple[str, Caution]]:
    """By name, the groupings that would move the estimate by more than its standard error `se`, and than chance."""
    encoded, cluster = design.covariates, fit.sample.cluster
    numbers = zip(encoded.sources, encoded.x, strict=True)
    whole = {source.name: x for source, x in numbers if source.levels is None and not (x[:1000] % 1).any()}
    groups = {name: pd.factorize(x[fit.order[0]])[0] for name, x in whole.items()}
    if cluster is not None and not any(c.name == design.cluster_name and c.levels for c in encoded.sources):
        groups[design.cluster_name] = cluster[0]
    groups = {name: group for name, group in groups.items() if 2 < group.max() + 1 < len(group)}  # two need no telling
    for name, group in groups.items():
        parts = _shift(fit, group)
        chance = max(standard_error(each, cluster, 0)[0] for each in parts)
        limit = NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / len(groups))
        if abs(shift := parts[0].mean()) > max(se, limit * chance):
            yield name, _note(name, shift, name == design.cluster_name, group.max() + 1 + len(encoded.x) > MAX_COLUMNS)


@np.errstate(all="ignore")
def _shift(fit: Crossfit, group: Array) -> tuple[Array, Array]:
    """Each row's part in the change of AIPW's estimate. A group that lacks some arm is left as it is.

    The same sum is split in two ways. The first shows how it varies if the groups do not move the outcome, and the
    second if they do not move the treatment. To confound, they must do both.
    """
    by_residual, by_weight = np.zeros((2, *fit.sample.y.shape))
    comparable = np.all([np.bincount(group, arm.used[0]) > 0 for arm in fit.estimand.arms], axis=0)
    for arm, fitted in zip(fit.estimand.modelled, fit.arms, strict=True):
        residual = arm.sign * fitted.h * (fitted.y - np.where(np.isnan(fitted.mu), fitted.mu_c, fitted.mu))
        target, weight, total = (np.bincount(group, each[0]) for each in (arm.target, fitted.h, residual))
        by_residual += np.where(comparable, target / weight - 1, 0)[group] * residual
        by_weight += np.where(comparable, total / weight, 0)[group] * (arm.target - fitted.h)
    return by_residual, by_weight


def _note(name: str, shift: float, is_cluster: bool, too_many: bool) -> Caution:
    moved = f"Comparing only rows that share a value of it would move the estimate by about {shift:+.2g}."
    if too_many:
        return Caution(
            f"Rows that share a value of {name!r} confound, and no model allows for it. {moved} There are too many "
            "values for categories: merge them into fewer, or add covariates that describe them."
        )
    if is_cluster:
        return Caution(
            f"{name!r} is the cluster, which widens the intervals but adjusts for nothing. {moved}",
            Remedy("Adjust for it instead", AS_COVARIATE, name),
        )
    return Caution(
        f"{name!r} is used as a number, and the models miss what it does. {moved} Its values may be codes, or "
        "have no smooth effect.",
        as_categories(name),
    )
