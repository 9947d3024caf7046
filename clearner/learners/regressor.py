"""A C-Learner for any scikit-learn regressor. This construction is ours, and not the paper's."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from sklearn.dummy import DummyRegressor

from clearner.core.arrays import Array
from clearner.core.folds import Folded
from clearner.core.problem import Fit, Problem, Rows
from clearner.errors import InputError
from clearner.learners import own_models
from clearner.learners.settings import Regressor

# f is rejected if Σh·f / (Σ|h| · mean|f|) is below this. For positive weights a constant gives 1, and a good fit more.
FLAT = 0.25
SHIFTED = (
    "the regressor's fit f to the weights has Σh·f near zero, so the C-Learner moves the outcome model by a constant, "
    "as AIPW-SN does"
)
NO_DIRECTION = (
    "the regressor's fit f to the signed weights h has Σh·f near zero, so no moderate step along it meets the "
    "constraint; give it the columns that h depends on, such as the treatment"
)


def direction(model: Any, weighted: Rows, evaluation: Rows, seed: int) -> tuple[Any, float]:
    """A fitted model f, and Σh·f on the evaluation rows. Then μᶜ = μ̂ + f·Σh(y − μ̂) / Σh·f meets the constraint.

    f is a copy of the regressor that is fitted to h on the `weighted` rows. With least squares and no split, μᶜ is the
    linear C-Learner. If Σh·f is near zero, the step would be huge, and f is a constant instead.
    """
    h = evaluation.h
    for f in (own_models.fit_clone(model, weighted.x, weighted.h, seed), DummyRegressor().fit(evaluation.x, h)):
        values = _predict(f, evaluation.x)
        if h @ values > FLAT * np.abs(h).sum() * np.abs(values).mean():
            return f, h @ values
    raise InputError(NO_DIRECTION)


def solve(problem: Problem, settings: Regressor, data: Folded) -> Fit:
    """The problem's x holds row numbers, by which the covariates are looked up as the user gave them."""
    model, log = settings.model, problem.log
    mu, mu_c = np.full((2, *problem.evaluation.y.shape), np.nan)
    shifted = np.zeros(len(mu), bool)
    for draw in problem.fittable(2):
        table, seed = own_models.covariates(data, data.sample.x, draw, model), int(problem.seeds[draw])
        train, evaluation = problem.of_draw(draw)
        x = _looked_up(evaluation, table, problem.joint).x
        train, observed = (_looked_up(rows.at(rows.seen), table, problem.joint) for rows in (train, evaluation))
        with own_models.failing_alone(data, draw, "outcome regressor", log):
            mu[draw] = _predict(own_models.fit_clone(model, train.x, train.y, seed), x)
            if "mu_c" in problem.wanted and np.isfinite(np.r_[train.h, observed.h]).all() and observed.h.any():
                f, slope = direction(model, train, observed, seed)
                epsilon = evaluation.h @ (evaluation.y - mu[draw]) / slope
                mu_c[draw], shifted[draw] = mu[draw] + epsilon * _predict(f, x), _is_fallback(f, model)
    log.warn(shifted, SHIFTED)
    return Fit(mu, mu_c)


class Model(NamedTuple):
    mu: Any
    f: Any
    epsilon: float

    def predict(self, x: Any) -> Array:
        return _predict(self.mu, x) + self.epsilon * _predict(self.f, x)


def fit(train: Rows, evaluation: Rows, settings: Regressor, seed: int, constrained: bool) -> Any:
    """One data set's model. Where the training rows have no weights, f is fitted on the evaluation rows."""
    mu = own_models.fit_clone(settings.model, train.x, train.y, seed)
    if not constrained:
        return mu
    f, slope = direction(settings.model, train if train.h.any() else evaluation, evaluation, seed)
    if _is_fallback(f, settings.model):
        warnings.warn(SHIFTED, stacklevel=3)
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


def _is_fallback(f: Any, model: Any) -> bool:
    return isinstance(f, DummyRegressor) and not isinstance(model, DummyRegressor)
