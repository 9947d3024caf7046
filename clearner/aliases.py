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

COMMENTS, TABLE = "lab.lessons.civil_comments", "lab.lessons.your_data"
# An old path → the modules that hold its names now. A folder's files follow the folder, unless they are listed.
MOVED = {
    **{name: f"core.{name}" for name in ("arrays", "crossfit", "estimands", "folds", "solvers")},
    **{name: f"studies.{name}" for name in ("pilot", "plan", "simulation", "storage", "workers")},
    **{f"lessons.{name}": f"lab.lessons.how_it_works.{name}" for name in ("dissect", "recipes", "toy")},
    "batch": "studies.several_plans",
    "cautions": "analysis.cautions",
    "data": "core.sample core.log",
    "diagnostics": "analysis.diagnostics core.weights",
    "estimators": "core.estimators core.inference",
    "further": "core.refits",
    "inference": "core.inference core.log",
    "learners": "core.learners core.solvers.settings",
    "lessons": "lab.lessons",
    "lessons.code": "lab.snippets",
    "lessons.comments": f"{COMMENTS} {COMMENTS}.draws {COMMENTS}.recorded",
    "lessons.compare": "lab.lessons.compare.families",
    "lessons.examples": f"{TABLE}.examples",
    "lessons.limits": "lab.lessons.limits.cases",
    "lessons.own_data": f"{TABLE}.checks",
    "lessons.path": "lab.lessons lab.lessons.lesson",
    "lessons.presets": "lab.lessons lab.lessons.lesson",
    "lessons.sentences": f"lab.commentary lab.lessons.variance.runs {COMMENTS}.sentences lab.lessons.compare.families",
    "method": "core.method core.learners core.own_estimators core.propensities",
    "paper": "lab.lessons.paper",
    "paths": "lab.paths scenarios.text.cache",
    "plots": "lab.figures",
    "plots.mechanism": "lab.lessons.how_it_works.figures",
    "plots.paper": "lab.lessons.paper.figures",
    "plots.results": f"{TABLE}.figures lab.figures.style",
    "plots.sketch": "lab.figures.sketch lab.lessons.variance.figures",
    "plots.studies": "lab.figures.performance lab.lessons.compare.figures lab.lessons.limits.figures "
    "lab.lessons.variance.figures",
    "plots.weights": f"{TABLE}.figures {COMMENTS}.figures lab.lessons.paper.figures",
    "propensity": "core.propensities core.solvers.classifiers",
    "recorded": f"lab.server.recordings {COMMENTS}.recorded",
    "recording": "cli.record",
    "result": "analysis.result",
    "study": "studies.results",
    "text": "scenarios.text",
    "ui": "lab.widgets",
    "ui.comment_source": f"{COMMENTS}.widgets.source {COMMENTS}.widgets.live {COMMENTS}.widgets.comments",
    "ui.data_source": f"{TABLE}.widgets.source {TABLE}.widgets.roles lab.widgets.files",
    "ui.figures": "lab.widgets.display lab.widgets.following",
    "ui.frame": "lab.widgets.layout lab.page",
    "ui.jobs": "lab.server.jobs lab.server.state lab.server.private",
    "ui.presets": "lab.page",
    "ui.studies": "lab.server.runner",
    "ui.text": "lab.widgets.escaping",
    "words": "lab.formatting core.estimators",
}
# An old path → its names that have changed: {old: new}.
RENAMED = {
    "clearner.lessons.comments": {"Lesson": "Experiment"},
    "clearner.lessons.path": {"Stop": "Lesson"},
    "clearner.plots.sketch": {"Frame": "Sketch"},
    "clearner.ui.presets": {"show": "show_presets"},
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
        renamed = RENAMED.get(module.__name__, {})
        if not (others or renamed or hasattr(first, "__path__")):
            sys.modules[module.__name__] = first  # a file that only moved is the very same module
            return
        vars(module)["__getattr__"] = partial(attribute, module.__name__)
        for home in (first, *others):
            for name, value in vars(home).items():
                if not name.startswith("__") and not isinstance(value, ModuleType):
                    vars(module).setdefault(name, value)
        vars(module).update({old: vars(module)[new] for old, new in renamed.items()})


def install() -> None:
    """First in line, since an updated checkout may keep an old folder for the sake of its __pycache__."""
    sys.meta_path.insert(0, OldPaths())
    vars(sys.modules["clearner"])["__getattr__"] = partial(attribute, "clearner")
