"""Coverage and bias of `estimate`: by default, beside DoubleML; on narrower questions; and with boosting's settings."""

import argparse
import warnings
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import norm

import clearner
from benchmarks import hard_tables
from benchmarks.common import heading, report
from clearner.core.arrays import Array, expit
from clearner.core.inference import Z_95
from clearner.lab.lessons.paper.report import markdown
from clearner.notes import as_argument

ROWS = 2000
DRAWS = {"linear": 1000, "boosting": 400, "neural": 100}
TRUTHS, OUTCOMES, ESTIMANDS = ("linear", "curved", "rare"), ("continuous", "0/1"), ("ate", "att")
TITLES = {"c_learner": "C-Learner", "aipw": "AIPW", "doubleml": "DoubleML"}
KINDS, FLAGS = 30, 5
QUESTIONS: dict[str, dict[str, Any]] = {
    "ATE": {"estimand": "ate"},
    "ATO": {"estimand": "ato"},
    "ATE, trimmed": {"estimand": "ate", "trim": 0.1},
    "ATT, trimmed": {"estimand": "att", "trim": 0.1},
}
SETTINGS: list[dict[str, Any]] = [{"folds": 5}, {"folds": 5, "repeats": 3}, {"folds": 5, "propensity": "neural"}]
Results = dict[tuple[str, str], pd.DataFrame]  # from `measure`, by truth and outcome


class Population(NamedTuple):
    covariates: pd.DataFrame
    propensity: Array
    baseline: Array
    effect: Array


def population(truth: str, rows: int, rng: np.random.Generator) -> Population:
    x = rng.normal(size=(5, rows))
    covariates, effect = pd.DataFrame(x.T, columns=["x1", "x2", "x3", "x4", "x5"]), 1 + 0.5 * x[0]
    if truth == "curved":
        bend = np.abs(x[1]) - 0.8 + 0.5 * np.tanh(x[0] * x[2])
        baseline = x[0] + 0.5 * (x[1] ** 2 - 1) + 0.5 * x[0] * x[2] + np.sin(x[3])
        return Population(covariates, 0.1 + 0.8 * expit(0.5 * x[0] + 1.2 * bend), baseline, effect)
    logits, baseline = 0.5 * x[0] - 0.5 * x[1] + 0.3 * x[2], x[0] + 0.5 * x[1] - 0.5 * x[3]
    if truth == "weak":  # off centre, or symmetry would give every question the same answer
        logits = 3 * logits - 1.5
    if truth == "rare":  # half of the kinds, and every flag, expect under five rows
        shares = 1 / np.arange(1, KINDS + 1) ** 2
        kind, flags = rng.choice(KINDS, rows, p=shares / shares.sum()), rng.random((FLAGS, rows)) < 0.002
        covariates = covariates.assign(kind=pd.Categorical(kind), **{f"flag{k}": flags[k] * 1 for k in range(FLAGS)})
        shift = 0.5 * np.sin(kind) + 0.5 * flags.sum(0)
        logits, baseline = logits + shift, baseline + shift
    return Population(covariates, expit(logits), baseline, effect)


def table(truth: str, outcome: str, draw: int, rows: int = ROWS) -> pd.DataFrame:
    rng = np.random.default_rng([0, draw])
    covariates, propensity, baseline, effect = population(truth, rows, rng)
    a = rng.random(rows) < propensity
    y = baseline + a * effect + rng.normal(size=rows)
    return covariates.assign(a=a * 1, y=y if outcome == "continuous" else (y > 0) * 1)


def true_effects(truth: str, outcome: str) -> dict[str, float]:
    """Rows are trimmed and weighted by their true propensities."""
    _, pi, baseline, effect = population(truth, 4_000_000, np.random.default_rng(1))
    if outcome == "0/1":
        effect = norm.cdf(baseline + effect) - norm.cdf(baseline)
    targets = {"ate": None, "att": pi, "ato": pi * (1 - pi)}
    targets |= {"ate, trimmed": (pi >= 0.1) & (pi <= 0.9), "att, trimmed": pi * (pi <= 0.9)}
    return {name: np.average(effect, weights=target) for name, target in targets.items()}


def peers(learner: str, seed: int) -> tuple[Any, Any]:
    """A regressor and a classifier."""
    if learner == "linear":
        from sklearn.linear_model import LinearRegression, LogisticRegression

        return LinearRegression(), LogisticRegression(max_iter=1000)
    if learner == "boosting":
        from xgboost import XGBClassifier, XGBRegressor

        trees = {"n_estimators": 100, "learning_rate": 0.1, "subsample": 0.5, "max_bin": 64, "random_state": seed}
        return XGBRegressor(max_depth=3, n_jobs=1, **trees), XGBClassifier(max_depth=2, n_jobs=1, **trees)
    from sklearn.neural_network import MLPClassifier, MLPRegressor

    net = {"hidden_layer_sizes": (32, 32), "learning_rate_init": 0.003, "early_stopping": True, "random_state": seed}
    return MLPRegressor(**net), MLPClassifier(**net)


def doubleml(frame: pd.DataFrame, outcome: str, learner: str, seed: int) -> dict[str, tuple[float, float]]:
    """With its defaults: five folds, and propensities clipped at 0.01. Both estimands share the fitted models."""
    from doubleml import DoubleMLData, DoubleMLIRM

    regressor, classifier = peers(learner, seed)
    data = DoubleMLData(pd.get_dummies(frame, dtype=float), "y", "a")
    models = regressor if outcome == "continuous" else classifier, classifier
    np.random.seed(seed)  # its folds come from the global generator
    ate = DoubleMLIRM(data, *models).fit()
    fitted = {name: values[..., 0] for name, values in ate.predictions.items()}
    att = DoubleMLIRM(data, *models, score="ATTE").fit(external_predictions={"a": fitted})
    return {"ate": (ate.coef[0], ate.se[0]), "att": (att.coef[0], att.se[0])}


def one_draw(truth: str, outcome: str, learner: str, draw: int) -> list[tuple[Any, ...]]:
    warnings.simplefilter("ignore")
    frame = table(truth, outcome, draw)
    rows: list[tuple[Any, ...]] = [
        (estimand, "doubleml", *found, False) for estimand, found in doubleml(frame, outcome, learner, draw).items()
    ]
    for estimand in ESTIMANDS:
        ours = clearner.estimate(frame, "a", "y", estimand=estimand, learner=learner)
        for name in ("c_learner", "aipw"):
            rows.append((estimand, name, *ours.table.loc[name, ["estimate", "se"]], bool(ours.warnings)))
    return rows


def measure(truth: str, outcome: str, learner: str, draws: int, pool: Parallel) -> pd.DataFrame:
    """By estimand and estimator. A draw without an estimate counts as not covered."""
    found = pool(delayed(one_draw)(truth, outcome, learner, draw) for draw in range(draws))
    columns = ["estimand", "name", "estimate", "se", "warned"]
    rows = pd.DataFrame([row for draw in found for row in draw], columns=columns)
    error = rows["estimate"] - rows["estimand"].map(true_effects(truth, outcome))
    rows = rows.assign(coverage=error.abs() <= Z_95 * rows["se"], bias=error, mse=error**2)
    rows["silent"] = ~rows["coverage"] & ~rows["warned"]
    return rows.groupby(["estimand", "name"])[["coverage", "bias", "mse", "warned", "silent"]].mean()


def one_fit(truth: str, draw: int, options: dict[str, Any]) -> pd.DataFrame:
    result = clearner.estimate(table(truth, "continuous", draw), "a", "y", **options)
    return result.table.loc[["c_learner", "aipw"]].assign(warned=bool(result.warnings))


def scored(truth: str, effect: float, draws: int, options: dict[str, Any]) -> dict[str, str]:
    """One row of a table: how `estimate` with these options does against `effect`."""
    fits = pd.concat(Parallel(-1)(delayed(one_fit)(truth, draw, options) for draw in range(draws)))
    error = fits["estimate"] - effect
    means = fits.assign(coverage=error.abs() <= Z_95 * fits["se"], bias=error, mse=error**2).groupby(level=0).mean()
    row = {}
    for name in ("c_learner", "aipw"):
        row[f"{TITLES[name]} coverage"] = coverage_cell(means["coverage"][name])
        row[f"{TITLES[name]} bias"] = bias_cell(means["bias"][name])
        row[f"{TITLES[name]} RMSE"] = f"{np.sqrt(means['mse'][name]):.3f}"
    return row | {hard_tables.WARNED: f"{means['warned']['c_learner']:.2f}"}


def narrower(draws: dict[str, int]) -> None:
    heading("Narrower questions on the weak design, each against its own truth")
    truths, rows = true_effects("weak", "continuous"), []
    for learner, (question, options) in product(draws, QUESTIONS.items()):
        effect = truths[question.lower()]
        found = scored("weak", effect, draws[learner], options | {"learner": learner})
        rows.append({"Learner": learner, "Question": question, "Truth": f"{effect:.2f}"} | found)
    print(markdown(pd.DataFrame(rows).set_index("Learner")))


def settings(draws: dict[str, int]) -> None:
    if "boosting" not in draws:
        return
    heading("Boosting's settings on the curved ATT")
    effect, asked = true_effects("curved", "continuous")["att"], {"estimand": "att", "learner": "boosting"}
    names = [", ".join(as_argument(*option) for option in each.items()) for each in SETTINGS]
    rows = [scored("curved", effect, draws["boosting"], asked | each) for each in SETTINGS]
    print(markdown(pd.DataFrame(rows, pd.Index([f"`{name}`" for name in names], name="Setting"))))


def coverage_cell(share: float) -> str:
    return f"{share:.2f}" if share >= 0.9 else f"**{share:.2f}**"


def bias_cell(bias: float) -> str:
    return f"{bias:+.3f}".replace("-", "−")


def coverage_table(results: Results) -> str:
    rows = []
    for (truth, outcome), estimand in product(results, ESTIMANDS):
        found = results[truth, outcome].loc[estimand]
        row = {"Design": truth, "Outcome": outcome, "Estimand": estimand.upper()}
        row |= {title: coverage_cell(found["coverage"][name]) for name, title in TITLES.items()}
        row[hard_tables.WARNED] = f"{found['warned']['c_learner']:.3f}"
        row[hard_tables.SILENT] = f"{found['silent']['c_learner']:.3f}"
        rows.append(row)
    return markdown(pd.DataFrame(rows).set_index("Design"))


def error_table(by_learner: dict[str, Results], truth: str) -> str:
    rows = []
    for learner, outcome, estimand in product(by_learner, OUTCOMES, ESTIMANDS):
        found = by_learner[learner][truth, outcome].loc[estimand]
        row = {"Learner": learner, "Outcome": outcome, "Estimand": estimand.upper()}
        row |= {f"{title} bias": bias_cell(found["bias"][name]) for name, title in TITLES.items()}
        row |= {f"{title} RMSE": f"{np.sqrt(found['mse'][name]):.3f}" for name, title in TITLES.items()}
        rows.append(row)
    return markdown(pd.DataFrame(rows).set_index("Learner"))


def defaults(draws_of: dict[str, int]) -> None:
    by_learner = {}
    for learner, draws in draws_of.items():
        heading(f"Coverage: {learner}, {draws:,} draws of {ROWS:,} rows")
        with Parallel(-1) as pool:
            results = {case: measure(*case, learner, draws, pool) for case in product(TRUTHS, OUTCOMES)}
        by_learner[learner] = results
        print(coverage_table(results))
        silent = max(result["silent"].xs("c_learner", level="name").max() for result in results.values())
        report("The largest share that misses with no warning", silent)
    for truth in TRUTHS:
        heading(f"Bias and RMSE on the {truth} design")
        print(error_table(by_learner, truth))


def main() -> None:
    parts = {part.__name__: part for part in (defaults, narrower, settings)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--learners", nargs="+", choices=DRAWS, default=list(DRAWS))
    parser.add_argument("--draws", type=int, help="in place of each learner's own number")
    parser.add_argument("--only", choices=parts, help="one part of the benchmark")
    args = parser.parse_args()
    for name in [args.only] if args.only else parts:
        parts[name]({learner: args.draws or DRAWS[learner] for learner in args.learners})
    if args.learners == list(DRAWS) and not args.only:
        hard_tables.measure(args.draws or hard_tables.DRAWS)


if __name__ == "__main__":
    main()
