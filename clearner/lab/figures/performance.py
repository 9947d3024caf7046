"""Figures of many draws that several lessons show."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.inference import Z_95
from clearner.formatting import named, number, tick
from clearner.lab.figures import style
from clearner.lab.figures.sketch import Plot, Scale, linear
from clearner.lab.figures.style import GREY, ORANGE, Limits, Symlog
from clearner.studies.results import Study


def mae_curves(
    summaries: Mapping[Any, pd.DataFrame], x: dict[str, Any], mark: float | None = None, height: int = 380
) -> go.Figure:
    """Mean absolute error against a setting, on a log axis. Values over 10,000 times the least become arrows."""
    values = list(summaries)
    mae = pd.DataFrame({value: summary["mae"] for value, summary in summaries.items()}).T
    ceiling, traces = 1e4 * mae.min(axis=None), []
    for name, column in mae.items():
        texts = [number(value) for value in column]
        traces.append(style.line(name, values, column, text=texts, hovertemplate="%{text}"))
        if len(beyond := column.index[column > ceiling]):
            traces.append(style.arrows(name, beyond.to_numpy(), np.full(len(beyond), ceiling), np.ones(len(beyond))))
    title = "mean absolute error" + (" (▲ off the scale)" if (mae > ceiling).any(axis=None) else "")
    low, high = mae.min(axis=None), mae.max(axis=None)
    y = style.log_axis(title, fine=high < 50 * low, range=np.log10([low / 1.3, min(1.3 * high, ceiling)]))
    return style.figure(traces, x, y, height, shapes=[] if mark is None else [style.upright(mark)])


def interval_panel(study: Study, name: str, scale: Symlog | None, draws: int, title: str) -> Plot:
    """The first draws' 95% intervals around the truth. Those that miss it are thicker, and have a ring."""
    error, width = study.errors[name].head(draws), Z_95 * study.standard_errors[name].head(draws)
    scale, misses = scale or Symlog.fitting(error.abs() + width), error.abs() > width
    y = Scale("estimate − truth", -scale.limit, scale.limit, {value: tick(value) for value in scale.ticks}, scale)
    title = f"{title}: {misses.sum()} of these {error.count()} miss"
    plot = Plot(title, linear("draw", -1, len(error)), y)
    plot.level(0)
    for rows, colour, thickness, radius, ringed in ((~misses, GREY, 2, 2.5, False), (misses, ORANGE, 3, 4, True)):
        at, middle, half = error.index[rows].to_numpy(), error[rows].to_numpy(), width[rows].to_numpy()
        plot.segments((at, at), (middle - half, middle + half), colour, thickness)
        plot.dots(at, middle.clip(y.low, y.high), colour, radius, hollow=ringed)
    return plot


def estimator_rows(
    table: pd.DataFrame, x: dict[str, Any], limits: Limits, pitch: int, place: Any = np.asarray, **layout: Any
) -> go.Figure:
    """A row for each estimator: its estimate and interval, which `place` puts on the axis, within its `limits`."""
    traces = []
    for k, (name, row) in enumerate(table.iterrows()):
        places = place(row[["ci_low", "estimate", "ci_high"]])
        low, middle, high = np.clip(places, *limits)
        side = "top left" if places[1] > limits[1] else "top right" if places[1] < limits[0] else "top center"
        text = number(row["estimate"]) + ("" if side == "top center" else ", off the scale")
        trace = style.within(name, [places[1]], [k], limits, "markers+text", text=[text], hoverinfo="skip")
        bars = style.error_bars([high - middle], trace["marker"]["color"]) | {"arrayminus": [middle - low]}
        traces.append(trace | {"error_x": bars, "textposition": side, "textfont": {"size": 14}})
    y = style.rows_axis([named(name) for name in table.index]) | {"range": [len(table) - 0.6, -1.6]}
    margin = {"t": 22, "b": 0, "r": 10}
    return style.figure(traces, x, y, 62 + pitch * len(table), showlegend=False, margin=margin, **layout)
