"""The overlap slider on Kang–Schafer."""

from clearner.formatting import number
from clearner.lab.lessons.lesson import DEBIASED, Lesson, Preset, times_c_learner, within
from clearner.lab.lessons.overlap.studies import Shown, changes, cured, record
from clearner.lab.server.recordings import Recording

FLIPPED = "flipped=true&propensity_covariates=true&n=1000"
WILD = ["aipw", "tmle"]


def _repair_is_lost(shown: Shown) -> bool:
    worst, mean = shown.study.errors.abs().max(), shown.mae
    return bool(
        mean["tmle"] > mean["direct"] > 2 * mean[["aipw_sn", "c_learner"]].max()
        and worst["aipw_sn"] > worst["direct"]
        and worst["aipw"] > 2 * worst["direct"] > 2 * worst["c_learner"]
    )


def _more_rows(shown: Shown) -> str:
    wrong = changes(shown.other(n=200), shown.mae[["c_learner"]])
    few, many = (shown.other(propensity_covariates="true", n=n) for n in (200, 1000))
    return (
        f"With both models wrong, five times the rows do not help: the MAE goes {wrong}. With the right propensity "
        f"model they do, taking it {changes(few, many[['aipw']])}."
    )


def _times(shown: Shown, name: str) -> str:
    return number(times_c_learner(shown.mae)[name], 2)


LESSON = Lesson(
    title="Overlap",
    heading="As overlap shrinks, a few draws go wildly wrong",
    question="which fails first as c grows: Direct, or its corrections?",
    answer="The corrections. AIPW and basic TMLE divide by π̂, a row's *estimated* propensity, and as some π̂ approach "
    "zero a single row can outvote the rest. The C-Learner uses the same weights, but only to steer a refit.",
    presets=[
        Preset(
            "Coin toss",
            "c=0",
            lambda shown: (
                "With treatment decided by a coin, the four corrections agree: their MAEs run from "
                f"{number(shown.mae[DEBIASED].min())} to {number(shown.mae[DEBIASED].max())}."
            ),
            lambda shown: within(shown.mae[DEBIASED], 1.05),
        ),
        Preset(
            "Low overlap",
            "c=1.75",
            lambda shown: (
                f"AIPW's MAE is {_times(shown, 'aipw')} times the C-Learner's, and basic TMLE's "
                f"{_times(shown, 'tmle')} times. Most of that comes from the wrong propensity model."
            ),
            lambda shown: (times_c_learner(shown.mae)[WILD] > [2, 100]).all() and bool(cured(shown)),
        ),
        Preset(
            "Cause removed",
            "c=1.75&propensity_covariates=true",
            lambda shown: (
                "On the same draws, the right propensity model takes the MAE "
                f"{changes(shown.other(propensity_covariates='distorted'), shown.mae[WILD])}. What is left is noise, "
                "and rows that really are rare."
            ),
            lambda shown: (shown.other(propensity_covariates="distorted") / shown.mae)[WILD].gt([2, 100]).all(),
        ),
        Preset(
            "Why correct at all",
            FLIPPED,
            lambda shown: (
                f"Flipped, Direct's luck ends: its MAE is {number(shown.mae['direct'])}, and no correction's is over "
                f"{number(shown.mae[DEBIASED].max())}. This is the case that the theory covers: the propensity model "
                "is right, which removes the bias as n grows. At c = 2.5 the corrections part ways."
            ),
            lambda shown: (
                (shown.mae[DEBIASED] < shown.mae["direct"] / 2).all()
                and shown.study.errors["direct"].mean() > 0.9 * shown.mae["direct"]
            ),
        ),
        Preset(
            "Repair lost",
            f"{FLIPPED}&c=2.5",
            lambda shown: (
                f"Basic TMLE's MAE is now above Direct's {number(shown.mae['direct'])}, and AIPW's worst draw is far "
                "out. AIPW-SN and the C-Learner keep the repair, and only the C-Learner has no wild draw."
            ),
            _repair_is_lost,
        ),
        Preset(
            "More rows",
            "c=1.5&n=1000",
            _more_rows,
            lambda shown: (
                shown.mae["aipw"] / 2 > shown.mae["c_learner"] > shown.other(n=200)["c_learner"]
                and shown.other(propensity_covariates="true")["aipw"]
                < shown.other(propensity_covariates="true", n=200)["aipw"] * 2 / 3
            ),
        ),
        Preset(
            "Truncated",
            "c=1.75&truncate=0.05",
            "Raising every π̂ to at least 5% caps the weights at 20, and the blow-up is gone. But you had to choose "
            "the cap.",
            lambda shown: (times_c_learner(shown.mae)[WILD] < 1.25).all(),
        ),
        Preset(
            "R's TMLE",
            "c=1.75&estimators=direct,aipw,aipw_sn,tmle,c_learner,tmle_r",
            lambda shown: (
                "With the safeguards of R's tmle package, TMLE is stable, and beats the C-Learner here: its MAE is "
                f"{number(shown.mae['tmle_r'])}."
            ),
            lambda shown: times_c_learner(shown.mae)["tmle_r"] < 1,
        ),
    ],
    views={
        "The data": "view=data",
        "The wrong models": "view=models",
        "Many draws": "c=1.75",
        "Right model": "c=1.75&propensity_covariates=true",
        "Why correct at all": FLIPPED,
        "Repair lost": f"{FLIPPED}&c=2.5",
        "Truncated": "c=1.75&truncate=0.05",
        "R's TMLE": "c=1.75&estimators=direct,aipw,aipw_sn,tmle,c_learner,tmle_r",
    },
    recordings={"overlap": Recording(record)},
)
