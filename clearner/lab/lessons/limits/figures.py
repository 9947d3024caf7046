"""The figure of /Limits."""

import pandas as pd
import plotly.graph_objects as go

from clearner.lab.figures.performance import estimator_rows, with_two_errors
from clearner.lab.figures.style import axis, upright

MEASURE_NAMES = {
    "bias": "Bias",
    "mae": "Mean absolute error (MAE)",
    "rmse": "Root mean squared error",
    "median_ae": "Median absolute error",
    "coverage": "Coverage of the 95% interval",
}


def ranking(summary: pd.DataFrame, measure: str) -> go.Figure:
    """One measure for each estimator, with two Monte Carlo standard errors on either side."""
    values, title = summary[measure], MEASURE_NAMES[measure]
    table = with_two_errors(values, summary[f"{measure}_se"])
    if measure == "coverage":
        return estimator_rows(table, axis(title), (0, 1), 43, shapes=[upright(0.95, " 95%")])
    high = 2.5 * values[["direct", "c_learner"]].max()
    return estimator_rows(table, axis(title, range=[0, 1.06 * high]), (0, high), 300 // len(values))
