"""Settings in which another estimator matches or beats the C-Learner, or in which all of them fail."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from clearner.core.estimators import MAIN
from clearner.formatting import number
from clearner.lab.lessons.lesson import DEBIASED, within
from clearner.lab.lessons.paper.experiments import linear_plan
from clearner.scenarios import BetaOverlap, KangSchafer
from clearner.studies.plan import Plan


class Limit(NamedTuple):
    label: str
    plan: Plan
    measure: str
    setting: str
    claim: str  # an estimator's {id} stands for its measure
    holds: Callable[[pd.Series], Any]  # of the measure, by estimator; the page shows the claim only if it does
    why: str

    def says(self, values: pd.Series) -> str:
        return self.claim.format(**values.map(number))


LIMITS = {
    "direct": Limit(
        "No correction",
        linear_plan(200),
        "mae",
        "The paper's main setting: its own variant of Kang–Schafer, n = 200, and lines without an intercept.",
        "Direct beats every corrected estimator, the C-Learner included.",
        lambda mae: mae.idxmin() == "direct",
        "Here the wrong regression's errors happen to cancel, and correcting it with a wrong propensity adds bias. "
        "With real data you cannot know that you are so lucky: under “Mild weights”, Direct comes last.",
    ),
    "truncated": Limit(
        "Truncating",
        linear_plan(200, truncate=0.05),
        "mae",
        "The same draws, with every propensity below 5% raised to 5%.",
        "Basic TMLE, once truncated, is slightly ahead of the C-Learner.",
        lambda mae: 0.85 * mae["c_learner"] < mae["tmle"] < mae["c_learner"],
        "Truncation works, if you pick a good level. The C-Learner's merit is that it needs no such choice.",
    ),
    "r": Limit(
        "TMLE as R runs it",
        Plan.of(KangSchafer(200, 1.75), 500, estimators=(*MAIN, "tmle_r")),
        "mae",
        "The draws of the Overlap page at c = 1.75: Kang–Schafer, n = 200, linear models.",
        "TMLE with the safeguards of R's package beats the C-Learner here.",
        lambda mae: mae["tmle_r"] < mae["c_learner"],
        "This is the targeting step that practitioners run, on our models. It caps the weights at a level set by the "
        "number of rows, keeps its predictions within the outcome's range, and uses 1/π̂ to weight its fit, never "
        "inside a prediction.",
    ),
    "bounded": Limit(
        "Bounded TMLE",
        linear_plan(1000, estimators=(*MAIN, "tmle_l", "c_learner_l")),
        "mae",
        "Kang–Schafer, n = 1,000. The “-L” forms keep predictions within the outcome's range, through a logistic link.",
        "TMLE-L, which is TMLE with a logistic link, beats the C-Learner and C-Learner-L.",
        lambda mae: mae["tmle_l"] < mae[["c_learner", "c_learner_l"]].min(),
        "The TMLE that blows up is the basic, unbounded one. The paper has its TMLE-L behind C-Learner-L, but those "
        "rows come from R's package, which is another estimator.",
    ),
    "normalised": Limit(
        "Self-normalising",
        Plan.of(BetaOverlap(200, 0.5), 2000),
        "rmse",
        "Known Beta(0.5, 1) propensities, n = 200: the setting where AIPW's variance is infinite.",
        "AIPW-SN is stable too: its root mean squared error is {aipw_sn}, and the C-Learner's {c_learner}.",
        lambda rmse: rmse["aipw_sn"] < 1.25 * rmse["c_learner"],
        "AIPW-SN is itself a C-Learner, over a small class: the ordinary fit plus a constant. It is a one-line change.",
    ),
    "flipped": Limit(
        "Mild weights",
        linear_plan(200, flipped=True),
        "mae",
        "The flipped task at c = 1, n = 200: the mean from the untreated rows, whose weights are mild at this c.",
        "The corrections are alike: AIPW's MAE is {aipw}, basic TMLE's {tmle} and the C-Learner's {c_learner}.",
        lambda mae: within(mae[DEBIASED], 1.05) and mae.idxmax() == "direct",
        "In large samples with good overlap they are the same estimator. The C-Learner gains only where weights are "
        "extreme.",
    ),
    "coverage": Limit(
        "Wrong intervals",
        linear_plan(1000),
        "coverage",
        "Kang–Schafer, n = 1,000, with both models wrong.",
        "The coverage of the C-Learner's 95% interval is only {c_learner}.",
        lambda coverage: coverage["c_learner"] < 0.75,
        "Losing its bias takes one right model, and a valid interval takes both. With none, it is stable around a "
        "biased value, and the interval knows nothing of that bias.",
    ),
}
