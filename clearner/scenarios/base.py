"""What every scenario provides, and the random numbers behind its draws."""

import math
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.core.sample import Sample
from clearner.errors import InputError, check_whole
from clearner.fitting.method import MAX_SEED
from clearner.learners.settings import Learner
from clearner.learners.solving import as_learner
from clearner.scenarios.own_draws import RETURNS, Draw, as_table, stack

BLOCK_ROWS = 25_000  # part of the meaning of a seed: changing it changes every draw


class Scenario:
    """Data with a known answer. A subclass of your own needs `truth` and `draw`; docs/extending.md says more.

    The built-in ones are quicker, since they replace `rows` and `sample`, and so make many draws at once.

    Attributes
    ----------
    truth : float
        The estimand's value.
    estimand : {"treated_mean", "control_mean", "ate", "att", "ato"}
    learner, propensity, folds, flexible_folds
        The defaults of `simulate`. `folds` is for the linear learner, and `flexible_folds` for the others.

    Examples
    --------
    >>> import clearner
    >>> class CoinToss(clearner.Scenario):
    ...     truth = 1.0
    ...
    ...     def draw(self, rng):
    ...         x = rng.normal(size=200)
    ...         return x, rng.random(200) < 0.5, 1 + x + rng.normal(size=200)
    >>> clearner.simulate(CoinToss(), draws=200).summary()["rmse"].round(2).to_dict()["c_learner"]
    0.13
    """

    name: ClassVar[str]  # by default the class's own
    folds: ClassVar[int] = 2  # the default for the linear learner
    flexible_folds: ClassVar[int] = 2  # and for the others
    learner: ClassVar[str] = "linear"
    propensity: ClassVar[str] = "logistic"
    estimand: Any = "treated_mean"
    truth: Any  # the estimand's value; where each draw has its own, replace `truths`

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "name"):
            cls.name = cls.__name__

    def draw(self, rng: np.random.Generator) -> Any:
        """One data set, from `rng` alone: (x, a, y), or (x, a, y, propensity). x is (rows, columns)."""
        if self.is_own:
            raise InputError(f"{type(self).__name__} needs a method draw(self, rng) that returns {RETURNS}.")
        seed, number = rng.integers([2**32, self.max_draws or 1]).tolist()
        one = self.sample(seed, number, number + 1)
        arrays = one.x[0].T, one.a[0], one.y[0]
        return arrays if one.known is None else (*arrays, one.known.treated[0])

    def to_frame(self, draw: int = 0, seed: int = 0, propensity: bool = False) -> pd.DataFrame:
        """That draw of a study with that seed, as a table for `estimate`.

        Parameters
        ----------
        draw, seed : int
        propensity : bool
            Add the true "propensity" and, if the propensity model has covariates of its own, those as z1, z2, ...

        Returns
        -------
        DataFrame
            The covariates x1, x2, ..., "treatment" and "outcome". An outcome that the estimand does not use is NaN.
            With the linear learner and `folds=1`, `estimate` repeats the study's estimates. Otherwise it splits the
            rows in another way.

        Examples
        --------
        >>> import clearner
        >>> frame = clearner.KangSchafer().to_frame(draw=3)
        >>> result = clearner.estimate(frame, "treatment", "outcome", estimand="treated_mean")
        >>> study = clearner.simulate(clearner.KangSchafer(), draws=4)
        >>> print(f"{result.table['estimate']['aipw']:.4f} {study.estimates['aipw'][3]:.4f}")
        201.2132 201.2132
        """
        check_whole("draw", draw, 0, (self.max_draws or math.inf) - 1)
        check_whole("seed", seed, 0, MAX_SEED)
        return as_table(self.sample(seed, draw, draw + 1), self.estimand, propensity)

    @property
    def rows(self) -> int:
        """In one draw."""
        return len(self._draw(0, 0).a)

    def sample(self, seed: int, start: int, stop: int) -> Sample:
        """Draws `start` to `stop` − 1. Draw i of a seed is the same data in whatever batch it comes."""
        shapes, draws = self._draw(0, 0).shapes, [self._draw(seed, i) for i in range(start, stop)]
        for draw in draws:
            if draw.shapes != shapes:
                raise InputError(
                    f"{type(self).__name__}.draw must return the same shapes each time, not {shapes} and then "
                    f"{draw.shapes}."
                )
        return stack(draws)

    @property
    def max_draws(self) -> int | None:
        return None

    @property
    def treatment_side(self) -> "Scenario":
        """Equal for scenarios whose propensity models see the same data."""
        return self

    @property
    def notes(self) -> list[str]:
        """What a reader of the results should know about the data."""
        return []

    def truths(self, draws: range) -> Array:
        return np.full(len(draws), self.truth)

    @property
    def is_own(self) -> bool:
        """Whether its data come from a user's `draw`."""
        return type(self).sample is Scenario.sample

    def check(self, learner: Learner, propensity: Any) -> None:
        """Raise InputError if these models cannot be used here."""

    def explain(self, reason: str) -> str:
        """Why a draw failed, in this scenario's words."""
        return reason

    def default_learner(self, name: str) -> Learner:
        """The settings that a learner's bare name stands for here."""
        return as_learner(name)

    def settings(self) -> dict[str, Any]:
        """The fields, as they are stored with a study."""
        return dict(vars(self))

    def prepare(self) -> None:
        """Do once the slow work that all draws share, before workers start."""

    def drawn(self, rng: np.random.Generator) -> Draw:
        """What `draw` returns, checked."""
        return Draw.of(self.draw(rng), self.estimand, f"{type(self).__name__}.draw")

    def _draw(self, seed: int, i: int) -> Draw:
        return self.drawn(np.random.default_rng([seed, i])).shuffled(np.random.default_rng([seed, i, 1]))


def block_size(rows: int) -> int:
    """The draws that share a random stream."""
    return max(1, BLOCK_ROWS // rows)


def noise(seed: int, start: int, stop: int, rows: int, normals: int, uniforms: int) -> tuple[Array, Array]:
    """Standard normal and uniform numbers for some draws, each (draws, count, rows).

    They depend on the seed and the number of rows alone, so moving any other setting moves the same draws.
    """
    size = block_size(rows)
    blocks = range(start // size, (stop - 1) // size + 1)
    normal, uniform = (np.empty((len(blocks), size, count, rows)) for count in (normals, uniforms))
    for k, block in enumerate(blocks):
        rng = np.random.Generator(np.random.SFC64([seed, block]))
        rng.standard_normal(out=normal[k])
        rng.random(out=uniform[k])
    made, wanted = len(blocks) * size, slice(start % size, start % size + stop - start)
    return normal.reshape(made, normals, rows)[wanted], uniform.reshape(made, uniforms, rows)[wanted]
