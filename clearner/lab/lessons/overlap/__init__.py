"""The overlap slider on Kang–Schafer."""

from clearner.formatting import number
from clearner.lab.lessons.lesson import DEBIASED, Guess, Lesson, Preset, times_c_learner
from clearner.lab.lessons.overlap.studies import Shown, changes, cured, record
from clearner.lab.server.recordings import Recording

FLIPPED = "flipped=true&propensity_covariates=true&n=1000"
WILD = ["aipw", "tmle"]


def _corrections_part(shown: Shown) -> bool:
    sizes = shown.study.errors.abs()
    worst, wins = sizes.max(), sizes.lt(sizes["direct"], axis=0).mean()
    return bool(
        shown.mae["tmle"] > shown.mae["direct"] > 2 * shown.mae[["aipw_sn", "c_learner"]].max()
        and wins[["aipw", "aipw_sn", "c_learner"]].min() > 0.5
        and worst["aipw_sn"] > worst["direct"]
        and worst["aipw"] > 2 * worst["direct"] > 2 * worst["c_learner"]
    )


def _times(shown: Shown, name: str) -> str:
    return number(times_c_learner(shown.mae)[name], 2)


LESSON = Lesson(
    title="Overlap",
    heading="As overlap shrinks, a few draws go wildly wrong",
    opening="c=0",
    guesses={
        "errors": Guess(
            "which fails first as c grows: Direct, or its corrections?",
            "The corrections. AIPW and basic TMLE divide by π̂, a row's *estimated* propensity, and as some π̂ approach "
            "zero a single row can outvote the rest. The C-Learner uses the same weights, but only to steer a refit.",
        ),
        "data": Guess(
            "as c grows, will the observed outcomes still average the true mean?",
            "No. One hidden covariate both raises the outcome and makes treatment rare. That is *confounding*.",
        ),
        "models": Guess(
            "as c grows, which rows' weights does the wrong propensity model spoil most?",
            "Those whose propensity is already small. There a small error in π̂ multiplies the weight many times.",
        ),
    },
    presets=[
        Preset(
            "Low overlap",
            "c=1.75",
            lambda shown: (
                f"AIPW's MAE is {_times(shown, 'aipw')} times the C-Learner's, and basic TMLE's is "
                f"{_times(shown, 'tmle')} times. Most of that comes from the wrong propensity model."
            ),
            lambda shown: (times_c_learner(shown.mae)[WILD] > [2, 100]).all() and bool(cured(shown)),
        ),
        Preset(
            "Right propensity model",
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
                f"From the untreated rows, Direct's luck ends: its MAE is {number(shown.mae['direct'])}. With a right "
                f"propensity model, every corrected MAE is at most {number(shown.mae[DEBIASED].max())}."
            ),
            lambda shown: (
                (shown.mae[DEBIASED] < shown.mae["direct"] / 2).all()
                and shown.study.errors["direct"].mean() > 0.9 * shown.mae["direct"]
            ),
        ),
        Preset(
            "Which correction lasts",
            f"{FLIPPED}&c=2.5",
            "Basic TMLE now loses to Direct. The other three usually beat it, but only the C-Learner has no wild draw.",
            _corrections_part,
        ),
    ],
    views={
        "Many draws": "c=0",
        "The data": "view=data&c=0",
        "The wrong models": "view=models&c=0",
        "Right propensity model": "c=1.75&propensity_covariates=true",
        "Why correct at all": FLIPPED,
        "Which correction lasts": f"{FLIPPED}&c=2.5",
    },
    recordings={"overlap": Recording(record)},
)
