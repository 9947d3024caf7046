"""An estimand is a signed sum of arms. An arm says whose outcomes are observed, how they are weighted, and for whom.

The paper's main example, the treated mean, has one arm: outcomes are observed where A = 1, a row has the weight
h = A/π, and predictions are averaged over everybody. The weights of the ATE and of a policy are from its Appendix A,
and those of the ATT are the usual ones. Each arm has its own model and constraint; joint.py has the appendix's one.
"""

from dataclasses import dataclass, replace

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
    seen: Mask  # the rows whose outcome is observed in this arm
    target: Array  # the arm's value is mean(target · μ)
    scale: Array  # a row's weight is scale/p, where p is π for the treated arm and 1 − π for the control arm
    odds: bool = False  # the observed rows stand in for the other arm only, so 1/p becomes 1/p − 1
    observed: bool = False  # the whole target is observed, as the ATT's treated rows are, so no model is needed

    @property
    def used(self) -> Mask:
        """The observed rows that get a weight; under a policy, those that follow it."""
        return self.seen & (self.scale > 0)

    def propensity(self, propensity: Propensity) -> Array:
        """p: each row's probability to be in this arm, π or 1 − π."""
        return propensity.treated if self.name == "treated" else propensity.control

    def representer(self, p: Array, rows: slice | Array = slice(None)) -> Array:
        """g: the weight that each of `rows` would have in this arm. Its actual weight h is g if observed, else 0."""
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
        """Keep π away from whichever of 0 and 1 this estimand divides by."""
        if level == 0:
            return propensity
        names = {arm.name for arm in self.modelled}
        least_treated = level if "treated" in names else -np.inf
        least_control = level if "control" in names else -np.inf
        treated = _clipped(propensity.treated, least_treated, 1 - least_control)
        return Propensity(treated, _clipped(propensity.control, least_control, 1 - least_treated))


def _clipped(p: Array, low: float, high: float) -> Array:
    """Where p is the inverse of a Riesz representer it keeps its sign, and a weight 1/p below one is left alone."""
    return np.where(np.abs(p) > 1, p, np.copysign(np.abs(p).clip(low, high), p))


def make_estimand(name: str, a: Mask, policy: Mask | None = None) -> Estimand:
    """One of ESTIMANDS, for the treatments `a`."""
    everyone = np.broadcast_to(1.0, a.shape)
    if name == "att":
        inverse_share = everyone / a.mean(-1, keepdims=True)
        the_treated = a * inverse_share
        treated = Arm("treated", +1, a, target=the_treated, scale=inverse_share, observed=True)
        control = Arm("control", -1, ~a, target=the_treated, scale=inverse_share, odds=True)
        return Estimand([treated, control], the_treated, name)
    if name == "policy":
        assert policy is not None
        treats = policy.astype(float)
        treated = Arm("treated", +1, a, target=treats, scale=treats)
        control = Arm("control", +1, ~a, target=1 - treats, scale=1 - treats)
        return Estimand([arm for arm in (treated, control) if arm.target.any()], 1.0, name)
    treated = Arm("treated", +1, a, target=everyone, scale=everyone)
    control = Arm("control", +1, ~a, target=everyone, scale=everyone)
    arms = {"treated_mean": [treated], "control_mean": [control], "ate": [treated, replace(control, sign=-1)]}
    return Estimand(arms[name], 1.0, name)
