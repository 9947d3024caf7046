"""Coverage of the paper's intervals and of those from the implied weights, where the second help and where not."""

import pandas as pd

from benchmarks.common import heading, report
from clearner import BetaOverlap, KangSchafer, Scenario, simulate
from clearner.fitting.catalogue import label
from clearner.fitting.method import INTERVALS
from clearner.lab.lessons.paper.report import markdown

DRAWS = 20_000
SHAPES = (0.3, 0.5, 1, 3)
SHOWN = ["c_learner", "aipw", "aipw_sn", "tmle", "ipw_sn"]
BIASED = {
    "Kang–Schafer, both models wrong, n = 200": KangSchafer(200),
    "The same, n = 1,000": KangSchafer(1000),
    "Flipped, right propensity, c = 2.5, n = 1,000": KangSchafer(1000, 2.5, flipped=True, propensity_covariates="true"),
}


def coverage(scenario: Scenario, folds: int | None = None) -> pd.DataFrame:
    """A row for each estimator, and a column for each kind of interval."""
    studies = {kind: simulate(scenario, DRAWS, estimators=SHOWN, folds=folds, intervals=kind) for kind in INTERVALS}
    return pd.DataFrame({kind: study.summary()["coverage"] for kind, study in studies.items()})


def cells(table: pd.DataFrame) -> pd.Series:
    return table.map("{:.3f}".format).agg(" → ".join, axis=1).rename(label)


def main() -> None:
    heading(f"Coverage, influence → weights, {DRAWS:,} draws")
    beta = {(n, k, a): coverage(BetaOverlap(n, a), k) for n in (400, 200) for k in (2, 1) for a in SHAPES}
    rows = {
        f"n = {n}, {'2 folds' if k == 2 else 'no split'}": [cells(beta[n, k, a])["C-Learner"] for a in SHAPES]
        for n, k, _ in beta
    }
    print(markdown(pd.DataFrame(rows, [f"a = {a}" for a in SHAPES]).T), end="\n\n")
    others = {"Beta(0.5, 1), n = 200, 2 folds": beta[200, 2, 0.5]} | {name: coverage(s) for name, s in BIASED.items()}
    print(markdown(pd.DataFrame({name: cells(table) for name, table in others.items()}).T))
    for (n, k, a), table in beta.items():
        what = f"The C-Learner, from weights: n = {n}, {k} fold(s), a = {a}"
        report(what, table["weights"]["c_learner"], at_least=0.92, at_most=0.97)


if __name__ == "__main__":
    main()
