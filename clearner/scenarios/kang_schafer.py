"""The simulation of Kang and Schafer (2007), with the paper's dial for overlap."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from clearner.core.arrays import Array, expit
from clearner.core.sample import Propensity, Sample
from clearner.errors import check_choice, check_number, check_whole
from clearner.scenarios.base import Scenario, noise

OUTCOME = np.array([27.4, 13.7, 13.7, 13.7, 1.0])  # the last is the noise
TREATMENT = np.array([-1.0, 0.5, -0.25, -0.1, 0.0])
VARIANTS = ("textbook", "paper_tables")


@dataclass(frozen=True)
class KangSchafer(Scenario):
    """Outcome and treatment are linear in four hidden normals ξ; the analyst sees distortions of them.

    Parameters
    ----------
    n : int
        Rows in a draw.
    c : float
        Multiplies the logit of treatment: 0 is a coin toss, 1 the original, and more means less overlap.
    variant : {"textbook", "paper_tables"}
        The second builds the third covariate from ξ₁ξ₂, not ξ₁ξ₃, which is what fits the paper's tables.
    flipped : bool
        Estimate the mean from the untreated rows.
    outcome_covariates, propensity_covariates : {"distorted", "true"}
        A model that is given the true covariates is correctly specified.

    References
    ----------
    Kang and Schafer (2007), Demystifying double robustness. *Statistical Science* 22.

    Examples
    --------
    >>> import clearner
    >>> scenario = clearner.KangSchafer(c=1.75, propensity_covariates="true")
    >>> clearner.simulate(scenario, draws=500, estimators=["aipw", "c_learner"]).summary()["mae"].round(2).to_dict()
    {'aipw': 3.65, 'c_learner': 3.42}
    """

    name: ClassVar[str] = "kang_schafer"
    folds: ClassVar[int] = 1
    truth = 210.0
    n: int = 200
    c: float = 1.0
    variant: str = "textbook"
    flipped: bool = False
    outcome_covariates: str = "distorted"
    propensity_covariates: str = "distorted"

    def __post_init__(self) -> None:
        check_whole("n", self.n, 2, 10_000_000)
        check_number("c", self.c, 0, 100)
        check_choice("variant", self.variant, VARIANTS)
        check_choice("flipped", self.flipped, (False, True))
        check_choice("outcome_covariates", self.outcome_covariates, ("distorted", "true"))
        check_choice("propensity_covariates", self.propensity_covariates, ("distorted", "true"))

    @property
    def estimand(self) -> str:
        return "control_mean" if self.flipped else "treated_mean"

    @property
    def rows(self) -> int:
        return self.n

    @property
    def treatment_side(self) -> "KangSchafer":
        return replace(self, outcome_covariates="true")

    def sample(self, seed: int, start: int, stop: int) -> Sample:
        xi, coin = noise(seed, start, stop, self.n, normals=5, uniforms=1)
        pi = expit((self.c * TREATMENT) @ xi)
        covariates = {"true": xi[:, :4], "distorted": self._distort(xi)}
        same = self.outcome_covariates == self.propensity_covariates
        return Sample(
            x=covariates[self.outcome_covariates],
            a=coin[:, 0] < pi,
            y=self.truth + OUTCOME @ xi,
            x_propensity=None if same else covariates[self.propensity_covariates],
            known=Propensity.from_treated(pi),
        )

    def _distort(self, xi: Array) -> Array:
        x = np.empty((len(xi), 4, self.n))
        x[:, 0] = np.exp(xi[:, 0] / 2)
        x[:, 1] = xi[:, 1] / (1 + x[:, 0] ** 2) + 10
        base = xi[:, 0] * xi[:, 2 if self.variant == "textbook" else 1] / 25 + 0.6
        x[:, 2] = base * base * base
        x[:, 3] = (xi[:, 1] + xi[:, 3] + 20) ** 2
        return x
