"""Worlds to build, and the judge of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from clearner.fitting.method import MAX_SEED
from clearner.formatting import for_each, in_prose, number
from clearner.lab.lessons.playground import world
from clearner.lab.lessons.playground.sentences import BLOWING_UP, DIGITS
from clearner.lab.lessons.playground.world import JUDGED
from clearner.studies.plan import Plan
from clearner.studies.results import Study

SETS = 10  # of surveys, in each of which a goal must be met; a world on the border passes once in 1,024 times
CLEARLY, MISSING = 1.02, 0.1  # a ratio of RMSEs, and a coverage
CORRECTED = list(JUDGED[1:])


class Challenge(NamedTuple):
    label: str
    goal: str
    is_met: Callable[[pd.DataFrame], bool]  # by a study's `world.measures`
    standing: Callable[[pd.DataFrame], str]  # the figures that decide that
    hint: str
    reason: str
    page: str  # of its lesson
    address: str


def _wild(table: pd.DataFrame, name: str) -> str:
    own, direct = (number(table["rmse"][each], DIGITS) for each in (name, "direct"))
    wild = table["wild"][name]
    return f"For {in_prose(name)} that happens in **{wild:.1%}**, and its RMSE is **{own}** against Direct's {direct}"


def _rmse(table: pd.DataFrame, *names: str) -> str:
    return f"The RMSE is {for_each(table['rmse'][list(names)], DIGITS + 1)}"


CHALLENGES = {
    "aipw": Challenge(
        "AIPW blows up",
        f"**Make AIPW blow up.** {BLOWING_UP}",
        lambda table: table["blows_up"]["aipw"],
        lambda table: _wild(table, "aipw"),
        "AIPW adds weight × residual, and a tree that is never measured adds nothing.",
        "At times a tree with a small propensity is measured, and AIPW multiplies its residual by its large weight.",
        "How_It_Works",
        "part=weight&pi=0.5",
    ),
    "tmle": Challenge(
        "Only basic TMLE blows up",
        f"**Make basic TMLE blow up while AIPW does not.** {BLOWING_UP}",
        lambda table: table["blows_up"]["tmle"] and not table["blows_up"]["aipw"],
        lambda table: _wild(table, "aipw" if table["blows_up"]["tmle"] else "tmle"),
        "AIPW needs a large residual to blow up. Does basic TMLE?",
        "Basic TMLE divides by the propensity of every tree, measured or not, and AIPW only by those of measured ones.",
        "Start",
        "step=tmle",
    ),
    "direct": Challenge(
        "Direct wins",
        f"**Make Direct win**: AIPW, basic TMLE and the C-Learner each have an RMSE over {CLEARLY - 1:.0%} larger.",
        lambda table: table["rmse"][CORRECTED].min() > CLEARLY * table["rmse"]["direct"],
        lambda table: _rmse(table, "direct", table["rmse"][CORRECTED].idxmin()),
        "What if there is nothing to correct?",
        "A correction brings errors of its own, from the weights, and here they outweigh any bias that it removes.",
        "Limits",
        "case=direct",
    ),
    "c_learner": Challenge(
        "C-Learner loses",
        f"**Make the C-Learner lose to AIPW**: its RMSE is over {CLEARLY - 1:.0%} larger. This is the hard one.",
        lambda table: table["rmse"]["c_learner"] > CLEARLY * table["rmse"]["aipw"],
        lambda table: _rmse(table, "c_learner", "aipw"),
        "Dig one deep valley. Measure nearly every tree there, and 1 in 100 elsewhere.",
        "The C-Learner can correct only by moving a straight line, which here over- or undershoots AIPW's correction.",
        "How_It_Works",
        "part=fits&k=1",
    ),
    "intervals": Challenge(
        "Every interval misses",
        f"**Make every interval miss**: Direct, AIPW, basic TMLE and the C-Learner all cover under {MISSING:.0%}.",
        lambda table: table["coverage"].max() < MISSING,
        lambda table: f"The best coverage is **{table['coverage'].max():.0%}**",
        "Hide a bend where no tree is measured, or bend the propensities and fit them, in Settings.",
        "An interval allows neither for the models' bias, nor for the heavy trees that its survey happened to miss.",
        "Limits",
        "case=coverage",
    ),
}


def _judged(study: Study) -> pd.DataFrame:
    return world.measures(study).loc[list(JUDGED)]


def sets_passed(challenge: Challenge, plan: Plan, run: Callable[[Plan], Study]) -> int:
    """Of the plan's own surveys and those of the next seeds, up to the first set in which the goal is not met."""
    for passed in range(SETS):
        study = run(replace(plan, seed=(plan.seed + passed) % (MAX_SEED + 1)))
        if world.is_failing(study) or not challenge.is_met(_judged(study)):
            return passed
    return SETS


def verdict(challenge: Challenge, study: Study, passed: int, is_edited: bool) -> str:
    if passed == SETS:
        return f"**Solved**, in each of {SETS} sets of {len(study.table)} surveys. {challenge.reason}"
    if world.is_failing(study):
        return "Not yet: too many surveys cannot be fitted."
    standing = challenge.standing(_judged(study))
    hint = "Changed trees do not count here. Drag the squares." if is_edited else challenge.hint
    if passed:
        return f"Nearly. {standing}, but that may be luck: other surveys miss the goal. *Hint:* {hint}"
    return f"Not yet. {standing}. *Hint:* {hint}"
