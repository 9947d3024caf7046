"""What the figure of /CivilComments shows, as a live run goes from not asked for to finished."""

from enum import Enum, auto
from typing import NamedTuple

from clearner.lab.lessons.civil_comments import recorded
from clearner.lab.lessons.civil_comments.draws import FLOORS, Experiment
from clearner.lab.lessons.civil_comments.widgets.live import Run
from clearner.lab.server import jobs
from clearner.learners.libraries import torch_trouble


class State(Enum):
    RECORDED = auto()  # a recording of these very settings
    STAND_IN = auto()  # a recording of other settings, until a run is asked for
    STARTING = auto()  # either of those, while a run has no draws yet
    RUNNING = auto()  # a run's draws so far
    STOPPED = auto()  # those that it had when it was stopped
    FINISHED = auto()


LIVE = (State.RUNNING, State.STOPPED, State.FINISHED)
BUSY = (State.STARTING, State.RUNNING)
AT_REST = (State.RECORDED, State.STOPPED, State.FINISHED)  # the draws are the visitor's settings', and will not change


class View(NamedTuple):
    state: State
    corpus: str
    encoder: str
    experiments: dict[float, Experiment]  # by floor


def recording(kind: str, encoder: str, propensity: str, rule: str, lambda0: float | None) -> View:
    """The nearest recording to the corpus `kind` and the encoder."""
    if kind == "simulated":
        corpus, encoder = "simulated", "builtin"
    else:
        corpus, encoder = "sample", "minilm" if encoder == "builtin" else encoder
    name = recorded.RECORDINGS[corpus, encoder]
    found = {floor: recorded.comments_lesson(name, floor, rule, lambda0, propensity) for floor in FLOORS}
    return View(State.RECORDED, corpus, encoder, found)


def of_run(run: Run, kind: str, floor: float, asked: jobs.Request, stored: View) -> View:
    is_on = asked.is_on and not torch_trouble()
    stored = stored._replace(state=State.RECORDED if run.is_recorded else State.STAND_IN)
    if run.is_recorded and not (is_on or asked.is_stopped):
        return stored
    if floor not in (arrived := run.experiments()):
        return stored._replace(state=State.STARTING) if is_on else stored
    state = State.FINISHED if run.finished else State.RUNNING if is_on else State.STOPPED
    return View(state, kind, run.encoder, arrived)
