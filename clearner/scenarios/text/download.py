"""The real CivilComments file: fetched only when asked for, and either whole in the cache or absent from it."""

import os
from collections.abc import Callable
from pathlib import Path

from clearner.errors import InputError
from clearner.scenarios.text.cache import cache_folder

DATASET = "pietrolesci/civilcomments-wilds"
REVISION = "c227534cc0a34cf21db6a0bf0edd0f9050c8b305"
FILE = "raw/train-00000-of-00001.parquet"


def cached_file() -> Path:
    return cache_folder() / f"civilcomments-{REVISION[:8]}.parquet"


def address() -> str:
    """HF_ENDPOINT names a mirror, as it does for Hugging Face's own libraries."""
    hub = os.environ.get("HF_ENDPOINT", "https://huggingface.co").rstrip("/")
    return f"{hub}/datasets/{DATASET}/resolve/{REVISION}/{FILE}"


def download(progress: Callable[[int, int], object] | None = None) -> Path:
    """Returns the cached file. `progress` gets the bytes so far and the total, which is 0 if unknown."""
    import pyarrow.parquet as pq
    import requests
    from filelock import FileLock, Timeout

    path = cached_file()
    if path.exists():
        return path
    part = path.with_suffix(".part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock"), timeout=0):
            try:
                with requests.get(address(), stream=True, timeout=30) as response, part.open("wb") as file:
                    response.raise_for_status()
                    for piece in response.iter_content(2**20):
                        file.write(piece)
                        if progress:
                            progress(file.tell(), int(response.headers.get("Content-Length", 0)))
                if not {"comment_text", "toxicity"} <= set(pq.read_schema(part).names):
                    raise ValueError("the file lacks comment_text or toxicity")
                part.replace(path)
            finally:
                part.unlink(missing_ok=True)
    except Timeout as error:
        raise InputError("CivilComments is being downloaded already. Wait for that to finish.") from error
    except (OSError, ValueError) as error:
        raise InputError(
            f"The download failed ({_cause(error)}), and nothing was kept. Check the connection and try again, or "
            f"fetch {address()} by other means and give its path."
        ) from error
    return path


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.RequestException):
        return "the connection could not be made, or broke off"
    return str(error) if isinstance(error, OSError) else "what arrived is not the CivilComments table"
