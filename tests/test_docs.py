"""The manual's examples run and print what it shows, and its links lead somewhere."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys
from textwrap import dedent

import pytest
from helpers import ROOT

import clearner

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_and_examples(path, capsys):
    text = path.read_text(encoding="utf-8")
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", text)):
        file = path.parent / target if target else path
        assert file.exists() and (not anchor or anchor in anchors(file)), (target, anchor)
    for example, shown in re.findall(r"(?ms)^```python\n(.*?)```(?:\s*```text\n(.*?)```)?", text):
        exec(example, {})
        printed = capsys.readouterr().out
        assert printed.split() == shown.split() if shown else "c_learner" in printed or "print" not in example


@pytest.mark.parametrize("name", clearner.__all__)
def test_everything_public_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, runner = getattr(clearner, name), doctest.DocTestRunner()
    assert "Examples\n--------" in inspect.getdoc(public)
    results = [runner.run(test) for test in doctest.DocTestFinder().find(public, name, globs={})]
    assert sum(each.attempted for each in results) > 0 and not any(each.failed for each in results)


def test_in_the_reading_order_each_file_comes_after_those_that_it_needs():
    table = (
        (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("## Reading order")[2].partition("\n## ")[0]
    )
    files = re.findall(r"`([\w/]+)\.py`", table)
    core = ROOT / "clearner" / "core"
    assert len(files) == len([path for path in core.rglob("*.py") if path.stem != "__init__"])
    for place, file in enumerate(files):
        needed = re.findall(r"from clearner\.core(?:\.| import )(\w+)", (core / f"{file}.py").read_text("utf-8"))
        assert set(needed) <= set(files[:place]), file


@pytest.mark.slow
def test_the_steps_that_add_a_lesson(tmp_path):
    for folder in ("clearner", "pages", "assets", ".streamlit", "tests", "benchmarks", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("app.py", "pyproject.toml"):
        shutil.copy(ROOT / file, tmp_path)
    steps = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for name, code in re.findall(r"(?s)```python\n +# (\S+)\n(.*?) *```", steps):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(dedent(code), "utf-8")
    listing = tmp_path / "clearner" / "lab" / "lessons" / "__init__.py"
    listed = listing.read_text("utf-8").replace("    start,", "    sample_size,\n    start,")
    listing.write_text(listed.replace('"Explore": {', '"Explore": {"Sample_Size": sample_size.LESSON,'), "utf-8")
    its_tests = ["tests/lab/test_pages.py", "tests/lab/test_claims.py", "-m", "", "-k", "Sample_Size or Many"]
    done = subprocess.run([sys.executable, "-m", "pytest", "-v", *its_tests], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
    assert b"opens_finished[Sample_Size] PASSED" in done.stdout and done.stdout.count(b"[Many rows] PASSED") == 2
