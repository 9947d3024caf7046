"""Cross-fitting: for each split, fit the models on its training rows, and keep what they say of its test rows."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from clearner.baselines.refits import POOLED, REFITS
from clearner.core.arrays import Array
from clearner.core.estimands import Estimand
from clearner.core.estimators import Estimator, FittedArm
from clearner.core.folds import Folded, Split
from clearner.core.log import Log
from clearner.core.sample import Propensity, Sample
from clearner.fitting.method import Method
from clearner.fitting.outcomes import fit_outcomes
from clearner.propensities.choice import Choice, choose


class Propensities(NamedTuple):
    """Fitted apart from the outcome models, so that several methods can share them."""

    by_split: list[Propensity]  # each split's untruncated prediction for every row
    log: Log
    choice: Choice | None = None  # what "auto" made of the data


@np.errstate(all="ignore")  # failed draws carry NaN by design, and each is logged
def fit_propensities(data: Folded, method: Method) -> Propensities:
    log, fit = Log(), method.propensity_model.fit
    if fit is None:
        choice = choose(data, method.learner, log)
        return Propensities(choice.by_split, log, choice)
    return Propensities([fit(data, split, method.learner, log) for split in data.splits], log)


@np.errstate(all="ignore")
def crossfit(data: Folded, method: Method, propensities: Propensities | None = None) -> "Crossfit":
    propensities = propensities or fit_propensities(data, method)
    log = propensities.log.copy()
    data.reject_empty_folds(log)
    arms = [
        FittedArm.blank(data.sample.y, arm, [split.test for split in data.splits]) for arm in data.estimand.modelled
    ]
    refits = {name: np.empty((len(arms), *data.sample.y.shape)) for name in REFITS if name in method.refits}

    for split, propensity in zip(data.splits, propensities.by_split, strict=True):
        truncated = data.estimand.truncate(propensity, method.truncate)
        for k, fold in enumerate(fit_outcomes(data, method, split, truncated, log)):
            arms[k].g[:, split.test] = fold.g
            arms[k].h[:, split.test] = fold.problem.test.h
            arms[k].mu[:, split.test] = fold.fit.mu
            arms[k].mu_c[:, split.test] = fold.fit.mu_c
            if fold.fit.implied is not None:
                arms[k].implied[:, split.train] += fold.fit.implied
            for name, values in refits.items():
                values[k][:, split.test] = REFITS[name].fit(fold)

    return Crossfit(data.sample, data.estimand, data.splits, data.order, method, propensities, arms, refits, log)


@dataclass(frozen=True)
class Crossfit:
    """What was fitted, and what came of it."""

    sample: Sample
    estimand: Estimand
    splits: list[Split]
    order: Array
    method: Method
    propensities: Propensities
    arms: list[FittedArm]  # one for each arm that needs a model
    refits: dict[str, Array]  # (arms, draws, rows), by name
    log: Log

    def arms_for(self, estimator: Estimator) -> list[FittedArm]:
        """The arms, with the estimator's own model or weights where it has a refit."""
        if not estimator.refit:
            return self.arms
        if estimator.refit in POOLED:
            return POOLED[estimator.refit](self.arms)
        changes: list[Any] = [{REFITS[estimator.refit].replaces: values} for values in self.refits[estimator.refit]]
        return [replace(arm, **change) for arm, change in zip(self.arms, changes, strict=True)]

    def out_of_fold(self) -> Propensity:
        """Each row's untruncated propensity, from the split in which it is a test row."""
        treated, control = np.empty((2, *self.sample.a.shape))
        for (_, test), propensity in zip(self.splits, self.propensities.by_split, strict=True):
            treated[:, test], control[:, test] = propensity.treated[:, test], propensity.control[:, test]
        return Propensity(treated, control)
