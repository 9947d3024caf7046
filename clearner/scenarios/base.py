"""What every scenario provides, and the random numbers behind its draws."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from clearner.core.arrays import Array
from clearner.core.learners import as_learner
from clearner.core.sample import Sample
from clearner.core.solvers.settings import Learner

BLOCK_ROWS = 25_000  # part of the meaning of a seed: changing it changes every draw


@dataclass(frozen=True)
class Scenario(ABC):
    name: ClassVar[str]
    folds: ClassVar[int] = 2  # the default for the linear learner
    flexible_folds: ClassVar[int] = 2  # and for the others
    learner: ClassVar[str] = "linear"
    propensity: ClassVar[str] = "logistic"

    @property
    def estimand(self) -> str:
        return "treated_mean"

    @property
    @abstractmethod
    def truth(self) -> Any:
        """A number, or an array with one number for each draw."""

    @property
    @abstractmethod
    def rows(self) -> int:
        """In one draw."""

    @property
    def max_draws(self) -> int | None:
        return None

    @property
    def treatment_side(self) -> "Scenario":
        """Equal for scenarios whose propensity models see the same data."""
        return self

    @property
    def notes(self) -> list[str]:
        """What a reader of the results should know about the data."""
        return []

    @abstractmethod
    def sample(self, seed: int, start: int, stop: int) -> Sample:
        """Draws `start` to `stop` − 1. Draw i of a seed is the same data in whatever batch it comes."""

    def truths(self, draws: range) -> Array:
        return np.full(len(draws), self.truth)

    def check(self, learner: Learner, propensity: Any) -> None:  # noqa: B027 - most scenarios take any models
        """Raise InputError if these models cannot be used here."""

    def explain(self, reason: str) -> str:
        """Why a draw failed, in this scenario's words."""
        return reason

    def default_learner(self, name: str) -> Learner:
        """The settings that a learner's bare name stands for here."""
        return as_learner(name)

    def settings(self) -> dict[str, Any]:
        """The fields, as they are stored with a study."""
        return dict(vars(self))

    def prepare(self) -> None:  # noqa: B027 - most scenarios have nothing to prepare
        """Do once the slow work that all draws share, before workers start."""


def block_size(rows: int) -> int:
    """The draws that share a random stream."""
    return max(1, BLOCK_ROWS // rows)


def noise(seed: int, start: int, stop: int, rows: int, normals: int, uniforms: int) -> tuple[Array, Array]:
    """Standard normal and uniform numbers for some draws, each (draws, count, rows).

    They depend on the seed and the number of rows alone, so moving any other setting moves the same draws.
    """
    size, parts = block_size(rows), []
    for block in range(start // size, (stop - 1) // size + 1):
        rng = np.random.Generator(np.random.SFC64([seed, block]))
        wanted = slice(max(start - block * size, 0), stop - block * size)
        parts.append((rng.standard_normal((size, normals, rows))[wanted], rng.random((size, uniforms, rows))[wanted]))
    if len(parts) == 1:
        return parts[0]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
