"""The paper's numbers against ours."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.lab.formatting import number
from clearner.lab.paper.agreement import AGREES, DIFFERS, HEAVY
from clearner.lab.paper.reported import MEASURES, ROWS
from clearner.lab.plots.style import BLUE, GREY, ORANGE, Symlog, axis, figure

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
    return figure(traces, across, up, 390)
