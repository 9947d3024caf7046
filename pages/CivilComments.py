"""The mean toxicity of all comments, when only some are labelled."""

import pandas as pd
import streamlit as st

import clearner.lab.lessons  # noqa: F401  (first on every page: see docs/architecture.md)
from clearner.core.solvers.settings import RULES
from clearner.lab import commentary
from clearner.lab.formatting import number, round_number
from clearner.lab.lessons import civil_comments
from clearner.lab.paper import reported
from clearner.lab.plots import sketch, weights
from clearner.lab.plots.performance import mae_curves
from clearner.lab.plots.style import Symlog, floor_axis
from clearner.lab.ui import address, comment_source, figures, frame, jobs, presets
from clearner.studies.pilot import LAMBDAS

FLOORS = {floor: f"ℓ = {round_number(floor)}" for floor in civil_comments.FLOORS}
ABOUT = {
    "sample": "3,000 real CivilComments, scored by Jigsaw's crowd raters. The sample is balanced by toxicity, and the "
    "keyword “black” or “African American” stands in for the paper's identity score, so this is an **analogue** of the "
    "paper's experiment, not a replication. The comments do not ship with the app; to run it live, choose another "
    "corpus.",
    "simulated": "A **simulated** forum, in which one comment in twenty is about moonball, an invented sport.",
}

with frame.page("CivilComments"):
    with st.sidebar:
        kind = comment_source.choose_kind()
        encoders = {"minilm": comment_source.ENCODERS["minilm"]} if kind == "sample" else comment_source.ENCODERS
        about = "What turns a comment into numbers. The models are linear in those."
        encoder = address.choice("encoder", "Encoder", encoders, next(iter(encoders)), help=about)
        about = "How hard training pulls towards the constraint. After each epoch a shift meets it exactly in any case."
        penalties = {"auto": "chosen by the rule"} | {address.spell(value): f"{value:g}" for value in LAMBDAS}
        penalty = address.choice("lambda0", "Penalty λ₀", penalties, "auto", help=about)
        lambda0 = None if penalty == "auto" else float(penalty)
        about = "The paper's two ways to pick the learning rate and λ₀, on pilot draws. Neither looks at the truth."
        rule = address.choice("rule", "Choose settings by", RULES, "val_mse", help=about)
    prompt = (
        "We want the mean toxicity of all comments, but only *labelled* ones, the treated here, show theirs. Lower "
        "**ℓ**, the chance that a comment off one heated topic gets a label. On the topic it is up to 0.9."
    )
    floor = address.buttons("l", prompt, FLOORS, 1e-4)

    source = None if kind == "sample" else comment_source.load(kind)
    has_recording = source is None or (kind, encoder) == ("simulated", "builtin")
    is_recorded = source is None or (has_recording and not jobs.asked_for(comment_source.LIVE))
    if source is None or is_recorded:
        lessons = {value: civil_comments.comments_lesson(kind, value, rule, lambda0) for value in FLOORS}
    else:
        with st.sidebar:
            draws = address.number("draws", "Draws", 2, 200, 20, 10)
        lessons, encoder = comment_source.run_live(source, encoder, rule, lambda0, draws, has_recording)
    lesson, study = lessons[floor], lessons[floor].study
    corpus = {"sample": "Real sample", "simulated": "Simulated comments"}.get(
        kind, "Your file" if kind != "download" else "CivilComments"
    )
    caption = f"{corpus}, {len(study.table)} {'recorded' if is_recorded else 'live'} draws"
    scale = Symlog.fitting(study.errors)
    figures.sketch(sketch.error_sketch(study, scale, caption, 300, commentary.comparison(study)), "errors")
    presets.show("CivilComments", study)
    figures.failures(study)
    st.caption(
        f"{ABOUT.get(kind, '')} Each draw has {study.settings['scenario']['n']:,} comments in two folds. "
        f"Features: {comment_source.ENCODERS[encoder]}.{' Recorded by `clearner record`.' * is_recorded}"
    )
    if is_recorded and source is not None:
        jobs.offer(comment_source.LIVE, "Run live (a few minutes)")

    with frame.fold("The labelled comments are not typical"):
        who = lesson.labelling
        groups = pd.DataFrame(who["groups"]).T.rename(index={"on": "On the topic", "off": "Off the topic"})
        columns = {
            "Share of comments": groups["share"].map("{:.1%}".format),
            "Labels in a draw": groups["labels"].map(number),
        }
        st.table(pd.DataFrame(columns | {"Mean toxicity": groups["toxicity"].map(number)}))
        st.markdown(
            "A comment is labelled with probability *b*, a score of how much it is about the topic, but at least ℓ and "
            f"at most 0.9. The *naive mean* of the labels is **{number(who['naive'])}**; the truth, over all comments, "
            f"is **{number(who['truth'])}**."
        )
        if source is not None:
            comment_source.show_examples(source.corpus)

    with frame.fold("The weights, and the errors at every ℓ"):
        left, right = st.columns(2)
        with left:
            st.subheader("The weights in the first draw", anchor=False)
            first = lesson.first_draw
            figures.chart(
                weights.inverse_weights(civil_comments.WEIGHT_EDGES, first["labelled"], first["unlabelled"]),
                "weights",
                "Weights",
            )
            st.caption(
                f"Only labelled comments' weights count. They should total {study.settings['scenario']['n']:,} "
                f"comments; here they total {number(first['total_weight'])}. AIPW's correction is scaled by that "
                "ratio, and basic TMLE also adds ε/π̂ to every unlabelled comment."
            )
        with right:
            st.subheader("Errors as ℓ falls", anchor=False)
            across = floor_axis(list(FLOORS))
            curves = mae_curves({value: each.study.summary() for value, each in lessons.items()}, across, floor, 380)
            figures.chart(curves, "floors", "Mean absolute error against ℓ")
        st.markdown(
            f"{civil_comments.lean(study)} Errors need not keep growing as ℓ falls. Once no comment off the topic has "
            "a label, no huge weight is left to add noise. But then nothing says how toxic those comments are: every "
            "estimate is an extrapolation, and its interval does not know it."
        )

    with frame.fold("Training pulls the constraint to zero"):
        st.markdown(
            f"The C-Learner's network in the first draw, with λ₀ = {lesson.settings.lambda0:g} and a learning rate of "
            f"{lesson.settings.constrained_rate:g}. λ₀ is the strength of a penalty for breaking the constraint; at 0, "
            "the shifts alone do the work. After each *epoch*, a pass over the data, its output is shifted by whatever "
            "weighted residual is left. The star marks the epoch that is kept: the one that predicts the other fold "
            "best."
        )
        for column, what in zip(st.columns(2), ("constraint", "loss"), strict=True):
            with column:
                figures.chart(weights.training(first["curves"], what), what, f"The {what} in each epoch")

    with frame.fold("Our numbers, and the paper's as reported"):
        figures.summary(study)
        st.markdown(
            "**Reported in the paper**, for 405,130 real comments and a fine-tuned DistilBERT. These are not our "
            "results."
        )
        floors = sorted(reported.COMMENT_FLOORS, key=lambda value: value != floor)
        for tab, value in zip(st.tabs([FLOORS[value] for value in floors]), floors, strict=True):
            tab.table(reported.comments_table(value))
