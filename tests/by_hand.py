"""Plain, slow versions of the mathematics, which share no code with the package."""

import numpy as np
import statsmodels.api as sm
from scipy.optimize import minimize

from clearner.core.log import Log
from clearner.core.problem import Problem, Rows


def arrays(frame, intercept=True):
    x = frame[["u", "v", "w"]].to_numpy()
    return sm.add_constant(x) if intercept else x, frame["a"].to_numpy() == 1, frame["y"].to_numpy()


def propensity(x, a, train=slice(None)):
    return sm.Logit(a[train].astype(float), x[train]).fit(disp=0, tol=1e-12).predict(x)


def least_squares(x, y):
    return np.linalg.lstsq(x, y, rcond=None)[0]


def slsqp(loss, constraint, start):
    fit = minimize(
        loss,
        start,
        method="SLSQP",
        constraints={"type": "eq", "fun": constraint},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    assert abs(constraint(fit.x)) < 1e-7
    return fit.x


def problem(x, seen, y, h, train=None, test=None):
    """A batch of one for a solver; without `train`, there is no split."""

    def rows(part):
        return Rows(x[part][None], y[part][None], h[part][None], seen[part][None], np.ones((1, len(y[part]))))

    whole = rows(slice(None))
    pair = (whole, whole) if train is None else (rows(train), rows(test))
    return Problem(*pair, train is not None, "treated", np.array([0]), Log())
