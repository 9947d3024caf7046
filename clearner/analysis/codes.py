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
from clearner.tables.design import Design
from clearner.tables.notes import AS_COVARIATE, Caution, Remedy, as_categories

ROWS_EACH, MOST = 10, 200  # rows for each group, on average; and groups, so that they fit in as categories


def notes(design: Design, fit: Crossfit, se: float) -> Iterator[tuple[str, Caution]]:
    """By name, the groupings that would move the estimate by more than its standard error `se`, and than chance."""
    encoded, cluster = design.covariates, fit.sample.cluster
    numbers = zip(encoded.sources, fit.sample.x[0], strict=True)
    groups = {source.name: x for source, x in numbers if source.levels is None and not (x[:1000] % 1).any()}
    if cluster is not None and not any(c.name == design.cluster_name and c.levels for c in encoded.sources):
        groups[design.cluster_name] = cluster[0]
    most = min(len(design.a) // ROWS_EACH, MOST)
    groups = {name: x for name, x in groups.items() if _has_groups(x, most)}
    for name, values in groups.items():
        parts = _shift(fit, pd.factorize(values)[0])
        chance = max(standard_error(each, cluster, 0)[0] for each in parts)
        limit = NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / len(groups))
        if abs(shift := parts[0].mean()) > max(se, limit * chance):
            yield name, _note(name, shift, name == design.cluster_name)


def _has_groups(values: Array, most: int) -> bool:
    """A model needs no telling about two."""
    return len(pd.unique(values[: 10 * most])) <= most and 2 < len(pd.unique(values)) <= most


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


def _note(name: str, shift: float, is_cluster: bool) -> Caution:
    moved = f"Comparing only rows that share a value of it would move the estimate by about {shift:+.2g}."
    if is_cluster:
        return Caution(
            f"{name!r} is the cluster, which widens the intervals but adjusts for nothing. {moved} To adjust for it, "
            "make it a covariate in place of the cluster, and list it in the categorical option.",
            Remedy("Adjust for it instead", AS_COVARIATE, name),
        )
    return Caution(
        f"{name!r} is used as a number, and the models miss what it does. {moved} If its values are codes, or have no "
        "smooth effect, list it in the categorical option.",
        as_categories(name),
    )
