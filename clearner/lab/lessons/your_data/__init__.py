"""The same estimators on a real table: the `examples`, and the `checks` on an answer."""

from clearner.lab.lessons.lesson import DEBIASED, Lesson, Preset

LESSON = Lesson(
    title="Your data",
    heading="Check the overlap in your own data",
    question="if an estimator is stable and has a narrow interval, can you trust its answer?",
    answer="Not on that alone. Where one arm has no rows like the other's, every estimator extrapolates, and a stable "
    "one can be steadily wrong. And none can adjust for a confounder that was not measured.",
    presets=[
        Preset(
            "LaLonde, everyone",
            "data=lalonde&estimand=ate",
            "The C-Learner does not blow up, yet the large loss that it finds rests on extrapolation.",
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
            "Overlap is good here, and the four corrected estimates lie within one standard error of each other.",
            lambda result: (
                result.overlap == "good"
                and result.table["estimate"][DEBIASED].agg(lambda x: x.max() - x.min())
                < result.table["se"][DEBIASED].min()
            ),
        ),
    ],
)
