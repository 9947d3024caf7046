"""The paper's efficiency theorem: √n times the error as n grows, with its conditions met or one broken."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, expit
from clearner.core.sample import Propensity, Sample
from clearner.formatting import number
from clearner.scenarios import BetaOverlap
from clearner.scenarios.base import Scenario, noise
from clearner.studies.plan import Plan
from clearner.studies.results import Study

SIZES = (50, 200, 800, 3200)
SHOWN = ("aipw", "tmle", "c_learner")
CONDITIONS = {"none": "Both hold", "overlap": "Overlap fails", "models": "The models fail"}
START, SLOPE = -2.0, 4.0  # of the logit of π, which so stays between 0.12 and 0.88
# The theorem's variance, Var μ(X) + E[1/π]: the least that any regular estimator can have.
VARIANCE = 1 / 3 + 1 + np.exp(-START) * (1 - np.exp(-SLOPE)) / SLOPE


@dataclass(frozen=True)
class GoodOverlap(Scenario):
    """BetaOverlap's X and Y, with a logistic π that is never near 0 or 1. If `distorted`, the models see only X⁴."""

    name: ClassVar[str] = "good_overlap"
    truth = 0.0
    n: int = 200
    distorted: bool = False

    @property
    def rows(self) -> int:
        return self.n

    def sample(self, seed: int, start: int, stop: int) -> Sample:
        normal, uniform = noise(seed, start, stop, self.n, normals=1, uniforms=2)
        x = 1 - uniform[:, 0]
        pi, shown = expit(START + SLOPE * x), x**4 if self.distorted else x
        return Sample(shown[:, None], uniform[:, 1] < pi, 2 * x - 1 + normal[:, 0], known=Propensity.from_treated(pi))


def plans(fails: str, draws: int, seed: int) -> list[Plan]:
    scenarios = (BetaOverlap(n, 0.5) if fails == "overlap" else GoodOverlap(n, fails == "models") for n in SIZES)
    return [Plan.of(scenario, draws, seed, estimators=SHOWN) for scenario in scenarios]


def normal(values: Array) -> Array:
    """The theorem's curve."""
    return np.exp(-(values**2) / (2 * VARIANCE)) / np.sqrt(2 * np.pi * VARIANCE)


def scaled(study: Study) -> pd.DataFrame:
    """√n times each error."""
    return study.errors * np.sqrt(study.settings["scenario"]["n"])


def typical_range(study: Study) -> float:
    """How far the three lie apart on a typical draw: the median range of their scaled errors."""
    errors = scaled(study)
    return float((errors.max(axis=1) - errors.min(axis=1)).median())


def sentence(fails: str, studies: list[Study]) -> str:
    first, last = studies[0], studies[-1]
    ranges = f"from {number(typical_range(first), 2)} to **{number(typical_range(last), 2)}**"
    if fails == "none":
        return (
            "All three settle on the grey normal curve, the narrowest possible without assuming a model. On a "
            f"typical draw the distance between them falls {ranges}: in large samples they are one estimator."
        )
    if fails == "overlap":
        sizes = [number(scaled(study)["c_learner"].abs().median(), 2) for study in (first, last)]
        return (
            "With many π near zero there is no curve to settle on. They keep widening: the C-Learner's median distance "
            f"from zero goes from {sizes[0]} to **{sizes[1]}**. The distance between the three goes {ranges}."
        )
    centres = [number(scaled(study)["c_learner"].mean(), 2) for study in (first, last)]
    return (
        "Both models see a distorted covariate, so neither is right. A bias stays as n grows, and √n magnifies it: the "
        f"C-Learner's centre drifts off the curve's, from {centres[0]} to **{centres[1]}**."
    )
