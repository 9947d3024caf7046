"""From a fresh clone to the first lesson, against the last commit whose `make run` waited for PyTorch."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks.browser import ROOT, launch, serve
from benchmarks.common import heading, report

BEFORE = "d9832f0"
PATIENCE = 3600  # seconds


def first_lesson(browser: Browser, commit: str) -> tuple[float, float]:
    """Seconds from `make run` to the Start page's picture, and to the end of all installing."""
    with tempfile.TemporaryDirectory() as folder, browser.new_page() as page:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
        start = time.monotonic()
        with serve(["make", "run"], Path(folder), patience=PATIENCE) as server:
            page.goto(server.url)
            page.wait_for_selector(".sketch svg", timeout=120_000)
            opened, state = time.monotonic() - start, Path(folder, ".venv", "torch-installer")
            while state.exists():
                assert time.monotonic() < start + PATIENCE
                time.sleep(1)
            installed = time.monotonic() - start
            for child in server.process.children(recursive=True):
                child.kill()
    return opened, installed


def main() -> None:
    heading("Set-up")
    os.environ["PIP_NO_CACHE_DIR"] = "1"  # or the second would profit from the first one's downloads
    with launch() as browser:
        (opened, installed), (before, _) = (first_lesson(browser, commit) for commit in ("HEAD", BEFORE))
    report(
        f"To the first lesson ({opened:.0f} s), over that at {BEFORE} ({before:.0f} s)", opened / before, at_most=0.5
    )
    report("Until PyTorch is in too", installed, "s")


if __name__ == "__main__":
    main()
