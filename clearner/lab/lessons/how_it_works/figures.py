"""The pictures of /How_It_Works: one row's weight, the guilty rows, the three corrections and the paper's schematic."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.formatting import named, number, tick
from clearner.lab.figures import sketch as s
from clearner.lab.figures.style import BLUE, GREY, LOOKS, Symlog
from clearner.lab.lessons.how_it_works import sentences
from clearner.lab.lessons.how_it_works.dissect import Case
from clearner.lab.lessons.how_it_works.toy import Toy, curved

HEIGHT = 360
MOVES = {"aipw_sn": "a shift", "tmle": "a spike", "c_learner": "a refit"}
POINTERS = {"direct": ("end", -10, -6), "aipw_sn": ("start", 10, 16), "c_learner": ("start", 10, -6)}
CURVES = ["aipw", "tmle", "c_learner"]
GUILTY = 0.05  # the share of a correction from which a row is ringed


class Words(NamedTuple):
    """How one draw is described."""

    caption: str
    symbol: str  # of a row's propensity to be observed
    arms: dict[bool, str]  # "treated" and "untreated", by whether the outcome is observed there
    unit: float  # of the errors' axis


def weight_sketch(case: Case, observed: bool, level: float, words: Words) -> s.Sketch:
    """Against the row's propensity, each estimator's weights with the row in either arm; and the errors at `level`."""
    errors = case.responses[observed].errors
    title = f"Errors: {words.arms[observed]}, {words.symbol} = {number(level, 2)}"
    panels: list[s.Plot | s.Panel] = [
        _response(case, arm, level if arm == observed else None, words) for arm in (True, False)
    ]
    every = pd.concat(each.errors for each in case.responses.values())
    panels.append(_errors(errors.loc[level], every, words.unit, title, 1.2))
    about = "What each estimator makes of one row, as that row's propensity changes."
    return s.sketch(about, words.caption, sentences.weight(case, observed, level, words.symbol), (HEIGHT, panels))


def _response(case: Case, observed: bool, level: float | None, words: Words) -> s.Plot:
    """Trees and networks put no weight on a row, so for them the curves are the errors."""
    both = {arm: each.errors if each.weights is None else each.weights for arm, each in case.responses.items()}
    curves, n, every = both[observed][CURVES], len(case.rows), pd.concat(both.values())[CURVES]
    x = s.logarithmic(f"{words.symbol} of row {case.row}", curves.index[0] / 1.5, 1.2 * curves.index[-1], 3)
    title = f"If row {case.row} is {words.arms[observed]}"
    if case.responses[observed].weights is None:
        plot = s.Plot(title, x, _signed("estimate − truth", every, 10))
    else:
        plot = s.Plot(title, x, _signed("its weight, in rows" if observed else "the largest weight, in rows", every, n))
    for name, values in curves.items():
        plot.curve(name, curves.index, values)
    if level is not None:
        plot.upright(level)
        for name, value in curves.loc[level].items():
            plot.dots(level, value, LOOKS[name].colour, 5)
    wildest = sentences.BLOWS_UP[observed]
    start = curves.iloc[0]
    plot.text(x.low, start[wildest], named(wildest), "start", 24, 4, bold=True)
    for (name, height), dy in zip(start.drop(wildest).sort_values().items(), (17, -7), strict=True):
        if abs(plot.y(start[wildest]) - plot.y(height)) > 0.12:
            plot.text(x.low, height, named(name), "start", 4, dy, bold=True)
    return plot


def rows_sketch(case: Case, removed: int, words: Words) -> s.Sketch:
    """The draw's data, with the rows that made the correction ringed, and those removed crossed out."""
    rows, stage = case.rows, case.stages[removed]
    gone = case.gone(removed)
    pi = rows["propensity"].clip(1e-30, 0.999)
    predicted = (stage.guilty["y"] - stage.guilty["residual"]).head(1)
    x = s.propensities(f"propensity {words.symbol}", min(pi.min(), 0.02) / 4, 0.9995)
    title = f"Solid: {words.arms[True]}. Faint: not. Ringed: guilty" + (
        ". Stalk: residual" if case.blame == "aipw" else ""
    )
    plot = s.Plot(title, x, s.fitted("outcome", rows["y"], predicted), 1.5)
    kept, observed = ~rows.index.isin(gone), rows["observed"]
    plot.dots(pi[kept & ~observed], rows["y"][kept & ~observed], s.INK, 3, 0.25)
    plot.dots(pi[kept & observed], rows["y"][kept & observed], BLUE, 3.5, 0.85)
    for row in gone:
        plot.text(pi[row], rows["y"][row], "✕", bold=True)
    guilty = stage.guilty[(stage.guilty["share"] >= GUILTY) | (np.arange(len(stage.guilty)) == 0)]
    plot.dots(pi[guilty.index], guilty["y"], LOOKS[case.blame].colour, 9, hollow=True)
    if case.blame == "aipw":
        at = pi[guilty.index]
        plot.segments((at, at), (guilty["y"], guilty["y"] - guilty["residual"]), LOOKS["aipw"].colour)
    for row, adds in guilty["adds"].head(1).items():
        plot.text(pi[row], rows["y"][row], f"row {row} adds {number(adds)}", "start", 13, bold=True)
    stages = pd.DataFrame([each.errors for each in case.stages])
    errors = _errors(stage.errors, stages, words.unit, f"Errors with {removed} removed" if removed else "Errors")
    about = "The outcomes of one draw against their propensities."
    return s.sketch(about, words.caption, sentences.removal(case, removed), (HEIGHT - 45, [plot, errors]))


def corrections_sketch(k: float) -> s.Sketch:
    toy = curved(k)
    panels = [*(correction(toy, name) for name in MOVES), schematic(toy)]
    caption = f"k = {k:g}: dots are treated rows, larger for more weight; faint ones are untreated"
    about = "Three corrections of one regression, and the paper's schematic."
    return s.sketch(about, caption, sentences.corrections(toy), (HEIGHT, panels))


def correction(toy: Toy, name: str) -> s.Plot:
    """The ordinary line, and what one estimator makes of it."""
    x, y = s.fitted("x", toy.x, most_ticks=4), s.linear("", toy.y.min() - 2, toy.y.max() + 5)
    plot = s.Plot(f"{named(name)}: {MOVES[name]}", x, y)
    plot.dots(toy.x[~toy.a], toy.y[~toy.a], s.INK, 2, 0.2)
    plot.dots(toy.x[toy.a], toy.y[toy.a], BLUE, 2.3 * np.sqrt(toy.arm.h[0][toy.a]).clip(max=7), 0.6)
    for each in ("direct", name):
        plot.curve(each, toy.x, toy.models[each])
    plot.text(x.low, y.high, f"estimate {number(toy.estimates[name])}", "start", 4, 14)
    return plot


def schematic(toy: Toy) -> s.Plot:
    """Every straight line is a point: rings of equal fit, the lines that meet the constraint, and the solutions.

    TMLE's model is a curve, and so no point here. Only its estimate is marked.
    """
    points = {name: toy.lines()[name] for name in POINTERS}
    rings = [toy.contour(points["c_learner"], scale) for scale in (0.5, 1, 1.5)]
    across, up = np.c_[rings[-1], points["aipw_sn"]]
    x = s.fitted("the line's estimate", across, 1.25 * across.max() - 0.25 * across.min(), most_ticks=4)
    plot = s.Plot("Rings: equal fit. Green: constraint", x, s.fitted("its slope", up, most_ticks=5), 1.75)
    for k, (estimates, slopes) in enumerate(rings):
        plot.line(estimates, slopes, GREY, 2 if k == 1 else 1)
    ends = np.array([x.low, x.high])
    plot.curve("c_learner", ends, toy.feasible_slope(ends))
    tmle = toy.estimates["tmle"]
    plot.curve("tmle", [tmle, tmle], [plot.y.low, plot.y.high])
    beyond = " →" if tmle > x.high else ""
    plot.text(min(tmle, x.high), plot.y.low, f"{named('tmle')}: {number(tmle)}{beyond}", "end", -4, -4)
    for name, (estimate, slope) in points.items():
        plot.dots(estimate, slope, LOOKS[name].colour, 6)
        plot.text(estimate, slope, named(name), *POINTERS[name], bold=True)
    return plot


def _signed(title: str, values: pd.DataFrame, least_top: float) -> s.Scale:
    """Logarithmic on both sides of zero."""
    low, high = min(0, np.nanmin(values)), max(np.nanmax(values), least_top)
    ticks = {0.0: "0"} | s.powers(10, high) | {-value: tick(-value) for value in s.powers(10, max(-low, 10), 2)}
    return s.Scale(title, 2 * low - 0.3, 2 * high, ticks, np.arcsinh)


def _errors(now: pd.Series, every: pd.DataFrame, unit: float, title: str, share: float = 1) -> s.Panel:
    """On an axis that holds `every` error that the control beside it can bring up, or nearly."""
    largest = np.nan_to_num(every.abs().max(axis=None), nan=unit)
    decades = float(np.log10(1.5 * largest / unit).clip(0.3, 2))
    return s.error_panel(pd.DataFrame([now.to_dict()]), Symlog(unit, decades), title, share)
