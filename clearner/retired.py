"""Functions of earlier releases that the package no longer uses. `aliases` serves them under their old paths."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from clearner.baselines import r_tmle, refits
from clearner.baselines.estimators import BASELINES
from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.fitting.catalogue import ESTIMATORS
from clearner.learners.solving import LEARNERS
from clearner.notes import Caution, as_argument, as_flag
from clearner.propensities.models import PROPENSITIES
from clearner.tables import gap_codes
from clearner.tables.cells import CATEGORIES, Column, Hints
from clearner.tables.delimited import Delimited
from clearner.tables.encoding import decoding_of
from clearner.tables.kinds import read_column
from clearner.tables.treatment import Levels

Covariate, GAP_CODES = Column, (-99, -999, -9999, 999, 9999, 99999)
GLOSSARY = {name: each.about for name, each in ESTIMATORS.items() if each.about}
REFITS = {name: each.refit for name, each in BASELINES.items() if isinstance(each.refit, refits.Refit)}
POOLED = {"tmle_r": r_tmle.target, "lagrangian": refits.lagrangian}
MICROSECONDS = {name: each.cost.microseconds for table in (BASELINES, PROPENSITIES) for name, each in table.items()}
SECONDS = {name: each.cost.seconds(rows=200, folds=1) for name, each in LEARNERS.items()}
GROWTH = {name: each.cost.growth for name, each in LEARNERS.items()}
ROWS_EACH, MOST = 10, 200
CATEGORICAL, SIDES = "list the column in the categorical option", ("untreated", "treated")
WORDS, QUOTED = {"treated": "labelled", "untreated": "unlabelled"}, r"""(?<!\w)'.*?'(?!\w)|(?<!\w)".*?"(?!\w)"""


def missing_option(name: str, codes: list[str]) -> str:
    return f"the missing option: {as_argument('missing', {name: codes})}, or {as_flag('missing', {name: codes})}"


def reworded(note: str) -> str:
    if isinstance(note, Caution):
        return Caution(reworded(note.cause), *note.remedies)
    return re.sub(rf"{QUOTED}|\b(?:un)?treated\b", lambda found: WORDS.get(found[0], found[0]), note)


@contextmanager
def rewording(applies: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (reworded(str(error)),) if applies else error.args
        raise


def parse(column: pd.Series, name: str, decimal: str | None, categorical: bool) -> Column:
    return read_column(column, name, Hints(CATEGORIES if categorical else None, decimal=decimal))


def gap_code_note(name: str, values: Array, low: float, high: float) -> list[str]:
    return gap_codes.note(name, values)


def levels_of(column: pd.Series) -> tuple[Array, list[str], list[str]]:
    return Levels.of(column)[:3]


def read_delimited(content: bytes) -> tuple[pd.DataFrame, str, list[str]]:
    """A whole text file: its cells as text, its delimiter, and notes."""
    file = Delimited(io.BytesIO(content))
    frame = pd.concat(file.batches(range(len(file.names))), ignore_index=True)
    return frame.set_axis(file.names, axis=1), file.delimiter, file.notes


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    decoding = decoding_of(stream := io.BytesIO(content), encoding)
    return b"".join(decoding.utf8(stream)), list(decoding.notes)


def detect_encoding(content: bytes, whole: bool = True) -> str:
    """If the content is not the `whole` file, its last character may be cut."""
    return decoding_of(io.BytesIO(content if whole else content.rstrip(bytes(range(128, 256))))).encoding


def infer(fit: Any) -> Any:
    """A Crossfit has its estimates itself."""
    return fit


def constraint_gap(rows: Any, mu: Any) -> Any:
    return rows.constraint_residual(mu)


def run_live(source: Any, encoder: str, rule: str, lambda0: float | None, draws: int, start: bool) -> tuple[Any, str]:
    """Waits for a whole live run of comments: the experiment at every floor, and the encoder that served."""
    # Imported here, since these load Streamlit and the other functions' users need not.
    from clearner.lab.lessons.civil_comments.draws import FLOORS
    from clearner.lab.lessons.civil_comments.widgets.live import Run, usable_encoder
    from clearner.lab.server import jobs

    run = Run(source, usable_encoder(encoder), "neural", rule, lambda0, draws, seed=0, piloted=True)
    if not run.finished:
        run.finish(jobs.permit((source.identity, encoder), "Run live", start), FLOORS[0], lambda experiment: None)
    return run.experiments(), run.encoder
