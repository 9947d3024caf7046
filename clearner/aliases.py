"""The module paths of earlier releases, which still import. Nothing in the package itself uses them."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType
from typing import Any

COMMENTS, TABLE = "lab.lessons.civil_comments", "lab.lessons.your_data"
# An old path → the modules that hold its names now. A folder's files follow the folder, unless they are listed.
MOVED = {
    **{name: f"core.{name}" for name in ("arrays", "crossfit", "estimands", "folds", "solvers")},
    **{name: f"studies.{name}" for name in ("pilot", "plan", "simulation", "storage", "workers")},
    **{f"lessons.{name}": f"lab.lessons.how_it_works.{name}" for name in ("dissect", "recipes")},
    "analysis.labelled": "retired",
    "batch": "studies.several_plans",
    "cautions": "analysis.cautions",
    **{f"core.{name}": f"fitting.{name}" for name in ("implied", "method", "own_estimators", "weights")},
    **{f"core.{name}": f"learners.{name}" for name in ("levels", "libraries")},
    **{f"core.{name}": f"baselines.{name}" for name in ("r_tmle", "refits")},
    **{f"core.solvers.{name}": f"learners.{name}" for name in ("settings", "stacks", "training")},
    **{f"core.solvers.{name}": f"baselines.{name}" for name in ("dual", "logistic")},
    **{f"core.solvers.{name}": f"propensities.{name}" for name in ("cbps", "classifiers", "newton", "ridge", "words")},
    "core.choice": "propensities.choice",
    "core.learners": "learners.solving",
    "core.outcomes": "core.crossfit baselines.refits",
    "core.propensities": "propensities.models",
    "core.solvers.joint": "core.joint",
    "core.solvers.problem": "core.problem core.folds retired",
    "core.solvers.weight_networks": "propensities.networks",
    "core.solvers.weight_trees": "propensities.trees",
    "data": "core.sample core.log",
    "diagnostics": "analysis.diagnostics core.weights",
    "estimators": "core.estimators core.inference",
    "further": "core.refits",
    "inference": "core.inference core.log",
    "lab.formatting": "formatting",
    "lessons": "lab.lessons",
    "lessons.code": "lab.snippets",
    "lessons.comments": f"{COMMENTS} {COMMENTS}.draws {COMMENTS}.recorded retired_figures",
    "lessons.compare": "lab.lessons.compare.families retired_figures",
    "lessons.examples": f"{TABLE}.examples",
    "lessons.limits": "lab.lessons.limits.cases",
    "lessons.own_data": f"{TABLE}.checks",
    "lessons.path": "lab.lessons lab.lessons.lesson",
    "lessons.presets": "lab.lessons lab.lessons.lesson",
    "lessons.sentences": f"lab.commentary lab.lessons.variance.runs {COMMENTS}.sentences lab.lessons.compare.families",
    "lessons.toy": "lab.lessons.how_it_works.toy retired_figures",
    "method": "core.method core.learners core.own_estimators core.propensities",
    "paper": "lab.lessons.paper",
    "paths": "lab.paths scenarios.text.cache",
    "plots": "lab.figures",
    "plots.mechanism": "lab.lessons.how_it_works.figures retired_figures",
    "plots.paper": "lab.lessons.paper.figures",
    "plots.results": f"{TABLE}.figures lab.figures.style",
    "plots.sketch": "lab.figures.sketch lab.lessons.variance.figures",
    "plots.studies": "lab.figures.performance lab.lessons.compare.figures retired_figures",
    "plots.weights": f"{TABLE}.figures {COMMENTS}.figures lab.lessons.paper.figures retired_figures",
    "propensity": "core.propensities core.solvers.classifiers",
    "recorded": f"lab.server.recordings {COMMENTS}.recorded",
    "recording": "cli.record",
    "result": "analysis.result",
    "study": "studies.results",
    "tables.leakage": "analysis.leakage",
    "text": "scenarios.text",
    "ui": "lab.widgets",
    "ui.comment_source": f"{COMMENTS}.widgets.source {COMMENTS}.widgets.comments retired",
    "ui.data_source": f"{TABLE}.widgets.source {TABLE}.widgets.roles lab.widgets.files",
    "ui.figures": "lab.widgets.display lab.widgets.following",
    "ui.frame": "lab.widgets.layout lab.page",
    "ui.jobs": "lab.server.jobs lab.server.state lab.server.private",
    "ui.presets": "lab.page",
    "ui.studies": "lab.server.runner",
    "ui.text": "lab.widgets.escaping",
    "words": "formatting core.estimators",
}
# A path that still exists → the modules that have some of its names now. Folders are here for their old files' sake.
SHRUNK = {
    "analysis.cautions": "analysis.doubts",
    "analysis.codes": "retired",
    "analysis.rare_levels": "",
    "analysis.refusals": "retired",
    "baselines.refits": "retired",
    "cli.record": f"{COMMENTS}.recorded",
    "core": "",
    "core.crossfit": "fitting.crossfit",
    "core.estimators": "fitting.catalogue baselines.estimators",
    "core.inference": "fitting.crossfit retired",
    "core.solvers": "",
    **{f"core.solvers.{name}": f"learners.{name}" for name in ("boosting", "linear", "neural")},
    "lab.commentary": "formatting retired",
    "learners": "learners.solving learners.settings",
    "studies.plan": "retired",
    "tables": "",
    "tables.covariates": "core.arrays retired",
    "tables.notes": "notes retired",
    **{f"tables.{name}": "retired" for name in ("delimited", "encoding", "treatment")},
}
# An old path → its names that have changed: {old: new}.
RENAMED = {
    "analysis.rare_levels": {"Gap": "Absence"},
    "core.choice": {"Choice": "Propensities"},
    "core.inference": {"Inference": "Crossfit"},
    "core.solvers.training": {"scaler": "Scaler"},
    "lessons.comments": {"Lesson": "Experiment"},
    "lessons.path": {"Stop": "Lesson"},
    "plots.sketch": {"Frame": "Sketch"},
    "ui.presets": {"show": "show_presets"},
}


def homes(path: str) -> list[str]:
    """The modules that an old path stands for; none if it is not an old path."""
    package, _, old = path.partition(".")
    if package != "clearner":
        return []
    if old in MOVED:
        return [f"clearner.{new}" for new in MOVED[old].split()]
    folder, _, file = old.partition(".")
    if folder in MOVED:
        followed = f"clearner.{MOVED[folder]}.{file}"
        with suppress(ModuleNotFoundError):  # what `file` is said to lie in is no folder
            return [followed] if find_spec(followed) else []
    return []


def attribute(path: str, name: str) -> Any:
    """What the module at `path` once had under that name: an old submodule, or something that has moved."""
    old, inside = path.removeprefix("clearner."), vars(sys.modules[path])
    if homes(f"{path}.{name}"):
        return import_module(f"{path}.{name}")
    # `from package import file` asks for an attribute before it imports the file, which must not import all homes.
    if not (name.startswith("__") or ("__path__" in inside and find_spec(f"{path}.{name}"))):
        now = RENAMED.get(old, {}).get(name, name)
        if now in inside:
            return inside[now]
        for home in homes(path) + [f"clearner.{new}" for new in SHRUNK.get(old, "").split()]:
            with suppress(AttributeError):
                return getattr(import_module(home), now)
    raise AttributeError(f"module {path!r} has no attribute {name!r}")


class Shrunk(SourceFileLoader):
    """Loads a file as usual, and lets it answer for the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(attribute, module.__name__)


class OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package == "clearner" and old in SHRUNK:
            spec = PathFinder.find_spec(name, path)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = Shrunk(name, spec.loader.path)
            return spec
        return ModuleSpec(name, self, is_package=True) if homes(name) else None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = map(import_module, homes(module.__name__))
        renamed = module.__name__.removeprefix("clearner.") in RENAMED
        if not (others or renamed or hasattr(first, "__path__")):
            sys.modules[module.__name__] = first  # a file that only moved is the very same module
            return
        vars(module)["__getattr__"] = partial(attribute, module.__name__)
        for home in (first, *others):  # for `import *`
            for name, value in vars(home).items():
                if not name.startswith("__") and not isinstance(value, ModuleType):
                    vars(module).setdefault(name, value)


def install() -> None:
    """First in line, since an updated checkout may keep an old folder for the sake of its __pycache__."""
    sys.meta_path.insert(0, OldPaths())
