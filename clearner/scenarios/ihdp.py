"""The IHDP benchmark (Hill, 2011): real covariates and treatments, with simulated outcomes, one file for each draw."""

import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from clearner.core.arrays import Array
from clearner.core.sample import Sample
from clearner.errors import InputError
from clearner.learners.settings import Learner, Neural
from clearner.scenarios.base import Scenario
from clearner.tables import limits

FILE_NAME = re.compile(r"(?:^|/)ihdp_(?:npci_)?(\d+)\.csv$", re.IGNORECASE)
MAX_BYTES = 10**7  # a standard file has 160 kB


@dataclass(frozen=True)
class IHDP(Scenario):
    """The IHDP benchmark (Hill, 2011). Each draw is one file, shuffled by the seed, with an ATE of its own.

    Parameters
    ----------
    source : path
        A folder or zip of ihdp_1.csv, ihdp_2.csv, ... A file has no header. Its columns are t, y, the counterfactual y,
        μ₀, μ₁ and 25 covariates.

    Examples
    --------
    With a made-up file in that layout, whose effect is 4:

    >>> import clearner, numpy as np
    >>> x = np.random.default_rng(0).normal(size=(400, 25))
    >>> t, mu = np.arange(400) % 2, x[:, 0]
    >>> np.savetxt("ihdp_1.csv", np.c_[t, mu + 4 * t, mu + 4 * (1 - t), mu, mu + 4, x])
    >>> clearner.simulate(clearner.IHDP(".")).estimates["c_learner"].round(6).tolist()
    [4.0]
    """

    name: ClassVar[str] = "ihdp"
    folds: ClassVar[int] = 1
    flexible_folds: ClassVar[int] = 1  # the paper's split: fit on 80%, stop on 20%, evaluate on all
    source: str | os.PathLike[str]

    def __post_init__(self) -> None:
        if not self._files:
            raise InputError(f"{self.source} holds no files named like ihdp_1.csv.")

    @property
    def estimand(self) -> str:
        return "ate"

    @property
    def truth(self) -> Array:
        return self.truths(range(len(self._files)))

    @cached_property
    def rows(self) -> int:
        return len(self._table(0))

    @property
    def max_draws(self) -> int:
        return len(self._files)

    def truths(self, draws: range) -> Array:
        return np.array([np.mean(table[:, 4] - table[:, 3]) for table in map(self._table, draws)])

    def sample(self, seed: int, start: int, stop: int) -> Sample:
        tables = [np.random.default_rng([seed, draw]).permutation(self._table(draw)) for draw in range(start, stop)]
        for name, table in zip(self._files[start:stop], tables, strict=True):
            if table.shape != (self.rows, tables[0].shape[1]):
                raise InputError(f"{name} does not have the rows and columns of {self._files[0]}.")
        data = np.ascontiguousarray(np.stack(tables).mT)
        return Sample(data[:, 5:], data[:, 0] == 1, data[:, 1])

    def default_learner(self, name: str) -> Learner:
        return NETWORK if name == "neural" else super().default_learner(name)

    def settings(self) -> dict[str, Any]:
        return {"source": Path(self.source).name}

    @cached_property
    def _files(self) -> list[str]:
        try:
            path = Path(self.source)
            if path.is_dir():
                names = [file.relative_to(path).as_posix() for file in path.rglob("*")]
            else:
                with zipfile.ZipFile(path) as archive:
                    names = archive.namelist()
        except (OSError, TypeError, zipfile.BadZipFile) as error:
            raise InputError(f"source={self.source!r} is neither a folder nor a zip of IHDP files.") from error
        numbers = {name: int(found[1]) for name in names if (found := FILE_NAME.search(name))}
        return sorted(numbers, key=lambda name: (numbers[name], name))

    def _table(self, draw: int) -> Array:
        name, path = self._files[draw], Path(self.source)
        try:
            with (path / name if path.is_dir() else zipfile.Path(path, name)).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
            limits.check_bytes(len(content), unpacked=True, most=MAX_BYTES)
            text = re.sub(r'[,;"]', " ", content.decode("utf-8-sig"))
            table = np.loadtxt(text.splitlines(), ndmin=2) if text.strip() else np.empty((0, 0))
        except (OSError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{name} is not a standard IHDP file (UTF-8, numbers only, no header): {error}") from error
        if table.shape[1] != 30 or not np.isfinite(table).all() or not np.isin(table[:, 0], (0, 1)).all():
            raise InputError(
                f"{name} must have 30 numbers a row: t (0 or 1), y, its counterfactual, μ₀, μ₁, 25 covariates."
            )
        return table


# docs/methods.md says how these were chosen. Validation loss picks λ₀ for each file, as in the paper.
NETWORK = Neural(epochs=300, batch_size=64, weight_decay=0.3, propensity_rate=3e-4, lambda0=(0.0, 1.0))
