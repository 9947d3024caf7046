"""A survey of tree heights whose two curves can be bent at will: the world of the app's playground."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from clearner.core.arrays import Array, expit, logit
from clearner.core.sample import Propensity, Sample
from clearner.errors import InputError, check_number, check_whole
from clearner.scenarios.base import Scenario, noise

DEPTH = 5.0  # of the forest, in km from the road


@dataclass(frozen=True)
class Forest(Scenario):
    """Trees stand at uniform distances of 0 to 5 km from a road, and only some are measured. How tall are they all?

    Each draw has new trees. Each curve is given by its values at evenly spaced distances, from 0 to 5 km.

    Parameters
    ----------
    heights : sequence of float
        The mean height, in metres. Straight lines join the values, so if they are in line, least squares is right.
    propensities : sequence of float
        The probability of being measured. Straight lines join their logits, so if those are in line, a logistic
        regression is right. By default `simulate` takes the propensities as known.
    noise : float
        The standard deviation of a tree's height about the mean.
    n : int
        Trees in a draw.

    Examples
    --------
    >>> import clearner
    >>> forest = clearner.Forest(heights=(10, 30, 30), propensities=(0.9, 0.05))
    >>> forest.truth
    25.0
    >>> clearner.simulate(forest, estimators=["direct", "aipw"]).summary()["bias"].round(1).to_dict()
    {'direct': 1.3, 'aipw': 0.1}
    """

    name: ClassVar[str] = "forest"
    folds: ClassVar[int] = 1
    propensity: ClassVar[str] = "known"
    heights: Sequence[float] = (10.0, 23.6, 29.5, 32.0, 33.1, 33.6)
    propensities: Sequence[float] = (0.88, 0.66, 0.34, 0.12, 0.037, 0.01)
    noise: float = 1.5
    n: int = 300

    def __post_init__(self) -> None:
        for name, low, high in (("heights", -1e6, 1e6), ("propensities", 1e-12, 1 - 1e-12)):
            values = getattr(self, name)
            if not isinstance(values, tuple | list | np.ndarray) or len(values) < 2:
                raise InputError(f"{name} must be a list of at least two numbers, not {values!r}.")
            for value in values:
                check_number(f"Each of {name}", value, low, high)
            object.__setattr__(self, name, tuple(map(float, values)))
        check_number("noise", self.noise, 0, 1e6)
        check_whole("n", self.n, 2, 10_000_000)

    @property
    def truth(self) -> float:
        return float(np.trapezoid(self.heights)) / (len(self.heights) - 1)

    @property
    def rows(self) -> int:
        return self.n

    def sample(self, seed: int, start: int, stop: int) -> Sample:
        normal, uniform = noise(seed, start, stop, self.n, normals=1, uniforms=2)
        distance, coin = DEPTH * uniform[:, 0], uniform[:, 1]
        pi = expit(_joined(logit(np.array(self.propensities)), distance))
        height = _joined(np.array(self.heights), distance) + self.noise * normal[:, 0]
        return Sample(distance[:, None], coin < pi, height, known=Propensity.from_treated(pi))

    def explain(self, reason: str) -> str:
        return reason.replace("treated", "measured").replace("row", "tree")


def _joined(values: Array, distance: Array) -> Array:
    return np.interp(distance, np.linspace(0, DEPTH, len(values)), values)
