"""The figures of /Compare: biases, paired differences, and the paper's efficiency theorem with a column for each n."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from clearner.core.arrays import Array
from clearner.formatting import named, number, round_number
from clearner.lab.figures import sketch as s
from clearner.lab.figures.performance import estimator_rows, with_two_errors
from clearner.lab.figures.style import LOOKS, Symlog
from clearner.lab.lessons.compare import large_samples
from clearner.studies.results import Study

BINS, MOST_DOTS = 21, 300
KEY = 1.1  # the width of the theorem's key, as a share of a column's


def bias_sketch(summaries: list[pd.DataFrame], titles: list[str], setting: str, sentence: str) -> s.Sketch:
    """Four studies on one axis, which holds every bias but those that a few wild draws decide."""
    pooled = pd.concat(summaries)
    steady = pooled[pooled["bias_se"] <= 3 * pooled["bias_se"].median()]
    scale = Symlog(1.1 * np.nan_to_num((steady["bias"].abs() + 2 * steady["bias_se"]).max()) or 1.0, 0)
    panels = [biases(summary, scale, title) for summary, title in zip(summaries, titles, strict=True)]
    height = 48 + 17 * len(summaries[0])
    caption = f"Bias ± two standard errors. {setting}"
    rows = (height, panels[:2]), (height, panels[2:])
    return s.sketch("Bias with each model right or wrong.", caption, sentence, *rows)


def biases(summary: pd.DataFrame, scale: Symlog, title: str) -> s.Plot:
    """Each estimator's bias, with two standard errors on either side."""
    x = s.Scale("", -scale.limit, scale.limit, {value: round_number(value) for value in scale.ticks}, scale)
    plot = s.Plot(title, x, s.rows_of([named(name) for name in summary.index]))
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


def theorem_sketch(fails: str, studies: list[Study]) -> s.Sketch:
    """Above, the density of each estimator's √n × error. Below, the other two against the C-Learner, draw by draw."""
    errors, has_curve = [large_samples.scaled(study) for study in studies], fails != "overlap"
    low, high = np.nan_to_num(errors[-1]["c_learner"].quantile([0.01, 0.99]))
    x = s.linear("", min(-7, 1.2 * low), max(7, 1.2 * high), 5)
    tallest = max(_density(each[name], x)[1].max() for each in errors for name in each)
    peak = large_samples.normal(np.zeros(1))[0] if has_curve else 0
    y = s.Scale("", 0, 1.25 * max(tallest, peak, 1e-3))
    above = [
        densities(each, f"n = {n:,}", x, y, has_curve) for n, each in zip(large_samples.SIZES, errors, strict=True)
    ]
    rows = (160, [*above, _key(has_curve)]), (160, [*(pairs(each, x) for each in errors), _note()])
    caption = f"Errors magnified by √n, so that sample sizes can be compared; {len(studies[0].table):,} draws at each n"
    about = "The distribution of √n times each estimator's error, at four sample sizes."
    return s.sketch(about, caption, large_samples.sentence(fails, studies), *rows)


def densities(errors: pd.DataFrame, title: str, x: s.Scale, y: s.Scale, has_curve: bool) -> s.Plot:
    plot, grid = s.Plot(title, x, y), np.linspace(x.low, x.high, 80)
    if has_curve:
        plot.area(grid, large_samples.normal(grid), 0, s.INK, 0.15)
    for name, values in errors.items():
        plot.curve(name, *_density(values, x))
    beyond = ((errors < x.low) | (errors > x.high)).sum()
    if beyond.max():
        plot.text(x.high, y.high, f"{named(beyond.idxmax())}: {beyond.max():,} beyond", "end", dy=10)
    return plot


def pairs(errors: pd.DataFrame, x: s.Scale) -> s.Plot:
    """Those off the scale lie on its edge."""
    plot = s.Plot("", s.Scale("C-Learner", x.low, x.high, x.ticks), s.Scale("AIPW, TMLE", x.low, x.high))
    plot.line([x.low, x.high], [x.low, x.high], opacity=0.4)
    first = errors.head(MOST_DOTS).clip(x.low, x.high)
    for name in ("tmle", "aipw"):
        plot.dots(first["c_learner"], first[name], LOOKS[name].colour, 2, 0.7, hollow=name == "tmle")
    return plot


def _density(values: pd.Series, x: s.Scale) -> tuple[Array, Array]:
    counts, edges = np.histogram(values.dropna(), BINS, (x.low, x.high))
    return (edges[1:] + edges[:-1]) / 2, counts / len(values) / np.diff(edges)


def _key(has_curve: bool) -> s.Plot:
    key = s.Plot("", s.Scale("", 0, 1), s.Scale("", 0, 1), KEY)
    for row, name in enumerate(large_samples.SHOWN):
        key.key(name, named(name), row)
    if has_curve:
        key.text(0, 0.1, "grey: normal limit", "start")
    return key


def _note() -> s.Plot:
    note = s.Plot("", s.Scale("", 0, 1), s.Scale("", 4.5, -0.5), KEY)
    for row, words in enumerate(("Each dot is a draw.", "On the diagonal,", "they agree.")):
        note.text(0, row + 0.5, words, "start")
    return note
