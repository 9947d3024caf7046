"""Estimators side by side, in one study or in a family of studies."""

from clearner.formatting import for_each, number
from clearner.lab.lessons.compare import families, large_samples
from clearner.lab.lessons.lesson import Lesson, Preset, mae
from clearner.lab.server.recordings import Recording, run
from clearner.studies.results import Study


def _one_right_model(studies: list[Study]) -> str:
    *one_right, neither = (study.errors.mean().abs() for study in studies)
    most = max(each["c_learner"] for each in one_right)
    return (
        f"With a right model, the size of the C-Learner's bias is at most {number(most, 2)}. With neither it is "
        f"{number(neither['c_learner'], 2)}, more than Direct's {number(neither['direct'], 2)}."
    )


def _one_curve(studies: list[Study]) -> str:
    sizes = large_samples.scaled(studies[-1]).std()
    limit = number(large_samples.VARIANCE**0.5)
    return f"At n = 3,200 the SD of √n × error is {for_each(sizes)}. The normal limit's is {limit}."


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
            lambda studies: (
                "With both models wrong and n = 1,000, the C-Learner's 95% interval covers the truth only "
                f"{studies[0].summary()['coverage']['c_learner']:.0%} of the time."
            ),
            lambda studies: studies[0].summary()["coverage"]["c_learner"] < 0.8,
        ),
        Preset(
            "One right model is enough",
            "view=models&c=0.5&n=1000",
            _one_right_model,
            lambda studies: (
                max(abs(study.errors["c_learner"].mean()) for study in studies[:3]) < 0.15
                and 2.5 > abs(studies[3].errors["c_learner"].mean()) > max(1.5, abs(studies[3].errors["direct"].mean()))
            ),
        ),
        Preset(
            "One curve",
            "view=theorem",
            _one_curve,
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
    views={
        "Errors": "view=errors",
        "Boosted trees": "learner=boosting",
        "Intervals": "n=1000&view=intervals",
        "Right and wrong models": "view=models&c=0.5&n=1000",
        "Large samples": "view=theorem",
    },
    recordings={"compare": Recording(lambda data, workers: run(families.slow_defaults(), workers))},
)
