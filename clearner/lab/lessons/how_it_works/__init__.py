"""Why it happens: one draw row by row (`dissect`), two small examples (`toy`), their `sentences`, and `recipes`."""

from clearner.lab.lessons.lesson import Lesson, Preset

LESSON = Lesson(
    title="How it works",
    heading="A few rows can do it",
    question="need the row be a treated one, or can a row whose outcome we never saw do it too?",
    answer="It can, for basic TMLE, which adds ε/π̂ to *every* row's prediction. Rows with an outcome set ε, so a row "
    "without one and with a far smaller π̂ gets a huge prediction that no data check.",
    presets=[
        Preset(
            "AIPW's worst draw",
            "blame=aipw&part=rows",
            "A single treated row supplies over half of AIPW's correction.",
            lambda case: case.row_is_observed and case.stages[0].guilty["share"].iloc[0] > 0.5,
        ),
        Preset(
            "Basic TMLE's worst draw",
            "blame=tmle&part=rows",
            "A single *untreated* row supplies over half of basic TMLE's correction. AIPW gives it no weight at all.",
            lambda case: not case.row_is_observed and case.stages[0].guilty["share"].iloc[0] > 0.5,
        ),
    ],
)
