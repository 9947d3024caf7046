"""The picture of the Start page: one survey of the forest, beside its estimates."""

import numpy as np
import pandas as pd

from clearner.lab.figures.sketch import INK, Panel, Plot, Sketch, error_panel, linear, sketch
from clearner.lab.figures.style import BLUE, LOOKS, Symlog
from clearner.lab.formatting import number
from clearner.lab.lessons.start import forest
from clearner.lab.lessons.start.forest import DISTANCE, HEIGHT, TREES, Survey

ESTIMATORS = dict(zip(forest.STEPS, (1, 2, 2, 3, 3), strict=True))  # how many each step has met
LINES = {"direct": "the regression", "c_learner": "the C-Learner's refit"}


def picture(step: str, c: float, draw: int, errors: pd.DataFrame | None) -> Sketch:
    """`errors` are those of all the draws so far, once there is more than this one."""
    one, shown = forest.survey(c, draw, step in forest.LUCKY), list(forest.SHOWN[: ESTIMATORS[step]])
    errors = pd.DataFrame([one.errors], [draw]) if errors is None else errors
    scale = Symlog(8 if step in ("regression", "weights") else 35, 0)
    title = f"{len(errors):,} draws" if len(errors) > 1 else "Estimates of the mean"
    panels: list[Plot | Panel] = [trees(one, step, shown), error_panel(errors[shown], scale, title, 0.8, ", in m")]
    caption = f"c = {c:.1f}, draw {draw}: {one.observed.sum()} of {TREES} trees measured"
    if step in forest.LUCKY and one.probability < 0.5:
        caption += f"; only 1 survey in {number(1 / one.probability, 2)} finds any tree as far out as the heaviest"
    about = "Tree heights against distance from the road, and each estimator's error."
    return sketch(about, caption, forest.sentence(step, one, errors), (350, panels)) | {"fallen": len(errors)}


def trees(one: Survey, step: str, shown: list[str]) -> Plot:
    title = "Solid: measured. Faint: never seen" + (". Area: weight. Stalk: residual" if "aipw" in shown else "")
    plot = Plot(title, linear("distance from the road, km", -0.1, 5.1), linear("height, m", 5, 57))
    x, y, line, truth = (
        DISTANCE[one.observed],
        HEIGHT[one.observed],
        one.lines["c_learner" if "c_learner" in shown else "direct"],
        HEIGHT.mean(),
    )
    plot.level(truth)
    plot.dots(DISTANCE[~one.observed], HEIGHT[~one.observed], INK, 2.5, 0.2)
    if "aipw" in shown:
        plot.segments((x, x), (y, line[one.observed]), LOOKS[shown[-1]].colour, 1)
    plot.dots(x, y, BLUE, 2.3 * np.sqrt(one.weight[one.observed]).clip(max=18) if "aipw" in shown else 3.5, 0.75)
    for height, name in zip((53, 48.5), (name for name in shown if name in LINES), strict=False):
        plot.curve(name, np.r_[DISTANCE[[0, -1]], np.nan, 0, 0.4], np.r_[one.lines[name][[0, -1]], [height] * 3])
        plot.text(0.5, height, LINES[name], "start")
    plot.text(-0.05, truth, f"true mean, {truth:.1f} m", "start", dy=-7)
    if "aipw" in shown:
        weight, k = one.weight[one.heaviest], one.heaviest
        below = min(2.3 * np.sqrt(weight), 42) + 16
        plot.text(DISTANCE[k], HEIGHT[k], f"weight {number(weight, 2)}", dy=below, bold=True)
    return plot
