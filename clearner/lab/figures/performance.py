"""Figures of many draws that several lessons show."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.inference import Z_95
from clearner.lab.figures.sketch import Plot, Scale, linear
from clearner.lab.figures.style import (
    GREY,
    LOOKS,
    ORANGE,
    Symlog,
    arrows,
    error_bars,
    figure,
    line,
    log_axis,
    rows_axis,
    upright,
)
from clearner.lab.formatting import named, number, tick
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
        traces.append(line(name, values, column, text=texts, hovertemplate="%{text}"))
        if len(beyond := column.index[column > ceiling]):
            traces.append(arrows(name, beyond.to_numpy(), np.full(len(beyond), ceiling), np.ones(len(beyond))))
    title = "mean absolute error" + (" (▲ off the scale)" if (mae > ceiling).any(axis=None) else "")
    low, high = mae.min(axis=None), mae.max(axis=None)
    y = log_axis(title, fine=high < 50 * low, range=np.log10([low / 1.3, min(1.3 * high, ceiling)]))
    return figure(traces, x, y, height, shapes=[] if mark is None else [upright(mark)])


def interval_panel(study: Study, name: str, scale: Symlog | None, draws: int, title: str) -> Plot:
    """The first draws' 95% intervals around the truth. Those that miss it are thicker, and have a ring."""
    error, width = study.errors[name].head(draws), Z_95 * study.standard_errors[name].head(draws)
    scale, misses = scale or Symlog.fitting(error.abs() + width), error.abs() > width
    y = Scale("estimate − truth", -scale.limit, scale.limit, {value: tick(value) for value in scale.ticks}, scale)
    title = f"{title}: {misses.sum()} of these {error.count()} miss"
    plot = Plot(title, linear("draw", -1, len(error)), y)
    plot.level(0)
    for rows, colour, missed in ((~misses, GREY, False), (misses, ORANGE, True)):
        at, middle = error.index[rows].to_numpy(), error[rows].to_numpy()
        plot.segments((at, at), (middle - width[rows].to_numpy(), middle + width[rows].to_numpy()), colour, 2 + missed)
        plot.dots(at, middle.clip(y.low, y.high), colour, 2.5 + 1.5 * missed, hollow=missed)
    return plot


def estimator_rows(
    values: pd.Series,
    errors: pd.Series,
    place: Callable[[Any], Any],
    x: dict[str, Any],
    pitch: int,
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
        trace = line(name, [middle], [k], "markers+text", error_x=bars, cliponaxis=False, **text)
        pinned = value != 0 and place(value) == place(0.999 * value)
        trace["marker"] |= {"size": 12} | ({"symbol": "arrow-right" if value > 0 else "arrow-left"} if pinned else {})
        traces.append(trace)
    y = rows_axis([named(name) for name in values.index]) | {"range": [len(values) - 0.5, -1]}
    margin = {"l": 10, "r": 10, "t": 5, "b": 5}
    return figure(traces, x, y, 70 + pitch * len(values), showlegend=False, margin=margin, **layout)
