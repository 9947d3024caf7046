"""The overlap slider on Kang–Schafer."""

from clearner.core.arrays import Array, Mask
from clearner.lab.lessons.stop import DEBIASED, Preset, Stop, mae, times_c_learner, within
from clearner.studies.plan import Plan

STOP = Stop(
    title="Overlap",
    heading="As overlap shrinks, a few draws go wildly wrong",
    question="which fails first as c grows, the estimator with no correction or the ones built to correct it?",
    answer="The corrected ones. AIPW and TMLE repair Direct with weights 1/π̂, and as some π̂ approach zero a single row "
    "can outvote the rest. The C-Learner uses the same weights, but only to steer a refit of the model.",
    presets=[
        Preset(
            "Coin toss",
            "c=0",
            "With treatment decided by a coin, the four corrected estimators are within 2% of each other.",
            lambda study: within(mae(study)[DEBIASED], 1.02),
        ),
        Preset(
            "Low overlap",
            "c=1.75",
            "AIPW's mean miss is over three times the C-Learner's, and TMLE's over a hundred times.",
            lambda study: (times_c_learner(mae(study))[["aipw", "tmle"]] > [3, 100]).all(),
        ),
        Preset(
            "More rows",
            "c=1.5&n=1000",
            "More rows do not cure it: they bring rarer rows, with larger weights. AIPW's mean miss is still over "
            "three times the C-Learner's.",
            lambda study: times_c_learner(mae(study))["aipw"] > 3,
        ),
        Preset(
            "Truncate at 5%",
            "c=1.75&truncate=0.05",
            "Capping the weights at 20 tames AIPW and TMLE: both come within 25% of the C-Learner. But you had to "
            "choose the cap.",
            lambda study: (times_c_learner(mae(study))[["aipw", "tmle"]] < 1.25).all(),
        ),
        Preset(
            "TMLE as R runs it",
            "c=1.75&estimators=direct,aipw,aipw_sn,tmle,c_learner,tmle_r",
            "The TMLE that blows up is the basic one. With the safeguards of R's tmle package, TMLE is stable, and "
            "beats the C-Learner on these draws.",
            lambda study: times_c_learner(mae(study))["tmle_r"] < 1,
        ),
    ],
)

SWEEP_ROWS = 100_000  # rows × draws at each value of c other than the chosen one
HISTOGRAM_ROWS = 20_000


def sweep_draws(n: int, draws: int) -> int:
    return min(draws, SWEEP_ROWS // n)


def first_propensities(plan: Plan) -> tuple[Array, Mask]:
    """The fitted propensity and the treatment of every row of the first few draws."""
    fit = plan.crossfit(range(min(plan.draws, HISTOGRAM_ROWS // plan.scenario.rows)))
    return fit.out_of_fold().treated, fit.sample.a
