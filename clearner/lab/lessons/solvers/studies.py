"""The settings that /Solvers offers, its studies of many draws, and what is recorded of both."""

from pathlib import Path

import numpy as np
import pandas as pd

from clearner.lab.lessons.solvers import traces
from clearner.lab.lessons.start import forest
from clearner.lab.server import recordings
from clearner.learners.settings import Boosting, Learner, Neural
from clearner.studies.plan import Plan
from clearner.studies.results import Study

DRAWS = 100
ESTIMATORS = ("direct", "aipw", "aipw_sn", "tmle", "tmle_r", "c_learner")
LAMBDAS = (0.0, 1.0, 16.0, 256.0)
RECORDED: dict[str, Learner] = {
    "boosting": Boosting(),
    **{f"neural-lambda-{value:g}": Neural(lambda0=value) for value in LAMBDAS},
    **{f"neural-batch-64-lambda-{value:g}": Neural(lambda0=value, batch_size=64) for value in LAMBDAS},
    "neural-batch-8": Neural(batch_size=8),
}


def plan(learner: Learner, c: float = forest.LOW) -> Plan:
    """Trees and networks are cross-fitted, as `simulate` does by default."""
    return Plan.of(forest.FixedForest(c), DRAWS, learner=learner, estimators=ESTIMATORS)


def record(data: Path, workers: int) -> dict[str, Study]:
    many_draws = recordings.run({name: plan(learner) for name, learner in RECORDED.items()}, workers)
    return many_draws | {f"steps-{name}": trace_to_record(learner) for name, learner in RECORDED.items()}


def trace_to_record(learner: Learner) -> Study:
    """The opening survey's trace, in the form of a study, which keeps the settings and the libraries' versions."""
    table = traces.trace(learner, forest.LOW, forest.typical())
    for curve in ("mu", "mu_c"):
        table[curve] = table[curve].map(np.float32)
    draws = pd.Index([forest.typical()] * len(table), name="draw")
    return Study(table.set_axis(draws), traces.plan(learner, forest.LOW).settings())


def recorded_trace(learner: Learner, c: float, draw: int) -> Study | None:
    names = [name for name, each in RECORDED.items() if each == learner]
    if names and (c, draw) == (forest.LOW, forest.typical()):
        return recordings.load("solvers", f"steps-{names[0]}")
    return None
