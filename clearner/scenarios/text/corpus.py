"""A corpus of comments with toxicity and identity scores, read from any of the published CivilComments files."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.scenarios.text.features import occurrences
from clearner.tables.delimited import HEAD_BYTES as HEAD_BYTES
from clearner.tables.numbers import column_as_numbers
from clearner.tables.read import open_table
from clearner.tables.schema import find_column, plain
from clearner.tables.unpack import Source, name_of

TEXT_COLUMNS = ("comment_text", "comment text", "text")
TOXICITY_COLUMNS = ("toxicity", "target")  # Kaggle calls it target
MAX_BYTES = 4 * 10**9  # the largest published file has about 1 GB


@dataclass(frozen=True, eq=False)
class Corpus:
    name: str
    texts: list[str] = field(repr=False)
    toxicity: Array = field(repr=False)
    score: Array = field(repr=False)  # b(X): how much the comment is about the identity, from 0 to 1
    simulated: bool = False
    notes: tuple[str, ...] = ()
    features: dict[str | None, Array] = field(default_factory=dict, repr=False)  # by encoder, once computed

    @cached_property
    def words(self) -> Any:
        return occurrences(self.texts)

    def pooled(self, pool: int | None) -> "Corpus":
        """At most `pool` of its comments: a random choice, but always the same one."""
        size = len(self.texts)
        if pool is None or size <= pool:
            return self
        rows = np.sort(np.random.default_rng(0).choice(size, pool, replace=False))
        note = f"A fixed random pool of {pool:,} of the {size:,} comments is used; the truth is its mean."
        texts = [self.texts[row] for row in rows]
        return Corpus(self.name, texts, self.toxicity[rows], self.score[rows], self.simulated, (*self.notes, note))


def read_corpus(source: Source, identity: str, pool: int | None = None, encoding: str | None = None) -> Corpus:
    """Read the three needed columns in batches. With `pool`, keep a fixed random subset of that many comments."""
    name, kept, total = name_of(source) or "upload", [], 0
    with open_table(source, encoding, most=MAX_BYTES) as file:
        wanted = [_first_of(file.names, TEXT_COLUMNS), _first_of(file.names, TOXICITY_COLUMNS)]
        wanted.append(find_column(file.names, identity, "identity"))
        if len(set(wanted)) < 3:
            raise InputError(f"identity={identity!r} is the text or the toxicity. Choose an identity column.")
        for batch in file.batches([file.names.index(column) for column in wanted]):
            batch = batch.set_axis(wanted, axis=1).set_axis(range(total, total := total + len(batch)))
            text, toxicity, score = batch[wanted[0]].astype("str"), *(_scores(batch[each]) for each in wanted[1:])
            kept.append(pd.DataFrame({"text": text.mask(text == ""), "toxicity": toxicity, "score": score}).dropna())
    if not sum(map(len, kept)):
        raise InputError(f"No comment in {name} has a text, a toxicity and a score for {identity!r}.")
    frame, notes = pd.concat(kept), file.notes
    if len(frame) < total:
        notes.append(
            f"{total - len(frame):,} of {total:,} comments lack a text, a toxicity or a score, and are left out."
        )
    text, toxicity, score = (frame[column] for column in frame)
    return Corpus(name, text.tolist(), toxicity.to_numpy(float), score.to_numpy(float), notes=tuple(notes)).pooled(pool)


def identity_columns(source: Source, encoding: str | None = None) -> list[str]:
    """The columns that could be chosen as the identity."""
    with open_table(source, encoding, most=MAX_BYTES) as file:
        return [name for name in file.names if name and plain(name) not in TEXT_COLUMNS + TOXICITY_COLUMNS]


def _scores(column: pd.Series) -> Array:
    values = column_as_numbers(column, str(column.name), decimal=None)
    outside = (values < 0) | (values > 1)
    if outside.any():
        row = column.index[outside.argmax()] + 1
        raise InputError(
            f"Column {column.name!r} has {values[outside][0]:g} in row {row}. Scores must lie from 0 to 1."
        )
    return values


def _first_of(names: list[str], choices: tuple[str, ...]) -> str:
    for choice in choices:
        if choice in map(plain, names):
            return find_column(names, choice, choice)
    raise InputError(
        f"The file has no column called {' or '.join(choices)}. Its columns begin: {', '.join(names[:12])}."
    )
