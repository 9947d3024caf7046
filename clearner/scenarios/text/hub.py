"""What the download and the encoders share of Hugging Face's hub: whether a model is at hand, and why a request failed.

huggingface_hub makes every request, so its variables apply: HF_TOKEN, HF_HUB_OFFLINE, HF_ENDPOINT and HF_HOME.
"""

from pathlib import Path

from clearner.errors import InputError

PATIENCE = 5  # seconds for the hub to say that it has a model


def is_at_hand(model: str) -> bool:
    """Whether it is a folder, or has been fetched before."""
    from huggingface_hub import try_to_load_from_cache

    try:
        return Path(model).is_dir() or isinstance(try_to_load_from_cache(model, "config.json"), str)
    except ValueError:  # not a name that the hub allows
        return False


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
        return f"the server answered {status}" + ("; HF_TOKEN may be missing or wrong" if status in (401, 403) else "")
    if type(error).__module__.startswith("httpx"):
        return "the connection could not be made, or broke off"
    return cause(error.__cause__) if error.__cause__ else str(error).partition("\n")[0].rstrip(".")


def _status(error: BaseException) -> int | None:
    return getattr(getattr(error, "response", None), "status_code", None)
