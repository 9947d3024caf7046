"""The module paths of earlier releases, which still import. Nothing in the package itself uses them."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

COMMENTS = "lab.lessons.civil_comments"
# An old path → the modules that hold its names now. A folder's files follow the folder, unless they are listed.
MOVED = {
    **{name: f"core.{name}" for name in ("arrays", "crossfit", "estimands", "folds", "solvers")},
    **{name: f"studies.{name}" for name in ("pilot", "plan", "simulation", "storage", "workers")},
    **{name: f"lab.{name}" for name in ("lessons", "paper", "plots", "ui")},
    **{f"lessons.{name}": f"lab.lessons.how_it_works.{name}" for name in ("dissect", "recipes", "toy")},
    "batch": "studies.several_plans",
    "cautions": "analysis.cautions",
    "data": "core.sample core.log",
    "diagnostics": "analysis.diagnostics core.weights",
    "estimators": "core.estimators core.inference",
    "further": "core.refits",
    "inference": "core.inference core.log",
    "learners": "core.learners core.solvers.settings",
    "lessons.code": "lab.snippets",
    "lessons.comments": f"{COMMENTS} {COMMENTS}.draws {COMMENTS}.recorded",
    "lessons.examples": "lab.lessons.your_data.examples",
    "lessons.own_data": "lab.lessons.your_data.checks",
    "lessons.path": "lab.lessons lab.lessons.stop",
    "lessons.presets": "lab.lessons lab.lessons.stop",
    "lessons.sentences": f"lab.commentary lab.lessons.variance {COMMENTS}.sentences lab.lessons.compare",
    "method": "core.method core.learners core.own_estimators core.propensities",
    "paths": "lab.paths scenarios.text.cache",
    "plots.sketch": "lab.plots.sketch lab.plots.variance",
    "plots.studies": "lab.plots.performance",
    "propensity": "core.propensities core.solvers.classifiers",
    "recorded": f"lab.recordings {COMMENTS}.recorded",
    "recording": "cli.record",
    "result": "analysis.result",
    "study": "studies.results",
    "text": "scenarios.text",
    "ui.comment_source": "lab.ui.comment_source lab.ui.comment_run lab.ui.comment_views",
    "ui.data_source": "lab.ui.data_source lab.ui.column_roles",
    "ui.jobs": "lab.ui.jobs lab.ui.caches",
    "ui.studies": "lab.ui.runner",
    "ui.text": "lab.ui.escaping",
    "words": "lab.formatting core.estimators",
}


def homes(path: str) -> list[str]:
    """The modules that an old path stands for; none if it is not an old path."""
    package, _, old = path.partition(".")
    folder, _, file = old.partition(".")
    if package != "clearner" or folder not in MOVED:
        return []
    if old in MOVED:
        return [f"clearner.{new}" for new in MOVED[old].split()]
    followed = f"clearner.{MOVED[folder]}.{file}"
    with suppress(ModuleNotFoundError):  # what `file` is said to lie in is no folder
        return [followed] if find_spec(followed) else []
    return []


def attribute(package: str, name: str) -> Any:
    """Serves `clearner.estimators` and the like after a bare `import clearner`."""
    if not homes(f"{package}.{name}"):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


class OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if homes(name) else None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = map(import_module, homes(module.__name__))
        if not others and not hasattr(first, "__path__"):
            sys.modules[module.__name__] = first  # a file that only moved is the very same module
            return
        vars(module)["__getattr__"] = partial(attribute, module.__name__)
        for home in (first, *others):
            for name, value in vars(home).items():
                if not name.startswith("__") and not isinstance(value, ModuleType):
                    vars(module).setdefault(name, value)


def install() -> None:
    """First in line, since an updated checkout may keep an old folder for the sake of its __pycache__."""
    sys.meta_path.insert(0, OldPaths())
    vars(sys.modules["clearner"])["__getattr__"] = partial(attribute, "clearner")
