"""A loopback server and a Chromium to visit it, for the browser tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).parent.parent
STREAMLIT = (sys.executable, "-m", "streamlit", "run", "app.py")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
IDLE = """() => !window.unanswered
    && document.querySelector('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning'
    && !document.querySelector('.st-key-curtain')?.checkVisibility()
    && !!document.querySelector('h1') && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart], .sketch')]
        .every((e) => !e.checkVisibility() || e.querySelector('svg'))"""
THUMB = "(input) => input.parentElement.parentElement.getBoundingClientRect().toJSON()"
TRACK = "(input) => input.parentElement.parentElement.offsetParent.getBoundingClientRect().toJSON()"


class Server(NamedTuple):
    url: str
    process: psutil.Process


def chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serve(
    command: Sequence[str] = STREAMLIT, cwd: Path = ROOT, log: IO[Any] | None = None, patience: float = 90
) -> Iterator[Server]:
    port, output = free_port(), log or subprocess.DEVNULL
    env = os.environ | {"STREAMLIT_SERVER_PORT": str(port), "STREAMLIT_SERVER_HEADLESS": "true"}
    process = psutil.Popen(command, cwd=cwd, env=env, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + patience
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("The server did not start.")
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}", process)
    finally:
        process.kill()
        process.wait()


@contextmanager
def launch() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        yield browser
        browser.close()


def settle(page: Page) -> None:
    """Wait until the script has finished and every figure is drawn."""
    for _ in range(2):  # a rerun takes a moment to be announced
        page.wait_for_timeout(250)
        page.wait_for_function(IDLE, timeout=120_000)


def grab(page: Page, key: str, wait: bool = True) -> None:
    """Press the mouse on a slider's thumb; if `wait`, once all its frames have arrived."""
    if wait:
        page.wait_for_selector(f".st-key-{key}[data-follows=true]", timeout=120_000)
    box = page.locator(f".st-key-{key} input[type=range]").evaluate(THUMB)
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()


def drag_to(page: Page, key: str, share: float) -> None:
    box = page.locator(f".st-key-{key} input[type=range]").evaluate(TRACK)
    page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)


def handle(page: Page, group: str, steps: int = 0) -> tuple[float, float]:
    """The place of the playground's handle or tree that is so many `steps` to the right of the one chosen last."""
    cursor = page.get_by_role("slider", name=group, exact=True)
    for _ in range(abs(steps)):
        cursor.press("ArrowRight" if steps > 0 else "ArrowLeft")
    box = cursor.evaluate("(cursor) => cursor.getBoundingClientRect().toJSON()")
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def pull(page: Page, place: tuple[float, float], up: float) -> None:
    """Drag so many pixels, and keep the button down."""
    page.mouse.move(*place)
    page.mouse.down()
    page.mouse.move(place[0], place[1] - up, steps=4)
