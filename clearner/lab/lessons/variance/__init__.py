"""The paper's variance theorem, with known Beta propensities."""

from clearner.lab.lessons.lesson import Lesson, Preset
from clearner.lab.lessons.variance.runs import AGREE, coverages, disagreement

LESSON = Lesson(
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
            lambda studies: coverages(studies)[0] < 0.65 and coverages(studies)[1] > 0.9,
        ),
    ],
)
