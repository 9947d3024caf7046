"""Propensities from scikit-learn's classifiers, which fit one draw at a time."""

from typing import Any

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.errors import InputError


def fit(model: Any, x: Array, a: Mask, train: slice | Array, seeds: Array, log: Log) -> Propensity:
    """A fresh copy of a scikit-learn classifier for each draw. Unset random states take the draw's seed."""
    from sklearn.base import clone

    control, treated = np.full((2, *a.shape), np.nan)
    errors: dict[str, Mask] = {}
    for draw, seed in enumerate(seeds):
        try:
            copy = clone(model)
        except TypeError as error:
            raise InputError(f"propensity must be a scikit-learn classifier that can be cloned: {error}") from error
        unset = [key for key, value in copy.get_params().items() if key.endswith("random_state") and value is None]
        copy.set_params(**dict.fromkeys(unset, int(seed)))
        try:
            copy.fit(x[draw][:, train].T, a[draw, train].astype(int))
            control[draw], treated[draw] = copy.predict_proba(x[draw].T).T
        except ValueError as error:
            reason = f"the propensity classifier could not be fitted ({str(error).splitlines()[0]})"
            errors.setdefault(reason, np.zeros(len(a), bool))[draw] = True
    for reason, draws in errors.items():
        log.fail(draws, reason)
    return Propensity(treated, control)


def lasso(intercept: bool) -> Any:
    """L1-penalised logistic regression on standardised covariates, with the penalty chosen by cross-validation."""
    from sklearn.linear_model import LogisticRegressionCV
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    model = LogisticRegressionCV(
        Cs=np.logspace(-2, 2, 5),
        cv=3,
        l1_ratios=(1,),
        solver="liblinear",
        scoring="neg_log_loss",
        fit_intercept=intercept,
        intercept_scaling=100.0,  # liblinear penalises the intercept too; this makes that negligible
        use_legacy_attributes=False,
    )
    return make_pipeline(StandardScaler(with_mean=intercept), model)
