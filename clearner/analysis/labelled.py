"""Without a treatment, the rows that have an outcome play the part of the treated. Messages call them labelled."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from clearner.errors import InputError
from clearner.tables.notes import Caution

WORDS = {
    "treated": "labelled",
    "untreated": "unlabelled",
    "both arms have": "has labels",
    "the other arm": "the labelled ones",
    "restate the treatment": "say which rows have a label",
}
QUOTED = r"""(?<!\w)'.*?'(?!\w)|(?<!\w)".*?"(?!\w)"""  # a user's names and cells stay as they are


def reworded(note: str) -> str:
    text = re.sub(rf"{QUOTED}|\b(?:{'|'.join(WORDS)})\b", lambda found: WORDS.get(found[0], found[0]), note)
    return Caution(text, *note.remedies) if isinstance(note, Caution) else text


@contextmanager
def rewording(applies: bool) -> Iterator[None]:
    """For a refusal in this block."""
    try:
        yield
    except InputError as error:
        if applies:
            error.args = (reworded(str(error)),)
        raise
