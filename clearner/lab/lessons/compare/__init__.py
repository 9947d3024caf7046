"""Estimators side by side, in one study or in a family of studies."""

from clearner.lab.lessons.compare import large_samples
from clearner.lab.lessons.lesson import Lesson, Preset, mae

LESSON = Lesson(
    title="Compare",
    heading="Judge an estimator by more than its average",
    question="can an estimator have small errors and still give intervals that mislead?",
    answer="Yes. With both models wrong, the C-Learner's errors stay small but keep to one side. More rows narrow the "
    "intervals around the wrong value, so coverage *falls* as n grows.",
    presets=[
        Preset(
            "Intervals that mislead",
            "n=1000&view=intervals",
            "With both models wrong and n = 1,000, the C-Learner's 95% interval covers the truth less than 80% of the "
            "time.",
            lambda studies: studies[0].summary()["coverage"]["c_learner"] < 0.8,
        ),
        Preset(
            "One right model is enough",
            "view=models&c=0.5&n=1000",
            "The C-Learner's bias is under 0.15 whenever one model is right, and about 2, more than Direct's, when "
            "both are wrong.",
            lambda studies: (
                max(abs(study.errors["c_learner"].mean()) for study in studies[:3]) < 0.15
                and 2.5 > abs(studies[3].errors["c_learner"].mean()) > max(1.5, abs(studies[3].errors["direct"].mean()))
            ),
        ),
        Preset(
            "One curve",
            "view=theorem",
            "At n = 3,200 each of the three has a spread within 10% of the theorem's, and the gap between them is "
            "under a quarter of what it was at n = 50.",
            lambda studies: (
                (large_samples.scaled(studies[-1]).std() / large_samples.VARIANCE**0.5).between(0.9, 1.1).all()
                and large_samples.typical_range(studies[-1]) < large_samples.typical_range(studies[0]) / 4
            ),
        ),
        Preset(
            "Boosted trees",
            "learner=boosting",
            "With trees, Direct is biased, and the C-Learner has the smallest mean absolute error of all.",
            lambda studies: mae(studies[0]).idxmin() == "c_learner" and studies[0].errors["direct"].mean() < -2,
        ),
    ],
)
