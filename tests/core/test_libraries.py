"""Machines that lack torch or OpenMP, and macOS, are simulated."""

import ctypes
import os
import sys
from types import SimpleNamespace

import pytest

import clearner
from clearner.learners import libraries

GONE = 2**30  # no process has this number


@pytest.mark.parametrize(
    ("state", "present", "machine", "words"),
    [
        ("running", True, ("linux", "x86_64"), "has not finished installing"),  # its folder comes before its files
        (GONE, True, ("linux", "x86_64"), "failed or was stopped"),
        (GONE, False, ("darwin", "x86_64"), "Intel Macs"),
        (None, False, ("darwin", "arm64"), "pip install torch"),
    ],
)
@pytest.mark.parametrize("options", [{"learner": "neural"}, {"propensity": "riesz"}])
def test_networks_say_why_they_cannot_run(frame, monkeypatch, tmp_path, state, present, machine, words, options):
    monkeypatch.setattr(libraries, "INSTALLER", tmp_path / "state")
    monkeypatch.setattr(libraries, "find_spec", lambda name: present)
    monkeypatch.setattr(libraries, "distributions", lambda name: [])
    monkeypatch.setattr(libraries, "sys", SimpleNamespace(platform=machine[0]))
    monkeypatch.setattr("platform.machine", lambda: machine[1])
    if state:
        libraries.INSTALLER.write_text(f"{os.getpid() if state == 'running' else state}\n")
    with pytest.raises(clearner.InputError, match=words):
        clearner.estimate(frame, "a", "y", **options)
    assert clearner.estimate(frame, "a", "y").table["estimate"].notna().all()


def test_torch_that_was_installed_by_hand_after_a_failure_is_used(monkeypatch, tmp_path):
    monkeypatch.setattr(libraries, "INSTALLER", tmp_path / "state")
    monkeypatch.setattr(libraries, "find_spec", lambda name: True)
    monkeypatch.setattr(libraries, "distributions", lambda name: [name])
    libraries.INSTALLER.write_text(f"{GONE}\n")
    assert not libraries.torch_trouble()


@pytest.mark.parametrize(("system", "remedy"), [("darwin", "brew install libomp"), ("win32", "Visual C")])
def test_xgboosts_own_complaint_of_no_openmp_becomes_one_line(frame, monkeypatch, system, remedy):
    import xgboost  # noqa: F401

    loaders = (vars(module) for name, module in sys.modules.items() if name.startswith("xgboost."))
    load = next(names["_load_lib"] for names in loaders if "_load_lib" in names)  # its module depends on the version

    def refuse(path):
        raise OSError("Library not loaded: @rpath/libomp.dylib")

    monkeypatch.setattr(ctypes.cdll, "LoadLibrary", refuse)
    monkeypatch.setattr(libraries, "import_module", lambda name: load())
    monkeypatch.setattr(libraries, "sys", SimpleNamespace(platform=system))
    with pytest.raises(clearner.InputError, match=remedy) as caught:
        clearner.estimate(frame, "a", "y", learner="boosting")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("order", [("torch", "xgboost"), ("xgboost", "torch")])
@pytest.mark.parametrize(("system", "variable", "limits"), [("darwin", "1", [1]), ("linux", None, [])])
def test_on_macos_openmp_keeps_to_one_thread(monkeypatch, order, system, variable, limits):
    modules, at_load, threads = {}, [], []

    def load(name):
        at_load.append(os.environ.get("OMP_NUM_THREADS"))
        modules[name] = SimpleNamespace(set_num_threads=threads.append)

    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setattr(libraries, "sys", SimpleNamespace(platform=system, modules=modules))
    monkeypatch.setattr(libraries, "find_spec", lambda name: True)
    monkeypatch.setattr(libraries, "import_module", load)
    for name in order:
        getattr(libraries, f"load_{name}")()
    assert at_load == [variable] * 2 and threads == limits


@pytest.mark.parametrize(
    ("asked", "gpus", "expected"),
    [("", 0, "cpu"), ("mps", 0, "mps"), ("", 1, "cuda"), ("cpu", 1, "cpu"), ("cuda:1", 2, "cuda:1"), ("cuda", 0, None)],
)
def test_the_device_on_a_machine_with_apples_gpu(monkeypatch, asked, gpus, expected):
    pytest.importorskip("torch")
    from clearner.learners.training import device

    monkeypatch.setenv("CLEARNER_DEVICE", asked)
    monkeypatch.setattr("torch.backends.mps.is_available", lambda: True)
    monkeypatch.setattr("torch.cuda.is_available", lambda: gpus > 0)
    monkeypatch.setattr("torch.cuda.device_count", lambda: gpus)
    if expected:
        assert str(device.__wrapped__()) == expected
    else:
        with pytest.raises(clearner.InputError, match="CLEARNER_DEVICE must be one of 'cpu', 'mps', not 'cuda'"):
            device.__wrapped__()
