"""The mean toxicity of all comments, when only some are labelled."""

from functools import partial

import streamlit as st

from clearner.lab.page import page, show_presets
from clearner.core.libraries import torch_trouble
from clearner.core.solvers.settings import RULES
from clearner.lab.figures.sketch import Sketch
from clearner.lab.lessons.civil_comments import PROPENSITIES, draws, figures, recorded, sentences
from clearner.lab.lessons.civil_comments.draws import Experiment
from clearner.lab.lessons.civil_comments.widgets import comments
from clearner.lab.lessons.civil_comments.widgets.expanders import EXPANDERS, FLOORS, training
from clearner.lab.lessons.civil_comments.widgets.live import Run, grow, usable_encoder
from clearner.lab.lessons.civil_comments.widgets.source import ENCODERS, choose_kind, load
from clearner.lab.server import jobs, recordings
from clearner.lab.widgets import address, controls, display, layout
from clearner.lab.widgets.escaping import escape
from clearner.scenarios.text.simulated import simulated_corpus
from clearner.studies.pilot import LAMBDAS

PENALTIES = {"auto": "auto"} | {address.spell(value): f"{value:g}" for value in LAMBDAS}
NAMES = {"sample": "Real sample", "simulated": "Simulated forum", "download": "CivilComments"}
ABOUT = {
    "sample": "The figure is for 3,000 real CivilComments, scored by Jigsaw's crowd raters. The sample is balanced by "
    "toxicity, and the keyword “black” or “African American” stands in for the paper's identity score, so this is an "
    "**analogue** of the paper's experiment, not a replication. Its text does not ship with the app.",
    "simulated": "A **simulated** forum, in which one comment in twenty is about moonball, an invented sport. With "
    "the word model at ℓ = 0.001 or less, AIPW's blow-up shows here on only some seeds.",
}


def picture(lesson: Experiment, corpus: str, how: str) -> Sketch:
    study = lesson.study
    caption = f"{NAMES.get(corpus, 'Your file')}: {len(study.table)} {how}. {sentences.learned_floor(study)}"
    return figures.errors(study, list(sentences.SHOWN), caption, sentences.standard_deviations(study))


def choose_training() -> tuple[str, float | None]:
    with st.container(horizontal=True, gap="medium"):
        penalty = address.buttons("lambda0", "Penalty **λ₀**; *auto* leaves it to the rule", PENALTIES, "auto")
        about = "The paper's two ways to pick the learning rate and λ₀, on pilot draws. Neither looks at the truth."
        rule = address.buttons("rule", "The rule that chooses settings", RULES, "val_mse", help=about)
    return rule, None if penalty == "auto" else float(penalty)


def choose_run() -> tuple[int, int, bool]:
    st.caption("For a live run:")
    count, seed = controls.draws(2, 200, draws.DRAWS, 10), controls.seed()
    about = "Choose the learning rates and λ₀ on this corpus first. Otherwise a recorded pilot's choices serve."
    return count, seed, address.toggle("pilot", "Run a pilot", False, help=about)


# What an earlier run drew stays on the page until a job ends. In one container, each part keeps its place.
with page("CivilComments"), st.container(key="lesson"):
    with st.sidebar:
        kind = choose_kind()
        encoders = {"minilm": ENCODERS["minilm"]} if kind == "sample" else ENCODERS
        about = "What turns a comment into numbers. The outcome models are linear in those."
        asked = address.choice("encoder", "Encoder", encoders, next(iter(encoders)), help=about)
    with st.empty().container(gap="xsmall"):
        source = None if kind == "sample" else load(kind)
        encoder = usable_encoder(asked) if source else asked
        made_up = " These examples are **made up**:" * (source is None)
        st.markdown(f"We want the mean toxicity of all comments, but only *labelled* ones show theirs.{made_up}")
        cards = st.container()
    with st.container(horizontal=True, gap="medium"):
        floor = address.buttons("l", "Lower **ℓ**, the chance that an off-topic comment gets a label", FLOORS, 1e-4)
        propensity = address.buttons("propensity", "The propensity **π̂** comes from", PROPENSITIES, "words")
    with cards:
        comments.show_examples(source.corpus if source else simulated_corpus(2000), floor)
    figure, below, origin = st.container(), st.empty().container(gap="xsmall"), st.empty()
    is_tuned = "lambda0" in st.query_params or "rule" in st.query_params
    # Filling a fold as it opens takes a rerun, which would interrupt a live run.
    expanders = {
        fill: layout.expander(title, expanded=is_tuned and fill is training)
        if source or fill is training
        else layout.lazy_expander(title, fill.__name__)
        for title, fill in EXPANDERS.items()
    }
    with expanders[training]:
        rule, lambda0 = choose_training()

    # A recording is shown until there is something live. It `fits` if it is of this very corpus, encoder and seed.
    shown, features = ("simulated", "builtin") if kind == "simulated" else ("sample", "minilm")
    lessons = stored = {value: recorded.comments_lesson(shown, value, rule, lambda0, propensity) for value in FLOORS}
    fits, live, running, offer, trouble = True, False, False, None, torch_trouble()
    if source:
        with st.sidebar:
            run = Run(source, encoder, propensity, rule, lambda0, *choose_run())
        fits, work = run.is_recorded, (source.identity, asked)
        wanted = not trouble and jobs.asked_for(work, start=kind != "simulated" and asked == "builtin")
        with below, layout.section():
            if floor in (arrived := run.lessons() if wanted or not fits else {}):
                live, lessons, shown, features = True, arrived, kind, encoder
            running = wanted and not run.finished
            if trouble:
                st.info(f"This is a recording. {trouble}")
            elif not (live and run.finished):
                offer = partial(jobs.offer, work, "Run live", type="secondary" if fits else "primary")
    study, settled = lessons[floor].study, (live or fits) and not running
    how = "live draws" if live else "recorded draws"
    how += ". Click one to open it" if settled else " so far" if live else ", until there are live ones"

    with figure:
        display.sketch(
            picture(lessons[floor], shown, how), "errors", on_open=lambda draw: address.write({"draw": draw})
        )
    if (draw := address.read_choice("draw", [None, *study.table.index], None)) is not None:
        setting = f"{NAMES.get(shown, 'Your file')}, {FLOORS[floor]}, π̂ from {PROPENSITIES[propensity]}"
        comments.open_draw(study, draw, source.corpus if source and shown == kind else None, setting)
    notes = " ".join(map(escape, source.corpus.notes)) if source and not source.corpus.simulated else ""
    recording = "" if live else f"The draws are {recordings.origin([study])}"
    origin.caption(
        f"{ABOUT.get(shown, '')} {notes} Each draw has {study.settings['scenario']['n']:,} comments in two folds. "
        f"Features: {ENCODERS[features]}. {recording}"
    )
    for fill, expander in expanders.items():
        if expander is None:
            continue
        with expander.empty().container():
            if not settled:
                st.caption("From the recording, until the live run ends." if fits else "This comes with the live run.")
            if settled or fits:
                fill(lessons if settled else stored, floor)
    with below:
        if running:
            origin.empty()
            with layout.section():
                grow(run, work, floor, lambda lesson: picture(lesson, kind, "live draws so far"))
        show_presets("CivilComments", study if settled else None, offer)
        display.failures(study)
