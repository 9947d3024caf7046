"""One data set, a step at a time."""

from clearner.lab.lessons.lesson import Lesson

LESSON = Lesson(
    title="Start",
    heading="Why correct a regression, and how the correction blows up",
    views={
        "1 Regression": "step=regression",
        "2 Weights": "step=weights",
        "3 Low overlap": "step=overlap",
        "4 Basic TMLE": "step=tmle",
        "5 The C-Learner": "step=c_learner",
        "6 Many draws": "step=draws&draws=100",
        "R's safeguards": "step=tmle&safeguards=true",
    },
)
