"""Why it happens: one draw row by row (`dissect`), two small examples (`toy`), and each estimator's `recipes`."""

from clearner.lab.lessons.stop import Preset, Stop

STOP = Stop(
    title="How it works",
    heading="One row can do it",
    question="need that row be a treated one, or can a row whose outcome we never saw do it too?",
    answer="It can, for TMLE, which adds ε/π̂ to *every* row's prediction. Rows with an outcome set ε, so a row without "
    "one and with a far smaller π̂ gets a huge prediction that no data check.",
    presets=[
        Preset(
            "AIPW's worst draw",
            "blame=aipw",
            "A single treated row supplies over half of AIPW's correction.",
            lambda case: case.seen_rows["share"].iloc[0] > 0.5,
        ),
        Preset(
            "Without that row",
            "blame=aipw&remove=true",
            "Without that one row, over half of AIPW's error is gone.",
            lambda case: abs(case.removed["aipw"]) < 0.5 * abs(case.errors["aipw"]),
        ),
        Preset(
            "TMLE's worst draw",
            "blame=tmle",
            "A single *untreated* row supplies over half of TMLE's correction. AIPW gives that row no weight at all.",
            lambda case: not case.row_is_seen and case.targeted_rows["share"].iloc[0] > 0.5,
        ),
    ],
)
