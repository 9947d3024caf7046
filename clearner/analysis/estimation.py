"""`estimate`: one data set, to a Result."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clearner.analysis.result import Result
from clearner.core.arrays import Array
from clearner.core.crossfit import Crossfit
from clearner.core.estimands import make_estimand
from clearner.core.estimators import MAIN
from clearner.core.inference import infer
from clearner.core.learners import Learner
from clearner.core.method import MAX_SEED, PROPENSITIES, Method, as_estimators, as_learner
from clearner.core.propensities import SEPARATION
from clearner.core.sample import Propensity, Sample
from clearner.errors import InputError, check_whole
from clearner.tables.design import Design, Roles, make_design
from clearner.tables.read import read_table


def estimate(
    frame: pd.DataFrame | str | os.PathLike[str],
    treatment: Any,
    outcome: Any,
    covariates: Sequence[Any] | None = None,
    estimand: str = "ate",
    learner: str | Learner = "linear",
    estimators: Iterable[str] | None = None,
    folds: int | None = None,
    truncate: float = 0.0,
    intercept: bool = True,
    seed: int = 0,
    *,
    treated: object = None,
    policy: Any = None,
    propensity: Any = "logistic",
    riesz: Any = None,
    joint: bool = False,
    categorical: Sequence[Any] = (),
    decimal: str | None = None,
) -> Result:
    """Estimate a mean or an effect from a frame, or from a file's path.

    covariates: by default, every column without another role.
    estimand: "treated_mean", "control_mean", "ate", "att", or "policy" with `policy` naming a 0/1 column.
    learner: "linear", "boosting", "neural", or settings such as `Boosting(max_depth=4)`.
    folds: 1 means no split; by default 1 for the linear learner and 2 for the others.
    truncate: keep the propensity this far from the end, 0 or 1, that the estimand divides by.
    treated: the level of `treatment` that counts as treated, where that is not evident.
    propensity: "logistic", "l1", "cbps", "neural", "riesz", a scikit-learn classifier, or known scores as a column's
        name or as values.
    riesz: in its place, the ATE's Riesz representer α(A, X), or the pair α(1, X), α(0, X), which TMLE needs.
    joint: fit one outcome model of (A, X), and not one for each arm.
    categorical: numeric columns to one-hot encode. decimal: "." or ",", where numbers in text could be either.
    """
    options = {name: value for name, value in locals().items() if name != "frame"}
    analysis = Analysis.of(read_table(frame) if isinstance(frame, str | os.PathLike) else frame, **options)
    pa.default_memory_pool().release_unused()  # a file's text, which can be larger than the fit
    return analysis.run()


@dataclass(frozen=True)
class Analysis:
    """A checked design with its method: all that a worker process needs."""

    design: Design
    method: Method
    seed: int = 0

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        *,
        learner: str | Learner = "linear",
        estimators: Iterable[str] | None = None,
        folds: int | None = None,
        truncate: float = 0.0,
        intercept: bool = True,
        seed: int = 0,
        propensity: Any = "logistic",
        joint: bool = False,
        **roles: Any,
    ) -> "Analysis":
        """Takes the options of `estimate`."""
        check_whole("seed", seed, 0, MAX_SEED)
        learner, propensity = as_learner(learner), "logistic" if propensity is None else propensity
        named = isinstance(propensity, str) and propensity in PROPENSITIES and propensity != "known"
        scores = None if named or hasattr(propensity, "fit") else propensity
        if roles.get("riesz") is not None and scores is None and not (named and propensity == "logistic"):
            raise InputError("A Riesz representer takes the place of the propensity. Give one of the two.")
        if scores is not None or roles.get("riesz") is not None:
            propensity = "known"
        folds = (1 if learner.name == "linear" else 2) if folds is None else folds
        method = Method(learner, as_estimators(estimators), folds, truncate, intercept, propensity, joint)
        return cls(make_design(frame, Roles(scores=scores, **roles), method.intercept), method, seed)

    @property
    def instant(self) -> bool:
        """Whether several runs take well under a second."""
        return self.method.batched and self.design.covariates.x.size * self.method.folds <= 300_000

    def vary(self, seed: int | None = None, **method: Any) -> "Analysis":
        return replace(self, method=replace(self.method, **method), seed=self.seed if seed is None else seed)

    def run(self) -> Result:
        design, method = self.design, self.method
        self._check_sizes()
        self._check_known()
        x, _, independent = design.covariates
        x = x if independent.all() else x[independent]
        known = design.known and Propensity(*(side[None] for side in design.known))
        policy = None if design.policy is None else design.policy[None]
        sample = Sample(x[None], design.a[None], design.y[None], known=known, policy=policy)
        random = method.folds > 1 or not method.batched
        shuffle = _shuffle(x, design, self.seed)[None] if random else None
        fit = Crossfit.of(sample, design.estimand, method, np.array([self.seed % (2**31 - 1000)]), shuffle)
        result = Result(design, fit, infer(fit))
        self._check_fitted(result)
        return result

    def _check_sizes(self) -> None:
        folds = self.method.folds
        for side, count in (("treated", self.design.a.sum()), ("untreated", (~self.design.a).sum())):
            if count < folds:
                raise InputError(
                    f"There are {count} {side} rows, so one of the {folds} folds would have none. Use fewer folds."
                )

    def _check_known(self) -> None:
        design = self.design
        if design.known is None or self.method.truncate:
            return
        for arm in make_estimand(design.estimand, design.a, design.policy).modelled:
            if count := int(((arm.chance(design.known) == 0) & (arm.scale > 0)).sum()):
                raise InputError(
                    f"The propensity is exactly {int(arm.name == 'control')} on {count:,} rows, so their weights are "
                    "infinite. Drop those rows, or set truncate, such as truncate=0.01."
                )

    def _check_fitted(self, result: Result) -> None:
        """Raise if a model that the main estimators share has failed. A lesser failure becomes a note."""
        lost = set(result.table.index[result.table["estimate"].isna()])
        reasons = [reason for reason, draws in result.fit.log.failures.items() if draws[0]]
        if not (lost & (set(MAIN) - {"tmle"}) or len(lost) == len(result.table)):
            return
        advice = ""
        if reasons[0] == SEPARATION:
            x, names, _ = self.design.covariates
            treated, others = x[:, self.design.a], x[:, ~self.design.a]
            alone = (treated.min(-1) > others.max(-1)) | (treated.max(-1) < others.min(-1))
            culprit = f"{names[alone.argmax()]!r} does so alone. " if alone.any() else ""
            advice = f" {culprit}Separation means no overlap. Leave out covariates that restate the treatment."
        elif reasons[0].startswith(("too few", "a fold")):
            advice = " Use fewer covariates or folds; where treatment is rare, estimand='att' needs no model of it."
        raise InputError(f"The data cannot be fitted: {reasons[0]}.{advice}")


def _shuffle(x: Array, design: Design, seed: int) -> Array:
    """A random order that depends on what the rows hold, and not on their order, their units or the column names."""
    size = np.zeros(x.shape[-1])
    scaled, scratch = [], np.empty_like(size)
    for column in x:
        np.square(np.subtract(column, centre := column.mean(), out=scratch), out=scratch)
        variance = scratch.mean() or 1.0
        size += np.divide(scratch, variance, out=scratch)
        scaled.append((column, centre, np.sqrt(variance)))
    size = size.round(9)
    order = np.argsort(size)
    tied = np.flatnonzero(np.diff(size[order]) == 0)
    if len(tied):
        places = np.union1d(tied, tied + 1)
        rows = order[places]
        mixed = sum(
            np.sqrt(j + np.pi) * (column[rows] - centre) / scale for j, (column, centre, scale) in enumerate(scaled)
        )
        order[places] = rows[np.lexsort((np.round(mixed, 9), design.y[rows], design.a[rows], size[rows]))]
    return order[np.random.default_rng(seed).permutation(len(order))]
