"""From the option `learner` to the code that fits it."""

from dataclasses import replace
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from clearner.core.arrays import Array
from clearner.core.folds import Folded
from clearner.core.problem import Solve
from clearner.errors import InputError
from clearner.learners import libraries, linear, own_models
from clearner.learners.settings import Boosting, Learner, Linear, Neural, Regressor

LEARNERS: dict[str, type[Learner]] = {"linear": Linear, "boosting": Boosting, "neural": Neural}


def solver(learner: Learner, data: Folded) -> tuple[Array, Solve]:
    """The design that the learner takes, and the function that solves a Problem on it."""
    if learner.linear:
        return data.z, partial(linear.solve, penalty=linear.penalty_of(data))
    if isinstance(learner, Regressor):
        draws, rows = data.sample.y.shape
        row_numbers = np.broadcast_to(np.arange(rows), (draws, 1, rows))
        return row_numbers, partial(load(learner).solve, settings=learner, data=data)
    return data.sample.x, partial(load(learner).solve, settings=learner)


def load(learner: Learner) -> ModuleType:
    """The file of this folder that has the learner's name. Three of them import a slow library."""
    if isinstance(learner, Boosting):
        libraries.load_xgboost()
    if learner.uses_torch:
        libraries.load_torch()
    return import_module(f"clearner.learners.{learner.name}")


def as_learner(learner: Any) -> Learner:
    """From a learner's name, which stands for its default settings, from settings, or from a scikit-learn regressor."""
    if isinstance(learner, Learner):
        return learner
    if isinstance(learner, str) and learner in LEARNERS:
        return LEARNERS[learner]()
    if not (hasattr(learner, "fit") and hasattr(learner, "predict")):
        raise InputError(
            f"learner must be one of {', '.join(map(repr, LEARNERS))}, settings such as Boosting(max_depth=4), or a "
            f"scikit-learn regressor, not {learner!r}."
        )
    own_models.check_clonable("learner", learner)
    if hasattr(learner, "predict_proba") or hasattr(learner, "decision_function"):
        raise InputError(
            f"learner must be a regressor, even for a 0/1 outcome, and this {type(learner).__name__} is a classifier. "
            "For a logistic outcome model, use the estimator 'c_learner_l'. A classifier can be the propensity."
        )
    return Regressor(learner)


def with_settings(learner: Learner, settings: dict[str, Any]) -> Learner:
    unknown = sorted(set(settings) - set(vars(learner)))
    if unknown:
        known = ", ".join(vars(learner)) or "none"
        raise InputError(f"The {learner.name} learner has no setting {unknown[0]!r}. Its settings are: {known}.")
    return replace(learner, **settings)
