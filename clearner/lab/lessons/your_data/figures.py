"""Figures of one table's estimates, propensities and balance."""

import html

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.arrays import Array, Mask, logit
from clearner.formatting import named, number, round_number
from clearner.lab.figures import style
from clearner.lab.figures.performance import estimator_rows
from clearner.lab.figures.style import BLUE, ORANGE, Limits, Trace, axis, figure, rows_axis, upright

MOST_COVARIATES = 15
EDGE = 1e-6  # propensities beyond this go into the end bars
TICKS = (1e-6, 0.01, 0.1, 0.5, 0.9, 0.99, 0.9999)


def span(table: pd.DataFrame, *also: float) -> Limits:
    """A range that holds the well-behaved intervals. Estimates beyond it are marked at its edge."""
    near = (table["estimate"] - table["estimate"].median()).abs() <= 6 * table["se"].median()
    tame = table[near & (table["se"] <= 3 * table["se"].median())]
    tame = table.dropna() if tame.empty else tame
    low, high = min([tame["ci_low"].min(), *also]), max([tame["ci_high"].max(), *also])
    margin = 0.08 * (high - low) or 1.0
    return low - margin, high + margin


def forest(
    table: pd.DataFrame,
    title: str,
    experiment: float | None = None,
    is_effect: bool = False,
    naive: float | None = None,
) -> go.Figure:
    """The title is plain text. An effect has a line at zero."""
    marks = experiment, naive, 0.0 if is_effect else None
    limits, shapes = span(table, *(mark for mark in marks if mark is not None)), []
    if is_effect:
        shapes.append(upright(0, " no effect " if experiment is None else "", "solid", leftward=sum(limits) < 0))
    if experiment is not None:
        limits = limits[0], max(limits[1], experiment + 0.45 * (experiment - limits[0]))  # room for its label
        shapes.append(upright(experiment, f" experiment:<br> {number(experiment)}"))
    if naive is not None:
        shapes.append(upright(naive, f" labelled rows alone: {number(naive)} ", leftward=2 * naive > sum(limits)))
    x = axis(html.escape(title, quote=False).replace("\n", "<br>"), range=limits, zeroline=False)
    rows = estimator_rows(table, x, limits, max(33, 266 // len(table)), shapes=shapes)
    return rows.update_shapes(layer="below", line_width=1, selector={"x0": 0})  # numbers near zero stay legible


def against_truncation(estimates: pd.DataFrame, limits: Limits) -> go.Figure:
    traces = []
    for name, values in estimates.items():
        x, y = np.arange(len(values)), values.to_numpy()
        shown, texts = y.clip(*limits), [number(value) for value in y]
        beyond = np.abs(y - shown) > 0
        traces.append(style.line(name, x, shown, text=texts, hovertemplate="%{text}"))
        traces.append(style.arrows(name, x[beyond], shown[beyond], y[beyond] > limits[1]))
    levels = style.truncation_axis(list(estimates.index))
    return figure(traces, levels, axis("estimate (▲▼ off the scale)", range=limits), 400)


def over_splits(estimates: pd.DataFrame, limits: Limits) -> go.Figure:
    jitter, traces = np.linspace(-0.25, 0.25, len(estimates)), []
    for k, (name, values) in enumerate(estimates.items()):
        trace = style.within(name, values, k + jitter, limits, "markers")
        traces.append(trace | {"text": [number(value) for value in values], "hovertemplate": "%{text}"})
    x, y = axis("estimate (◀▶ off the scale)", range=limits), rows_axis([named(name) for name in estimates])
    return figure(traces, x, y, 90 + 37 * len(estimates.columns), showlegend=False)


def balance(table: pd.DataFrame) -> go.Figure:
    """The terms that are least balanced after weighting."""
    table = table.sort_values("after", key=abs, ascending=False).head(MOST_COVARIATES)
    looks: dict[str, Trace] = {
        "before": {"color": ORANGE, "symbol": "circle-open", "line": {"width": 2}},
        "after": {"color": BLUE, "symbol": "diamond"},
    }
    traces = [
        {"x": table[when].to_numpy(), "y": list(range(len(table))), "mode": "markers", "name": f"{when} weighting"}
        | {"marker": look | {"size": 11}, "hovertemplate": "%{x:.2f}"}
        for when, look in looks.items()
    ]
    shapes = [upright(edge, dash="dot") for edge in (-0.1, 0.1)]
    x = axis("difference in means, in standard deviations")
    return figure(traces, x, rows_axis(list(table.index)), 130 + 27 * len(table), shapes=shapes)


def propensities(pi: Array, a: Mask, height: int = 328, arm: str = "treated", left: Array | None = None) -> go.Figure:
    """Counts by arm. Both axes are stretched, because the damage is done by a few rows very near 0 or 1.

    `left` is how much of each row a narrower question leaves. The bars then count that, under an outline of all rows.
    """
    fitted = np.isfinite(pi)
    eta, a = logit(pi[fitted].clip(EDGE, 1 - EDGE)), a[fitted]
    edges = np.linspace(eta.min(initial=-2), eta.max(initial=2), 41)
    middles = (edges[1:] + edges[:-1]) / 2
    counted = np.ones(len(eta), int) if left is None else left[fitted]
    traces = [
        style.bars(name, middles, np.histogram(eta[rows], edges, weights=counted[rows])[0], name == arm)
        for name, rows in ((f"un{arm}", ~a), (arm, a))
    ]
    y = style.log_axis("rows")
    if left is not None:
        everyone = np.histogram(eta, edges)[0]
        look = {"color": "rgba(0,0,0,0)", "line": {"color": style.GREY, "width": 1}}
        traces.insert(0, {"type": "bar", "name": "all rows", "x": middles, "y": everyone, "marker": look})
        y = style.log_axis("rows that are left") | {"range": [-0.3, np.log10(everyone.max()) + 0.1]}
    ticks = [tick for tick in TICKS if np.ptp(edges) < 12 or tick not in (0.1, 0.9)]
    texts = [("≤" if tick == EDGE else "") + round_number(tick) for tick in ticks]
    x = axis("overlap: propensity π̂", tickvals=logit(np.array(ticks)), ticktext=texts, tickangle=0)
    return figure(traces, x, y, height, barmode="overlay", bargap=0.05, hovermode=False)
