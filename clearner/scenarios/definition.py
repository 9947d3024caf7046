"""The checks of a scenario class that a user wrote, made before a study of it starts."""

import inspect
import math

import numpy as np

from clearner.core.estimands import FACTS
from clearner.errors import InputError, check_choice, check_number, check_whole
from clearner.scenarios.base import Scenario


def check_definition(scenario: Scenario) -> None:
    name = type(scenario).__name__
    if not scenario.is_own:
        if type(scenario).draw is not Scenario.draw:
            raise InputError(
                f"{name}.draw would never be called, since {name}.sample takes its place. Derive the class from "
                "clearner.Scenario itself, and give nothing in it the name sample."
            )
        return
    _check_methods(scenario, name)
    check_number(f"{name}.truth", getattr(scenario, "truth", None), -math.inf)
    check_choice(f"{name}.estimand", scenario.estimand, [each for each in FACTS if not FACTS[each].by_policy])
    if not (isinstance(scenario.propensity, str) or hasattr(scenario.propensity, "predict_proba")):
        raise InputError(f"{name}.propensity names the default propensity model. Call yours something else.")
    check_whole(f"{name}.rows, the number of rows in a draw,", scenario.rows, 1)
    _check_randomness(scenario, name)


def _check_methods(scenario: Scenario, name: str) -> None:
    """An attribute or a helper of the user's may have taken the name of one of Scenario's methods."""
    for method, function in inspect.getmembers(Scenario, inspect.isfunction):
        if method == "to_frame":  # no study calls it
            continue
        arguments = list(inspect.signature(function).parameters)
        try:
            inspect.signature(getattr(scenario, method)).bind(*arguments[1:])
        except TypeError as error:
            raise InputError(
                f"{name}.{method} must be a method {method}({', '.join(arguments)}), which a study calls. If yours is "
                "meant for something else, rename it."
            ) from error


def _check_randomness(scenario: Scenario, name: str) -> None:
    """Otherwise draws repeat, on workers or everywhere, and a study counts them as independent."""

    def same(first: int, second: int) -> bool:
        one, other = (scenario.drawn(np.random.default_rng(seed)) for seed in (first, second))
        return np.array_equal(one.x, other.x) and np.array_equal(one.a, other.a) and np.array_equal(one.y, other.y)

    if not same(0, 0):
        fault = "gives other data when its rng is the same"
    elif same(0, 1):
        fault = "gives the same data whatever its rng"
    else:
        return
    raise InputError(f"{name}.draw {fault}. Take every random number from the rng that it is given.")
