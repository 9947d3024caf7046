"""A propensity from which words occur: L1-penalised logistic regression, which keeps the few words that matter.

An embedding of real comments blurs a topic into its neighbours, so a head on it gives every comment a sizeable
propensity. A comment with none of this model's words gets the intercept alone, which is free to be tiny.
"""

import warnings
from typing import Any

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.folds import Split
from clearner.core.log import Log
from clearner.core.sample import Propensity, Sample

FREEDOMS = 0.1 * 2.0 ** np.arange(9)  # scikit-learn's C, the inverse of the penalty
OVERFITTED = 1.02  # the search ends once the validation loss is this far above its best


def fit(sample: Sample, split: Split, log: Log) -> Propensity:
    assert sample.words is not None and sample.text is not None
    train, valid = split.fit_and_stop(sample.a.shape[-1])
    lacking = np.isin(sample.a[:, train].mean(-1), (0, 1))
    log.fail(lacking, "the rows that train the word model are all treated or all untreated")
    eta, loss = np.full(sample.a.shape, np.nan), np.full(len(sample.a), np.nan)
    for draw in np.flatnonzero(~lacking):
        loss[draw], eta[draw] = fit_one(sample.words(sample.text[draw]), sample.a[draw], train, valid)
    log.measure("propensity_loss", loss)
    return Propensity.from_logit(eta)


def fit_one(x: Any, a: Mask, train: Array, valid: Array) -> tuple[float, Array]:
    """The least log loss on the `valid` rows as the penalty weakens, and every row's log odds at that penalty."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    # liblinear penalises the intercept too; the scaling makes that negligible.
    model = LogisticRegression(l1_ratio=1, solver="liblinear", intercept_scaling=100.0, random_state=0)
    rows, fits = x[train], []
    for freedom in FREEDOMS:
        model.C = freedom
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # validation judges it as it is
            eta = x @ model.fit(rows, a[train]).coef_[0] + model.intercept_[0]
        fits.append((float((np.logaddexp(0, eta) - a * eta)[valid].mean()), eta))
        best = min(fits, key=lambda fit: fit[0])
        if fits[-1][0] > OVERFITTED * best[0]:
            break
    return best
