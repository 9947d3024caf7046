"""`make run`, with stand-ins for pip and Streamlit that say what they saw."""

import os
import shutil
import subprocess

import pytest
from helpers import ROOT

# PyTorch's installation cannot end before the app has opened, nor the app before that installation has begun.
PIP = """case "$*" in *neural*) ;; *) exit 0;; esac
until [ -e opened ]; do sleep 0.02; done
echo "$*" >> asked
case "$*" in {succeeds}) exit 0;; *) exit 1;; esac"""
STREAMLIT = """until [ -s .venv/torch-installer ]; do sleep 0.02; done
kill -0 $(cat .venv/torch-installer) && echo installing > seen; touch opened"""


def program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def make(folder, *words):
    for file in [ROOT / "Makefile", ROOT / "pyproject.toml", *ROOT.glob("requirements*.txt")]:
        shutil.copy(file, folder)
    env = {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(["make", *words], cwd=folder, env=env, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize(
    ("succeeds", "attempts", "installed"),
    [("*", 1, True), ("*-e*", 2, True), ("never", 2, False)],
    ids=["Linux", "macOS 13, with an older wheel", "an Intel Mac, with none"],
)
def test_the_app_opens_before_pytorch_is_in(tmp_path, succeeds, attempts, installed):
    program(tmp_path / ".venv/bin/pip", PIP.format(succeeds=succeeds))
    program(tmp_path / ".venv/bin/streamlit", STREAMLIT)
    assert make(tmp_path, "run").returncode == 0
    assert (tmp_path / "seen").read_text() == "installing\n"
    assert len((tmp_path / "asked").read_text().splitlines()) == attempts
    assert (tmp_path / ".venv/neural").exists() == installed != (tmp_path / ".venv/torch-installer").exists()


@pytest.mark.parametrize(("version", "supported"), [((3, 10), False), ((3, 14), True), ((3, 15), False)])
def test_other_pythons_are_refused(tmp_path, version, supported):
    real = shutil.which("python3")
    pretend = f'[ "$1" = -c ] && exec {real} -c "import sys; sys.version_info = {version}; $2"; echo "Python {version}"'
    program(tmp_path / "bin/snake", pretend)
    done = make(tmp_path, "supported" if supported else "run", "PYTHON=snake")
    assert (done.returncode == 0) == supported and not (tmp_path / ".venv").exists()
    assert supported or f"Python 3.11 to 3.14 is needed, and snake is Python {version}" in done.stderr


def test_a_supported_python_is_found_behind_the_systems_old_one(tmp_path):
    for name, status in {"python3": 1, "python3.14": 1, "python3.13": 0}.items():
        program(tmp_path / "bin" / name, f"exit {status}")
    assert "python3.13 -m venv" in make(tmp_path, "--dry-run", "test-core").stdout
