"""The pictures of /Solvers: one step of a solver, and all three solvers over many draws."""

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.formatting import in_prose, listed, number
from clearner.lab.figures import sketch as s
from clearner.lab.figures.style import LOOKS, Symlog
from clearner.lab.lessons.solvers.phases import PHASES
from clearner.lab.lessons.start import forest
from clearner.lab.lessons.start.figures import trees
from clearner.lab.lessons.start.forest import DISTANCE, HEIGHT
from clearner.learners.settings import Learner
from clearner.studies.results import Study

NAMES = {"linear": "Line", "boosting": "Boosting", "neural": "Network"}
IN_PROSE = {"linear": "the line", "boosting": "boosting", "neural": "the network"}
PROGRESS = {"linear": "tenths of the step", "boosting": "regression trees", "neural": "epoch"}
CURVES = {"direct": ("mu", "the ordinary fit"), "c_learner": ("mu_c", "the C-Learner")}


def step_names(trace: pd.DataFrame) -> list[str]:
    return [PHASES[step.phase].name.format(number=step.number) for step in trace.itertuples()]


def step_sketch(learner: Learner, trace: pd.DataFrame, step: int, c: float, draw: int, origin: str) -> s.Sketch:
    """The curves over the forest at one step, and the way that the residual and the estimate have come."""
    one, phase = forest.survey(c, draw), PHASES[trace["phase"].iloc[step]]
    curves = {name: np.stack(trace[column]).astype(float) for name, (column, _) in CURVES.items()}
    residuals = {name: (HEIGHT - mu) @ one.weight / one.weight.sum() for name, mu in curves.items()}
    estimates = {name: mu.mean(-1) for name, mu in curves.items()}

    highest = np.clip(1.05 * max(np.nanmax(mu) for mu in curves.values()), 42, 60)
    fits = trees(one, "The forest. Solid: measured. Area: weight h", heights=(5, highest), share=1.9)
    for row, (name, mu) in enumerate(curves.items()):
        fits.curve(name, DISTANCE, mu[step])
        fits.key(name, CURVES[name][1], row)
    residual = _progress("Constraint residual", "weighted mean residual, m", residuals, 0, learner.name, trace, step)
    estimate = _progress("Estimate", "mean height, m", estimates, HEIGHT.mean(), learner.name, trace, step)
    estimate.text(estimate.x.low, HEIGHT.mean(), "truth", "start", 4, -5)

    sentence = phase.sentence.format(
        residual=f"**{_metres(residuals['c_learner'][step])}**",
        before=_metres(residuals["c_learner"][step - 1]),
        ordinary=_metres(residuals["direct"][step]),
        lambda0=getattr(learner, "lambda0", None),
    )
    caption = f"c = {c:.1f}, draw {draw}, {origin}, {IN_PROSE[learner.name]}: {step_names(trace)[step]}"
    about = "The fitted curves over the forest, with the constraint residual and the estimate at each step so far."
    return s.sketch(about, caption, sentence, (300, [fits, residual, estimate])) | {"move": phase.move}


def _progress(
    title: str, measure: str, paths: dict[str, Array], goal: float, learner: str, trace: pd.DataFrame, step: int
) -> s.Plot:
    """Each fit's path up to the step, and faintly beyond it."""
    x = trace["number"].cummax().to_numpy() if learner == "neural" else np.arange(len(trace))
    y = s.fitted(measure, goal, *paths.values())
    plot = s.Plot(
        f"{title}: {_metres(paths['c_learner'][step])}",
        s.linear(PROGRESS[learner], 0, x[-1] * 1.04, 5 if len(x) > 11 else 3),
        y,
    )
    plot.level(goal)
    if (trace["phase"] == "correct").any():
        second = np.flatnonzero(trace["phase"] == "correct")[0] - 1
        plot.area([second, plot.x.high], [y.high] * 2, y.low, s.INK, 0.07)
        plot.text(second, (y.low + y.high) / 2, "stage two", "start", 4)
    for name, path in paths.items():
        colour, _, dash = LOOKS[name]
        plot.line(x, path, colour, 2, dash, 0.2)
        plot.line(x[: step + 1], path[: step + 1], colour, 2.5, dash)
        plot.dots(x[step], path[step], colour, 5)
    return plot


def many_draws(studies: dict[str, Study], c: float) -> s.Sketch:
    """`studies` are by learner."""
    panels = [_errors(learner, study, is_first=k == 0) for k, (learner, study) in enumerate(studies.items())]
    draws = len(studies["linear"].table)
    caption = f"c = {c:.1f}: {draws} draws. Boosting and the network train on half the forest to predict the rest"
    sentence = " ".join(_verdict(learner, study) for learner, study in studies.items())
    return s.sketch("Each estimator's errors with each of the three learners.", caption, sentence, (350, panels))


def _errors(learner: str, study: Study, is_first: bool) -> s.Panel:
    """The first panel names the rows for all three."""
    panel = s.error_panel(
        study.errors, Symlog(1, 1.6), NAMES[learner], 1.35 if is_first else 1, digits=2, columns=["MAE"]
    )
    panel["x"]["title"] = "error in m, log scale"
    for row in panel["series"]:  # eighteen labels would hide the dots
        row.pop("worst", None)
    return panel | {"unnamed": not is_first}


def beaten_by(study: Study) -> list[str]:
    """The estimators whose MAE is below the C-Learner's by more than two standard errors of the difference."""
    paired = study.paired()
    return list(paired.index[paired["mean"] < -2 * paired["mean_se"]])


def _verdict(learner: str, study: Study) -> str:
    mae, better = number(study.errors["c_learner"].abs().mean(), 2), beaten_by(study)
    subject = "the C-Learner's mean absolute error (MAE)" if learner == "linear" else "it"
    rivals = f"it **loses** to {listed(map(in_prose, better))}" if better else "none does clearly better"
    return f"With {IN_PROSE[learner]} {subject} is {mae}, and {rivals}."


def _metres(value: float) -> str:
    return f"{value:z.2f}\N{NO-BREAK SPACE}m".replace("-", "−")
