"""An estimand is a signed sum of arms. An arm says whose outcomes are seen, how they are weighted, and for whom.

For the treated mean there is one arm: outcomes are seen where A = 1, a seen row has the weight h = 1/π, and
predictions are averaged over everybody.
"""

from dataclasses import dataclass

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.sample import Propensity

ESTIMANDS = {
    "treated_mean": "Mean outcome if all were treated",
    "control_mean": "Mean outcome if none were treated",
    "ate": "Average treatment effect (ATE)",
    "att": "Average effect on the treated (ATT)",
    "policy": "Average value of a policy",
}
EFFECTS = ("ate", "att")  # differences of two arms


@dataclass(frozen=True)
class Arm:
    name: str  # "treated" or "control"
    sign: int
    seen: Mask  # the rows that show this arm's outcome
    target: Array  # the arm's value is mean(target · μ)
    scale: Array  # the factor of 1/p in the weight
    odds: bool = False  # the seen rows stand in for the other arm only, so the weight is 1/p − 1
    observed: bool = False  # the target rows are the seen rows, so the arm needs no model

    @property
    def used(self) -> Mask:
        """The seen rows that get a weight; under a policy, those that follow it."""
        return self.seen & (self.scale > 0)

    def chance(self, propensity: Propensity) -> Array:
        """p: each row's chance to be in this arm."""
        return propensity.treated if self.name == "treated" else propensity.control

    def representer(self, p: Array, rows: slice | Array = slice(None)) -> Array:
        """g: the weight that each of `rows` would have in this arm. Its actual weight h is g if seen, else 0."""
        scale = self.scale[:, rows]
        g = scale * (1 / p - 1 if self.odds else 1 / p)
        return g if scale.all() else np.where(scale > 0, g, 0)  # a row that a policy leaves out may have p = 0


@dataclass(frozen=True)
class Estimand:
    arms: list[Arm]
    population: Array | float  # weights, of mean one, of the rows that the estimand speaks about
    name: str

    @property
    def modelled(self) -> list[Arm]:
        return [arm for arm in self.arms if not arm.observed]

    def truncate(self, propensity: Propensity, level: float) -> Propensity:
        """Keep π away from whichever of 0 and 1 this estimand divides by. A Riesz representer keeps its sign."""
        if level == 0:
            return propensity
        names = {arm.name for arm in self.modelled}
        low, high = (level if name in names else -np.inf for name in ("treated", "control"))
        sides = (propensity.treated, low, 1 - high), (propensity.control, high, 1 - low)
        return Propensity(*(np.copysign(np.abs(p).clip(least, most), p) for p, least, most in sides))


def make_estimand(name: str, a: Mask, policy: Mask | None = None) -> Estimand:
    everyone = np.broadcast_to(1.0, a.shape)
    if name == "att":
        inverse_share = everyone / a.mean(-1, keepdims=True)
        treated = a * inverse_share
        arms = [
            Arm("treated", +1, a, treated, inverse_share, observed=True),
            Arm("control", -1, ~a, treated, inverse_share, odds=True),
        ]
        return Estimand(arms, treated, name)
    if name == "policy":
        assert policy is not None
        sides = [("treated", a, policy * 1.0), ("control", ~a, ~policy * 1.0)]
        arms = [Arm(side, +1, seen, share, share) for side, seen, share in sides if share.any()]
        return Estimand(arms, 1.0, name)
    signs = {"treated_mean": {"treated": +1}, "control_mean": {"control": +1}, "ate": {"treated": +1, "control": -1}}
    arms = [Arm(side, sign, a if side == "treated" else ~a, everyone, everyone) for side, sign in signs[name].items()]
    return Estimand(arms, 1.0, name)
