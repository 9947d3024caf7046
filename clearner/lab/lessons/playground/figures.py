"""The playground's picture, whose curves and trees can be moved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, expit, logit
from clearner.formatting import in_prose, number
from clearner.lab.figures.sketch import INK, Panel, Plot, Scale, Sketch, error_panel, linear, sketch, with_failures
from clearner.lab.figures.style import BLUE, GREY, Symlog
from clearner.lab.lessons.playground import sentences, world
from clearner.lab.lessons.playground.sentences import DIGITS
from clearner.lab.lessons.playground.world import Edits, Fit, Trees
from clearner.scenarios import Forest
from clearner.scenarios.forest import DEPTH
from clearner.studies.plan import Plan
from clearner.studies.results import Study

DISTANCE = linear("distance from the road, km", -0.15, DEPTH + 0.15)
# These labels are as long as the propensity's, so that the two plots line up.
HEIGHT = Scale("height, m", *world.HEIGHTS, {height: f"{height:5}" for height in range(0, 51, 10)})
PROPENSITY = Scale("propensity", *world.PROPENSITIES, {0.001: "0.001", 0.03: "0.03", 0.5: "0.5"}, logit)
NO_AXIS = Scale("", 0, 1)
ERRORS = Symlog(5, 1)  # the same in every world, so that the dots can be seen to move
ABOUT = "One survey of the forest and its propensities, with handles; and each estimator's errors in many surveys."


def picture(plan: Plan, shown: Sequence[str], draw: int, edits: Edits, study: Study | None, fit: Fit | None) -> Sketch:
    """Without the `study` or the `fit`, which may have to be asked for, the world can still be shaped."""
    forest, trees = plan.scenario, world.trees(plan, draw, edits)
    assert isinstance(forest, Forest)
    caption = f"Draw {draw}: {trees.measured.sum()} of {forest.n:,} trees measured"
    if edits:
        caption += f", {len(edits)} changed by hand"
    caption += f". Noise {forest.noise:g} m, {plan.method.learner.name} learner"
    if plan.method.folds > 1:
        caption += f", {plan.method.folds} folds"
    top: list[Plot | Panel] = [_heights(forest, trees, edits, fit, shown)]
    bottom: list[Plot | Panel] = [_propensities(forest, trees, fit if plan.method.propensity != "known" else None)]
    said = [sentences.many_surveys(study, shown, trees)] if study else []
    if study and fit:
        top.append(_many_surveys(study.only(shown)))
        bottom.append(_one_survey(fit, shown, draw, bool(edits)))
        said.append(sentences.one_survey(fit, shown, bool(edits)))
    else:  # so that the handles stay where they are
        top.append(Plot("No results for this world yet.", NO_AXIS, NO_AXIS))
        bottom.append(Plot("", NO_AXIS, NO_AXIS))
    rows = (66 + 60 * max(4, len(shown)), top), (42 + 26 * max(4, len(shown)), bottom)
    return sketch(ABOUT, caption, " ".join(said).strip(), *rows)


def height_at(share: float) -> float:
    """From a share of the axis."""
    return round(float(np.interp(share, (0, 1), world.HEIGHTS)), 1)


def propensity_at(share: float) -> float:
    return float(f"{expit(np.interp([share], (0, 1), logit(np.array(world.PROPENSITIES))))[0]:.2g}")


def _heights(forest: Forest, trees: Trees, edits: Edits, fit: Fit | None, shown: Sequence[str]) -> Plot:
    plot = Plot("One survey. Faint: not measured. Area: weight", replace(DISTANCE, title=""), HEIGHT)
    weight = 1 / (trees.propensity if fit is None or fit.failure else fit.propensity)
    x, y = trees.distance, trees.height.clip(*world.HEIGHTS)
    radius = np.where(trees.measured, 1.8 * np.sqrt(weight).clip(max=12), 2.5)
    for tree, edit in edits.items():
        plot.segments((x[tree], x[tree]), (y[tree] - edit.lift, y[tree]), INK, 1)
        plot.dots(x[tree], y[tree], INK, radius[tree] + 3, hollow=True)
    for is_measured, colour, opacity, kind in ((False, INK, 0.2, "Unmeasured"), (True, BLUE, 0.7, "Measured")):
        rows = np.flatnonzero(trees.measured == is_measured)
        plot.dots(x[rows], y[rows], colour, radius[rows], opacity)
        labels = [f"{kind} tree at {x[k]:.1f} km: {trees.height[k]:.1f} m, weight {number(weight[k], 2)}" for k in rows]
        plot.movable("trees", rows, labels, is_on=is_measured)
    curves = {name: fit.curves[name] for name in shown if name in fit.curves} if fit else {}
    first_row = -1 - len(curves) if min(forest.heights[:3]) > 22 else 0  # the key goes below a forest that starts tall
    plot.legend(f"the truth: mean {forest.truth:.1f} m", INK, "", first_row)
    for row, (name, curve) in enumerate(curves.items(), first_row + 1):
        for fold in fit.folds if fit else []:
            plot.curve(name, x[fold], curve[fold])
        plot.key(name, "the ordinary fit (Direct)" if name == "direct" else in_prose(name), row)
    _handles(plot, "heights", forest.heights, "Mean height at {km:g} km: {value:g} m")
    return plot


def _propensities(forest: Forest, trees: Trees, fit: Fit | None) -> Plot:
    plot = Plot("", DISTANCE, PROPENSITY)
    _handles(plot, "propensities", forest.propensities, "Propensity at {km:g} km: {value:g}")
    if fit:
        for fold in fit.folds:
            plot.line(trees.distance[fold], fit.propensity[fold], GREY, 3, "6,4")
        plot.text(0, PROPENSITY.low, "dashed: fitted", "start", dy=-3)
    return plot


def _handles(plot: Plot, name: str, values: Sequence[float], label: str) -> None:
    """A curve through them, which bends as they are moved."""
    places: Array = np.linspace(0, DEPTH, len(values))
    plot.line(places, values)
    plot.movable(name, range(len(values)))
    plot.squares(places, values, 6)
    labels = [label.format(km=km, value=value) for km, value in zip(places, values, strict=True)]
    plot.movable(name, range(len(values)), labels)


def _many_surveys(study: Study) -> Panel:
    title = with_failures(f"{len(study.table)} surveys of this world", study)
    panel = error_panel(study.errors, ERRORS, title, 1, ", in m", DIGITS, ["bias", "SD"])
    for series, coverage in zip(panel["series"], study.summary()["coverage"], strict=True):
        series["notes"].append(f"{coverage:.0%}" if coverage >= 0 else "–")
    return panel | {"columns": [*panel["columns"], "coverage"], "isStacked": True}


def _one_survey(fit: Fit, shown: Sequence[str], draw: int, is_edited: bool) -> Panel:
    errors = pd.DataFrame([fit.errors[list(shown)]], [draw])
    title = "The one survey. Hollow: with its trees put back" if is_edited else "The one survey's errors"
    panel = error_panel(errors, ERRORS, title, digits=DIGITS)
    for series in panel["series"]:
        if is_edited and np.isfinite(before := fit.before[series["id"]]):
            series["before"] = before
    return panel | {"x": panel["x"] | {"title": ""}}
