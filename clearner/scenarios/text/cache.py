"""The user's cache folder."""

import os
from pathlib import Path

import platformdirs

NAME = "c-learner-lab"


def cache_folder() -> Path:
    """For the CivilComments download and for embeddings. Anything in it may be deleted."""
    if chosen := os.environ.get("CLEARNER_CACHE"):
        return Path(chosen)
    # The first release used Linux's place on every system, and what it left there stays in use.
    first = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / NAME
    return first if first.is_dir() else platformdirs.user_cache_path(NAME, appauthor=False)
