"""Networks for the weights: a propensity learned by log loss, or a Riesz representer learned by the Riesz loss.

The Riesz loss for an arm is E[A·g(X)² − 2·g(X)]. Its minimiser is g = 1/π, so it learns the weights directly and pays
for a wrong large weight, which the log loss hardly notices. Each arm has its own output, and g = 1 + softplus keeps
it a possible inverse probability.
"""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from clearner.core.arrays import Array, Mask, logit
from clearner.core.folds import Split
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.core.solvers import training
from clearner.core.solvers.settings import Neural, values


def fit(kind: str, x: Array, a: Mask, split: Split, settings: Neural, seeds: Array, log: Log) -> Propensity:
    """`kind` names the loss: "log" or "riesz"."""
    settings = replace(settings, batch_size=settings.propensity_batch)
    train, valid = split.fit_and_stop(a.shape[-1])
    lacking = np.isin(a[:, train].mean(-1), (0, 1))
    log.fail(lacking, "the rows that train the propensity network are all treated or all untreated")
    treated, control, loss = np.full(a.shape, np.nan), np.full(a.shape, np.nan), np.full(len(a), np.nan)
    for draw in np.flatnonzero(~lacking):
        inputs = training.scaler(x[draw].T[train], settings)(x[draw].T)
        fits = (
            _fit_one(kind, inputs, a[draw], train, valid, rate, settings, int(seeds[draw]))
            for rate in values(settings.propensity_rate)
        )
        with training.threads(settings):
            loss[draw], out = min(fits, key=lambda fit: fit[0])
        if kind == "riesz":
            treated[draw], control[draw] = 1 / (1 + np.logaddexp(0, out.T))
        else:
            treated[draw], control[draw] = Propensity.from_logit(out[:, 0])
    log.measure("propensity_loss", loss)
    return Propensity(treated, control)


def _fit_one(
    kind: str, x: Tensor, a: Mask, train: Array, valid: Array, rate: float, settings: Neural, seed: int
) -> tuple[float, Array]:
    share, loss = a[train].mean(), _riesz_loss if kind == "riesz" else _log_loss
    if kind == "riesz":
        labels = training.tensor(np.c_[a, ~a])
        odds = np.array([(1 - share) / share, share / (1 - share)])
        start = odds + np.log(-np.expm1(-odds))  # the inverse of softplus
    else:
        labels, start = training.tensor(a[:, None]), logit(np.array([share]))
    train_labels, valid_x, valid_labels = labels[train], x[valid], labels[valid]

    def end_epoch() -> float:
        return float(loss(training.outputs(module, valid_x), valid_labels)) / len(valid)

    with training.seeded(seed):
        module = training.build(settings, x.shape[1], len(start))
        with torch.no_grad():
            training.final_bias(module, len(start)).copy_(training.tensor(start))
        best, _ = training.train(
            module, x[train], lambda out, rows: loss(out, train_labels[rows]), rate, settings, end_epoch
        )
    return best, training.outputs(module, x).cpu().numpy().astype(float)


def _log_loss(out: Tensor, seen: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(out, seen, reduction="sum")


def _riesz_loss(out: Tensor, seen: Tensor) -> Tensor:
    g = 1 + functional.softplus(out)
    return (seen * g.square() - 2 * g).sum()
