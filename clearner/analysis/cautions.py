"""What a reader of one data set's estimates should know about the fit behind them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from clearner.analysis.diagnostics import NO_CHANCE
from clearner.core.log import Reasons
from clearner.fitting.catalogue import label, without_weights
from clearner.fitting.crossfit import Crossfit
from clearner.learners.libraries import torch_trouble
from clearner.learners.settings import Boosting, Neural
from clearner.notes import Caution, Note, Remedy
from clearner.tables.covariates import Encoded
from clearner.tables.schema import listing

LOST = 0.01  # the share of an arm's weight that truncation may take without a warning


def cautions(fit: Crossfit, table: pd.DataFrame, failures: Reasons) -> list[str]:
    return [
        *_weights(fit),
        *_failures(fit, table["estimate"], failures),
        *_intervals(fit),
        *_few_steps(fit),
        *_range(fit, table["estimate"]),
    ]


def propensity_note(fit: Crossfit, covariates: Encoded) -> list[str]:
    """Which model "auto" chose, and why."""
    choice = fit.propensities
    if choice.penalised is None:
        return []
    if choice.losses is not None:
        models = pd.Series(choice.losses[:, 0], ["penalised logistic regression", *choice.rivals])
        (best, lowest), *others = models.sort_values(kind="stable").items()
        against = " and ".join(f"{loss:.4f} for {other}" for other, loss in others if np.isfinite(loss))
        failed = [f"and {other} could not be fitted" for other, loss in others if not np.isfinite(loss)]
        rest = ", ".join([f"against {against}", *failed] if against else failed)
        return [f"The propensity model is {best}: its out-of-fold log loss is {lowest:.4f}, {rest}."]
    if not choice.penalised[0]:
        return ["The propensity model is plain logistic regression, since no rare value makes that fit unsound."]
    assert choice.unsound is not None
    fitted = np.flatnonzero(covariates.independent)
    columns = sorted({covariates.sources[j].name for j in fitted[choice.unsound[0]]})
    return [
        f"The propensity model is penalised logistic regression, since the plain fit nearly separates on rare or "
        f"one-sided values of {listing(columns)}. The penalty was chosen by validation loss."
    ]


def for_trees() -> tuple[tuple[str, Any], ...]:
    """The options with which boosting covers best. docs/coverage.md has the evidence."""
    return ("folds", 5), ("repeats", 3) if torch_trouble() else ("propensity", "neural")


def few_folds_note(fit: Crossfit) -> list[str]:
    method = fit.method
    is_quick = isinstance(method.learner, Boosting) and 1 < method.folds < 5 and method.propensity == "auto"
    if not is_quick or fit.sample.words is not None:  # with text, the advice is the linear learner
        return []
    folds, *more = for_trees()
    text = f"On {method.folds} folds, boosting is quick, but can leave a bias that the intervals miss."
    return [Note(text, Remedy("Fit it more carefully", *folds, tuple(more)))]


def _weights(fit: Crossfit) -> Iterator[str]:
    level, propensity = fit.method.truncate, fit.out_of_fold()
    nearest = np.fmin.reduce(
        [np.where(arm.scale > 0, np.abs(arm.propensity(propensity)), 1) for arm in fit.estimand.modelled]
    )
    if level:
        yield _truncation(fit, int((nearest < level).sum()))
    if negative := sum(int((arm.h < 0).sum()) for arm in fit.arms):
        yield f"The Riesz representer gives {negative:,} rows a weight of the wrong sign, which no propensity could."
    for each in fit.method.baselines.values():
        if each.propensity not in ("", fit.method.propensity):
            yield f"{each.label} learns weights of its own, which the checks of overlap and balance do not describe."
    if extreme := int((nearest < NO_CHANCE).sum()):
        note = (
            f"{extreme:,} {'row has' if extreme == 1 else 'rows have'} a propensity within {NO_CHANCE:g} of 0 or 1: "
            f"the covariates all but decide whether such rows are {fit.sample.noun}."
        )
        guard = Remedy("Guard against rare levels", "propensity", "auto")
        yield Note(note, guard) if fit.method.propensity == "logistic" else note


def _truncation(fit: Crossfit, rows: int) -> str:
    """A row whose propensity p is raised to the level keeps p / level of the weight that it is due."""
    level, propensity = fit.method.truncate, fit.out_of_fold()
    kept = [(np.abs(arm.propensity(propensity)) / level).clip(max=1) for arm in fit.estimand.modelled]
    lost = max(np.nanmean(arm.target * (1 - each)) for arm, each in zip(fit.estimand.modelled, kept, strict=True))
    text = f"Truncation at {level:g} clipped the propensities of {rows:,} rows."
    if lost < LOST:
        return text
    text += (
        f" That takes away {lost:.0%} of an arm's weight, which biases every estimate unless the outcome model is "
        "right, and the intervals do not allow for it. Overlap is judged before truncation."
    )
    return Caution(text, Remedy("Drop those rows instead", "trim", level, (("truncate", 0.0),)))


def _failures(fit: Crossfit, estimates: pd.Series, failures: Reasons) -> Iterator[str]:
    for reason in (reason for reason, draws in fit.log.warnings.items() if draws[0]):
        note = f"{reason[0].upper()}{reason[1:]}."
        yield Caution(note) if "constraint" in reason else note
    if fit.method.joint and len(fit.estimand.modelled) == 1:
        yield "This estimand needs a model of one arm only, so the joint option has no effect."
    if lost := list(map(label, estimates.index[estimates.isna()])):
        reasons = "; ".join(reason for reason, draws in failures.items() if draws[0])
        if fit.sample.known and np.isnan(fit.sample.known).any():
            reasons = "each row's weight in both arms is needed, so give riesz as the pair α(1, X), α(0, X)"
        yield f"No estimate for {', '.join(lost)}: {reasons}."


def _intervals(fit: Crossfit) -> Iterator[str]:
    method, cluster = fit.method, fit.sample.cluster
    if cluster is not None:
        folds = ", and each is kept within one fold" if method.folds > 1 else ""
        yield f"Standard errors allow for dependence within each of the {cluster.max() + 1:,} clusters{folds}."
    if method.intervals == "weights":
        yield from without_weights(method.estimators)
    if "direct" in method.estimators and not method.learner.linear:
        note = "Direct's interval leaves out the error of the outcome model, so it is too narrow."
        yield note if "c_learner" in method.estimators else Caution(note)
    if wide := [label(name) for name in ("cbps", "cbps_sn", "dual_sn") if name in method.baselines]:
        yield f"The intervals of {', '.join(wide)} take no credit for the balance of the weights, so they are too wide."


def _few_steps(fit: Crossfit) -> Iterator[str]:
    """docs/methods.md has the evidence."""
    learner, folds = fit.method.learner, fit.method.folds
    if not (isinstance(learner, Neural) and learner.batch_size and "c_learner" in fit.method.estimators):
        return
    counts = [int(arm.seen.sum()) for arm in fit.estimand.modelled]
    observed = sum(counts) if fit.method.joint else min(counts)
    rows = int(observed * (1 - 1 / folds if folds > 1 else 0.8))
    if 1 < rows <= learner.batch_size:
        yield Caution(
            f"A network trains on about {rows} rows, which is one mini-batch, so the C-Learner's bias is shifted after "
            "every step. That spoils its fit. Leave out batch_size, and an epoch will have several steps."
        )


def _range(fit: Crossfit, estimates: pd.Series) -> Iterator[str]:
    low = -1 if fit.estimand.facts.is_effect else 0
    outside = estimates[(estimates < low) | (estimates > 1)]
    if len(outside) and np.isin(fit.sample.y, (0, 1)).all():
        found = ", ".join(f"{label(name)} ({value:.3g})" for name, value in outside.items())
        yield (Caution if "c_learner" in outside or len(outside) == len(estimates) else str)(
            f"The outcome is 0/1, so the answer lies from {low} to 1. Outside that possible range: {found}. "
            "TMLE-L and C-Learner-L stay inside it."
        )
