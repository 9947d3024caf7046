"""A student, in Chromium, who uploads files at and beyond the limits of a shared server."""

import gzip

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from benchmarks.browser import Server, launch, settle


def table(rows: int, columns: int) -> bytes:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(0, 900, (rows, columns - 1))).add_prefix("x").rename(columns={"x0": "y"})
    return frame.assign(a=rng.integers(0, 2, rows)).to_csv(index=False).encode()


def push_the_limits(server: Server) -> None:
    files = [
        (table(300_000, 10), "File must be"),
        (gzip.compress(b"a,y\n" + b"0,1\n" * 10**8, 1), "limit of 50 MB"),
        (table(20, 50_000), "limit of 2,000 columns"),
        (table(4000, 500), "From 4,000 rows"),
        (table(200_000, 10), "From 200,000 rows"),
    ]
    with launch() as browser:
        for content, answer in files:
            page = browser.new_page()
            page.goto(f"{server.url}/Your_Data?data=upload&treatment=a&outcome=y")
            page.locator("input[type=file]").set_input_files({"name": "t", "mimeType": "text/csv", "buffer": content})
            expect(page.get_by_text(answer).first).to_be_attached(timeout=180_000)
        for seed in range(1, 5):  # each is another fit of the largest table
            page.get_by_label("Seed", exact=True).fill(str(seed))
            page.keyboard.press("Enter")
            settle(page)
