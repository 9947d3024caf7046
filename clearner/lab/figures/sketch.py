"""The figures that follow a drag or open a draw, as positions for assets/panels.js to draw.

A sketch is a caption, rows of panels and a sentence. It is whole in itself, so a slider can swap it for another, a
*frame*, in the browser, and nothing in it is left describing the old value.
"""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, logit
from clearner.formatting import named, number, round_number, signed, tick
from clearner.lab.figures.style import LOOKS, Symlog, round_ticks
from clearner.studies.results import Study

Sketch = dict[str, Any]
Panel = dict[str, Any]
MOST_DOTS = 2000  # for each estimator
INK = "currentColor"
# What can stand beside each estimator's errors.
COLUMNS: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "MAE": lambda errors: errors.abs().mean(),
    "median AE": lambda errors: errors.abs().median(),
    "SD": pd.DataFrame.std,
    "bias": pd.DataFrame.mean,
}


@dataclass(frozen=True)
class Scale:
    """An axis from `low` to `high`, on which `stretch` of a value is linear."""

    title: str
    low: float
    high: float
    ticks: Mapping[Any, str] = field(default_factory=dict)
    stretch: Callable[[Array], Array] = np.asarray

    @np.errstate(all="ignore")
    def __call__(self, values: Any) -> Array:
        """Positions from 0 to 1; values off the axis lie beyond."""
        low, high = self.stretch(np.array([self.low, self.high], float))
        return (self.stretch(np.atleast_1d(np.asarray(values, float))) - low) / (high - low)

    def drawn(self) -> dict[str, Any]:
        places = zip(self(list(self.ticks)).round(4).tolist(), self.ticks.values(), strict=True)
        return {"title": self.title, "ticks": [(place, text) for place, text in places if 0 <= place <= 1]}


def linear(title: str, low: float, high: float, most_ticks: int = 6) -> Scale:
    return Scale(title, low, high, {value: round_number(value) for value in round_ticks(low, high, most_ticks)})


def fitted(title: str, *values: Any, most_ticks: int = 6) -> Scale:
    """A linear axis that just holds the values."""
    pooled = np.concatenate([np.ravel(each) for each in values]).astype(float)
    pooled = pooled[np.isfinite(pooled)] if np.isfinite(pooled).any() else np.zeros(1)
    margin = 0.07 * np.ptp(pooled) or 1.0
    return linear(title, pooled.min() - margin, pooled.max() + margin, most_ticks)


def powers(low: float, high: float, most: int = 6) -> dict[float, str]:
    """Ticks at powers of ten, spaced so that there are no more than `most`."""
    first, last = int(np.ceil(np.log10(low))), int(np.floor(np.log10(high)))
    step = max(1, -((first - last - 1) // most))
    return {10.0**k: tick(10.0**k) for k in range(first, last + 1) if k % step == 0}


def logarithmic(title: str, low: float, high: float, most_ticks: int = 6) -> Scale:
    return Scale(title, low, high, powers(low, high, most_ticks), np.log10)


def propensities(title: str, low: float, high: float) -> Scale:
    """Stretched towards 0 and 1, because the damage is done by a few rows very near them."""
    ticks = powers(low, 0.02, 3) | {value: f"{value:g}" for value in (0.5, 0.99)}
    return Scale(title, low, high, ticks, logit)


def rows_of(names: Sequence[str]) -> Scale:
    """Row k is at the value k, from the top."""
    return Scale("", len(names) - 0.5, -0.5, dict(enumerate(names)))


class Plot:
    """A panel of marks, which are given in the units of its axes."""

    def __init__(self, title: str, x: Scale, y: Scale, share: float = 1.0) -> None:
        self.x, self.y = x, y
        self.panel: Panel = {"title": title, "x": x.drawn(), "y": y.drawn(), "share": share, "marks": []}

    def dots(self, x: Any, y: Any, colour: str, radius: Any = 3, opacity: float = 1, hollow: bool = False) -> None:
        self._add("dots", x, y, colour=colour, radius=np.round(radius, 1).tolist(), opacity=opacity, hollow=hollow)

    def squares(self, x: Any, y: Any, radius: float) -> None:
        self._add("squares", x, y, radius=radius)

    def line(self, x: Any, y: Any, colour: str = INK, width: float = 1.5, dash: str = "", opacity: float = 1) -> None:
        self._add("path", x, y, colour=colour, width=width, dash=dash, opacity=opacity)

    def curve(self, estimator: str, x: Any, y: Any) -> None:
        self.line(x, y, LOOKS[estimator].colour, 3, LOOKS[estimator].dash)

    def segments(self, x: tuple[Any, Any], y: tuple[Any, Any], colour: str, width: float = 2) -> None:
        """From each point of the first x and y to the same point of the second."""
        ends = np.broadcast_arrays(*map(np.atleast_1d, (*x, np.nan, *y, np.nan)))
        self.line(np.ravel(ends[:3], "F"), np.ravel(ends[3:], "F"), colour, width)

    def area(self, x: Any, y: Any, base: float, colour: str, opacity: float = 1) -> None:
        outline = np.r_[x[0], x, x[-1]], np.r_[base, y, base]
        self._add("path", *outline, colour=colour, opacity=opacity, filled=True)

    def level(self, y: float) -> None:
        self.line([self.x.low, self.x.high], [y, y])

    def upright(self, x: float) -> None:
        self.line([x, x], [self.y.low, self.y.high])

    def text(
        self, x: float, y: float, text: str, anchor: str = "middle", dx: float = 0, dy: float = 5, bold: bool = False
    ) -> None:
        """`dx` and `dy` are pixels, to the right and down. The text is kept inside the plot."""
        self._add("text", x, y, text=text, anchor=anchor, dx=dx, dy=dy, bold=bold)

    def key(self, estimator: str, text: str, row: int = 0) -> None:
        """Names an estimator's curve, in the given row from the top left corner, or if negative, from the bottom."""
        self.legend(text, LOOKS[estimator].colour, LOOKS[estimator].dash, row)

    def legend(self, text: str, colour: str, dash: str, row: int) -> None:
        self._add("key", [], [], text=text, colour=colour, dash=dash, row=row)

    def arrow(self, estimator: str, x: Any, y: Any) -> None:
        """From the first point to the second."""
        self._add("arrow", x, y, colour=LOOKS[estimator].colour, dash=LOOKS[estimator].dash, width=3)

    def strokes(self, estimator: str, x: Array, y: Array, draws: Array) -> None:
        """Row k of x and y holds the two ends of a stroke, a click on which opens the draw `draws[k]`."""
        self._add("strokes", x.ravel(), y.ravel(), draws=draws.tolist(), name=estimator, colour=LOOKS[estimator].colour)

    def movable(self, name: str, ids: Any, labels: Sequence[str] = (), is_on: bool | None = None) -> None:
        """The last mark's points follow the handles with these `ids`. With `labels`, they are those handles.

        With `is_on`, a click switches one too.
        """
        self.panel["marks"][-1]["movable"] = {"name": name, "ids": list(map(int, ids)), "labels": labels, "isOn": is_on}

    def _add(self, kind: str, x: Any, y: Any, **looks: Any) -> None:
        self.panel["marks"].append({"kind": kind, "x": _places(self.x(x)), "y": _places(self.y(y)), **looks})


def sketch(about: str, caption: str, sentence: str, *rows: tuple[int, Sequence[Plot | Panel]]) -> Sketch:
    """Each row is its height in pixels, and its panels. `about` is for screen readers."""
    drawn = [
        {"height": height, "panels": [each.panel if isinstance(each, Plot) else each for each in panels]}
        for height, panels in rows
    ]
    return {"about": about, "caption": caption, "sentence": sentence, "rows": drawn}


def error_panel(
    errors: pd.DataFrame,
    scale: Symlog,
    title: str = "",
    share: float = 1.0,
    units: str = "",
    digits: int = 3,
    columns: Sequence[str] = ("MAE", "median AE"),
) -> Panel:
    """A row of dots for each estimator, a column of `errors`. Its index numbers the draws.

    The sentence beside it must round to the same `digits`. `columns` are of COLUMNS, and a single draw has none.
    """
    several, series = len(errors) > 1, []
    notes = {name: COLUMNS[name](errors) for name in columns if several}
    if len(errors) > MOST_DOTS:
        errors = thinned(errors, scale)
        title = f"{title or 'Errors'}: the first {MOST_DOTS // 2:,} draws and the worst"
    for name, values in errors.items():
        with np.errstate(over="ignore"):
            packed = base64.b64encode(values.to_numpy("<f4").tobytes()).decode()
        row = {"id": name, "name": named(name), "colour": LOOKS[name].colour, "errors": packed}
        if values.notna().any():
            draw = int(values.abs().fillna(-1).idxmax())
            text = signed(values[draw], digits)
            row["worst"] = {"draw": draw, "text": f"worst {text}" if several else text}
        series.append(row | {"notes": [number(column[name], digits) for column in notes.values()]})
    ticks = [((float(scale(value)) + 1) / 2, tick(value) if value else "truth") for value in scale.ticks]
    x = {"title": error_title(scale, units), "ticks": ticks, "limit": scale.limit}
    panel = {"title": title, "share": share, "x": x | {"unit": scale.decades and scale.unit}, "series": series}
    numbered = errors.index.equals(pd.RangeIndex(len(errors)))
    return panel | {"columns": list(notes), "draws": None if numbered else errors.index.tolist()}


def thinned(errors: pd.DataFrame, scale: Symlog) -> pd.DataFrame:
    """Of too many draws to show: the first, each estimator's worst, and all that are off the scale, to be counted."""
    if len(errors) <= MOST_DOTS:
        return errors
    size = errors.abs()
    far = np.argsort(-size.fillna(0).to_numpy(), axis=0)[:100].ravel()
    beyond = np.flatnonzero((size > scale.limit).any(axis=1))
    return errors.iloc[np.unique(np.r_[: MOST_DOTS // 2, far, beyond])]


def error_title(scale: Symlog, units: str = "") -> str:
    stretched = f" (log scale beyond ±{round_number(scale.unit)})" if scale.decades else ""
    return f"estimate − truth{units}{stretched}"


def error_sketch(study: Study, scale: Symlog, caption: str, height: int | None = None, sentence: str = "") -> Sketch:
    """Every draw's error."""
    count = len(study.errors.columns)
    row = height or 50 + max(33, min(70, 300 // count)) * count, [error_panel(study.errors, scale)]
    return sketch("Each estimator's error in every draw.", with_failures(caption, study), sentence, row)


def with_failures(caption: str, study: Study) -> str:
    return f"{caption} ({failed:,} failed)" if (failed := len(study.failures)) else caption


def _places(shares: Array) -> list[int | None]:
    """In ten-thousandths of the axis."""
    return [None if place != place else round(place) for place in (1e4 * shares).clip(-1e7, 1e7).tolist()]
