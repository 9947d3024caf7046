"""The covariates as a user's own model gets them: a data frame with the user's names, in the user's order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.tables.cells import TEXT
from clearner.tables.design import Design


@dataclass(frozen=True)
class OwnColumns:
    """In both frames numbers are as they were read, each covariate is at its own position, and texts come last."""

    as_given: pd.DataFrame  # a category keeps its cells
    one_hot: pd.DataFrame  # a category's first 0/1 column takes its place, and the others come last

    def __call__(self, draw: int, encodes: bool) -> pd.DataFrame:
        return self.as_given if encodes else self.one_hot


def own_columns(frame: pd.DataFrame, design: Design) -> OwnColumns:
    encoded = design.covariates
    as_given: dict[Any, Any] = {}
    in_place: dict[Any, Any] = {}
    further: dict[Any, Any] = {}
    for name in design.columns:
        cells = frame[name].iloc[design.positions]
        own = [j for j, source in enumerate(encoded.sources) if source.name == str(name)]
        if not own:  # it is constant; to leave it out would move the others
            as_given[name] = cells.array
            in_place[name] = pd.to_numeric(cells, errors="coerce").fillna(1).to_numpy(float)
        elif encoded.sources[own[0]].levels is None:
            in_place[name] = _in_own_type(encoded.x[own[0]], cells)
            is_yes_or_no = cells.nunique() == 2 and np.isin(in_place[name], (0, 1)).all()
            in_words = is_yes_or_no and pd.to_numeric(cells, errors="coerce").isna().any()
            as_given[name] = cells.array if in_words else in_place[name]
        else:
            has_level = encoded.x[own]
            first_row = has_level.argmax(1)  # its spelling stands for the level
            as_given[name] = cells.array[first_row[has_level.argmax(0)]]
            first, *others = own[:-1] or own
            in_place[encoded.names[first] if others else name] = encoded.x[first]
            further |= {encoded.names[j]: encoded.x[j] for j in others}
    text = {encoded.names[j]: encoded.x[j] for j, source in enumerate(encoded.sources) if source.kind == TEXT}
    frames = pd.DataFrame(as_given | text), pd.DataFrame(in_place | further | text)
    for each in frames:
        if len({isinstance(name, str) for name in each.columns}) > 1:  # scikit-learn refuses a mixture
            each.columns = each.columns.map(str)
        each.attrs["treatment"] = design.treatment  # for the column that a joint model adds
    return OwnColumns(*frames)


def _in_own_type(values: Array, cells: pd.Series) -> Array:
    """A model may select its columns by type."""
    if pd.api.types.is_bool_dtype(cells):
        return values.astype(bool)
    is_whole = pd.api.types.is_integer_dtype(cells) and not (values % 1).any()
    return values.astype(np.int64) if is_whole else values
