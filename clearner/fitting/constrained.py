"""The paper's general problem (Appendix A), as a scikit-learn estimator."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import _safe_indexing, check_array, check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.validation import check_is_fitted, validate_data

from clearner.core.arrays import Array
from clearner.core.problem import DataSet, Rows
from clearner.errors import InputError
from clearner.learners.settings import Learner, Regressor
from clearner.learners.solving import as_learner, load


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
            or without a constraint, on a fifth of the training rows that is held back.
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
        x = validate_data(self, x, reset=reset, skip_check_array=isinstance(learner, Regressor), dtype=float)
        return x.tocsr() if hasattr(x, "tocsr") else x  # other sparse matrices cannot pick rows


def _observed(x: Any, y: Array, h: Array) -> Rows:
    return Rows(x, y, h, seen=np.ones(len(y), bool), target=np.ones(len(y)))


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
