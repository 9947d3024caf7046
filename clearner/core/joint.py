"""One outcome model of (A, X) for both arms, under one signed constraint.

The rows are stacked twice, once with A set to 1 and once with A set to 0. Each copy is seen only where that is the
row's real treatment, so any solver fits the joint model and predicts both potential outcomes without knowing it.
"""

from dataclasses import replace

import numpy as np

from clearner.core.arrays import Array
from clearner.core.problem import Fit, Problem, Rows


def stack(problems: list[Problem], signs: list[int]) -> Problem:
    treated, control = problems
    test = _stack(treated.test, control.test, signs)
    train = test if treated.train is treated.test else _stack(treated.train, control.train, signs)
    size = treated.penalty
    penalty = None if size is None else lambda: np.pad(size(), [(0, 0), (0, 1), (0, 1)])  # A's coefficient is free
    return replace(treated, train=train, test=test, name="treated and control", penalty=penalty)


def split(fit: Fit, signs: list[int]) -> list[Fit]:
    def half(values: Array, k: int) -> Array:
        return np.split(values, 2, axis=-1)[k]

    return [
        Fit(
            half(fit.mu, k),
            half(fit.mu_c, k),
            None if fit.lagrangian is None else half(fit.lagrangian, k),
            None if fit.implied is None else sign * half(fit.implied, k),
        )
        for k, sign in enumerate(signs)
    ]


def _stack(treated: Rows, control: Rows, signs: list[int]) -> Rows:
    draws, _, rows = treated.x.shape
    head = np.repeat([0, 1], rows)
    x = np.concatenate([treated.x, control.x], axis=-1)
    return Rows(
        x=np.concatenate([x, np.broadcast_to(1.0 - head, (draws, 1, 2 * rows))], axis=1),
        y=np.hstack([treated.y, control.y]),
        seen=np.hstack([treated.seen, control.seen]),
        h=np.hstack([signs[0] * treated.h, signs[1] * control.h]),
        target=np.hstack([signs[0] * treated.target, signs[1] * control.target]),
        head=head,
    )
