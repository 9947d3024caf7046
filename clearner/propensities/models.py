"""The propensity models. Each is a function that fits on a split's training rows, and predicts every row."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from clearner.core.arrays import Array, predict
from clearner.core.estimands import ESTIMANDS
from clearner.core.folds import Folded, Split
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.errors import InputError, check_choice
from clearner.learners import libraries
from clearner.learners.cost import Cost
from clearner.learners.own_models import is_flexible
from clearner.learners.settings import Learner, Neural
from clearner.propensities import cbps, classifiers, newton, words


def separation(noun: str) -> str:
    return f"the covariates separate {noun} from un{noun} rows perfectly, so the propensity has no finite fit"


SEPARATION = separation("treated")


@dataclass(frozen=True)
class PropensityModel:
    label: str
    fit: Callable[[Folded, Split, Learner, Log], Propensity] | None  # the learner is the outcome model's
    batched: bool = False  # it fits a whole batch in a few NumPy calls
    uses_torch: bool = False
    _: KW_ONLY
    cost: Cost
    flexible: bool = False  # it can follow the noise of its rows
    estimands: tuple[str, ...] = tuple(ESTIMANDS)  # that it is defined for


def logistic(data: Folded, split: Split, learner: Learner, log: Log) -> Propensity:
    return Propensity.from_logit(predict(_likeliest(data, split, log), data.z_propensity))


def balancing(data: Folded, split: Split, learner: Learner, log: Log, exact: bool) -> Propensity:
    z, a, start = data.z_propensity, data.sample.a.astype(float), _likeliest(data, split, log)
    solve = cbps.fit_exact if exact else cbps.fit_overidentified
    fit = solve(z[..., split.train], a[:, split.train], start, on_treated=data.estimand.facts.on_treated)
    log.fail(~fit.converged & np.isfinite(start[:, 0]), "CBPS did not converge")
    return Propensity.from_logit(predict(fit.beta, z))


def classified(data: Folded, split: Split, learner: Learner, log: Log, classifier: Any) -> Propensity:
    return classifiers.fit(classifier, data, split.train, log)


def penalised(data: Folded, split: Split, learner: Learner, log: Log) -> Propensity:
    encoded = replace(data, sample=replace(data.sample, frame=None))  # a user's data frame is for a user's models
    return classified(encoded, split, learner, log, classifiers.lasso(data.intercept))


def network(data: Folded, split: Split, learner: Learner, log: Log, loss: str) -> Propensity:
    """With the neural learner's settings, where that is the learner."""
    libraries.load_torch()
    from clearner.propensities import networks

    settings = learner if isinstance(learner, Neural) else Neural()
    return networks.fit(loss, data.sample.propensity_covariates, data.sample.a, split, settings, data.seeds, log)


def represented(data: Folded, split: Split, learner: Learner, log: Log) -> Propensity:
    libraries.load_torch()
    from clearner.propensities import riesznet

    return riesznet.fit(data, split)


def worded(data: Folded, split: Split, learner: Learner, log: Log) -> Propensity:
    if data.sample.words is None:
        raise InputError("propensity='words' needs texts: the text option, or the scenario Comments.")
    return words.fit(data.sample, split, log)


def known(data: Folded, split: Split, learner: Learner, log: Log) -> Propensity:
    assert data.sample.known is not None
    return data.sample.known


_batched = partial(PropensityModel, batched=True)
_network = partial(PropensityModel, uses_torch=True, flexible=True)
PROPENSITIES = {
    "auto": _batched("automatic", None, cost=Cost(1.0)),  # choice.py picks one, for all splits at once
    "logistic": _batched("logistic regression", logistic, cost=Cost(0.15)),
    "l1": PropensityModel("L1-penalised logistic regression", penalised, cost=Cost(200, growth=0.3)),
    "cbps": _batched("CBPS: likelihood and covariate balance", partial(balancing, exact=False), cost=Cost(0.9)),
    "cbps_exact": _batched("CBPS: exact covariate balance", partial(balancing, exact=True), cost=Cost(0.4)),
    "neural": _network("a network, by log loss", partial(network, loss="log"), cost=Cost(50)),
    "riesz": _network("a network, by Riesz loss", partial(network, loss="riesz"), cost=Cost(50)),
    "riesznet": _network("RieszNet's representer", represented, cost=Cost(13_000), estimands=("ate",)),
    "words": PropensityModel("a sparse model of which words occur", worded, cost=Cost(70), flexible=True),
    "known": _batched("the true propensity", known, cost=Cost(0)),
}


def as_propensity_model(choice: Any) -> PropensityModel:
    """`choice` is a name in the table, or a scikit-learn classifier."""
    if isinstance(choice, str):
        check_choice("propensity", choice, PROPENSITIES)
        return PROPENSITIES[choice]
    if not (hasattr(choice, "fit") and hasattr(choice, "predict_proba")):
        raise InputError(
            f"propensity must be one of {', '.join(PROPENSITIES)}, or a classifier with fit and predict_proba."
        )
    fit, guess = partial(classified, classifier=choice), PROPENSITIES["l1"].cost
    return PropensityModel(type(choice).__name__, fit, cost=guess, flexible=is_flexible(choice))


def _likeliest(data: Folded, split: Split, log: Log) -> Array:
    """The coefficients of the unpenalised logistic regression."""
    fit = newton.logistic_regression(data.z_propensity[..., split.train], data.sample.a[:, split.train].astype(float))
    lost = log.fail(newton.separated(fit), SEPARATION) + log.fail(~fit.converged, "the propensity did not converge")
    return fit.beta + lost
