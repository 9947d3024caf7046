"""The paper's general problem (Appendix A), as a scikit-learn estimator."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.pipeline import Pipeline
from sklearn.utils import (
    Tags,
    _safe_indexing,
    check_array,
    check_consistent_length,
    check_random_state,
    column_or_1d,
    get_tags,
)
from sklearn.utils.validation import check_is_fitted, validate_data

from clearner.core.arrays import Array
from clearner.core.problem import DataSet, Rows
from clearner.errors import InputError
from clearner.learners.settings import Learner, Regressor
from clearner.learners.solving import as_learner, load, with_settings

UNTRANSFORMED = """a Pipeline passes X_eval on as it is, and not through its earlier steps. Apply them yourself:
    steps = pipeline[:-1].fit(X, y)
    pipeline[-1].fit(steps.transform(X), y, constraint=(steps.transform(X_eval), y_eval, h))
The pipeline is then ready to predict."""


class CLearnerRegressor(RegressorMixin, BaseEstimator):
    """A regression that fits as well as it can, subject to Σ h·(y_eval − μ(X_eval)) = 0.

    If h is the Riesz representer of an estimand, the constraint removes the first-order error of the plug-in estimate.

    Parameters
    ----------
    learner : {"linear", "boosting", "neural"}, Boosting, Neural or scikit-learn regressor, default="linear"
        The class of models. The three names are the paper's solvers. The construction for any other regressor is not
        the paper's: see docs/methods.md.
    random_state : int, RandomState or None, default=0
        Seeds trees, networks, and a regressor whose own random state is not set.

    Attributes
    ----------
    model_ : object
        The fitted model.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    References
    ----------
    Cai, Fonseca, Hou and Namkoong, *Constrained Learning for Causal Inference*, Appendix A.

    Examples
    --------
    Three of four rows are labelled, and the last of them had a propensity of 1/2.

    >>> import clearner
    >>> X, y, h = [[0], [1], [2]], [0, 0, 6], [1, 1, 2]
    >>> clearner.CLearnerRegressor().fit(X, y).predict([[0], [1], [2], [3]]).round(2)
    array([-1.,  2.,  5.,  8.])
    >>> model = clearner.CLearnerRegressor().fit(X, y, constraint=(X, y, h))
    >>> model.predict([[0], [1], [2], [3]]).round(2)
    array([-0.86,  2.23,  5.31,  8.4 ])
    """

    def __init__(self, learner: Any = "linear", random_state: Any = 0) -> None:
        self.learner = learner
        self.random_state = random_state

    def set_params(self, **params: Any) -> Self:
        """As in scikit-learn. `learner__max_depth` and the like also reach the settings of the paper's solvers."""
        learner = params.get("learner", self.learner)
        if isinstance(learner, str | Learner):
            nested = [key for key in params if key.startswith("learner__")]
            if settings := {key.removeprefix("learner__"): params.pop(key) for key in nested}:
                params["learner"] = with_settings(as_learner(learner), settings)
        return super().set_params(**params)

    def __sklearn_tags__(self) -> Tags:
        """It takes whatever input a scikit-learn regressor takes."""
        tags = super().__sklearn_tags__()
        if hasattr(self.learner, "__sklearn_tags__"):
            tags.input_tags = get_tags(self.learner).input_tags
        return tags

    def fit(self, X: Any, y: Any, constraint: Any = None, h_train: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array or data frame of shape (rows, columns)
            The training rows. A scikit-learn regressor gets them as they are.
        y : array of shape (rows,)
            Their outcomes.
        constraint : (X_eval, y_eval, h), optional
            The evaluation rows, their outcomes and their weights, which may be signed. Rows whose h is 0 are ignored,
            so their outcomes may be NaN. Trees and networks stop early on the others; if these are the training rows,
            or without a constraint, on a fifth of the training rows that is held back. A Pipeline would not transform
            X_eval, so a constraint that comes through one is refused, with the two lines to use in its place.
        h_train : array of shape (rows,), optional
            The same weights on the training rows, where those are not the evaluation rows. Without them, boosting's
            first stage is ordinary boosting, and a scikit-learn regressor learns the weights on the evaluation rows.

        Returns
        -------
        self

        Raises
        ------
        InputError
            If the input is unusable, or the learner cannot meet the constraint. The message says why.
        """
        learner, random = as_learner(self.learner), check_random_state(self.random_state)
        train = self._rows(learner, X, y)
        if constraint is None and h_train is not None:
            raise InputError("h_train has no use without a constraint.")
        evaluation = None
        if constraint is not None:
            train, evaluation = self._constrained(learner, train, constraint, h_train)
        if evaluation is None and not isinstance(learner, Regressor):  # every fifth row is held back
            train = train.at(random.permutation(len(train.y)))
        data = DataSet(train, evaluation or train, has_split=evaluation is not None, seed=int(random.randint(2**30)))
        solver = load(learner)
        try:
            self.model_ = solver.fit(data, learner, constrained=constraint is not None)
        except InputError as error:
            doing = "fit these data" if constraint is None else "meet this constraint"
            raise InputError(f"The learner cannot {doing}: {str(error).rstrip('.')}.") from error
        return self

    def predict(self, X: Any) -> Array:
        """Predict the outcome.

        Parameters
        ----------
        X : array or data frame of shape (rows, columns)

        Returns
        -------
        array of shape (rows,)
        """
        check_is_fitted(self, "model_")
        return self.model_.predict(self._covariates(as_learner(self.learner), X, reset=False))

    def _constrained(self, learner: Learner, train: Rows, constraint: Any, h_train: Any) -> tuple[Rows, Rows | None]:
        """The training rows with their weights, and the evaluation rows if those are others."""
        if not (isinstance(constraint, tuple | list) and len(constraint) == 3):
            raise InputError("constraint must be (X_eval, y_eval, h).")
        x, y, h = constraint
        with _as_input_error("constraint"):
            _check_rows(x, y, h)
            if _passed_transformers(constraint) and not _equal(x, train.x):
                raise InputError(UNTRANSFORMED)
            x, y, h = self._covariates(learner, x, reset=False), column_or_1d(y, dtype=float), _vector(h, "h")
            if not h.any():
                raise InputError("h is 0 on every row, so it constrains nothing.")
            if np.array_equal(y, train.y) and _equal(x, train.x):
                return train._replace(h=h), None
            weighted = np.flatnonzero(h)
            y = _vector(y[weighted], "y_eval")
            evaluation = _observed(_safe_indexing(x, weighted), y, h[weighted])
        if h_train is None:
            return train._replace(h=np.zeros(len(train.y))), evaluation
        with _as_input_error("training weights"):
            check_consistent_length(train.y, h_train)
            return train._replace(h=_vector(h_train, "h_train")), evaluation

    def _rows(self, learner: Learner, x: Any, y: Any) -> Rows:
        with _as_input_error("training data"):
            outcomes = _vector(validate_data(self, y=y), "y")
            covariates = self._covariates(learner, x, reset=True)
            _check_rows(x, y)
            if len(outcomes) < 2:
                raise InputError("1 sample is too few.")
        return _observed(covariates, outcomes, h=np.ones(len(outcomes)))

    def _covariates(self, learner: Learner, x: Any, reset: bool) -> Any:
        """A scikit-learn regressor checks the shape of its own input, which may be texts."""
        if not isinstance(learner, Regressor):
            return validate_data(self, x, reset=reset, dtype=float)
        x = validate_data(self, x, reset=reset, skip_check_array=True, ensure_2d=reset)
        return x.tocsr() if hasattr(x, "tocsr") else x  # other sparse matrices cannot pick rows


def _observed(x: Any, y: Array, h: Array) -> Rows:
    return Rows(x, y, h, seen=np.ones(len(y), bool), target=np.ones(len(y)))


def _passed_transformers(constraint: Any) -> bool:
    """Whether it was given to the `fit` of a Pipeline with earlier steps. Only the call stack can tell."""
    for call in inspect.stack(0):
        if call.function == "fit" and isinstance(pipeline := call.frame.f_locals.get("self"), Pipeline):
            is_given = any(value is constraint for value in call.frame.f_locals.get("params", {}).values())
            if is_given and any(step not in (None, "passthrough") for _, step in pipeline.steps[:-1]):
                return True
    return False


def _check_rows(*parts: Any) -> None:
    """Rows are matched by position, as in scikit-learn."""
    check_consistent_length(*parts)
    indexes = [part.index for part in parts if isinstance(part, pd.Series | pd.DataFrame)]
    for index in indexes[1:]:
        if not index.equals(indexes[0]) and index.isin(indexes[0]).all():
            raise InputError("the parts have the same index in different orders. Sort them alike.")


def _equal(x: Any, other: Any) -> bool:
    """Of two tables, in which a missing value equals another."""
    if hasattr(x, "tocsr"):
        return x.shape == np.shape(other) and not (x != other).sum()
    return x is other or pd.Series(np.ravel(x)).equals(pd.Series(np.ravel(other)))


def _vector(values: Any, name: str) -> Array:
    return column_or_1d(check_array(values, dtype=float, ensure_2d=False, input_name=name))


@contextmanager
def _as_input_error(part: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"In the {part}: {error}") from error
