"""`estimate` on a million rows, against DoubleML with the same models and number of folds."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import clearner
from benchmarks.common import heading, peak_gb, race, report

ROWS, COVARIATES = 1_000_000, 20


def table(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, COVARIATES))
    slopes = rng.normal(size=(2, COVARIATES)) / np.sqrt(COVARIATES)
    a = rng.random(rows) < 1 / (1 + np.exp(-x @ slopes[0]))
    return pd.DataFrame(x).add_prefix("x").assign(a=a.astype(int), y=x @ slopes[1] + a + rng.normal(size=rows))


def ours(frame: pd.DataFrame, folds: int) -> float:
    result = clearner.estimate(frame, "a", "y", folds=folds)
    assert result.notes  # the diagnostics are part of the work
    return result.table["estimate"]["aipw"]


def doubleml(frame: pd.DataFrame, folds: int) -> float:
    from doubleml import DoubleMLData, DoubleMLIRM
    from sklearn.linear_model import LinearRegression, LogisticRegression

    model = DoubleMLIRM(DoubleMLData(frame, "y", "a"), LinearRegression(), LogisticRegression(C=np.inf), n_folds=folds)
    return model.fit().coef[0]


def against_doubleml(frame: pd.DataFrame, folds: int) -> None:
    times = race({"ours": lambda: ours(frame, folds), "peer": lambda: doubleml(frame, folds)}, rounds=7)
    what = f"{folds} folds ({times['ours']:.2f} s): faster than DoubleMLIRM ({times['peer']:.1f} s)"
    report(what, times["peer"] / times["ours"], "×")


def main() -> None:
    heading("1,000,000 rows × 20 covariates, linear ATE, seven estimators")
    large, small = table(ROWS), table(ROWS // 10)
    for folds in (2, 5):
        against_doubleml(large, folds)
    times = race({"large": lambda: ours(large, 2), "small": lambda: ours(small, 2)}, rounds=7)
    report("Time for ten times the rows", times["large"] / times["small"], "×")
    code = f"from benchmarks.large_table import *; ours(table({ROWS}), 5)"
    report("Peak memory with 5 folds, the frame included", peak_gb(code), "GB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        pyarrow.csv.write_csv(pa.Table.from_pandas(large), path)
        code = f"import clearner; clearner.estimate({str(path)!r}, 'a', 'y', folds=5).notes"
        report(f"The same from a CSV of {path.stat().st_size / 1e6:.0f} MB", peak_gb(code), "GB")


if __name__ == "__main__":
    main()
