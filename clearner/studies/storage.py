"""Studies on disk: one Parquet file, with the settings in its metadata, and the chunks of an unfinished run."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from clearner.errors import InputError
from clearner.studies.results import Study
from clearner.studies.versions import LIBRARIES as LIBRARIES  # its released path
from clearner.studies.versions import Versions, installed, merged
from clearner.writing import staged

FORMAT_VERSION = 1
# What a study means if it was stored before these options, and these settings of a learner, existed.
LATER_OPTIONS = {"intervals": "influence", "trim": 0.0}
LATER_SETTINGS = {"boosting": {"start": "mean"}}


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Write a study as a Parquet file, whole or not at all.

    Parameters
    ----------
    study : Study
    path : path
        A file that is there is replaced.

    Examples
    --------
    >>> import clearner
    >>> clearner.save_study(clearner.simulate(clearner.KangSchafer(), draws=20), "study.parquet")
    >>> clearner.load_study("study.parquet")
    <Study of kang_schafer: 20 draws; see .summary()>
    """
    path = Path(path)
    about = {"format_version": FORMAT_VERSION, "settings": study.settings, "versions": study.versions or installed()}
    table = pa.Table.from_pandas(study.table.reset_index(), preserve_index=False)
    table = table.replace_schema_metadata({"clearner": json.dumps(about)})
    try:
        with staged(path.parent) as scratch:
            pq.write_table(table, scratch / path.name, compression="zstd")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error}") from error


def load_study(path: str | os.PathLike[str]) -> Study:
    """Open a study that this release or an earlier one wrote.

    Parameters
    ----------
    path : path

    Returns
    -------
    Study

    Examples
    --------
    >>> import clearner
    >>> clearner.save_study(clearner.simulate(clearner.KangSchafer(), draws=20), "study.parquet")
    >>> clearner.load_study("study.parquet")
    <Study of kang_schafer: 20 draws; see .summary()>
    """
    about = read_about(path)
    return Study(pq.read_table(path).to_pandas().set_index("draw"), about["settings"], about["versions"])


def read_about(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        about = json.loads(pq.read_schema(path).metadata[b"clearner"])
        version = about["format_version"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is missing, or is not a study written by `clearner study`.") from error
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}, from a newer C-Learner Lab. Upgrade to open it.")
    settings = LATER_OPTIONS | about["settings"]
    if learner := settings.get("learner"):
        settings["learner"] = LATER_SETTINGS.get(learner["name"], {}) | learner
    return about | {"settings": settings}


class Checkpoint:
    """The finished chunks of the study that will be written to `path`, kept in a folder beside it."""

    def __init__(self, path: str | os.PathLike[str], settings: dict[str, Any]) -> None:
        self.path, self.settings = Path(path), settings
        self.folder = self.path.with_name(self.path.name + ".chunks")
        self.installed = installed()
        self.made_with: dict[int, Versions] = {}  # by each chunk's first draw

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other runs from writing here. The system lifts the lock if this process dies."""
        from filelock import FileLock, Timeout

        if self.path.exists():  # a finished study is only read, perhaps from a folder that cannot be written
            yield
            return
        lock = FileLock(self.path.with_name(self.path.name + ".lock"), timeout=0)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout as error:
            raise InputError(f"Another run is writing {self.path}. Wait for it, or choose another file.") from error
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error}") from error
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows, releasing the lock removes it
                os.remove(lock.lock_file)
            lock.release()

    def files(self) -> list[Path]:
        """The finished study, or else its chunks."""
        return [self.path] if self.path.exists() else list(self.folder.glob("*.parquet"))

    def finished(self) -> Study | None:
        return self._load(self.path, self.path) if self.path.exists() else None

    def chunks(self) -> dict[range, pd.DataFrame]:
        saved = [self._load(file, self.folder) for file in self.folder.glob("*.parquet")]
        self.made_with |= {study.table.index[0]: study.versions for study in saved}
        return {range(study.table.index[0], study.table.index[-1] + 1): study.table for study in saved}

    def add(self, chunk: range, table: pd.DataFrame) -> None:
        self.made_with[chunk.start] = self.installed
        save_study(Study(table, self.settings, self.installed), self.folder / f"{chunk.start}.parquet")

    def finish(self, study: Study) -> Study:
        """Returns it as it is stored, with the versions that made any of its draws."""
        study = replace(study, versions=merged(self.made_with[start] for start in sorted(self.made_with)))
        save_study(study, self.path)
        shutil.rmtree(self.folder, ignore_errors=True)
        return study

    def _load(self, file: Path, holder: Path) -> Study:
        study = load_study(file)
        changed = [name for name in self.settings if study.settings.get(name) != self.settings[name]]
        if changed:
            raise InputError(
                f"{holder} holds a study with other settings ({', '.join(changed)}). Remove it, or choose another file."
            )
        return study
