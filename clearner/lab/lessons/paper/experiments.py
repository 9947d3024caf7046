"""The paper's experiments, as plans. Their names are those in the `study` column of assets/paper.csv."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.core.estimators import MAIN
from clearner.fitting.catalogue import available
from clearner.lab.server.state import remembered
from clearner.learners.settings import Boosting
from clearner.scenarios import IHDP, KangSchafer, Scenario
from clearner.studies.plan import Plan

DRAWS = 1000
OVERLAPS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75)
LINEAR = tuple(name for name in available("linear") if name != "aipw_iso")  # which is not in the paper
BOOSTED = (*MAIN, "lagrangian")
TREES = Boosting(subsample=1.0, start="zero")  # as the paper describes them, but at one point of its grid


def linear_plan(n: int, c: float = 1.0, flipped: bool = False, intercept: bool = False, **options: Any) -> Plan:
    """The paper's linear models have no intercept and no split."""
    return Plan.of(KangSchafer(n, c, "paper_tables", flipped), DRAWS, intercept=intercept, **options)


def boosted_plan(scenario: Scenario, draws: int | None = None, truncate: float = 0) -> Plan:
    """Our inference: the tables fit scikit-learn's default propensity, with its L2 penalty, and not the text's L1."""
    from sklearn.linear_model import LogisticRegression

    propensity = LogisticRegression(solver="newton-cholesky")  # the default solver does not converge on raw covariates
    return Plan.of(scenario, draws, learner=TREES, propensity=propensity, estimators=BOOSTED, truncate=truncate)


def kang_schafer_plans() -> dict[str, Plan]:
    plans = {}
    for n in (200, 1000):
        plans[f"linear-{n}"] = linear_plan(n, estimators=LINEAR)
        plans[f"linear-{n}-truncated"] = linear_plan(n, truncate=0.05)
        plans[f"flipped-{n}"] = linear_plan(n, flipped=True)
        # The paper takes CBPS from the R package, whose documented use has an intercept.
        with_cbps = (*MAIN, "tmle_l", "tmle_r", "c_learner_l", "cbps", "cbps_sn")
        plans[f"cbps-{n}"] = linear_plan(n, propensity="cbps", intercept=True, estimators=with_cbps)
    truncated = ("200-truncated", 200, 0.05), ("200-barely-truncated", 200, 0.001)
    for name, n, level in (("200", 200, 0), ("1000", 1000, 0), *truncated):
        plans[f"boosting-{name}"] = boosted_plan(KangSchafer(n, variant="paper_tables"), DRAWS, level)
    return plans


def grid_plans() -> dict[str, Plan]:
    """Boosting as the paper's text has it, with its search and its L1 penalty. That is slow, so it has fewer draws."""
    learner = replace(Boosting.paper_grid(), start="zero")
    options: dict[str, Any] = {"learner": learner, "propensity": "l1", "estimators": BOOSTED}
    return {"boosting-200-grid": Plan.of(KangSchafer(200, variant="paper_tables"), 200, **options)}


def address(table: str) -> dict[str, str]:
    """The query of /Compare that runs a linear table's study at n = 200."""
    special = {"flipped": {"flipped": "true"}, "cbps": {"propensity": "cbps", "intercept": "true"}}
    linear = {"variant": "paper_tables", "intercept": "false", "estimators": ",".join(LINEAR)}
    return linear | special.get(table, {})


def boosting_code(table: str) -> str:
    """The Python that runs a boosting table's first study, since /Compare has no control for its settings."""
    return f"""import clearner
from sklearn.linear_model import LogisticRegression

study = clearner.simulate(
    clearner.KangSchafer(n=200, variant="paper_tables"),
    learner=clearner.Boosting(subsample=1.0, start="zero"),
    propensity=LogisticRegression(solver="newton-cholesky"),
    truncate={0.05 if "truncated" in table else 0},
    estimators={list(BOOSTED)},
)
print(study.summary())"""


def ihdp_plans(source: str | os.PathLike[str]) -> dict[str, Plan]:
    """As in the paper: trees with a model for each arm, and one network with two heads on RieszNet's representer."""
    scenario = IHDP(source)
    return {
        "ihdp-boosting": boosted_plan(scenario),
        "ihdp-neural": Plan.of(
            scenario, learner="neural", propensity="riesznet", joint=True, estimators=(*MAIN, "riesznet")
        ),
    }


@remembered
def fitted_propensities(c: float) -> Array:
    """(draws, rows), at n=200."""
    return linear_plan(200, c).crossfit(range(DRAWS)).out_of_fold().treated


def propensity_statistics(pi: Array, inverse: bool) -> pd.DataFrame:
    """A row for each draw. The tail is the mean of the 5% of rows with the smallest propensities."""
    pi = np.sort(pi[np.isfinite(pi[:, 0])])
    values = 1 / pi if inverse else pi
    tail = values[:, : values.shape[1] // 20].mean(-1)
    return pd.DataFrame({"sd": values.std(-1, ddof=1), "min": values.min(-1), "max": values.max(-1), "tail": tail})
