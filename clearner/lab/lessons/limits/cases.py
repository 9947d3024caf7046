"""Settings in which the C-Learner pays for its stability, fails with all the others, or is beaten."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from clearner.core.estimators import MAIN
from clearner.formatting import for_each, number
from clearner.lab.lessons.compare import fixes
from clearner.lab.lessons.paper.experiments import linear_plan
from clearner.scenarios import BetaOverlap, KangSchafer
from clearner.studies.plan import Plan

SIZES = (200, 500, 1000, 2000, 5000)
FOLLOWED = ("direct", "aipw", "aipw_sn", "c_learner")  # as n grows
PAPERS = "The paper's Kang–Schafer at c = 1, with lines that have no intercept"


class Limit(NamedTuple):
    label: str
    plan: Plan
    setting: str
    claim: str = ""  # in which {aipw[mae]} stands for AIPW's MAE
    holds: Callable[[pd.DataFrame], Any] = lambda table: False  # of the measures; the claim is shown only if it does
    why: str = ""
    sizes: tuple[int, ...] = ()  # if the rows can be varied

    def says(self, table: pd.DataFrame) -> str:
        if not self.holds(table):
            return f"The least mean absolute errors (MAE) are {for_each(table['mae'].nsmallest(4))}."
        texts = table.map(number).assign(coverage=table["coverage"].map("{:.0%}".format))
        return self.claim.format(**texts.assign(bias=table["bias"].map(lambda bias: number(bias, 2))).T)

    def plans(self) -> dict[int, Plan]:
        """By the number of rows."""
        sizes = self.sizes or (self.plan.scenario.rows,)
        return {n: replace(self.plan, scenario=replace(self.plan.scenario, n=n)) for n in sizes}  # type: ignore[type-var]


LIMITS = {
    "price": Limit(
        "Its bias",
        Plan.of(fixes.OPENS_ON, fixes.DRAWS, estimators=FOLLOWED),
        "Kang–Schafer's untreated rows at c = 2.5, with the right propensity model, fitted",
        "**The C-Learner buys its small variance with some bias.** Its SD is {c_learner[sd]}, against AIPW-SN's "
        "{aipw_sn[sd]} and AIPW's {aipw[sd]}, but its bias is {c_learner[bias]}, against their {aipw_sn[bias]} and "
        "{aipw[bias]}.",
        lambda table: table["sd"][1:].idxmin() == "c_learner" and table["bias"]["c_learner"] > table["bias"]["aipw_sn"],
        "Only a rare, heavy row can tell how wrong the line is far out, and the C-Learner limits that row's pull. More "
        "rows shrink its bias, but not Direct's. With so little overlap no interval nears 95%.",
        SIZES,
    ),
    "coverage": Limit(
        "Both models wrong",
        linear_plan(1000, estimators=FOLLOWED),
        PAPERS,
        "**With both models wrong, more rows make the intervals worse.** The C-Learner's bias is "
        "{c_learner[bias]}, and the coverage of its 95% interval is {c_learner[coverage]}.",
        lambda table: table["coverage"]["c_learner"] < 0.94,
        "That interval narrows around a bias that one right model would remove as n grows. Direct's small bias is "
        "luck. With known propensities and good overlap, it is valid even if the regression is wrong.",
        SIZES,
    ),
    "direct": Limit(
        "Direct's luck",
        linear_plan(200),
        PAPERS,
        "**Direct beats every corrected estimator**, with a mean absolute error (MAE) of {direct[mae]} against the "
        "C-Learner's {c_learner[mae]}.",
        lambda table: table["mae"].idxmin() == "direct",
        "Here the wrong regression's errors happen to cancel, and correcting it with a wrong propensity adds bias. "
        "With real data you cannot know that you are so lucky: under “Its bias”, Direct is far off.",
    ),
    "bounded": Limit(
        "A logistic link",
        linear_plan(1000, estimators=(*MAIN, "tmle_l", "c_learner_l")),
        PAPERS,
        "**TMLE-L beats the C-Learner and C-Learner-L.** The “-L” forms have a logistic link, which keeps predictions "
        "within the outcome's range.",
        lambda table: table["mae"]["tmle_l"] < table["mae"][["c_learner", "c_learner_l"]].min(),
        "The TMLE that blows up is the basic, unbounded one. The paper has its TMLE-L behind C-Learner-L, but those "
        "rows come from R's package, which is another estimator.",
    ),
    # Other pages make these points. They have a button only while the address names them.
    "truncated": Limit("Truncating", linear_plan(200, truncate=0.05), f"{PAPERS}, truncated at 0.05"),
    "r": Limit("R's TMLE", Plan.of(KangSchafer(c=1.75), 500, estimators=(*MAIN, "tmle_r")), "Kang–Schafer, c = 1.75"),
    "normalised": Limit("Self-normalising", Plan.of(BetaOverlap(200, 0.5), 2000), "Known Beta(0.5, 1) propensities"),
    "flipped": Limit("Mild weights", linear_plan(200, flipped=True), f"{PAPERS}, untreated rows"),
}
