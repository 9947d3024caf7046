"""Each printed number beside ours, with a verdict."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.lab.lessons.paper import reported
from clearner.lab.lessons.paper.experiments import fitted_propensities, propensity_statistics
from clearner.lab.lessons.paper.reasons import misprint, reason
from clearner.lab.server import recordings
from clearner.lab.server.state import remembered
from clearner.studies.results import Study

AGREES, DIFFERS, HEAVY, NOT_RUN = VERDICTS = "agrees", "differs", "too heavy-tailed", "not run"
STANDARD_ERRORS = 3  # among some 400 cells, two would mark twenty as differing by chance
DOMINANT = 50  # a mean is too heavy-tailed to compare if one draw is this many times the mean size
LOPSIDED = 10  # or if the paper's standard error is this many times ours
RULE = (
    f"A number *{AGREES}* if the two lie within {STANDARD_ERRORS} standard errors of their difference, plus the "
    f"paper's rounding. Where the paper gives no usable standard error, ours stands in. A mean is *{HEAVY}* to "
    f"compare if the absolute error of one of our draws is over {DOMINANT} times the mean absolute error, or if the "
    f"paper's standard error is over {LOPSIDED} times ours."
)


class Ours(NamedTuple):
    ours: float
    ours_se: float
    heavy: bool = False
    median: float = np.nan  # of a statistic of the propensities


@remembered
def compare(table: str) -> pd.DataFrame:
    """The table's printed cells, with the columns of `Ours`, a verdict, a `distance`, and a reason if they differ."""
    cells = reported.cells().query("table == @table")
    rerun = cells.query("study == 'boosting-200'").assign(study="boosting-200-grid")
    from_r = cells.query("row == 'tmle_l'").assign(row="tmle_r")  # the paper's TMLE-L rows come from R's package
    cells = pd.concat([cells, from_r.set_axis(from_r.index + 1.5)]).sort_index()  # a row just below TMLE-L
    cells = pd.concat([cells, rerun], ignore_index=True)
    cells = cells.join(pd.DataFrame([_ours(cell) for _, cell in cells.iterrows()]))
    cells["verdict"] = cells.apply(verdict, axis=1)
    cells["distance"] = cells.apply(distance, axis=1)
    cells["reason"] = [
        misprint(cell) or reason(cell) if cell["verdict"] == DIFFERS else "" for _, cell in cells.iterrows()
    ]
    return cells


def verdict(cell: pd.Series) -> str:
    if np.isnan(cell["ours"]):
        return NOT_RUN
    if misprint(cell):
        return DIFFERS
    if cell["heavy"] or (cell["measure"] in ("bias", "mae") and _their_error(cell) > LOPSIDED * cell["ours_se"]):
        return HEAVY
    return AGREES if abs(distance(cell)) <= STANDARD_ERRORS else DIFFERS


@np.errstate(divide="ignore")
def distance(cell: pd.Series) -> float:
    """Ours minus the paper's, in standard errors of the difference, after allowing for the paper's rounding."""
    rounding = 10.0 ** int(Decimal(cell["reported"]).as_tuple().exponent) / 2
    difference = cell["ours"] - float(cell["reported"])
    beyond = difference - np.clip(difference, -rounding, rounding)
    return float(beyond / np.hypot(_their_error(cell), cell["ours_se"])) if beyond else 0.0


def _their_error(cell: pd.Series) -> float:
    usable = cell["reported_se"] and cell["measure"] != "rmse"  # beside an RMSE, the paper prints the MSE's error
    return float(cell["reported_se"] if usable else cell["ours_se"])


def tally(tables: list[str]) -> pd.Series:
    return pd.concat(map(compare, tables))["verdict"].value_counts().reindex(VERDICTS, fill_value=0)


def _ours(cell: pd.Series) -> Ours:
    study, row, measure = cell["study"], cell["row"], cell["measure"]
    if study == "overlap":
        values = _statistics(float(row), cell["table"] == "weights")[measure]
        return Ours(values.mean(), values.sem(), values.max() > DOMINANT * values.mean(), values.median())
    if row in ("cbps", "cbps_sn"):  # R's package adds an intercept, which the paper's other linear models lack
        study = study.replace("linear", "cbps")
    summary = _summary(study)
    if row not in summary.index:
        return Ours(np.nan, np.nan)
    heavy = measure in ("bias", "mae", "rmse") and summary["worst"][row] > DOMINANT * summary["mae"][row]
    return Ours(summary[measure][row], summary[f"{measure}_se"][row], heavy)


def recorded(table: str) -> list[Study]:
    """The studies behind our side of a table. There are none where it is computed live."""
    return [_recording(name) for name in compare(table)["study"].unique() if name != "overlap"]


def _recording(name: str) -> Study:
    return recordings.load("ihdp" if name.startswith("ihdp") else "grid" if name.endswith("grid") else "paper", name)


@remembered
def _summary(name: str) -> pd.DataFrame:
    study = _recording(name)
    return study.summary().assign(worst=study.errors.abs().max())


@remembered
def _statistics(c: float, inverse: bool) -> pd.DataFrame:
    return propensity_statistics(fitted_propensities(c), inverse)
