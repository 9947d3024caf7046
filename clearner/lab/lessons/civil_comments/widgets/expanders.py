"""The expanders below the figure of /CivilComments."""

import pandas as pd
import streamlit as st

from clearner.formatting import number, round_number
from clearner.lab.figures.performance import mae_curves
from clearner.lab.figures.style import floor_axis
from clearner.lab.lessons.civil_comments import draws, figures, sentences
from clearner.lab.lessons.civil_comments.draws import Experiment
from clearner.lab.lessons.paper import reported
from clearner.lab.widgets import display

FLOORS = {floor: f"ℓ = {round_number(floor)}" for floor in draws.FLOORS}


def who_is_labelled(experiments: dict[float, Experiment], floor: float) -> None:
    who = experiments[floor].labelling
    groups = pd.DataFrame(who["groups"]).T.rename(index={"on": "On the topic", "off": "Off the topic"})
    columns = {
        "Share of comments": groups["share"].map("{:.1%}".format),
        "Labels in a draw": groups["labels"].map(number),
    }
    st.table(pd.DataFrame(columns | {"Mean toxicity": groups["toxicity"].map(number)}))
    st.markdown(
        "A comment is labelled, or *treated*, with a propensity *b*, a score of how much it is about the topic, but at "
        "least ℓ and at most 0.9. It is *off the topic* if *b* is 0. The *naive mean* of the labels is "
        f"**{number(who['naive'])}**; the truth, over all comments, is **{number(who['truth'])}**."
    )


def the_weights(experiments: dict[float, Experiment], floor: float) -> None:
    studies = {value: each.study for value, each in experiments.items()}
    if near := experiments[floor].first_draw:
        chart = figures.inverse_weights(draws.WEIGHT_EDGES, near["labelled"], near["unlabelled"])
        display.chart(chart, "weights", "Weights")
        st.caption(
            f"Draw {near['draw']}. Only labelled comments' weights count. They should total "
            f"{studies[floor].settings['scenario']['n']:,} comments; here they total {number(near['total_weight'])}."
        )
    for tab, what in zip(st.tabs(["π̂", "1/π̂"]), ("chance", "weight"), strict=True):
        tab.table(sentences.beside_the_paper(studies, what))
    st.caption(
        "Over all comments of a draw, and then averaged over draws, ± the standard error. The *tail mean* is over the "
        "5% with the smallest π̂. The paper's rows are as reported, for a fine-tuned DistilBERT on other comments."
    )


def every_floor(experiments: dict[float, Experiment], floor: float) -> None:
    summaries = {value: each.study.only(sentences.SHOWN).summary() for value, each in experiments.items()}
    display.chart(mae_curves(summaries, floor_axis(list(FLOORS)), floor), "floors", "Mean absolute error against ℓ")
    st.markdown(
        f"**{FLOORS[floor]}.** {sentences.lean(experiments[floor].study)} Errors need not keep growing as ℓ falls. "
        "Once no comment off the topic has a label, no huge weight is left to add noise. But then nothing says how "
        "toxic those comments are, and the intervals do not know it."
    )


def the_numbers(experiments: dict[float, Experiment], floor: float) -> None:
    display.summary(experiments[floor].study)
    chosen = experiments[floor].settings
    st.caption(f"The C-Learner trains with λ₀ = {chosen.lambda0:g} and a learning rate of {chosen.constrained_rate:g}.")
    st.markdown(reported.ANALOGUE)
    floors = sorted(experiments.keys() & reported.COMMENT_FLOORS, key=lambda value: (value != floor, value))
    if not floors:  # a run was stopped before it reached them
        return
    for tab, value in zip(st.tabs([FLOORS[value] for value in floors]), floors, strict=True):
        tab.table(reported.comments_beside(value, {experiments[value].rule: experiments[value].study}))


EXPANDERS = {
    "Who gets a label": who_is_labelled,
    "The weights": the_weights,
    "Every ℓ": every_floor,
    "Our numbers, and the paper's": the_numbers,
}
