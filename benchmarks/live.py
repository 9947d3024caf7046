"""/CivilComments live, in Chromium and on fresh servers: from the click, or from a large file, to the dots."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page

from benchmarks.browser import launch, serve, settle
from benchmarks.common import heading, report
from clearner.scenarios.text.simulated import simulated_corpus

ROWS = 450_000


def seconds_until(page: Page, caption: str, start: float) -> float:
    says = "(text) => document.querySelector('.sketch .caption')?.textContent.includes(text)"
    page.wait_for_function(says, arg=caption, polling=100, timeout=300_000)
    return time.perf_counter() - start


def forum(browser: Browser, floor: float) -> None:
    with serve() as server:
        page = browser.new_page()
        page.goto(f"{server.url}/CivilComments?corpus=simulated&l={floor}")
        settle(page)
        start = time.perf_counter()
        page.get_by_role("button", name="Run live").click()
        report(f"The forum at l = {floor:g}: the first dots", seconds_until(page, "so far", start), "s")
        report("  its 100 draws", seconds_until(page, "100 live", start), "s")
        report("  100 draws at all four l", seconds_until(page, "live draws. Click", start), "s")
        settle(page)
        start = time.perf_counter()
        page.get_by_role("radio", name="ℓ = 0.01").click()
        report("  the picture at another l", seconds_until(page, "about 0.01", start), "s")
        page.close()


def large_file(browser: Browser, folder: Path) -> None:
    """Forum comments, padded to the length of real ones with words from a vocabulary as skewed as a real one."""
    corpus, rng = simulated_corpus(), np.random.default_rng(0)
    rows, fillers = rng.integers(len(corpus.texts), size=ROWS), rng.zipf(1.2, (ROWS, 30)) % 100_000
    texts = [f"{corpus.texts[row]} w{' w'.join(map(str, words))}" for row, words in zip(rows, fillers, strict=True)]
    path = folder / "comments.csv"
    pd.DataFrame({"comment_text": texts, "toxicity": corpus.toxicity[rows], "black": corpus.score[rows]}).to_csv(path)
    with serve() as server:
        page = browser.new_page()
        page.goto(f"{server.url}/CivilComments?corpus=upload")
        settle(page)
        start = time.perf_counter()
        page.locator("input[type=file]").set_input_files(path)
        what = f"An upload of {ROWS:,} comments, {path.stat().st_size / 1e6:.0f} MB: the first dots"
        report(what, seconds_until(page, "so far", start), "s")
        page.close()


def main() -> None:
    heading("CivilComments, live")
    with tempfile.TemporaryDirectory() as folder, launch() as browser:
        os.environ["CLEARNER_CACHE"] = folder
        for floor in (1e-4, 0.1):
            forum(browser, floor)
        large_file(browser, Path(folder))


if __name__ == "__main__":
    main()
