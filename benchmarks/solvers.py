"""The boosting, logistic and dual solvers against plain peers, and two workers against one."""

from collections.abc import Callable, Iterator

import numpy as np
import xgboost as xgb
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

import clearner
from benchmarks.common import heading, race, report
from clearner.core.arrays import Array
from clearner.core.folds import deal

Function = Callable[[Array], Array]


def draws(n: int, count: int) -> Iterator[tuple[Array, Array, Array]]:
    """The data sets that ours fits, standardised for the peers and with a column of ones first."""
    sample = clearner.KangSchafer(n).sample(0, 0, count)
    for x, a, y in zip(sample.x.mT, sample.a, sample.y, strict=True):
        yield np.c_[np.ones(n), (x - x.mean(0)) / x.std(0)], a, y


def xgboost_aipw(n: int, count: int) -> None:
    """XGBoost's own training loop, with our folds, tree settings and early stopping."""
    params = {"eta": 0.2, "max_depth": 3, "subsample": 0.5, "max_bin": 64, "nthread": 1}
    for z, a, y in draws(n, count):
        x, halves, scores = z[:, 1:], np.split(deal(a[None], 2)[0][0], 2), []
        for train, test in (halves, halves[::-1]):
            pi = LogisticRegression(C=np.inf).fit(x[train], a[train]).predict_proba(x[test])[:, 1]
            fit, stop = (xgb.DMatrix(x[rows[a[rows]]], y[rows[a[rows]]], nthread=1) for rows in (train, test))
            trees = xgb.train(params, fit, 2000, evals=[(stop, "stop")], early_stopping_rounds=20, verbose_eval=False)
            mu = trees.inplace_predict(x[test], iteration_range=(0, trees.best_iteration + 1))
            scores.append(mu + a[test] / pi * (y[test] - mu))
        np.mean(scores)


def logistic_fit(x: Array, y: Array, constraint: tuple[Function, Function] | None = None) -> Array:
    """By SLSQP, given exact gradients."""

    def loss(beta: Array) -> tuple[float, Array]:
        eta = x @ beta
        return np.mean(np.logaddexp(0, eta) - y * eta), x.T @ (expit(eta) - y) / len(y)

    equal = [] if constraint is None else [{"type": "eq", "fun": constraint[0], "jac": constraint[1]}]
    return minimize(loss, np.zeros(x.shape[1]), jac=True, method="SLSQP", constraints=equal, tol=1e-10).x


def slsqp_c_learner_l(x: Array, a: Array, y: Array) -> float:
    h = 1 / expit(x[a] @ logistic_fit(x, a))
    low, width, seen, h = 0.9 * y[a].min(), 1.1 * y[a].max() - 0.9 * y[a].min(), x[a], h / h.sum()
    scaled = (y[a] - low) / width
    constraint = (
        lambda theta: h @ (expit(seen @ theta) - scaled),
        lambda theta: (h * (p := expit(seen @ theta)) * (1 - p)) @ seen,
    )
    return low + width * expit(x @ logistic_fit(seen, scaled, constraint)).mean()


def slsqp_dual(x: Array, a: Array, y: Array) -> float:
    mu = x @ np.linalg.lstsq(x[a], y[a])[0]
    mu, seen = mu / mu.sum(), x[a]
    constraint = (
        lambda beta: mu[a] @ np.exp(-seen @ beta) - mu[~a].sum(),
        lambda beta: -(mu[a] * np.exp(-seen @ beta)) @ seen,
    )
    return np.sum(y[a] / expit(seen @ logistic_fit(x, a, constraint))) / len(y)


def ours(n: int, count: int, estimator: str, learner: str = "linear", workers: int = 1) -> Array:
    study = clearner.simulate(clearner.KangSchafer(n), count, learner=learner, estimators=[estimator], workers=workers)
    return study.estimates[estimator].to_numpy()


def against_xgboost(n: int) -> None:
    times = race({"ours": lambda: ours(n, 20, "c_learner", "boosting"), "peer": lambda: xgboost_aipw(n, 20)})
    what = f"Boosting C-Learner at n={n:,}, as a multiple of XGBoost AIPW ({times['peer'] / 20 * 1e3:.0f} ms)"
    report(what, times["ours"] / times["peer"], "×")


def against_slsqp(name: str, peer: Callable[[Array, Array, Array], float]) -> None:
    def loop() -> list[float]:
        return [peer(*draw) for draw in draws(200, 250)]

    times = race({"ours": lambda: ours(200, 1000, name), "peer": loop}, rounds=9)
    report(f"{name}: faster than an SLSQP loop ({times['peer'] * 4:.2f} ms)", 4 * times["peer"] / times["ours"], "×")
    report(
        f"{name}: median difference from its estimates, in millionths",
        1e6 * np.median(np.abs(ours(200, 250, name) - loop())),
    )


def main() -> None:
    heading("Solvers")
    with threadpool_limits(1):
        for n in (200, 1000):
            against_xgboost(n)
        against_slsqp("c_learner_l", slsqp_c_learner_l)
        against_slsqp("dual", slsqp_dual)
        study = 200, 500, "c_learner", "boosting"
        times = race({"one": lambda: ours(*study), "two": lambda: ours(*study, workers=2)}, rounds=1)
    report(f"Two workers against one, 500 boosting draws ({times['one']:.0f} s)", times["one"] / times["two"], "×")


if __name__ == "__main__":
    main()
