"""Users' own estimators: a function from one data set's fitted arm to each row's score, whose mean is the estimate."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from clearner.core.arrays import Array
from clearner.core.estimators import MAIN, Estimator, FittedArm
from clearner.core.folds import Folded
from clearner.errors import InputError
from clearner.fitting.catalogue import ESTIMATORS
from clearner.learners.own_models import named_covariates

Functions = Mapping[str, Callable[[FittedArm], Any]]
Estimators = Iterable[str | Functions] | Functions  # the option `estimators`


@dataclass(frozen=True)
class OwnEstimator:
    name: str
    function: Callable[[FittedArm], Any]
    data: Folded | None = None  # whose covariates the function is shown

    @property
    def estimator(self) -> Estimator:
        return Estimator(self.name, None, self.scores, models=("mu", "mu_c"))

    def scores(self, arm: FittedArm) -> Array:
        """The function sees one draw at a time, so a bare `.mean()` cannot mix draws, and no draw whose fit failed."""
        scores = np.full(arm.y.shape, np.nan)
        for draw in np.flatnonzero(np.isfinite(arm.h + arm.mu + arm.mu_c).all(-1)).tolist():
            one = _one_draw(arm, draw, self.data)
            scores[draw] = self._call(one)
            if np.isfinite(one.g).all():  # otherwise the weights are to blame, and the draw fails
                self._check_finite(scores[draw])
            if (one.target != 1).any():
                scores[draw] += self._towards_target(one, scores[draw])
        return scores

    def _towards_target(self, arm: FittedArm, scores: Array) -> Array | float:
        """What a function that was written for a plain mean lacks, for the ATT or a policy.

        It counts each prediction once, and not `target` times. Its prediction is what it returns with no weights,
        provided that the outcomes then play no part.
        """
        if not np.isfinite(scores).all():
            return 0.0
        if not np.array_equal(self._call(replace(arm, target=arm.target + 1)), scores):
            if not np.array_equal(self._call(arm), scores):
                raise InputError(f"The estimator {self.name!r} gives other scores each time. Seed its random numbers.")
            return 0.0  # it uses `target` itself
        zero = np.zeros_like(arm.h)
        weightless = replace(arm, g=zero, h=zero, implied=zero)
        predictions = self._call(weightless)
        with_other_outcomes = self._call(replace(weightless, y=2 * np.abs(arm.y) + 1))
        if not (np.isfinite(predictions).all() and np.array_equal(predictions, with_other_outcomes)):
            raise InputError(
                f"The estimator {self.name!r} ignores arm.target, the number of times that this estimand counts each "
                "row's prediction. Write that in, as in arm.target * arm.mu + arm.h * (arm.y - arm.mu)."
            )
        return (arm.target - 1) * predictions

    def _call(self, arm: FittedArm) -> Array:
        """On copies, so that the function may change them."""
        try:
            scores = np.asarray(self.function(deepcopy(arm)), float)
        except Exception as error:
            raise InputError(f"The estimator {self.name!r} failed with {type(error).__name__}: {error}") from error
        if scores.shape != arm.y.shape:
            found = f"an array of shape {scores.shape}" if scores.ndim else "one value, or nothing"
            raise InputError(
                f"The estimator {self.name!r} must return a score for each of the {len(arm.y):,} rows, but returned "
                f"{found}. The mean is taken for you."
            )
        return scores

    def _check_finite(self, scores: Array) -> None:
        if count := int((~np.isfinite(scores)).sum()):
            raise InputError(
                f"The estimator {self.name!r} returned a score that is not finite (NaN or infinite) for {count:,} of "
                f"{len(scores):,} rows. If it divides by arm.h, note that h is 0 where the outcome is not seen."
            )


def as_estimators(estimators: Estimators | None) -> tuple[tuple[str, ...], tuple[OwnEstimator, ...]]:
    """All the names in their order, and the functions behind those that are the user's own."""
    if estimators is None:
        return MAIN, ()
    if isinstance(estimators, str | Mapping) or callable(estimators):
        estimators = [estimators]  # type: ignore[list-item]
    if not isinstance(estimators, Iterable):
        raise InputError(f"estimators must be a list of ids such as {list(MAIN[-2:])}, not {estimators!r}.")
    chosen: dict[str, Any] = {}
    for entry in estimators:
        if callable(entry):
            raise InputError("An estimator of your own needs a name, as in estimators={'mine': function}.")
        for name, function in entry.items() if isinstance(entry, Mapping) else [(str(entry), None)]:
            if name in ESTIMATORS and not callable(function):
                function = None  # a mapping of ids to anything else is a list of ids
            elif isinstance(entry, Mapping):
                _check(name, function)
            if chosen.setdefault(name, function) is not function:
                raise InputError(f"Two estimators are called {name!r}. Rename one of them.")
    return tuple(chosen), tuple(OwnEstimator(*pair) for pair in chosen.items() if pair[1] is not None)


def _check(name: object, function: object) -> None:
    if not (isinstance(name, str) and name.strip()):
        raise InputError(f"An estimator's name must be some text, not {name!r}.")
    if name in MAIN:  # a baseline's id gives way, so that a new one breaks no call
        raise InputError(f"{name!r} is the id of a built-in estimator. Give your function another name.")
    if not callable(function):
        raise InputError(f"The estimator {name!r} must be a function of the fitted arm, not {function!r}.")


def _one_draw(arm: FittedArm, draw: int, data: Folded | None) -> FittedArm:
    """A simulation knows the outcomes that are not observed. They are set to 0, so that no estimator can use them."""
    arrays = {name: getattr(arm, name)[draw] for name in ("seen", "target", "g", "h", "mu", "mu_c", "implied")}
    x = named_covariates(data.sample, draw, data.order[draw]) if data else None
    return FittedArm(y=np.where(arm.seen[draw], arm.y[draw], 0.0), folds=arm.folds, x=x, **arrays)
