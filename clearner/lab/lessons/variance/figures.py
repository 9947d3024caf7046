"""The pictures of /Variance: what the theorem says, and what several runs show of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from clearner.core.arrays import Array
from clearner.fitting.method import INTERVALS
from clearner.lab import commentary
from clearner.lab.figures import sketch as s
from clearner.lab.figures.performance import interval_panel
from clearner.lab.figures.style import BLUE, GREY, LOOKS, Symlog, figure, line, log_axis
from clearner.lab.formatting import named, tick
from clearner.lab.lessons.variance import runs
from clearner.scenarios import BetaOverlap
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.several_plans import Batch

POINTS = 60  # on a line
FIRST = 10  # draws before a variance is shown
JUMP = 1.3  # a rise by this factor from one point to the next can be clicked
A_RANGE = (0.2, 3.0)
KINDS = ("From the paper's formula", "From the C-Learner's weights")


def picture(
    view: str, plan: Plan, draws: int, run: Callable[[Plan], Study], shown: Sequence[str]
) -> tuple[s.Sketch, Study | list[Study]]:
    """With the numbers behind it. `draws` are the page's, of which the plan may have only the first."""
    a = plan.scenario.settings()["a"]
    if view == "intervals":
        both = [run(plan.vary(estimators=("c_learner",), intervals=kind)) for kind in INTERVALS]
        return interval_sketch(both, a, draws), both
    study, caption = run(plan).only(shown), runs.caption(a, plan.draws, draws)
    if view == "errors":
        return s.error_sketch(study, Symlog(1), caption, 345, commentary.comparison(study)), study
    return variance_sketch(study, a, draws), study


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
    panels = [_runs(name, counts, running[..., k], sizes[..., k], floor, k == 0) for k, name in enumerate(study.errors)]
    half = len(panels) // 2
    rows = [(228, panels)] if len(panels) < 6 else [(135, panels[:half]), (135, panels[half:])]
    caption = s.with_failures(runs.caption(a, len(study.table), draws), study)
    about = "Each estimator's variance over the draws so far, in five runs."
    top = [density(a), theory(a, bool(study.settings["truncate"]))]
    return s.sketch(about, caption, runs.variance(study), (118, top), *rows)


def interval_sketch(studies: list[Study], a: float, draws: int) -> s.Sketch:
    panels = [
        interval_panel(each, "c_learner", Symlog(2, 0), 60, kind) for each, kind in zip(studies, KINDS, strict=True)
    ]
    caption = s.with_failures(runs.caption(a, len(studies[0].table), draws), studies[0])
    return s.sketch("The C-Learner's intervals, of both kinds.", caption, runs.coverage(studies), (345, panels))


def density(a: float) -> s.Plot:
    x = s.Scale("", 0, 1, {0: "π = 0", 0.5: "0.5", 1: "1"})
    plot, pi = s.Plot("Cause: how common each π is", x, s.Scale("", 0, 4), 0.38), np.geomspace(1e-3, 1, 50)
    plot.area(pi, BetaOverlap(a=a).density(pi), 0, BLUE, 0.7)
    return plot


def theory(a: float, truncated: bool) -> s.Plot:
    """For which a each variance is infinite, and where the runs usually begin to show it."""
    names, (low, high) = [*runs.THEORY, "c_learner"], A_RANGE
    title = f"The variance in theory{', untruncated' * truncated}. ◆: where 4,000 draws usually show it"
    x = s.Scale("", low, high, {value: f"a = {value}" for value in (1, 2, 3)})
    plot = s.Plot(title, x, s.rows_of([named(name) for name in names]))
    for row, (name, (edge, shows)) in enumerate(runs.THEORY.items()):
        plot.area([low, edge], [row - 0.42] * 2, row + 0.42, LOOKS[name].colour, 0.4)
        plot.text(low, row, "infinite", "start", 14)
        plot.text(shows, row, "◆")
        plot.text(high, row, "finite", "end", -8)
    plot.text(high, len(names) - 1, "finite at every a, if its models are bounded", "end", -8)
    plot.line([a, a], [-0.5, len(names) - 0.5], width=3)
    return plot


def _runs(name: str, counts: Array, running: Array, sizes: Array, floor: float, is_first: bool) -> s.Plot:
    """Panels share an axis of three decades, unless their lines need more."""
    length = sizes.shape[1]
    ceiling = max(300 * floor, 2 * np.nanmax(np.append(running[np.isfinite(running)], 0)))
    ticks = {count: f"{count:,}" for count in (FIRST, 100, length) if count in (FIRST, length) or count * 4 < length}
    x = s.Scale("draws so far", FIRST, length, ticks, np.log10)
    heights = {value: tick(value) for value in s.powers(floor, ceiling, 5)}
    plot = s.Plot(named(name), x, s.Scale("variance" if is_first else "", floor, ceiling, heights, np.log10))
    if ceiling > 300 * floor:
        plot.text(length, floor, "a taller scale", "end", dy=-4)
    for run, (values, size) in enumerate(zip(running, sizes, strict=True)):
        plot.line(counts, values, LOOKS[name].colour, 2, opacity=0.85)
        jumps = np.flatnonzero((values[1:] > JUMP * values[:-1]) & (values[1:] > 20 * floor))
        if len(jumps):
            draws = np.array([run * length + counts[k] + size[counts[k] : counts[k + 1]].argmax() for k in jumps])
            ends = np.c_[jumps, jumps + 1]
            plot.strokes(name, counts[ends], values[ends], draws)
    return plot


def tails(study: Study) -> go.Figure:
    """The share of draws with an error beyond each size. A finite variance needs a fall steeper than size⁻²."""
    traces, draws = [], len(study.table)
    for name, errors in study.errors.items():
        size = np.sort(errors.dropna().abs().to_numpy())[::-1]
        if len(size) > 1:
            ranks = np.unique(np.geomspace(1, 0.9 * len(size), 60).astype(int))
            traces.append(line(name, size[ranks - 1], ranks / len(size), "lines"))
    typical = np.nan_to_num(study.errors.abs().median().min(), nan=1.0)
    guide = {"x": typical * np.array([2, 2 * draws**0.5]), "y": [1, 1 / draws], "name": "slope −2", "mode": "lines"}
    traces.append(guide | {"line": {"color": GREY, "width": 1}})
    x = log_axis("size of the error (longer tails run off to the right)", range=np.log10([typical / 3, typical * 1e4]))
    return figure(traces, x, log_axis("share of draws with a larger error"), 400)
