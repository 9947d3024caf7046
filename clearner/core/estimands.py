"""An estimand is a signed sum of arms. An arm says whose outcomes are observed, how they are weighted, and for whom.

The paper's main example, the treated mean, has one arm: outcomes are observed where A = 1, a row has the weight
h = A/π, and predictions are averaged over everybody. The weights of the ATE and of a policy are from its Appendix A,
and those of the ATT are the usual ones. Each arm has its own model and constraint; joint.py has the appendix's one.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.sample import Propensity


class Facts(NamedTuple):
    """What is known of an estimand before there are data. Other code asks these, and compares no names."""

    label: str
    signs: tuple[int, int]  # of the treated arm and of the control arm; 0 for one that plays no part
    whom: str  # it ends a sentence that gives the answer; {} stands for the treatment
    on_treated: bool = False  # it speaks of the treated rows alone
    on_overlap: bool = False  # it counts a row in proportion to π(1 − π)
    by_policy: bool = False

    @property
    def is_effect(self) -> bool:
        return sum(self.signs) == 0

    def uses(self, a: Array) -> Mask:
        """The rows whose outcomes it needs."""
        return np.isin(a, [level for level, sign in zip((1, 0), self.signs, strict=True) if sign])


FACTS = {
    "treated_mean": Facts("Mean outcome if all were treated", (1, 0), "if every row had {}"),
    "control_mean": Facts("Mean outcome if none were treated", (0, 1), "if no row had {}"),
    "ate": Facts("Average treatment effect (ATE)", (1, -1), "over the rows used"),
    "att": Facts("Average effect on the treated (ATT)", (1, -1), "among the treated", on_treated=True),
    "ato": Facts(
        "Average effect with overlap weights (ATO)", (1, -1), "among rows that could be in either arm", on_overlap=True
    ),
    "policy": Facts("Average value of a policy", (1, 1), "if the policy were followed", by_policy=True),
}
ESTIMANDS = {name: facts.label for name, facts in FACTS.items()}
EFFECTS = tuple(name for name, facts in FACTS.items() if facts.is_effect)
ROUNDING = 1e-12  # 1 − 0.9 is a little under 0.1, and is not to be trimmed for that


@dataclass(frozen=True)
class Arm:
    name: str  # "treated" or "control"
    sign: int
    seen: Mask  # the rows whose outcome is observed in this arm
    target: Array  # the arm's value is mean(target · μ)
    scale: Array  # a row's weight is scale/p, where p is π for the treated arm and 1 − π for the control arm
    odds: bool = False  # the observed rows stand in for the other arm only, so 1/p becomes 1/p − 1
    observed: bool = False  # the whole target is observed, as the ATT's treated rows are, so no model is needed
    noun: str = "treated"  # what messages call its rows

    @property
    def used(self) -> Mask:
        """The observed rows that get a weight: not those that are trimmed, or that go against a policy."""
        return self.seen & (self.scale > 0)

    def propensity(self, propensity: Propensity) -> Array:
        """p: each row's probability to be in this arm, π or 1 − π."""
        return propensity.treated if self.name == "treated" else propensity.control

    def representer(self, p: Array, rows: slice | Array = slice(None)) -> Array:
        """g: the weight that each of `rows` would have in this arm. Its actual weight h is g if observed, else 0."""
        scale = self.scale[:, rows]
        g = scale * (1 / p - 1 if self.odds else 1 / p)
        return g if scale.all() else np.where(scale > 0, g, 0)  # a row that is left out may have p = 0


@dataclass(frozen=True)
class Estimand:
    arms: list[Arm]
    population: Array | float  # weights, of mean one, of the rows that the estimand speaks about
    name: str

    @property
    def facts(self) -> Facts:
        return FACTS[self.name]

    @property
    def modelled(self) -> list[Arm]:
        return [arm for arm in self.arms if not arm.observed]

    def narrowed(self, propensity: Propensity, trim: float) -> "Estimand":
        """The same question of other rows: without those that `trim` drops, and with overlap weights for the ATO.

        Trimming (Crump et al., 2009) and overlap weights (Li et al., 2018) multiply each target by a function of π.
        """
        tilt = propensity.treated * propensity.control if self.facts.on_overlap else np.ones(propensity.treated.shape)
        for arm in self.modelled:
            p = arm.propensity(propensity)
            tilt = tilt * np.where(arm.scale > 0, np.heaviside(np.abs(p) - trim + ROUNDING, 1), 1)  # NaN stays NaN
        share = (self.population * tilt).mean(-1, keepdims=True)
        tilt = tilt / np.where(share == 0, 1, share)
        arms = [replace(arm, target=arm.target * tilt, scale=arm.scale * tilt) for arm in self.arms]
        return Estimand(arms, self.population * tilt, self.name)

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


def make_estimand(name: str, a: Mask, policy: Mask | None = None, noun: str = "treated") -> Estimand:
    """One of ESTIMANDS, for the treatments `a`. What depends on π is left to `Estimand.narrowed`."""
    facts, everyone = FACTS[name], np.broadcast_to(1.0, a.shape)
    treated = Arm("treated", facts.signs[0], a, target=everyone, scale=everyone, noun=noun)
    control = Arm("control", facts.signs[1], ~a, target=everyone, scale=everyone, noun="control")
    if facts.on_treated:
        inverse_share = everyone / a.mean(-1, keepdims=True)
        the_treated = a * inverse_share
        treated = replace(treated, target=the_treated, scale=inverse_share, observed=True)
        control = replace(control, target=the_treated, scale=inverse_share, odds=True)
        return Estimand([treated, control], the_treated, name)
    if facts.by_policy:
        assert policy is not None
        treats = policy.astype(float)
        treated = replace(treated, target=treats, scale=treats)
        control = replace(control, target=1 - treats, scale=1 - treats)
        return Estimand([arm for arm in (treated, control) if arm.target.any()], 1.0, name)
    return Estimand([arm for arm in (treated, control) if arm.sign], 1.0, name)
