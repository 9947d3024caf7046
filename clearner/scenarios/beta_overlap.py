"""The setting of the paper's variance theorem: known propensities whose inverse may have no mean."""

import math
from dataclasses import dataclass
from typing import ClassVar

from clearner.core.arrays import Array
from clearner.core.sample import Propensity, Sample
from clearner.errors import check_number, check_whole
from clearner.scenarios.base import Scenario, noise


@dataclass(frozen=True)
class BetaOverlap(Scenario):
    """X is uniform on (0, 1), the known π = X^(1/a) is Beta(a, 1), and Y = 2X − 1 plus standard normal noise.

    Both models are right, so whatever goes wrong is the weights' doing.

    Parameters
    ----------
    n : int
        Rows in a draw.
    a : float
        Less means less overlap. At 1 and below, 1/π has no mean.

    Examples
    --------
    >>> import clearner
    >>> study = clearner.simulate(clearner.BetaOverlap(a=0.5), draws=500, estimators=["aipw", "c_learner"])
    >>> study.estimates.std().round(2).to_dict()
    {'aipw': 0.35, 'c_learner': 0.17}
    """

    name: ClassVar[str] = "beta_overlap"
    propensity: ClassVar[str] = "known"
    truth = 0.0
    n: int = 400
    a: float = 0.5

    def __post_init__(self) -> None:
        check_whole("n", self.n, 2, 10_000_000)
        check_number("a", self.a, 0.01, 1000)

    @property
    def rows(self) -> int:
        return self.n

    @property
    def mean_weight(self) -> float:
        """E[1/π]."""
        return self.a / (self.a - 1) if self.a > 1 else math.inf

    def density(self, pi: Array) -> Array:
        return self.a * pi ** (self.a - 1)

    def sample(self, seed: int, start: int, stop: int) -> Sample:
        normal, uniform = noise(seed, start, stop, self.n, normals=1, uniforms=2)
        x = 1 - uniform[:, 0]
        pi = x ** (1 / self.a)
        return Sample(x[:, None], uniform[:, 1] < pi, 2 * x - 1 + normal[:, 0], known=Propensity.from_treated(pi))
