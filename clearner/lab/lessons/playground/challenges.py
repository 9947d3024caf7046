"""Worlds to build, and the judge of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from clearner.fitting.method import MAX_SEED
from clearner.formatting import for_each, in_prose, listed
from clearner.lab.lessons.playground import world
from clearner.lab.lessons.playground.sentences import DIGITS
from clearner.lab.lessons.playground.world import JUDGED, OFTEN, WILD
from clearner.studies.plan import Plan
from clearner.studies.results import Study

SETS = 10  # of surveys, in each of which a goal must be met; a world on the border passes once in 1,024 times
CLEARLY, MISSING = 1.02, 0.1  # a ratio of RMSEs, and a coverage
BLOWING_UP = f"To blow up is to be over {WILD:g} m worse than Direct in {OFTEN:.0%} of surveys or more."
CORRECTED = list(JUDGED[1:])


class Challenge(NamedTuple):
    label: str
    goal: str
    is_met: Callable[[pd.DataFrame], bool]  # by a study's `measures`
    standing: Callable[[pd.DataFrame], str]  # the figures that decide that
    hint: str
    reason: str
    page: str  # of its lesson
    address: str


def _wild(table: pd.DataFrame, *names: str) -> str:
    return "That happens in " + listed(f"**{table['wild'][name]:.1%}** for {in_prose(name)}" for name in names)


def _rmse(table: pd.DataFrame, *names: str) -> str:
    return f"The RMSE is {for_each(table['rmse'][list(names)], DIGITS + 1)}"


CHALLENGES = {
    "aipw": Challenge(
        "AIPW blows up",
        f"**Make AIPW blow up.** {BLOWING_UP}",
        lambda table: table["wild"]["aipw"] >= OFTEN,
        lambda table: _wild(table, "aipw"),
        "AIPW adds weight × residual, and a tree that is never measured adds nothing.",
        "Now and then a tree with a tiny propensity is measured, and AIPW multiplies its residual by its huge weight.",
        "How_It_Works",
        "part=weight&pi=0.5",
    ),
    "tmle": Challenge(
        "Only basic TMLE does",
        f"**Make basic TMLE blow up while AIPW does not.** {BLOWING_UP}",
        lambda table: table["wild"]["tmle"] >= OFTEN > table["wild"]["aipw"],
        lambda table: _wild(table, "tmle", "aipw"),
        "AIPW needs a large residual to blow up. Does basic TMLE?",
        "Basic TMLE divides by the propensity of every tree, measured or not, and AIPW only by those of measured ones.",
        "Start",
        "step=tmle",
    ),
    "direct": Challenge(
        "Direct wins",
        f"**Make Direct win**: each of the three corrections has an RMSE over {CLEARLY - 1:.0%} larger.",
        lambda table: table["rmse"][CORRECTED].min() > CLEARLY * table["rmse"]["direct"],
        lambda table: _rmse(table, "direct", table["rmse"][CORRECTED].idxmin()),
        "What if there is nothing to correct?",
        "A correction brings errors of its own, from the weights, and here they outweigh any bias that it removes.",
        "Limits",
        "case=direct",
    ),
    "c_learner": Challenge(
        "The C-Learner loses",
        f"**Make the C-Learner lose to AIPW**: its RMSE is over {CLEARLY - 1:.0%} larger. This is the hard one.",
        lambda table: table["rmse"]["c_learner"] > CLEARLY * table["rmse"]["aipw"],
        lambda table: _rmse(table, "c_learner", "aipw"),
        "Measure mostly one narrow band, where the heights are steep.",
        "The C-Learner corrects by moving its line, which gives a multiple of AIPW's correction: here, a worse one.",
        "How_It_Works",
        "part=fits&k=1",
    ),
    "intervals": Challenge(
        "Every interval misses",
        f"**Make every interval miss**: Direct and the three corrections each have a coverage under {MISSING:.0%}.",
        lambda table: table["coverage"].max() < MISSING,
        lambda table: f"The best coverage is **{table['coverage'].max():.0%}**",
        "Can both models be wrong? Try fitted propensities, in Settings.",
        "An interval allows for the noise in the measured trees, and not for what the models get wrong about the rest.",
        "Limits",
        "case=coverage",
    ),
}


def measures(study: Study) -> pd.DataFrame:
    return study.summary().assign(wild=world.wild_share(study)).loc[list(JUDGED)]


def sets_passed(challenge: Challenge, plan: Plan, run: Callable[[Plan], Study]) -> int:
    """Of the plan's own surveys and those of the next seeds, up to the first set in which the goal is not met."""
    for passed in range(SETS):
        study = run(replace(plan, seed=(plan.seed + passed) % (MAX_SEED + 1)))
        if world.is_failing(study) or not challenge.is_met(measures(study)):
            return passed
    return SETS


def verdict(challenge: Challenge, study: Study, passed: int) -> str:
    if passed == SETS:
        return f"**Solved**, in each of {SETS} sets of {len(study.table)} surveys. {challenge.reason}"
    if world.is_failing(study):
        return "Not yet: too many surveys cannot be fitted."
    standing = challenge.standing(measures(study))
    if passed:
        return f"Nearly. {standing}, but the goal fails on other surveys, so that may be luck. Go further."
    return f"Not yet. {standing}. *Hint:* {challenge.hint}"
