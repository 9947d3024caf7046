"""Bias, standard deviation, error and coverage over many draws: as a card of bars, and as curves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clearner.formatting import named, number, round_number
from clearner.lab.figures.sketch import INK, Plot, Scale, rows_of
from clearner.lab.figures.style import LOOKS

TITLES = {"bias": "bias", "sd": "SD", "mae": "MAE", "rmse": "RMSE", "coverage": "coverage"}
NAMES = {"aipw_truncated": "AIPW, truncated", "aipw_trimmed": "AIPW, trimmed"}
KEY = "*SD* is the standard deviation, which wild draws can dominate. A bias with ± may be only noise."


def card(table: pd.DataFrame, columns: Sequence[str], longest: float, title: str = "", share: float = 1) -> Plot:
    """A row of bars for each estimator. All but the coverage share one scale, and are cut off at `longest`.

    A bias that lies within two Monte Carlo standard errors of zero is shown with that standard error.
    """
    y = rows_of([NAMES.get(name) or named(name) for name in table.index])
    plot = Plot(title, Scale("", -0.42, len(columns)), Scale("", y.low, -1.1, y.ticks), share)
    plot.panel["isRuled"] = False
    lefts = [-0.35, *range(1, len(columns))]  # the first column, the bias, has the longest texts
    for left, column in zip(lefts, columns, strict=True):
        plot.text(left, -0.75, TITLES[column], "start", bold=True)
        for row, (name, measures) in enumerate(table.iterrows()):
            size, text = abs(measures[column]) / longest, number(measures[column], 3 if column != "bias" else 2)
            if column == "coverage" and size >= 0:
                size, text = measures[column], f"{measures[column]:.0%}"
            elif column == "bias" and abs(measures["bias"]) < 2 * measures["bias_se"]:
                text += f"±{number(measures['bias_se'], 2)}"
            plot.line(left + np.array([0, 0.85]), [row + 0.22] * 2, INK, 8, opacity=0.08)
            plot.line(left + np.array([0, 0.85 * min(size, 1)]), [row + 0.22] * 2, LOOKS[name].colour, 8)
            plot.text(left, row, text, "start", dy=0)
            if size > 1:
                plot.text(left + 0.85, row + 0.22, "▶", "start")
    return plot


def curves(title: str, x: Scale, y: Scale, values: pd.DataFrame, at: float, has_key: bool = True) -> Plot:
    """A curve for each column, against the index, with the slider's position marked."""
    plot = Plot(title, x, y)
    plot.line([at, at], [y.low, y.high], opacity=0.3)
    for row, (name, curve) in enumerate(values.items()):
        plot.curve(name, values.index, curve)
        plot.dots(at, min(curve[at], y.high), LOOKS[name].colour, 5)
        if has_key:
            plot.key(name, NAMES.get(name) or named(name), row)
    return plot


def error_scale(errors: pd.DataFrame) -> Scale:
    """Logarithmic, with room for a key above the curves."""
    low, high = np.nan_to_num([errors.min(axis=None) / 1.2, errors.max(axis=None)], nan=1)
    high = max(high, 2 * low)
    steps = (1, 2, 5) if high < 50 * low else (1,)
    ticks = {at: round_number(at) for at in np.outer(10.0 ** np.arange(-4, 12), steps).flat if at < high}
    return Scale("", low, high * (high / low) ** (0.12 * len(errors.columns)), ticks, np.log10)
