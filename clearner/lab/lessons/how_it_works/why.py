"""Why correct: on the forest, the bias of Direct and of AIPW with two fixed wrong models, as their errors shrink."""

from typing import NamedTuple

import numpy as np

from clearner.core.arrays import Array
from clearner.lab.figures import sketch as s
from clearner.lab.figures.style import BLUE, LOOKS, ORANGE
from clearner.lab.lessons.start import forest
from clearner.lab.lessons.start.forest import CURVE, DISTANCE

RIGHT = {"neither": "Neither", "regression": "The regression", "propensity": "The propensity"}
PI, FLAT = forest.propensity(forest.MILD), forest.propensity(0.8 * forest.MILD)
LINE = np.polyval(np.polyfit(DISTANCE, CURVE, 1, w=np.sqrt(PI)), DISTANCE)  # on which Start's regression settles


class Models(NamedTuple):
    mu: Array
    pi: Array

    @classmethod
    def of(cls, size: float, right: str) -> "Models":
        """The errors of the regression and of the weights 1/π̂ are `size` times their first, unless one is `right`."""
        of_mu, of_weights = (0 if right == model else size for model in ("regression", "propensity"))
        return cls(CURVE + of_mu * (LINE - CURVE), 1 / (1 / PI + of_weights * (1 / FLAT - 1 / PI)))

    def biases(self) -> dict[str, float]:
        """Exact, over all surveys and all noise in the heights."""
        error = self.mu - CURVE
        return {"direct": float(error.mean()), "aipw": float((error * (1 - PI / self.pi)).mean())}


def picture(right: str, percent: int) -> s.Sketch:
    models = Models.of(percent / 100, right)
    panels = [
        _model("The regression μ̂", s.linear("height, m", 8, 48), CURVE, models.mu),
        _model("The propensity π̂", s.linear("", 0, 1.05), PI, models.pi),
        _biases(right, percent),
    ]
    caption = (
        f"Start's forest, with the models' errors at {percent}%. A bias is the mean error over all possible surveys"
    )
    about = "A wrong regression and a wrong propensity beside the true ones, and the bias that they leave."
    return s.sketch(about, caption, _sentence(right, percent, **models.biases()), (370, panels))


def _model(title: str, y: s.Scale, true: Array, fitted: Array) -> s.Plot:
    plot = s.Plot(title, s.linear("distance from the road, km", 0, 5), y)
    plot.segments((DISTANCE[::6],) * 2, (true[::6], fitted[::6]), ORANGE, 1.5)
    for row, (curve, name, colour, dash) in enumerate(
        ((true, "the truth", s.INK, ""), (fitted, "the model", BLUE, "8,5"))
    ):
        plot.line(DISTANCE, curve, colour, 2.5, dash)
        plot.legend(name, colour, dash, row)
    return plot


def _biases(right: str, percent: int) -> s.Plot:
    sizes, now = np.arange(0, 101, 5), Models.of(percent / 100, right).biases()
    x = s.Scale("size of the models' errors", -2, 103, {0: "0", 50: "50%", 100: "100%"})
    plot = s.Plot("The bias, before and after correcting", x, s.linear("bias, m", -0.08, 1.7), 1.5)
    plot.segments((percent, percent), (now["aipw"], now["direct"]), s.INK, 3)
    for row, name, words in ((0, "direct", "Direct"), (2, "aipw", "AIPW, the remainder")):
        plot.curve(name, sizes, [Models.of(size / 100, right).biases()[name] for size in sizes])
        plot.dots(percent, now[name], LOOKS[name].colour, 6)
        plot.key(name, f"{words}: {now[name]:z.2f} m", row)
    plot.legend(f"what correcting removes: {round(now['direct'], 2) - round(now['aipw'], 2):z.2f} m", s.INK, "", 1)
    return plot


def _sentence(right: str, percent: int, direct: float, aipw: float) -> str:
    if right == "regression" or not percent:
        return "With a right regression **neither has any bias**, however wrong the weights are."
    if right == "propensity":
        return (
            f"Direct's bias is still {direct:.2f} m. The true weights measure all of it, so **the corrected bias "
            "is zero**, however wrong the regression is. One right model is enough: that is *double robustness*."
        )
    return (
        f"Direct's bias, **{direct:.2f}**, is the regression's mean error, and falls along a line. AIPW's correction "
        f"removes the *first-order error*. The remainder, **{aipw:.2f}**, is the **product of both models' errors**, "
        "and falls along a parabola: halve them, and a quarter is left."
    )
