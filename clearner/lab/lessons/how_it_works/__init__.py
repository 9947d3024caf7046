"""`why` we correct, the four `fits`, one draw row by row (`dissect`), and six rows (`toy`) with their `recipes`."""

from clearner.lab.lessons.how_it_works.dissect import Case
from clearner.lab.lessons.lesson import Guess, Lesson, Preset


def _share(case: Case) -> float:
    return float(case.stages[0].guilty["share"].iloc[0])


LESSON = Lesson(
    title="How it works",
    heading="Why the correction works, and how one row can break it",
    opening="part=why&k=1&pi=0.5",
    guesses={
        "why": Guess(
            "keep the wrong regression, and make only the propensity right. How much bias is left after correcting?",
            "None. What is left is a product of the two models' errors, and one of its factors is now zero.",
        ),
        "fits": Guess(
            "as far trees become rarer, who corrects more than AIPW does, and who less?",
            "It depends on the survey. If it misses the far trees, all correct more, and basic TMLE many times more. "
            "If it finds one, AIPW's correction is huge, and the others take only a part.",
        ),
        "weight": Guess(
            "a row with a tiny propensity is *not* treated. Can it still blow anything up?",
            "Yes: basic TMLE, which gives it a huge prediction that no outcome checks. For AIPW only a treated row's "
            "weight counts.",
        ),
        "six": Guess(
            "row 6 is untreated. If its π falls tenfold, which estimates move?",
            "Only basic TMLE's. The row has no weight, but its prediction is moved by ε/π.",
        ),
    },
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
        "Why correct": "part=why",
        "One idea": "part=fits&k=1",
        "The paper's Figure 1": "part=fits&show=figure",
        "A treated row": "part=weight&observed=true&pi=0.5",
        "An untreated row": "part=weight&observed=false&pi=0.5",
    },
)
