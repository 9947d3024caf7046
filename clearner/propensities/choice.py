"""`propensity="auto"`: each draw gets one model, the same in all of its folds.

The linear learner keeps the plain logistic fit unless it nearly separates on rare values. Trees and networks take the
better of a penalised logistic fit and a flexible one of their own kind. A user's texts add a model of words to that
contest, for every learner.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from clearner import progress
from clearner.core.arrays import Array, Mask, gram, predict, whiten
from clearner.core.folds import Folded, Split
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.learners import levels, libraries
from clearner.learners.settings import Learner
from clearner.propensities import newton, ridge
from clearner.propensities.models import PROPENSITIES, logistic, network, worded

UNKNOWN = 2.5  # a standard error, in log odds, at which the training rows say next to nothing of a value's effect
RARE = 0.1  # the share of rows with an unusual value


class Propensities(NamedTuple):
    """They are fitted apart from the outcome models, so that several methods can share them."""

    by_split: list[Propensity]  # each split's untruncated prediction for every row
    log: Log
    # What "auto" made of the data:
    penalised: Mask | None = None  # the draws that got the penalised logistic fit
    unsound: Mask | None = None  # (draws, columns), where the plain fit nearly separates
    losses: Array | None = None  # (models, draws), out of fold, of the penalised fit and then of its rivals
    rivals: tuple[str, ...] = ()


class Flexible(NamedTuple):
    label: str
    fit: Callable[[Folded, Split, Learner, Log], Propensity]


def choose(data: Folded, learner: Learner, words: bool = False) -> Propensities:
    rivals = [FLEXIBLE[learner.name]] if learner.name in FLEXIBLE else []
    if words:
        rivals.append(Flexible(PROPENSITIES["words"].label, worded))
    choice = _best(data, learner, rivals) if rivals else _sound(data, learner)
    choice.log.measure("propensity_penalised", np.asarray(choice.penalised, float))
    return choice


def _sound(data: Folded, learner: Learner) -> Propensities:
    trial, log = Log(), Log()
    by_split = [logistic(data, split, learner, trial) for split in data.splits]
    unsound = _unsound(data, by_split)
    switch = unsound.sum(-1) > 0
    for reason, draws in trial.failures.items():
        log.fail(draws & ~switch, reason)
    if switch.any():
        by_split = _where(switch, _penalised(data, [split.train for split in data.splits]), by_split)
    return Propensities(by_split, log, penalised=switch, unsound=unsound)


def _unsound(data: Folded, plain: list[Propensity]) -> Mask:
    """The columns of levels whose effect some split cannot fit. Separation on other columns is a lack of overlap."""
    x, z = data.sample.unaliased.propensity_covariates, data.z_propensity
    shares, unsound = levels.unusual_shares(x), np.zeros(x.shape[:2], bool)
    if (shares == 1).all():
        return unsound
    effects, rare = levels.effects(x, data.intercept), shares <= RARE
    effects[rare] *= np.array([levels.reach(column) for column in x[rare]])[:, None]
    for (train, _), fit in zip(data.splits, plain, strict=True):
        information = gram(z[..., train], (fit.treated * fit.control)[:, train]) + 1e-9 * np.eye(z.shape[1])
        variance = np.vecdot(effects @ np.linalg.inv(information), effects)
        unsound |= (shares < 1) & (variance > UNKNOWN**2)
        if (failed := np.isnan(fit.treated[:, 0]) & rare.any(-1)).any():
            common = whiten(x * ~rare[..., None], data.intercept)[..., train]
            refit = newton.logistic_regression(common, data.sample.a[:, train].astype(float))
            unsound |= rare & (failed & refit.converged & ~newton.separated(refit))[:, None]
    return unsound


def _best(data: Folded, learner: Learner, rivals: list[Flexible]) -> Propensities:
    a = data.sample.a
    trains, judged = zip(*(split.fit_and_stop(a.shape[-1]) for split in data.splits), strict=True)
    fits = [_penalised(data, list(trains))]
    for rival in progress.parts(rivals):
        fits.append([rival.fit(data, split, learner, Log()) for split in progress.parts(data.splits)])

    def loss(by_split: list[Propensity]) -> Array:
        likelihoods = [np.where(a, *fit)[:, rows] for fit, rows in zip(by_split, judged, strict=True)]
        return -np.log(np.hstack(likelihoods)).mean(-1)

    losses = np.array([loss(fit) for fit in fits])
    best, chosen = np.nan_to_num(losses, nan=np.inf).argmin(0), fits[0]
    for k, fit in enumerate(fits[1:], 1):
        chosen = _where(best == k, fit, chosen)
    return Propensities(chosen, Log(), best == 0, losses=losses, rivals=tuple(rival.label for rival in rivals))


def _penalised(data: Folded, trains: list[slice | Array]) -> list[Propensity]:
    """On every column, even if they outnumber the rows.

    No row gets more extreme odds than any training row, as one far out on a sparse column would.
    """
    sample, ones = data.sample, (1 if data.intercept else 0, 0)
    x, a = sample.propensity_covariates.astype(float, copy=False), sample.a.astype(float)
    centre = x.mean(-1, keepdims=True) if data.intercept else 0.0
    z = np.pad((x - centre) / levels.steps(x), [(0, 0), ones, (0, 0)], constant_values=1)
    penalty = np.pad(levels.centring(x.shape[1], sample.groups if sample.x_propensity is None else None), ones)
    penalty = np.broadcast_to(penalty, (len(x), *penalty.shape))
    fits = []
    for rows in trains:
        eta = predict(ridge.fit(z[..., rows], a[:, rows], penalty), z)
        ends = eta[:, rows].min(-1, keepdims=True), eta[:, rows].max(-1, keepdims=True)
        fits.append(Propensity.from_logit(eta.clip(*ends)))
    return fits


def _trees(data: Folded, split: Split, learner: Learner, log: Log) -> Propensity:
    libraries.load_xgboost()
    from clearner.propensities import trees

    return trees.fit(data.sample.propensity_covariates, data.sample.a, split, data.seeds)


def _where(draws: Mask, these: list[Propensity], others: list[Propensity]) -> list[Propensity]:
    return [Propensity(*np.where(draws[:, None], this, other)) for this, other in zip(these, others, strict=True)]


FLEXIBLE = {
    "boosting": Flexible("boosted trees", _trees),
    "neural": Flexible("a neural network", partial(network, loss="log")),
}
