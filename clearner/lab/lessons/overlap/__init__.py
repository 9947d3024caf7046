"""The overlap slider on Kang–Schafer."""

from clearner.lab.lessons.lesson import DEBIASED, Lesson, Preset, times_c_learner, within
from clearner.lab.lessons.overlap.studies import Shown, cured

FLIPPED = "flipped=true&propensity_covariates=true&n=1000"


def _repair_is_lost(shown: Shown) -> bool:
    worst, mean = shown.study.errors.abs().max(), shown.mae
    return bool(
        mean["tmle"] > mean["direct"] > 2 * mean[["aipw_sn", "c_learner"]].max()
        and worst["aipw_sn"] > worst["direct"]
        and worst["aipw"] > 2 * worst["direct"] > 2 * worst["c_learner"]
    )


LESSON = Lesson(
    title="Overlap",
    heading="As overlap shrinks, a few draws go wildly wrong",
    question="which fails first as c grows: Direct, or its corrections, such as AIPW and basic TMLE?",
    answer="The corrections. Both divide by π̂, a row's *estimated* chance of being treated, and as some π̂ approach "
    "zero a single row can outvote the rest. The C-Learner uses the same weights, but only to steer a refit.",
    presets=[
        Preset(
            "Coin toss",
            "c=0",
            "With treatment decided by a coin, the four corrected estimators' mean misses are within 5% of each other.",
            lambda shown: within(shown.mae[DEBIASED], 1.05),
        ),
        Preset(
            "Low overlap",
            "c=1.75",
            "AIPW's mean miss is over twice the C-Learner's, and basic TMLE's over a hundred times. Most of that comes "
            "from the wrong propensity model: switch it, and watch both pictures.",
            lambda shown: (times_c_learner(shown.mae)[["aipw", "tmle"]] > [2, 100]).all() and bool(cured(shown)),
        ),
        Preset(
            "Right model",
            "c=1.75&propensity_covariates=true",
            "The same draws with the right propensity model: AIPW's mean miss is under half of what it was, and basic "
            "TMLE's under a hundredth. What is left is partly ordinary noise, and partly rows that really are rare.",
            lambda shown: (
                (shown.other(propensity_covariates="distorted") / shown.mae)[["aipw", "tmle"]].gt([2, 100]).all()
            ),
        ),
        Preset(
            "Why correct at all",
            FLIPPED,
            "Now the *untreated* are seen, n is 1,000 and the propensity model is right. Direct's dots sit to one "
            "side, and every correction halves its miss. This is the case that the theory covers: one right model "
            "removes the bias as n grows. Drag c to 2.5.",
            lambda shown: (
                (shown.mae[DEBIASED] < shown.mae["direct"] / 2).all()
                and shown.study.errors["direct"].mean() > 0.9 * shown.mae["direct"]
            ),
        ),
        Preset(
            "Repair lost",
            f"{FLIPPED}&c=2.5",
            "Basic TMLE now misses by more than Direct, and AIPW's worst draw is over twice Direct's worst. AIPW-SN "
            "and the C-Learner keep the repair, halving Direct's mean miss; only the C-Learner has no wild draw.",
            _repair_is_lost,
        ),
        Preset(
            "More rows",
            "c=1.5&n=1000",
            "With both models wrong, more rows do not help: the C-Learner's mean miss grows, and AIPW's is over twice "
            "that. With the right propensity model they do help, and cut AIPW's by over a third.",
            lambda shown: (
                shown.mae["aipw"] / 2 > shown.mae["c_learner"] > shown.other(n=200)["c_learner"]
                and shown.other(propensity_covariates="true")["aipw"]
                < shown.other(propensity_covariates="true", n=200)["aipw"] * 2 / 3
            ),
        ),
        Preset(
            "Truncated",
            "c=1.75&truncate=0.05",
            "Raising every π̂ to at least 5% caps the weights at 20. AIPW and basic TMLE then come within 25% of the "
            "C-Learner. But you had to choose the cap.",
            lambda shown: (times_c_learner(shown.mae)[["aipw", "tmle"]] < 1.25).all(),
        ),
        Preset(
            "R's TMLE",
            "c=1.75&estimators=direct,aipw,aipw_sn,tmle,c_learner,tmle_r",
            "The TMLE that blows up is the basic one. With the safeguards of R's tmle package, TMLE is stable, and "
            "beats the C-Learner here.",
            lambda shown: times_c_learner(shown.mae)["tmle_r"] < 1,
        ),
    ],
)
