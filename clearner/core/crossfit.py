"""Cross-fitting: nuisance models are fitted on the training rows of each split, and predict its test rows."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from clearner.core import propensities, refits
from clearner.core.arrays import Array, Mask, predict, whiten
from clearner.core.estimands import Arm, Estimand, make_estimand
from clearner.core.estimators import FittedArm
from clearner.core.folds import Split, deal, splits
from clearner.core.learners import Boosting, Linear, Neural
from clearner.core.log import Log
from clearner.core.method import Method
from clearner.core.sample import Propensity, Sample
from clearner.core.solvers import joint, linear
from clearner.core.solvers.problem import Fit, Problem, Rows, constraint_gap

SHARED = ("estimand", "splits", "z", "z_propensity", "propensities")  # cached, whatever the outcome model


@dataclass
class Crossfit:
    """A batch whose rows are sorted into folds. Every array here, and every array returned, is in that order."""

    sample: Sample
    estimand_name: str
    method: Method
    seeds: Array  # one for each draw, for the learners that use random numbers
    order: Array  # each row's position in the sample as it was given
    sizes: list[int]
    log: Log = field(default_factory=Log)

    @classmethod
    def of(
        cls, sample: Sample, estimand: str, method: Method, seeds: Array, shuffle: Array | None = None
    ) -> "Crossfit":
        """`shuffle` is a random order of the rows, for a sample that does not come in one."""
        rows = sample.a.shape[-1]
        if shuffle is not None:
            order, sizes = deal(np.take_along_axis(sample.a, shuffle, -1), method.folds)
            order = np.take_along_axis(shuffle, order, -1)
        elif method.folds > 1:
            order, sizes = deal(sample.a, method.folds)
        else:
            return cls(sample, estimand, method, seeds, np.broadcast_to(np.arange(rows), sample.a.shape), [rows])
        return cls(sample.take(order), estimand, method, seeds, order, sizes)

    def vary(self, method: Method, sample: Sample | None = None) -> "Crossfit":
        """The same rows and fitted propensities, under another truncation level or other outcome models.

        `sample` is these rows, in this order, with other covariates for the outcome model.
        """
        self.propensities  # noqa: B018 - fitted now, so that the copy of the log has their failures
        other = replace(self, sample=sample or self.sample, method=method, log=deepcopy(self.log))
        shared = SHARED if sample is None else ["propensities"]
        vars(other).update({name: value for name, value in vars(self).items() if name in shared})
        return other

    def with_propensities(self, propensities: list[Propensity], keep: Mask | None = None) -> "Crossfit":
        """One draw under other propensities, one for each split, and with only the rows `keep`, in the same folds."""
        rows = np.flatnonzero(np.ones(sum(self.sizes)) if keep is None else keep)
        sizes = [int(((split.test.start <= rows) & (rows < split.test.stop)).sum()) for split in self.splits]
        other = replace(self, sample=self.sample.take(rows[None]), order=self.order[:, rows], sizes=sizes, log=Log())
        other.propensities = [Propensity(*(side[:, rows] for side in fitted)) for fitted in propensities]
        return other

    @cached_property
    def estimand(self) -> Estimand:
        return make_estimand(self.estimand_name, self.sample.a, self.sample.policy)

    @cached_property
    def splits(self) -> list[Split]:
        return splits(self.sizes)

    @cached_property
    def z(self) -> Array:
        return whiten(self.sample.x, self.method.intercept)

    @cached_property
    def z_propensity(self) -> Array:
        x = self.sample.x_propensity
        return self.z if x is None else whiten(x, self.method.intercept)

    @cached_property
    @np.errstate(all="ignore")
    def propensities(self) -> list[Propensity]:
        """For each split, its model's untruncated prediction on every row."""
        return [self._fit_propensity(split) for split in self.splits]

    def out_of_fold(self) -> Propensity:
        """Each row's untruncated propensity, from the split in which it is a test row."""
        parts = [
            [side[:, split.test] for side in fitted]
            for split, fitted in zip(self.splits, self.propensities, strict=True)
        ]
        return Propensity(*(_join(list(side)) for side in zip(*parts, strict=True)))

    def fit_arms(self) -> list[FittedArm]:
        """The out-of-fold arrays of each arm that needs a model."""
        arms = self.estimand.modelled
        pieces: list[list[dict[str, Array]]] = [[] for _ in arms]
        implied = np.zeros((len(arms), *self.sample.y.shape))
        for k, split in enumerate(self.splits):
            truncated = self.estimand.truncate(self.propensities[k], self.method.truncate)
            chances = [arm.chance(truncated) for arm in arms]
            weights = [arm.representer(p) for arm, p in zip(arms, chances, strict=True)]
            problems = [self._problem(arm, g, split) for arm, g in zip(arms, weights, strict=True)]
            for i, (arm, problem, fit) in enumerate(zip(arms, problems, self._fit_outcomes(problems), strict=True)):
                p, g = chances[i][:, split.test], weights[i][:, split.test]
                piece = {"g": g, "h": problem.test.h, "mu": fit.mu, "mu_c": fit.mu_c}
                piece |= refits.models(problem, fit, g, self.sample.y, arm, self.method)
                piece |= refits.weights(self, arm, split, p, fit.mu)
                pieces[i].append(piece)
                if fit.implied is not None:
                    implied[i][:, split.train] += fit.implied
        fitted = []
        for i, arm in enumerate(arms):
            whole = {name: _join([piece[name] for piece in pieces[i]]) for name in pieces[i][0]}
            main = {name: whole.pop(name) for name in ("g", "h", "mu", "mu_c")}
            folds = [split.test for split in self.splits]
            fitted.append(
                FittedArm(self.sample.y, arm.target, **main, extra=whole | {"direct": implied[i]}, folds=folds)
            )
        return fitted

    def _fit_propensity(self, split: Split) -> Propensity:
        model, sample = self.method.propensity, self.sample
        if model == "known":
            assert sample.known is not None
            return sample.known
        if model == "logistic":
            beta = propensities.logistic(self.z_propensity, sample.a, split.train, self.log)
            return Propensity.from_logit(predict(beta, self.z_propensity))
        if model in ("cbps", "cbps_exact"):
            return self.balancing(split, exact=model == "cbps_exact")
        x = sample.x if sample.x_propensity is None else sample.x_propensity
        if model in ("neural", "riesz"):
            from clearner.core.solvers import weight_networks

            settings = self.method.learner if isinstance(self.method.learner, Neural) else Neural()
            return weight_networks.fit(model, x, sample.a, split, settings, self.seeds, self.log)
        classifier = propensities.lasso(self.method.intercept) if model == "l1" else model
        return propensities.classified(classifier, x, sample.a, split.train, self.seeds, self.log)

    def balancing(self, split: Split, exact: bool) -> Propensity:
        on_treated = self.estimand_name == "att"
        return propensities.balancing(self.z_propensity, self.sample.a, split.train, on_treated, exact, self.log)

    def _problem(self, arm: Arm, g: Array, split: Split) -> Problem:
        x = self.z if isinstance(self.method.learner, Linear) else self.sample.x
        whole = x, self.sample.y, arm.seen, np.where(arm.seen, g, 0), arm.target
        test = Rows(*(part[..., split.test] for part in whole))
        train = test if split.train is split.test else Rows(*(part[..., split.train] for part in whole))
        needs = self.method.needs
        return Problem(train, test, arm.name, self.seeds, self.log, "c_learner" in needs, needs != {"c_learner"})

    def _fit_outcomes(self, problems: list[Problem]) -> list[Fit]:
        if self.method.joint and len(problems) == 2:
            signs = [arm.sign for arm in self.estimand.modelled]
            return joint.split(self._solve(joint.stack(problems, signs)), signs)
        return [self._solve(problem) for problem in problems]

    def _solve(self, problem: Problem) -> Fit:
        learner = self.method.learner
        if isinstance(learner, Boosting):
            from clearner.core.solvers import boosting

            fit = boosting.solve(problem, learner)
        elif isinstance(learner, Neural):
            from clearner.core.solvers import neural

            fit = neural.solve(problem, learner)
        else:
            fit = linear.solve(problem)
        for name, mu in (("c_learner", fit.mu_c), ("lagrangian", fit.lagrangian)):
            if name in self.method.estimators and mu is not None:
                self.log.measure(f"constraint.{name}", constraint_gap(problem.test, mu))
        return fit


def _join(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
