"""Chromium and a real server, for the tests that need them."""

import os
import sys
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect
from visitors import CAN_HOLD_ANSWERS

from benchmarks.browser import chromium, launch, serve, settle

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    """One profile, so that Streamlit's scripts are cached. The server still takes each tab for a new visitor."""
    if not chromium() and not os.environ.get("CI"):
        pytest.skip("no Chromium; set CHROMIUM")
    assert chromium(), "CI must install Chromium"
    with launch() as browser:
        profile = browser.new_context()
        profile.add_init_script("if (location.host) localStorage.clear()")  # where Streamlit remembers a closed sidebar
        profile.add_init_script(CAN_HOLD_ANSWERS)
        yield profile


@pytest.fixture(scope="session")
def hold_file(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "hold"


@pytest.fixture(scope="session")
def server(hold_file):
    with serve([sys.executable, "tests/lab/steady_server.py", str(hold_file)]) as server:
        yield server


@pytest.fixture
def held(hold_file):
    """During the test, the server's jobs get their first results and then run for ever."""
    hold_file.touch()
    yield
    hold_file.unlink(missing_ok=True)


@pytest.fixture
def visit(browser, server):
    """Opens a page for a new visitor. Afterwards: no script error, and no request to any other host."""
    pages, trouble = [], []

    def watch(request):
        if request.url.startswith("http") and urlparse(request.url).hostname != "127.0.0.1":
            trouble.append(request.url)

    def open_page(path, url=server.url, width=1280, wait=True):
        pages.append(page := browser.new_page())
        page.set_viewport_size({"width": width, "height": 720})
        page.set_default_timeout(90_000)
        page.on("pageerror", trouble.append)
        page.on("request", watch)
        page.goto(url + path)
        if wait:
            settle(page)
            assert not page.get_by_test_id("stException").count()
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not trouble
