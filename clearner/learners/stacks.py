"""The built-in networks of many draws, side by side, so that one call of torch takes a step for all of them.

Their tensors have a leading axis of draws. Nothing is ever summed over it, and AdamW treats each number on its own, so
every network learns what it would have learned alone.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

ROUNDING = 1e-6  # of a gradient, in standardised units


class Stack(nn.Module):
    """From (draws, rows, inputs) to (draws, rows, outputs). A draw's first `counts` rows train; the rest is padding."""

    def __init__(self, networks: list[nn.Module], generators: list[torch.Generator], counts: Sequence[int]) -> None:
        super().__init__()
        self.generators, self.counts = generators, counts
        linear = ([part for part in network.children() if isinstance(part, nn.Linear)] for network in networks)
        layers = list(zip(*linear, strict=True))
        self.weights = nn.ParameterList(torch.stack([part.weight.detach() for part in layer]) for layer in layers)
        self.biases = nn.ParameterList(torch.stack([part.bias.detach()[None] for part in layer]) for layer in layers)
        self.layers = list(zip(self.weights, self.biases, strict=True))
        # Training starts at the best constant, where this gradient is rounding error. AdamW would make a step of it.
        self.biases[-1].register_hook(lambda gradient: functional.hardshrink(gradient, ROUNDING))

    def forward(self, x: Tensor) -> Tensor:
        for depth, (weight, bias) in enumerate(self.layers):
            x = functional.elu(x) if depth else x
            # The same product: on wide inputs the first has much the quicker gradient, and the second is quicker.
            x = ((weight @ x.mT).mT if torch.is_grad_enabled() else x @ weight.mT) + bias
        return x

    def shuffled(self) -> Tensor:
        """(draws, rows): each draw's rows in an order of its own, then its padding, numbered through all draws."""
        rows = max(self.counts)
        order = torch.arange(rows).repeat(len(self.counts), 1)
        for own, count, generator in zip(order, self.counts, self.generators, strict=True):
            torch.randperm(count, generator=generator, out=own[:count])
        return order + rows * torch.arange(len(order))[:, None]
