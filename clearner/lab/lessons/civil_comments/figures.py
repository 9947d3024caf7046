"""The figures of /CivilComments: the errors and the weights."""

import numpy as np
import plotly.graph_objects as go

from clearner.core.arrays import Array
from clearner.formatting import round_number
from clearner.lab.figures.sketch import Sketch, error_panel, sketch, with_failures
from clearner.lab.figures.style import Symlog, axis, bars, figure, log_axis
from clearner.studies.results import Study

TOXICITY = Symlog(0.1, 1)  # the same at every ℓ, and wide enough for any estimate between 0 and 1


def errors(study: Study, shown: list[str], caption: str, sentence: str, height: int) -> Sketch:
    """Every draw's error, with each estimator's standard deviation and bias beside it."""
    table = study.errors[shown]
    panel = error_panel(table, TOXICITY, digits=2, columns=("SD", "bias"))
    drawn = sketch("Each estimator's error in every draw.", with_failures(caption, study), sentence, (height, [panel]))
    return drawn | {"fallen": len(table)}


def inverse_weights(edges: Array, labelled: list[int], unlabelled: list[int]) -> go.Figure:
    middles = np.log10(edges[1:] * edges[:-1]) / 2
    used = slice(0, int(np.flatnonzero(np.add(labelled, unlabelled)).max(initial=0)) + 2)
    counts = {"unlabelled": np.array(unlabelled), "labelled": np.array(labelled)}
    traces = [bars(name, middles[used], count[used], name == "labelled") for name, count in counts.items()]
    x = axis("weight 1/π̂", tickvals=list(range(9)), ticktext=[round_number(10.0**k) for k in range(9)])
    return figure(traces, x, log_axis("comments"), 330, barmode="overlay", bargap=0.05, hovermode=False)
