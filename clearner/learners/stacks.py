"""Networks whose tensors have a leading axis of draws: from (draws, rows, inputs) to (draws, rows, outputs)."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from clearner.errors import InputError

ROUNDING = 1e-6  # of a gradient, in standardised units


class Stack(nn.Module):
    """The built-in networks of many draws, side by side, so that one call of torch takes a step for all of them.

    AdamW treats each number on its own, so every network learns what it would have learned alone.
    """

    def __init__(self, networks: list[nn.Module]) -> None:
        super().__init__()
        linear = ([part for part in network.children() if isinstance(part, nn.Linear)] for network in networks)
        layers = list(zip(*linear, strict=True))
        self.weights = nn.ParameterList(torch.stack([part.weight.detach() for part in layer]) for layer in layers)
        self.biases = nn.ParameterList(torch.stack([part.bias.detach()[None] for part in layer]) for layer in layers)
        self.layers = list(zip(self.weights, self.biases, strict=True))
        # Training starts at the best constant, where this gradient is rounding error. AdamW would make a step of it.
        self.bias.register_hook(lambda gradient: functional.hardshrink(gradient, ROUNDING))

    @property
    def bias(self) -> Tensor:
        """The one that is added to the output."""
        return self.biases[-1]

    def forward(self, x: Tensor) -> Tensor:
        """Each product is written in the form that torch is quickest with."""
        *hidden, (last_weight, last_bias) = self.layers
        for weight, bias in hidden:
            x = functional.elu_(torch.baddbmm(bias, x, weight.mT))
        if hidden:
            return (x[:, :, None] * last_weight[:, None]).sum(-1) + last_bias
        if torch.is_grad_enabled():  # a linear head, on wide inputs
            return (last_weight @ x.mT).mT + last_bias
        return x @ last_weight.mT + last_bias


class Single(nn.Module):
    """A user's module, as a stack of one."""

    def __init__(self, module: nn.Module, outputs: int) -> None:
        super().__init__()
        self.module, self.outputs = module, outputs

    @property
    def bias(self) -> Tensor:
        biases = [value for name, value in self.module.named_parameters() if name.endswith("bias")]
        if not biases or biases[-1].numel() != self.outputs:
            raise InputError(
                f"The module's last parameter called 'bias' must be added to its {self.outputs} output(s)."
            )
        return biases[-1]

    def forward(self, x: Tensor) -> Tensor:
        return self.module(x[0]).reshape(1, x.shape[1], -1)


Network = Stack | Single
