"""Every module path of the release 682eabf still imports, with the names that it defined."""

import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import clearner

LINES = (Path(__file__).parent / "modules.txt").read_text().splitlines()[1:]
MODULES = {module: names for module, *names in map(str.split, LINES)}
# Internal names that were replaced, and not merely moved.
REPLACED = {
    "clearner.crossfit": ["SHARED"],
    "clearner.diagnostics": ["balance"],
    "clearner.estimators": ["Estimate", "plug_in", "shifted", "targeted", "other_model", "other_weights"],
    "clearner.further": ["models", "weights"],
    "clearner.lessons.limits": ["CORRECTED"],
    "clearner.plots.mechanism": ["FARTHEST", "REMOVED", "response"],
    "clearner.plots.sketch": ["VARIANCE_AXIS", "error_frame", "variance_frame"],
    "clearner.plots.studies": ["intervals"],
    "clearner.plots.weights": ["beta_density"],
    "clearner.solvers.boosting": ["Stage", "first_stage", "second_stage"],
    "clearner.solvers.neural": ["Batch", "Task"],
    "clearner.solvers.problem": ["Table"],
    "clearner.solvers.training": ["final_bias", "pieces", "forward", "train"],
}


@pytest.mark.parametrize("path", MODULES)
def test_an_old_path_has_its_names(path):
    module = import_module(path)
    assert {name for name in MODULES[path] if not hasattr(module, name)} <= set(REPLACED.get(path, []))


def test_old_imports_in_a_fresh_process_give_the_very_same_objects():
    code = """
import clearner
assert clearner.estimators.available("linear") and clearner.text.corpus.read_corpus
import clearner.solvers.linear
from clearner.data import Log, Sample
from clearner.plots import studies
from clearner.storage import load_study
from clearner.study import *
assert Study is clearner.Study and load_study is clearner.load_study and studies.mae_curves
assert clearner.solvers.linear.solve.__module__ in sys.modules
assert not {"streamlit", "torch", "xgboost"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", f"import sys{code}"], check=True)


def test_a_pickle_that_names_an_old_path_opens():
    assert pickle.loads(b"cclearner.study\nStudy\n.") is clearner.Study


@pytest.mark.parametrize("path", ["clearner.nothing", "clearner.ui.nothing", "clearner.plan.nothing"])
def test_a_path_that_never_was_is_not_found(path):
    with pytest.raises(ModuleNotFoundError):
        import_module(path)
    assert not hasattr(clearner, "nothing")
