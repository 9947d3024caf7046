"""The user's cache folder."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """For the CivilComments download and for embeddings. Anything in it may be deleted."""
    if chosen := os.environ.get("CLEARNER_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "c-learner-lab"
