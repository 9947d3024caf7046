"""`estimate`: one data set, to a Result."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clearner.analysis.result import Result
from clearner.analysis.shuffle import content_order
from clearner.core.crossfit import crossfit
from clearner.core.estimands import make_estimand
from clearner.core.estimators import MAIN
from clearner.core.folds import Folded
from clearner.core.inference import infer
from clearner.core.method import MAX_SEED, Method
from clearner.core.own_estimators import Estimators
from clearner.core.propensities import PROPENSITIES, SEPARATION
from clearner.core.sample import Propensity, Sample
from clearner.core.solvers.settings import Learner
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
    estimators: Estimators | None = None,
    folds: int | None = None,
    truncate: float = 0.0,
    intercept: bool = True,
    seed: int = 0,
    *,
    treated: object = None,
    policy: Any = None,
    propensity: Any = "auto",
    riesz: Any = None,
    joint: bool = False,
    categorical: Sequence[Any] = (),
    decimal: str | None = None,
    intervals: str = "influence",
    cluster: Any = None,
) -> Result:
    """Estimate a mean or an effect from a frame, or from a file's path.

    covariates: by default, every column without another role.
    estimand: "treated_mean", "control_mean", "ate", "att", or "policy" with `policy` naming a 0/1 column.
    learner: "linear", "boosting", "neural", or settings such as `Boosting(max_depth=4)`.
    estimators: ids, and mappings such as {"mine": function}; a function takes the fitted arm to each row's score.
    folds: 1 means no split; by default 1 for the linear learner and 2 for the others.
    truncate: keep the propensity this far from the end, 0 or 1, that the estimand divides by.
    treated: the level of `treatment` that counts as treated, where that is not evident.
    propensity: "auto" (the notes say what it chose), "logistic", "l1", "cbps", "neural", "riesz", a scikit-learn
        classifier, or known scores as a column's name or as values.
    riesz: in its place, the ATE's Riesz representer α(A, X), or the pair α(1, X), α(0, X), which TMLE needs.
    joint: fit one outcome model of (A, X), and not one for each arm.
    categorical: numeric columns to one-hot encode. decimal: "." or ",", where numbers in text could be either.
    intervals: "influence", the paper's, or "weights", from the weights that the linear learner really uses.
    cluster: a column whose value is shared by rows that are not independent, such as a patient's visits.
    """
    model, scores = _model_or_scores(propensity, riesz)
    method = Method.of(
        learner,
        estimators,
        folds,
        truncate=truncate,
        intercept=intercept,
        propensity=model,
        joint=joint,
        intervals=intervals,
    )
    roles = Roles(
        treatment, outcome, covariates, estimand, treated, policy, scores, riesz, categorical, decimal, cluster
    )
    analysis = Analysis.of(read_table(frame) if isinstance(frame, str | os.PathLike) else frame, roles, method, seed)
    pa.default_memory_pool().release_unused()  # a file's text, which can be larger than the fit
    return analysis.run()


@dataclass(frozen=True)
class Analysis:
    """A checked design with its method: all that a worker process needs."""

    design: Design
    method: Method
    seed: int = 0

    @classmethod
    def of(cls, frame: pd.DataFrame, roles: Roles, method: Method, seed: int = 0) -> "Analysis":
        check_whole("seed", seed, 0, MAX_SEED)
        design = make_design(frame, roles, method.intercept)
        method.check(design.estimand)
        return cls(design, method, seed)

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
        x, independent = design.covariates.x, design.covariates.independent
        x = x if independent.all() else x[independent]
        known = design.known and Propensity(*(side[None] for side in design.known))
        policy, cluster = (None if each is None else each[None] for each in (design.policy, design.cluster))
        groups = design.covariates.groups[independent]
        sample = Sample(
            x[None], design.a[None], design.y[None], known=known, policy=policy, groups=groups, cluster=cluster
        )
        random = method.folds > 1 or not method.batched
        shuffle = content_order(x, design, self.seed)[None] if random else None
        data = Folded.of(sample, design.estimand, method.folds, method.intercept, np.array([self.seed]), shuffle)
        fit = crossfit(data, method)
        result = Result(design, fit, infer(fit))
        self._check_fitted(result)
        return result

    def _check_sizes(self) -> None:
        folds, cluster = self.method.folds, self.design.cluster
        if cluster is not None and folds == 1 and (self.method.uses_torch or not self.method.solver.linear):
            raise InputError(
                "With clusters, trees and networks need 2 or more folds. Without a split they would stop early on "
                "rows of the very clusters that they are fitted to."
            )
        for side, rows in (("treated", self.design.a), ("untreated", ~self.design.a)):
            count = rows.sum() if cluster is None else len(np.unique(cluster[rows]))
            what = f"{side} rows" if cluster is None else f"clusters with {side} rows"
            if cluster is not None and count == 1:
                raise InputError(
                    f"All {side} rows are in one cluster, so the treatment's effect cannot be told from that cluster's."
                )
            if count < folds:
                raise InputError(
                    f"There are {count} {what}, so one of the {folds} folds would have none. Use fewer folds."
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
        choice = result.fit.propensities.choice
        if choice and (choice.penalised[0] or not self.method.solver.linear) and self._separating_column():
            self._refuse(SEPARATION)  # a penalised or flexible fit would hide it
        lost = set(result.table.index[result.table["estimate"].isna()])
        reasons = [reason for reason, draws in result.inference.failures.items() if draws[0]]
        if lost & (set(MAIN) - {"tmle"}) or len(lost) == len(result.table):
            self._refuse(reasons[0])

    def _separating_column(self) -> str | None:
        a, covariates = self.design.a, self.design.covariates
        for name, column in zip(covariates.names, covariates.x, strict=True):
            treated, others = column[a], column[~a]
            if treated.min() > others.max() or treated.max() < others.min():
                return name
        return None

    def _refuse(self, reason: str) -> None:
        advice = ""
        if reason == SEPARATION:
            culprit = f"{name!r} does so alone. " if (name := self._separating_column()) else ""
            advice = f" {culprit}Separation means no overlap. Leave out covariates that restate the treatment."
        elif reason.startswith(("too few", "a fold")):
            advice = " Use fewer covariates or folds; where treatment is rare, estimand='att' needs no model of it."
            advice = " ".join([advice, *self.design.doubts])
        raise InputError(f"The data cannot be fitted: {reason}.{advice}")


def _model_or_scores(propensity: Any, riesz: Any) -> tuple[Any, Any]:
    """The option `propensity` is a model to fit, or the known scores. Returns the model, and the scores or None."""
    propensity = "auto" if propensity is None else propensity
    named = isinstance(propensity, str) and propensity in PROPENSITIES and propensity not in ("known", "words")
    if not (named or hasattr(propensity, "fit")):
        return "known", propensity
    if riesz is None:
        return propensity, None
    if not (named and propensity in ("auto", "logistic")):
        raise InputError("A Riesz representer takes the place of the propensity. Give one of the two.")
    return "known", None
