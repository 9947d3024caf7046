"""Each solver's phases: the name of a step, its sentence, its equation and the code that runs it."""

import inspect
from importlib.machinery import SourceFileLoader
from importlib.util import find_spec
from textwrap import dedent
from typing import NamedTuple


class Move(NamedTuple):
    """One of a solver's moves, of which it has one or two."""

    equation: str  # in Markdown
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
        first = starts.index(self.first_line)
        stop = starts.index(self.next_line, first) if self.next_line else None
        return dedent("\n".join(lines[first:stop])).strip()


class Phase(NamedTuple):
    move: int | None  # its place in the solver's MOVES, or None for both
    name: str  # of a step, which has a {number}, or that many {tenths}
    sentence: str  # with the constraint {residual}, the one {before}, the {ordinary} fit's, {lambda0} or a {shift}


RESIDUAL = r"\textstyle\sum h\,(y - \mu)"
MOVES = {
    "linear": [
        Move(
            r"Move the coefficients $\theta$ by $\lambda\, G^{-1} v$, with $G = X^\top X$, $v = X^\top h$ and "
            r"${\lambda = h^\top (y - X\theta) \,/\, v^\top G^{-1} v}$.",
            "constrain",
            "v = np.matvec(evaluation.x.mT, evaluation.h)",
        )
    ],
    "boosting": [
        Move(
            rf"Fit a regression tree to $y - \mu + \varepsilon h$, with ${{\varepsilon = {RESIDUAL} \,/ \sum h^2}}$.",
            "boost",
            "residual = train.y - mu",
            "best = Trees(booster, size=0, loss=np.inf)",
        ),
        Move(
            rf"Fit $f$, a sum of regression trees, to $h$, and move $\mu$ by ${{f \cdot {RESIDUAL} \,/ \sum h f}}$.",
            "boost",
            'x_eval = xgb.DMatrix(x, label=h / np.abs(h).max(), nthread=params["nthread"])',
            "yield mu",
        ),
    ],
    "neural": [
        Move(
            r"Descend on $\operatorname{mean}\,(y - \mu)^2 + \lambda_0\, s^2$, "
            rf"with ${{s = {RESIDUAL} \,/ \sum h}}$.",
            "descend",
            "mean_squared_error(mu, batch).sum().backward()",
            "with torch.no_grad():",
        ),
        Move(rf"Shift $\mu$ by $s = {RESIDUAL} \,/ \sum h$.", "descend", "with torch.no_grad():", "yield s"),
    ],
}
PHASES = {
    "step": Phase(
        0,
        "{tenths:.0%} of the way there",
        "A line needs **one step**, which a formula gives: from the least-squares line, go the way that costs the "
        "least fit, until the constraint holds. The residual is now {residual}.",
    ),
    "pull": Phase(
        0,
        "stage one, tree {number}",
        "Boosting adds up *regression trees*, which are small step functions. In **stage one** each is fitted to the "
        "residuals, plus a *pull* that is strongest at the heavy rows. The constraint residual is now {residual}, and "
        "ordinary boosting's {ordinary}.",
    ),
    "correct": Phase(
        1,
        "stage two, tree {number}",
        "Stage one only pulled towards the constraint. **Stage two** adds regression trees that imitate the weights h, "
        "and so move the curve most at the heavy rows, just enough to cancel the residual. It is now {residual}.",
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
        "epoch {number} is kept",
        "In each *epoch*, a pass over the data, the network trains with a **penalty** of λ₀ = {lambda0:g} on the "
        "residual. Then a **shift** of the whole curve removes what is left, typically {shift}. The epoch that best "
        "predicts held-out rows is kept.",
    ),
}
