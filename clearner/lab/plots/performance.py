"""Figures of many draws."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.inference import Z_95
from clearner.lab.formatting import named, number, round_number, tick
from clearner.lab.plots.sketch import Plot, Scale, Sketch, linear, rows_of, sketch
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


def ranking(summary: pd.DataFrame, measure: str) -> go.Figure:
    """One measure for each estimator, with two Monte Carlo standard errors on either side."""
    values, title = summary[measure], MEASURE_NAMES[measure].lower()
    if measure == "coverage":
        return _rows(values, summary["coverage_se"], np.asarray, axis(title), 34, shapes=[upright(0.95, " 95%")])
    high = 2.5 * values[["direct", "c_learner"]].max()
    x = axis(f"{title} (▶ off the scale)", range=[0, 1.06 * high])
    return _rows(values, summary[f"{measure}_se"], lambda x: np.clip(x, 0, high), x, 290 // len(values))


def bias_sketch(summaries: list[pd.DataFrame], titles: list[str], sentence: str) -> Sketch:
    """Four studies on one axis, which holds every bias but those that a few wild draws decide."""
    pooled = pd.concat(summaries)
    steady = pooled[pooled["bias_se"] <= 3 * pooled["bias_se"].median()]
    scale = Symlog(1.1 * np.nan_to_num((steady["bias"].abs() + 2 * steady["bias_se"]).max()) or 1.0, 0)
    panels = [biases(summary, scale, title) for summary, title in zip(summaries, titles, strict=True)]
    height = 48 + 17 * len(summaries[0])
    caption = "Bias, with two standard errors. A right model sees the true covariates"
    return sketch("Bias with each model right or wrong.", caption, sentence, (height, panels[:2]), (height, panels[2:]))


def biases(summary: pd.DataFrame, scale: Symlog, title: str) -> Plot:
    """Each estimator's bias, with two standard errors on either side."""
    x = Scale("", -scale.limit, scale.limit, {value: round_number(value) for value in scale.ticks}, scale)
    plot = Plot(title, x, rows_of([named(name) for name in summary.index]))
    plot.upright(0)
    for row, (name, (bias, se)) in enumerate(summary[["bias", "bias_se"]].iterrows()):
        if abs(bias) > scale.limit:
            text, anchor = (f"{number(bias, 2)} ▶", "end") if bias > 0 else (f"◀ {number(bias, 2)}", "start")
            plot.text(np.sign(bias) * scale.limit, row, text, anchor)
        else:
            plot.segments((bias - 2 * se, bias + 2 * se), (row, row), LOOKS[name].colour)
            plot.dots(bias, row, LOOKS[name].colour, 5)
    return plot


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


def paired(table: pd.DataFrame) -> go.Figure:
    """Mean differences in absolute error from the C-Learner's, with two standard errors on either side."""
    scale = Symlog.fitting(table["mean"].abs() + 2 * table["mean_se"].fillna(0))
    x = scale.axis("← closer than the C-Learner · further →")
    return _rows(table["mean"], table["mean_se"], lambda x: scale(x).clip(-1, 1), x, 40)


def _rows(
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
