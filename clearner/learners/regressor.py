"""A C-Learner for any scikit-learn regressor. This construction is ours, and not the paper's."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from sklearn.dummy import DummyRegressor

from clearner.core.arrays import Array
from clearner.core.folds import Folded
from clearner.core.problem import DataSet, Fit, Problem, Rows
from clearner.errors import InputError
from clearner.learners import own_models
from clearner.learners.settings import Regressor

# f is rejected if Σh·f / (Σ|h| · mean|f|) is below this. For positive weights a constant gives 1, and a good fit more.
FLAT = 0.25
NEAR_ZERO = "the regressor's fit f to the weights has Σh·f near zero"


class Direction(NamedTuple):
    f: Any  # a fitted model
    slope: float  # Σh·f
    warning: str = ""


def direction(model: Any, weighted: Rows, evaluation: Rows, seed: int) -> Direction:
    """An f for which μᶜ = μ̂ + f·Σh(y − μ̂) / Σh·f meets the constraint on the evaluation rows.

    It is a copy of the regressor that is fitted to h on the `weighted` rows. With least squares and no split, μᶜ is the
    linear C-Learner. If Σh·f is near zero the step would be huge, and f is a constant instead.
    """
    try:
        f, trouble = own_models.fit_clone(model, weighted.x, _in_units_of_y(weighted), seed), NEAR_ZERO
        if slope := _slope(f, evaluation):
            return Direction(f, slope)
    except Exception as error:  # a model of counts takes no negative weight, and each library has its own error
        trouble = f"the regressor cannot be fitted to the weights h in place of y ({own_models.cause(error)})"
    constant = DummyRegressor().fit(evaluation.x, evaluation.h)
    if slope := _slope(constant, evaluation):
        return Direction(constant, slope, f"{trouble}, so the C-Learner moves by a constant, as AIPW-SN does")
    raise InputError(f"{trouble}, and a constant is no help with signed weights that cancel")


def solve(problem: Problem, settings: Regressor, data: Folded) -> Fit:
    """The problem's x holds row numbers, by which the covariates are looked up as the user gave them."""
    model, log = settings.model, problem.log
    mu, mu_c = np.full((2, *problem.evaluation.y.shape), np.nan)
    for draw in problem.fittable(2):
        table = own_models.covariates(data, data.sample.x, draw, model)
        train, evaluation, _, seed = problem.of_draw(draw)
        x = _looked_up(evaluation, table, problem.joint).x
        train, observed = (_looked_up(rows.at(rows.seen), table, problem.joint) for rows in (train, evaluation))
        with own_models.failing_alone(data, draw, "outcome regressor", log):
            mu[draw] = _predict(own_models.fit_clone(model, train.x, train.y, seed), x)
            if problem.constrains(draw):
                f, slope, warning = direction(model, train, observed, seed)
                epsilon = evaluation.h @ (evaluation.y - mu[draw]) / slope
                mu_c[draw] = mu[draw] + epsilon * _predict(f, x)
                if warning:
                    log.warn(np.arange(len(mu)) == draw, warning)
    return Fit(mu, mu_c)


class Model(NamedTuple):
    mu: Any
    f: Any
    epsilon: float

    def predict(self, x: Any) -> Array:
        return _predict(self.mu, x) + self.epsilon * _predict(self.f, x)


def fit(data: DataSet, settings: Regressor, constrained: bool) -> Any:
    """One data set's model. Where the training rows have no weights, f is fitted on the evaluation rows."""
    train, evaluation, _, seed = data
    mu = own_models.fit_clone(settings.model, train.x, train.y, seed)
    if not constrained:
        return mu
    f, slope, warning = direction(settings.model, train if train.h.any() else evaluation, evaluation, seed)
    if warning:
        warnings.warn(warning, stacklevel=3)
    return Model(mu, f, evaluation.h @ (evaluation.y - _predict(mu, evaluation.x)) / slope)


def _looked_up(rows: Rows, table: Any, joint: bool) -> Rows:
    """A joint model gets the treatment as a last column."""
    x = own_models.take(table, rows.x[:, 0].astype(int))
    if joint and isinstance(x, np.ndarray):
        x = np.c_[x, rows.x[:, 1]]
    elif joint:
        x = x.copy()
        x[table.attrs["treatment"]] = rows.x[:, 1]
    return rows._replace(x=x)


def _predict(model: Any, x: Any) -> Array:
    values = np.asarray(model.predict(x), float).ravel()
    if not np.isfinite(values).all():
        raise InputError("it predicts a value that is NaN or infinite")
    return values


def _in_units_of_y(rows: Rows) -> Array:
    """The scale of h does not matter to the constraint, and the regressor's settings suit that of y."""
    typical = np.median(np.abs(rows.h[rows.h != 0])) if rows.h.any() else 1.0
    return rows.h / typical * (rows.y.std() or 1.0)


def _slope(f: Any, rows: Rows) -> float:
    """Σh·f, or 0 if it is too small to divide by."""
    values = _predict(f, rows.x)
    slope = float(rows.h @ values)
    return slope if slope > FLAT * np.abs(rows.h).sum() * np.abs(values).mean() else 0.0
