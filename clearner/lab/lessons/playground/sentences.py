"""What happened in the playground's world, whichever world it is."""

from collections.abc import Sequence

import pandas as pd

from clearner.formatting import in_prose, least, listed, number, signed
from clearner.lab.lessons.playground import world
from clearner.lab.lessons.playground.world import Fit, Trees
from clearner.studies.results import Study

DIGITS = 2  # here and in the figure
FEW = 15  # measured trees in a survey
BLOWING_UP = (
    f"To *blow up* is to be over {world.WILD:g} m worse than Direct, in {world.OFTEN:.0%} of surveys or in RMSE."
)
KEY = (
    f"{BLOWING_UP} *SD* is the standard deviation. *Coverage* is the share of 95% intervals that contain the truth, "
    "and under low overlap it falls short even with right models. AIPW has no curve: it corrects Direct's average. "
    "Unlike on Start, each survey has new trees."
)


def many_surveys(study: Study, shown: Sequence[str], trees: Trees) -> str:
    if world.is_failing(study):
        return failing(study, trees)
    table = world.measures(study).loc[list(shown)]
    clauses = [f"Direct's bias is {metres(table['bias']['direct'])}"] if "direct" in shown else []
    if blown := [in_prose(name) for name in table.index[table["blows_up"]]]:
        clauses.append(f"**{listed(blown)} {'blows' if len(blown) == 1 else 'blow'} up**")
    else:
        clauses.append("no estimator blows up")
    if (coverage := table["coverage"].max()) < 0.5:
        clauses.append(f"the best coverage is only **{coverage:.0%}**")
    rmse, best = least(table["rmse"], DIGITS)
    clauses.append(f"and the least root mean squared error (RMSE) is {rmse} m, for {best}")
    return f"Here {'; '.join(clauses)}."


def failing(study: Study, trees: Trees) -> str:
    count, expected = f"{len(study.failures)} of {len(study.table)} surveys", trees.propensity.sum()
    if expected < FEW:
        return (
            f"**Too few trees are measured**, about {number(expected, DIGITS)} a survey, so {count} cannot be fitted. "
            "Raise a propensity, or add trees."
        )
    return f"**{count} cannot be fitted**, mostly because {study.failures.mode()[0]}."


def one_survey(fit: Fit, shown: Sequence[str], is_edited: bool) -> str:
    """Who follows the trees that were changed."""
    if fit.errors[list(shown)].isna().any():
        return f"The one survey cannot be fitted: {fit.failure}."
    moves: pd.Series = (fit.errors - fit.before)[list(shown)].dropna().round(2)
    if not is_edited or moves.empty:
        return ""
    if not moves.any():
        return "Your changes to the trees move no estimate. The height of a tree that is not measured plays no part."
    followers = listed(f"{in_prose(name)} by **{metres(move)}**" for name, move in moves.items())
    return f"Your changes to the trees move {followers}."


def metres(value: float) -> str:
    return f"{signed(value, DIGITS)}\N{NO-BREAK SPACE}m"
