"""The paper's variance theorem, with known Beta propensities."""

from clearner.core.estimators import label
from clearner.lab.commentary import NOTHING
from clearner.lab.formatting import listed, number
from clearner.lab.lessons.stop import Preset, Stop, times_c_learner, within
from clearner.scenarios import BetaOverlap
from clearner.studies.results import Study

STOP = Stop(
    title="Variance",
    heading="The variance can be infinite, and then it never settles",
    question="do the wild draws come from estimating π badly, so that knowing it exactly would cure them?",
    answer="No. Its variance grows with the mean of 1/π, which is infinite for a ≤ 1. More draws do not help: sooner "
    "or later one comes that is worse than all before it.",
    presets=[
        Preset(
            "Good overlap",
            "a=3",
            "With a = 3 the variances of AIPW, TMLE and the C-Learner are finite; AIPW's is within 25% of the "
            "C-Learner's.",
            lambda study: within(study.errors[["aipw", "c_learner"]].var(), 1.25),
        ),
        Preset(
            "The edge",
            "a=1",
            "A uniform π looks harmless, yet TMLE's variance is already over ten times the C-Learner's.",
            lambda study: times_c_learner(study.errors.var())["tmle"] > 10,
        ),
        Preset(
            "20,000 draws",
            "a=0.5&draws=20000",
            "From draw 2,000 to draw 20,000 the C-Learner's variance moves by under 10%. AIPW's ends over five times "
            "the C-Learner's.",
            lambda study: (
                within(study.running_variance()["c_learner"][2000:], 1.1)
                and times_c_learner(study.errors.var())["aipw"] > 5
            ),
        ),
    ],
)

FRAME_ROWS = 800_000  # rows × draws at each value of a other than the chosen one


def frame_draws(n: int, draws: int) -> int:
    return min(draws, FRAME_ROWS // n)


def caption(a: float) -> str:
    return f"a = {a:g}: E[1/π] = {number(BetaOverlap(a=a).mean_weight)}"


def variance(study: Study) -> str:
    """How much of each variance is owed to one draw: the mark of a variance that has not settled."""
    errors = study.errors.dropna(axis=1, how="all")
    if errors.empty or len(errors.dropna()) < 2:
        return NOTHING
    squares = (errors - errors.mean()) ** 2
    share = squares.max() / squares.sum()
    names = [name for name in ("c_learner", "aipw", "tmle") if name in errors] or list(errors)[:3]
    variances = listed(f"**{number(errors[name].var(), 2)}** for {label(name)}" for name in names)
    shares = [f"{share[name]:.0%} of {label(name)}'s" for name in names if share[name] >= 0.05]
    owed = f"One draw supplies {listed(shares)}." if shares else "No one draw supplies even 5% of any of these."
    return f"After {len(errors):,} draws the variance is {variances}. {owed}"
