"""Networks for the weights: a propensity learned by log loss, or a Riesz representer learned by the Riesz loss.

The Riesz loss for an arm is E[A·g(X)² − 2·g(X)]. Its minimiser is g = 1/π, so it learns the weights directly and pays
for a wrong large weight, which the log loss hardly notices. Each arm has its own output, and g = 1 + softplus keeps
it a possible inverse probability.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from clearner import progress
from clearner.core.arrays import Array, Mask, logit
from clearner.core.folds import Split
from clearner.core.log import Log
from clearner.core.sample import Propensity
from clearner.learners import training
from clearner.learners.settings import Neural, values


class Assigned(NamedTuple):
    x: Tensor
    in_arm: Tensor  # (draws, rows, outputs)


def fit(kind: str, x: Array, a: Mask, split: Split, settings: Neural, seeds: Array, log: Log) -> Propensity:
    """`kind` names the loss: "log" or "riesz"."""
    settings = replace(settings, batch_size=settings.for_rows(a.shape[-1]).propensity_batch)
    train, valid = split.fit_and_stop(a.shape[-1])
    lacking = np.isin(a[:, train].mean(-1), (0, 1))
    log.fail(lacking, "the rows that train the propensity network are all treated or all untreated")
    treated, control, loss = np.full(a.shape, np.nan), np.full(a.shape, np.nan), np.full(len(a), np.nan)
    for draws in training.together(dict.fromkeys(np.flatnonzero(~lacking), len(train)), settings):
        with training.threads(settings):
            inputs = _inputs([x[draw].T for draw in draws], train, valid, settings)
            fits = [
                _fit_group(kind, inputs, a[draws], train, valid, rate, settings, seeds[draws])
                for rate in progress.parts(values(settings.propensity_rate))
            ]
        for k, draw in enumerate(draws):
            best = np.argmin([losses[k] for losses, _ in fits])
            losses, outputs = fits[best]
            loss[draw], out = losses[k], outputs[k]
            if kind == "riesz":
                treated[draw], control[draw] = 1 / (1 + np.logaddexp(0, out.T))
            else:
                treated[draw], control[draw] = Propensity.from_logit(out[:, 0])
    log.measure("propensity_loss", loss)
    return Propensity(treated, control)


def _inputs(tables: list[Array], train: Array, valid: Array, settings: Neural) -> list[Tensor]:
    """The training rows and the others, which between them are all rows."""
    draws, columns = len(tables), tables[0].shape[1]
    inputs = [torch.empty(draws, len(rows), columns, device=training.device()) for rows in (train, valid)]
    for k, x in enumerate(tables):  # one at a time, while it is in the processor's cache
        fitted = x[train]
        standardised = training.Scaler(fitted, settings)
        inputs[0][k], inputs[1][k] = standardised(fitted), standardised(x[valid])
    return inputs


def _fit_group(
    kind: str, inputs: list[Tensor], a: Mask, train: Array, valid: Array, rate: float, settings: Neural, seeds: Array
) -> tuple[Array, Array]:
    """For each draw, the validation loss and the (rows, outputs) of its network."""
    share = a[:, train].mean(-1, keepdims=True)
    if kind == "riesz":
        loss, in_arm, odds = _riesz_loss, np.stack([a, ~a], -1), np.c_[(1 - share) / share, share / (1 - share)]
        constant = odds + np.log(-np.expm1(-odds))  # the inverse of softplus
    else:
        loss, in_arm, constant = _log_loss, a[..., None], logit(share)
    fitted = Assigned(inputs[0], training.tensor(in_arm[:, train]))
    watched = Assigned(inputs[1], training.tensor(in_arm[:, valid]))
    counts, outputs = [len(train)] * len(a), in_arm.shape[-1]
    with training.start(fitted, counts, outputs, seeds, rate, settings) as (network, epochs, step):
        with torch.no_grad():
            network.bias.copy_(training.tensor(constant).view_as(network.bias))
        ends = training.minimise(loss, network, epochs, step)
        losses = training.keep_best(network, (training.evaluate(loss, network, watched) for _ in ends))
    out = np.empty(in_arm.shape)
    out[:, train], out[:, valid] = training.outputs(network, fitted.x), training.outputs(network, watched.x)
    return losses.min(-1), out


def _log_loss(network: nn.Module, rows: Assigned) -> Tensor:
    losses = functional.binary_cross_entropy_with_logits(network(rows.x), rows.in_arm, reduction="none")
    return losses.sum(-1).mean(-1)


def _riesz_loss(network: nn.Module, rows: Assigned) -> Tensor:
    g = 1 + functional.softplus(network(rows.x))
    return (rows.in_arm * g.square() - 2 * g).sum(-1).mean(-1)
