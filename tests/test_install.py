"""Installed outside the checkout, `clearner app` serves the whole app."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest
from helpers import ROOT
from packaging.requirements import Requirement

from benchmarks.browser import chromium, launch, serve, settle
from clearner.lab.lessons import PAGES
from clearner.lab.server.recordings import FOLDER
from clearner.studies import versions
from clearner.studies.storage import read_about

PIP = (sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation")


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)


def pins():
    lines = [line for name in ("", "-neural") for line in (ROOT / f"requirements{name}.txt").read_text().splitlines()]
    found = (Requirement(line.partition("#")[0]) for line in lines if line[0] not in "#-")
    return {pin.name: str(pin.specifier)[2:] for pin in found}


def test_the_pins_lie_within_the_ranges():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ranges = map(Requirement, project["dependencies"] + project["optional-dependencies"]["neural"])
    assert {each.name for each in ranges if pins()[each.name] in each.specifier} == set(pins()) - {"scipy"}


def test_the_pins_are_the_versions_that_made_the_recordings():
    for file in FOLDER.glob("*/*.parquet"):
        made_with = versions.releases(read_about(file)["versions"])
        assert all(made_with[name] == pins()[name] for name in ("numpy", "scikit-learn", "xgboost", "torch"))


def test_every_dependency_is_imported_by_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    code = "".join(file.read_text("utf-8") for file in (ROOT / "clearner").rglob("*.py"))
    modules = {"scikit-learn": "sklearn", "xgboost-cpu": "xgboost"}
    for name in (Requirement(each).name for each in project["dependencies"]):
        assert re.search(rf"(?m)^ *(from|import) {modules.get(name, name.replace('-', '_'))}\b", code), name


def readme_lines(source):
    """The arguments of each `pip install` in the README, for a clone at `source`."""
    lines = re.findall(r"pip install ([^`#\n]+)", (ROOT / "README.md").read_text("utf-8"))
    return [shlex.split(line.replace("URL", source.as_uri())) for line in lines]


@pytest.mark.slow
@pytest.mark.skipif(not chromium() and not os.environ.get("CI"), reason="no Chromium; set CHROMIUM")
@pytest.mark.parametrize(("route", "pages"), [("wheel", ["CivilComments", "Paper"]), ("git", ["Start"])])
def test_an_installed_copy_serves_the_app(tmp_path, monkeypatch, route, pages):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", ".venv*", "*_cache", "__pycache__"))
    if route == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    else:
        for command in ("init", "add .", "-c user.name=test -c user.email=test@example.com commit -m test"):
            run("git", *command.split(), cwd=source)
        for words in readme_lines(source):
            run(*PIP, "--dry-run", *words, cwd=source)
        (package,) = [word for words in readme_lines(source) for word in words if "git+" in word]
    run(*PIP, "--target", site, package)
    assert next(site.glob("*.dist-info/licenses/LICENSE")).read_text().startswith("MIT")
    assert (site / "clearner" / "py.typed").exists()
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
