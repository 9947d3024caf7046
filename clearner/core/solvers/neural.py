"""The neural C-Learner, for any PyTorch module whose output has a final bias.

Each step descends the squared loss of a mini-batch plus λ·P[h·(y − μ)]² on the whole test fold. With λ = λ₀ / P[h]²
that is λ₀·s², where s = Σh(y − μ) / Σh is the shift that would meet the constraint. After each epoch the bias moves by
exactly s. A joint model of (A, X) has one output, one penalty and one shift for each arm.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from clearner.core.arrays import Array
from clearner.core.solvers import training
from clearner.core.solvers.problem import Fit, Problem, Table
from clearner.core.solvers.settings import Neural, choose, values
from clearner.errors import InputError


class Batch(NamedTuple):
    x: Tensor
    y: Tensor  # (rows, 1), standardised
    mask: Tensor  # (rows, outputs): 1 at the output that the row is for
    weight: Tensor  # (rows, outputs): h / Σh within each output


class Trained(NamedTuple):
    module: nn.Module
    loss: float  # the best validation MSE
    epoch: int
    history: list[dict[str, float]]


@dataclass(frozen=True)
class Task:
    train: Batch
    valid: Batch
    test: Batch  # the test rows with a weight; no others enter the constraint
    settings: Neural
    seed: int

    def residual(self, module: nn.Module, rows: Batch) -> Tensor:
        return (rows.y - training.outputs(module, rows.x)) * rows.mask

    def shift(self, module: nn.Module) -> Tensor:
        return (self.test.weight * self.residual(module, self.test)).sum(0)

    def penalise(self, module: nn.Module, lambda0: float) -> None:
        """Add the gradient of λ₀·s². It is −2λ₀·s·Σ w·∇μ, so once s is known the fold can go through in pieces."""
        test, parts = self.test, training.pieces(module, len(self.test.x))
        known = self.shift(module) if len(parts) > 1 else None
        module.eval()
        for part in parts:
            mu = training.forward(module, test.x[part])
            shift = (test.weight * (test.y - mu.detach())).sum(0) if known is None else known
            mu.backward(-2 * lambda0 * shift * test.weight[part])

    def fit(self, rate: float, lambda0: float | None) -> Trained:
        """One network; `lambda0=None` gives the ordinary fit, with neither penalty nor shift."""
        train = self.train
        history: list[dict[str, float]] = []

        def loss(mu: Tensor, rows: Tensor) -> Tensor:
            return ((train.y[rows] - mu).square() * train.mask[rows]).sum()

        @torch.no_grad()
        def end_epoch() -> float:
            record = {}
            if lambda0 is not None:
                shift = self.shift(module)
                bias.add_(shift.reshape(bias.shape))
                record = {
                    "shift": float(shift[shift.abs().argmax()]),
                    "constraint": float(self.shift(module).abs().max()),
                }
            record["loss"] = float(self.residual(module, self.valid).square().sum() / len(self.valid.y))
            history.append(record)
            return record["loss"]

        with training.seeded(self.seed):
            module = training.build(self.settings, train.x.shape[1], train.mask.shape[1])
            bias = training.final_bias(module, train.mask.shape[1])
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
        outputs = training.outputs(module, self.inputs(rows.x)).cpu().numpy().astype(float)
        return self.centre + self.scale * outputs[np.arange(len(outputs)), rows.head]


def solve(problem: Problem, settings: Neural) -> Fit:
    with training.threads(settings):
        return _solve(problem, settings)


def _solve(problem: Problem, settings: Neural) -> Fit:
    mu, mu_c = np.full((2, *problem.test.y.shape), np.nan)
    ordinary_mse, constrained_mse, first_shift = np.full((3, len(mu)), np.nan)
    for draw in problem.fittable(2):
        train, valid, test = problem.tables(draw)
        units, weighted = Units(problem, draw, settings), test.where(test.h != 0)
        task = Task(units.batch(train), units.batch(valid), units.batch(weighted), settings, int(problem.seeds[draw]))
        ordinary = min((task.fit(rate, None) for rate in values(settings.learning_rate)), key=lambda fit: fit.loss)
        mu[draw], ordinary_mse[draw] = units.predict(ordinary.module, test), ordinary.loss * units.scale**2
        del ordinary  # a fine-tuned model is large
        if not (problem.constrained and len(weighted.y) and task.test.weight.isfinite().all()):
            continue
        grid = list(product(values(settings.constrained_rate), values(settings.lambda0)))
        fits = [task.fit(rate, lambda0) for rate, lambda0 in grid]
        chosen = choose(settings.select, [fit.loss for fit in fits], [fit.history[0]["shift"] for fit in fits])
        best = fits[chosen]
        if float(task.shift(best.module).abs().max()) > 1e-3 * max(1.0, best.loss**0.5):
            raise InputError("Moving the module's last bias did not move its output by as much. End it with nn.Linear.")
        mu_c[draw] = units.predict(best.module, test)
        constrained_mse[draw] = best.loss * units.scale**2
        first_shift[draw] = abs(best.history[0]["shift"]) * units.scale
        problem.log.curves.append(_curve(best, units.scale, problem.name, *grid[chosen]))
    problem.log.fail(np.isinf(ordinary_mse) | np.isinf(constrained_mse), "a network diverged; lower its learning rate")
    problem.log.measure("ordinary_mse", ordinary_mse)
    problem.log.measure("constrained_mse", constrained_mse)
    problem.log.measure("first_shift", first_shift)
    return Fit(mu, mu_c)


def _curve(fit: Trained, scale: float, arm: str, rate: float, lambda0: float) -> dict[str, Any]:
    """The epochs in the outcome's units: the validation loss, the shift, and the constraint that it left."""
    powers = {"loss": 2, "shift": 1, "constraint": 1}
    epochs = {name: [epoch[name] * scale**power for epoch in fit.history] for name, power in powers.items()}
    return {"arm": arm, "rate": rate, "lambda0": lambda0, "best_epoch": fit.epoch, **epochs}
