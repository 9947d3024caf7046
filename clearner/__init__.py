"""C-Learner Lab: debiased estimators under low overlap, after Cai, Fonseca, Hou and Namkoong."""

from typing import TYPE_CHECKING, Any

from clearner import aliases

aliases.install()  # before the modules that it has to see loaded

from clearner.analysis import estimate
from clearner.analysis.result import Result
from clearner.errors import InputError
from clearner.learners.settings import Boosting, Neural
from clearner.scenarios import IHDP, BetaOverlap, Comments, Forest, KangSchafer, Scenario
from clearner.studies.results import Study
from clearner.studies.simulation import simulate
from clearner.studies.storage import load_study, save_study
from clearner.studies.workers import WorkerError
from clearner.tables.read import read_table

if TYPE_CHECKING:
    from clearner.fitting.constrained import CLearnerRegressor
    from clearner.lab.plotting import plot

__version__ = "0.4.0"
__all__ = [
    "IHDP",
    "BetaOverlap",
    "Boosting",
    "CLearnerRegressor",
    "Comments",
    "Forest",
    "InputError",
    "KangSchafer",
    "Neural",
    "Result",
    "Scenario",
    "Study",
    "WorkerError",
    "estimate",
    "load_study",
    "plot",
    "read_table",
    "save_study",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name == "CLearnerRegressor":  # scikit-learn takes a second to load
        from clearner.fitting.constrained import CLearnerRegressor

        return CLearnerRegressor
    if name == "plot":  # and nothing else needs Plotly
        from clearner.lab.plotting import plot

        return plot
    return aliases.attribute(__name__, name)
