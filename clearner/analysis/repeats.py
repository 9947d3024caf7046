"""Repeated cross-fitting: the median method of Chernozhukov et al. (2018), Section 3.4."""

import numpy as np
import pandas as pd

from clearner.fitting.catalogue import label
from clearner.fitting.method import MAX_SEED

MOST = 1000


def seeds(seed: int, repeats: int) -> list[int]:
    """The seed itself comes first. The others are drawn, so that neighbouring seeds share no splits."""
    return [seed, *np.random.default_rng(seed).integers(MAX_SEED, size=repeats - 1).tolist()]


def median(splits: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each estimator's median estimate, and a standard error that includes each split's distance from it."""
    if len(splits) == 1:
        return splits["estimate"].iloc[0], splits["se"].iloc[0]
    estimate = splits["estimate"].median()
    return estimate, (splits["se"] ** 2 + (splits["estimate"] - estimate) ** 2).median() ** 0.5


def note(splits: pd.DataFrame, name: str) -> list[str]:
    if len(splits) == 1:
        return []
    estimates = splits["estimate"]
    failed = [f"{label(each)} failed on {count}" for each, count in estimates.isna().sum().items() if count]
    return [
        f"Estimates are medians over {len(splits)} random splits, and standard errors include the variation between "
        f"them. {label(name)} runs from {estimates[name].min():.4g} to {estimates[name].max():.4g}"
        f"{''.join(f'; {each}' for each in failed)}. The checks of overlap and balance describe the first split."
    ]
