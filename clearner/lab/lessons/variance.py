"""The paper's variance theorem, with known Beta propensities."""

from typing import NamedTuple

import pandas as pd

from clearner.lab.commentary import NOTHING
from clearner.lab.formatting import in_prose, listed, number
from clearner.lab.lessons.stop import Preset, Stop
from clearner.scenarios import BetaOverlap
from clearner.studies.results import Study

RUNS = 5  # into which the draws are cut; each has its own random numbers, as another seed would
AGREE = 2  # runs agree if their variances are within this factor
FRAME_ROWS = 800_000  # rows × draws at each value of a other than the chosen one
INTERVAL_ROWS = 200_000  # and in the view of the intervals, which takes two studies


class Theory(NamedTuple):
    infinite_up_to: float  # the variance is infinite for this a and below
    seen_from: float  # from this a down, the runs disagree on at least nine of ten seeds, at the default settings


THEORY = {"tmle": Theory(2, 1.2), "aipw": Theory(1, 0.7)}


def runs(study: Study) -> list[pd.DataFrame]:
    """The errors of each run. The few draws that are left over go to the last."""
    size = len(study.table) // RUNS
    return [study.errors.iloc[k * size : (k + 1) * size if k < RUNS - 1 else None] for k in range(RUNS)]


def disagreement(study: Study) -> pd.Series:
    """For each estimator, the largest of the runs' variances over the least; NaN unless each run has one."""
    variances = pd.DataFrame([run.var() for run in runs(study)])
    return variances.max(skipna=False) / variances.min()


def _coverage(studies: list[Study]) -> list[float]:
    return [study.summary()["coverage"]["c_learner"] for study in studies]


STOP = Stop(
    title="Variance",
    heading="A second cause: truly rare rows can make the variance infinite",
    question="take away the first cause, wrong models. Can AIPW and basic TMLE still blow up?",
    answer="Yes. On Overlap, knowing π cured most of the blow-up. Here nothing is wrong, but rows with π near zero are "
    "far more common. AIPW's variance grows with the mean of 1/π, which is infinite for a ≤ 1.",
    presets=[
        Preset(
            "Good overlap",
            "a=3",
            "With a = 3 rare rows are few, and the trouble is gone: every estimator's five runs end within 50% of each "
            "other.",
            lambda study: (disagreement(study) < 1.5).all(),
        ),
        Preset(
            "TMLE goes first",
            "a=1.2",
            "Basic TMLE's runs already disagree, and by more than AIPW's, whose variance is still finite. TMLE "
            "divides by π on untreated rows too, and the rarest rows are among those.",
            lambda study: disagreement(study)["tmle"] > max(AGREE, disagreement(study)["aipw"]),
        ),
        Preset(
            "20,000 draws",
            "a=0.5&draws=20000",
            "More draws do not help. The C-Learner's runs now end within 25% of each other. AIPW's and basic TMLE's "
            "still do not agree: each is set by its own worst draw.",
            lambda study: (
                disagreement(study)["c_learner"] < 1.25 and (disagreement(study)[["aipw", "tmle"]] > AGREE).all()
            ),
        ),
        Preset(
            "Stable, but too sure",
            "view=intervals&a=0.3",
            "A finite variance is not a valid interval. The paper's covers the truth under 65% of the time here, and "
            "the one from the C-Learner's real weights over 90%.",
            lambda studies: _coverage(studies)[0] < 0.65 and _coverage(studies)[1] > 0.9,
        ),
    ],
)


def frame_draws(n: int, draws: int, view: str = "variance") -> int:
    return min(draws, (INTERVAL_ROWS if view == "intervals" else FRAME_ROWS) // n)


def rough_draws(draws: int) -> int:
    """To show until the frames of so many `draws` are ready. Each run needs twenty for a line."""
    return max(20 * RUNS, draws // 16)


def caption(a: float, draws: int, of: int) -> str:
    count = f"{'first ' * (draws < of)}{draws:,} draws"
    return f"a = {a:g}: the mean of 1/π is {number(BetaOverlap(a=a).mean_weight)}; {count}"


def variance(study: Study) -> str:
    """Whose runs agree: the mark of a variance that has settled."""
    apart = disagreement(study).dropna()
    if apart.empty:
        return NOTHING if study.errors.isna().all(axis=None) else "Too few draws could be fitted to compare the runs."
    agree = [in_prose(name) for name in apart.index[apart < AGREE]]
    differ = [f"**{number(ratio, 2)}** for {in_prose(name)}" for name, ratio in apart[apart >= AGREE].items()]
    text = "Each line is the variance so far in one of five runs. If it is finite they come to agree, perhaps slowly."
    if not differ:
        return f"{text} Here they do, within a factor of {number(apart.max(), 2)}."
    text += f" They do for {listed(agree)}, but" if agree else " Here they"
    return f"{text} end apart by a factor of {listed(differ)}."


def coverage(studies: list[Study]) -> str:
    """Of the C-Learner, with the paper's interval and with that from its weights."""
    papers, weights = _coverage(studies)
    if pd.isna(papers):
        return NOTHING
    return (
        f"The C-Learner's 95% interval contains the truth in **{papers:.0%}** of draws by the paper's formula, and in "
        f"**{weights:.0%}** when it comes from the weights that the C-Learner really puts on the outcomes."
    )
