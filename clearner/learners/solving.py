"""From the option `learner` to the code that fits it."""

from dataclasses import replace
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from clearner.core.arrays import Array
from clearner.core.folds import Folded
from clearner.core.problem import Solve
from clearner.errors import InputError, check_choice
from clearner.learners import libraries, linear
from clearner.learners.settings import Boosting, Learner, Linear, Neural

LEARNERS: dict[str, type[Learner]] = {"linear": Linear, "boosting": Boosting, "neural": Neural}


def solver(learner: Learner, data: Folded) -> tuple[Array, Solve]:
    """The design that the learner takes, and the function that solves a Problem on it."""
    if learner.linear:
        return data.z, partial(linear.solve, penalty=linear.penalty_of(data))
    if isinstance(learner, Neural):
        learner = learner.for_rows(data.sample.y.shape[-1])
    return data.sample.x, partial(load(learner).solve, settings=learner)


def load(learner: Learner) -> ModuleType:
    """The file of this folder that has the learner's name. Two of them import a slow library."""
    if isinstance(learner, Boosting):
        libraries.load_xgboost()
    if learner.uses_torch:
        libraries.load_torch()
    return import_module(f"clearner.learners.{learner.name}")


def as_learner(learner: str | Learner) -> Learner:
    """A name stands for that learner's default settings."""
    if isinstance(learner, Learner):
        return learner
    check_choice("learner", learner, LEARNERS)
    return LEARNERS[learner]()


def with_settings(learner: Learner, settings: dict[str, Any]) -> Learner:
    unknown = sorted(set(settings) - set(vars(learner)))
    if unknown:
        known = ", ".join(vars(learner)) or "none"
        raise InputError(f"The {learner.name} learner has no setting {unknown[0]!r}. Its settings are: {known}.")
    return replace(learner, **settings)
