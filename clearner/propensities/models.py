"""The propensity models. Each is a function that fits on a split's training rows, and predicts every row."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from clearner.core.arrays import Array, predict
from clearner.core.folds import Folded, Split
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.errors import InputError, check_choice
from clearner.learners import libraries
from clearner.learners.settings import Learner, Neural
from clearner.propensities import cbps, classifiers, newton, words

SEPARATION = "the covariates separate treated from untreated rows perfectly, so the propensity has no finite fit"


class PropensityModel(NamedTuple):
    label: str
    fit: Callable[[Folded, Split, Learner, Log], Propensity] | None  # the learner is the outcome model's
    batched: bool = False  # it fits a whole batch in a few NumPy calls
    uses_torch: bool = False


def logistic(data: Folded, split: Split, learner: Learner, log: Log) -> Propensity:
    return Propensity.from_logit(predict(_likeliest(data, split, log), data.z_propensity))


def balancing(data: Folded, split: Split, learner: Learner, log: Log, exact: bool) -> Propensity:
    z, a, start = data.z_propensity, data.sample.a.astype(float), _likeliest(data, split, log)
    solve = cbps.fit_exact if exact else cbps.fit_overidentified
    fit = solve(z[..., split.train], a[:, split.train], start, on_treated=data.estimand.name == "att")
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


PROPENSITIES = {
    "auto": PropensityModel("automatic", None, batched=True),  # choice.py picks one, for all splits at once
    "logistic": PropensityModel("logistic regression", logistic, batched=True),
    "l1": PropensityModel("L1-penalised logistic regression", penalised),
    "cbps": PropensityModel("CBPS: likelihood and covariate balance", partial(balancing, exact=False), batched=True),
    "cbps_exact": PropensityModel("CBPS: exact covariate balance", partial(balancing, exact=True), batched=True),
    "neural": PropensityModel("a network, by log loss", partial(network, loss="log"), uses_torch=True),
    "riesz": PropensityModel("a network, by Riesz loss", partial(network, loss="riesz"), uses_torch=True),
    "riesznet": PropensityModel("RieszNet's representer", represented, uses_torch=True),
    "words": PropensityModel("a sparse model of which words occur", worded),
    "known": PropensityModel("the true propensity", known, batched=True),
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
    return PropensityModel(type(choice).__name__, partial(classified, classifier=choice))


def _likeliest(data: Folded, split: Split, log: Log) -> Array:
    """The coefficients of the unpenalised logistic regression."""
    fit = newton.logistic_regression(data.z_propensity[..., split.train], data.sample.a[:, split.train].astype(float))
    lost = log.fail(newton.separated(fit), SEPARATION) + log.fail(~fit.converged, "the propensity did not converge")
    return fit.beta + lost
