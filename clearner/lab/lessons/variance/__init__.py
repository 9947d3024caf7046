"""The paper's variance theorem, with known Beta propensities."""

from clearner.lab.lessons.lesson import Lesson, Preset
from clearner.lab.lessons.variance.runs import AGREE, coverages, disagreement

LESSON = Lesson(
    title="Variance",
    heading="With right models too, rare rows can make the variance infinite",
    question="in this simulation no model is wrong. Can AIPW and basic TMLE still blow up?",
    answer="Yes. On Overlap, knowing π cured most of the blow-up. Here nothing is wrong, but rows with π near zero are "
    "far more common. AIPW's variance grows with the mean of 1/π, which is infinite for a ≤ 1.",
    presets=[
        Preset(
            "Good overlap",
            "a=3",
            "With a = 3 rare rows are few, and the trouble is gone: every estimator's five runs agree.",
            lambda study: (disagreement(study) < 1.5).all(),
        ),
        Preset(
            "TMLE goes first",
            "a=1.2",
            "Basic TMLE's variance is already infinite, and its runs are the farthest apart. It divides by π on "
            "untreated rows too, and the rarest rows are among those.",
            lambda study: disagreement(study)["tmle"] > max(AGREE, disagreement(study)["aipw"]),
        ),
        Preset(
            "20,000 draws",
            "a=0.5&draws=20000",
            "More draws bring the C-Learner's runs together, but not AIPW's or basic TMLE's: each of those is set by "
            "its own worst draw.",
            lambda study: (
                disagreement(study)["c_learner"] < 1.25 and (disagreement(study)[["aipw", "tmle"]] > AGREE).all()
            ),
        ),
        Preset(
            "Stable, but too sure",
            "view=intervals&a=0.3",
            lambda studies: (
                f"A finite variance is not a valid interval: the paper's covers only {coverages(studies)[0]:.0%} here."
            ),
            lambda studies: coverages(studies)[0] < 0.65 and coverages(studies)[1] > 0.9,
        ),
    ],
    views={
        "Five runs": "a=0.5",
        "Every draw": "view=errors",
        "Intervals": "view=intervals&a=0.3",
    },
)
