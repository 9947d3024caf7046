"""A stored study is reused for the same model of a user's, and for no other."""

from functools import partial

import numpy as np
import pytest
from helpers import same_study
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from xgboost import XGBRegressor

from clearner import Comments, InputError, KangSchafer, Neural, load_study, simulate


def layers(inputs, outputs, width):
    from torch import nn

    return nn.Sequential(nn.Linear(inputs, width), nn.Tanh(), nn.Linear(width, outputs))


def first_columns(count, last):
    return make_pipeline(FunctionTransformer(lambda x: np.log(x[:, :count])), last)


MODELS = {
    "module": lambda k: {"learner": Neural(epochs=2, module=lambda i, o: layers(i, o, k))},
    "partial": lambda k: {"learner": Neural(epochs=2, module=partial(lambda *sizes, k: layers(*sizes, k), k=k))},
    "forest": lambda k: {"learner": RandomForestRegressor(k)},
    "xgboost": lambda k: {"learner": XGBRegressor(n_estimators=k, n_jobs=1)},
    "regressor": lambda k: {"learner": first_columns(k, Ridge())},
    "weighted": lambda k: {"propensity": LogisticRegression(class_weight={np.int64(1): k}, solver="newton-cholesky")},
    "classifier": lambda k: {"propensity": first_columns(k, LogisticRegression())},
}


@pytest.mark.parametrize("kind", MODELS)
def test_a_finished_study(kind, tmp_path):
    run = partial(simulate, KangSchafer(), 3, out=tmp_path / "study.parquet")
    kept = MODELS[kind](1)  # so that the next one has another address
    first, written = run(**kept), (tmp_path / "study.parquet").read_bytes()
    same_study(run(**MODELS[kind](1), progress=pytest.fail), first)
    with pytest.raises(InputError, match=r"other (settings|results)"):
        run(**MODELS[kind](2))
    assert (tmp_path / "study.parquet").read_bytes() == written
    same_study(load_study(tmp_path / "study.parquet"), first)


def test_an_unfinished_study(tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    run = partial(simulate, KangSchafer(), 3, out=tmp_path / "study.parquet")
    with pytest.raises(KeyboardInterrupt):
        run(**MODELS["module"](1), progress=interrupt)
    with pytest.raises(InputError, match="other results"):
        run(**MODELS["module"](2))
    same_study(run(**MODELS["module"](1)), simulate(KangSchafer(), 3, **MODELS["module"](1)))


def test_rounding_in_stacked_networks_is_not_taken_for_an_edit(tmp_path):
    options = {"estimators": ["c_learner", {"mine": lambda arm: arm.mu}], "out": tmp_path / "study.parquet"}
    same_study(*(simulate(Comments(floor=0.01, n=600), 12, **options) for _ in range(2)))
