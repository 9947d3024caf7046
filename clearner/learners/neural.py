"""The neural C-Learner, for any PyTorch module whose output has a final bias.

Each step descends the squared loss of a mini-batch plus λ·P[h·(y − μ)]² on the whole test fold. With λ = λ₀ / P[h]²
that is λ₀·s², where s = Σh(y − μ) / Σh is the shift that would meet the constraint. After each epoch the bias moves by
exactly s. A joint model of (A, X) has one output, one penalty and one shift for each arm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from clearner.core.arrays import Array
from clearner.core.problem import Fit, Problem, Table
from clearner.errors import InputError
from clearner.learners import training
from clearner.learners.settings import Neural, choose, values

NO_BIAS = "Moving the module's last bias did not move its output by as much. End it with nn.Linear."


class Batch(NamedTuple):
    x: Tensor
    y: Tensor  # (rows, 1), standardised
    mask: Tensor  # (rows, outputs): 1 at the output that the row is for
    weight: Tensor  # (rows, outputs): h / Σh within each output


class Trained(NamedTuple):
    """Its numbers are arrays over draws where the module is a Stack."""

    module: nn.Module
    loss: Any  # the best validation MSE
    epoch: Any
    history: list[dict[str, Any]]


@dataclass(frozen=True)
class Task:
    """One draw's rows, or with a leading axis those of a group. A row of padding has an empty mask and no weight."""

    train: Batch
    valid: Batch
    test: Batch  # the test rows with a weight; no others enter the constraint
    settings: Neural
    seed: Any  # for each draw

    def residual(self, module: nn.Module, rows: Batch) -> Tensor:
        return (rows.y - training.outputs(module, rows.x)) * rows.mask

    def shift(self, module: nn.Module) -> Tensor:
        return (self.test.weight * self.residual(module, self.test)).sum(-2, keepdim=True)

    def penalise(self, module: nn.Module, lambda0: float) -> None:
        """Add the gradient of λ₀·s². It is −2λ₀·s·Σ w·∇μ, so once s is known the fold can go through in pieces."""
        test, parts = self.test, training.pieces(module, self.test.x.shape[-2])
        known = self.shift(module) if len(parts) > 1 else None
        module.eval()
        for part in parts:
            mu = training.forward(module, test.x[..., part, :])
            shift = (test.weight * (test.y - mu.detach())).sum(-2, keepdim=True) if known is None else known
            mu.backward(-2 * lambda0 * shift * test.weight[..., part, :])

    def fit(self, rate: float, lambda0: float | None) -> Trained:
        """`lambda0=None` gives the ordinary fit, with neither penalty nor shift."""
        train, valid, outputs = self.train, self.valid, self.train.mask.shape[-1]
        history: list[dict[str, Any]] = []

        def loss(mu: Tensor, rows: Tensor) -> Tensor:
            y, mask = training.pick(train.y, rows), training.pick(train.mask, rows)
            return ((y - mu).square() * mask).sum((-2, -1))

        @torch.no_grad()
        def end_epoch() -> Array:
            record = {}
            if lambda0 is not None:
                shift = self.shift(module)
                bias.add_(shift.reshape(bias.shape))
                record = {"shift": _largest(shift), "constraint": abs(_largest(self.shift(module)))}
            squares = self.residual(module, valid).square().sum((-2, -1))
            history.append(record | {"loss": training.array(squares / valid.mask.sum((-2, -1)))})
            return history[-1]["loss"]

        counts = train.mask.sum((1, 2)).long().tolist() if train.x.ndim == 3 else []
        with training.network(self.settings, train.x.shape[-1], outputs, self.seed, counts) as module:
            bias = training.final_bias(module, outputs)
            penalise = (lambda: self.penalise(module, lambda0)) if lambda0 else None
            best = training.train(module, train.x, loss, rate, self.settings, end_epoch, penalise)
        return Trained(module, *best, history)


class Units:
    """Networks see standardised inputs and outcomes, so that their settings do not depend on units."""

    def __init__(self, problem: Problem, draw: int, settings: Neural) -> None:
        y = problem.train.y[draw][problem.train.seen[draw]]
        self.centre, self.scale = y.mean(), y.std() or 1.0
        self.inputs = training.scaler(problem.train.x[draw].T, settings)
        self.heads = 1 if problem.test.head is None else 2

    def batch(self, rows: Table) -> Batch:
        mask = np.eye(self.heads)[rows.head]
        y, weight = (rows.y[:, None] - self.centre) / self.scale, mask * rows.h[:, None]
        return Batch(self.inputs(rows.x), *map(training.tensor, (y, mask, weight / weight.sum(0))))

    def predict(self, module: nn.Module, rows: Table) -> Array:
        return self.restore(training.array(training.outputs(module, self.inputs(rows.x))), rows)

    def restore(self, outputs: Array, rows: Table) -> Array:
        """Each row's own output, in the outcome's units."""
        return self.centre + self.scale * outputs[np.arange(len(outputs)), rows.head]


class Outcome(NamedTuple):
    """One draw's part of a Trained, in the outcome's units."""

    mu: Array
    loss: float
    curve: dict[
        str, Any
    ]  # the settings and the epochs: the validation loss, the shift, and the constraint that it left


class Group:
    """Draws that train as one."""

    def __init__(self, problem: Problem, draws: list[int], settings: Neural) -> None:
        self.arm, self.units = problem.name, [Units(problem, draw, settings) for draw in draws]
        trains, valids, self.tests = zip(*map(problem.tables, draws), strict=True)
        weighted = [test.where(test.h != 0) for test in self.tests]

        def batch(tables: Sequence[Table]) -> Batch:
            columns = zip(*map(Units.batch, self.units, tables), strict=True)
            return Batch(*(training.joined(column, settings) for column in columns))

        self.task = Task(batch(trains), batch(valids), batch(weighted), settings, problem.seeds[draws])
        self.x = training.joined([each.inputs(t.x) for each, t in zip(self.units, self.tests, strict=True)], settings)
        weight = self.task.test.weight
        self.can_constrain = np.ravel((weight.isfinite().all((-2, -1)) & weight.any((-2, -1))).cpu())

    def fit(self, rate: float, lambda0: float | None) -> list[Outcome]:
        """The networks themselves are let go, since a fine-tuned one is large."""
        module, losses, epochs, history = self.task.fit(rate, lambda0)
        outputs = training.array(training.outputs(module, self.x)).reshape(len(self.units), len(self.tests[0].y), -1)
        curves = {name: np.column_stack([epoch[name] for epoch in history]) for name in history[0]}
        outcomes = []
        for k, (units, loss, best) in enumerate(zip(self.units, np.ravel(losses), np.ravel(epochs), strict=True)):
            if lambda0 is not None and curves["constraint"][k, best - 1] > 1e-3 * max(1.0, loss**0.5):
                raise InputError(NO_BIAS)
            curve = {"arm": self.arm, "rate": rate, "lambda0": lambda0, "best_epoch": int(best)}
            curve |= {name: (each[k] * units.scale ** (1 + (name == "loss"))).tolist() for name, each in curves.items()}
            outcomes.append(Outcome(units.restore(outputs[k], self.tests[k]), loss * units.scale**2, curve))
        return outcomes


def solve(problem: Problem, settings: Neural) -> Fit:
    mu, mu_c = np.full((2, *problem.test.y.shape), np.nan)
    ordinary_mse, constrained_mse, first_shift = np.full((3, len(mu)), np.nan)
    counts = {draw: problem.training_rows(draw) for draw in problem.fittable(2)}
    for draws in training.together(counts, settings):
        with training.threads(settings):
            group = Group(problem, draws, settings)
            wanted = problem.constrained and group.can_constrain.any()
            grid = product(values(settings.constrained_rate), values(settings.lambda0)) if wanted else ()
            ordinary = [group.fit(rate, None) for rate in values(settings.learning_rate)]
            constrained = [group.fit(rate, lambda0) for rate, lambda0 in grid]
        for k, draw in enumerate(draws):
            mu[draw], ordinary_mse[draw], _ = min((fits[k] for fits in ordinary), key=lambda fit: fit.loss)
            if constrained and group.can_constrain[k]:
                mu_c[draw], constrained_mse[draw], curve = _chosen([fits[k] for fits in constrained], settings.select)
                first_shift[draw] = abs(curve["shift"][0])
                problem.log.curves.append(curve)
    problem.log.fail(np.isinf(ordinary_mse) | np.isinf(constrained_mse), "a network diverged; lower its learning rate")
    problem.log.measure("ordinary_mse", ordinary_mse)
    problem.log.measure("constrained_mse", constrained_mse)
    problem.log.measure("first_shift", first_shift)
    return Fit(mu, mu_c)


def _chosen(fits: list[Outcome], rule: str) -> Outcome:
    return fits[choose(rule, [fit.loss for fit in fits], [fit.curve["shift"][0] for fit in fits])]


def _largest(shift: Tensor) -> Array:
    """Of the outputs' shifts, the one farthest from zero."""
    return training.array(shift.gather(-1, shift.abs().argmax(-1, keepdim=True))[..., 0, 0])
