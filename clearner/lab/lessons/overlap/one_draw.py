"""Kang–Schafer itself, in one draw: what is hidden and what is observed, and what the wrong models make of it."""

from dataclasses import replace

import numpy as np

from clearner.core.arrays import Array, Mask
from clearner.formatting import number, signed
from clearner.lab.commentary import NOTHING
from clearner.lab.figures import sketch as s
from clearner.lab.figures.style import BLUE, LOOKS
from clearner.lab.lessons.overlap import studies
from clearner.scenarios import KangSchafer
from clearner.studies.plan import Plan

SUBSCRIPTS = "₁₂₃₄"
LOW, HIGH = 2e-4, 0.999  # the ends of a stretched axis of propensities
NEARLY_RANDOM = 0.25  # a c below which Direct has little bias on either task
PROPENSITY = s.linear("true propensity π", -0.01, 1.01)


def data(plan: Plan) -> s.Sketch:
    """The first draw's hidden covariates against the distorted ones, and its outcomes against their propensities."""
    scenario = _scenario(plan)
    drawn, hidden = (
        replace(scenario, outcome_covariates=kind).sample(plan.seed, 0, 1) for kind in ("distorted", "true")
    )
    assert drawn.known is not None
    y, pi, observed = drawn.y[0], drawn.known.treated[0], drawn.a[0] != scenario.flipped
    arm = "untreated" if scenario.flipped else "treated"

    covariates = []
    for j, xi, x in zip(SUBSCRIPTS, hidden.x[0], drawn.x[0], strict=True):
        plot = s.Plot("", s.fitted(f"hidden ξ{j}", xi, most_ticks=4), s.fitted(f"distorted X{j}", x, most_ticks=4))
        covariates.append(_rows(plot, xi, x, observed, 2))
    outcomes = s.Plot(
        f"The solid rows are {arm}, and only their outcome is observed", PROPENSITY, s.fitted("outcome", y)
    )
    _rows(outcomes, pi, y, observed)
    outcomes.level(scenario.truth)
    outcomes.text(0, scenario.truth, f"true mean, {scenario.truth:g}", "start", 4, 16)
    sentence = "Four hidden covariates ξ decide the outcome and the propensity. The analyst has only distortions, X."
    if observed.any():
        sentence += (
            f" The {arm} rows average **{number(y[observed].mean())}**, where the true mean is {scenario.truth:g}."
        )
    about = "One draw's hidden and distorted covariates, and its outcomes against their propensities."
    return s.sketch(about, _caption(plan), sentence, (180, covariates), (245, [outcomes]))


def models(plan: Plan) -> s.Sketch:
    """The first draw's estimated propensities against the true ones, and its regression's errors."""
    scenario, linear = _scenario(plan), studies.for_propensities(plan).vary(estimators=("direct",))
    fit = linear.crossfit(range(linear.draws))
    (arm,), known = fit.arms, fit.sample.known
    assert known is not None
    pi, observed = known.treated[0], arm.seen[0]
    propensities, model = _propensity_model(plan, 1 - pi if scenario.flipped else pi, 1 / arm.g[0], observed)

    errors = np.where(arm.seen, 0, arm.mu - arm.y)  # where it was fitted, least squares leaves errors that sum to zero
    y = s.fitted("prediction − outcome", errors[0], -errors[0])
    regression = s.Plot("The regression, where no outcome is observed", PROPENSITY, y)
    at, missed = pi[~observed], errors[0, ~observed]
    regression.segments((at, at), (0, missed), LOOKS["direct"].colour, 1)
    regression.dots(at, missed, LOOKS["direct"].colour)
    regression.level(0)
    regression.text(1, y.high, "too high", "end", -4, 14)
    regression.text(1, y.low, "too low", "end", -4, -6)

    sentence = f"{model} {_luck(errors, scenario)}"
    about = "One draw's estimated propensities against the true ones, and the errors of its regression."
    return s.sketch(about, _caption(plan), sentence, (410, [propensities, regression]))


def _propensity_model(plan: Plan, true: Array, estimated: Array, observed: Mask) -> tuple[s.Plot, str]:
    """Of the propensities to be observed, which on the flipped task are 1 − π. With its sentence."""
    scenario = _scenario(plan)
    pi, pi_hat = ("1 − π", "1 − π̂") if scenario.flipped else ("π", "π̂")
    x, y = s.propensities(f"true {pi}", LOW, HIGH), s.propensities(f"estimated {pi_hat}", LOW, HIGH)
    plot = _rows(s.Plot("The propensity model", x, y), true, estimated, observed)
    plot.line([LOW, HIGH], [LOW, HIGH])
    plot.text(HIGH, LOW, "below the line, a weight is too large", "end", -4, -6)

    regression = "The regression has only X, and is *wrong*."
    if plan.method.propensity == "known":
        return plot, f"The propensities are known. {regression}"
    if scenario.propensity_covariates == "true":
        return plot, f"This propensity model is *right*: it is given the hidden ξ. {regression}"
    if not scenario.c:
        return plot, f"At c = 0 every propensity is one half, so any model of it is right. {regression}"
    text = "Both models are *wrong*: they are given X, and not ξ."
    if np.isnan(estimated).all():
        return plot, text
    row = np.nanargmax(true / estimated)
    plot.dots(max(true[row], LOW), max(estimated[row], LOW), s.INK, 9, hollow=True)
    ringed = f"{pi} = {number(true[row], 2)}, but {pi_hat} = {number(estimated[row], 2)}"
    return plot, f"{text} The ringed row has {ringed}{', off the scale' if estimated[row] < LOW else ''}."


def _luck(errors: Array, scenario: KangSchafer) -> str:
    """Over many draws, since one says little of a bias."""
    errors = errors[np.isfinite(errors).all(-1)]
    if not len(errors):
        return NOTHING
    high, low = errors.clip(min=0).mean(), errors.clip(max=0).mean()
    text = (
        f"Averaged over {len(errors):,} such draws, the regression's high predictions move Direct by "
        f"**{signed(high, 2)}**, and its low ones by **{signed(low, 2)}**."
    )
    if abs(high + low) > 0.25 * max(high, -low):
        return f"{text} They do not cancel, so Direct is biased."
    if scenario.flipped or scenario.c < NEARLY_RANDOM:
        return f"{text} They nearly cancel, as treatment is nearly a coin toss."
    return f"{text} They nearly cancel, which is luck: on the *flipped* task, of the untreated rows, they do not."


def _rows(plot: s.Plot, x: Array, y: Array, observed: Mask, radius: float = 3) -> s.Plot:
    x, y = x.clip(plot.x.low, plot.x.high), y.clip(plot.y.low, plot.y.high)
    plot.dots(x[~observed], y[~observed], s.INK, radius, 0.25)
    plot.dots(x[observed], y[observed], BLUE, radius, 0.85)
    return plot


def _scenario(plan: Plan) -> KangSchafer:
    assert isinstance(plan.scenario, KangSchafer)
    return plan.scenario


def _caption(plan: Plan) -> str:
    scenario = _scenario(plan)
    return f"c = {scenario.c:.2f}: draw 0 of Kang–Schafer, {scenario.n:,} rows"
