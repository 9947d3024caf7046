"""Propensities from scikit-learn's classifiers, which fit one draw at a time."""

from typing import Any

import numpy as np

from clearner.core.arrays import Array
from clearner.core.folds import Folded
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.learners import own_models


def fit(model: Any, data: Folded, train: slice | Array, log: Log) -> Propensity:
    """A fresh copy of the classifier for each draw."""
    a = data.sample.a
    control, treated = np.full((2, *a.shape), np.nan)
    for draw, seed in enumerate(data.seeds.tolist()):
        x = own_models.covariates(data, data.sample.propensity_covariates, draw, model)
        with own_models.failing_alone(data, draw, "propensity classifier", log):
            fitted = own_models.fit_clone(model, own_models.take(x, train), a[draw, train].astype(int), seed)
            control[draw], treated[draw] = fitted.predict_proba(x).T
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
