"""The figures printed in the paper, from assets/paper.csv, kept as the text that was printed."""

from collections.abc import Mapping

import pandas as pd

from clearner import formatting
from clearner.fitting.catalogue import ESTIMATORS
from clearner.lab.paths import ASSETS
from clearner.lab.server.state import remembered
from clearner.studies.results import Study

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
BY_RULE = {"val_mse": "c_learner", "bias_shift": "c_learner_shift"}  # the C-Learner's rows in the comments' tables
COMMENT_ROWS = ROWS | {"c_learner": "C-Learner (best validation MSE)", "c_learner_shift": "C-Learner (smallest shift)"}
ANALOGUE = (
    "Ours is an **analogue**, not a replication. The paper fine-tunes DistilBERT in every model, and draws from "
    "405,130 comments whose topic was scored by raters; its numbers are as reported. Our encoder is frozen, and our "
    "comments and propensity model differ."
)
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
    table = table.loc[part["row"].unique(), part["measure"].unique()]
    return table.rename(index=COMMENT_ROWS, columns=MEASURES).rename_axis(index="Reported", columns=None)


def comments_beside(floor: float, ours: Mapping[str, Study]) -> pd.DataFrame:
    """That table with a column of ours after each of its own. Our studies come by the rule that set their C-Learner."""
    summaries = [study.summary().rename({"c_learner": BY_RULE[rule]}) for rule, study in ours.items()]
    summary = pd.concat(summaries).groupby(level=0).first().rename(COMMENT_ROWS)
    theirs, columns = comments_table(floor), {}
    for measure in ("bias", "mae", "coverage"):
        written = summary[measure].combine(summary[f"{measure}_se"], _with_error)
        columns[f"{MEASURES[measure]}: paper"] = theirs[MEASURES[measure]]
        columns[f"{MEASURES[measure]}: our analogue"] = written.reindex(theirs.index, fill_value="–")
    return pd.DataFrame(columns).rename_axis(index=None).replace(" ", "\N{NO-BREAK SPACE}", regex=True)


def comment_extremes(floor: float, what: str) -> list[str]:
    """The EXTREMES of the paper's π̂, for "chance", or of its 1/π̂, for "weight"."""
    part = cells().query(f"table == 'comment_{what}s' and study == '{floor:g}'").set_index("measure")
    return [printed(part.loc[name]) for name in EXTREMES]


def comments_mae(floor: float) -> pd.DataFrame:
    """In the shape of a study's summary, with the C-Learner chosen by validation MSE."""
    part = cells().query(f"table == 'comments' and study == '{floor:g}' and measure == 'mae'")
    part = part[part["row"].isin(ESTIMATORS)]
    return pd.DataFrame({"mae": part.set_index("row")["reported"].astype(float)})


def _with_error(value: float, error: float) -> str:
    return f"{formatting.number(value, 2)} ± {formatting.number(error, 2)}"
