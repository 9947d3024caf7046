"""The batched linear core against a scikit-learn loop and DoubleML, on one core."""

import warnings

import numpy as np
from doubleml import DoubleMLAPO, DoubleMLData
from sklearn.linear_model import LinearRegression, LogisticRegression
from threadpoolctl import threadpool_limits

import clearner
from benchmarks.common import heading, peak_gb, race, report
from clearner.core.arrays import Array

N = 200


def draw(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """One Kang–Schafer data set, standardised so that the peers' logistic fit converges quickly."""
    z = rng.normal(size=(4, N))
    y = 210 + np.array([27.4, 13.7, 13.7, 13.7]) @ z + rng.normal(size=N)
    a = rng.random(N) < 1 / (1 + np.exp(np.array([1, -0.5, 0.25, 0.1]) @ z))
    x = np.c_[np.exp(z[0] / 2), z[1] / (1 + np.exp(z[0])) + 10, (z[0] * z[2] / 25 + 0.6) ** 3, (z[1] + z[3] + 20) ** 2]
    return (x - x.mean(0)) / x.std(0), a, y


def sklearn_loop(draws: int) -> None:
    rng = np.random.default_rng(0)
    for _ in range(draws):
        x, a, y = draw(rng)
        pi = LogisticRegression(C=np.inf).fit(x, a).predict_proba(x)[:, 1]
        mu = LinearRegression().fit(x[a], y[a]).predict(x)
        np.mean(mu + a / pi * (y - mu))


def doubleml_loop(draws: int) -> None:
    rng, rows = np.random.default_rng(0), np.arange(N)
    for _ in range(draws):
        x, a, y = draw(rng)
        data = DoubleMLData.from_arrays(x, y, a.astype(int))
        model = DoubleMLAPO(data, LinearRegression(), LogisticRegression(C=np.inf), 1, draw_sample_splitting=False)
        model.set_sample_splitting((rows, rows))  # no split, as in ours
        model.fit()


def study(draws: int, n: int = N) -> None:
    clearner.simulate(clearner.KangSchafer(n=n), draws)


def main() -> None:
    heading("Linear core")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        runners = {"ours": lambda: study(1000), "loop": lambda: sklearn_loop(200), "dml": lambda: doubleml_loop(30)}
        times = race(runners, rounds=31)
        ours, loop, dml = times["ours"] / 1000, times["loop"] / 200, times["dml"] / 30
        report("Seven estimators with intervals, a draw at n=200", ours * 1e6, "µs")
        report(f"Faster than a scikit-learn AIPW loop ({loop * 1e3:.2f} ms)", loop / ours, "×")
        report(f"Faster than DoubleMLAPO ({dml * 1e3:.1f} ms)", dml / ours, "×")
        runners = {"base": lambda: study(2000), "draws": lambda: study(20_000), "rows": lambda: study(2000, 10 * N)}
        times = race(runners, rounds=3)
        report("Time for ten times the draws", times["draws"] / times["base"], "×")
        report("Time for ten times the rows", times["rows"] / times["base"], "×")
    code = "import clearner; clearner.simulate(clearner.KangSchafer(n=1000), 100_000).summary()"
    report("Peak memory, 100,000 draws at n=1,000", peak_gb(code), "GB")


if __name__ == "__main__":
    main()
