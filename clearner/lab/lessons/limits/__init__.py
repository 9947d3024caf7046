"""Where the C-Learner does not win."""

from clearner.lab.lessons.lesson import Lesson

LESSON = Lesson(
    title="Where it does not win",
    heading="Where the C-Learner does not win",
    question="the C-Learner is stable without *truncation*, a cap on the weights. Is it also the most accurate?",
    answer="No. It removes one way to fail, a huge weight entering the estimate directly. Other repairs remove it too, "
    "and none of them makes a wrong model right.",
)
