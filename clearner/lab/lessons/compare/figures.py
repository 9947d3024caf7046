"""The figures that only /Compare has."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.lab.figures.performance import estimator_rows, with_two_errors
from clearner.lab.figures.sketch import Plot, Scale, Sketch, rows_of, sketch
from clearner.lab.figures.style import LOOKS, Symlog
from clearner.lab.formatting import named, number, round_number


def bias_sketch(summaries: list[pd.DataFrame], titles: list[str], sentence: str) -> Sketch:
    """Four studies on one axis, which holds every bias but those that a few wild draws decide."""
    pooled = pd.concat(summaries)
    steady = pooled[pooled["bias_se"] <= 3 * pooled["bias_se"].median()]
    scale = Symlog(1.1 * np.nan_to_num((steady["bias"].abs() + 2 * steady["bias_se"]).max()) or 1.0, 0)
    panels = [biases(summary, scale, title) for summary, title in zip(summaries, titles, strict=True)]
    height = 48 + 17 * len(summaries[0])
    caption = "Bias, with two standard errors. A right model sees the true covariates"
    return sketch("Bias with each model right or wrong.", caption, sentence, (height, panels[:2]), (height, panels[2:]))


def biases(summary: pd.DataFrame, scale: Symlog, title: str) -> Plot:
    """Each estimator's bias, with two standard errors on either side."""
    x = Scale("", -scale.limit, scale.limit, {value: round_number(value) for value in scale.ticks}, scale)
    plot = Plot(title, x, rows_of([named(name) for name in summary.index]))
    plot.upright(0)
    for row, (name, (bias, se)) in enumerate(summary[["bias", "bias_se"]].iterrows()):
        if abs(bias) > scale.limit:
            text, anchor = (f"{number(bias, 2)} ▶", "end") if bias > 0 else (f"◀ {number(bias, 2)}", "start")
            plot.text(np.sign(bias) * scale.limit, row, text, anchor)
        else:
            plot.segments((bias - 2 * se, bias + 2 * se), (row, row), LOOKS[name].colour)
            plot.dots(bias, row, LOOKS[name].colour, 5)
    return plot


def paired(table: pd.DataFrame) -> go.Figure:
    """Mean differences in absolute error from the C-Learner's, with two standard errors on either side."""
    scale = Symlog.fitting(table["mean"].abs() + 2 * table["mean_se"].fillna(0))
    x = scale.axis("← closer than the C-Learner · further →")
    return estimator_rows(with_two_errors(table["mean"], table["mean_se"]), x, (-1, 1), 42, scale)
