"""Rows that are copies of each other, as upsampling and stacked imputations leave them. Intervals count each as news.

A row has two parts: its covariates, and its treatment with its outcome. Rows that share the rarer part share the other
only now and then, however discrete the table is. Copies do so nearly always.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.notes import Caution
from clearner.tables.cells import FEW_LEVELS
from clearner.tables.design import Design

ODDS = 20  # of sharing both parts, against what chance gives; a covariate that predicts the outcome raises them too
FEWEST, SMALLEST = 10, 0.02  # the different rows that have copies beyond chance, and their share of all different rows
INFLATION = 1.25  # of an arm's variance; the few copies that real tables often have do no harm


def note(design: Design) -> list[str]:
    if design.cluster is not None:
        return []
    x = design.covariates.x
    fine = [column for column in x if len(pd.unique(column[:1000])) > FEW_LEVELS]  # not an imputation's number
    covariates = _patterns(fine or x, len(design.a))
    if covariates.max() + 1 == len(covariates):
        return []
    response = _patterns([design.a, design.y], len(design.a))
    whole = _patterns([covariates, response], len(design.a))
    if max(np.bincount(whole)[whole[arm]].mean() for arm in (design.a, ~design.a)) < INFLATION:
        return []
    first = np.unique(whole, return_index=True)[1]
    copies, *parts = (np.bincount(each)[each[first]] - 1 for each in (whole, covariates, response))
    rarer, commoner = np.sort(parts, axis=0)
    seen, chance = copies[rarer > 0] / rarer[rarer > 0], commoner[rarer > 0] / (len(whole) - 1)
    is_material = (seen - chance).sum() > max(FEWEST, SMALLEST * len(first))
    if not (is_material and seen.sum() * (1 - chance).sum() > ODDS * chance.sum() * (1 - seen).sum()):
        return []
    text = (
        f"About {len(whole) - len(first):,} of the {len(whole):,} rows repeat an earlier one, far beyond "
        "chance. Each counts as new evidence, so the intervals are too narrow. If rows were upsampled or imputations "
        "stacked, keep one of each, or give a column that numbers the original rows as the cluster."
    )
    return [Caution(text)]


def _patterns(columns: Iterable[Array], rows: int) -> Array:
    """A number for each row, from 0, that it shares with the rows that are equal in these columns."""
    pattern = np.zeros(rows, int)
    for column in columns:
        pattern = pd.factorize(pattern * rows + pd.factorize(column)[0])[0]
        if pattern.max() + 1 == rows:
            break
    return pattern
