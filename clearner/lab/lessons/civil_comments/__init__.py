"""The CivilComments lesson: for each floor ℓ and each source of weights, a study whose draws can be opened."""

from clearner.lab.lessons.lesson import DEBIASED, Lesson, Preset, mae, times_c_learner
from clearner.studies.results import Study

FLOORS = (1e-1, 1e-2, 1e-3, 1e-4)
PROPENSITIES = {"known": "the true chances", "words": "a model of words", "neural": "a head on embeddings"}


def blows_up(study: Study) -> bool:
    times = times_c_learner(study.errors.std())
    return bool(times["aipw"] > 1.5 and times["tmle"] > 10)


def under_corrects(study: Study) -> bool:
    bias = study.errors.mean()
    return bool(study.errors.std()["aipw"] < 0.1 and bias["aipw"] > bias["direct"] / 2)


LESSON = Lesson(
    title="CivilComments",
    heading="When few comments get a label, one comment can take over",
    question="moderators mostly label comments on one heated topic. Is their mean toxicity too high or too low?",
    answer="Too high, because that topic draws ruder comments. Weights could undo that, but only if some comments "
    "off the topic are labelled too, and as ℓ falls hardly any are.",
    presets=[
        Preset(
            "Plenty of labels",
            "corpus=sample&l=0.1",
            "With one in ten off-topic comments labelled, every corrected estimator has a mean miss under 0.03.",
            lambda study: (mae(study)[[*DEBIASED, "tmle_l"]] < 0.03).all(),
        ),
        Preset(
            "Almost none",
            "corpus=sample&l=0.0001",
            "The paper's blow-up: AIPW spreads over 1.5 times as far as the C-Learner, basic TMLE over 10 times.",
            blows_up,
        ),
        Preset(
            "Smooth weights",
            "corpus=sample&l=0.001&propensity=neural",
            "Smooth weights under-correct: AIPW's spread is under 0.1, but it keeps over half of Direct's bias.",
            under_corrects,
        ),
        Preset(
            "Honest weights, on the forum",
            "corpus=simulated&l=0.001&propensity=known",
            "Honest weights are wild: AIPW spreads over 1.5 times as far as the C-Learner. Click a dot to read why.",
            blows_up,
        ),
    ],
)
