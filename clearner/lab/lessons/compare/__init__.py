"""Estimators side by side, in one study or in a family of studies."""

from clearner.formatting import for_each, number
from clearner.lab.lessons.compare import families, large_samples
from clearner.lab.lessons.compare.fixes import Fixes
from clearner.lab.lessons.lesson import Guess, Lesson, Preset, mae
from clearner.lab.server.recordings import Recording, run
from clearner.studies.results import Study

RIVALS_WIN = "view=fixes&threshold=0.1&flipped=false&propensity_covariates=distorted&c=1.75&n=200"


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


def _the_price(found: Fixes) -> str:
    ours, theirs = (found.rivals.loc[name] for name in ("c_learner", "aipw_sn"))
    return (
        f"The C-Learner buys its small variance with some bias: an SD of {number(ours['sd'])} against AIPW-SN's "
        f"{number(theirs['sd'])}, for a bias of {number(ours['bias'], 2)} against {number(theirs['bias'], 2)}."
    )


def _a_good_threshold(found: Fixes) -> str:
    truncated, trimmed = (number(path["rmse"][0.01]) for path in (found.truncated, found.trimmed))
    ours = number(found.rivals["rmse"]["c_learner"])
    return (
        f"Well chosen, truncation has an RMSE of {truncated} and trimming {trimmed}. The C-Learner has {ours} unaided."
    )


LESSON = Lesson(
    title="Compare",
    heading="Judge an estimator by its bias, its variance and its intervals",
    opening="view=fixes",
    guesses={
        "fixes": Guess(
            "one threshold is best here. Is the same one best on other data?",
            "No. Where Direct happens to be right, the largest threshold is best. And on real data nobody knows the "
            "truth, so nobody can draw these curves.",
        ),
        "errors": Guess(
            "with boosted trees in place of a line, does Direct still need correcting?",
            "Yes. A line's errors happen to cancel here, and those of trees do not.",
        ),
        "theorem": Guess(
            "if overlap fails, which of the three strays furthest from the curve?",
            "Basic TMLE, and further as n grows. Without overlap none is efficient, and the choice matters at any n.",
        ),
    },
    presets=[
        Preset(
            "The price",
            "view=fixes",
            _the_price,
            lambda found: (
                found.rivals["sd"]["c_learner"] < 0.7 * found.rivals["sd"]["aipw_sn"]
                and found.rivals["bias"]["c_learner"] > abs(found.rivals["bias"]["aipw_sn"])
            ),
            "fixes",
        ),
        Preset(
            "A good threshold",
            "view=fixes&threshold=0.01",
            _a_good_threshold,
            lambda found: 0.005 <= found.best <= 0.025,
            "fixes",
        ),
        Preset(
            "Too high",
            "view=fixes&threshold=0.1",
            lambda found: (
                "A common threshold, and most of Direct's bias is back. Truncated, AIPW's 95% interval covers "
                f"{found.truncated['coverage'][0.1]:.0%} of the time."
            ),
            lambda found: found.truncated["bias"][0.1] > found.rivals["bias"]["direct"] / 2,
            "fixes",
        ),
        Preset(
            "Rivals win",
            RIVALS_WIN,
            "Truncation, calibration and R's TMLE all beat the C-Learner. With a wrong π̂ and a lucky Direct, less "
            "correction is better.",
            lambda found: (
                max(found.truncated["rmse"][0.1], *found.rivals["rmse"][["direct", "aipw_iso", "tmle_r"]])
                < found.rivals["rmse"]["c_learner"]
            ),
            "fixes",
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
        "The usual fixes": "view=fixes",
        "Rivals win": RIVALS_WIN,
        "Boosted trees": "learner=boosting",
        "Right and wrong models": "view=models&c=0.5&n=1000",
        "Large samples": "view=theorem",
    },
    recordings={"compare": Recording(lambda data, workers: run(families.slow_defaults(), workers))},
)
