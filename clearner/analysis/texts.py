"""Columns of free text, as covariates: an encoder's leading components, and the words that go with the treatment.

An embedding blurs the few words that may decide who is treated, and a penalised propensity shrinks their effects. What
is left would bias every estimator, so the outcome model is given those words too: the double selection of Belloni,
Chernozhukov and Hansen (2014).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clearner.analysis.doubts import ROWS_EACH
from clearner.core.arrays import Array, Mask, independent_columns
from clearner.core.estimands import make_estimand
from clearner.errors import InputError
from clearner.fitting.method import Method
from clearner.notes import Caution
from clearner.scenarios.text import features
from clearner.tables import limits
from clearner.tables.cells import TEXT, Column
from clearner.tables.covariates import Encoded
from clearner.tables.design import Design
from clearner.tables.notes import rows
from clearner.tables.schema import listing

Embed = Callable[[str, list[str]], Array]  # from a column's name and all its cells to (rows, dimensions)
MOST_WORDS = 32  # of a column
TELLING = 3.5  # how far from chance a word's tie to the treatment must be, as a z-score
SPACES = "If the script has no spaces, put spaces between its words."


def cells(column: pd.Series) -> list[str]:
    """A blank is a text without words, and no reason to drop its row."""
    return column.astype("str").fillna("").tolist()


def encoded_by(encoder: str | None) -> Embed:
    return lambda name, texts: features.all_features(texts, encoder)


def add(design: Design, frame: pd.DataFrame, method: Method, embed: Embed) -> tuple[Design, Any]:
    """The design with those further covariates; and a sparse matrix of all words, for the propensity."""
    from scipy import sparse

    design = _without_constant(design, frame)
    if not design.texts:
        return design, None
    old, room = design.covariates, _room(design, method)
    limits.check_columns({"": len(old.x) + room * len(design.texts)}, len(design.a))
    new: dict[str, Array] = {}
    notes = [*design.notes]
    matrices = [sparse.csr_array(((old.x - old.x.mean(-1, keepdims=True)) / _spread(old.x)).T)]
    for column in design.texts:
        name, texts = str(column), cells(frame[column])
        try:
            occurs, vocabulary = features.with_vocabulary(texts)
        except InputError as error:
            raise InputError(f"The cells of {name!r} share too few words to be read as text. {SPACES}") from error
        matrices.append(occurs := occurs[design.positions])
        telling = _telling(occurs, design.a)[: min(room // 2, MOST_WORDS)]
        leading = _leading(embed(name, texts)[design.positions], min(room - len(telling), features.DIMENSIONS))
        new |= {f"{name} has “{vocabulary[j]}”": occurs[:, [j]].toarray().ravel() for j in telling}
        new |= {f"{name}, component {k + 1}": values for k, values in enumerate(leading)}
        blank = sum(not texts[row].strip() for row in design.positions)
        notes.append(_note(name, len(leading), list(vocabulary[telling]), blank, design.noun))
        notes += _unshared(name, occurs, blank)
    x = np.vstack([old.x, *new.values()])
    sources = [*old.sources, *(Column(name, np.empty(0), kind=TEXT) for name in new)]
    covariates = Encoded(x, [*old.names, *new], independent_columns(x, method.intercept), sources)
    return replace(design, covariates=covariates, notes=notes), sparse.hstack(matrices, "csr")


def _without_constant(design: Design, frame: pd.DataFrame) -> Design:
    distinct = {name: {cell.strip() for cell in cells(frame[name].iloc[design.positions])} for name in design.texts}
    if empty := [str(name) for name in distinct if distinct[name] == {""}]:
        raise InputError(f"The text {empty[0]!r} cannot be used: it is empty.")
    notes = [f"Dropped the column {str(name)!r}: it is constant." for name in distinct if len(distinct[name]) == 1]
    return replace(
        design, texts=tuple(name for name in distinct if len(distinct[name]) > 1), notes=design.notes + notes
    )


def _room(design: Design, method: Method) -> int:
    """How many columns each text may become. Least squares gets as many as its smallest arm can bear."""
    most = features.DIMENSIONS + MOST_WORDS
    if not method.learner.linear:
        return most
    fewest = min(arm.seen.sum() for arm in make_estimand(design.estimand, design.a, design.policy).modelled)
    spare = fewest // ROWS_EACH - design.covariates.independent.sum() - 1
    return int(np.clip(spare // len(design.texts), 4, most))


def _telling(occurs: Any, a: Mask) -> Array:
    """The words that are commoner in one arm by more than chance, the most telling first."""
    counts = occurs.T @ np.ones(len(a))
    z = np.abs(occurs.T @ (a - a.mean())) / np.sqrt(a.var() * counts * (1 - counts / len(a))).clip(1e-3)
    return np.argsort(-z, kind="stable")[: (z > TELLING).sum()]


def _note(name: str, components: int, words: list[str], blank: int, noun: str) -> str:
    note = f"{name!r} is read as text, by the {components} leading components of its features"
    if words:
        note += f", and by the words that best tell {noun} from un{noun} rows: {listing(words)}"
    return f"{note}. It is blank on {rows(blank)}, which count as texts without words." if blank else f"{note}."


def _unshared(name: str, occurs: Any, blank: int) -> list[Caution]:
    """A word that no other text has tells the models nothing."""
    unshared, written = int((occurs.sum(1) == 0).sum()) - blank, occurs.shape[0] - blank
    text = (
        f"On {rows(unshared)}, {name!r} shares no word with any other row, so what it says there may not be adjusted "
        f"for. {SPACES}"
    )
    return [Caution(text)] if 2 * unshared > written else []


def _leading(embedding: Array, count: int) -> Array:
    """Principal components, as (components, rows). They see neither the treatment nor the outcome."""
    centred = embedding - embedding.mean(0, dtype=float)
    variances, directions = np.linalg.eigh(centred.T @ centred)
    return (centred @ directions[:, variances > 1e-9 * variances[-1]][:, ::-1][:, :count]).T


def _spread(x: Array) -> Array:
    """Twice the standard deviation, so that a covariate is penalised like a word that half of the texts have."""
    return 2 * np.where(np.ptp(x, axis=-1, keepdims=True) > 0, x.std(-1, keepdims=True), 1)
