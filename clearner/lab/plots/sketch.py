"""The figures that follow a drag or open a draw, as positions for assets/sketch.js to draw.

A sketch is axes and series, which stay, and a frame, which a slider can swap in the browser.
"""

import base64
from typing import Any

import numpy as np

from clearner.core.arrays import Array
from clearner.core.estimators import label
from clearner.lab.formatting import number, power, round_number
from clearner.lab.plots.style import LOOKS, Symlog
from clearner.studies.results import Study

Sketch = dict[str, Any]
Frame = dict[str, Any]
MOST_DOTS = 2000  # for each estimator
POINTS = 160  # on a line
FIRST = 10  # draws before a variance is shown
# The variance axis is logarithmic up to 100, and compressed above: (power of ten, height).
VARIANCE_AXIS = np.array([(-3, 0.0), (2, 0.72), (10, 0.86), (100, 1.0)]).T


def error_sketch(study: Study, scale: Symlog, caption: str, height: int | None = None) -> Sketch:
    """Every draw's error, a row for each estimator."""
    ticks = [((float(scale(tick)) + 1) / 2, round_number(tick)) for tick in scale.ticks]
    return {
        "kind": "dots",
        "about": "Each estimator's error in every draw.",
        "height": height or 90 + min(42, 480 // len(study.errors.columns)) * len(study.errors.columns),
        "x": {"title": f"error of the estimate (log scale beyond ±{round_number(scale.unit)})", "ticks": ticks},
        "series": _series(study),
        "frame": error_frame(study, scale, caption),
    }


def error_frame(study: Study, scale: Symlog, caption: str) -> Frame:
    errors, size, draws = study.errors.to_numpy().T, study.errors.abs(), None
    if errors.shape[1] > MOST_DOTS:
        worst = np.argsort(-np.nan_to_num(np.abs(errors)))[:, :100]
        draws = np.union1d(np.arange(MOST_DOTS // 2), worst)
        errors, caption = errors[:, draws], f"{caption}: the first {MOST_DOTS // 2:,} and the worst"
    notes = [(number(mean, 2), number(most, 2)) for mean, most in zip(size.mean(), size.max(), strict=True)]
    frame = {"values": _encode((scale(errors) + 1) / 2), "notes": notes, "caption": _with_failures(caption, study)}
    return frame if draws is None else frame | {"draws": draws.tolist()}


def variance_sketch(study: Study, caption: str, height: int) -> Sketch:
    """Each estimator's variance as the draws accumulate. Each point opens the worst draw since the last point."""
    draws, counts = len(study.table), _counts(len(study.table))
    size = np.nan_to_num(study.errors.abs().to_numpy())
    worst = [start + size[start:stop].argmax(0) for start, stop in zip([0, *counts[:-1]], counts, strict=True)]

    def place(count: Any) -> Any:
        return np.log(count / FIRST) / np.log(draws / FIRST)

    powers = [(k, round_number(10.0**k)) for k in range(-3, 3)] + [(k, power(k)) for k in (10, 100)]
    return {
        "kind": "lines",
        "about": "Each estimator's variance over the first draws, as more are added.",
        "height": height,
        "x": {
            "title": "draws so far",
            "ticks": [(place(10**k), f"{10**k:,}") for k in range(1, 6) if 10**k <= draws],
            "points": place(counts).round(4).tolist(),
        },
        "y": {
            "title": "variance of the estimates",
            "ticks": [(float(np.interp(k, *VARIANCE_AXIS)), text) for k, text in powers],
            "compressed": VARIANCE_AXIS[1, 1],
        },
        "series": _series(study),
        "frame": variance_frame(study, draws, caption) | {"draws": np.transpose(worst).ravel().tolist()},
    }


def variance_frame(study: Study, draws: int, caption: str) -> Frame:
    """On an axis of `draws` draws, of which the study may hold only the first."""
    running = study.running_variance()
    with np.errstate(divide="ignore"):
        height = np.interp(np.log10(running.reindex(_counts(draws) - 1).to_numpy().T), *VARIANCE_AXIS)
    notes = [number(value, 2) for value in running.iloc[-1]]
    return {"values": _encode(height), "notes": notes, "caption": _with_failures(caption, study)}


def _counts(draws: int) -> Array:
    return np.unique(np.geomspace(FIRST, draws, POINTS).round().astype(int))


def _series(study: Study) -> list[dict[str, str]]:
    return [{"name": label(name), "colour": LOOKS[name].colour, "dash": LOOKS[name].dash} for name in study.errors]


def _with_failures(caption: str, study: Study) -> str:
    return f"{caption} ({len(study.failures):,} failed)" if len(study.failures) else caption


def _encode(shares: Array) -> str:
    """Two bytes a position. The two ends mean "off the scale", and the last code "failed"."""
    codes = np.where(np.isnan(shares), 65535, (shares * 65534).round().clip(0, 65534))
    return base64.b64encode(codes.astype("<u2").tobytes()).decode()
