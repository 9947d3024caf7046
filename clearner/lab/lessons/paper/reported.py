"""The figures printed in the paper, from assets/paper.csv, kept as the text that was printed."""

import pandas as pd

from clearner.fitting.catalogue import ESTIMATORS
from clearner.lab import formatting
from clearner.lab.paths import ASSETS
from clearner.lab.server.state import remembered

COMMENT_FLOORS = (1e-2, 1e-3, 1e-4)
TABLES = {
    "linear": "Linear models",
    "linear_full": "Linear models: more measures, and truncation",
    "linear_coverage": "Linear models: coverage",
    "flipped": "Linear models: the flipped task",
    "weighting": "The dual C-Learner and other weighting estimators",
    "cbps": "Linear models with CBPS propensities",
    "propensities": "Fitted propensities, by c",
    "weights": "Inverse propensities, by c",
    "boosting": "Boosting",
    "boosting_truncated": "Boosting, truncated",
    "boosting_coverage": "Boosting: coverage",
    "ihdp_boosting": "IHDP with boosting",
    "ihdp_neural": "IHDP with networks",
}
ROWS = {name: estimator.label for name, estimator in ESTIMATORS.items()}
MEASURES = formatting.MEASURES | {"sd": "SD", "min": "Min", "max": "Max", "tail": "Tail mean"}
EXTREMES = ("min", "max", "sd", "tail")


@remembered
def cells() -> pd.DataFrame:
    """A row for each printed number: table, study, row, measure, reported, reported_se."""
    return pd.read_csv(ASSETS / "paper.csv", dtype=str, keep_default_na=False)


def printed(cell: pd.Series) -> str:
    return " ± ".join(filter(None, cell[["reported", "reported_se"]])).replace("-", "−")


def comments_table(floor: float) -> pd.DataFrame:
    part = cells().query(f"table == 'comments' and study == '{floor:g}'")
    table = part.assign(text=part.apply(printed, axis=1)).pivot(index="row", columns="measure", values="text")
    names = ROWS | {"c_learner": "C-Learner (best validation MSE)", "c_learner_shift": "C-Learner (smallest shift)"}
    table = table.loc[part["row"].unique(), part["measure"].unique()]
    return table.rename(index=names, columns=MEASURES).rename_axis(index="Reported", columns=None)


def comment_extremes(floor: float, what: str) -> list[str]:
    """The EXTREMES of the paper's π̂, for "chance", or of its 1/π̂, for "weight"."""
    part = cells().query(f"table == 'comment_{what}s' and study == '{floor:g}'").set_index("measure")
    return [printed(part.loc[name]) for name in EXTREMES]


def comments_mae(floor: float) -> pd.DataFrame:
    """In the shape of a study's summary, with the C-Learner chosen by validation MSE."""
    part = cells().query(f"table == 'comments' and study == '{floor:g}' and measure == 'mae'")
    part = part[part["row"].isin(ESTIMATORS)]
    return pd.DataFrame({"mae": part.set_index("row")["reported"].astype(float)})
