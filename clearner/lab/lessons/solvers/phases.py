"""Each solver's phases: the name of a step, its sentence, its equation and the code that runs it."""

import inspect
from importlib.machinery import SourceFileLoader
from importlib.util import find_spec
from textwrap import dedent
from typing import NamedTuple


class Move(NamedTuple):
    """One of a solver's moves, of which it has one or two."""

    equation: str
    function: str
    first_line: str  # how the excerpt from that function begins,
    next_line: str = ""  # and the line after its end, if it has one

    def code(self, solver: str) -> str:
        """From the solver's file, which is read but not run: the server loads neither xgboost nor torch."""
        spec = find_spec(f"clearner.core.solvers.{solver}")
        assert spec and isinstance(spec.loader, SourceFileLoader)
        module = spec.loader.get_code(spec.name)
        assert module
        (function,) = (each for each in module.co_consts if inspect.iscode(each) and each.co_name == self.function)
        lines = inspect.getsource(function).splitlines()
        starts = [line.strip() for line in lines]
        stop = starts.index(self.next_line) if self.next_line else None
        return dedent("\n".join(lines[starts.index(self.first_line) : stop])).strip()


class Phase(NamedTuple):
    move: int | None  # its place in the solver's MOVES, or None for both
    name: str  # of a step, which has a {number}
    sentence: str  # which may have the constraint {residual}, the one {before}, the {ordinary} fit's, and {lambda0}


RESIDUAL = r"\textstyle\sum h\,(y - \mu)"
MOVES = {
    "linear": [
        Move(
            r"\mu = X(\theta + \lambda\, G^{-1} v), \quad G = X^\top X, \quad v = X^\top h, \quad "
            r"\lambda = h^\top (y - X\theta) \,/\, v^\top G^{-1} v",
            "constrain",
            "v = np.matvec(evaluation.x.mT, evaluation.h)",
        )
    ],
    "boosting": [
        Move(
            rf"\text{{fit a tree to }}\; y - \mu + \varepsilon h, \qquad \varepsilon = {RESIDUAL} \,/ \sum h^2",
            "boost",
            "def gradient_and_hessian(mu: Array, _: xgb.DMatrix) -> tuple[Array, Array]:",
            "x, y, h = evaluation.x, evaluation.y, evaluation.h",
        ),
        Move(
            rf"\text{{fit trees }} f \text{{ to }} h, \qquad \mu \leftarrow \mu + f \cdot {RESIDUAL} \,/ \sum h f",
            "boost",
            "for k in range(max_rounds):",
        ),
    ],
    "neural": [
        Move(
            rf"\text{{descend on }}\; \operatorname{{mean}}\,(y - \mu)^2 + \lambda_0\, s^2, \qquad "
            rf"s = {RESIDUAL} \,/ \sum h",
            "descend",
            "for batch in batches:",
            "with torch.no_grad():",
        ),
        Move(rf"\mu \leftarrow \mu + s, \qquad s = {RESIDUAL} \,/ \sum h", "descend", "with torch.no_grad():"),
    ],
}
PHASES = {
    "step": Phase(
        0,
        "{number}/10 of the step",
        "A line needs **one step**, which a formula gives: from the least-squares line, tilt and move it in the way "
        "that costs the least fit, until the constraint holds. The residual is now {residual}.",
    ),
    "pull": Phase(
        0,
        "regression tree {number} of stage one",
        "Boosting adds up *regression trees*, which are small step functions. In **stage one** each is fitted to the "
        "residuals, plus a *pull* that is strongest at the heavy rows. The constraint residual is now {residual}, and "
        "ordinary boosting's {ordinary}.",
    ),
    "correct": Phase(
        1,
        "regression tree {number} of stage two",
        "Boosting adds up *regression trees*, which are small step functions. Stage one only pulled them towards the "
        "constraint. **Stage two** adds trees that imitate the weights h, and so move the curve most at the heavy "
        "rows, just enough to cancel the residual. It is now {residual}.",
    ),
    "descend": Phase(
        0,
        "epoch {number}, trained",
        "In each *epoch*, a pass over the data, the network descends its squared error plus a **penalty**: λ₀ times "
        "the squared constraint residual. That residual is now {residual}, and the ordinary network's {ordinary}.",
    ),
    "shift": Phase(
        1,
        "epoch {number}, shifted",
        "Training does not meet the constraint exactly. So after each epoch **the whole curve is shifted** by the "
        "residual, here by {before}. That leaves {residual}, but can spoil the fit until training repairs it.",
    ),
    "keep": Phase(
        None,
        "the end: epoch {number} is kept",
        "In each *epoch*, a pass over the data, the network trains with a **penalty** of λ₀ = {lambda0:g} on the "
        "residual. Then a **shift** of the whole curve removes what is left: those are the teeth. The epoch that best "
        "predicts held-out rows is kept.",
    ),
}
