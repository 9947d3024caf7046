"""What the pictures of /How_It_Works show, in words that hold for any draw."""

from clearner.lab.formatting import in_prose, listed, number
from clearner.lab.lessons.how_it_works.dissect import Case
from clearner.lab.lessons.how_it_works.toy import Toy


def weight(case: Case, level: float, symbol: str) -> str:
    name = "aipw" if case.row_is_observed else "tmle"
    if case.weights is None:
        now = case.response.loc[level]
        return (
            f"The error is **{number(now[name])}** for {in_prose(name)}, and **{number(now['c_learner'])}** for the "
            "C-Learner. Only the linear learner's estimates are weighted sums of the outcomes, so these curves show "
            "errors, and not weights."
        )
    now = case.weights.loc[level]
    if case.row_is_observed:
        subject = f"Row {case.row}"
        other = "level off: the C-Learner's fit can at most pass through the row, however hard it is pulled"
    else:
        subject = f"Row {case.row} has no outcome, so its prediction is built from other rows. The heaviest"
        other = f"stay put, since they never divide by an unseen row's {symbol}"
    text = (
        f"{subject} counts as **{number(now[name], 2)}** rows in {in_prose(name)}, and as "
        f"**{number(now['c_learner'], 2)}** in the C-Learner."
    )
    if case.truncated:
        return f"{text} Truncation is on, so below its level a smaller {symbol} changes nothing."
    return f"{text} As {symbol} falls, {in_prose(name)}'s weight grows without bound. The others {other}."


def removal(case: Case, removed: int) -> str:
    stage, name = case.stages[removed], in_prose(case.blame)
    without = f"Without row{'s' * (removed > 1)} {listed(map(str, case.gone(removed or 1)))}"
    if stage.guilty.empty or stage.errors.isna()[case.blame]:
        return f"{without}, too few rows are left to fit."
    row, worst = stage.guilty.index[0], stage.guilty.iloc[0]
    correction = stage.errors[case.blame] - stage.errors["direct"]
    adds = f"adds **{number(worst['adds'])}** to a correction of {number(correction)}"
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
        f"Row {row} alone {adds} in {name}: {how}, over {len(case.rows):,} rows. Remove it, and the regressions are "
        "refitted; the other rows keep their propensities."
    )


def corrections(example: Toy) -> str:
    return (
        "Each changes the dotted regression until its weighted residuals add up to zero, which is *the constraint*. "
        "They differ in **which changes they allow**. On the right every point is a line, and the C-Learner is the "
        f"best fit that meets the constraint. The true mean is {number(example.y.mean())}."
    )
