"""The one error that bad input raises, and the checks that raise it."""

import math
from collections.abc import Collection
from numbers import Integral, Real


class InputError(ValueError):
    """Bad input. The message names the column or option, the cause and the fix.

    Examples
    --------
    >>> import clearner
    >>> clearner.KangSchafer(c=-1)
    Traceback (most recent call last):
    clearner.errors.InputError: c must be a number from 0 to 100, not -1.
    """


def check_whole(name: str, value: object, low: int, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number {_span(low, high)}, not {value!r}.")


def check_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
        raise InputError(f"{name} must be a number {_span(low, high)}, not {value!r}.")


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if not any(value == choice for choice in choices):
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def _span(low: float, high: float) -> str:
    if low == -math.inf:
        return "that is finite"
    return f"of at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
