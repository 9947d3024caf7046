"""What the outcome and propensity networks share: inputs, seeded construction, mini-batches, and the best epoch.

Every tensor has a leading axis of draws. The built-in networks of several draws train as one; a user's module, alone.
"""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import embedding
from torch.optim.adamw import adamw

from clearner import progress
from clearner.core.arrays import Array
from clearner.errors import check_choice
from clearner.learners.settings import Neural
from clearner.learners.stacks import Network, Single, Stack

Rows = TypeVar("Rows", bound=tuple[Tensor, ...])  # a named tuple of the inputs, and then what a loss needs

_RANDOM_STATE = threading.RLock()


@cache
def device() -> torch.device:
    """The one that CLEARNER_DEVICE names, or else CUDA if it is there. Apple's GPU is untried, so it must be named."""
    name = os.environ.get("CLEARNER_DEVICE") or ("cuda" if torch.cuda.is_available() else "cpu")
    offered = ["cpu", "mps"] if torch.backends.mps.is_available() else ["cpu"]
    if count := torch.cuda.device_count():
        offered += ["cuda", *(f"cuda:{k}" for k in range(count))]
    check_choice("On this machine CLEARNER_DEVICE", name, offered)
    return torch.device(name)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Initialisation and dropout can only read torch's global generator, so borrow it and put it back as it was."""
    kind, index = device().type, device().index or 0
    forked = torch.random.fork_rng([]) if kind == "cpu" else torch.random.fork_rng([index], device_type=kind)
    with _RANDOM_STATE, forked:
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


class Scaler:
    """Standardises inputs as the rows `x` are, unless the user's module asks for them as they come.

    A column with two values is divided by their distance instead, or a rare category would become a huge input.
    """

    def __init__(self, x: Array, settings: Neural) -> None:
        self.raw = getattr(settings.module, "raw_inputs", False)
        self.centre, first = x.mean(0), x[:8]
        centred = x - self.centre
        self.scale = np.sqrt(np.einsum("rc,rc->c", centred, centred) / len(x))
        few = ((first == first.min(0)) | (first == first.max(0))).all(0)  # the others show a third value at once
        low, high = x[:, few].min(0), x[:, few].max(0)
        two_valued = ((x[:, few] == low) | (x[:, few] == high)).all(0)
        self.scale[few] = np.where(two_valued, high - low, self.scale[few])
        self.scale[self.scale <= 1e-12 * abs(self.centre)] = math.inf  # a constant column says nothing

    def __call__(self, x: Array) -> Tensor:
        if self.raw:
            return tensor(x)
        moved = x - self.centre
        moved /= self.scale
        return torch.as_tensor(moved, dtype=torch.float32, device=device())


def build(settings: Neural, inputs: int, outputs: int) -> nn.Module:
    if settings.module is not None:
        return settings.module(inputs, outputs).to(device())
    widths = [inputs, *settings.hidden]
    layers: list[nn.Module] = [part for pair in pairwise(widths) for part in (nn.Linear(*pair), nn.ELU())]
    last = nn.Linear(widths[-1], outputs)
    nn.init.zeros_(last.weight)  # training starts from the best constant
    nn.init.zeros_(last.bias)
    return nn.Sequential(*layers, last).to(device())


def together(counts: Mapping[int, int], settings: Neural, rows: int = 0) -> list[list[int]]:
    """The draws in groups that train as one: those whose `counts` of training rows are cut into mini-batches alike."""
    if settings.module is not None:
        return [[draw] for draw in counts]
    groups: dict[str, list[int]] = {}
    for draw, count in counts.items():
        groups.setdefault(repr(settings.mini_batches(count, rows)), []).append(draw)
    return list(groups.values())


def joined(tensors: Sequence[Tensor]) -> Tensor:
    """Along a new first axis, with the shorter ones padded with zeros."""
    if len({len(each) for each in tensors}) == 1:
        return torch.stack(list(tensors))
    return nn.utils.rnn.pad_sequence(list(tensors), batch_first=True)


@contextmanager
def start(
    train: Rows, counts: list[int], outputs: int, seeds: Array, rate: float, settings: Neural, rows: int = 0
) -> Iterator[tuple[Network, Iterator[Iterator[Rows]], Callable[[], None]]]:
    """A fresh network, each epoch's mini-batches, and the optimiser's step, to be used inside the block.

    A draw's first `counts` rows of `train` are real, and the rest padding. Its random numbers come from its own seed.
    `rows` is the size of the whole table.
    """
    cuts = settings.mini_batches(max(counts), rows)
    with seeded(int(seeds[0])):
        network, generators = _fresh(settings, train[0].shape[-1], outputs, seeds)
        each_epoch = progress.parts(range(settings.epochs))
        epochs = (_mini_batches(train, counts, generators, cuts) for _ in each_epoch)
        yield network, epochs, _adamw(network, rate, settings.epochs * len(cuts), settings.weight_decay)


def minimise(
    loss: Callable[[nn.Module, Rows], Tensor],
    network: nn.Module,
    epochs: Iterable[Iterable[Rows]],
    step: Callable[[], None],
) -> Iterator[None]:
    """Ordinary training, without a constraint. Yields after each epoch."""
    for batches in epochs:
        network.train()
        for batch in batches:
            loss(network, batch).sum().backward()
            step()
        yield


def keep_best(network: nn.Module, losses: Iterable[Tensor]) -> Array:
    """Run the training behind `losses`, each epoch's validation losses, and leave each draw at its best epoch.

    Returns those losses: (draws, epochs), and infinite where a network diverged.
    """
    history: list[Array] = []
    lowest = np.array(np.inf)
    best: dict[str, Tensor] = {}
    for loss in losses:
        history.append(np.nan_to_num(array(loss), nan=np.inf, posinf=np.inf))
        better = history[-1] < lowest
        lowest = np.minimum(lowest, history[-1])
        best = best or {name: _spoiled(value) for name, value in network.state_dict().items()}
        if better.any():
            draws = ... if better.all() else torch.as_tensor(better)
            for name, value in network.state_dict().items():
                best[name][draws] = value[draws]
    network.load_state_dict(best)
    return np.column_stack(history)


@torch.no_grad()
def evaluate(function: Callable[[nn.Module, Rows], Tensor], network: nn.Module, rows: Rows) -> Tensor:
    """A loss or a shift, without dropout or gradients."""
    return function(network.eval(), rows)


@torch.no_grad()
def outputs(network: nn.Module, x: Tensor) -> Array:
    """(draws, rows, outputs)."""
    return array(network.eval()(x))


def _fresh(settings: Neural, inputs: int, outputs: int, seeds: Array) -> tuple[Network, list[Any]]:
    """The network, and each draw's generator of its order of rows. A user's module shares torch's with its dropout."""
    if settings.module is not None:
        return Single(build(settings, inputs, outputs), outputs), [None]
    networks, generators = [], []
    for seed in seeds.tolist():
        with seeded(seed):
            networks.append(build(settings, inputs, outputs))
            generators.append(torch.Generator().set_state(torch.get_rng_state()))
    return Stack(networks), generators


def _mini_batches(train: Rows, counts: list[int], generators: list[Any], cuts: list[slice]) -> Iterator[Rows]:
    """One epoch: each draw's rows in a random order of its own, and then its padding."""
    draws, rows, _ = train[0].shape
    order = torch.arange(rows).repeat(draws, 1)
    for own, count, generator in zip(order, counts, generators, strict=True):
        torch.randperm(count, generator=generator, out=own[:count])
    order = (order + rows * torch.arange(draws)[:, None]).to(device())  # numbered through all draws
    for cut in cuts:
        yield type(train)(*(embedding(order[:, cut], values.flatten(0, 1)) for values in train))


def _spoiled(value: Tensor) -> Tensor:
    """What is left of a network that never has a finite loss."""
    return torch.full_like(value, math.nan) if value.is_floating_point() else value.clone()


def _adamw(network: nn.Module, rate: float, steps: int, weight_decay: float) -> Callable[[], None]:
    """AdamW's step, at a rate that falls linearly to zero. torch.optim.AdamW would first load torch's compiler."""
    parameters, rates = list(network.parameters()), (rate * (1 - done / steps) for done in range(steps))
    states: dict[Tensor, tuple[Tensor, ...]] = {}  # made at the first step, when a lazy layer knows its size
    options: dict[str, Any] = {"beta1": 0.9, "beta2": 0.999, "eps": 1e-8, "amsgrad": False, "maximize": False}
    options |= {"weight_decay": weight_decay, "fused": True}

    @torch.no_grad()
    def step() -> None:
        values: list[Tensor] = [value for value in parameters if value.grad is not None]
        for value in values:
            if value not in states:
                states[value] = torch.zeros_like(value), torch.zeros_like(value), value.new_zeros(())
        means, squares, counters = map(list, zip(*(states[value] for value in values), strict=True))
        gradients: Any = [value.grad for value in values]
        adamw(values, gradients, means, squares, [], counters, lr=next(rates), **options)
        for value in values:
            value.grad = None

    return step
