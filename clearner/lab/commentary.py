"""Any study in words and as a table. Sentences are filled from its numbers, so they are true at any setting."""

from collections.abc import Iterable

from clearner.fitting.catalogue import ESTIMATORS
from clearner.formatting import for_each, in_prose, listed, named, number
from clearner.studies.plan import Plan
from clearner.studies.results import Study

NOTHING = "No draw could be fitted with these settings."


def scenario(plan: Plan) -> str:
    """A built-in simulation and its overlap, for a caption."""
    settings = plan.scenario.settings()
    return f"Kang–Schafer, c = {settings['c']:g}" if "c" in settings else f"Beta propensities, a = {settings['a']:g}"


def comparison(study: Study) -> str:
    """The C-Learner against AIPW and TMLE, and whoever does clearly better."""
    size = study.errors.abs().dropna(axis=1, how="all")
    if size.empty:
        return NOTHING
    mae = size.mean()
    first = [name for name in ("c_learner", "aipw", "tmle") if name in mae]
    names = first if len(first) > 1 else list(mae.nsmallest(3).index)
    text = f"The mean absolute error (MAE) is {for_each(mae[names])}."
    best, others = mae.idxmin(), mae.drop(names)
    lead = size[mae[names].idxmin()] - size[best]
    if best not in others or not lead.mean() > 2 * lead.sem():
        return text
    why = _why_direct(study) if best == "direct" else ""
    return f"{text} {named(best)} does better, with {number(mae[best])}{why}."


def _why_direct(study: Study) -> str:
    """Lest a class conclude that regression is all it needs."""
    scenario = study.settings["scenario"]
    if study.settings["learner"]["name"] != "linear" or not study.settings["intercept"]:
        return ""
    if scenario["name"] == "beta_overlap" or scenario.get("outcome_covariates") == "true":
        return ", as its regression is right here"
    return "" if scenario.get("flipped", True) else ", by luck: its wrong regression's errors happen to cancel"


def weights(study: Study) -> str:
    diagnostics = study.diagnostics.dropna(subset="largest_share")
    if diagnostics.empty:
        return NOTHING
    typical, worst = diagnostics.median(), diagnostics.loc[diagnostics["largest_share"].idxmax()]
    text = (
        f"In a typical draw the largest weight is {number(typical['largest_weight'], 2)}, which is "
        f"{typical['largest_share']:.0%} of all the weight, and the weighted rows are worth "
        f"{typical['effective_size']:.0f} equally weighted ones (the *effective sample size*). In the worst draw one "
        f"row has a weight of {number(worst['largest_weight'], 2)} and {worst['largest_share']:.0%} of the total."
    )
    residuals = diagnostics.filter(like="constraint.").max().dropna().rename(lambda key: key.partition(".")[2])
    met = [f"{number(residual, 2)} for {in_prose(name)}" for name, residual in residuals.items()]
    return f"{text} The *constraint* is that no correction is left. The most left is {listed(met)}." if met else text


def has_wrong_propensity(plan: Plan) -> bool:
    """On Kang–Schafer. At c = 0 the propensity is constant, so even a model of the distorted covariates is right."""
    settings = plan.scenario.settings()
    return plan.method.propensity != "known" and settings["propensity_covariates"] == "distorted" and settings["c"] > 0


def intervals(plan: Plan) -> str:
    """Which kind the plan has, and where to find the other."""
    if plan.method.intervals == "weights":
        return "For the seven main estimators, the intervals come from the *weights* that each gives the outcomes."
    other = " In **Settings**, try intervals from *weights*." if plan.method.learner.linear else ""
    return f"The intervals shown are the paper's, from *influence* values.{other}"


def glossary(estimators: Iterable[str]) -> str:
    """A list of what they are."""
    return "\n".join(f"- **{named(name)}** {about}" for name in estimators if (about := ESTIMATORS[name].about))
