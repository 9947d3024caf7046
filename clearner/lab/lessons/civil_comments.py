"""The CivilComments lesson: for each floor l, a pilot that chooses the settings, a study, and one draw up close."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from clearner.core.solvers.settings import RULES, Neural
from clearner.lab import recordings
from clearner.lab.commentary import NOTHING
from clearner.lab.formatting import in_prose, listed, number
from clearner.lab.lessons.stop import DEBIASED, Preset, Stop, mae, times_c_learner, within
from clearner.scenarios.comments import HEADS, Comments
from clearner.studies.pilot import LAMBDAS, Pilot
from clearner.studies.plan import Plan
from clearner.studies.results import Study

STOP = Stop(
    title="CivilComments",
    heading="When few comments get a label, raw weights stop being reliable",
    question="moderators mostly label comments on one heated topic. Is their mean toxicity too high or too low?",
    answer="Too high, because that topic draws ruder comments. Weights could undo that, but only if some comments "
    "off the topic are labelled too, and as ℓ falls hardly any are.",
    presets=[
        Preset(
            "Plenty of labels",
            "l=0.1",
            "With one in ten off-topic comments labelled, each of the four corrected estimators has a mean miss "
            "under 0.03.",
            lambda study: (mae(study)[DEBIASED] < 0.03).all(),
        ),
        Preset(
            "Almost none",
            "l=0.0001",
            "The C-Learner's mean miss is under 0.6 times AIPW's and basic TMLE's. Both -SN forms are about as good.",
            lambda study: (
                (times_c_learner(mae(study))[["aipw", "tmle"]] > 1 / 0.6).all()
                and within(mae(study)[["ipw_sn", "aipw_sn", "c_learner"]], 1.25)
            ),
        ),
        Preset(
            "The other rule",
            "l=0.0001&rule=bias_shift",
            "The choice of settings matters: under the paper's other rule, which prefers the network that needs the "
            "least shifting, the C-Learner falls behind AIPW-SN.",
            lambda study: times_c_learner(mae(study))["aipw_sn"] < 1,
        ),
    ],
)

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


def lean(study: Study) -> str:
    """How much of the error keeps to one side, and what that does to the intervals."""
    summary = study.summary().loc[["aipw", "tmle", "c_learner"]].dropna(subset="bias")
    if summary.empty:
        return NOTHING
    biases = listed(f"{number(bias, 2)} for {in_prose(name)}" for name, bias in summary["bias"].items())
    coverage = listed(f"{share:.0%}" for share in summary["coverage"])
    return f"The mean error, or *bias*, is {biases}. Their 95% intervals contain the truth in {coverage} of draws."


def comments_lesson(corpus: str, floor: float, rule: str, lambda0: float | None) -> Lesson:
    """As recorded. `corpus` is "simulated" or "sample"."""
    about = comments_about(corpus, floor)
    settings = Pilot(**about["pilot"]).settings(HEADS, rule, lambda0)
    name = settings_name(settings)
    return Lesson(
        recordings.load(corpus, f"l-{floor:g}-{name}"), settings, about["labelling"], about["first_draw"][name]
    )


@cache
def comments_about(corpus: str, floor: float) -> dict[str, Any]:
    return json.loads((recordings.FOLDER / corpus / f"l-{floor:g}.json").read_text(encoding="utf-8"))
