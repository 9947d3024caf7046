"""Each estimator in words and as an equation, with the functions that compute it."""

import inspect
from textwrap import dedent
from typing import Any, NamedTuple

from clearner.core import estimators as e
from clearner.core.solvers.linear import constrain

NAMES = {
    "target": "`target` is 1 for a plain mean.",
    ".mean(-1": "`.mean(-1)` is the mean over rows.",
    "fold_mean": "`fold_mean` is the mean over a row's fold, which here is all six rows.",
    ".g": "`g` is 1/π.",
}


class Recipe(NamedTuple):
    words: str
    equation: str
    functions: tuple[Any, ...]  # or cached properties

    @property
    def code(self) -> str:
        return "\n\n".join(dedent(inspect.getsource(getattr(each, "func", each))) for each in self.functions)

    @property
    def names(self) -> str:
        """What the code's less plain names mean."""
        return " ".join(meaning for name, meaning in NAMES.items() if name in self.code)


RECIPES = {
    "direct": Recipe(
        "Fit a line μ̂ to the treated rows, predict every row, and average. If the line is wrong, so is the answer.",
        r"\frac1n \sum_i \hat\mu(x_i)",
        (e.direct,),
    ),
    "ipw": Recipe(
        "Use no model. A treated row with π = 0.1 stands for ten rows like it, so count it h = 1/π = 10 times.",
        r"\frac1n \sum_i h_i\, y_i",
        (e.ipw,),
    ),
    "ipw_sn": Recipe(
        "The weights should add up to n, and rarely do. Divide by what they add up to.",
        r"\frac{\sum_i h_i\, y_i}{\sum_i h_i}",
        (e.FittedArm.weighted_mean, e.ipw_sn),
    ),
    "aipw": Recipe(
        "Start from Direct, and add the weighted residuals, which estimate how far the line is too low over *all* "
        "rows. Direct's *first-order error* is minus that correction, so this subtracts it.",
        r"\frac1n \sum_i \hat\mu(x_i) + \frac1n \sum_i h_i\,\bigl(y_i - \hat\mu(x_i)\bigr)",
        (e.aipw,),
    ),
    "aipw_sn": Recipe(
        "Shift the line by the weighted mean residual. However large a weight is, the shift cannot exceed the largest "
        "residual.",
        r"\frac1n \sum_i \hat\mu(x_i) + \frac{\sum_i h_i\,(y_i - \hat\mu(x_i))}{\sum_i h_i}",
        (e.FittedArm.shifted, e.aipw_sn),
    ),
    "tmle": Recipe(
        "Add ε/π to every prediction, with the ε that leaves no weighted residual. Treated rows set ε, but the row "
        "with the smallest π moves most, even if it is untreated.",
        r"\frac1n \sum_i \Bigl(\hat\mu(x_i) + \frac{\varepsilon}{\pi_i}\Bigr), \quad "
        r"\varepsilon = \frac{\sum_i h_i\,(y_i - \hat\mu(x_i))}{\sum_i h_i^2}",
        (e.FittedArm.targeted, e.tmle),
    ),
    "c_learner": Recipe(
        "Among all lines that leave no weighted residual, take the one that fits best, and average its predictions. "
        "Below is its intercept plus its slope times the mean of x.",
        r"\min_\theta \sum_{\text{treated}} (y_i - x_i^\top\theta)^2 "
        r"\;\text{ with }\; \sum_i h_i\,(y_i - x_i^\top\theta) = 0",
        (constrain, e.c_learner),
    ),
}
