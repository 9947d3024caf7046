"""The figures of /Compare: biases, paired differences, and the paper's efficiency theorem with a column for each n."""

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.formatting import named, number, round_number
from clearner.lab.figures import sketch as s
from clearner.lab.figures.style import LOOKS, Symlog
from clearner.lab.lessons.compare import large_samples
from clearner.studies.results import Study

BINS = 21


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


def biases(summary: pd.DataFrame, scale: Symlog, title: str, column: str = "bias") -> s.Plot:
    """Each estimator's bias, or another mean, with two standard errors on either side."""
    x = s.Scale("", -scale.limit, scale.limit, {value: round_number(value) for value in scale.ticks}, scale)
    plot = s.Plot(title, x, s.rows_of([named(name) for name in summary.index]))
    plot.upright(0)
    for row, (name, (bias, se)) in enumerate(summary[[column, f"{column}_se"]].iterrows()):
        if abs(bias) > scale.limit:
            text, anchor = (f"{number(bias, 2)} ▶", "end") if bias > 0 else (f"◀ {number(bias, 2)}", "start")
            plot.text(np.sign(bias) * scale.limit, row, text, anchor)
        else:
            plot.segments((bias - 2 * se, bias + 2 * se), (row, row), LOOKS[name].colour)
            plot.dots(bias, row, LOOKS[name].colour, 5)
    return plot


def paired_sketch(table: pd.DataFrame, setting: str) -> s.Sketch:
    scale = Symlog.fitting(table["mean"].abs() + 2 * table["mean_se"].fillna(0))
    plot = biases(table, scale, "Left of zero is closer to the truth than the C-Learner", "mean")
    sentence = (
        "Each estimator's absolute error minus the C-Learner's *on the same draw*, averaged, with two standard errors. "
        "Pairing removes the luck that both share. A few bad draws can decide the mean."
    )
    return s.sketch("Differences in absolute error.", setting, sentence, (max(350, 24 * len(table)), [plot]))


def theorem_sketch(fails: str, studies: list[Study]) -> s.Sketch:
    """The density of each estimator's √n × error, at each n."""
    errors, has_curve = [large_samples.scaled(study) for study in studies], fails != "overlap"
    low, high = np.nan_to_num(errors[-1]["c_learner"].quantile([0.01, 0.99]))
    x = s.linear("", min(-7, 1.2 * low), max(7, 1.2 * high), 5)
    tallest = max(_density(each[name], x)[1].max() for each in errors for name in each)
    peak = large_samples.normal(np.zeros(1))[0] if has_curve else 0
    y = s.Scale("", 0, 1.5 * max(tallest, peak, 1e-3))
    panels = [
        densities(each, f"n = {n:,}", x, y, has_curve) for n, each in zip(large_samples.SIZES, errors, strict=True)
    ]
    for row, name in enumerate(large_samples.SHOWN):
        panels[0].key(name, named(name), row)
    caption = f"Errors magnified by √n, so that sample sizes can be compared; {len(studies[0].table):,} draws at each n"
    about = "The distribution of √n times each estimator's error, at four sample sizes."
    return s.sketch(about, caption, large_samples.sentence(fails, studies), (330, panels))


def densities(errors: pd.DataFrame, title: str, x: s.Scale, y: s.Scale, has_curve: bool) -> s.Plot:
    plot, grid = s.Plot(title, x, y), np.linspace(x.low, x.high, 80)
    if has_curve:
        plot.area(grid, large_samples.normal(grid), 0, s.INK, 0.15)
    for name, values in errors.items():
        plot.curve(name, *_density(values, x))
    beyond = ((errors < x.low) | (errors > x.high)).sum()
    if beyond.max():
        plot.text(x.high, y.high, f"{named(beyond.idxmax())}: {beyond.max():,} beyond", "end", dy=78)
    return plot


def _density(values: pd.Series, x: s.Scale) -> tuple[Array, Array]:
    counts, edges = np.histogram(values.dropna(), BINS, (x.low, x.high))
    return (edges[1:] + edges[:-1]) / 2, counts / len(values) / np.diff(edges)
