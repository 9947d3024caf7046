"""The picture of the paper's main theorem: a column for each n."""

import numpy as np

from clearner.lab.formatting import named
from clearner.lab.lessons import large_samples as lesson
from clearner.lab.plots import sketch as s
from clearner.lab.plots.style import LOOKS
from clearner.studies.results import Study

BINS, MOST_DOTS = 25, 300


def picture(fails: str, studies: list[Study]) -> s.Sketch:
    """Above, the spread of each estimator's √n × error. Below, the other two against the C-Learner, draw by draw."""
    errors = [lesson.scaled(study) for study in studies]
    low, high = np.nan_to_num(errors[-1]["c_learner"].quantile([0.01, 0.99]))
    x = s.linear("", min(-7, 1.2 * low), max(7, 1.2 * high), 5)
    edges, above, below = np.linspace(x.low, x.high, BINS + 1), [], []
    normal = np.exp(-((grid := np.linspace(x.low, x.high, 80)) ** 2) / 2 / lesson.VARIANCE) / np.sqrt(
        2 * np.pi * lesson.VARIANCE
    )
    densities = [
        {name: np.histogram(e[name].dropna(), edges)[0] / len(e) / np.diff(edges) for name in e} for e in errors
    ]
    top = 1.1 * max(
        max(each.max() for shown in densities for each in shown.values()), normal.max() * (fails != "overlap"), 1e-3
    )
    for n, scaled, shown in zip(lesson.SIZES, errors, densities, strict=True):
        above.append(spread := s.Plot(f"n = {n:,}", x, s.Scale("", 0, top)))
        if fails != "overlap":
            spread.area(grid, normal, 0, s.INK, 0.15)
        for name, density in shown.items():
            spread.curve(name, (edges[1:] + edges[:-1]) / 2, density)
        if beyond := int(((scaled < x.low) | (scaled > x.high)).any(axis=1).sum()):
            spread.text(x.high, top, f"{beyond} beyond", "end", dy=12)
        below.append(
            pairs := s.Plot(
                "", s.Scale("the C-Learner's", x.low, x.high, x.ticks), s.Scale("the others'", x.low, x.high)
            )
        )
        pairs.line([x.low, x.high], [x.low, x.high], opacity=0.4)
        first = scaled.head(MOST_DOTS).clip(x.low, x.high)
        for name in ("tmle", "aipw"):
            pairs.dots(first["c_learner"], first[name], LOOKS[name].colour, 2, 0.7, hollow=name == "tmle")
    key = s.Plot("", s.Scale("", 0, 1), s.Scale("", 3.5, -0.5), 0.62)
    for row, name in enumerate(lesson.SHOWN):
        key.curve(name, [0, 0.25], [row, row])
        key.text(0.3, row, named(name), "start")
    if fails != "overlap":
        key.area([0, 0.25], [2.7, 2.7], 3.3, s.INK, 0.15)
        key.text(0.3, 3, "the theorem", "start")
    note = s.Plot("", s.Scale("", 0, 1), s.Scale("", 4.5, -0.5), 0.62)
    for row, words in enumerate(("Draw by draw:", "on the diagonal,", "they agree")):
        note.text(0, row + 0.5, words, "start")
    caption = f"√n × error, in {len(studies[0].table):,} draws at each n"
    about = "The distribution of √n times each estimator's error, at four sample sizes."
    return s.sketch(about, caption, lesson.sentence(fails, studies), (160, [*above, key]), (160, [*below, note]))
