"""Any study in words and as a table. Sentences are filled from its numbers, so they are true at any setting."""

import pandas as pd

from clearner.core.estimators import label
from clearner.lab.formatting import MEASURES, listed, number
from clearner.studies.plan import Plan
from clearner.studies.results import Study

NOTHING = "No draw could be fitted with these settings."


def comparison(study: Study) -> str:
    """The C-Learner against AIPW and TMLE, and whoever does best."""
    size = study.errors.abs().dropna(axis=1, how="all")
    if size.empty:
        return NOTHING
    mae, best = size.mean(), size.mean().idxmin()
    rivals = [name for name in ("aipw", "tmle") if name in mae]
    if "c_learner" not in mae or not rivals:
        return f"**{label(best)}** has the smallest mean absolute error here, {number(mae[best])}."
    others = listed(f"**{number(mae[name])}** for {label(name)}" for name in rivals)
    ending = (
        "no estimator shown does better"
        if best == "c_learner"
        else f"{label(best)} does best, with {number(mae[best])}"
    )
    return f"On average the C-Learner misses the truth by **{number(mae['c_learner'])}**, against {others}; {ending}."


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
    gaps = diagnostics.filter(like="constraint.").max().dropna()
    met = [f"{number(gap, 2)} for {label(name.removeprefix('constraint.'))}" for name, gap in gaps.items()]
    return f"{text} The *constraint* is that no correction is left. The most left is {listed(met)}." if met else text


def intervals(plan: Plan) -> str:
    """Which kind the plan has, and where to find the other."""
    if plan.method.intervals == "weights":
        return "For the seven main estimators, the intervals come from the *weights* that each gives the outcomes."
    other = " Under **Intervals from** in the sidebar, try *weights*." * plan.method.solver.linear
    return f"The intervals shown are the paper's, from *influence* values.{other}"


def summary_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Each measure with its Monte Carlo standard error, as text."""
    columns = {
        title: [
            f"{value:.3f} ± {se:.3f}" if name == "coverage" and se >= 0 else f"{number(value)} ± {number(se, 2)}"
            for value, se in zip(summary[name], summary[f"{name}_se"], strict=True)
        ]
        for name, title in MEASURES.items()
    }
    return pd.DataFrame(
        columns | {"Failed": summary["failed"].tolist()}, pd.Index(map(label, summary.index), name="Estimator")
    )
