"""The paper's variance theorem, with known Beta propensities."""

from clearner.lab.lessons.lesson import Guess, Lesson, Preset
from clearner.lab.lessons.variance.runs import AGREE, coverages, disagreement

LESSON = Lesson(
    title="Variance",
    heading="With right models too, rare rows can make the variance infinite",
    opening="a=3",
    guesses={
        "variance": Guess(
            "no model is wrong here. The C-Learner uses the same π as AIPW. As a falls, does it blow up too?",
            "No. AIPW's variance grows with the mean of 1/π, which is infinite for a ≤ 1. The C-Learner only averages "
            "a line's predictions, and no weight can pull that line further than through its own row.",
        ),
        "errors": Guess(
            "as a falls, whose worst draw flies out first?",
            "Basic TMLE's. It divides by every row's π, and AIPW only by a treated row's.",
        ),
        "intervals": Guess(
            "the C-Learner's variance stays finite as a falls. Do its 95% intervals keep covering?",
            "Not by the paper's formula, which is for good overlap. Intervals from its own weights nearly do.",
        ),
    },
    presets=[
        Preset(
            "Good overlap",
            "a=3",
            "With a = 3 rare rows are few, and there is no trouble: every estimator's five runs agree.",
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
        "Five runs": "a=3",
        "Every draw": "view=errors&a=3",
        "Intervals": "view=intervals&a=3",
    },
)
