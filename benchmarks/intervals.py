"""Coverage of the paper's intervals and of those from the implied weights, where the second help and where not."""

from itertools import product

import pandas as pd

from benchmarks.common import heading
from clearner import BetaOverlap, KangSchafer, Scenario, simulate
from clearner.fitting.catalogue import label
from clearner.fitting.method import INTERVALS
from clearner.lab.lessons.paper.report import markdown

DRAWS = 20_000
SIZES, FOLDS, SHAPES = (400, 200), (2, 1), (0.3, 0.5, 1, 3)
SHOWN = ["c_learner", "aipw", "aipw_sn", "tmle", "ipw_sn"]
BIASED = {
    ("Kang–Schafer", 200): KangSchafer(200),
    ("Kang–Schafer", 1000): KangSchafer(1000),
    ("Flipped", 1000): KangSchafer(1000, 2.5, flipped=True, propensity_covariates="true"),
}


def coverage(scenario: Scenario, folds: int | None = None) -> pd.DataFrame:
    """A row for each estimator, and a column for each kind of interval."""
    studies = {kind: simulate(scenario, DRAWS, estimators=SHOWN, folds=folds, intervals=kind) for kind in INTERVALS}
    return pd.DataFrame({kind: study.summary()["coverage"] for kind, study in studies.items()})


def main() -> None:
    heading(f"Coverage of both kinds of interval, {DRAWS:,} draws")
    beta = {(n, k, a): coverage(BetaOverlap(n, a), k) for n, k, a in product(SIZES, FOLDS, SHAPES)}
    rows = []
    for n, k, kind in product(SIZES, FOLDS, INTERVALS):
        shares = {f"a = {a}": f"{beta[n, k, a][kind]['c_learner']:.3f}" for a in SHAPES}
        rows.append({"n": str(n), "Folds": str(k), "Intervals": kind} | shares)
    print(markdown(pd.DataFrame(rows).set_index("n")), end="\n\n")
    others = {("`BetaOverlap`", 200): beta[200, 2, 0.5]} | {case: coverage(each) for case, each in BIASED.items()}
    rows = []
    for (name, n), kind in product(others, INTERVALS):
        shares = {label(estimator): f"{share:.3f}" for estimator, share in others[name, n][kind].items()}
        rows.append({"Scenario": name, "n": f"{n:,}", "Intervals": kind} | shares)
    print(markdown(pd.DataFrame(rows).set_index("Scenario")))


if __name__ == "__main__":
    main()
