"""The same estimators on a real table: the `examples`, and the `checks` on an answer."""

import numpy as np

from clearner.formatting import number
from clearner.lab.lessons.lesson import DEBIASED, Guess, Lesson, Preset

LESSON = Lesson(
    title="Your data",
    heading="Check the overlap in your own data",
    guesses={
        "lalonde": Guess(
            "no estimator can give the effect on everyone here. Can one give it for the *trainees* alone?",
            "Yes. That needs only untrained people who resemble the trainees, and there are some. But no estimator "
            "adjusts for a confounder that was not measured.",
        )
    },
    presets=[
        Preset(
            "LaLonde, everyone",
            "data=lalonde&estimand=ate",
            "The ATE includes well-paid workers, and almost none were trained. Even the C-Learner guesses. **Stability "
            "is not validity.**",
            lambda result: -20 < result.table["estimate"]["c_learner"] < -3 and result.overlap == "too weak",
        ),
        Preset(
            "LaLonde, trainees only",
            "data=lalonde&estimand=att",
            "Ask only about people like the trainees, and the C-Learner's interval contains the experiment's answer.",
            lambda result: result.table["ci_low"]["c_learner"] < 1.794 < result.table["ci_high"]["c_learner"],
        ),
        Preset(
            "401(k)",
            "data=401k&estimand=ate",
            lambda result: (
                "The four corrected estimates differ by at most "
                f"{number(np.ptp(result.table['estimate'][DEBIASED]), 2)}, well inside their intervals."
            ),
            lambda result: (
                result.overlap == "good"
                and np.ptp(result.table["estimate"][DEBIASED]) < result.table["se"][DEBIASED].min()
            ),
        ),
    ],
)
