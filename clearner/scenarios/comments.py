"""The paper's CivilComments experiment: the mean toxicity of all comments, when few of them are labelled."""

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.core.sample import Propensity, Sample
from clearner.errors import InputError, check_choice, check_number, check_whole
from clearner.learners.settings import RULES, Learner, Neural
from clearner.scenarios.base import Scenario
from clearner.scenarios.text import hub
from clearner.scenarios.text.corpus import Corpus, read_corpus
from clearner.scenarios.text.download import cached_file
from clearner.scenarios.text.features import all_features, resolve
from clearner.scenarios.text.simulated import simulated_corpus

CEILING = 0.9
DOWNLOADED = "civilcomments"  # as a source: the file that `clearner download` fetched
# The paper's settings for a fine-tuned DistilBERT, by l: the ordinary model's learning rate, and then the C-Learner's
# rate and λ₀ by each of its two rules.
TUNED = {
    1e-4: (1e-3, {"val_mse": (1e-4, 0.0), "bias_shift": (1e-5, 64.0)}),
    1e-3: (1e-3, {"val_mse": (1e-4, 16.0), "bias_shift": (1e-5, 64.0)}),
    1e-2: (1e-4, {"val_mse": (1e-4, 16.0), "bias_shift": (1e-5, 64.0)}),
}


class DefaultPool(int):
    """A pool that the user did not ask for. It is there to save embedding, so fine-tuning goes without it."""


POOL: int = DefaultPool(20_000)


@dataclass(frozen=True)
class Comments(Scenario):
    """A draw is `n` distinct comments, each labelled with probability clip(identity score, `floor`, 0.9).

    Parameters
    ----------
    source : None, "civilcomments" or path
        The simulated corpus, the file that `clearner download` fetched, or your own.
    identity : str
        The column whose score decides the labelling.
    floor : float
        The paper's l: the least propensity.
    n : int
    encoder : None, "minilm", "distilbert", or a Hugging Face model's name or folder
        None gives the built-in features.
    pool : int or None
        A larger corpus is cut to so many fixed random comments, since each must be embedded. None keeps all, and so
        does `fine_tune` unless a pool is given.
    fine_tune : bool
        Train the whole encoder in every model, and not just a linear head, with the paper's settings for the nearest l.
    encoding : str, optional
        Of a text file, where the guess is wrong.
    rule : {"val_mse", "bias_shift"}
        With `fine_tune`: which of the paper's two rules picked the C-Learner's learning rate and λ₀.

    Examples
    --------
    >>> import clearner
    >>> study = clearner.simulate(clearner.Comments(floor=0.1, n=500), draws=3)
    >>> round(study.truth, 2), study.estimates.shape
    (0.12, (3, 7))
    """

    name: ClassVar[str] = "comments"
    learner: ClassVar[str] = "neural"
    propensity: ClassVar[str] = "neural"
    source: str | os.PathLike[str] | Corpus | None = None
    identity: str = "black"
    floor: float = 1e-4
    n: int = 2000
    encoder: str | os.PathLike[str] | None = None
    pool: int | None = POOL
    fine_tune: bool = False
    encoding: str | None = None
    rule: str = "val_mse"

    def __post_init__(self) -> None:
        check_number("floor", self.floor, 1e-12, CEILING)
        check_whole("n", self.n, 2)
        check_choice("fine_tune", self.fine_tune, (False, True))
        check_choice("rule", self.rule, RULES)
        if self.fine_tune and isinstance(self.pool, DefaultPool):
            object.__setattr__(self, "pool", None)
        if self.pool is not None:
            check_whole("pool", self.pool, self.n)
        if not isinstance(self.source, str | os.PathLike | Corpus | None):
            raise InputError(f"source must be a path, {DOWNLOADED!r} or None, not {type(self.source).__name__}.")
        if not isinstance(self.encoder, str | os.PathLike | None):
            raise InputError(f"encoder must be a model name, a folder or None, not {self.encoder!r}.")
        if self.fine_tune and self.encoder is None:
            raise InputError("fine_tune needs an encoder, such as encoder='minilm'.")
        if self.rule != "val_mse" and not self.fine_tune:
            raise InputError("rule picks among the paper's settings for fine-tuning, so it needs fine_tune.")

    @property
    def corpus(self) -> Corpus:
        if self.source is None:
            return _forum(self.pool)
        if isinstance(self.source, Corpus):
            return self.source
        path = cached_file() if self.source == DOWNLOADED else Path(self.source)
        if self.source == DOWNLOADED and not path.exists():
            raise InputError("CivilComments has not been downloaded. Run `clearner download`, or give a file's path.")
        return _read(path, path.exists() and path.stat().st_mtime_ns, self.identity, self.pool, self.encoding)

    @property
    def truth(self) -> float:
        return float(self.corpus.toxicity.mean())

    @property
    def rows(self) -> int:
        return self.n

    @property
    def notes(self) -> list[str]:
        return list(self.corpus.notes)

    @property
    def model(self) -> str | None:
        return None if self.encoder is None else os.fspath(self.encoder)

    def chances(self) -> Array:
        """Each comment's chance to be labelled."""
        return self.corpus.score.clip(self.floor, CEILING)

    def labelled(self, seed: int, draw: int) -> tuple[Array, Array]:
        """The draw's positions in the corpus, and which of them get a label. Lowering `floor` only removes labels."""
        size = len(self.corpus.texts)
        if self.n > size:
            raise InputError(f"n={self.n:,} is more than the {size:,} comments of the corpus. Lower n.")
        rng = np.random.default_rng([seed, draw])
        rows = rng.choice(size, self.n, replace=False)
        return rows, rng.random(self.n) < self.chances()[rows]

    def sample(self, seed: int, start: int, stop: int) -> Sample:
        rows, a = map(np.stack, zip(*(self.labelled(seed, draw) for draw in range(start, stop)), strict=True))
        x = rows[:, None].astype(float) if self.fine_tune else self.features()[rows].mT
        corpus, known = self.corpus, Propensity.from_treated(self.chances()[rows])
        return Sample(x, a, a * corpus.toxicity[rows], known=known, text=rows, words=lambda text: corpus.words[text])

    def to_frame(self, draw: int = 0, seed: int = 0, propensity: bool = False) -> pd.DataFrame:
        """With `fine_tune` there are no fixed features, so the one covariate is the "text"."""
        frame = super().to_frame(draw, seed, propensity)
        if self.fine_tune:
            frame.insert(0, "text", [self.corpus.texts[int(row)] for row in frame.pop("x1")])
        return frame

    def features(self) -> Array:
        corpus = self.corpus
        if self.model not in corpus.features:
            on_disk = not isinstance(self.source, Corpus)
            corpus.features[self.model] = all_features(corpus.texts, self.model, on_disk)
        return corpus.features[self.model]

    def prepare(self) -> None:
        self.labelled(0, 0)
        if self.fine_tune:
            hub.fetch(resolve(str(self.model)))
        else:
            self.features()

    def explain(self, reason: str) -> str:
        return reason.replace("treated row", "labelled comment").replace("treated", "labelled")

    def default_learner(self, name: str) -> Learner:
        if not self.fine_tune:
            return HEADS if name == "neural" else super().default_learner(name)
        learning_rate, by_rule = TUNED[min(TUNED, key=lambda floor: abs(np.log(floor / self.floor)))]
        constrained_rate, lambda0 = by_rule[self.rule]
        return Neural(
            learning_rate=learning_rate,
            constrained_rate=constrained_rate,
            propensity_rate=1e-4,
            lambda0=lambda0,
            select=self.rule,
            epochs=10,
            batch_size=64,
            propensity_batch=64,
            module=FineTuned(self),
        )

    def check(self, learner: Learner, propensity: Any) -> None:
        tuned = isinstance(learner, Neural) and isinstance(learner.module, FineTuned)
        if self.fine_tune and not (tuned and propensity in ("neural", "riesz", "words", "known")):
            raise InputError("fine_tune trains networks. Leave learner and propensity at the scenario's defaults.")

    def settings(self) -> dict[str, Any]:
        """Files go by their names alone, so that a study can be shared. The rule is among the learner's settings."""
        source = self.source.name if isinstance(self.source, Corpus) else self.source and Path(self.source).name
        encoder = Path(self.model).name if self.model and Path(self.model).is_dir() else self.model
        settings = super().settings() | {"source": source, "encoder": encoder}
        del settings["rule"]
        if not self.encoding:  # as in studies that were stored before there was one
            del settings["encoding"]
        return settings | {"corpus_mean": round(self.truth, 12)}


@dataclass(frozen=True, repr=False)
class FineTuned:
    """Builds the networks that fine-tune the scenario's encoder."""

    raw_inputs: ClassVar[bool] = True
    scenario: Comments

    def __call__(self, inputs: int, outputs: int) -> Any:
        from clearner.scenarios.text.transformer import TextNetwork

        return TextNetwork(resolve(str(self.scenario.model)), self.scenario.corpus.texts, outputs)

    def __repr__(self) -> str:
        return "fine-tuned encoder"


# Linear heads on frozen features, with the paper's epochs and mini-batches. docs/civil-comments.md gives the reasons.
HEADS = Neural(hidden=(), epochs=10, batch_size=64, learning_rate=3e-3, constrained_rate=3e-3, propensity_rate=3e-3)


@lru_cache(maxsize=2)
def _read(path: Path, changed: int, identity: str, pool: int | None, encoding: str | None) -> Corpus:
    return read_corpus(path, identity, pool, encoding)


@lru_cache(maxsize=2)
def _forum(pool: int | None) -> Corpus:
    return simulated_corpus().pooled(pool)
