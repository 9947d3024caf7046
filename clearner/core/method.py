"""The options that `estimate` and `simulate` share, checked once."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from clearner.core.estimators import ESTIMATORS, MAIN, available
from clearner.core.learners import LEARNERS, Learner, Linear
from clearner.errors import InputError, check_choice, check_number, check_whole

MAX_SEED = 2**32 - 1
PROPENSITIES = {
    "logistic": "logistic regression",
    "l1": "L1-penalised logistic regression",
    "cbps": "CBPS: likelihood and covariate balance",
    "cbps_exact": "CBPS: exact covariate balance",
    "neural": "a network, by log loss",
    "riesz": "a network, by Riesz loss",
    "known": "the true propensity",
}


@dataclass(frozen=True)
class Method:
    learner: Learner
    estimators: tuple[str, ...]
    folds: int
    truncate: float = 0.0
    intercept: bool = True
    propensity: Any = "logistic"  # a name in PROPENSITIES, or a scikit-learn classifier
    joint: bool = False  # one outcome model of (A, X) in place of one for each arm

    def __post_init__(self) -> None:
        check_whole("folds", self.folds, 1, 100)
        check_number("truncate", self.truncate, 0, 0.5)
        check_choice("intercept", self.intercept, (True, False))
        check_choice("joint", self.joint, (True, False))
        object.__setattr__(self, "intercept", bool(self.intercept))
        if not self.estimators:
            raise InputError(f"estimators is empty. Choose from {', '.join(available(self.learner.name))}.")
        for name in self.estimators:
            check_choice("Each estimator", name, ESTIMATORS)
            if name not in available(self.learner.name):
                raise InputError(f"The estimator {name!r} needs learner={ESTIMATORS[name].learner!r}.")
        if self.joint and "c_learner_l" in self.estimators:
            raise InputError("The estimator 'c_learner_l' fits one model for each arm. Leave out joint=True.")
        if isinstance(self.propensity, str):
            check_choice("propensity", self.propensity, PROPENSITIES)
        elif not (hasattr(self.propensity, "fit") and hasattr(self.propensity, "predict_proba")):
            raise InputError(
                f"propensity must be one of {', '.join(PROPENSITIES)}, or a classifier with fit and predict_proba."
            )
        if self.uses_torch and find_spec("torch") is None:
            raise InputError('Networks need PyTorch. In a clone of the project, run: pip install ".[neural]"')

    @property
    def uses_torch(self) -> bool:
        return self.learner.name == "neural" or self.propensity in ("neural", "riesz")

    @property
    def batched(self) -> bool:
        """Whether a whole batch of draws is fitted in a few NumPy calls."""
        return isinstance(self.learner, Linear) and self.propensity in ("logistic", "cbps", "cbps_exact", "known")

    @property
    def needs(self) -> set[str]:
        return {ESTIMATORS[name].needs for name in self.estimators}


def as_learner(learner: str | Learner) -> Learner:
    if isinstance(learner, Learner):
        return learner
    check_choice("learner", learner, LEARNERS)
    return LEARNERS[learner]()


def as_estimators(estimators: Iterable[str] | str | None) -> tuple[str, ...]:
    if estimators is None:
        return MAIN
    if not isinstance(estimators, Iterable):
        raise InputError(f"estimators must be a list of ids such as {list(MAIN[-2:])}, not {estimators!r}.")
    return (estimators,) if isinstance(estimators, str) else tuple(dict.fromkeys(map(str, estimators)))
