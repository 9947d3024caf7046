"""The real CivilComments file: fetched only when asked for, and either whole in the cache or absent from it."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from clearner.errors import InputError
from clearner.progress import Progress, or_bar
from clearner.scenarios.text import hub
from clearner.scenarios.text.cache import cache_folder

DATASET = "pietrolesci/civilcomments-wilds"
REVISION = "c227534cc0a34cf21db6a0bf0edd0f9050c8b305"
FILE = "raw/train-00000-of-00001.parquet"


def cached_file() -> Path:
    return cache_folder() / f"civilcomments-{REVISION[:8]}.parquet"


def address() -> str:
    from huggingface_hub import hf_hub_url

    return hf_hub_url(DATASET, FILE, repo_type="dataset", revision=REVISION)


def download(progress: Progress | None = None) -> Path:
    """Returns the cached file. `progress` gets the bytes so far and the total, perhaps in another thread."""
    from filelock import FileLock, Timeout

    path = cached_file()
    if path.exists():
        return path
    folder = path.with_suffix(".unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock"), timeout=0):
            try:
                _fetch(folder, progress).replace(path)
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    except Timeout as error:
        raise InputError("CivilComments is being downloaded already. Wait for that to finish.") from error
    except Exception as error:  # the hub's client, its HTTP library and the disk each have their own kinds
        raise InputError(
            f"The download failed ({hub.cause(error)}), and nothing was kept. Check the connection and try again, or "
            f"fetch {address()} by other means and give its path."
        ) from error
    return path


def _fetch(folder: Path, progress: Progress | None) -> Path:
    import pyarrow.parquet as pq
    from huggingface_hub import hf_hub_download

    options: dict[str, Any] = {"repo_type": "dataset", "revision": REVISION, "local_dir": folder}
    with or_bar(progress, "Downloading CivilComments", in_bytes=True) as report:
        file = Path(hf_hub_download(DATASET, FILE, tqdm_class=hub.counter(report), **options))
    with suppress(ValueError):
        if {"comment_text", "toxicity"} <= set(pq.read_schema(file).names):
            return file
    raise ValueError("what arrived is not the CivilComments table")
