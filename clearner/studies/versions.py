"""The libraries behind a study. Another version of one may give other digits from the same seed."""

import platform
from collections.abc import Iterable
from contextlib import suppress
from importlib import metadata

Versions = dict[str, str]
LIBRARIES = ("c-learner-lab", "numpy", "scikit-learn", "xgboost", "xgboost-cpu", "torch", "transformers")
AND = " and "  # between the versions of one library, in a study that was resumed under another


def installed() -> Versions:
    versions = {"python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def merged(parts: Iterable[Versions]) -> Versions:
    """Of a study whose draws were made in several runs."""
    seen: dict[str, dict[str, None]] = {}
    for part in parts:
        for name, version in part.items():
            seen.setdefault(name, {})[version] = None
    return {name: AND.join(versions) for name, versions in seen.items()}


def releases(versions: Versions) -> Versions:
    """Without what only names a build: xgboost-cpu is xgboost, and torch 2.13.0+cpu is 2.13.0."""
    return merged(
        {name.removesuffix("-cpu"): version.partition("+")[0]}
        for name, several in versions.items()
        for version in several.split(AND)
    )


def resumed_note(versions: Versions) -> list[str]:
    mixed = "; ".join(f"{name} {several}" for name, several in releases(versions).items() if AND in several)
    note = f"The study was resumed under other versions ({mixed}), so one run under either may give other digits."
    return [note] if mixed else []
