"""One look for each estimator, and the axes and layout that the figures share."""

import html
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from clearner.core.arrays import Array
from clearner.formatting import named, round_number

Trace = dict[str, Any]
Limits = tuple[float, float]  # of an axis
GREY, BLUE, ORANGE = "#8A8A8A", "#2B86C5", "#E69F00"


class Look(NamedTuple):
    colour: str
    symbol: str
    dash: str  # lengths of dashes and spaces


# Colours after Okabe and Ito's and Paul Tol's palettes for colour-blind readers. Symbols and dashes differ too,
# and none is a triangle, which means "off the scale".
LOOKS = {
    "direct": Look(GREY, "square", "2,4"),
    "ipw": Look(ORANGE, "hourglass", "10,4"),
    "ipw_sn": Look("#A39A1F", "star-diamond", "10,4,2,4"),
    "aipw": Look("#D55E00", "diamond", "14,4"),
    "aipw_sn": Look("#3FA5E0", "cross", "5,4"),
    "tmle": Look("#CC79A7", "x", "14,4,3,4"),
    "c_learner": Look("#009E73", "circle", ""),
    "tmle_l": Look("#AA4499", "x-open", "3,3"),
    "tmle_r": Look("#8F4FB8", "square-x-open", "9,3,3,3"),
    "c_learner_l": Look("#44AA99", "circle-open", "18,3"),
    "lagrangian": Look("#2B7BBA", "star", "7,7"),
    "dual": Look("#7A6FD0", "pentagon", "20,6"),
    "dual_sn": Look("#7A6FD0", "pentagon-open", "4,7"),
    "cbps": Look("#CC6677", "hexagram", "12,8"),
    "cbps_sn": Look("#CC6677", "hexagram-open", "2,8"),
    "param_fluc": Look("#A5763F", "bowtie", "16,4,2,4,2,4"),
    "param_fluc_sn": Look("#A5763F", "bowtie-open", "6,3,2,3"),
    "aipw_iso": Look("#D55E00", "diamond-open", "4,4,10,4"),
    "aipw_truncated": Look("#D55E00", "diamond", "14,4"),
    "aipw_trimmed": Look("#A5763F", "diamond", "3,4"),
    "riesznet": Look("#6699CC", "hexagon", "8,3,8,3,2,3"),
}
OWN = Look("#444444", "diamond-wide", "12,3,3,3")  # of a user's own estimator


@dataclass(frozen=True)
class Symlog:
    """An axis that is linear up to about `unit` on both sides of zero, and logarithmic for `decades` beyond."""

    unit: float
    decades: float = 3

    @classmethod
    def fitting(cls, values: Any) -> "Symlog":
        """Just wide enough for the values, and plainly linear unless a few are far out. Some may stay off it."""
        size = np.abs(np.ravel(values).astype(float))
        size = size[np.isfinite(size) & (size > 0)]
        if not len(size):
            return cls(1.0, 0)
        typical, limit = np.median(size), 1.15 * size.max()
        if limit < 15 * typical:
            return cls(float(limit), 0)
        unit = 10.0 ** np.round(np.log10(2 * typical))
        return cls(float(unit), float(min(np.log10(limit / unit), 3)))

    @property
    def limit(self) -> float:
        return self.unit * 10**self.decades

    def __call__(self, values: Any) -> Array:
        """Positions from −1 to 1; larger values lie beyond."""
        stretch = np.arcsinh if self.decades else np.asarray
        return stretch(2 * np.asarray(values, float) / self.unit) / stretch(2 * 10**self.decades)

    @property
    def ticks(self) -> list[float]:
        if not self.decades:
            return round_ticks(-self.unit, self.unit, 7)
        sizes = [self.unit * 10**k for k in range(int(self.decades) + 1)]
        return [*(-size for size in reversed(sizes)), 0.0, *sizes]

    def axis(self, title: str) -> dict[str, Any]:
        texts = [round_number(tick) for tick in self.ticks]
        zero = {"zerolinecolor": GREY, "zerolinewidth": 2}
        return axis(title, tickvals=self(self.ticks), ticktext=texts, zeroline=True, **zero)


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """The multiples between `low` and `high` of the least round step that gives no more than `most`."""
    decade = 10.0 ** np.floor(np.log10((high - low) / most))
    step = next(size * decade for size in (1, 2, 5, 10, 20) if (high - low) / (size * decade) < most)
    return [float(f"{k * step:.12g}") for k in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {"title": {"text": title, "font": {"size": 15}}, "tickfont": {"size": 14}, "automargin": True, **more}


def log_axis(title: str, fine: bool = False, **more: Any) -> dict[str, Any]:
    """With a tick at each power of ten and, if `fine`, at 2 and 5 times it."""
    ticks = [step * 10.0**k for k in range(-8, 12) for step in ((1, 2, 5) if fine else (1,))]
    usual = {"tickvals": ticks, "ticktext": list(map(round_number, ticks)), "tickangle": 0}
    return axis(title, type="log", **usual | more)


def truncation_axis(levels: list[float]) -> dict[str, Any]:
    texts = [round_number(level) if level else "none" for level in levels]
    return axis("propensities truncated at", tickvals=list(range(len(levels))), ticktext=texts, zeroline=False)


def floor_axis(floors: list[float]) -> dict[str, Any]:
    """The floor of the propensities, falling to the right."""
    return log_axis("ℓ", autorange="reversed", tickvals=floors, ticktext=list(map(round_number, floors)))


def rows_axis(names: list[str]) -> dict[str, Any]:
    """A row for each name, from the top. Names are plain text, whatever they contain."""
    texts = [html.escape(name if len(name) < 32 else name[:30] + "…", quote=False) for name in names]
    return axis(tickvals=list(range(len(names))), ticktext=texts, range=[len(names) - 0.5, -0.6], zeroline=False)


def line(estimator: str, x: Any, y: Any, mode: str = "lines+markers", **more: Any) -> Trace:
    colour, symbol, dash = LOOKS.get(estimator, OWN)
    pattern = ",".join(f"{length}px" for length in dash.split(",")) if dash else "solid"
    trace = {"type": "scatter", "name": named(estimator), "x": np.asarray(x), "y": np.asarray(y), "mode": mode}
    trace["line"] = {"color": colour, "dash": pattern, "width": 3}
    trace["marker"] = {"color": colour, "symbol": symbol, "size": 9}
    return trace | more


def within(estimator: str, x: Any, y: Any, limits: Limits, mode: str, **more: Any) -> Trace:
    """Values of x beyond the limits become arrows at the edge."""
    x = np.asarray(x, float)
    trace = line(estimator, x.clip(*limits), y, mode, cliponaxis=False, **more)
    symbols = np.select([x < limits[0], x > limits[1]], ["arrow-left", "arrow-right"], trace["marker"]["symbol"])
    trace["marker"] |= {"symbol": symbols, "size": 11}
    return trace


def arrows(estimator: str, x: Array, y: Array, up: Array) -> Trace:
    """Marks for the points of a line that are off the scale. They are a trace apart, so the legend shows none."""
    marker = {"color": LOOKS[estimator].colour, "symbol": np.where(up, "arrow-up", "arrow-down"), "size": 20}
    return {"x": x, "y": y, "mode": "markers", "marker": marker, "showlegend": False, "hoverinfo": "skip"}


def error_bars(size: Any, colour: str) -> dict[str, Any]:
    return {"type": "data", "array": np.asarray(size), "color": colour, "thickness": 2, "width": 0}


def upright(x: float, text: str = "", dash: str = "dash", leftward: bool = False) -> dict[str, Any]:
    """A vertical line across the plot, as a layout shape."""
    side = "right" if leftward else "left"
    label = {"text": text, "textposition": "end", "textangle": 0, "yanchor": "top", "xanchor": side}
    place = {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    return place | {"line": {"color": GREY, "dash": dash, "width": 2}, "label": label | {"font": {"size": 14}}}


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 360, **layout: Any) -> go.Figure:
    legend = {"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0, "font": {"size": 14}}
    margin = {"l": 10, "r": 10, "t": 30, "b": 10}
    base = {"xaxis": x, "yaxis": y, "height": height, "legend": legend, "margin": margin, "dragmode": False}
    return go.Figure(traces, base | layout)


def bars(name: str, x: Array, y: Array, first: bool) -> Trace:
    marker = {"color": BLUE if first else GREY, "pattern": {"shape": "/" if first else "", "solidity": 0.6}}
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": marker, "opacity": 0.9 if first else 0.6}
