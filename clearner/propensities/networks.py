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
from clearner.learners import training
from clearner.learners.settings import Neural, values


def fit(kind: str, x: Array, a: Mask, split: Split, settings: Neural, seeds: Array, log: Log) -> Propensity:
    """`kind` names the loss: "log" or "riesz"."""
    settings = replace(settings, batch_size=settings.propensity_batch)
    train, valid = split.fit_and_stop(a.shape[-1])
    lacking = np.isin(a[:, train].mean(-1), (0, 1))
    log.fail(lacking, "the rows that train the propensity network are all treated or all untreated")
    treated, control, loss = np.full(a.shape, np.nan), np.full(a.shape, np.nan), np.full(len(a), np.nan)
    for draws in training.together(dict.fromkeys(np.flatnonzero(~lacking), len(train)), settings):
        with training.threads(settings):
            inputs = _inputs([x[draw].T for draw in draws], train, valid, settings)
            fits = [
                _fit_group(kind, inputs, a[draws], train, valid, rate, settings, seeds[draws])
                for rate in values(settings.propensity_rate)
            ]
        for k, draw in enumerate(draws):
            loss[draw], out = min(((losses[k], outs[k]) for losses, outs in fits), key=lambda fit: fit[0])
            if kind == "riesz":
                treated[draw], control[draw] = 1 / (1 + np.logaddexp(0, out.T))
            else:
                treated[draw], control[draw] = Propensity.from_logit(out[:, 0])
    log.measure("propensity_loss", loss)
    return Propensity(treated, control)


def _inputs(tables: list[Array], train: Array, valid: Array, settings: Neural) -> list[Tensor]:
    """The training rows and the others, which between them are all rows."""
    inputs = [
        torch.empty(len(tables), len(rows), tables[0].shape[1], device=training.device()) for rows in (train, valid)
    ]
    for k, x in enumerate(tables):  # one at a time, while it is in the processor's cache
        standardised = training.scaler(fitted := x[train], settings)
        inputs[0][k], inputs[1][k] = standardised(fitted), standardised(x[valid])
    return inputs if settings.module is None else [each[0] for each in inputs]


def _fit_group(
    kind: str, inputs: list[Tensor], a: Mask, train: Array, valid: Array, rate: float, settings: Neural, seeds: Array
) -> tuple[Array, Array]:
    """For each draw, the validation loss and the (rows, outputs) of its network."""
    share, loss = a[:, train].mean(-1, keepdims=True), _riesz_loss if kind == "riesz" else _log_loss
    if kind == "riesz":
        labels, odds = np.stack([a, ~a], -1), np.c_[(1 - share) / share, share / (1 - share)]
        start = odds + np.log(-np.expm1(-odds))  # the inverse of softplus
    else:
        labels, start = a[..., None], logit(share)
    train_x, valid_x = inputs
    train_labels, valid_labels = (
        training.joined(training.tensor(labels[:, rows]).unbind(), settings) for rows in (train, valid)
    )

    def batch_loss(out: Tensor, rows: Tensor) -> Tensor:
        return loss(out, training.pick(train_labels, rows))

    def end_epoch() -> Array:
        return training.array(loss(training.outputs(module, valid_x), valid_labels)) / len(valid)

    with training.network(settings, train_x.shape[-1], start.shape[1], seeds, [len(train)] * len(a)) as module:
        bias = training.final_bias(module, start.shape[1])
        with torch.no_grad():
            bias.copy_(training.tensor(start).reshape(bias.shape))
        best, _ = training.train(module, train_x, batch_loss, rate, settings, end_epoch)
    out = np.empty(labels.shape)
    out[:, train], out[:, valid] = (training.array(training.outputs(module, x)) for x in inputs)
    return np.ravel(best), out


def _log_loss(out: Tensor, seen: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(out, seen, reduction="none").sum((-2, -1))


def _riesz_loss(out: Tensor, seen: Tensor) -> Tensor:
    g = 1 + functional.softplus(out)
    return (seen * g.square() - 2 * g).sum((-2, -1))
