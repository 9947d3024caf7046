import by_hand
import numpy as np
import pytest
import xgboost as xgb
from helpers import make_frame
from numpy.testing import assert_allclose

from clearner import Boosting, KangSchafer, estimate, simulate
from clearner.core.problem import train_and_valid
from clearner.core.solvers.boosting import boost
from clearner.learners import boosting

TRAIN, TEST = slice(0, 200), slice(200, None)


@pytest.fixture
def problem(frame):
    x, a, y = by_hand.arrays(frame)
    return by_hand.problem(x[:, 1:], a, y, a / by_hand.propensity(x, a), TRAIN, TEST)


PARAMS = {"eta": 0.2, "max_depth": 3, "base_score": 0.0, "seed": 0, "nthread": 1}
LIMITS = {"max_trees": 2000, "patience": 20, "max_rounds": 50, "tolerance": 1e-4}


def test_without_weights_it_is_xgboosts_own_early_stopping(problem):
    train, valid = (rows._replace(h=0 * rows.h) for rows in train_and_valid(problem.of_draw(0)))
    *_, ours = boost(train, valid, valid, PARAMS, **LIMITS)
    watched = [(xgb.DMatrix(valid.x, valid.y), "valid")]
    peer = xgb.train(
        PARAMS, xgb.DMatrix(train.x, train.y), 2000, evals=watched, early_stopping_rounds=20, verbose_eval=False
    )
    expected = peer.inplace_predict(valid.x, iteration_range=(0, peer.best_iteration + 1))
    assert_allclose(ours.predict(valid.x), expected, rtol=1e-4)


def test_first_tree_is_fitted_to_the_residual_plus_the_targeting_step(problem):
    train, valid = train_and_valid(problem.of_draw(0))
    ours = next(boost(train, valid, valid, PARAMS, **LIMITS))
    epsilon = train.h @ train.y / (train.h @ train.h)
    peer = xgb.train(PARAMS, xgb.DMatrix(train.x, train.y + epsilon * train.h), 1)
    assert_allclose(ours.predict(valid.x), peer.inplace_predict(valid.x), rtol=1e-5)


def test_every_step_is_a_model_that_stays_as_it_was_and_the_last_is_the_fit(problem):
    data, (params,) = problem.of_draw(0), boosting.grid(Boosting(), seed=0, rows=200)
    *trees, best, last = boosting.steps(data, Boosting(), params)
    evaluation = data.evaluation
    losses = [np.mean((evaluation.y - model.predict(evaluation.x))[evaluation.seen] ** 2) for model in trees]
    assert_allclose(losses, [model.trees.loss * model.scale**2 for model in trees], rtol=1e-5)
    assert best.trees.size == np.argmin(losses) + 1 == len(trees) - 20
    residuals = [evaluation.constraint_residual(model.predict(evaluation.x)) for model in (best, last)]
    assert residuals[0] > 1e-3 and residuals[1] < 1e-9
    assert_allclose(last.predict(evaluation.x), boosting.solve(problem, Boosting()).mu_c[0])


@pytest.mark.parametrize("c", [1, 2.5])
def test_second_stage_meets_the_constraint_on_every_fold(c):
    study = simulate(KangSchafer(c=c), 5, learner="boosting", estimators=["c_learner", "lagrangian"])
    assert study.notes == []
    assert study.diagnostics["constraint.c_learner"].max() <= 1e-4 * 30
    assert study.diagnostics["constraint.lagrangian"].min() > 0.1


def test_an_unmet_constraint_is_reported(frame):
    result = estimate(frame, "a", "y", learner=Boosting(max_rounds=0), estimators=["c_learner", "lagrangian"])
    assert "did not converge" in " ".join(result.notes)
    assert result.table["estimate"].nunique() == 1


def test_grid_search_keeps_the_best_validation_loss(problem):
    data = problem.of_draw(0)
    losses = [boosting.search(data, Boosting(max_depth=depth), True).trees.loss for depth in (1, 3, 6)]
    assert len(set(losses)) == 3
    assert boosting.search(data, Boosting(max_depth=[1, 3, 6]), True).trees.loss == min(losses)
    grid = Boosting.paper_grid()
    assert len(grid.learning_rate) * len(grid.max_depth) * len(grid.colsample) == 36


def test_units_and_column_order_do_not_matter(frame):
    expected = estimate(frame, "a", "y", learner="boosting").table
    changed = frame.assign(y=frame["y"] * 1024, u=frame["u"] * 64)[["w", "y", "v", "a", "u"]]
    assert_allclose(estimate(changed, "a", "y", learner="boosting").table, 1024 * expected, rtol=1e-6)


def test_without_a_split_a_fifth_of_the_rows_stop_the_fit(problem):
    train, valid = train_and_valid(problem._replace(train=problem.evaluation, has_split=False).of_draw(0))
    assert not np.isin(valid.y, train.y).any()
    assert len(valid.y) / (len(valid.y) + len(train.y)) == pytest.approx(0.2, abs=0.01)


def test_the_c_learner_alone_is_the_same_without_the_ordinary_fit(frame):
    alone, together = (estimate(frame, "a", "y", learner="boosting", estimators=ids) for ids in (["c_learner"], None))
    assert alone.table.loc["c_learner"].equals(together.table.loc["c_learner"])


@pytest.mark.slow
def test_a_large_table_is_fitted_as_well_as_without_its_economies(monkeypatch):
    frame = make_frame(24_000)
    quick = estimate(frame, "a", "y", learner="boosting")
    for module in ("learners.boosting", "propensities.trees"):
        monkeypatch.setattr(f"clearner.{module}.LARGE", 10**9)
    plain = estimate(frame, "a", "y", learner="boosting")
    assert quick.notes != plain.notes and quick.constraints["c_learner"] < 1e-3
    assert (quick.table["estimate"] - plain.table["estimate"])["c_learner"] == pytest.approx(0, abs=0.005)
    assert quick.rows["residual"].var() == pytest.approx(plain.rows["residual"].var(), rel=0.01)


@pytest.mark.parametrize("start", ["mean", "zero"])
def test_the_ordinary_trees_are_xgboosts_from_that_start(frame, start):
    settings = Boosting(max_trees=5, subsample=1.0, start=start)
    frame["y"] += 100  # so that five trees cannot make up for the start
    fit = estimate(frame, "a", "y", estimand="treated_mean", learner=settings, propensity="logistic").fit
    (train, rows), x, a, y = fit.splits[0], fit.sample.x[0].T, fit.sample.a[0], fit.sample.y[0]
    seen_x, seen_y = x[train][a[train]], y[train][a[train]]
    base = seen_y.mean() if start == "mean" else 0
    theirs = xgb.XGBRegressor(n_estimators=5, max_depth=3, learning_rate=0.2, max_bin=64, base_score=base)
    np.testing.assert_allclose(fit.arms[0].mu[0, rows], theirs.fit(seen_x, seen_y).predict(x[rows]), rtol=1e-4)
