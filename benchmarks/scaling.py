"""`estimate` with networks and with boosting on large tables: its time and, with --draws, its coverage."""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import clearner
from benchmarks import coverage
from benchmarks.common import heading, race, report
from benchmarks.large_table import table
from clearner.core.inference import Z_95
from clearner.lab.lessons.paper.report import markdown

COVERAGE_ROWS = 15_000


def networks() -> None:
    clearner.estimate(table(300), "a", "y", learner="neural")  # loads PyTorch
    seconds = {}
    for rows in (3_000, 10_000, 30_000, 100_000):
        frame, start = table(rows), time.perf_counter()
        clearner.estimate(frame, "a", "y", learner="neural")
        seconds[rows] = time.perf_counter() - start
        report(f"Networks on {rows:,} rows", seconds[rows], "s")
    report("Time for ten times the rows, from 10,000", seconds[100_000] / seconds[10_000], "×")


def doubleml(frame: pd.DataFrame) -> None:
    from doubleml import DoubleMLData, DoubleMLIRM
    from xgboost import XGBClassifier, XGBRegressor

    models = XGBRegressor(n_estimators=100), XGBClassifier(n_estimators=100)
    with warnings.catch_warnings(action="ignore"):  # of extreme propensities
        DoubleMLIRM(DoubleMLData(frame, "y", "a"), *models, n_folds=2).fit()


def boosting() -> None:
    frame = table(100_000)
    runners = {"ours": lambda: clearner.estimate(frame, "a", "y", learner="boosting"), "peer": lambda: doubleml(frame)}
    times = race(runners)
    what = f"Boosting on 100,000 rows ({times['ours']:.1f} s), as a multiple of DoubleMLIRM"
    report(what, times["ours"] / times["peer"], "×")


def one_draw(learner: str, draw: int) -> pd.Series:
    frame = coverage.table("curved", "continuous", draw, COVERAGE_ROWS)
    return clearner.estimate(frame, "a", "y", learner=learner).table.loc["c_learner"]


def cover(learner: str, draws: int) -> dict[str, str]:
    found = pd.DataFrame(Parallel(-1)(delayed(one_draw)(learner, draw) for draw in range(draws)))
    error = found["estimate"] - coverage.true_effects("curved", "continuous")["ate"]
    report(f"{learner}: mean standard error", found["se"].mean())
    return {
        "Learner": learner,
        "Coverage": coverage.coverage_cell(np.mean(error.abs() <= Z_95 * found["se"])),
        "Bias": coverage.bias_cell(error.mean()),
        "RMSE": f"{np.sqrt(np.mean(error**2)):.3f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, help="measure coverage over so many draws, and not time")
    draws = parser.parse_args().draws
    if draws:
        heading(f"The C-Learner's ATE on the curved design, {draws} draws of {COVERAGE_ROWS:,} rows")
        rows = [cover(learner, draws) for learner in ("boosting", "neural")]
        print(markdown(pd.DataFrame(rows).set_index("Learner")))
    else:
        heading("20 covariates, two folds, seven estimators")
        boosting()
        networks()


if __name__ == "__main__":
    main()
