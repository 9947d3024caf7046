"""Where the C-Learner does not win."""

from clearner.lab.lessons.lesson import Guess, Lesson

LESSON = Lesson(
    title="Where it does not win",
    heading="What the C-Learner pays, and where it does not win",
    opening="case=price&n=200",
    guesses={
        "price": Guess(
            "here the propensity model is right. If both models are wrong, do more rows still help?",
            "No. The bias stays while the intervals narrow, so their coverage *falls* as n grows.",
        )
    },
    views={"Its bias": "case=price&n=200", "Both models wrong": "case=coverage&n=200", "Direct's luck": "case=direct"},
)
