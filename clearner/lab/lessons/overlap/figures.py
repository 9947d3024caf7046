"""The picture of /Overlap: the two groups' propensities, beside the errors that they cause."""

import numpy as np
import pandas as pd

from clearner.core.arrays import expit, logit
from clearner.fitting.crossfit import Crossfit
from clearner.formatting import number, tick
from clearner.lab import commentary
from clearner.lab.figures.sketch import INK, Panel, Plot, Scale, Sketch, error_panel, sketch, with_failures
from clearner.lab.figures.style import BLUE, GREY, Symlog
from clearner.lab.lessons.overlap import studies
from clearner.lab.server import recordings
from clearner.lab.server.state import remembered
from clearner.studies.plan import Plan
from clearner.studies.results import Study

# Each task has one axis for every c and propensity, so that the dots move and the axis does not.
ERRORS = {"treated_mean": Symlog(10), "control_mean": Symlog(1)}
LOW, HIGH, HEAVY = 1e-6, 0.999, 0.01  # the ends of the axis of propensities, and the one below which it is shaded


def picture(plan: Plan, study: Study, draws: int, cause: Panel | None = None) -> Sketch:
    """Unless the panel of the `cause` is given, the first draws' propensities are fitted for it."""
    panels = [
        cause or groups(studies.for_propensities(plan), plan.draws),
        error_panel(study.errors, ERRORS[plan.scenario.estimand], "Effect: one dot for each draw", 2.1),
    ]
    caption = with_failures(studies.caption(plan, draws), study)
    height = max(340 if plan.method.learner.linear else 315, 70 + 30 * len(study.errors.columns))
    about = "The propensities of the two groups, and each estimator's error in every draw."
    return sketch(about, caption, commentary.comparison(study), (height, panels))


def frame_at(plan: Plan, draws: int, c: float) -> Sketch:
    """The picture of the plan, with another c. Unless it is linear, that must be recorded."""
    plan = studies.at(plan, c)
    if plan.method.batched:
        fit = plan.crossfit(range(plan.draws))
        study = Study(pd.DataFrame(plan.columns(fit, range(plan.draws))), plan.settings())
        return picture(plan, study, draws, _groups(plan, fit, plan.draws))
    recorded = recordings.matching(plan)
    assert recorded is not None
    return picture(plan, recorded, draws)


@remembered
def groups(plan: Plan, draws: int) -> Panel:
    return _groups(plan, plan.crossfit(range(plan.draws)), draws)


def _groups(plan: Plan, fit: Crossfit, draws: int) -> Panel:
    """Counts of rows on a log scale: upwards where the outcome is observed, and downwards where it is not.

    The errors beside it are of `draws` draws, of which the plan may have only the first.
    """
    (arm,) = fit.arms
    pi, observed = 1 / arm.g, arm.seen  # each row's estimated propensity to be observed, and whether it was
    flipped = plan.scenario.estimand == "control_mean"
    symbol = "π" if plan.method.propensity == "known" else "π̂"
    symbol = f"1 − propensity, 1 − {symbol}" if flipped else f"propensity {symbol}"
    ticks = {LOW: f"≤{tick(LOW)}", HEAVY: "0.01", 0.5: "0.5", 0.99: "0.99"}
    x = Scale(symbol, LOW, HIGH, ticks, logit)
    top = np.log10(3 * pi.size) + 1.3
    counts = {side * np.log10(3 * 10**k): tick(10**k) for k in (0, 2, 4) for side in (1, -1)}
    title = f"Cause: the first {plan.draws:,} draws' rows" if plan.draws < draws else "Cause: every draw's rows"
    plot = Plot(title, x, Scale("rows", -top, top, counts))
    edges = np.linspace(logit(np.array(LOW)), logit(np.array(HIGH)), 37)
    plot.area([LOW, HEAVY], [top, top], -top, INK, 0.06)
    plot.text(LOW, -0.72 * top, "below 0.01", "start", 4)
    fitted = np.isfinite(pi)
    for rows, side, colour in ((observed, 1, BLUE), (~observed, -1, GREY)):
        count = np.histogram(logit(pi[rows & fitted].clip(1.01 * LOW, HIGH - LOW)), edges)[0]
        plot.area(expit(edges).repeat(2)[1:-1], side * np.log10(np.maximum(3 * count, 1)).repeat(2), 0, colour, 0.8)
    names = ("untreated", "treated") if flipped else ("treated", "untreated")
    plot.text(HIGH, top, f"{names[0]}: observed", "end", dy=12, bold=True)
    plot.text(HIGH, -top, names[1], "end", dy=-4, bold=True)
    if (observed & fitted).any() and (least := pi[observed & fitted].min()) < HEAVY:
        plot.segments((max(least, 1.3 * LOW),) * 2, (0, 0.45 * top), INK, 1)
        plot.text(max(least, LOW), 0.45 * top, f"weight {number(1 / least, 2)}", "end", 8, -4)
    return plot.panel
