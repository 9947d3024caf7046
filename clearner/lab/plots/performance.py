"""Figures of many draws."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.estimators import label
from clearner.core.inference import Z_95
from clearner.lab.formatting import number
from clearner.lab.plots.style import (
    GREY,
    LOOKS,
    ORANGE,
    Symlog,
    arrows,
    axis,
    error_bars,
    figure,
    line,
    log_axis,
    rows_axis,
    upright,
)
from clearner.studies.results import Study

MEASURE_NAMES = {
    "bias": "Bias",
    "mae": "Mean absolute error",
    "rmse": "Root mean squared error",
    "median_ae": "Median absolute error",
    "coverage": "Coverage of the 95% interval",
}


def mae_curves(
    summaries: Mapping[float, pd.DataFrame], x: dict[str, Any], mark: float | None = None, height: int = 380
) -> go.Figure:
    """Mean absolute error against a setting, on a log axis. Values over 10,000 times the least become arrows."""
    values = list(summaries)
    mae = pd.DataFrame({value: summary["mae"] for value, summary in summaries.items()}).T
    ceiling, traces = 1e4 * mae.min(axis=None), []
    for name, column in mae.items():
        texts = [number(value) for value in column]
        traces.append(line(name, values, column, text=texts, hovertemplate="%{text}"))
        if len(beyond := column.index[column > ceiling]):
            traces.append(arrows(name, beyond.to_numpy(), np.full(len(beyond), ceiling), np.ones(len(beyond))))
    title = "mean absolute error" + (" (▲ off the scale)" if (mae > ceiling).any(axis=None) else "")
    low, high = mae.min(axis=None), mae.max(axis=None)
    y = log_axis(title, fine=high < 50 * low, range=np.log10([low / 1.3, min(1.3 * high, ceiling)]))
    return figure(traces, x, y, height, shapes=[] if mark is None else [upright(mark)])


def ranking(summary: pd.DataFrame, measure: str) -> go.Figure:
    """One measure for each estimator, with two Monte Carlo standard errors on either side."""
    values, title = summary[measure], MEASURE_NAMES[measure].lower()
    if measure == "coverage":
        return _rows(values, summary["coverage_se"], np.asarray, axis(title), 34, shapes=[upright(0.95, " 95%")])
    high = 2.5 * values[["direct", "c_learner"]].max()
    x = axis(f"{title} (▶ off the scale)", range=[0, 1.06 * high])
    return _rows(values, summary[f"{measure}_se"], lambda x: np.clip(x, 0, high), x, 290 // len(values))


def biases(summary: pd.DataFrame, scale: Symlog) -> go.Figure:
    x = scale.axis("bias") | {"range": [-1.1, 1.1]}
    return _rows(summary["bias"], summary["bias_se"], lambda x: scale(x).clip(-1, 1), x, 24, labelled=False)


def tails(study: Study) -> go.Figure:
    """The share of draws with an error beyond each size. A finite variance needs a fall steeper than size⁻²."""
    traces, draws = [], len(study.table)
    for name, errors in study.errors.items():
        size = np.sort(errors.dropna().abs().to_numpy())[::-1]
        if len(size) > 1:
            ranks = np.unique(np.geomspace(1, 0.9 * len(size), 60).astype(int))
            traces.append(line(name, size[ranks - 1], ranks / len(size), "lines"))
    typical = np.nan_to_num(study.errors.abs().median().min(), nan=1.0)
    guide = {"x": typical * np.array([2, 2 * draws**0.5]), "y": [1, 1 / draws], "name": "slope −2", "mode": "lines"}
    traces.append(guide | {"line": {"color": GREY, "width": 1}})
    x = log_axis("size of the error (longer tails run off to the right)", range=np.log10([typical / 3, typical * 1e4]))
    return figure(traces, x, log_axis("share of draws with a larger error"), 400)


def intervals(study: Study, name: str, scale: Symlog, draws: int = 100, height: int = 330) -> go.Figure:
    """The first draws' 95% intervals around the truth. Those that miss it are crosses."""
    error, width = study.errors[name].head(draws).dropna(), Z_95 * study.standard_errors[name].head(draws).dropna()
    misses, traces = error.abs() > width, []
    for title, rows, colour, symbol in (("covers", ~misses, GREY, "circle"), ("misses", misses, ORANGE, "x")):
        low, middle, high = (scale(error[rows] + side * width[rows]).clip(-1, 1) for side in (-1, 0, 1))
        bars = error_bars(high - middle, colour) | {"arrayminus": middle - low}
        hover = {"text": [number(value) for value in error[rows]], "hovertemplate": "draw %{x}: %{text}<extra></extra>"}
        marker = {"color": colour, "symbol": np.where(np.abs(middle) == 1, "diamond-open", symbol), "size": 8}
        name_ = f"{title} the truth ({rows.sum()})"
        traces.append(
            {"x": error.index[rows], "y": middle, "mode": "markers", "name": name_, "marker": marker, "error_y": bars}
            | hover
        )
    return figure(traces, axis("draw"), scale.axis(f"{label(name)}: error"), height)


def paired(table: pd.DataFrame, scale: Symlog) -> go.Figure:
    """Mean differences in absolute error from the C-Learner's, with two standard errors on either side."""
    x = scale.axis("← closer than the C-Learner · further →")
    return _rows(table["mean"], table["mean_se"], lambda x: scale(x).clip(-1, 1), x, 40)


def _rows(
    values: pd.Series,
    errors: pd.Series,
    place: Callable[[Any], Any],
    x: dict[str, Any],
    pitch: int,
    labelled: bool = True,
    **layout: Any,
) -> go.Figure:
    """A row for each estimator: its value ± two standard errors. A value that `place` pins to an edge is an arrow."""
    traces = []
    for k, (name, value) in enumerate(values.items()):
        low, middle, high = place(value + np.array([-2, 0, 2]) * errors[name])
        bars = error_bars([high - middle], LOOKS[name].colour) | {"arrayminus": [middle - low]}
        text = {
            "text": [number(value)],
            "textposition": "top center",
            "textfont": {"size": 14},
            "hovertemplate": "%{text}",
        }
        trace = line(
            name, [middle], [k], "markers+text" if labelled else "markers", error_x=bars, cliponaxis=False, **text
        )
        pinned = value != 0 and place(value) == place(0.999 * value)
        trace["marker"] |= {"size": 12} | ({"symbol": "arrow-right" if value > 0 else "arrow-left"} if pinned else {})
        traces.append(trace)
    y = rows_axis([label(name) for name in values.index]) | {"range": [len(values) - 0.5, -0.6 - 0.4 * labelled]}
    margin = {"l": 10, "r": 10, "t": 5, "b": 5}
    return figure(traces, x, y, 35 + 35 * labelled + pitch * len(values), showlegend=False, margin=margin, **layout)
