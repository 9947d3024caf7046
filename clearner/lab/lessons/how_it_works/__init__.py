"""Why it happens: one draw row by row (`dissect`), two small examples (`toy`), their `sentences`, and `recipes`."""

from clearner.lab.lessons.how_it_works.dissect import Case
from clearner.lab.lessons.lesson import Lesson, Preset


def _share(case: Case) -> float:
    return float(case.stages[0].guilty["share"].iloc[0])


LESSON = Lesson(
    title="How it works",
    heading="A few rows can do it",
    question="one row's propensity nears zero. Which is worse: that it is treated, or that it is not?",
    answer="For AIPW, that it is treated: only then does its weight 1/π̂ count. For basic TMLE, that it is not: then it "
    "gets a huge prediction that no outcome checks.",
    presets=[
        Preset(
            "AIPW's worst draw",
            "blame=aipw&part=rows",
            lambda case: f"A single *treated* row supplies {_share(case):.0%} of all that moves AIPW.",
            lambda case: case.row_is_observed and _share(case) > 0.5,
        ),
        Preset(
            "Basic TMLE's worst draw",
            "blame=tmle&part=rows",
            lambda case: f"A single *untreated* row supplies {_share(case):.0%} of all that moves basic TMLE.",
            lambda case: not case.row_is_observed and _share(case) > 0.5,
        ),
    ],
    views={
        "A treated row": "part=weight&observed=true",
        "An untreated row": "part=weight&observed=false",
        "AIPW's worst draw": "blame=aipw&part=rows",
        "Basic TMLE's worst draw": "blame=tmle&part=rows",
        "Three fits": "part=fits",
    },
)
