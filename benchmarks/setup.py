"""From a fresh clone to the first lesson."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks.browser import ROOT, launch, serve
from benchmarks.common import heading, report

PATIENCE = 3600  # seconds


def first_lesson(browser: Browser) -> tuple[float, float]:
    """Seconds from `make run` to the Start page's picture, and to the end of all installing."""
    with tempfile.TemporaryDirectory() as folder, browser.new_page() as page:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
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
    os.environ["PIP_NO_CACHE_DIR"] = "1"
    with launch() as browser:
        opened, installed = first_lesson(browser)
    report("To the first lesson", opened, "s")
    report("Until PyTorch is in too", installed, "s")


if __name__ == "__main__":
    main()
