"""Write the recordings that the lessons declare, a group at a time."""

import json
from pathlib import Path

from clearner.errors import InputError
from clearner.lab.lessons import PAGES
from clearner.lab.server.recordings import FOLDER
from clearner.studies.results import Study
from clearner.studies.storage import save_study
from clearner.writing import staged

GROUPS = {group: recording for lesson in PAGES.values() for group, recording in lesson.recordings.items()}
FROM_DATA = tuple(group for group, recording in GROUPS.items() if recording.needs_data)


def record(group: str, data: Path | None, workers: int) -> None:
    """Replace the group's files. `data` is the folder of real data, which the groups FROM_DATA need."""
    if data is None and group in FROM_DATA:
        raise InputError(f"The group {group!r} needs --data, the folder with civil_comments_sample.csv and ihdp.zip.")
    files = GROUPS[group].make(data or Path(), workers)
    with staged(FOLDER / group) as scratch:
        for name, content in files.items():
            if isinstance(content, Study):
                save_study(content, scratch / f"{name}.parquet")
            else:
                (scratch / f"{name}.json").write_text(json.dumps(content, separators=(",", ":")) + "\n", "utf-8")
    for file in (FOLDER / group).glob("*.*"):
        if file.is_file() and file.stem not in files:
            file.unlink()
