"""The CivilComments lesson: for each floor l, a pilot that chooses the settings, a study, and one draw up close."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clearner.core.solvers.settings import RULES, Neural
from clearner.scenarios.comments import HEADS, Comments
from clearner.studies.pilot import LAMBDAS, Pilot
from clearner.studies.plan import Plan
from clearner.studies.results import Study

FLOORS = (1e-1, 1e-2, 1e-3, 1e-4)
DRAWS = 100
WEIGHT_EDGES = np.logspace(0, 8, 41)


@dataclass(frozen=True)
class Lesson:
    """At one floor."""

    study: Study
    settings: Neural
    labelling: dict[str, Any]
    first_draw: dict[str, Any]


def labelling(scenario: Comments) -> dict[str, Any]:
    """Who gets a label, in expectation over the whole corpus."""
    corpus, chance = scenario.corpus, scenario.chances()
    groups = {"off": corpus.score == 0, "on": corpus.score > 0}
    return {
        "comments": len(chance),
        "truth": scenario.truth,
        "naive": float(np.average(corpus.toxicity, weights=chance)),
        "groups": {
            name: {
                "share": float(rows.mean()),
                "labels": float(scenario.n * (chance * rows).mean()),
                "toxicity": float(corpus.toxicity[rows].mean()),
            }
            for name, rows in groups.items()
            if rows.any()
        },
    }


def first_draw(plan: Plan) -> dict[str, Any]:
    """Draw 0, as counts and curves only: histograms of 1/π̂, and the epochs of its constrained networks."""
    fit = plan.crossfit(range(1))
    weights, labelled = fit.arms[0].g[0], fit.sample.a[0]
    weights = weights.clip(1, WEIGHT_EDGES[-1])
    rounded = [
        {
            name: [float(f"{x:.4g}") for x in value] if isinstance(value, list) else value
            for name, value in curve.items()
        }
        for curve in fit.log.curves
    ]
    return {
        "labelled": np.histogram(weights[labelled], WEIGHT_EDGES)[0].tolist(),
        "unlabelled": np.histogram(weights[~labelled], WEIGHT_EDGES)[0].tolist(),
        "total_weight": float(weights[labelled].sum()),
        "curves": rounded,
    }


def every_choice(pilot: Pilot) -> dict[str, Neural]:
    """All the settings that the page's λ₀ and rule controls can lead to."""
    chosen = (pilot.settings(HEADS, rule, lambda0) for rule in RULES for lambda0 in (None, *LAMBDAS))
    return {settings_name(settings): settings for settings in chosen}


def settings_name(settings: Neural) -> str:
    return f"rate-{settings.constrained_rate}-lambda-{settings.lambda0}"
