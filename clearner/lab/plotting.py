"""`clearner.plot`: the app's main figure of a result or a study, for Plotly alone."""

import numpy as np
import plotly.graph_objects as go

from clearner.analysis.result import Result
from clearner.errors import InputError
from clearner.formatting import named, number
from clearner.lab.figures import sketch, style
from clearner.lab.lessons.your_data.examples import axis_title
from clearner.lab.lessons.your_data.figures import forest
from clearner.studies.results import Study

GOLDEN = 0.6180339887  # its multiples scatter a row's dots evenly, as in assets/panels.js


def plot(shown: Result | Study) -> go.Figure:
    """A result's estimates with their 95% intervals, or each estimator's error in every draw of a study.

    Parameters
    ----------
    shown : Result or Study
        What `estimate` or `simulate` returned.

    Returns
    -------
    plotly.graph_objects.Figure
        A notebook displays it. Values that are off the scale are arrows at its edge.

    Examples
    --------
    >>> import clearner
    >>> study = clearner.simulate(clearner.KangSchafer(), draws=100, estimators=["aipw", "c_learner"])
    >>> clearner.plot(study).layout.yaxis.ticktext
    ('AIPW', 'C-Learner')
    """
    if not isinstance(shown, Result | Study):
        raise InputError(f"plot takes what estimate or simulate returns, not a {type(shown).__name__}.")
    figure = _estimates(shown) if isinstance(shown, Result) else _errors(shown)
    return figure.update_layout(template="plotly_white", dragmode="zoom", margin={"t": 45})  # room for a title


def _estimates(result: Result) -> go.Figure:
    design = result.design
    question = {"estimand": design.estimand, "treatment": design.treatment, "outcome": design.outcome}
    naive = None if design.has_treatment else result.naive
    return forest(result.table, axis_title(None, question, design.unit), None, design.facts.is_effect, naive)


def _errors(study: Study) -> go.Figure:
    scale, traces = style.Symlog.fitting(study.errors), []
    drawn = sketch.thinned(study.errors, scale)
    for row, (name, errors) in enumerate(drawn.items()):
        errors = errors.dropna()
        texts = [f"draw {draw}, error {number(error)}" for draw, error in errors.items()]
        scatter = 0.5 * (errors.index.to_numpy() * GOLDEN % 1 - 0.5)
        trace = style.within(name, scale(errors), row + scatter, (-1, 1), "markers", text=texts, hoverinfo="text")
        trace["marker"] |= {"size": np.where(errors.abs() > scale.limit, 12, 5), "line": {"width": 0}}
        traces.append(trace)
    x = scale.axis(sketch.error_title(scale)) | {"range": [-1.03, 1.03]}
    y = style.rows_axis([named(name) for name in drawn])
    beside = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False, "font": {"size": 14}}
    maes = [beside | {"y": row, "text": f"MAE {number(mae)}"} for row, mae in enumerate(study.errors.abs().mean())]
    title = sketch.with_failures(f"{len(study.table):,} draws", study)
    if len(drawn) < len(study.table):
        title += f", of which the first {sketch.MOST_DOTS // 2:,} and the worst are shown"
    layout = {"title": {"text": title}, "annotations": maes, "margin": {"r": 120, "b": 10, "l": 10}}
    return style.figure(traces, x, y, 110 + 45 * len(drawn.columns), showlegend=False, **layout)
