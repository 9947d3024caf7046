"""Hugging Face's hub: fetching an encoder, counting a download's bytes, and saying why a request failed.

huggingface_hub makes every request, so its variables apply: HF_TOKEN, HF_HUB_OFFLINE, HF_ENDPOINT and HF_HOME.
"""

from pathlib import Path
from typing import Any

from clearner.errors import InputError
from clearner.progress import Progress, or_bar

PATIENCE = 5  # seconds for the hub to say that it has a model
# A model has some of the first, and one of the second. Any other file that it needs, transformers fetches as it loads.
SMALL_FILES = ("config.json", "tokenizer.json", "tokenizer_config.json", "special_tokens_map.json", "vocab.txt")
WEIGHTS = ("model.safetensors", "model.safetensors.index.json", "pytorch_model.bin", "pytorch_model.bin.index.json")
REFUSALS = {
    401: "; the name may be wrong, or HF_TOKEN missing or out of date",
    403: "; a proxy or a mirror may be blocking it, or access may need the owner's consent and HF_TOKEN",
}


def is_at_hand(model: str) -> bool:
    """Whether it is a folder, or has been fetched before. The weights come last."""
    from huggingface_hub import try_to_load_from_cache

    try:
        return Path(model).is_dir() or any(isinstance(try_to_load_from_cache(model, file), str) for file in WEIGHTS)
    except ValueError:  # not a name that the hub allows
        return False


def fetch(model: str, progress: Progress | None = None) -> None:
    """Put the model into the hub's cache, unless it is at hand. `progress` gets the weights' bytes and their total."""
    if is_at_hand(model):
        return
    check_fetchable(model)
    for file in SMALL_FILES:
        _fetch_file(model, file)
    with or_bar(progress, f"Downloading {model}", in_bytes=True) as report:
        if not any(_fetch_file(model, file, report) for file in WEIGHTS):
            raise unavailable(model, "it has no weights for PyTorch")


def _fetch_file(model: str, file: str, progress: Progress | None = None) -> bool:
    """Returns whether the model has such a file."""
    from huggingface_hub import hf_hub_download

    try:
        hf_hub_download(model, file, tqdm_class=counter(progress))
    except Exception as error:  # the hub's client, its HTTP library and the disk each have their own kinds
        if 404 in (_status(error), _status(error.__cause__)):  # the second is a mirror's
            return False
        raise unavailable(model, cause(error)) from error
    return True


def counter(progress: Progress | None) -> Any:
    """What the hub takes in place of its own bar. It may call `progress` in another thread."""
    from huggingface_hub.utils import tqdm

    class Counter(tqdm):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **options | {"disable": True})
            self.update(0)  # so that the size is known before the first 10 MB have come

        def update(self, n: Any = 1) -> None:
            self.n += n
            if progress:
                progress(self.n, self.total or 0)

        def update_transfer(self, *arguments: Any, **options: Any) -> None:
            """With these two, a file in the hub's Xet storage gets one bar and not two."""

        set_transfer_postfix_str = update_transfer

    return Counter


def check_fetchable(model: str) -> None:
    """Ask once. Without a network, transformers would try each of the model's files again and again."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    try:
        get_hf_file_metadata(hf_hub_url(model, "config.json"), timeout=PATIENCE)
    except ValueError as error:
        raise unavailable(model, "there is no such folder, and it is no model's name") from error
    except Exception as error:
        if _status(error) not in (429, 502, 503):  # a busy hub is worth waiting for
            raise unavailable(model, cause(error)) from error


def unavailable(model: str, why: str) -> InputError:
    return InputError(
        f"The encoder {model!r} could not be loaded, here or from Hugging Face: {why}. Check the name and the network, "
        "give a local folder, or use the built-in features (encoder=None)."
    )


def cause(error: BaseException) -> str:
    """The hub's libraries wrap what went wrong in errors of their own."""
    from huggingface_hub.errors import FileMetadataError, OfflineModeIsEnabled

    if isinstance(error, OfflineModeIsEnabled):
        return "HF_HUB_OFFLINE is set"
    if isinstance(error, FileMetadataError):
        return "what answered is not the hub"
    if status := _status(error):
        return f"the server answered {status}{REFUSALS.get(status, '')}"
    if type(error).__module__.startswith("httpx"):
        return "the connection could not be made, or broke off"
    return cause(error.__cause__) if error.__cause__ else str(error).partition("\n")[0].rstrip(".")


def _status(error: BaseException | None) -> int | None:
    return getattr(getattr(error, "response", None), "status_code", None)
