"""One outcome model of (X, A) for both arms, with signed weights, as in the paper's Appendix A.

The rows are stacked twice, once with A set to 1 and once with A set to 0. Each copy is observed only where that is the
row's real treatment, so a solver fits the joint model and predicts both potential outcomes. That is one
constraint, except for a network, which has an output and a constraint for each arm.
"""

import numpy as np

from clearner.core.problem import Fit, Problem, Rows


def stack(problems: list[Problem], signs: list[int]) -> Problem:
    """The problems of the treated and the control arm, as one."""
    treated, control = problems
    evaluation = _stack(treated.evaluation, control.evaluation, signs)
    train = _stack(treated.train, control.train, signs) if treated.has_split else evaluation
    return treated._replace(train=train, evaluation=evaluation, name="treated and control", joint=True)


def split(fit: Fit, signs: list[int]) -> list[Fit]:
    """The fit of the stacked problem, as one for each arm."""
    fits = []
    for arm, sign in enumerate(signs):
        half = Fit(*(None if values is None else np.split(values, 2, -1)[arm] for values in fit))  # type: ignore[arg-type]
        fits.append(half if half.implied is None else half._replace(implied=sign * half.implied))
    return fits


def _stack(treated: Rows, control: Rows, signs: list[int]) -> Rows:
    draws, rows, _ = treated.x.shape
    x = np.concatenate([treated.x.mT, control.x.mT], axis=-1)
    a = np.broadcast_to(np.repeat([1.0, 0.0], rows), (draws, 1, 2 * rows))
    return Rows(
        x=np.concatenate([x, a], axis=1).mT,
        y=np.hstack([treated.y, control.y]),
        h=np.hstack([signs[0] * treated.h, signs[1] * control.h]),
        seen=np.hstack([treated.seen, control.seen]),
        target=np.hstack([signs[0] * treated.target, signs[1] * control.target]),
    )
