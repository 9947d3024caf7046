"""The errors behind two sections of docs/methods.md: scikit-learn regressors as learners, and networks on few rows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.common import heading, race, report
from clearner import KangSchafer, Neural, Scenario, simulate
from clearner.core.arrays import expit
from clearner.core.solvers.neural import descend
from clearner.fitting.catalogue import label
from clearner.lab.lessons.paper.report import markdown
from clearner.lab.lessons.start.forest import LOW, FixedForest

ESTIMATORS = ["direct", "aipw", "aipw_sn", "c_learner"]


@dataclass
class GoodOverlap(Scenario):
    """A curved outcome, and a propensity from 0.2 to 0.8 that is fitted by logistic regression."""

    truth = 0.0

    def draw(self, rng: np.random.Generator) -> Any:
        x = rng.uniform(-1, 1, size=(1000, 3))
        a = rng.random(1000) < expit(x[:, 0] - 0.4 * x[:, 1])
        return x, a, 2 * x[:, 0] + np.sin(3 * x[:, 1]) + 2 * x[:, 0] * x[:, 2] + rng.normal(size=1000)


def regressors() -> None:
    heading("Regressors: mean absolute error over 300 draws, and the C-Learner's coverage")
    models = {
        "random forest": RandomForestRegressor(),
        "nearest neighbours": make_pipeline(StandardScaler(), KNeighborsRegressor()),
        "ridge": Ridge(),
    }
    scenarios = {
        "Kang–Schafer, c = 1": KangSchafer(),
        "Kang–Schafer, c = 1.75": KangSchafer(c=1.75),
        "good overlap": GoodOverlap(),
    }
    rows = []
    for name, model in models.items():
        for case, scenario in scenarios.items():
            summary = simulate(scenario, 300, learner=model, estimators=ESTIMATORS, workers=2).summary()
            rows.append([name, case, *map("{:.3g}".format, summary["mae"]), f"{summary['coverage'].iloc[-1]:.2f}"])
    titles = ["Regressor", "Data", *(f"{label(name)} MAE" for name in ESTIMATORS), "C-Learner coverage"]
    print(markdown(pd.DataFrame(rows, columns=titles).set_index("Regressor")))


def shifting_every(steps: int) -> Any:
    """The solver on the same mini-batches, regrouped into epochs of so many steps."""

    def regrouped(mu: Any, bias: Any, epochs: Iterable[Iterable[Any]], *others: Any) -> Iterator[Any]:
        batches = [batch for epoch in epochs for batch in epoch]
        return descend(mu, bias, [batches[k : k + steps] for k in range(0, len(batches), steps)], *others)

    return regrouped


def few_rows() -> None:
    heading("Networks on few rows: root mean squared error over 1,000 draws")
    scenarios = {"Kang–Schafer, c = 1": KangSchafer(), "c = 1.75": KangSchafer(c=1.75), "the forest": FixedForest(LOW)}
    sizes, rows = {"default": Neural(), "64": Neural(batch_size=64), "8": Neural(batch_size=8)}, []
    for (case, scenario), (size, settings) in product(scenarios.items(), sizes.items()):
        summary = simulate(scenario, 1000, learner=settings, estimators=ESTIMATORS, workers=2).summary()
        rows.append([case, size, *map("{:.3g}".format, summary["rmse"]), f"{summary['coverage'].iloc[-1]:.2f}"])
    titles = ["Data", "`batch_size`", *map(label, ESTIMATORS), "C-Learner coverage"]
    print(markdown(pd.DataFrame(rows, columns=titles).set_index("Data")))
    times = race({size: partial(simulate, KangSchafer(), 100, learner=each) for size, each in sizes.items()})
    for size in ("default", "8"):
        report(f"Time with batch_size {size}, over that with 64", times[size] / times["64"], "×")


def shifts() -> None:
    heading("The same on the forest, over 100 draws, with the shift made more or less often")
    cases = [
        ("`batch_size=64`", "every step", Neural(batch_size=64), descend),
        ("`batch_size=64, lambda0=0`", "every step", Neural(batch_size=64, lambda0=0), descend),
        ("`batch_size=64, epochs=200`", "every step", Neural(batch_size=64, epochs=200), descend),
        ("`batch_size=64, epochs=200`", "every fifth step", Neural(batch_size=64, epochs=200), shifting_every(5)),
        ("default", "every step", Neural(), shifting_every(1)),
        ("default", "every fifth step", Neural(), descend),
    ]
    rows = []
    for name, shifted, settings, solver in cases:
        with patch("clearner.learners.neural.descend", solver):
            summary = simulate(FixedForest(LOW), 100, learner=settings, estimators=ESTIMATORS).summary()
        rows.append([name, shifted, *map("{:.2f}".format, summary["rmse"])])
    titles = ["Setting", "Intercept shifted", *map(label, ESTIMATORS)]
    print(markdown(pd.DataFrame(rows, columns=titles).set_index("Setting")))


if __name__ == "__main__":
    few_rows()
    shifts()
    regressors()
