"""The pictures of /Variance: what the theorem says, and what several runs show of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array
from clearner.fitting.method import INTERVALS
from clearner.formatting import named
from clearner.lab import commentary
from clearner.lab.figures import sketch as s
from clearner.lab.figures.performance import interval_panel
from clearner.lab.figures.style import BLUE, LOOKS, Symlog
from clearner.lab.lessons.variance import runs
from clearner.scenarios import BetaOverlap
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.several_plans import Batch

HEIGHT = 370
POINTS = 60  # on a line
FIRST = 10  # draws before a variance is shown
JUMP = 1.3  # a rise by this factor from one point to the next can be clicked
KINDS = ("From the paper's formula", "From the C-Learner's weights")


class Runs(NamedTuple):
    """One estimator's."""

    name: str
    counts: Array  # of the draws so far, at each point of a line
    running: Array  # the variance there: (runs, points)
    sizes: Array  # of the errors: (runs, draws)


def picture(
    view: str, plan: Plan, draws: int, run: Callable[[Plan], Study], shown: Sequence[str]
) -> tuple[s.Sketch, Study | list[Study]]:
    """With the numbers behind it. `draws` are the page's, of which the plan may have only the first."""
    if view == "intervals":
        both = [run(plan.vary(estimators=("c_learner",), intervals=kind)) for kind in INTERVALS]
        return interval_sketch(both, draws), both
    study = run(plan).only(shown)
    if view == "errors":
        return s.error_sketch(study, Symlog(1), runs.caption(study, draws), HEIGHT, commentary.comparison(study)), study
    return variance_sketch(study, plan.scenario.settings()["a"], draws), study


def frame_at(view: str, draws: int, plan: Plan, a: float) -> s.Sketch:
    plan = replace(plan, scenario=BetaOverlap(plan.scenario.rows, a))
    return picture(view, plan, draws, lambda each: Batch([each]).run()[0], plan.method.estimators)[0]


def variance_sketch(study: Study, a: float, draws: int) -> s.Sketch:
    """`draws` are the page's, of which the study may hold only the first."""
    parts = runs.runs(study)
    counts = np.unique(np.geomspace(FIRST, len(parts[0]), POINTS).round().astype(int))
    # (runs, points, estimators)
    running = np.array([run.expanding(2).var().to_numpy()[counts - 1] for run in parts])
    least = np.nanmin(np.append(running[:, -1], np.inf))
    floor = least / 4 if 0 < least < np.inf else 0.01
    sizes = np.nan_to_num(np.abs([run.to_numpy()[: counts[-1]] for run in parts]))  # (runs, draws, estimators)
    lines = {name: Runs(name, counts, running[..., k], sizes[..., k]) for k, name in enumerate(study.errors)}
    beside = [lines.pop("c_learner")] if "c_learner" in lines and len(lines) > 1 else []
    caption, is_crowded = s.with_failures(runs.caption(study, draws), study), len(lines) > 3
    panels = [density(a), *(_variances(each, beside, floor, study, not is_crowded) for each in lines.values())]
    half = len(panels) // 2
    rows = [(HEIGHT // 2, panels[:half]), (HEIGHT // 2, panels[half:])] if is_crowded else [(HEIGHT, panels)]
    if is_crowded and beside:
        caption += ". The solid lines are the C-Learner's"
    about = "The density of the propensities, and each estimator's variance over the draws so far, in five runs."
    return s.sketch(about, caption, runs.variance(study), *rows)


def interval_sketch(studies: list[Study], draws: int) -> s.Sketch:
    panels = [
        interval_panel(each, "c_learner", Symlog(2, 0), 60, kind) for each, kind in zip(studies, KINDS, strict=True)
    ]
    caption = s.with_failures(runs.caption(studies[0], draws), studies[0])
    return s.sketch("The C-Learner's intervals, of both kinds.", caption, runs.coverage(studies), (HEIGHT, panels))


def density(a: float) -> s.Plot:
    x, pi = s.Scale("propensity π", 0, 1, {0: "0", 0.5: "0.5", 1: "1"}), np.geomspace(1e-3, 1, 50)
    plot = s.Plot(f"Cause: π ~ Beta({a:g}, 1)", x, s.linear("density", 0, 4, 5), 0.65)
    plot.area(pi, BetaOverlap(a=a).density(pi), 0, BLUE, 0.7)
    return plot


def _variances(own: Runs, beside: list[Runs], floor: float, study: Study, has_key: bool) -> s.Plot:
    """One estimator's runs, with the C-Learner's `beside` them as a yardstick, since each panel has its own axis."""
    length, drawn = own.sizes.shape[1], [own, *beside]
    values = np.concatenate([each.running.ravel() for each in drawn])
    ceiling = max(300 * floor, values[np.isfinite(values)].max(initial=0))
    ceiling *= (ceiling / floor) ** 0.2  # room for the key
    ticks = {count: f"{count:,}" for count in (FIRST, 100, length) if count in (FIRST, length) or count * 4 < length}
    title = named(own.name)
    if own.name in runs.INFINITE_UP_TO and not study.settings["truncate"]:
        title += f": infinite if a ≤ {runs.INFINITE_UP_TO[own.name]}"
    x = s.Scale("draws so far", FIRST, length, ticks, np.log10)
    plot = s.Plot(title, x, s.logarithmic("variance", floor, ceiling, 5))
    for row, each in enumerate(drawn):
        for variances in each.running:
            plot.line(each.counts, variances, LOOKS[each.name].colour, 2, LOOKS[each.name].dash, 0.85)
        if beside and has_key:
            plot.key(each.name, named(each.name), row)
    for run, (values, size) in enumerate(zip(own.running, own.sizes, strict=True)):
        jumps = np.flatnonzero((values[1:] > JUMP * values[:-1]) & (values[1:] > 20 * floor))
        if len(jumps):
            draws = [run * length + own.counts[k] + size[own.counts[k] : own.counts[k + 1]].argmax() for k in jumps]
            ends = np.c_[jumps, jumps + 1]
            plot.strokes(own.name, own.counts[ends], values[ends], np.array(draws))
    return plot
