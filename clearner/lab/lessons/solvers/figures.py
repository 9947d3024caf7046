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
PROGRESS = {"boosting": "regression trees", "neural": "epoch"}
CURVES = {"direct": ("mu", "the ordinary fit"), "c_learner": ("mu_c", "the C-Learner")}


def step_names(trace: pd.DataFrame) -> list[str]:
    return [PHASES[step.phase].name.format(number=step.number, tenths=step.number / 10) for step in trace.itertuples()]


def step_sketch(learner: Learner, trace: pd.DataFrame, step: int, c: float, draw: int, origin: str) -> s.Sketch:
    """The curves over the forest at one step, and the residual's way so far, unless that is a straight line."""
    one, phase = forest.survey(c, draw), PHASES[trace["phase"].iloc[step]]
    curves = {name: np.stack(trace[column]).astype(float) for name, (column, _) in CURVES.items()}
    residuals = {name: (HEIGHT - mu) @ one.weight / one.weight.sum() for name, mu in curves.items()}

    highest = np.clip(1.05 * max(np.nanmax(mu) for mu in curves.values()), 50, 60)
    fits = trees(
        one, f"{NAMES[learner.name]}, on a forest whose true mean is {HEIGHT.mean():.1f} m", heights=(5, highest)
    )
    for row, (name, mu) in enumerate(curves.items()):
        fits.curve(name, DISTANCE, mu[step])
        fits.key(name, f"{CURVES[name][1]}: mean {mu[step].mean():.1f} m", row)
    rows = [(380, [fits])] if learner.linear else [(220, [fits]), (160, [_residuals(residuals, learner, trace, step)])]

    sentence = phase.sentence.format(
        residual=f"**{_metres(residuals['c_learner'][step])}**",
        before=_metres(residuals["c_learner"][step - 1]),
        ordinary=_metres(residuals["direct"][step]),
        lambda0=getattr(learner, "lambda0", None),
        shift=_metres(pd.Series(residuals["c_learner"])[trace["phase"].to_numpy() == "descend"].abs().median()),
    )
    caption = f"c = {c:.1f}, draw {draw}, {origin}: {step_names(trace)[step]}"
    about = "The fitted curves over the forest, and the constraint residual at each step so far."
    return s.sketch(about, caption, sentence, *rows) | {"move": phase.move}


def _residuals(paths: dict[str, Array], learner: Learner, trace: pd.DataFrame, step: int) -> s.Plot:
    """Each fit's constraint residual, up to the step."""
    x = trace["number"].cummax().to_numpy() if learner.name == "neural" else np.arange(len(trace))
    y = s.fitted("m", 0, *paths.values(), most_ticks=5)
    title = f"Constraint residual: {_metres(paths['c_learner'][step])}"
    plot = s.Plot(title, s.linear(PROGRESS[learner.name], 0, x[-1] * 1.04), y)
    plot.level(0)
    if (trace["phase"].iloc[: step + 1] == "correct").any():
        second = np.flatnonzero(trace["phase"] == "correct")[0] - 1
        plot.area([second, plot.x.high], [y.high] * 2, y.low, s.INK, 0.07)
        plot.text(second, y.high, "stage two", "start", 4, 14)
    if trace["phase"].iloc[step] == "keep":
        plot.upright(kept := trace["number"].iloc[step])
        plot.text(kept, y.high, "kept", "start", 4, 14)
    for name, path in paths.items():
        plot.curve(name, x[: step + 1], path[: step + 1])
        plot.dots(x[step], path[step], LOOKS[name].colour, 5)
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
