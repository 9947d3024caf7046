"""What an answer is about: whom it describes, and what it takes for granted."""

import numpy as np
import pandas as pd

from clearner.analysis.balance import BALANCED
from clearner.core.arrays import Array
from clearner.fitting.crossfit import Crossfit
from clearner.fitting.weights import describe_weights
from clearner.formatting import listed, number
from clearner.tables.cells import TEXT
from clearner.tables.design import Design


def adjusted_for(design: Design) -> list[str]:
    names = (source.name for source in design.covariates.sources if source.kind != TEXT)
    return list(dict.fromkeys([*map(str, design.texts), *names]))


def assumptions(design: Design, columns: str) -> str:
    """No data can show these. `columns` names those that are adjusted for."""
    cause, bias = ("treatment", "confounder") if design.has_treatment else ("labelling", "cause of being labelled")
    adjusted = f"Adjusted for {columns}, which must precede {cause} and include every {bias}."
    return (
        f"{adjusted if columns else f'Adjusted for nothing, as if {cause} were random.'} Rows count equally (no counts "
        "or sampling weights), and outcomes are taken as complete (not censored)."
    )


def population(design: Design, target: Array) -> pd.DataFrame:
    """Each covariate's mean, with the greatest difference first. A text's components mean nothing to a reader."""
    x, plain = design.covariates.x, [source.kind != TEXT for source in design.covariates.sources]
    means = {"described": x @ target / len(target), "everyone": x.mean(-1)}
    table = pd.DataFrame(means, pd.Index(design.covariates.names, name="covariate"))
    table["difference"] = (table["described"] - table["everyone"]) / [column.std() or 1.0 for column in x]
    table["spread"] = [np.sqrt(np.cov(column, aweights=target, ddof=0) / (column.var() or 1.0)) for column in x]
    return table.loc[plain].sort_values("difference", key=abs, ascending=False)


def whom(fit: Crossfit, target: Array) -> str:
    """The rows that trimming or overlap weights leave."""
    trim, facts = fit.method.trim, fit.estimand.facts
    ends = {arm.name for arm in fit.estimand.modelled}
    if facts.by_policy:
        bounds = f"a chance of at least {trim:g} to follow the policy"
    elif len(ends) == 2:
        bounds = f"{trim:g} ≤ π̂ ≤ {1 - trim:g}"
    else:
        bounds = f"π̂ ≥ {trim:g}" if "treated" in ends else f"π̂ ≤ {1 - trim:g}"
    among = f"{fit.sample.a.sum():,} treated rows" if facts.on_treated else f"{len(target):,} rows"
    kept = f"{np.count_nonzero(target):,} of the {among}, those with {bounds}" if trim else f"all {among}"
    if not facts.on_overlap:
        return kept
    return f"{kept}, weighted by π̂(1 − π̂) so that they count as {describe_weights(target).effective_size:,.0f}"


def note(whom: str, population: pd.DataFrame) -> str:
    """Where both tails are dropped, no mean need move."""
    most = population[population["difference"].abs() > BALANCED].head(3).map(number)
    means = [f"{name!r} ({row['described']} against {row['everyone']})" for name, row in most.iterrows()]
    differ = f" Their means differ most from everyone's in {listed(means)}." if means else ""
    if len(spread := population["spread"]) and not means:
        differ = f" Their means are like everyone's, and {spread.idxmin()!r} has {spread.min():.0%} of its spread."
    return f"The estimates now describe {whom}.{differ}"
