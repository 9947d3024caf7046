"""A user's scikit-learn model, as a regressor or as a propensity: what it is shown, and how it is fitted."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from pandas.errors import InvalidIndexError

from clearner.core.arrays import Array
from clearner.core.folds import Folded
from clearner.core.log import Log
from clearner.core.sample import Sample
from clearner.errors import InputError


def covariates(data: Folded, x: Array, draw: int, model: Any) -> Any:
    """One draw's covariates: the user's own data frame if there is one, and otherwise the array `x`."""
    if data.sample.frame is None:
        return x[draw].T
    return data.sample.frame(draw, encodes_categories(model)).iloc[data.order[draw]]


def named_covariates(sample: Sample, draw: int, order: Array) -> pd.DataFrame:
    """One draw's, as numbers under the user's names, or else as x1, x2, ... `order` is that of `Folded`."""
    if sample.frame is None or not sample.x.size:
        return numbered(sample.x[draw], "x")
    return sample.frame(draw, False).iloc[order].reset_index(drop=True)


def numbered(columns: Array, letter: str) -> pd.DataFrame:
    return pd.DataFrame(columns.T, columns=[f"{letter}{k + 1}" for k in range(len(columns))])


def encodes_categories(model: Any) -> bool:
    """Whether it has a step such as OneHotEncoder, or lists its `categorical_features`."""
    parts = model.get_params()
    listed = [value for key, value in parts.items() if key.endswith("categorical_features") and np.ndim(value) == 1]
    return bool(listed) or any(type(part).__name__.endswith("Encoder") for part in parts.values())


def is_flexible(model: Any) -> bool:
    """Any but scikit-learn's linear models, also as the last step of a pipeline or inside a search."""
    if hasattr(model, "steps"):
        return is_flexible(model.steps[-1][1])
    if hasattr(model, "param_grid") or hasattr(model, "param_distributions"):
        return is_flexible(model.estimator)
    return not type(model).__module__.startswith(("sklearn.linear_model", "sklearn.dummy"))


def take(table: Any, rows: Any) -> Any:
    """Some rows of a data frame or an array."""
    return table.iloc[rows] if hasattr(table, "iloc") else table[rows]


def check_clonable(option: str, model: Any) -> None:
    from sklearn.base import clone

    try:
        clone(model)
    except (TypeError, RuntimeError) as error:
        raise InputError(f"{option} must be a scikit-learn model that can be cloned: {error}") from error


def fit_clone(model: Any, x: Any, y: Array, seed: int) -> Any:
    """A fitted copy of `model`, whose unset random states take the seed.

    A model that fails on a data frame gets its values, in the same order. It may index them as `x[:, 0]`, or, like
    XGBoost, refuse some names. If it fails on the values too, the error is the one that was not about the form.
    """
    from sklearn.base import clone
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    seeded = clone(model)
    for key, value in seeded.get_params().items():
        if key.endswith("random_state") and value is None:
            seeded.set_params(**{key: seed})
        elif hasattr(value, "get_n_splits") and getattr(value, "random_state", 0) is None:
            value.random_state = seed  # a splitter such as KFold, which has no set_params
    try:
        return clone(seeded).fit(x, y)
    except Exception as on_frame:
        if not hasattr(x, "iloc"):
            raise
        try:
            return make_pipeline(FunctionTransformer(np.asarray), seeded).fit(x, y)
        except Exception as on_values:
            refuses_frame = isinstance(on_frame, InvalidIndexError) or re.search("feature.name", str(on_frame))
            raise (on_values if refuses_frame else on_frame) from None


@contextmanager
def failing_alone(data: Folded, draw: int, role: str, log: Log) -> Iterator[None]:
    """An error in the block fails that draw, and lets the others go on."""
    try:
        yield
    except Exception as error:
        log.fail(np.arange(len(data.seeds)) == draw, f"the {role} could not be fitted ({cause(error)})")


def cause(error: Exception) -> str:
    """In one line. A search over settings quotes the error of its fits at the end of its own."""
    first, *others = str(error).strip().split("\n")
    if others and re.match(r"[\w.]+Error: ", others[-1]):
        return others[-1]
    return first if isinstance(error, ValueError) else f"{type(error).__name__}: {first}"
