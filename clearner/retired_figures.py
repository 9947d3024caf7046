"""Figures of earlier releases that no page draws any more. `aliases` serves them under their old paths."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.arrays import expit
from clearner.formatting import MEASURES as MEASURE_NAMES
from clearner.formatting import named, number
from clearner.lab.figures import sketch as s
from clearner.lab.figures.performance import estimator_rows
from clearner.lab.figures.style import BLUE, GREY, LOOKS, Symlog, axis, figure, line, log_axis, upright
from clearner.lab.lessons.civil_comments.draws import histograms
from clearner.lab.lessons.compare.fixes import TRUNCATIONS
from clearner.lab.lessons.how_it_works.toy import Toy
from clearner.studies.plan import Plan
from clearner.studies.results import Study

MOVES = {"aipw_sn": "a shift", "tmle": "a spike", "c_learner": "a refit"}
POINTERS = {"direct": ("end", -10, -6), "aipw_sn": ("start", 10, 16), "c_learner": ("start", 10, -6)}


def truncation_path(plan: Plan) -> list[Plan]:
    return [plan.vary(truncate=level) for level in TRUNCATIONS]


def first_draw(plan: Plan, draw: int = 0) -> dict[str, Any]:
    fit = plan.crossfit(range(draw, draw + 1))
    return histograms(fit) | {"curves": fit.log.curves}


def curved(k: float) -> Toy:
    """The outcome steps up just where treatment, with π = expit(−k·x), becomes rare.

    Treatment is dealt evenly from the right, each row at its own rate π, so that the picture changes smoothly with k.
    """
    x = np.linspace(-1, 2, 120)
    pi = expit(-k * x)
    a = np.diff(np.floor(np.cumsum(pi[::-1]) + 0.5), prepend=0)[::-1] > 0
    y = 6 * expit(5 * (x - 0.7)) + np.random.default_rng(0).normal(0, 0.25, len(x))
    return Toy.of(x, a, y, pi)


def correction(toy: Toy, name: str) -> s.Plot:
    """The ordinary line, and what one estimator makes of it."""
    x, y = s.fitted("x", toy.x, most_ticks=4), s.linear("", toy.y.min() - 2, toy.y.max() + 5)
    plot = s.Plot(f"{named(name)}: {MOVES[name]}", x, y)
    plot.dots(toy.x[~toy.a], toy.y[~toy.a], s.INK, 2, 0.2)
    plot.dots(toy.x[toy.a], toy.y[toy.a], BLUE, 2.3 * np.sqrt(toy.arm.h[0][toy.a]).clip(max=7), 0.6)
    for each in ("direct", name):
        plot.curve(each, toy.x, toy.models[each])
    plot.text(x.low, y.high, f"estimate {number(toy.estimates[name])}", "start", 4, 14)
    return plot


def schematic(toy: Toy) -> s.Plot:
    """Every straight line is a point: rings of equal fit, the lines that meet the constraint, and the solutions.

    TMLE's model is a curve, and so no point here. Only its estimate is marked.
    """
    points = {name: toy.lines()[name] for name in POINTERS}
    rings = [toy.contour(points["c_learner"], scale) for scale in (0.5, 1, 1.5)]
    across, up = np.c_[rings[-1], points["aipw_sn"]]
    x = s.fitted("the line's estimate", across, 1.25 * across.max() - 0.25 * across.min(), most_ticks=4)
    plot = s.Plot("Rings: equal fit. Green: constraint", x, s.fitted("its slope", up, most_ticks=5), 1.75)
    for k, (estimates, slopes) in enumerate(rings):
        plot.line(estimates, slopes, GREY, 2 if k == 1 else 1)
    ends = np.array([x.low, x.high])
    plot.curve("c_learner", ends, toy.feasible_slope(ends))
    tmle = toy.estimates["tmle"]
    plot.curve("tmle", [tmle, tmle], [plot.y.low, plot.y.high])
    beyond = " →" if tmle > x.high else ""
    plot.text(min(tmle, x.high), plot.y.low, f"{named('tmle')}: {number(tmle)}{beyond}", "end", -4, -4)
    for name, (estimate, slope) in points.items():
        plot.dots(estimate, slope, LOOKS[name].colour, 6)
        plot.text(estimate, slope, named(name), *POINTERS[name], bold=True)
    return plot


def with_two_errors(values: pd.Series, errors: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"estimate": values, "ci_low": values - 2 * errors, "ci_high": values + 2 * errors})


def ranking(summary: pd.DataFrame, measure: str) -> go.Figure:
    """One measure for each estimator, with two Monte Carlo standard errors on either side."""
    values, title = summary[measure], MEASURE_NAMES[measure]
    table = with_two_errors(values, summary[f"{measure}_se"])
    if measure == "coverage":
        return estimator_rows(table, axis(title), (0, 1), 43, shapes=[upright(0.95, " 95%")])
    high = 2.5 * values[["direct", "c_learner"]].max()
    return estimator_rows(table, axis(title, range=[0, 1.06 * high]), (0, high), 300 // len(values))


def paired(table: pd.DataFrame) -> go.Figure:
    """Mean differences in absolute error from the C-Learner's, with two standard errors on either side."""
    scale = Symlog.fitting(table["mean"].abs() + 2 * table["mean_se"].fillna(0))
    x = scale.axis("← closer than the C-Learner · further →")
    return estimator_rows(with_two_errors(table["mean"], table["mean_se"]), x, (-1, 1), 42, scale)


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
