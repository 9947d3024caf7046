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
WARNED, SILENT = "Warned", "Missed without warning"


class Case(NamedTuple):
    description: str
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
SMALL = partial(confounded, rows=500)
WIDE = partial(confounded, rows=100, columns=15)
CASES = {
    "rare events": Case("rare events (1.5% risk)", events, 0),
    "costs with a long tail": Case("long-tailed costs", costs, 0),
    "class weights": Case(
        "propensity fitted with class weights",
        partial(confounded, shift=-2.5),
        1,
        {"propensity": LogisticRegression(class_weight="balanced")},
    ),
    "trial, random forest": Case(
        "randomised trial with a random forest propensity", TRIAL, 1, {"propensity": RandomForestClassifier()}
    ),
    "trial, XGBoost": Case(
        "randomised trial with an XGBoost propensity", TRIAL, 1, {"propensity": XGBClassifier(n_jobs=1)}
    ),
    "trial, XGBoost, no split": Case(
        "the same without cross-fitting", TRIAL, 1, {"propensity": XGBClassifier(n_jobs=1), "folds": 1}
    ),
    "boosting, no split": Case("boosting without cross-fitting", SMALL, 1, {"learner": "boosting", "folds": 1}),
    "80 clusters, 10 covariates": Case("80 clusters with 10 covariates", clustered, 1, {"cluster": "group"}),
    "100 rows, 15 covariates": Case("100 rows with 15 covariates", WIDE, 1),
    "the same, intervals from the weights": Case(
        'the same with `intervals="weights"`', WIDE, 1, {"intervals": "weights"}
    ),
    "codes as numbers": Case("confounding area codes treated as numeric", coded, 1),
    "codes as the cluster": Case("confounding area codes given as `cluster`", coded, 1, {"cluster": "area"}),
    "clean, 300 rows": Case("300 rows", partial(confounded, rows=300), 1, clean=True),
    "clean, 1,000 rows, a fifth treated": Case(
        "a fifth of 1,000 rows treated", partial(confounded, shift=-1.5), 1, clean=True
    ),
    "clean, common events": Case("common events (15% risk)", partial(events, treated=300, risk=0.15), 0, clean=True),
    "clean, codes that do not confound": Case(
        "area codes that do not confound", partial(coded, strength=0), 1, clean=True
    ),
    "clean, 200 clusters, 3 covariates": Case(
        "200 clusters with 3 covariates", partial(clustered, clusters=200, columns=3), 1, {"cluster": "group"}, True
    ),
    "clean, boosting, 500 rows": Case("boosting on 500 rows", SMALL, 1, {"learner": "boosting"}, True),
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
        for name, case in CASES.items():
            missed, warned = np.array(pool(delayed(one_draw)(name, draw) for draw in range(draws))).T
            shares[case.description] = 1 - missed.mean(), warned.mean(), (missed & ~warned).mean()
    table = pd.DataFrame.from_dict(shares, orient="index", columns=["Coverage", WARNED, SILENT])
    clean = table.loc[[case.description for case in CASES.values() if case.clean]]
    for title, part in (("Difficult case", table.drop(clean.index)), ("Easy case", clean)):
        print(markdown(part.map("{:.3f}".format).rename_axis(title)), end="\n\n")
    report("The largest share that misses with no warning", table[SILENT].max())
    report("The largest share of clean tables with a warning", clean[WARNED].max())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=DRAWS)
    measure(parser.parse_args().draws)
