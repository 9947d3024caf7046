"""The three solvers on Start's forest: one survey step by step (`traces`), and then many."""

from clearner.lab.lessons.lesson import Lesson
from clearner.lab.lessons.solvers.studies import record
from clearner.lab.server.recordings import Recording

LESSON = Lesson(
    title="Solvers",
    heading="One constraint, met by a line, by boosting and by a network",
    question="a line meets the constraint by a formula. How can boosting or a network?",
    answer="In two moves. Training is *pulled* towards the constraint, and then a last, exact step removes what is "
    "left: a few more regression trees, or a shift of the network's output.",
    views={
        "Line": "learner=linear",
        "Boosting": "learner=boosting",
        "Network": "learner=neural",
        "A larger penalty": "learner=neural&lambda0=16",
        "Many draws": "view=draws",
        "Too few steps": "view=draws&batch=64",
    },
    recordings={"solvers": Recording(record)},
)
