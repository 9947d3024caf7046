"""The figure of /Limits."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.lab.figures.performance import estimator_rows
from clearner.lab.figures.style import axis, upright

MEASURE_NAMES = {
    "bias": "Bias",
    "mae": "Mean absolute error",
    "rmse": "Root mean squared error",
    "median_ae": "Median absolute error",
    "coverage": "Coverage of the 95% interval",
}


def ranking(summary: pd.DataFrame, measure: str) -> go.Figure:
    """One measure for each estimator, with two Monte Carlo standard errors on either side."""
    values, title = summary[measure], MEASURE_NAMES[measure].lower()
    if measure == "coverage":
        return estimator_rows(
            values, summary["coverage_se"], np.asarray, axis(title), 34, shapes=[upright(0.95, " 95%")]
        )
    high = 2.5 * values[["direct", "c_learner"]].max()
    x = axis(f"{title} (▶ off the scale)", range=[0, 1.06 * high])
    return estimator_rows(values, summary[f"{measure}_se"], lambda x: np.clip(x, 0, high), x, 290 // len(values))
