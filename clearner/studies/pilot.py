"""Choosing neural settings as the paper does: on a few pilot draws, by losses and never by errors."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from clearner.learners.settings import Neural, choose, values
from clearner.propensities.models import as_propensity_model
from clearner.scenarios import Scenario
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Runner

DRAWS = 10
SEED = 20_240  # not a seed that any page reports
RATES = (3e-4, 1e-3, 3e-3, 1e-2, 3e-2)
PROPENSITY_RATES = (1e-3, 3e-3, 1e-2, 3e-2)
LAMBDAS = (0.0, 1.0, 4.0, 16.0, 64.0, 256.0)


@dataclass(frozen=True)
class Pilot:
    """The pilot's mean validation losses and first-epoch shifts, from which either rule can choose."""

    propensity_rate: float
    learning_rate: float
    candidates: list[dict[str, float]]  # rate, lambda0, mse, shift

    def settings(self, base: Neural, rule: str, lambda0: float | None = None) -> Neural:
        """What `rule` picks: the rate and λ₀, or the rate alone if λ₀ is given."""
        candidates = [row for row in self.candidates if lambda0 in (None, row["lambda0"])]
        best = candidates[choose(rule, [row["mse"] for row in candidates], [row["shift"] for row in candidates])]
        rates = {"propensity_rate": self.propensity_rate, "learning_rate": self.learning_rate}
        return replace(base, constrained_rate=best["rate"], lambda0=best["lambda0"], **rates)  # type: ignore[arg-type]


def run_pilot(scenario: Scenario, run: Runner, propensity: str = "neural") -> Pilot:
    """`run` takes a list of plans to their studies. The propensity comes first, since the constraint depends on it."""
    base = scenario.default_learner("neural")
    assert isinstance(base, Neural)

    def means(settings: list[dict[str, Any]], estimator: str) -> list[Any]:
        options: dict[str, Any] = {"estimators": [estimator], "propensity": propensity}
        plans = [Plan.of(scenario, DRAWS, SEED, learner=replace(base, **each), **options) for each in settings]
        return [study.diagnostics.mean() for study in run(plans)]

    def best(rates: tuple[float, ...], losses: list[float]) -> float:
        return rates[choose("val_mse", losses, losses)]

    propensity_rate = values(base.propensity_rate)[0]
    if as_propensity_model(propensity).uses_torch:
        fits = means([{"propensity_rate": rate} for rate in PROPENSITY_RATES], "ipw")
        propensity_rate = best(PROPENSITY_RATES, [fit["propensity_loss"] for fit in fits])
    grid = list(product(RATES, LAMBDAS))
    fixed = {"propensity_rate": propensity_rate}
    fits = means(
        [fixed | {"learning_rate": rate, "constrained_rate": rate, "lambda0": lam} for rate, lam in grid], "c_learner"
    )
    candidates = [
        {"rate": rate, "lambda0": lam, "mse": float(fit["constrained_mse"]), "shift": float(fit["first_shift"])}
        for (rate, lam), fit in zip(grid, fits, strict=True)
    ]
    return Pilot(propensity_rate, best(RATES, [fit["ordinary_mse"] for fit in fits[:: len(LAMBDAS)]]), candidates)
