"""The three solvers on Start's forest: one survey step by step (`traces`), and then many."""

from clearner.lab.lessons.lesson import Guess, Lesson
from clearner.lab.lessons.solvers.studies import record
from clearner.lab.server.recordings import Recording

LESSON = Lesson(
    title="Solvers",
    heading="One constraint, met by a line, by boosting and by a network",
    opening="step=0",
    guesses={
        "linear": Guess(
            "the line must move until its weighted residuals add up to zero. Will it shift, or tilt?",
            "Mostly tilt. That reaches the heavy trees far out, and keeps the fit to the many near the road.",
        ),
        "boosting": Guess(
            "each new regression tree is pulled towards the constraint. Is that enough to meet it?",
            "No. A pull only shrinks the residual. A second stage of trees removes what is left.",
        ),
        "neural": Guess(
            "training puts a penalty on the constraint residual. Does that make it exactly zero?",
            "No. A penalty only keeps it small. After each epoch, a shift of the whole curve removes what is left.",
        ),
    },
    views={
        "Line": "learner=linear&step=0",
        "Boosting": "learner=boosting&step=0",
        "Network": "learner=neural&step=0",
        "Many draws": "view=draws",
    },
    recordings={"solvers": Recording(record)},
)
