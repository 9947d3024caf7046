"""The pictures of one draw on /How_It_Works: one row's weight, and the guilty rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from clearner.formatting import named, number, tick
from clearner.lab.figures import sketch as s
from clearner.lab.figures.style import BLUE, LOOKS, Symlog
from clearner.lab.lessons.how_it_works import sentences
from clearner.lab.lessons.how_it_works.dissect import Case

HEIGHT = 345
CURVES = ["aipw", "tmle", "c_learner"]
GUILTY = 0.05  # the share of a correction from which a row is ringed


class Words(NamedTuple):
    """How one draw is described."""

    caption: str
    symbol: str  # of a row's propensity to be observed
    arms: dict[bool, str]  # "treated" and "untreated", by whether the outcome is observed there
    unit: float  # of the errors' axis


def weight_sketch(case: Case, observed: bool, level: float, words: Words) -> s.Sketch:
    """Against the row's propensity, each estimator's weights; and the errors at `level`."""
    errors = case.responses[observed].errors
    title = f"Errors: {words.arms[observed]}, {words.symbol} = {number(level, 2)}"
    every = pd.concat(each.errors for each in case.responses.values())
    panels = _response(case, observed, level, words), _errors(errors.loc[level], every, words.unit, title, 0.8)
    about = "What each estimator makes of one row, as that row's propensity changes."
    return s.sketch(about, words.caption, sentences.weight(case, observed, level, words.symbol), (HEIGHT, panels))


def _response(case: Case, observed: bool, level: float, words: Words) -> s.Plot:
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
    title = f"Solid rows are {words.arms[True]}. The guilty are ringed"
    if case.blame == "aipw":
        title += ", and show their residual"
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
    return s.sketch(about, words.caption, sentences.removal(case, removed), (HEIGHT - 35, [plot, errors]))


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
