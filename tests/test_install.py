"""Installed outside the checkout, `clearner app` serves the whole app."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from helpers import ROOT
from packaging.requirements import Requirement

from benchmarks.browser import chromium, launch, serve, settle
from clearner.lab.lessons import PAGES


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)


def test_the_pins_lie_within_the_ranges():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ranges = map(Requirement, project["dependencies"] + project["optional-dependencies"]["neural"])
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = {pin.name: str(pin.specifier)[2:] for pin in (Requirement(line) for line in lines if line[0] != "#")}
    assert {each.name for each in ranges if pins[each.name] in each.specifier} == set(pins)


@pytest.mark.skipif(not chromium() and not os.environ.get("CI"), reason="no Chromium; set CHROMIUM")
@pytest.mark.parametrize(("route", "pages"), [("wheel", ["CivilComments", "Paper"]), ("git", ["Start"])])
def test_an_installed_copy_serves_the_app(tmp_path, monkeypatch, route, pages):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", ".venv", "*_cache", "__pycache__"))
    if route == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    else:
        for command in ("init", "add .", "-c user.name=test -c user.email=test@example.com commit -m test"):
            run("git", *command.split(), cwd=source)
        package = f"git+{source.as_uri()}"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        site,
        package,
    )
    shutil.rmtree(source)
    monkeypatch.setenv("PYTHONPATH", str(site))
    run(
        sys.executable,
        "-c",
        f"from clearner.lab.paths import APP; assert APP.is_relative_to({str(site)!r})",
        cwd=tmp_path,
    )
    with serve([str(site / "bin" / "clearner"), "app"], tmp_path) as server, launch() as browser:
        listening = {each.laddr.ip for each in server.process.net_connections() if each.status == "LISTEN"}
        assert listening == {"127.0.0.1"}
        page = browser.new_page()
        for name in pages:
            page.goto(f"{server.url}/{name}".removesuffix("Start"))
            settle(page)
            assert page.locator("h1").inner_text() == PAGES[name].heading
            assert page.locator(".sketch, .js-plotly-plot").count() and not page.get_by_test_id("stException").count()
