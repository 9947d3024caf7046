"""The mean toxicity of all comments, when only some are labelled."""

from dataclasses import replace
from functools import partial

import streamlit as st

from clearner.lab.page import guess_first, page, show_presets
from clearner.lab.figures.sketch import Sketch
from clearner.lab.lessons.civil_comments import costs, draws, figures, sentences, way_to_blow_up
from clearner.lab.lessons.civil_comments.draws import PROPENSITIES, Experiment
from clearner.lab.lessons.civil_comments.recorded import RECORDINGS
from clearner.lab.lessons.civil_comments.widgets import comments, live, view
from clearner.lab.lessons.civil_comments.widgets.expanders import EXPANDERS, FLOORS
from clearner.lab.lessons.civil_comments.widgets.source import ENCODERS, FEATURES, Source, choose_kind, load
from clearner.lab.lessons.civil_comments.widgets.view import AT_REST, BUSY, LIVE, State, View
from clearner.lab.server import jobs, private
from clearner.lab.widgets import address, captions, controls, display, layout, saving
from clearner.lab.widgets.escaping import escape
from clearner.learners.libraries import torch_trouble
from clearner.learners.settings import RULES
from clearner.studies.pilot import LAMBDAS
from clearner.studies.results import Study

PENALTIES = {"auto": "auto"} | {address.spell(value): f"{value:g}" for value in LAMBDAS}
NAMES = {"sample": "Real sample", "simulated": "Simulated forum", "download": "CivilComments"}
ABOUT = {
    "sample": "The figure is for 3,000 real CivilComments, scored by Jigsaw's crowd raters. The sample is balanced by "
    "toxicity, and a keyword rule stands in for the paper's identity score. Its text does not ship with the app.",
    "simulated": "A **simulated** forum, in which one comment in twenty is about moonball. With the word model at "
    "ℓ = 0.001 or less, AIPW's blow-up shows here on only some seeds.",
}
TOPICS = {"sample": "the words “black” and “African American”", "simulated": "moonball, an invented sport"}


def picture(experiment: Experiment, floor: float, corpus: str, encoder: str, state: State) -> Sketch:
    study, count = experiment.study, len(experiment.study.table)
    counts = {
        State.RUNNING: f"{count} live draws so far",
        State.STOPPED: f"stopped with {count} of {study.settings['draws']} live draws",
        State.FINISHED: f"{count} live draws",
        State.RECORDED: f"{count} recorded draws",
    }
    drawn = counts.get(state, f"{count} recorded draws, until there are live ones")
    setting = f"{FLOORS[floor]}. {NAMES.get(corpus, 'Your file')}, {FEATURES[encoder]}"
    caption = f"{setting}: {drawn}. {sentences.learned_floor(study)}".strip()
    height = 335 if corpus == "sample" and state is State.RECORDED else 270  # the others show two comments above
    return figures.errors(study, list(sentences.SHOWN), caption, sentences.standard_deviations(study), height)


def frames(shown: View) -> dict[float, Sketch]:
    """For a saved web page: the picture at each ℓ that has draws."""
    return {
        k: picture(shown.experiments[floor], floor, shown.corpus, shown.encoder, shown.state)
        for k, floor in enumerate(FLOORS)
        if floor in shown.experiments
    }


def about_the_comments(shown: View, study: Study, source: Source | None) -> None:
    """What is left out of a user's file stays in sight, and the rest is there to look up."""
    if source and not source.corpus.simulated and source.corpus.notes:
        st.caption(" ".join(map(escape, source.corpus.notes)))
    if shown.corpus in ("sample", "download"):
        private.view().notes.append("The comments are from CivilComments, and Jigsaw's crowd raters scored them.")
    if shown.state is State.STOPPED:
        saving.note("The run was stopped, so the number of draws differs from one ℓ to another.")
    with st.container(horizontal=True):
        st.caption("Click a dot to open its draw.", width="content")
        saving.note("*TMLE-L* is TMLE with a logistic link, which keeps its predictions between 0 and 1.")
    if shown.state not in LIVE:
        analogue = "They are an **analogue** of the paper's experiment, not a replication."
        display.origin("These draws", [study], analogue)
    layout.expander("The comments and the models").markdown(
        f"{ABOUT.get(shown.corpus, '')} Each draw has {study.settings['scenario']['n']:,} comments in two folds. "
        f"Features: {ENCODERS[shown.encoder]}."
    )


def stand_in(shown: View, run: live.Run) -> str:
    said = f"It is a recording: {NAMES[shown.corpus].lower()}, {FEATURES[shown.encoder]}, seed 0."
    if megabytes := costs.download(run.encoder):
        said += f" A live run first downloads {FEATURES[run.encoder]}, {megabytes} MB, from Hugging Face."
    return said


def name_the_cause_or_lead_on(experiment: Experiment) -> None:
    way = way_to_blow_up(experiment)
    if way and "corpus" in way:
        st.button("See a blow-up on the recorded sample", type="primary", on_click=address.go_to, args=(way,))
    elif way:
        label = f"See the blow-up: the true propensities, at {FLOORS[float(way['l'])]}"
        st.button(label, type="primary", on_click=address.write, args=(way,))
    elif cause := sentences.worst_draw(experiment.study):
        st.info(cause)


def choose_training() -> tuple[str, float | None]:
    about = "How hard training pulls towards the constraint, as Solvers shows. *auto* leaves it to the rule."
    penalty = address.buttons("lambda0", "Penalty **λ₀**", PENALTIES, "auto", help=about)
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
    guess_first()
    with layout.settings():
        kind = choose_kind()
        encoders = {name: label for name, label in ENCODERS.items() if kind != "sample" or (kind, name) in RECORDINGS}
        about = "What turns a comment into numbers. The outcome models are linear in those."
        asked = address.choice("encoder", "Encoder", encoders, next(iter(encoders)), help=about)
        propensity = address.buttons("propensity", "The estimated propensities **π̂**", PROPENSITIES, "words")
        rule, lambda0 = choose_training()
    with st.empty().container(gap="xsmall"):
        source = None if kind == "sample" else load(kind)
        encoder = live.usable_encoder(asked) if source else asked
        topic = TOPICS.get(kind, "that of the identity column")
        saving.lead(f"We want the mean toxicity of all comments, from *labels* that favour one topic: {topic}.")
        cards = st.container()
    floor = address.buttons("l", "Lower **ℓ**, the probability that an off-topic comment gets a label", FLOORS, 1e-4)
    saving.state(f"The propensities π̂ are **{PROPENSITIES[propensity]}**.")
    if source:
        with cards:
            comments.show_examples(source.corpus, floor)
    notice, figure, below, origin = st.empty(), st.container(), st.empty().container(gap="xsmall"), st.empty()
    # Filling an expander as it opens takes a rerun, which would interrupt a live run.
    expanders = {
        fill: layout.expander(title) if source else layout.lazy_expander(title, fill.__name__)
        for title, fill in EXPANDERS.items()
    }

    shown = stored = view.recording(kind, asked, propensity, rule, lambda0)
    offer, is_recorded = None, True
    if source:
        with layout.settings():
            run = live.Run(source, encoder, propensity, rule, lambda0, *choose_run())
        work, is_recorded = replace(run, encoder=asked), run.is_recorded  # whichever encoder comes to serve
        request = jobs.request(work, start=kind != "simulated" and asked == "builtin")
        with below, layout.section():
            shown = view.of_run(run, kind, floor, request, stored)
            if trouble := torch_trouble():
                st.info(f"This is a recording. {trouble}")
            elif shown.state is State.STAND_IN:
                with notice.container(horizontal=True, wrap=False, vertical_alignment="center"):
                    st.warning(f"**The figure is not yet for your settings.** {stand_in(shown, run)}")
                    saving.state("**The figure is a recording, and not for the settings below.**")
                    live.offer(run, request, "primary")
            elif request.is_stopped and shown.state is not State.FINISHED:
                with notice.container(horizontal=True, vertical_alignment="center"):
                    live.offer(run, request, "primary")
            elif shown.state in (State.RECORDED, State.STOPPED):
                offer = partial(live.offer, run, request, "secondary")
    if shown.state in (State.RECORDED, State.STAND_IN):
        captions.omit("seed", "pilot", "identity", "encoding")
    experiment = shown.experiments[floor]

    with figure:
        sketch = picture(experiment, floor, shown.corpus, shown.encoder, shown.state)
        is_main = shown.state not in BUSY  # a saved page would lack the draws that have come since
        display.sketch(sketch, "errors", on_open=lambda draw: address.write({"draw": draw}), is_main=is_main)
        saving.follows("l", list(FLOORS).index(floor), partial(frames, shown))
    if (draw := address.read_choice("draw", [None, *experiment.study.table.index], None)) is not None:
        setting = f"{NAMES.get(shown.corpus, 'Your file')}, {FLOORS[floor]}, propensities: {PROPENSITIES[propensity]}"
        comments.open_draw(experiment.study, draw, source.corpus if source and shown.corpus == kind else None, setting)
    with origin.container(gap="xsmall"):
        about_the_comments(shown, experiment.study, source)
    for fill, expander in expanders.items():
        if expander is None:
            continue
        with expander.empty().container():
            if shown.state in AT_REST:
                fill(shown.experiments, floor)
            elif is_recorded:
                st.caption("From the recording, until the live run ends.")
                fill(stored.experiments, floor)
            else:
                st.caption("This comes with the live run.")
    with below:
        if shown.state in BUSY:
            origin.empty()
            with layout.section():
                live.grow(run, request, floor, lambda growing: picture(growing, floor, kind, encoder, State.RUNNING))
        at_rest = experiment.study if shown.state in AT_REST else None
        if not show_presets("CivilComments", at_rest, offer) and at_rest:
            name_the_cause_or_lead_on(experiment)
        display.failures(experiment.study)
