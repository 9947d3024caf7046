"""A made-up forest, in which a crew measures the trees far from the road too seldom."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from clearner.baselines import r_tmle
from clearner.core.arrays import Array, Mask, expit
from clearner.core.folds import Folded
from clearner.core.sample import Propensity, Sample
from clearner.fitting.crossfit import crossfit
from clearner.lab.server.state import remembered
from clearner.scenarios.base import Scenario, noise
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch

TREES, DRAWS = 300, 500
DISTANCE = np.linspace(0, 5, TREES)  # km from the road
CURVE = 34 - 24 * np.exp(-DISTANCE / 1.2)  # the expected height, m
HEIGHT = CURVE + np.random.default_rng(0).normal(0, 1.5, TREES)
C_RANGE, C_STEP = (0.0, 2.2), 0.1
MILD, LOW = 1.0, 1.9  # the c on which the first two steps open, and the others
STEPS = {
    "regression": "1 Regression",
    "weights": "2 Weights",
    "overlap": "3 Low overlap",
    "tmle": "4 Basic TMLE",
    "c_learner": "5 The C-Learner",
    "draws": "6 Draw again",
}
LUCKY = ("overlap", "c_learner")  # the steps that keep one far tree in the survey
ESTIMATORS = ("direct", "aipw", "aipw_sn", "tmle", "tmle_r", "c_learner")


def propensity(c: float) -> Array:
    return expit(c * (1.5 - DISTANCE))


@dataclass(frozen=True)
class FixedForest(Scenario):
    """The trees stay, and each draw is another survey of them. The propensities are known."""

    name: ClassVar[str] = "forest"
    folds: ClassVar[int] = 1
    propensity: ClassVar[str] = "known"
    c: float = MILD

    @property
    def truth(self) -> float:
        return float(HEIGHT.mean())

    @property
    def rows(self) -> int:
        return TREES

    def sample(self, seed: int, start: int, stop: int) -> Sample:
        coin = noise(seed, start, stop, TREES, normals=0, uniforms=1)[1][:, 0]
        x, y, pi = (np.tile(each, (len(coin), 1)) for each in (DISTANCE, HEIGHT, propensity(self.c)))
        return Sample(x[:, None], coin < pi, y, known=Propensity.from_treated(pi))


class Survey(NamedTuple):
    observed: Mask
    weight: Array  # 1/π where observed, and otherwise 0
    curves: dict[str, Array]  # the predictions that an estimator averages; AIPW has none
    errors: pd.Series
    heaviest: int  # the farthest tree that is measured
    probability: float  # that a survey measures some tree as far out as the heaviest


def plan(c: float, seed: int = 0) -> Plan:
    return Plan.of(FixedForest(c), DRAWS, seed, estimators=ESTIMATORS)


def survey(c: float, draw: int, lucky: bool = False) -> Survey:
    """If `lucky`, the farthest tree that this draw measures at the opening c is measured at this one too."""
    sample = FixedForest(c).sample(0, draw, draw + 1)
    if lucky:
        sample.a[0, np.flatnonzero(survey(MILD, draw).observed)[-1]] = True
    fit = crossfit(Folded.of(sample, "treated_mean", 1, True, np.zeros(1, int)), plan(c).method)
    (arm,), errors = fit.arms, fit.first_estimates
    heaviest = int(np.flatnonzero(arm.seen[0])[-1])
    (safeguarded,) = r_tmle.target(fit.arms)
    curves = {"direct": arm.mu[0], "aipw_sn": arm.shifted[0], "tmle": arm.targeted[0], "c_learner": arm.mu_c[0]}
    curves["tmle_r"] = safeguarded.mu_c[0]
    probability = 1 - np.prod(1 - 1 / arm.g[0, heaviest:])
    return Survey(arm.seen[0], arm.h[0], curves, errors - FixedForest().truth, heaviest, float(probability))


@remembered
def typical(seed: int = 0) -> int:
    """The draw whose three errors and largest weight, at the opening c, are together nearest their medians by rank."""
    study = Batch([plan(MILD, seed)]).run()[0].only(["direct", "aipw", "c_learner"])
    ranks = study.errors.abs().assign(weight=study.table["largest_weight"]).rank(pct=True)
    return int(((ranks - 0.5) ** 2).sum(axis=1).idxmin())


def order(count: int) -> list[int]:
    """The first `count` draws that the page shows: the typical one, and then the others in turn."""
    first = typical()
    return [first, *(draw for draw in range(DRAWS) if draw != first)][:count]
