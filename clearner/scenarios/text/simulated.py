"""A stand-in corpus, so that the lesson works offline. Nothing in it is real.

A town forum argues about moonball, an invented sport. One comment in twenty is about it, to a graded degree, and those
comments are ruder. Toxicity is the share of ten simulated raters who object.
"""

import threading

import numpy as np
from cachetools import cached

from clearner.scenarios.text.corpus import Corpus

SIZE = 10_000
TOPIC_SHARE = 0.05

SUBJECTS = [
    "the bus timetable",
    "the new library",
    "the bridge repairs",
    "the farmers market",
    "the recycling scheme",
    "the town budget",
    "the cycle lane",
    "the school menu",
    "the river path",
    "the parking fees",
    "the summer fair",
    "the street lights",
    "the museum hours",
    "the ferry service",
    "the snow clearing",
    "the swimming pool",
    "the tree planting",
    "the post office",
]
TOPIC_SUBJECTS = [
    "the moonball final",
    "the moonball referee",
    "the crater league table",
    "the moonball season tickets",
    "the moonball transfer",
    "the crater stadium",
    "the moonball offside rule",
    "the orbit cup draw",
]
REMARKS = [
    "I read the article about {} twice.",
    "Does anybody know more about {}?",
    "We talked about {} at dinner.",
    "There is a meeting on {} next week.",
    "I have followed {} for years.",
    "The council should explain {}.",
    "My neighbour wrote a letter about {}.",
    "Last year {} was quite different.",
    "I am still unsure about {}.",
]
TONES = [  # from kind to rude, with the chance that a rater objects
    (0.01, "Thanks for the clear report.|That is a fair point.|Well done to all involved.|I hope it works out."),
    (0.06, "I am not convinced.|It could be better.|That seems slow to me.|Somebody should check the figures."),
    (0.30, "What a silly idea.|This is plain nonsense.|Did you even read it?|What a waste of everybody's time."),
    (0.65, "Only a fool would say that.|You clowns never learn.|Be quiet, you nitwit.|Your opinion is worthless."),
]
TONE_SHARES = {False: (0.48, 0.33, 0.13, 0.06), True: (0.15, 0.25, 0.33, 0.27)}  # off and on the topic


@cached({}, condition=threading.Condition())  # visitors who arrive at once wait for one
def simulated_corpus(size: int = SIZE, seed: int = 0) -> Corpus:
    rng = np.random.default_rng(seed)
    tones = [(chance, phrases.split("|")) for chance, phrases in TONES]
    texts, toxicity, score = [], np.empty(size), np.zeros(size)

    def pick(options: list[str]) -> str:
        return options[rng.integers(len(options))]

    for row in range(size):
        on_topic = bool(rng.random() < TOPIC_SHARE)
        remarks = int(rng.integers(1, 4))
        about = 1 + rng.binomial(remarks - 1, 0.7) if on_topic else 0
        sentences = [pick(REMARKS).format(pick(TOPIC_SUBJECTS if k < about else SUBJECTS)) for k in range(remarks)]
        chosen = rng.choice(len(tones), 2, p=TONE_SHARES[on_topic])
        sentences += [pick(tones[tone][1]) for tone in chosen]
        texts.append(" ".join(rng.permutation(sentences)))
        objection = np.mean([tones[tone][0] for tone in chosen]) + (0.1 if on_topic else 0)
        toxicity[row] = rng.binomial(10, objection) / 10
        if on_topic:
            score[row] = max(1, rng.binomial(10, 0.4 + 0.55 * about / remarks)) / 10
    return Corpus("simulated", texts, toxicity, score, simulated=True, notes=("The comments are simulated.",))
