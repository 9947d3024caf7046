"""The figures of /Paper."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.arrays import Array
from clearner.lab.figures.style import BLUE, GREY, ORANGE, Symlog, axis, figure
from clearner.lab.formatting import number
from clearner.lab.lessons.paper.agreement import AGREES, DIFFERS, HEAVY
from clearner.lab.lessons.paper.reported import MEASURES, ROWS

MARKERS = {AGREES: (BLUE, "circle"), DIFFERS: (ORANGE, "x"), HEAVY: (GREY, "triangle-up")}


def against_ours(cells: pd.DataFrame) -> go.Figure:
    """A point for each number of one table. On the diagonal, the two are equal."""
    cells = cells.assign(paper=cells["reported"].astype(float)).dropna(subset="ours")
    values = cells[["paper", "ours"]].to_numpy()
    shares, scale = (values >= 0).all() and values.max() <= 1, Symlog(1, int(np.log10(np.abs(values).max() + 1)) + 1)
    scale = scale if scale.decades <= 5 else Symlog(1, 5)
    place = np.asarray if shares else lambda x: scale(x).clip(-1, 1)
    ends = place([values.min(), values.max()])
    traces = [{"x": ends, "y": ends, "mode": "lines", "line": {"color": GREY, "width": 1}, "name": "equal"}]
    for verdict, (colour, symbol) in MARKERS.items():
        part = cells[cells["verdict"] == verdict]
        texts = [
            f"{ROWS.get(cell.row, 'c = ' + cell.row)}, {MEASURES[cell.measure]}: {cell.reported}, ours "
            f"{number(cell.ours)}"
            for cell in part.itertuples()
        ]
        look = {"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 11}, "hoverinfo": "text"}
        traces.append({"x": place(part["paper"]), "y": place(part["ours"]), "name": verdict, "text": texts, **look})
    across, up = ((axis if shares else scale.axis)(title) for title in ("printed in the paper", "ours"))
    return figure(traces, across, up, 370)


def propensity_densities(by_overlap: dict[float, Array]) -> go.Figure:
    edges, traces = np.linspace(0, 1, 51), []
    for (c, pi), colour, dash in zip(by_overlap.items(), (BLUE, GREY, ORANGE), ("solid", "dash", "dot"), strict=True):
        density = np.histogram(pi[np.isfinite(pi)], edges, density=True)[0]
        line = {"color": colour, "dash": dash, "width": 3}
        traces.append({"name": f"c = {c:g}", "x": edges[1:] - 0.01, "y": density, "line": line})
    return figure(traces, axis("fitted propensity π̂"), axis("density"))
