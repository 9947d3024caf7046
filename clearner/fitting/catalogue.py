"""All the built-in estimators, by id: the core's seven, and then the baselines."""

from collections.abc import Iterable

from clearner.baselines.estimators import BASELINES
from clearner.core.estimators import MAIN, MAIN_ESTIMATORS, Estimator

ESTIMATORS: dict[str, Estimator] = {**MAIN_ESTIMATORS, **BASELINES}


def available(learner: str, estimand: str = "treated_mean") -> tuple[str, ...]:
    defined = (name for name, each in BASELINES.items() if each.learner in ("", learner) and estimand in each.estimands)
    return *MAIN, *defined


def without_weights(estimators: Iterable[str]) -> list[str]:
    """The note, if one is due, for a result with intervals="weights"."""
    others = ", ".join(label(name) for name in estimators if name not in MAIN)
    note = f"Only the seven main estimators have implied weights, so the intervals of {others} use influence values."
    return [note] if others else []


def label(estimator: str) -> str:
    """A user's own estimator goes by its name."""
    return ESTIMATORS[estimator].label if estimator in ESTIMATORS else estimator
