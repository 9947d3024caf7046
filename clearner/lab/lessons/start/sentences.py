"""What each step's picture shows, at any c."""

import pandas as pd

from clearner.formatting import least, number, signed
from clearner.lab.lessons.start.forest import DISTANCE, HEIGHT, TREES, Survey

DIGITS = 2  # here and in the figure
TAKES_OVER = 0.25  # a tree's weight, as a share of the forest


def regression(one: Survey) -> str:
    text = f"Fit a line to the measured trees, predict all {TREES}, and average: that is **Direct**."
    text += f" It is {in_metres(one.errors['direct'])}."
    if one.errors["direct"] > 0.75:
        return f"{text} The heights level off, and a line fitted mostly near the road does not. That is *bias*."
    return f"{text} Drag right, and fewer far trees are measured."


def weights(one: Survey) -> str:
    weight = number(one.weight[one.heaviest], DIGITS)
    return (
        f"A tree's chance of being measured is its *propensity*, π. With π = 1/{weight} it stands for {weight} trees: "
        "that is its *weight*. **AIPW**, or augmented inverse propensity weighting, adds to Direct the sum of weight × "
        f"residual, over {TREES}. It is {in_metres(one.errors['aipw'])}."
    )


def overlap(one: Survey) -> str:
    text = "*Low overlap* means that some trees have a propensity near zero."
    weight, km = one.weight[one.heaviest], f"{DISTANCE[one.heaviest]:.1f} km"
    if weight < TAKES_OVER * TREES or _beats_direct(one, "aipw"):
        return f"{text} Drag right, and watch the heaviest tree: so far it counts as {number(weight, DIGITS)} trees."
    return (
        f"{text} **AIPW blows up when one of them is measured**, against the odds. The one at {km} counts as "
        f"{number(weight, DIGITS)} trees in a forest of {TREES}, and leaves AIPW {in_metres(one.errors['aipw'])}."
    )


def tmle(one: Survey, safeguards: bool) -> str:
    basic = in_metres(one.errors["tmle"])
    if safeguards:
        return (
            "R's tmle package first cuts the line off at the tallest measured height. It then corrects it by one shift "
            "on a logistic scale, and never by ε/π. **Its curve cannot leave the forest.** It is "
            f"{in_metres(one.errors['tmle_r'])}, and basic TMLE {basic}."
        )
    text = (
        "**Basic TMLE**, or targeted maximum likelihood, adds ε/π to every prediction, with the ε that makes the "
        "weighted residuals add up to zero."
    )
    if not leaves_the_forest(one) or _beats_direct(one, "tmle"):
        return f"{text} So far it is {basic}. Drag right, and watch the far end of its curve."
    return (
        f"{text} **It blows up at the far trees that were not measured**: π is tiny there, and nothing checks the "
        f"curve. It is {basic}."
    )


def c_learner(one: Survey) -> str:
    return (
        "The **C-Learner** refits the line so that its weighted residuals add up to zero, and averages that line. A "
        "heavy tree can at most pull the line through itself, and no prediction is divided by π. It is "
        f"{in_metres(one.errors['c_learner'])}, and AIPW {in_metres(one.errors['aipw'])}."
    )


def draws(errors: pd.DataFrame) -> str:
    text = "Each *draw* sends the crew out afresh, and drops one dot for each estimator."
    if len(errors) < 30:
        return f"{text} One draw proves nothing: it takes a hundred to see a pattern."
    worst = {name: signed(values[values.abs().idxmax()], DIGITS) for name, values in errors.items()}
    text += (
        f" AIPW's worst error is **{worst['aipw']} m**, basic TMLE's **{worst['tmle']} m** and the C-Learner's "
        f"**{worst['c_learner']} m**. Of those shown, the least *mean absolute error* (MAE) is that of "
    )
    mae, best = least(errors.abs().mean(), DIGITS)
    return f"{text}{best}, {mae} m."


def leaves_the_forest(one: Survey) -> bool:
    """Whether basic TMLE predicts a height for the last tree that is far from every real one."""
    return not HEIGHT.min() < one.curves["tmle"][-1] < 1.5 * HEIGHT.max()


def _beats_direct(one: Survey, name: str) -> bool:
    return bool(abs(one.errors[name]) < abs(one.errors["direct"]))


def in_metres(error: float) -> str:
    return f"{number(abs(error), DIGITS)} m too {'high' if error > 0 else 'low'}"
