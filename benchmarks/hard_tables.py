"""Tables on which an interval is likely to miss, and clean ones: how often it misses with no warning."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from xgboost import XGBClassifier

import clearner
from benchmarks.common import heading, report
from clearner.core.arrays import Array, expit
from clearner.lab.lessons.paper.report import markdown

Rng = np.random.Generator
DRAWS = 1000
SILENT = "Misses, with no warning"


class Case(NamedTuple):
    table: Callable[[Rng], pd.DataFrame]
    effect: float
    options: dict[str, Any] = {}  # noqa: RUF012
    clean: bool = False


def _frame(x: Array, a: Array, y: Array) -> pd.DataFrame:
    return pd.DataFrame(x.T).add_prefix("x").assign(a=a * 1, y=y * 1)


def confounded(rng: Rng, rows: int = 1000, columns: int = 5, shift: float = 0, slope: float = 0.5) -> pd.DataFrame:
    x = rng.normal(size=(columns, rows))
    a = rng.random(rows) < expit(shift + slope * (x[0] - x[1]))
    return _frame(x, a, x[0] + 0.5 * x[1] - 0.5 * x[2] + a + rng.normal(size=rows))


def events(rng: Rng, treated: int = 60, risk: float = 0.015) -> pd.DataFrame:
    return _frame(rng.normal(size=(3, 1000)), np.arange(1000) < treated, rng.random(1000) < risk)


def costs(rng: Rng) -> pd.DataFrame:
    y = (rng.random(1000) < 0.2) * rng.lognormal(7, 1.5, 1000)
    return _frame(rng.normal(size=(3, 1000)), np.arange(1000) < 100, y)


def clustered(rng: Rng, clusters: int = 80, columns: int = 10) -> pd.DataFrame:
    """Ten rows share each cluster's covariates, treatment and noise, and add noise of their own."""
    frame = confounded(rng, clusters, columns).rename_axis("group").reset_index().loc[np.arange(clusters).repeat(10)]
    return frame.assign(y=frame["y"] + rng.normal(size=len(frame))).reset_index(drop=True)


def coded(rng: Rng, strength: float = 1) -> pd.DataFrame:
    """Thirty areas, numbered in no useful order, move both the treatment and the outcome."""
    x, area = rng.normal(size=(2, 1500)), rng.integers(30, size=1500)
    level = rng.normal(size=30)[area]
    a = rng.random(1500) < expit(0.5 * x[0] + strength * level)
    return _frame(x, a, x[0] + level + a + rng.normal(size=1500)).assign(area=10_000 + 37 * area)


TRIAL = partial(confounded, rows=500, slope=0)
CASES = {
    "rare events": Case(events, 0),
    "costs with a long tail": Case(costs, 0),
    "class weights": Case(
        partial(confounded, shift=-2.5), 1, {"propensity": LogisticRegression(class_weight="balanced")}
    ),
    "trial, random forest": Case(TRIAL, 1, {"propensity": RandomForestClassifier()}),
    "trial, XGBoost": Case(TRIAL, 1, {"propensity": XGBClassifier(n_jobs=1)}),
    "trial, XGBoost, no split": Case(TRIAL, 1, {"propensity": XGBClassifier(n_jobs=1), "folds": 1}),
    "boosting, no split": Case(partial(confounded, rows=500), 1, {"learner": "boosting", "folds": 1}),
    "80 clusters, 10 covariates": Case(clustered, 1, {"cluster": "group"}),
    "100 rows, 15 covariates": Case(partial(confounded, rows=100, columns=15), 1),
    "the same, intervals from the weights": Case(
        partial(confounded, rows=100, columns=15), 1, {"intervals": "weights"}
    ),
    "codes as numbers": Case(coded, 1),
    "codes as the cluster": Case(coded, 1, {"cluster": "area"}),
    "clean, 300 rows": Case(partial(confounded, rows=300), 1, clean=True),
    "clean, 1,000 rows, a fifth treated": Case(partial(confounded, shift=-1.5), 1, clean=True),
    "clean, common events": Case(partial(events, treated=300, risk=0.15), 0, clean=True),
    "clean, codes that do not confound": Case(partial(coded, strength=0), 1, clean=True),
    "clean, 200 clusters, 3 covariates": Case(
        partial(clustered, clusters=200, columns=3), 1, {"cluster": "group"}, True
    ),
    "clean, boosting, 500 rows": Case(partial(confounded, rows=500), 1, {"learner": "boosting"}, True),
}


def one_draw(name: str, draw: int) -> tuple[bool, bool]:
    """Whether the C-Learner's interval misses, and whether there is a warning. A refusal counts as both."""
    warnings.simplefilter("ignore")
    case = CASES[name]
    try:
        result = clearner.estimate(case.table(np.random.default_rng([1, draw])), "a", "y", **case.options)
    except clearner.InputError:
        return True, True
    low, high = result.table.loc["c_learner", ["ci_low", "ci_high"]]
    return not low <= case.effect <= high, bool(result.warnings)


def measure(draws: int) -> None:
    heading(f"Hard tables and clean ones, {draws:,} draws")
    shares = {}
    with Parallel(-1) as pool:
        for name in CASES:
            missed, warned = np.array(pool(delayed(one_draw)(name, draw) for draw in range(draws))).T
            shares[name] = 1 - missed.mean(), warned.mean(), (missed & ~warned).mean()
    table = pd.DataFrame.from_dict(shares, orient="index", columns=["Covers", "Warns", SILENT])
    print(markdown(table.map("{:.3f}".format)))
    report("The largest share that misses with no warning", table[SILENT].max(), at_most=0.08)
    clean = [name for name, case in CASES.items() if case.clean]
    report("The largest share of clean tables with a warning", table["Warns"][clean].max(), at_most=0.05)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=DRAWS)
    measure(parser.parse_args().draws)
