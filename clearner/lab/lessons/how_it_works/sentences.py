"""What the pictures of /How_It_Works show, in words that hold for any draw."""

from clearner.formatting import for_each, in_prose, listed, number
from clearner.lab.lessons.how_it_works.dissect import Case

BLOWS_UP = {True: "aipw", False: "tmle"}  # at a row with a tiny propensity, by whether its outcome is observed


def weight(case: Case, observed: bool, level: float, symbol: str) -> str:
    name, (errors, weights) = BLOWS_UP[observed], case.responses[observed]
    if errors.loc[level].isna().all():
        return f"With row {case.row} in this arm, the draw cannot be fitted: too few outcomes are observed."
    if weights is None:
        return (
            f"The error is {for_each(errors.loc[level, [name, 'c_learner']])}. Only the linear learner's estimates are "
            "weighted sums of the outcomes, so these curves show errors, and not weights."
        )
    theirs, ours = (f"**{number(weights.loc[level, each], 2)}**" for each in (name, "c_learner"))
    if observed:
        text = f"Row {case.row} counts as {theirs} rows in AIPW, and as {ours} in the C-Learner."
        why = f"As {symbol} falls, AIPW's weight grows without bound. The C-Learner can at most fit the row exactly."
    else:
        text = (
            f"The outcome of row {case.row} is not observed, so AIPW gives it no weight. But basic TMLE adds "
            f"ε/{symbol} to its prediction, and so magnifies the rows that set ε: one counts as {theirs} rows."
        )
        why = f"As {symbol} falls, no other estimator moves."
    if case.truncated:
        why = f"Truncation is on, so below its level a smaller {symbol} changes nothing."
    return f"{text} {why}"


def removal(case: Case, removed: int) -> str:
    stage, name = case.stages[removed], in_prose(case.blame)
    gone = listed(map(str, case.gone(removed or 1)))
    without = f"Without rows {gone}" if removed > 1 else f"Without row {gone}"
    if stage.guilty.empty or stage.errors.isna()[case.blame]:
        return f"{without}, too few rows are left to fit."
    row, worst = stage.guilty.index[0], stage.guilty.iloc[0]
    correction = stage.errors[case.blame] - stage.errors["direct"]
    adds = f"adds **{number(worst['adds'])}**"
    if removed:
        return (
            f"{without}, {name}'s error is **{number(stage.errors[case.blame])}**, where it was "
            f"{number(case.errors[case.blame])}. Next comes row {row}, which {adds}."
        )
    how = (
        f"its prediction is moved by {number(worst['move'])}"
        if case.blame == "tmle"
        else f"a weight of {number(worst['weight'])} times a residual of {number(worst['residual'])}"
    )
    return (
        f"Row {row} alone {adds} to Direct in {name}: {how}, over {len(case.rows):,} rows. All the other rows together "
        f"add {number(correction - worst['adds'])}. Remove it, and the regressions are refitted."
    )
