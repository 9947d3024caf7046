"""RieszNet (Chernozhukov, Newey, Quintas-Martínez and Syrgkanis, 2022).

One network of (A, X) learns both the outcome μ and the ATE's Riesz representer α, which stands for
A/π − (1 − A)/(1 − π). Nothing keeps α within the values that a propensity could give. The settings are those
of their IHDP experiment, except that they also halve the learning rate on a plateau.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from clearner import progress
from clearner.core.arrays import Array
from clearner.core.folds import Folded, Split
from clearner.core.sample import Propensity
from clearner.learners import training
from clearner.learners.settings import BATCH_SIZE, Neural, grown

SHARED, OWN = 200, 100  # the widths of the layers that both arms share, and of each arm's own
RIESZ_WEIGHT = 0.1
WEIGHT_DECAY = 1e-3
PHASES = ((1e-4, 100, 2), (1e-5, 600, 40))  # learning rate, most epochs, and patience


class Fit(Propensity):
    """α, as the propensities that would give it: 1/α(1, X) and −1/α(0, X)."""

    mu: Array  # (2, draws, rows), for the treated arm and the control arm
    targeted: Array  # μ + εα


class Observed(NamedTuple):
    x: Tensor
    y: Tensor
    treated: Tensor

    def at(self, rows: Array | Tensor) -> "Observed":
        return Observed._make(values[rows] for values in self)


class RieszNet(nn.Module):
    def __init__(self, columns: int) -> None:
        super().__init__()
        self.shared = nn.Sequential(*_layer(1 + columns, SHARED), *_layer(SHARED, SHARED), *_layer(SHARED, SHARED))
        self.alpha = nn.Linear(SHARED, 1)
        self.arms = nn.ModuleList(
            nn.Sequential(*_layer(SHARED, OWN), *_layer(OWN, OWN), nn.Linear(OWN, 1)) for _ in range(2)
        )
        self.epsilon = nn.Parameter(torch.zeros(1))

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """μ and α, each (2, rows): with A set to 1, and with A set to 0."""
        hidden = self.shared(torch.stack([nn.functional.pad(x, (1, 0), value=a) for a in (1.0, 0.0)]))
        mu = torch.stack([arm(own) for arm, own in zip(self.arms, hidden, strict=True)])
        return mu[..., 0], self.alpha(hidden)[..., 0]


def loss(network: RieszNet, rows: Observed) -> Tensor:
    """P[(y − μ)²] + 0.1·P[α² − 2(α(1, X) − α(0, X))] + P[(y − μ − εα)²]."""
    mus, alphas = network(rows.x)
    residual, alpha = rows.y - mus[0].where(rows.treated, mus[1]), alphas[0].where(rows.treated, alphas[1])
    riesz = alpha**2 - 2 * (alphas[0] - alphas[1])
    return (residual**2 + RIESZ_WEIGHT * riesz + (residual - network.epsilon * alpha) ** 2).mean()


def fit(data: Folded, split: Split) -> Fit:
    """Each draw's network, trained on the split, and its predictions for every row."""
    sample = data.sample
    train, valid = split.fit_and_stop(sample.a.shape[-1])
    settings, batch_size = Neural(), grown(BATCH_SIZE, sample.a.shape[-1])  # the first for the scaling and the threads
    mu, targeted, alpha = np.empty((3, 2, *sample.a.shape))
    for draw, seed in enumerate(progress.parts(data.seeds.tolist())):
        x, y = sample.x[draw].T, sample.y[draw]
        centre, scale = y[train].mean(), y[train].std() or 1.0
        inputs = training.Scaler(x[train], settings)(x)
        rows = Observed(inputs, training.tensor((y - centre) / scale), training.tensor(sample.a[draw]).bool())
        with training.seeded(seed), training.threads(settings):
            network = RieszNet(x.shape[1]).to(training.device())
            for phase in progress.parts(PHASES):
                losses = _train(network, rows.at(train), rows.at(valid), batch_size, *phase)
                training.keep_best(network, losses)
            with torch.no_grad():
                mus, alphas = network(inputs)
                mu[:, draw] = centre + scale * training.array(mus)
                targeted[:, draw] = centre + scale * training.array(mus + network.epsilon * alphas)
                alpha[:, draw] = training.array(alphas)
    result = Fit(1 / alpha[0], -1 / alpha[1])
    result.mu, result.targeted = mu, targeted
    return result


def _train(
    network: RieszNet, train: Observed, valid: Observed, batch_size: int, rate: float, epochs: int, patience: int
) -> Iterator[Tensor]:
    """Yield each epoch's validation loss, until `patience` epochs have not lowered it."""
    weights = [value for value in network.parameters() if value.ndim > 1]
    others = [value for value in network.parameters() if value.ndim == 1]
    groups: list[dict[str, object]] = [{"params": weights, "weight_decay": WEIGHT_DECAY}, {"params": others}]
    optimiser = torch.optim.Adam(groups, rate, fused=True)
    lowest, best_epoch = math.inf, 0
    for epoch in progress.parts(range(epochs)):
        for batch in torch.randperm(len(train.y)).split(batch_size):
            optimiser.zero_grad()
            loss(network, train.at(batch)).backward()
            optimiser.step()
        with torch.no_grad():
            latest = loss(network, valid)
        yield latest[None]
        if latest < lowest:
            lowest, best_epoch = float(latest), epoch
        elif epoch - best_epoch >= patience:
            return


def _layer(inputs: int, outputs: int) -> tuple[nn.Module, nn.Module]:
    return nn.Linear(inputs, outputs), nn.ELU()
