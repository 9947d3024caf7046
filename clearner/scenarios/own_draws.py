"""What a user's `Scenario.draw` returns, checked and stacked into a batch; and any draw as a table."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.core.estimands import FACTS
from clearner.core.sample import Propensity, Sample
from clearner.errors import InputError
from clearner.learners.own_models import named_covariates, numbered

RETURNS = "(x, a, y), or (x, a, y, propensity)"


class Draw(NamedTuple):
    x: Array  # (rows, columns)
    a: Array
    y: Array
    propensity: Array | None = None
    columns: Any = None  # the names, if x came as a data frame

    @classmethod
    def of(cls, returned: Any, estimand: str, source: str) -> "Draw":
        """`source` names the method in messages."""
        if not isinstance(returned, tuple | list) or len(returned) not in (3, 4):
            raise InputError(f"{source} must return {RETURNS}.")
        x, a, y, *known = (_numbers(part, name, source) for name, part in zip(cls._fields, returned, strict=False))
        x = x[:, None] if x.ndim == 1 else x
        if a.ndim != 1 or x.ndim != 2 or not x.size or any(part.shape != a.shape for part in (x[:, 0], y, *known)):
            shapes = ", ".join(f"{name} {np.shape(part)}" for name, part in zip(cls._fields, returned, strict=False))
            raise InputError(f"{source} must return x as (rows, columns) and the others as (rows,), not {shapes}.")
        used = FACTS[estimand].uses(a)
        for fine, rule in (
            (np.isfinite(x).all(-1), "x must be finite"),
            ((a == 0) | (a == 1), "a must be 0 or 1"),
            (np.isfinite(y) | ~used, f"y must be finite wherever the estimand {estimand!r} uses it"),
            *(((pi >= 0) & (pi <= 1), "the propensity must lie from 0 to 1") for pi in known),
        ):
            if not fine.all():
                raise InputError(f"In what {source} returns, {rule}; {(~fine).sum():,} of {len(a):,} rows fail that.")
        return cls(x, a == 1, np.where(used, y, 0.0), *known)._replace(columns=getattr(returned[0], "columns", None))

    @property
    def arrays(self) -> list[Array]:
        return [part for part in self[:4] if part is not None]

    @property
    def shapes(self) -> list[tuple[int, ...]]:
        return [part.shape for part in self.arrays]

    def shuffled(self, rng: np.random.Generator) -> "Draw":
        """Folds are dealt in order, and a user's rows may come sorted."""
        order = rng.permutation(len(self.a))
        return Draw(*(part[order] for part in self.arrays))._replace(columns=self.columns)


def stack(draws: list[Draw]) -> Sample:
    x, a, y, *known = (np.stack(parts) for parts in zip(*(draw.arrays for draw in draws), strict=True))

    def frame(draw: int, encodes: bool) -> pd.DataFrame:
        table = pd.DataFrame(x[draw], columns=list(draws[draw].columns))
        table.attrs["treatment"] = "treatment"
        return table

    propensity, named = Propensity.from_treated(*known) if known else None, draws[0].columns is not None
    return Sample(np.ascontiguousarray(x.mT), a, y, known=propensity, frame=frame if named else None)


def as_table(one: Sample, estimand: str, propensity: bool) -> pd.DataFrame:
    """A batch of one draw, as `Scenario.to_frame` describes it."""
    a = one.a[0]
    outcome = np.where(FACTS[estimand].uses(a), one.y[0], np.nan)
    parts = [
        named_covariates(one, 0, np.arange(len(a))),
        pd.DataFrame({"treatment": a.astype(int), "outcome": outcome}),
    ]
    if propensity:
        if one.known is None:
            raise InputError("This scenario has no known propensity. Leave out propensity=True.")
        parts.append(pd.DataFrame({"propensity": one.known.treated[0]}))
        if one.x_propensity is not None:
            parts.append(numbered(one.x_propensity[0], "z"))
    table = pd.concat(parts, axis=1)
    if repeated := list(table.columns[table.columns.duplicated()]):
        raise InputError(f"The table would have two columns called {repeated[0]!r}. Rename that covariate.")
    return table


def _numbers(values: Any, name: str, source: str) -> Array:
    try:
        return np.array(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"In what {source} returns, {name} must be an array of numbers: {error}") from error
