"""The package as it was released, from git's history, to race today's in the same run."""

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from benchmarks.common import race
from clearner.studies.workers import ONE_THREAD

ROOT = Path(__file__).parent.parent
RELEASE = "682eabf"


def against_release(statement: str, pairs: int = 15, rounds: int = 15, setup: str = "") -> float | None:
    """Today's time for `statement` over the release's; None if this copy lacks that commit.

    Two processes with the same code can differ by several per cent, so it is the median over fresh `pairs` of them.
    """
    archive = subprocess.run(["git", "archive", "--format=zip", RELEASE, "clearner"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        ratios = []
        for _ in range(pairs):
            with _runner(ROOT, setup, statement) as today, _runner(Path(folder), setup, statement) as released:
                times = race({"today": today, "released": released}, rounds)
            ratios.append(times["today"] / times["released"])
    return median(ratios)


@contextmanager
def _runner(folder: Path, setup: str, statement: str) -> Iterator[Callable[[], None]]:
    """A process that imports the package from `folder`, and runs `statement` each time that it is called."""
    code = (
        f"import sys, clearner\n{setup}\nfor _ in sys.stdin:\n    {statement}\n    print(clearner.__file__, flush=True)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | ONE_THREAD,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        if hasattr(os, "sched_setaffinity"):  # both take turns on the same core
            os.sched_setaffinity(process.pid, [min(os.sched_getaffinity(0))])

        def run() -> None:
            assert process.stdin and process.stdout
            print(file=process.stdin, flush=True)
            assert Path(process.stdout.readline()).is_relative_to(folder.resolve())

        yield run
