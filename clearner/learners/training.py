"""What the networks share: seeded construction, the training loop, and prediction in bounded memory.

The loop trains a user's module on one draw, or a Stack of built-in networks on many. With a Stack, every tensor has a
leading axis of draws, so rows are counted from the end.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.adamw import adamw

from clearner.core.arrays import Array
from clearner.errors import InputError, check_choice
from clearner.learners.settings import Neural
from clearner.learners.stacks import Stack

_RANDOM_STATE = threading.RLock()


@cache
def device() -> torch.device:
    """The one that CLEARNER_DEVICE names, or else CUDA if it is there. Apple's GPU is untried, so it must be named."""
    name = os.environ.get("CLEARNER_DEVICE") or ("cuda" if torch.cuda.is_available() else "cpu")
    offered = ["cpu", *["mps"] * torch.backends.mps.is_available()]
    if count := torch.cuda.device_count():
        offered += ["cuda", *(f"cuda:{k}" for k in range(count))]
    check_choice("On this machine CLEARNER_DEVICE", name, offered)
    return torch.device(name)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Initialisation and dropout can only read torch's global generator, so borrow it and put it back as it was."""
    kind, index = device().type, device().index or 0
    with _RANDOM_STATE, torch.random.fork_rng([index] * (kind != "cpu"), device_type=kind.replace("cpu", "cuda")):
        torch.default_generator.manual_seed(seed)
        if kind == "cuda":
            torch.cuda.default_generators[index].manual_seed(seed)
        elif kind == "mps":
            torch.mps.manual_seed(seed)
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


def array(values: Tensor) -> Array:
    return values.cpu().numpy().astype(float)


def scaler(x: Array, settings: Neural) -> Callable[[Array], Tensor]:
    """Standardise inputs as the rows `x` are, unless the module asks for them as they come.

    A column with two values is divided by their distance instead, or a rare category would become a huge input.
    """
    if getattr(settings.module, "raw_inputs", False):
        return tensor
    centre, first = x.mean(0), x[:8]
    centred = x - centre
    scale = np.sqrt(np.einsum("rc,rc->c", centred, centred) / len(x))
    few = ((first == first.min(0)) | (first == first.max(0))).all(0)  # the others show a third value at once
    low, high = x[:, few].min(0), x[:, few].max(0)
    scale[few] = np.where(((x[:, few] == low) | (x[:, few] == high)).all(0), high - low, scale[few])
    scale[scale <= 1e-12 * abs(centre)] = math.inf  # a column that is constant in training says nothing

    def standardised(rows: Array) -> Tensor:
        moved = rows - centre
        moved /= scale
        return torch.as_tensor(moved, dtype=torch.float32, device=device())

    return standardised


def build(settings: Neural, inputs: int, outputs: int) -> nn.Module:
    if settings.module is not None:
        return settings.module(inputs, outputs).to(device())
    widths = [inputs, *settings.hidden]
    layers: list[nn.Module] = [part for pair in pairwise(widths) for part in (nn.Linear(*pair), nn.ELU())]
    last = nn.Linear(widths[-1], outputs)
    nn.init.zeros_(last.weight)  # training starts from the best constant
    nn.init.zeros_(last.bias)
    return nn.Sequential(*layers, last).to(device())


def together(counts: Mapping[int, int], settings: Neural) -> list[list[int]]:
    """The draws in groups that train as one: those whose `counts` of training rows make equally many mini-batches."""
    groups: dict[int, list[int]] = {}
    for draw, count in counts.items():
        steps = math.ceil(count / settings.batch_size)
        groups.setdefault(steps if settings.module is None else draw, []).append(draw)
    return list(groups.values())


def joined(tensors: Sequence[Tensor], settings: Neural) -> Tensor:
    """A group's tensors as its network takes them: for a Stack, along a new first axis and padded with zeros."""
    if settings.module is not None:
        return tensors[0]
    if len({len(each) for each in tensors}) == 1:
        return torch.stack(list(tensors))
    return nn.utils.rnn.pad_sequence(list(tensors), batch_first=True)


@contextmanager
def network(settings: Neural, inputs: int, outputs: int, seeds: Any, counts: Sequence[int]) -> Iterator[nn.Module]:
    """A fresh network, to be trained inside the block, where each draw's random numbers come from its own seed.

    Given each draw's count of training rows, the built-in networks come as a Stack.
    """
    seeds = np.ravel(seeds).tolist()
    if settings.module is not None or not counts:
        with seeded(seeds[0]):
            yield build(settings, inputs, outputs)
        return
    networks, generators = [], []
    for seed in seeds:
        with seeded(seed):
            networks.append(build(settings, inputs, outputs))
            generators.append(torch.Generator().set_state(torch.get_rng_state()))
    yield Stack(networks, generators, counts)


def final_bias(module: nn.Module, outputs: int) -> Tensor:
    if isinstance(module, Stack):
        return module.biases[-1]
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
    if module.training:
        module.eval()
    return torch.cat([forward(module, x[..., piece, :]) for piece in pieces(module, x.shape[-2])], -2)


def forward(module: nn.Module, x: Tensor) -> Tensor:
    return module(x).reshape(*x.shape[:-1], -1)


def pick(values: Tensor, rows: Tensor) -> Tensor:
    """The `rows` of a mini-batch, which a Stack numbers through all its draws."""
    return nn.functional.embedding(rows, values.flatten(0, -2))


def train(
    module: nn.Module,
    x: Tensor,
    loss: Callable[[Tensor, Tensor], Tensor],
    rate: float,
    settings: Neural,
    end_epoch: Callable[[], Any],
    penalise: Callable[[], None] | None = None,
) -> tuple[Any, Any]:
    """AdamW on mini-batches, with a rate that falls linearly to zero. Leaves each network at its best epoch.

    `loss(outputs, rows)` is summed over those rows, `penalise()` adds to the gradients, and `end_epoch()` returns the
    validation loss. Returns the best validation loss and its epoch, counted from one.
    """
    descend = _adamw([value for value in module.parameters() if value.requires_grad], settings.weight_decay)
    rows, size = x.shape[-2], settings.batch_size
    counts = np.array(module.counts if isinstance(module, Stack) else rows)
    sizes = [tensor(np.minimum(counts - start, size)) for start in range(0, rows, size)]  # without the padding
    steps, step = settings.epochs * len(sizes), 0
    best_loss, best_epoch = np.full(counts.shape, math.inf), np.zeros(counts.shape, int)
    best: dict[str, Tensor] = {}
    for epoch in range(1, settings.epochs + 1):
        order = module.shuffled() if isinstance(module, Stack) else torch.randperm(rows)
        for batch, count in zip(order.to(x.device).split(size, -1), sizes, strict=True):
            if not module.training:
                module.train()
            for part in (batch[..., piece] for piece in pieces(module, batch.shape[-1])):
                (loss(forward(module, pick(x, part)), part) / count).sum().backward()
            if penalise is not None:
                penalise()
            descend(rate * (1 - step / steps))
            step += 1
        current = np.asarray(end_epoch())
        better = current < best_loss
        best_loss, best_epoch = np.where(better, current, best_loss), np.where(better, epoch, best_epoch)
        best = best or {name: _spoiled(value) for name, value in module.state_dict().items()}
        if better.any():
            which = ... if better.all() else torch.as_tensor(better)
            for name, value in module.state_dict().items():
                best[name][which] = value[which]
    module.load_state_dict(best)
    return best_loss[()], best_epoch[()]


def _spoiled(value: Tensor) -> Tensor:
    """What is left of a network that never has a finite loss."""
    return torch.full_like(value, math.nan) if value.is_floating_point() else value.clone()


def _adamw(parameters: Sequence[Tensor], weight_decay: float) -> Callable[[float], None]:
    """A step at a given rate, which uses up the gradients. torch.optim.AdamW would first load torch's compiler."""
    states: dict[Tensor, tuple[Tensor, ...]] = {}  # made at the first step, when a lazy layer knows its size
    options: dict[str, Any] = {"beta1": 0.9, "beta2": 0.999, "eps": 1e-8, "amsgrad": False, "maximize": False}

    @torch.no_grad()
    def step(rate: float) -> None:
        values = [value for value in parameters if value.grad is not None]
        for value in values:
            if value not in states:
                states[value] = torch.zeros_like(value), torch.zeros_like(value), value.new_zeros(())
        means, squares, steps = map(list, zip(*(states[value] for value in values), strict=True))
        gradients: Any = [value.grad for value in values]
        adamw(values, gradients, means, squares, [], steps, fused=True, lr=rate, weight_decay=weight_decay, **options)
        for value in values:
            value.grad = None

    return step
