"""The options that `estimate` and `simulate` share: declared, given their defaults and checked here alone."""

from dataclasses import dataclass
from typing import Any

from clearner.baselines.estimators import BASELINES, Baseline
from clearner.baselines.refits import Pooled, Refit
from clearner.core.estimands import FACTS, Estimand
from clearner.core.estimators import Estimator
from clearner.errors import InputError, check_choice, check_number, check_whole
from clearner.fitting.catalogue import ESTIMATORS, available
from clearner.fitting.own_estimators import Estimators, OwnEstimator, as_estimators
from clearner.learners.cost import Cost
from clearner.learners.libraries import require_torch
from clearner.learners.own_models import check_clonable, is_flexible
from clearner.learners.settings import Learner, Regressor
from clearner.learners.solving import as_learner
from clearner.notes import Question, Remedy
from clearner.propensities.models import PropensityModel, as_propensity_model

MAX_SEED = 2**32 - 1
INTERVALS = {"influence": Cost(0), "weights": Cost(0.4)}


@dataclass(frozen=True)
class Method:
    learner: Learner
    estimators: tuple[str, ...]
    folds: int
    truncate: float = 0.0
    intercept: bool = True
    propensity: Any = "logistic"  # a name in PROPENSITIES, or a scikit-learn classifier
    joint: bool = False  # one outcome model of (A, X) in place of one for each arm
    own: tuple[OwnEstimator, ...] = ()  # the functions behind those `estimators` that are the user's own
    intervals: str = "influence"  # where standard errors come from
    trim: float = 0.0

    @classmethod
    def of(
        cls,
        learner: Any = "linear",
        estimators: Estimators | None = None,
        folds: int | None = None,
        **others: Any,
    ) -> "Method":
        """From the options as users write them. The `others` are the remaining fields."""
        learner = as_learner(learner)
        if folds is None:
            folds = 1 if learner.linear else 2
        names, own = as_estimators(estimators)
        return cls(learner, names, folds, own=own, **others)

    def __post_init__(self) -> None:
        check_whole("folds", self.folds, 1, 100)
        check_number("truncate", self.truncate, 0, 0.5)
        check_number("trim", self.trim, 0, 0.5)
        check_choice("intercept", self.intercept, (True, False))
        check_choice("joint", self.joint, (True, False))
        check_choice("intervals", self.intervals, INTERVALS)
        if self.intervals == "weights":
            self.check_linear("An interval from the weights", Remedy("Use the usual ones", "intervals", "influence"))
        object.__setattr__(self, "intercept", bool(self.intercept))
        if not self.estimators:
            raise InputError(f"estimators is empty. Choose from {', '.join(available(self.learner.name))}.")
        for name in self.estimators:
            check_choice("Each estimator", name, [*ESTIMATORS, *(each.name for each in self.own)])
        for name, estimator in self.baselines.items():
            if estimator.learner not in ("", self.learner.name):
                switch = Remedy("Use it", "learner", estimator.learner)
                raise Question(f"The estimator {name!r} needs the {estimator.learner} learner.", switch)
        if self.joint and "c_learner_l" in self.baselines:
            raise InputError("The estimator 'c_learner_l' fits one model for each arm. Leave out joint=True.")
        as_propensity_model(self.propensity)
        if not isinstance(self.propensity, str):
            check_clonable("propensity", self.propensity)

    def check(self, estimand: str) -> None:
        limits = {f"estimator {name!r}": each.estimands for name, each in self.baselines.items()}
        limits[f"propensity {self.propensity!r}"] = self.propensity_model.estimands
        for what, estimands in limits.items():
            if estimand not in estimands:
                raise InputError(
                    f"The {what} is defined for the estimands {', '.join(estimands)}, and not for {estimand!r}."
                )

    def check_libraries(self) -> None:
        """To refuse before any work starts. A Method itself needs none, since it also describes a recording."""
        if self.uses_torch:
            require_torch()

    def check_linear(self, feature: str, *remedies: Remedy) -> None:
        if not self.learner.linear:
            raise Question(
                f"{feature} needs the linear learner, whose estimates are weighted sums of the outcomes. Those of the "
                f"{self.learner.name} learner are not.",
                *remedies,
            )

    def narrows(self, estimand: str) -> bool:
        """Whether the propensities decide whom the estimates describe."""
        return self.trim > 0 or FACTS[estimand].on_overlap

    def is_joint(self, estimand: Estimand) -> bool:
        return self.joint and len(estimand.modelled) == 2

    @property
    def propensity_model(self) -> PropensityModel:
        return as_propensity_model(self.propensity)

    @property
    def chosen(self) -> dict[str, Estimator]:
        known = ESTIMATORS | {each.name: each.estimator for each in self.own}
        return {name: known[name] for name in self.estimators}

    @property
    def baselines(self) -> dict[str, Baseline]:
        own = {each.name for each in self.own}
        return {name: BASELINES[name] for name in self.estimators if name in BASELINES and name not in own}

    @property
    def refits(self) -> dict[Refit | Pooled, Cost]:
        """With their costs. A baseline whose model is the chosen propensity does not fit it again."""
        used = [each for name, each in BASELINES.items() if name in self.baselines]
        return {each.refit: Cost(0) if each.propensity == self.propensity else each.cost for each in used}

    def seconds(self, rows: int) -> float:
        """A rough guess at the time for one data set."""
        costs = [self.learner.cost, self.propensity_model.cost, INTERVALS[self.intervals], *self.refits.values()]
        return sum(cost.seconds(rows, self.folds) for cost in costs)

    @property
    def models(self) -> set[str]:
        """Those that some estimator uses, of "mu", the ordinary outcome model, and "mu_c", the constrained one."""
        return {model for estimator in self.chosen.values() for model in estimator.models}

    @property
    def has_own_model(self) -> bool:
        """Whether the learner or the propensity is a user's scikit-learn model."""
        return isinstance(self.learner, Regressor) or not isinstance(self.propensity, str)

    @property
    def flexible(self) -> list[str]:
        """Those of the two models that can follow the noise of their rows, and so need a split."""
        outcome = is_flexible(self.learner.model) if isinstance(self.learner, Regressor) else not self.learner.linear
        models = {"outcome": outcome, "propensity": self.propensity_model.flexible}
        return [name for name, flexible in models.items() if flexible]

    @property
    def uses_torch(self) -> bool:
        in_baseline = any(baseline.uses_torch for baseline in self.baselines.values())
        return in_baseline or self.propensity_model.uses_torch or self.learner.uses_torch

    @property
    def batched(self) -> bool:
        """Whether a whole batch of draws is fitted in a few NumPy calls."""
        return self.propensity_model.batched and self.learner.linear and not self.uses_torch
