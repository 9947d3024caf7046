"""What the networks share: seeded construction, the training loop, and prediction in bounded memory."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from clearner.core.arrays import Array
from clearner.core.solvers.settings import Neural
from clearner.errors import InputError

_RANDOM_STATE = threading.RLock()


@cache
def device() -> torch.device:
    if torch.cuda.is_available():
        return torch.device("cuda")
    return torch.device("mps" if torch.backends.mps.is_available() else "cpu")


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Initialisation and dropout can only read torch's global generator, so borrow it and put it back as it was."""
    kind = device().type
    with _RANDOM_STATE, torch.random.fork_rng([] if kind == "cpu" else [0], device_type=kind.replace("cpu", "cuda")):
        torch.default_generator.manual_seed(seed)
        if kind != "cpu":
            getattr(torch, kind).manual_seed(seed)
        yield


@contextmanager
def threads(settings: Neural) -> Iterator[None]:
    """Small networks are quicker on one thread, and then give the same digits on any number of cores."""
    before = torch.get_num_threads()
    torch.set_num_threads(1 if settings.module is None else before)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def tensor(values: Array) -> Tensor:
    return torch.tensor(values, dtype=torch.float32, device=device())


def scaler(x: Array, settings: Neural) -> Callable[[Array], Tensor]:
    """Standardise inputs as the rows `x` are, unless the module asks for them as they come.

    A column with two values is divided by their distance instead, or a rare category would become a huge input.
    """
    if getattr(settings.module, "raw_inputs", False):
        return tensor
    centre, low, high = x.mean(0), x.min(0), x.max(0)
    scale = np.where(((x == low) | (x == high)).all(0), high - low, x.std(0))
    scale[scale <= 1e-12 * abs(centre)] = math.inf  # a column that is constant in training says nothing
    return lambda rows: tensor((rows - centre) / scale)


def build(settings: Neural, inputs: int, outputs: int) -> nn.Module:
    if settings.module is not None:
        return settings.module(inputs, outputs).to(device())
    widths = [inputs, *settings.hidden]
    layers: list[nn.Module] = [part for pair in pairwise(widths) for part in (nn.Linear(*pair), nn.ELU())]
    last = nn.Linear(widths[-1], outputs)
    nn.init.zeros_(last.weight)  # training starts from the best constant
    nn.init.zeros_(last.bias)
    return nn.Sequential(*layers, last).to(device())


def final_bias(module: nn.Module, outputs: int) -> Tensor:
    biases = [value for name, value in module.named_parameters() if name.endswith("bias")]
    if not biases or biases[-1].numel() != outputs:
        raise InputError(f"The module's last parameter called 'bias' must be added to its {outputs} output(s).")
    return biases[-1]


def pieces(module: nn.Module, rows: int) -> list[slice]:
    """A module that is costly in memory sets `max_rows`, the most that it takes in one forward pass."""
    size = getattr(module, "max_rows", 65_536)
    return [slice(start, start + size) for start in range(0, rows, size)]


@torch.no_grad()
def outputs(module: nn.Module, x: Tensor) -> Tensor:
    """(rows, outputs), without dropout."""
    module.eval()
    return torch.cat([forward(module, x[piece]) for piece in pieces(module, len(x))])


def forward(module: nn.Module, x: Tensor) -> Tensor:
    return module(x).reshape(len(x), -1)


def train(
    module: nn.Module,
    x: Tensor,
    loss: Callable[[Tensor, Tensor], Tensor],
    rate: float,
    settings: Neural,
    end_epoch: Callable[[], float],
    penalise: Callable[[], None] | None = None,
) -> tuple[float, int]:
    """AdamW on mini-batches, with a rate that falls linearly to zero. Leaves the module at its best epoch.

    `loss(outputs, rows)` is summed over those rows, `penalise()` adds to the gradients, and `end_epoch()` returns the
    validation loss. Returns the best validation loss and its epoch, counted from one.
    """
    parameters = [value for value in module.parameters() if value.requires_grad]
    optimiser = torch.optim.AdamW(parameters, rate, weight_decay=settings.weight_decay, fused=True)
    steps, step = settings.epochs * math.ceil(len(x) / settings.batch_size), 0
    best_loss, best_epoch, best = math.inf, 0, None
    for epoch in range(1, settings.epochs + 1):
        for batch in torch.randperm(len(x)).to(x.device).split(settings.batch_size):
            optimiser.param_groups[0]["lr"] = rate * (1 - step / steps)
            step += 1
            for value in parameters:
                value.grad = None
            if not module.training:
                module.train()
            for piece in pieces(module, len(batch)):
                (loss(forward(module, x[batch[piece]]), batch[piece]) / len(batch)).backward()
            if penalise is not None:
                penalise()
            optimiser.step()
        if (current := end_epoch()) < best_loss:
            best_loss, best_epoch = current, epoch
            best = {name: value.clone() for name, value in module.state_dict().items()}
    if best is not None:
        module.load_state_dict(best)
    return best_loss, best_epoch
