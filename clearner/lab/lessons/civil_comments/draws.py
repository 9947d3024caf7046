"""What the lesson keeps of each draw beyond its estimates, so that opening one needs no training."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, Mask
from clearner.core.estimators import MAIN
from clearner.core.folds import Folded
from clearner.fitting.crossfit import Crossfit, crossfit
from clearner.learners.settings import Neural
from clearner.scenarios.comments import Comments
from clearner.studies.plan import Plan
from clearner.studies.results import Study

FLOORS = (1e-1, 1e-2, 1e-3, 1e-4)
PROPENSITIES = {"known": "the true ones", "words": "from words", "neural": "from embeddings"}
DRAWS = 100
ESTIMATORS = (*MAIN, "tmle_l")
HEAVIEST = 3  # comments
TAIL = 0.05  # the paper's tail mean is over this share of the most extreme values
WEIGHT_EDGES = np.logspace(0, 8, 41)


@dataclass(frozen=True)
class Experiment:
    """At one floor. The study's table has the columns of `details` too."""

    study: Study
    settings: Neural
    labelling: dict[str, Any]
    first_draw: dict[str, Any]  # from `close_up`; empty until that has run
    rule: str  # that chose the settings


class Opened(NamedTuple):
    """One draw."""

    comments: pd.DataFrame  # the heaviest labelled ones: their propensity, and the facts that `details` keeps
    estimates: pd.DataFrame  # by estimator: "with" and "without" those comments' labels
    row: pd.Series  # of the study's table


def plan(scenario: Comments, propensity: str, settings: Neural, draws: int = DRAWS, seed: int = 0) -> Plan:
    return Plan.of(scenario, draws, seed, learner=settings, propensity=propensity, estimators=ESTIMATORS)


def labelling(scenario: Comments) -> dict[str, Any]:
    """Who gets a label, in expectation over the whole corpus."""
    corpus, pi = scenario.corpus, scenario.chances()
    groups = {"off": corpus.score == 0, "on": corpus.score > 0}
    return {
        "comments": len(pi),
        "truth": scenario.truth,
        "naive": float(np.average(corpus.toxicity, weights=pi)),
        "groups": {
            name: {
                "share": float(rows.mean()),
                "labels": float(scenario.n * (pi * rows).mean()),
                "toxicity": float(corpus.toxicity[rows].mean()),
            }
            for name, rows in groups.items()
            if rows.any()
        },
    }


def examples(scenario: Comments) -> list[tuple[int, bool]]:
    """Of draw 0, a labelled comment on the topic and an unlabelled one off it, if there are such. Short ones first."""
    (rows, labelled), corpus = scenario.labelled(0, 0), scenario.corpus
    is_long = [len(corpus.texts[row]) > 92 for row in rows]
    is_unusual = labelled != (corpus.score[rows] > 0)
    kinds = pd.DataFrame({"row": rows, "unlabelled": ~labelled, "unusual": is_unusual, "long": is_long})
    first = kinds.sort_values(["unlabelled", "unusual", "long"], kind="stable").drop_duplicates("unlabelled")
    return list(zip(first["row"], ~first["unlabelled"], strict=True))


@np.errstate(all="ignore")  # failed draws carry NaN
def details(plan: Plan, data: Folded, fit: Crossfit) -> dict[str, Array]:
    """More columns for a batch: their propensities, their heaviest comments, and the estimates without them."""
    (arm,), text = fit.arms, data.sample.text
    assert isinstance(plan.scenario, Comments) and text is not None
    pi, off_topic = 1 / arm.g, plan.scenario.corpus.score[text] == 0
    heaviest = np.argsort(-np.nan_to_num(arm.h), kind="stable")[:, :HEAVIEST]
    columns = {
        "off_topic.labels": (arm.seen & off_topic).sum(-1),
        "off_topic.chance": np.ma.median(np.ma.array(pi, mask=~off_topic), -1).filled(np.nan),
        **_extremes("chance", np.sort(pi)),
        **_extremes("weight", np.sort(arm.g)[:, ::-1]),
    }
    facts = {"text": text, "weight": arm.h, "toxicity": arm.y, "mu": arm.mu, "mu_c": arm.mu_c, "off_topic": off_topic}
    facts["true_weight"] = 1 / plan.scenario.chances()[text]
    for name, values in facts.items():
        columns |= {f"heavy.{name}.{k}": each for k, each in enumerate(np.take_along_axis(values, heaviest, -1).T)}
    kept = arm.seen.copy()
    np.put_along_axis(kept, heaviest, False, -1)
    without = crossfit(_labelled_only(data, kept), fit.method, fit.propensities).estimates
    return columns | {f"without.{name}": values for name, values in without.items()}


def opened(study: Study, draw: int) -> Opened:
    row, names = study.table.loc[draw], study.settings["estimators"]
    heavy = row.filter(regex=r"^heavy\.").astype(float)
    comments = heavy.set_axis(heavy.index.str.split(".", expand=True).droplevel()).unstack().T
    comments = comments[comments["weight"] > 0].assign(propensity=lambda table: 1 / table["weight"])
    sides = {"with": "estimate", "without": "without"}
    estimates = {side: [row[f"{kind}.{name}"] for name in names] for side, kind in sides.items()}
    return Opened(comments, pd.DataFrame(estimates, names, dtype=float), row)


def close_up(plan: Plan) -> dict[str, Any]:
    """Histograms of 1/π̂, in the first draw that labels a comment off the topic, if any does."""
    scenario = plan.scenario
    assert isinstance(scenario, Comments)
    off_topic, draws = scenario.corpus.score == 0, (scenario.labelled(plan.seed, draw) for draw in range(plan.draws))
    draw = next((draw for draw, (rows, labelled) in enumerate(draws) if off_topic[rows[labelled]].any()), 0)
    return histograms(plan.crossfit(range(draw, draw + 1))) | {"draw": draw}


def histograms(fit: Crossfit) -> dict[str, Any]:
    weights, labelled = fit.arms[0].g[0], fit.sample.a[0]
    shown = weights.clip(1, WEIGHT_EDGES[-1])
    return {
        "labelled": np.histogram(shown[labelled], WEIGHT_EDGES)[0].tolist(),
        "unlabelled": np.histogram(shown[~labelled], WEIGHT_EDGES)[0].tolist(),
        "total_weight": float(weights[labelled].sum()),
    }


def _extremes(name: str, ordered: Array) -> dict[str, Array]:
    """The paper's four statistics of each draw's values, which come with the most extreme first."""
    tail = ordered[:, : max(1, int(TAIL * ordered.shape[-1]))].mean(-1)
    statistics = {"min": ordered.min(-1), "max": ordered.max(-1), "sd": ordered.std(-1), "tail": tail}
    return {f"{name}.{statistic}": values for statistic, values in statistics.items()}


def _labelled_only(data: Folded, labelled: Mask) -> Folded:
    """The same comments in the same folds, with fewer labels."""
    return data.with_outcomes(labelled, labelled * data.sample.y)
