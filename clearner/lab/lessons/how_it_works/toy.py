"""A data set with one covariate and known propensities, run through the same code as everything else."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.core.estimators import FittedArm
from clearner.core.folds import Folded
from clearner.core.sample import Propensity, Sample
from clearner.errors import InputError
from clearner.fitting.crossfit import crossfit
from clearner.fitting.method import Method
from clearner.formatting import number

CORRECTIONS = ("aipw_sn", "tmle", "c_learner")
SIX: dict[str, Any] = {
    "a": (True, True, True, False, False, False),
    "x": (0.0, 1.0, 2.0, 1.0, 2.0, 3.0),
    "pi": (0.5, 0.5, 0.1, 0.5, 0.1, 0.01),
    "y": (2.0, 1.0, 6.0, 0.0, 0.0, 0.0),
}


@dataclass(frozen=True)
class Toy:
    x: Array
    a: Mask
    y: Array
    pi: Array
    arm: FittedArm
    estimates: dict[str, float]

    @classmethod
    def of(cls, x: Array, a: Mask, y: Array, pi: Array) -> "Toy":
        sample = Sample(x[None, None], a[None], y[None], known=Propensity.from_treated(pi[None]))
        data = Folded.of(sample, "treated_mean", folds=1, intercept=True, seeds=np.zeros(1, int))
        fit = crossfit(data, Method.of(propensity="known"))
        return cls(x, a, y, pi, fit.arms[0], fit.first_estimates.to_dict())

    @property
    def models(self) -> dict[str, Array]:
        """Each estimator's predictions."""
        arm = self.arm
        return {"direct": arm.mu[0], "aipw_sn": arm.shifted[0], "tmle": arm.targeted[0], "c_learner": arm.mu_c[0]}

    def feasible_slope(self, estimate: Array | float) -> Array:
        """Among the lines μ(x) = estimate + slope·(x − x̄), the slope that meets the constraint."""
        h = self.arm.h[0]
        return (h @ self.y - h.sum() * np.asarray(estimate)) / (h @ (self.x - self.x.mean()))

    def lines(self) -> dict[str, tuple[float, float]]:
        """(estimate, slope) of each model. TMLE's is a curve, and stands as the feasible line with its estimate."""
        slopes = {name: self.feasible_slope(self.estimates[name]) for name in CORRECTIONS}
        slopes = {"direct": np.polyfit(self.x, self.arm.mu[0], 1)[0], **slopes}
        return {name: (self.estimates[name], float(slope)) for name, slope in slopes.items()}

    def contour(self, through: tuple[float, float], scale: float = 1.0) -> Array:
        """(2, points): the lines that fit the treated rows as well as the line `through`, an ellipse."""
        design = np.stack([np.ones(self.a.sum()), self.x[self.a] - self.x.mean()])
        root, centre = np.linalg.cholesky(design @ design.T).T, np.array(self.lines()["direct"])
        angle = np.linspace(0, 2 * np.pi, 121)
        radius = scale * np.linalg.norm(root @ (through - centre))
        return centre[:, None] + radius * np.linalg.solve(root, np.stack([np.cos(angle), np.sin(angle)]))


def six_rows(columns: Mapping[str, Any] = SIX) -> Toy:
    x, a, y, pi = (np.array(columns[name]) for name in ("x", "a", "y", "pi"))
    if len(set(x[a])) < 2:
        raise InputError("A line needs two treated rows with different x. Tick another row, or change an x.")
    return Toy.of(x, a, y, pi)


def arithmetic(toy: Toy) -> dict[str, str]:
    """Each estimate as a sum that can be checked on paper, in LaTeX."""
    h, g, n = toy.arm.h[0][toy.a], toy.arm.g[0], len(toy.x)
    y, residual = toy.y[toy.a], (toy.y - toy.arm.mu[0])[toy.a]
    direct, left = _term(toy.estimates["direct"]), _term(h @ residual)
    slope, intercept = np.polyfit(toy.x, toy.arm.mu_c[0], 1)

    def added(values: Array) -> str:
        return " + ".join(map(_term, values))

    def products(values: Array) -> str:
        return " + ".join(f"{_term(w)} \\cdot {_term(v)}" for w, v in zip(h, values, strict=True))

    sums = {
        "direct": rf"\frac{{{added(toy.arm.mu[0])}}}{{{n}}}",
        "ipw": rf"\frac{{{products(y)}}}{{{n}}}",
        "ipw_sn": rf"\frac{{{products(y)}}}{{{added(h)}}}",
        "aipw": rf"{direct} + \frac{{{products(residual)}}}{{{n}}}",
        "aipw_sn": rf"{direct} + \frac{{{left}}}{{{added(h)}}}",
        "tmle": rf"{direct} + \frac{{{left}}}{{{added(h**2)}}} \cdot \frac{{{added(g)}}}{{{n}}}",
        "c_learner": rf"{_term(intercept)} + {_term(slope)} \cdot {_term(toy.x.mean())}",
    }
    return {name: f"{text} = {number(toy.estimates[name])}" for name, text in sums.items()}


def _term(value: float) -> str:
    """Four digits, and in brackets if negative."""
    text = np.format_float_positional(round(value, 9) + 0, 4, fractional=False, trim="-")
    return f"({text})" if text.startswith("-") else text
