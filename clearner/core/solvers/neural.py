"""The neural C-Learner, for any PyTorch module whose output ends in a bias."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import torch
from torch import Tensor, nn


class Tensors(NamedTuple):
    """`Rows`, as a network takes them. With a leading axis of draws, many networks train at once.

    A joint model of both arms has two outputs, each with its own constraint; any other has one.
    """

    x: Tensor  # (rows, columns)
    y: Tensor  # (rows, 1)
    h: Tensor  # (rows, outputs), like the module's output
    seen: Tensor  # (rows, outputs)


def descend(
    mu: nn.Module,
    bias: Tensor,
    epochs: Iterable[Iterable[Tensors]],
    evaluation: Tensors,
    lambda0: float,
    step: Callable[[], None],
) -> Iterator[Tensor]:
    """Train the network `mu` in place, and yield each epoch's shift of its final `bias` (Section 4.4).

        L(θ) = P_train[(Y − μ)² | A = 1] + λ·P_eval[h·(Y − μ)]²,  with  λ = λ₀ / P_eval[h]²  (Appendix E)

    Each step descends the first term on a mini-batch, and the second on the whole evaluation fold. The second is λ₀·s²,
    where s is the shift that would meet the constraint. After each epoch the bias moves by s, so that it holds exactly.

    `epochs` gives each epoch's mini-batches. `step` is the optimiser's, and clears the gradients.
    """
    for batches in epochs:
        for batch in batches:
            mu.train()
            mean_squared_error(mu, batch).sum().backward()
            if lambda0 > 0:
                penalty = lambda0 * shift(mu, evaluation) ** 2
                penalty.sum().backward()
            step()
        with torch.no_grad():
            s = shift(mu, evaluation)
            bias += s.view_as(bias)
        yield s


def mean_squared_error(mu: nn.Module, rows: Tensors) -> Tensor:
    """The mean of (y − μ)² over the observed rows."""
    squares = rows.seen * (rows.y - mu(rows.x)) ** 2
    return squares.sum((-2, -1)) / rows.seen.sum((-2, -1))


def shift(mu: nn.Module, rows: Tensors) -> Tensor:
    """s = Σ h·(y − μ) / Σh, for each output."""
    mu.eval()  # the constraint is on the network as it predicts, without dropout
    return (rows.h * (rows.y - mu(rows.x))).sum(-2) / rows.h.sum(-2)
