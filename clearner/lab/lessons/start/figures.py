"""The picture of the Start page: one survey of the forest, beside its estimates."""

import numpy as np
import pandas as pd

from clearner.formatting import number
from clearner.lab.figures.sketch import INK, Plot, Sketch, error_panel, linear, sketch
from clearner.lab.figures.style import BLUE, LOOKS, Limits, Symlog
from clearner.lab.lessons.start import forest, sentences
from clearner.lab.lessons.start.forest import DISTANCE, HEIGHT, TREES, Survey
from clearner.lab.lessons.start.sentences import DIGITS

SHOWN = {
    "regression": ["direct"],
    "weights": ["direct", "aipw"],
    "overlap": ["direct", "aipw"],
    "tmle": ["direct", "aipw", "tmle", "tmle_r"],
    "c_learner": ["direct", "aipw", "c_learner"],
    "draws": ["direct", "aipw", "tmle", "tmle_r", "c_learner"],
}
CURVES = {"direct": "the regression", "tmle": "basic TMLE", "tmle_r": "R's TMLE", "c_learner": "the C-Learner's refit"}
OF_ONE_SURVEY = {
    "regression": sentences.regression,
    "weights": sentences.weights,
    "overlap": sentences.overlap,
    "c_learner": sentences.c_learner,
}


def picture(step: str, c: float, draw: int, errors: pd.DataFrame | None, safeguards: bool = False) -> Sketch:
    """`errors` are those of all the draws so far, once there is more than this one. `safeguards` adds R's TMLE."""
    one = forest.survey(c, draw, step in forest.LUCKY)
    shown = [name for name in SHOWN[step] if safeguards or name != "tmle_r"]
    errors = (pd.DataFrame([one.errors], [draw]) if errors is None else errors)[shown]
    scale = Symlog(8 if step in ("regression", "weights") else 35, 0)
    title = f"{len(errors):,} draws" if len(errors) > 1 else "Estimates of the mean"
    estimates = error_panel(errors, scale, title, 0.8, ", in m", DIGITS, ["MAE"])
    survey = f"draw {draw}, staged" if step in forest.LUCKY else f"draw {draw}"
    caption = f"c = {c:.1f}, {survey}: {one.observed.sum()} of {TREES} trees measured"
    if step in forest.LUCKY and one.probability < 0.5:
        caption += f"; only 1 survey in {number(1 / one.probability, 2)} finds a tree so far out"
    about = "Tree heights against distance from the road, and each estimator's error."
    sentence = _sentence(step, one, errors, safeguards)
    return sketch(about, caption, sentence, (350, [_fits(one, step, shown), estimates])) | {"fallen": len(errors)}


def trees(one: Survey, title: str, weighted: bool = True, heights: Limits = (5, 60), share: float = 1) -> Plot:
    """The forest, on an axis of these `heights`. If `weighted`, a measured tree's area is its weight."""
    plot = Plot(title, linear("distance from the road, km", -0.1, 5.1), linear("height, m", *heights), share)
    plot.dots(DISTANCE[~one.observed], HEIGHT[~one.observed], INK, 2.5, 0.2)
    radius = 2.3 * np.sqrt(one.weight[one.observed]).clip(max=18) if weighted else 3.5
    plot.dots(DISTANCE[one.observed], HEIGHT[one.observed], BLUE, radius, 0.75)
    if weighted:
        x, y = DISTANCE[one.heaviest], HEIGHT[one.heaviest]
        plot.line([x, x - 0.4], [y, 16], INK, 1, opacity=0.5)  # slanted, unlike a residual
        plot.text(x - 0.4, 16, f"weight {number(one.weight[one.heaviest], DIGITS)}", dy=14, bold=True)
    return plot


def _fits(one: Survey, step: str, shown: list[str]) -> Plot:
    title = "Solid: measured. Faint: not"
    if step == "regression":
        plot = trees(one, title, weighted=False)
    elif step == "tmle":
        plot = trees(one, title, weighted=False, heights=(-30, 60))
        _unchecked(plot, one)
    else:
        plot = trees(one, f"{title}. Area: weight. Stalk: residual")
        x, line = DISTANCE[one.observed], one.curves["c_learner" if "c_learner" in shown else "direct"]
        plot.segments((x, x), (HEIGHT[one.observed], line[one.observed]), LOOKS[shown[-1]].colour, 1)
    plot.level(HEIGHT.mean())
    plot.text(-0.05, HEIGHT.mean(), f"true mean, {HEIGHT.mean():.1f} m", "start", dy=-7)
    for row, name in enumerate(name for name in shown if name in CURVES):
        plot.curve(name, DISTANCE, one.curves[name])
        plot.key(name, CURVES[name], row)
    return plot


def _unchecked(plot: Plot, one: Survey) -> None:
    """Shades the part of the forest that has no measured tree, and says where basic TMLE's curve ends up."""
    low, edge, curve = plot.y.low, DISTANCE[one.heaviest], one.curves["tmle"]
    plot.area([edge, plot.x.high], [plot.y.high] * 2, low, INK, 0.07)
    plot.area([plot.x.low, plot.x.high], [0, 0], low, "#8B5A2B", 0.15)
    plot.text(-0.05, 0, "below the ground", "start", dy=16)
    if sentences.leaves_the_forest(one):
        plot.text(plot.x.high, plot.y.high, "no tree measured", "end", -4, 14)
        last_in_sight = DISTANCE[curve >= low][-1]
        plot.text(last_in_sight, curve[-1], f"predicts {number(curve[-1], DIGITS)} m at 5 km", "end", -16, bold=True)


def _sentence(step: str, one: Survey, errors: pd.DataFrame, safeguards: bool) -> str:
    if step == "draws":
        return sentences.draws(errors)
    if step == "tmle":
        return sentences.tmle(one, safeguards)
    return OF_ONE_SURVEY[step](one)
