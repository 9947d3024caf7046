"""A study cut into independent runs, whose variances agree only if the true one is finite."""

import pandas as pd

from clearner.formatting import for_each, in_prose, listed, number
from clearner.lab.commentary import NOTHING
from clearner.scenarios import BetaOverlap
from clearner.studies.results import Study

RUNS = 5  # into which the draws are cut; each has its own random numbers, as another seed would
AGREE = 2  # runs agree if their variances are within this factor
FRAME_ROWS = 800_000  # rows × draws at each value of a other than the chosen one
INTERVAL_ROWS = 200_000  # and in the view of the intervals, which takes two studies
INFINITE_UP_TO = {"aipw": 1, "tmle": 2}  # the a at and below which the variance is infinite, without truncation
OPENS_ON = ("aipw", "tmle", "c_learner")


def runs(study: Study) -> list[pd.DataFrame]:
    """The errors of each run. The few draws that are left over go to the last."""
    size = len(study.table) // RUNS
    return [study.errors.iloc[k * size : (k + 1) * size if k < RUNS - 1 else None] for k in range(RUNS)]


def disagreement(study: Study) -> pd.Series:
    """For each estimator, the largest of the runs' variances over the least; NaN unless each run has one."""
    variances = pd.DataFrame([run.var() for run in runs(study)])
    return variances.max(skipna=False) / variances.min()


def coverages(studies: list[Study]) -> list[float]:
    return [study.summary()["coverage"]["c_learner"] for study in studies]


def frame_draws(n: int, draws: int, view: str = "variance") -> int:
    return min(draws, (INTERVAL_ROWS if view == "intervals" else FRAME_ROWS) // n)


def caption(study: Study, draws: int) -> str:
    """`draws` are the page's, of which the study may hold only the first."""
    a, n = (study.settings["scenario"][key] for key in ("a", "n"))
    first = "first " if len(study.table) < draws else ""
    count = f"{first}{len(study.table):,} draws of {n:,} rows"
    return f"a = {a:g}: the mean of 1/π is {number(BetaOverlap(a=a).mean_weight)}; {count}"


def is_infinite(name: str, study: Study) -> bool:
    return not study.settings["truncate"] and study.settings["scenario"]["a"] <= INFINITE_UP_TO.get(name, 0)


def variance(study: Study) -> str:
    """How far apart the runs end. Runs that disagree do not prove a variance infinite, so the theory says which is."""
    apart = disagreement(study).dropna()
    if apart.empty:
        return NOTHING if study.errors.isna().all(axis=None) else "Too few draws could be fitted to compare the runs."
    text = f"Each line is the variance so far in one of five runs. They end apart by a factor of {for_each(apart, 2)}."
    if infinite := [in_prose(name) for name in apart.index if is_infinite(name, study)]:
        text += f" For {listed(infinite)} the variance is infinite, so sooner or later a run jumps again."
    if slow := [in_prose(name) for name in apart.index[apart >= AGREE] if _is_finite(name, study)]:
        text += f" For {listed(slow)} it is finite, but needs more draws."
    return text


def _is_finite(name: str, study: Study) -> bool:
    """By the theory, which needs bounded models. Where some draws have too few rows to fit, others' lines are wild."""
    return name in INFINITE_UP_TO and not is_infinite(name, study) and bool(study.errors[name].notna().all())


def coverage(studies: list[Study]) -> str:
    """Of the C-Learner, with the paper's interval and with that from its weights."""
    papers, weights = coverages(studies)
    if pd.isna(papers):
        return NOTHING
    return (
        f"The C-Learner's 95% interval contains the truth in **{papers:.0%}** of draws by the paper's formula, and in "
        f"**{weights:.0%}** when it comes from the weights that the C-Learner really puts on the outcomes."
    )
