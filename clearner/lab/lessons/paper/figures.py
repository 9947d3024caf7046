"""The figures of /Paper."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.arrays import Array
from clearner.formatting import number
from clearner.lab.figures.style import BLUE, GREY, ORANGE, Symlog, Trace, axis, figure, rows_axis
from clearner.lab.lessons.paper.agreement import AGREES, DIFFERS, HEAVY, STANDARD_ERRORS
from clearner.lab.lessons.paper.report import row_name, study_name
from clearner.lab.lessons.paper.reported import MEASURES

MARKERS = {AGREES: (BLUE, "circle"), DIFFERS: (ORANGE, "x"), HEAVY: (GREY, "triangle-up")}
DISTANCE = Symlog(5, 1)


def against_ours(cells: pd.DataFrame) -> go.Figure:
    """A point for each number of one table, in its estimator's row and its measure's panel, by its `distance`."""
    cells = cells.dropna(subset="ours")
    (row, rows), (study, studies) = pd.factorize(cells["row"]), pd.factorize(cells["study"])
    cells = cells.assign(y=row + 0.6 * ((study + 0.5) / len(studies) - 0.5), x=DISTANCE(cells["distance"]).clip(-1, 1))
    measures, band = cells["measure"].unique(), DISTANCE([-STANDARD_ERRORS, STANDARD_ERRORS])
    traces: list[Trace] = []
    shapes, axes = [], {}
    for k, measure in enumerate(measures, 1):
        x = f"x{k}" if k > 1 else "x"
        ticks = {"tickvals": band, "ticktext": [f"−{STANDARD_ERRORS}", str(STANDARD_ERRORS)], "tickangle": 0}
        domain = (k - 0.96) / len(measures), (k - 0.04) / len(measures)
        title = MEASURES[measure].replace(" ", "<br>")  # a word to a line, for a phone's sake
        axes[f"xaxis{k}"] = axis(title, domain=domain, range=[-1.1, 1.1], zeroline=False, **ticks)
        place = {"xref": x, "x0": band[0], "x1": band[1], "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
        shapes.append(place | {"type": "rect", "fillcolor": BLUE, "opacity": 0.12, "line": {"width": 0}})
        for verdict, part in cells[cells["measure"] == measure].groupby("verdict"):
            is_first = all(trace["name"] != verdict for trace in traces)
            traces.append(_points(part, verdict) | {"xaxis": x, "legendgroup": verdict, "showlegend": is_first})
    return figure(traces, axes.pop("xaxis1"), rows_axis(list(map(row_name, rows))), 370, shapes=shapes, **axes)


def _points(cells: pd.DataFrame, verdict: str) -> Trace:
    colour, symbol = MARKERS[verdict]
    texts = [
        f"paper {cell.reported.replace('-', '−')}, ours {number(cell.ours)}<br>{study_name(cell.study)}"
        for cell in cells.itertuples()
    ]
    look = {"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 10}, "hoverinfo": "text"}
    return {"x": cells["x"].to_numpy(), "y": cells["y"].to_numpy(), "name": verdict, "text": texts, **look}


def propensity_densities(by_overlap: dict[float, Array]) -> go.Figure:
    edges, traces = np.linspace(0, 1, 51), []
    for (c, pi), colour, dash in zip(by_overlap.items(), (BLUE, GREY, ORANGE), ("solid", "dash", "dot"), strict=True):
        density = np.histogram(pi[np.isfinite(pi)], edges, density=True)[0]
        line = {"color": colour, "dash": dash, "width": 3}
        traces.append({"name": f"c = {c:g}", "x": edges[1:] - 0.01, "y": density, "line": line})
    return figure(traces, axis("fitted propensity π̂"), axis("density"))
