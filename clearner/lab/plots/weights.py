"""Figures of propensities, weights and training."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from clearner.core.arrays import Array, Mask, logit
from clearner.lab.formatting import round_number
from clearner.lab.plots.style import BLUE, GREY, LOOKS, ORANGE, Trace, axis, figure, log_axis

EDGE = 1e-6  # propensities beyond this go into the end bars
TICKS = (1e-6, 1e-4, 0.01, 0.1, 0.5, 0.9, 0.99, 0.9999)


def _bars(name: str, x: Array, y: Array, first: bool) -> Trace:
    marker = {"color": ORANGE if first else BLUE, "pattern": {"shape": "/" if first else "", "solidity": 0.6}}
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": marker, "opacity": 0.9 if first else 0.6}


def propensities(pi: Array, a: Mask, height: int = 380) -> go.Figure:
    """Counts by arm. Both axes are stretched, because the damage is done by a few rows very near 0 or 1."""
    fitted = np.isfinite(pi)
    eta, a = logit(pi[fitted].clip(EDGE, 1 - EDGE)), a[fitted]
    edges = np.linspace(eta.min(initial=-2), eta.max(initial=2), 41)
    middles = (edges[1:] + edges[:-1]) / 2
    traces = [
        _bars(name, middles, np.histogram(eta[rows], edges)[0], name == "treated")
        for name, rows in (("untreated", ~a), ("treated", a))
    ]
    texts = ["≤" * (tick == EDGE) + round_number(tick) for tick in TICKS]
    x = axis("fitted propensity π̂", tickvals=logit(np.array(TICKS)), ticktext=texts)
    return figure(traces, x, log_axis("rows"), height, barmode="overlay", bargap=0.05, hovermode=False)


def propensity_densities(by_overlap: dict[float, Array]) -> go.Figure:
    edges, traces = np.linspace(0, 1, 51), []
    for (c, pi), colour, dash in zip(by_overlap.items(), (BLUE, GREY, ORANGE), ("solid", "dash", "dot"), strict=True):
        density = np.histogram(pi[np.isfinite(pi)], edges, density=True)[0]
        traces.append(
            {
                "name": f"c = {c:g}",
                "x": edges[1:] - 0.01,
                "y": density,
                "line": {"color": colour, "dash": dash, "width": 3},
            }
        )
    return figure(traces, axis("fitted propensity π̂"), axis("density"))


def inverse_weights(edges: Array, labelled: list[int], unlabelled: list[int]) -> go.Figure:
    middles = np.log10(edges[1:] * edges[:-1]) / 2
    used = slice(0, int(np.flatnonzero(np.add(labelled, unlabelled)).max(initial=0)) + 2)
    counts = {"unlabelled": np.array(unlabelled), "labelled": np.array(labelled)}
    traces = [_bars(name, middles[used], count[used], name == "labelled") for name, count in counts.items()]
    x = axis("weight 1/π̂", tickvals=list(range(9)), ticktext=[round_number(10.0**k) for k in range(9)])
    return figure(traces, x, log_axis("comments"), 330, barmode="overlay", bargap=0.05, hovermode=False)


def training(curves: list[dict[str, Any]], what: str) -> go.Figure:
    """Each run's validation loss, or what it leaves of the constraint before each shift. A star is the epoch kept."""
    traces = []
    for curve in curves:
        epochs, penalised = np.arange(1, len(curve["loss"]) + 1), curve["lambda0"] > 0
        best = epochs == curve["best_epoch"]
        marker = {"symbol": np.where(best, "star", "circle"), "size": np.where(best, 17, 7), "opacity": 1}
        line = {"color": LOOKS["c_learner"].colour, "width": 3} if penalised else {"color": GREY, "dash": "dash"}
        name = f"λ₀ = {curve['lambda0']:g}" if penalised else "no penalty"
        values = np.abs(curve["loss" if what == "loss" else "shift"])
        traces.append({"name": name, "x": epochs, "y": values, "line": line, "marker": marker})
    y = axis("validation MSE") if what == "loss" else axis("weighted residual left", rangemode="tozero")
    return figure(traces, axis("epoch"), y, 280)
