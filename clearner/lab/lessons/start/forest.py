"""A made-up forest, in which a crew measures the trees far from the road too seldom."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask, expit
from clearner.core.folds import Folded
from clearner.core.sample import Propensity, Sample
from clearner.fitting.crossfit import crossfit
from clearner.lab.formatting import number
from clearner.lab.server.state import remembered
from clearner.scenarios.base import Scenario, noise
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch

TREES, DRAWS = 300, 500
DISTANCE = np.linspace(0, 5, TREES)  # km from the road
HEIGHT = 34 - 24 * np.exp(-DISTANCE / 1.2) + np.random.default_rng(0).normal(0, 1.5, TREES)  # m
C_RANGE, C_STEP = (0.0, 2.2), 0.1
MILD, LOW = 1.0, 1.9  # the c on which the first two steps open, and the others
STEPS = {
    "regression": "1 Regression",
    "weights": "2 Weights",
    "overlap": "3 Low overlap",
    "c_learner": "4 The C-Learner",
    "draws": "5 Draw again",
}
LUCKY = ("overlap", "c_learner")  # the steps that keep one far tree in the survey
SHOWN = ("direct", "aipw", "c_learner")
TAKES_OVER = 0.25  # a tree's weight, as a share of the forest


@dataclass(frozen=True)
class Forest(Scenario):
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
        x, y, pi = (np.tile(each, (len(coin), 1)) for each in (DISTANCE, HEIGHT, expit(self.c * (1.5 - DISTANCE))))
        return Sample(x[:, None], coin < pi, y, known=Propensity.from_treated(pi))


class Survey(NamedTuple):
    observed: Mask
    weight: Array  # 1/π where observed, and otherwise 0
    lines: dict[str, Array]  # Direct's and the C-Learner's predictions
    errors: pd.Series
    heaviest: int
    probability: float  # that a survey measures some tree as far out as the heaviest


def plan(c: float, seed: int = 0) -> Plan:
    return Plan.of(Forest(c), DRAWS, seed, estimators=SHOWN)


def survey(c: float, draw: int, lucky: bool = False) -> Survey:
    """If `lucky`, the farthest tree that this draw measures at the opening c is measured at this one too."""
    sample = Forest(c).sample(0, draw, draw + 1)
    if lucky:
        sample.a[0, np.flatnonzero(survey(MILD, draw).observed)[-1]] = True
    fit = crossfit(Folded.of(sample, "treated_mean", 1, True, np.zeros(1, int)), plan(c).method)
    (arm,), errors = fit.arms, pd.Series({name: value[0] for name, value in fit.estimates.items()})
    heaviest = int(arm.h[0].argmax())
    lines = {"direct": arm.mu[0], "c_learner": arm.mu_c[0]}
    probability = 1 - np.prod(1 - 1 / arm.g[0, heaviest:])
    return Survey(arm.seen[0], arm.h[0], lines, errors - Forest().truth, heaviest, float(probability))


@remembered
def typical(seed: int = 0) -> int:
    """The draw whose three errors and largest weight, at the opening c, are together nearest their medians by rank."""
    study = Batch([plan(MILD, seed)]).run()[0]
    ranks = study.errors.abs().assign(weight=study.table["largest_weight"]).rank(pct=True)
    return int(((ranks - 0.5) ** 2).sum(axis=1).idxmin())


def order(count: int) -> list[int]:
    """The first `count` draws that the page shows: the typical one, and then the others in turn."""
    first = typical()
    return [first, *(draw for draw in range(DRAWS) if draw != first)][:count]


def sentence(step: str, one: Survey, errors: pd.DataFrame) -> str:
    """What the step's picture shows, at any c."""
    direct, aipw, c_learner = (_in_metres(one.errors[name]) for name in SHOWN)
    weight, km = one.weight[one.heaviest], f"{DISTANCE[one.heaviest]:.1f} km"
    if step == "regression":
        text = (
            f"Fit a line to the measured trees, predict all {TREES}, and average: that is **Direct**. It is {direct}."
        )
        bends = " The heights level off, and a line fitted mostly near the road does not. That is *bias*."
        return text + (bends if one.errors["direct"] > 0.75 else " Drag right, and fewer far trees are measured.")
    if step == "weights":
        return (
            f"A tree that had a 1 in {number(weight, 2)} chance of being measured stands for {number(weight, 2)} "
            f"trees: that is its *weight*. **AIPW** adds to Direct the sum of weight × residual, over {TREES}. Direct "
            f"is {direct}, and AIPW {aipw}."
        )
    if step == "overlap":
        text = "*Low overlap* means that some trees have almost no chance of being measured."
        if weight < TAKES_OVER * TREES:
            return f"{text} Drag right, and watch the tree at {km}: so far it counts as {number(weight, 2)} of {TREES}."
        return (
            f"{text} Suppose that the one at {km} still is, against the odds. It **counts as {weight:,.0f} trees** in "
            f"a forest of {TREES}, and leaves AIPW {aipw}."
        )
    if step == "c_learner":
        return (
            "The **C-Learner** refits the line so that its weighted residuals add up to zero, and averages that line. "
            f"A heavy tree can at most pull the line through itself. The C-Learner is {c_learner}, and AIPW {aipw}."
        )
    text = "Each *draw* sends the crew out afresh, and drops one dot for each estimator."
    if len(errors) < 30:
        return f"{text} One draw proves nothing: add a hundred."
    worst, bias = errors.abs().max(), errors.mean()
    return (
        f"{text} Direct's dots centre {_in_metres(bias['direct'])}, AIPW's {_in_metres(bias['aipw'])} and the "
        f"C-Learner's {_in_metres(bias['c_learner'])}. AIPW's worst miss is **{number(worst['aipw'], 2)} m**, and the "
        f"C-Learner's **{number(worst['c_learner'], 2)} m**."
    )


def _in_metres(error: float) -> str:
    return "within 0.1 m" if abs(error) < 0.1 else f"{abs(error):.1f} m too {'high' if error > 0 else 'low'}"
