"""Why one data set's intervals may miss more often than they say. docs/coverage.md has the evidence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.core.estimands import Arm
from clearner.core.inference import standard_error
from clearner.fitting.catalogue import label
from clearner.fitting.crossfit import Crossfit
from clearner.notes import Caution, Remedy
from clearner.propensities.choice import FLEXIBLE

FEW_ROWS = 30  # in an arm
ROWS_EACH = 10  # that an arm should have for each fold, and for each coefficient that is fitted without a split
FEW_EVENTS = 10  # a mean that is as skewed as a count of so few events is too far from normal
MISCALIBRATED, BEYOND_CHANCE = 0.15, 3.3  # how far weights may miss their total: as a share, and in standard errors
BACKWARDS = 2.33  # standard errors; right scores lean the other way, so far fewer than 1% of them get so far
NARROW = "so the intervals are likely too narrow"
SPLIT = Remedy("Use 5 folds", "folds", 5)


def doubts(fit: Crossfit, table: pd.DataFrame, outcome: str) -> Iterator[Caution]:
    """Where both arms give the same reason, the smaller one stands for them."""
    arms = sorted(fit.estimand.arms, key=lambda arm: arm.used.sum())
    yield from [note for arm in arms for note in _few_rows(fit, arm)][:1]
    yield from [note for arm in arms for note in _skewed(fit.sample.y, arm, outcome)][:1]
    yield from _unsplit(fit)
    yield from _flexible_on_text(fit)
    yield from _flipped(fit) or _miscalibrated(fit)
    yield from _no_width(table)


def _few_rows(fit: Crossfit, arm: Arm) -> list[Caution]:
    method, sample, rows = fit.method, fit.sample, int(arm.used.sum())
    clusters = rows if sample.cluster is None else len(np.unique(sample.cluster[arm.used]))
    if clusters < FEW_ROWS:
        units = "" if sample.cluster is None else "clusters with "
        return [Caution(f"There are only {clusters} {units}{arm.noun} rows, {NARROW}.")]
    if arm.observed:
        return []
    if rows < ROWS_EACH * method.folds:
        fewer = rows // ROWS_EACH
        text = f"A fold has only about {rows // method.folds} {arm.noun} rows, {NARROW}."
        return [Caution(text, Remedy(f"Use {fewer} folds", "folds", fewer))]
    if not method.learner.linear:
        columns = sample.x.shape[1]
        text = (
            f"The {rows} {arm.noun} rows are few for {columns} columns. The models may miss a confounder among so "
            "many, and the intervals do not allow for that. Leave out covariates that cannot be confounders."
        )
        return [Caution(text)] if rows < 2 * columns else []
    if method.folds > 1:
        return []
    x = sample.unaliased.x[0]
    count = len(x) + 1 if method.intercept else len(x)
    if rows < ROWS_EACH * count and method.intervals != "weights":
        text = f"The {rows} {arm.noun} rows are few for {count} coefficients, {NARROW}."
        return [Caution(text, Remedy("Take intervals from the weights", "intervals", "weights"))]
    if sample.cluster is not None and clusters < ROWS_EACH * (shared := _constant_within(x, sample.cluster[0])):
        text = (
            f"The {clusters} clusters with {arm.noun} rows are few for {shared} columns that are constant within each "
            f"cluster, {NARROW}."
        )
        return [Caution(text, SPLIT)]
    return []


def _constant_within(x: Array, cluster: Array) -> int:
    """How many columns are the same on all rows of each cluster."""
    first = np.unique(cluster, return_index=True)[1][cluster]
    return sum(bool((column == column[first]).all()) for column in x)


def _skewed(y: Array, arm: Arm, outcome: str) -> list[Caution]:
    """The skewness of a count of k rare events is 1/√k, and that of any other sum is held to the same limit."""
    seen = y[arm.used]
    centred = (seen - seen.mean()) / (np.ptp(seen) or 1.0)
    if np.ptp(seen) and np.sum(centred**3) ** 2 * FEW_EVENTS <= np.sum(centred**2) ** 3:
        return []
    among = f"the {len(seen):,} {arm.noun} rows"
    if len(pd.unique(seen)) > 2:
        cause = f"{outcome!r} has a long tail, and a few of {among} decide its mean"
        advice = "More rows would help, and so would a capped or logged outcome, if that still answers your question."
    else:
        usual = np.sort(seen)[len(seen) // 2]
        others = int((seen != usual).sum())
        most = f"all but {others}" if others else "all"
        cause = f"{outcome!r} is {usual:g} on {most} of {among}"
        advice = "Only more rows, or a commoner outcome, can mend that."
    return [Caution(f"{cause}, so the intervals may miss far more often than 1 time in 20. {advice}")]


def _unsplit(fit: Crossfit) -> Iterator[Caution]:
    on_words = fit.sample.words is not None and fit.method.propensity == "auto"
    if fit.method.folds == 1 and (fit.method.flexible or on_words):
        models = fit.method.flexible or ["propensity"]
        yield Caution(
            f"Without a split, the flexible {' and '.join(models)} model is judged on rows that it was fitted to, "
            f"{NARROW}.",
            SPLIT,
        )


def _flexible_on_text(fit: Crossfit) -> Iterator[Caution]:
    if fit.sample.words is not None and (name := fit.method.learner.name) in FLEXIBLE:
        yield Caution(
            f"With text, the {name} learner tends to leave a bias that the intervals do not allow for.",
            Remedy("Use the linear learner", "learner", "linear"),
        )


def _flipped(fit: Crossfit) -> list[Caution]:
    """Known scores that are lower, by more than chance, on the rows that were treated."""
    if fit.sample.known is None:
        return []
    a, pi = fit.sample.a, fit.sample.known.treated
    products = (a - a.mean()) * (pi - pi.mean())
    is_backwards = products.mean() < -BACKWARDS * standard_error(products, fit.sample.cluster, 0)[0]
    if not (is_backwards and 0 <= pi.min() <= pi.max() <= 1):  # a Riesz representer need not give a probability
        return []
    noun = fit.sample.noun
    text = (
        f"The given propensities average {pi[a].mean():.2f} on the {noun} rows and {pi[~a].mean():.2f} on the others, "
        f"which is the wrong way round. If they are the chances of being un{noun}, give one minus each."
    )
    return [Caution(text)]


def _miscalibrated(fit: Crossfit) -> Iterator[Caution]:
    """With right propensities, an arm's untruncated weights add up to its population, but for chance."""
    propensity = fit.out_of_fold()
    for arm in fit.estimand.modelled:
        with np.errstate(all="ignore"):
            g = arm.representer(p := arm.propensity(propensity))
            excess = np.where(arm.seen, g, 0) - arm.target
            expected = np.sqrt(np.nansum(g**2 * (p * (1 - p)).clip(0))) / g.size
            chance = max(standard_error(excess, fit.sample.cluster, 0)[0], expected)
        if abs(excess.mean()) > max(MISCALIBRATED * arm.target.mean(), BEYOND_CHANCE * chance):
            text = (
                f"The propensities are miscalibrated: once weighted, the {arm.noun} rows add up to "
                f"{1 + excess.mean() / arm.target.mean():.0%} of the population that they stand for. That biases IPW, "
                "and spoils every interval."
            )
            if fit.method.propensity == "auto":
                yield Caution(text)
            else:
                cure = "Class weights, resampling and overfitting do this."
                yield Caution(f"{text} {cure}", Remedy("Use the automatic propensity", "propensity", "auto"))
            return


def _no_width(table: pd.DataFrame) -> Iterator[Caution]:
    if flat := list(map(label, table.index[table["se"] <= 1e-12 * table["estimate"].abs()])):
        yield Caution(f"An interval of no width means nothing. Every row has the same score in {', '.join(flat)}.")
