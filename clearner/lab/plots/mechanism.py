"""Figures of why it happens: one row's pull, the three corrections, and the paper's schematic."""

import numpy as np
import plotly.graph_objects as go

from clearner.core.estimators import label
from clearner.lab.formatting import number, round_number
from clearner.lab.lessons.how_it_works.dissect import Case
from clearner.lab.lessons.how_it_works.toy import Toy
from clearner.lab.plots.style import GREY, LOOKS, Symlog, Trace, arrows, axis, figure, line, upright

REMOVED = 0.8  # where "removed" stands on the axis of log₁₀ π̂
FARTHEST = -10
POINTERS = {"direct": (-50, -45), "aipw_sn": (30, 55), "c_learner": (70, 40), "tmle": (-110, 12)}  # in pixels


def response(case: Case, scale: Symlog, chance: float | None, symbol: str) -> go.Figure:
    """Each estimator's error against the row's propensity. The line marks `chance`, or removal if it is None."""
    x, traces = np.log10(case.response.index).to_numpy().clip(FARTHEST), []
    for name, errors in case.response.items():
        values = np.r_[errors, np.nan, case.removed[name]]
        position = scale(values)
        trace = line(name, np.r_[x, np.nan, REMOVED], position.clip(-1, 1), text=[number(value) for value in values])
        beyond = np.abs(position) > 1
        traces += [
            trace | {"hovertemplate": "%{text}"},
            arrows(name, trace["x"][beyond], trace["y"][beyond], position[beyond] > 0),
        ]
    powers = list(range(int(np.floor(x.min())), 0))
    texts = ["≤" * (k == FARTHEST) + round_number(10.0**k) for k in powers]
    now = REMOVED if chance is None else max(np.log10(chance), FARTHEST)
    across = axis(
        f"{symbol} of row {case.row}", tickvals=[*powers, REMOVED], ticktext=[*texts, "removed"], zeroline=False
    )
    return figure(traces, across, scale.axis("error") | {"rangemode": "tozero"}, 370, shapes=[upright(now)])


def correction(toy: Toy, name: str) -> go.Figure:
    """The ordinary line, and what one estimator makes of it. A dot's area grows with its weight."""
    low, high = toy.y.min() - 2, toy.y.max() + 5
    seen = {"size": 5 * np.sqrt(toy.arm.h[0][toy.a]).clip(max=7), "color": GREY, "opacity": 0.6}
    unseen = {"symbol": "line-ns-open", "color": GREY, "size": 9}
    traces: list[Trace] = [
        {"x": toy.x[toy.a], "y": toy.y[toy.a], "mode": "markers", "marker": seen},
        {"x": toy.x[~toy.a], "y": np.full((~toy.a).sum(), low + 0.3), "mode": "markers", "marker": unseen},
        *(line(each, toy.x, toy.models[each], "lines") for each in ("direct", name)),
    ]
    across, up = axis("x", zeroline=False), axis("y", range=[low, high], zeroline=False)
    return figure(traces, across, up, 360, showlegend=False, hovermode=False)


def schematic(toy: Toy) -> go.Figure:
    """Every straight line is a point: contours of equal fit, the lines that meet the constraint, and the solutions."""
    points, traces, notes = toy.lines(), [], []
    rings = [toy.contour(points["c_learner"], scale) for scale in (0.5, 1, 1.5, 2)]
    for k, (x, y) in enumerate(rings):
        look = {"color": GREY, "width": 2 if k == 1 else 1}
        traces.append(
            {"x": x, "y": y, "mode": "lines", "line": look, "name": "equally good fits", "showlegend": k == 1}
        )
    near = np.c_[rings[-1], points["aipw_sn"]]
    margin = 0.2 * np.ptp(near, axis=1)
    (left, bottom), (right, top) = near.min(1) - margin, near.max(1) + margin
    ends, path = np.array([left, right]), np.linspace(left, right, 200)[5:-5]
    visible = path[np.abs(toy.feasible_slope(path) - (bottom + top) / 2) < 0.46 * (top - bottom)]
    low, high = visible.min(), visible.max()  # the part of the constraint that is in view
    feasible = {"color": LOOKS["c_learner"].colour, "width": 3}
    traces.append(
        {"x": ends, "y": toy.feasible_slope(ends), "mode": "lines", "line": feasible, "name": "meets the constraint"}
    )
    for name, (x, y) in points.items():
        text = label(name)
        if name == "tmle" and not low <= x <= high:
            text, x = f"{text}: {number(x)}, off the scale", float(np.clip(x, low, high))
            y = float(toy.feasible_slope(x))
        right_by, down_by = POINTERS[name]
        notes.append(
            {
                "x": x,
                "y": y,
                "text": text,
                "ax": right_by,
                "ay": down_by,
                "arrowcolor": GREY,
                "standoff": 9,
                "font": {"size": 16},
            }
        )
        trace = line(name, [x], [y], "markers", showlegend=False)
        trace["marker"]["size"] = 15
        traces.append(trace)
    across = axis("the estimate (the line's mean prediction)", range=[left, right], zeroline=False)
    return figure(
        traces,
        across,
        axis("the line's slope", range=[bottom, top], zeroline=False),
        420,
        annotations=notes,
        hovermode=False,
    )
