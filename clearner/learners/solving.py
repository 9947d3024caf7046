"""The outcome learners. Each is a class of settings, and a solver that takes a Problem and those settings to a Fit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from clearner.core.problem import Fit, Problem
from clearner.errors import InputError, check_choice
from clearner.learners import libraries, linear
from clearner.learners.settings import Boosting, Learner, Linear, Neural


class Solver(NamedTuple):
    settings: type[Learner]
    solve: Callable[[Problem, Any], Fit]
    linear: bool = False  # it takes the whitened design, and fits a whole batch in a few NumPy calls
    uses_torch: bool = False


def least_squares(problem: Problem, settings: Linear) -> Fit:
    return linear.solve(problem)


def trees(problem: Problem, settings: Boosting) -> Fit:
    libraries.load_xgboost()
    from clearner.learners import boosting

    return boosting.solve(problem, settings)


def networks(problem: Problem, settings: Neural) -> Fit:
    libraries.load_torch()
    from clearner.learners import neural

    return neural.solve(problem, settings)


LEARNERS = {
    "linear": Solver(Linear, least_squares, linear=True),
    "boosting": Solver(Boosting, trees),
    "neural": Solver(Neural, networks, uses_torch=True),
}


def as_learner(learner: str | Learner) -> Learner:
    """A name stands for that learner's default settings."""
    if isinstance(learner, Learner):
        return learner
    check_choice("learner", learner, LEARNERS)
    return LEARNERS[learner].settings()


def with_settings(learner: Learner, settings: dict[str, Any]) -> Learner:
    unknown = sorted(set(settings) - set(vars(learner)))
    if unknown:
        known = ", ".join(vars(learner)) or "none"
        raise InputError(f"The {learner.name} learner has no setting {unknown[0]!r}. Its settings are: {known}.")
    return replace(learner, **settings)
