"""One idea behind four corrections, on the forest: the multiple of AIPW's that each takes, and the paper's Figure 1."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from clearner.formatting import named, number
from clearner.lab.figures import sketch as s
from clearner.lab.figures.style import GREY, LOOKS
from clearner.lab.lessons.how_it_works.toy import Toy
from clearner.lab.lessons.lesson import DEBIASED
from clearner.lab.lessons.start import forest
from clearner.lab.lessons.start.figures import trees
from clearner.lab.lessons.start.forest import DISTANCE, HEIGHT, Survey
from clearner.studies.results import Study

K_RANGE, K_STEP, C_PER_K = (1.0, 5.0), 0.25, 0.5
TALL = 375
# Where each is named in Figure 1, from its point: the text's anchor, and pixels to the right and down.
LABELS = {
    "aipw": ("middle", 0, -14),
    "aipw_sn": ("end", -12, 8),
    "tmle": ("start", 14, 14),
    "c_learner": ("end", -12, 20),
}
MULTIPLE = s.Scale("multiple of AIPW's correction", 0.015, 5000, {m: f"×{m:g}" for m in (0.1, 1, 10, 100)}, np.log)


def multiples(estimates: Any) -> Any:
    """Of one survey's series, or many surveys' data frame: the s in estimate = Direct + s × AIPW's correction."""
    beyond_direct = estimates.T - estimates.T.loc["direct"]
    return (beyond_direct.loc[DEBIASED] / beyond_direct.loc["aipw"]).T


def multiples_sketch(k: float, study: Study) -> s.Sketch:
    """`study` is of the forest at this k."""
    usual, lucky = (forest.survey(C_PER_K * k, forest.typical(), is_lucky) for is_lucky in (False, True))
    taken, heaviest = multiples(study.errors), study.table["largest_weight"]
    x = s.logarithmic("the survey's largest weight", 3, 2000)
    plot = s.Plot(f"The multiples in {len(taken):,} surveys", x, MULTIPLE, 1.5)
    medians = taken.assign(weight=heaviest).groupby(np.log2(heaviest).round()).median()
    plot.curve("aipw", [x.low, x.high], [1, 1])
    plot.text(x.high, 1, "AIPW", "end", dy=-7, bold=True)
    for row, name in enumerate(DEBIASED[1:]):
        plot.dots(heaviest.clip(x.low, x.high), taken[name].clip(MULTIPLE.low), LOOKS[name].colour, 1.5, 0.3)
        plot.curve(name, medians["weight"], medians[name])
        plot.key(name, named(name), row)
    shown = [multiples(one.errors) for one in (usual, lucky)]
    keys = [{name: f" ×{number(multiple, 2)}" for name, multiple in each.items()} for each in shown]
    panels = [_curves(usual, "A typical survey", keys[0]), _curves(lucky, "A far tree kept", keys[1]), plot]
    about = "Two surveys with their corrected curves, and the multiple that each estimator takes in many."
    return s.sketch(about, _caption(k), _why_they_differ(*shown), (TALL, panels))


def _why_they_differ(usual: pd.Series, lucky: pd.Series) -> str:
    text = "Each estimate is **Direct + a multiple × AIPW's correction**."
    if pd.concat([usual, lucky]).between(2 / 3, 3 / 2).all():
        return (
            f"{text} All but AIPW change the fit until its weighted residuals sum to zero. With good overlap the "
            "weighted sample mirrors the forest, so **however that is done, the multiple is near 1**."
        )
    return (
        f"{text} If far trees are missed, nothing checks a refit out there, and basic TMLE's multiple is "
        f"**{number(usual['tmle'], 2)}**. If one heavy tree swells the correction, AIPW takes all of it, and the "
        f"C-Learner **{number(lucky['c_learner'], 2)}**."
    )


def figure_one(k: float) -> s.Sketch:
    """Every straight line is a point: its mean over the forest, which is its estimate, and its slope."""
    one, truth = forest.survey(C_PER_K * k, forest.typical()), HEIGHT.mean()
    toy = Toy.of(DISTANCE, one.observed, HEIGHT, forest.propensity(C_PER_K * k))
    points = toy.lines()
    points["aipw"] = toy.estimates["aipw"], points["direct"][1]
    rings = [toy.contour(points["c_learner"], scale) for scale in (0.5, 1, 1.5)]
    estimates, slopes = np.c_[rings[-1], points["aipw"], points["aipw_sn"]]
    x, y = s.fitted("the line's estimate of the mean height, m", estimates, truth), s.fitted("its slope", slopes)
    plot = s.Plot("Each point is a line, and the lines on a ring fit equally well", x, y, 1.9)
    for ring in rings:
        plot.line(ring[0], ring[1], GREY, 1)
    ends = np.array([x.low, x.high])
    plot.line(ends, toy.feasible_slope(ends), s.INK, 9, opacity=0.2)
    plot.text(np.interp(y.high, toy.feasible_slope(ends), ends), y.high, "the constraint", "start", 10, 14)
    plot.upright(truth)
    plot.text(truth, y.low, "truth", "start", 4, -4)
    start = np.array(points["direct"])
    for name, (anchor, dx, dy) in LABELS.items():
        way = points[name] - start
        room = np.where(way < 0, [x.low, y.low], [x.high, y.high]) - start
        reach = 1 / max(1, *(1.08 * way / room))  # an arrow stops at the edge
        tip, beyond = start + reach * way, ", off the chart" if reach < 1 else ""
        plot.arrow(name, (start[0], tip[0]), (start[1], tip[1]))
        plot.text(tip[0], tip[1], named(name) + beyond, anchor, dx, dy, bold=True)
    plot.dots(start[0], start[1], LOOKS["direct"].colour, 6)
    plot.text(start[0], start[1], "Direct", "start", 10, 16, bold=True)
    keys = {name: f": {number(estimate)} m" for name, estimate in toy.estimates.items()}
    sentence = (
        "Direct fits best, but misses the *constraint*: weighted residuals that sum to zero. AIPW shifts the line "
        "blindly, AIPW-SN shifts it just enough, and basic TMLE bends it. **The C-Learner is the best-fitting line "
        "that meets the constraint**: its ring just touches it."
    )
    about = "The paper's Figure 1: each estimator's way from Direct to the constraint, and its line in the forest."
    return s.sketch(about, _caption(k), sentence, (TALL, [_curves(one, "The lines themselves", keys), plot]))


def _curves(one: Survey, title: str, keys: Mapping[str, str]) -> s.Plot:
    """`keys` follow the estimators' names. AIPW is drawn as Direct's line plus its correction."""
    plot = trees(one, title, weighted=False, heights=(5, 75))
    x, y = DISTANCE[one.heaviest], HEIGHT[one.heaviest]
    plot.dots(x, y, s.INK, 8, hollow=True)
    curves = one.curves | {"aipw": one.curves["direct"] + one.errors["aipw"] - one.errors["direct"]}
    for row, name in enumerate(["direct", *DEBIASED]):
        plot.curve(name, DISTANCE, curves[name])
        beyond = ", far below" if curves[name].max() < plot.y.low else ""
        plot.key(name, named(name) + keys.get(name, "") + beyond, row)
    plot.text(x, y, f"weight {number(one.weight[one.heaviest], 2)}", dy=50, bold=True)
    return plot


def _caption(k: float) -> str:
    return f"k = {k:g}: Start's forest at c = {C_PER_K * k:g}"
