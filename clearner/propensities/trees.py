"""A propensity from boosted trees.

The number of trees that predicts best leaves π̂ shrunk towards its mean, and the confounding that remains biases the
estimate. More trees add noise instead, which averages out and which the interval counts. So boosting goes on past that
number.
"""

import numpy as np
import xgboost as xgb

from clearner.core.arrays import Array, Mask
from clearner.core.folds import Split
from clearner.core.sample import Propensity
from clearner.learners.boosting import thinned, xgboost_options
from clearner.learners.settings import LARGE

RATE = 0.1  # up to LARGE rows
PARAMS = {"objective": "binary:logistic", "max_depth": 2, "min_child_weight": 3, "subsample": 0.5}
MAX_TREES, PATIENCE = 1000, 20
OVERSHOOT = 2.5  # the trees that are kept, over the number with the best validation loss


def fit(x: Array, a: Mask, split: Split, seeds: Array) -> Propensity:
    train, valid = split.fit_and_stop(a.shape[-1])
    valid = valid[thinned(len(valid))]
    rate = RATE * float(np.clip(np.sqrt(a.shape[-1] / LARGE), 1, 3))  # or the trees would multiply with the rows
    logits = np.empty(a.shape)
    for draw, seed in enumerate(seeds):
        inputs = (x[draw] - x[draw].mean(-1, keepdims=True)).T  # trees compute in single precision
        params = PARAMS | {"eta": rate} | xgboost_options(int(seed), a.shape[-1])
        rows, watched = (xgb.DMatrix(inputs[part], a[draw, part], nthread=params["nthread"]) for part in (train, valid))
        stopping = {"evals": [(watched, "valid")], "early_stopping_rounds": PATIENCE, "verbose_eval": False}
        booster = xgb.train(params, rows, MAX_TREES, **stopping)
        size = int(OVERSHOOT * (booster.best_iteration + 1))
        for number in range(booster.num_boosted_rounds(), size):
            booster.update(rows, number)
        logits[draw] = booster.inplace_predict(inputs, iteration_range=(0, size), predict_type="margin")
    return Propensity.from_logit(logits)
