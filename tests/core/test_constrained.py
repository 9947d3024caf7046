"""CLearnerRegressor."""

import pickle

import by_hand
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import coo_matrix
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Lasso, LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from clearner import Boosting, CLearnerRegressor, InputError, Neural, estimate

FOREST = RandomForestRegressor(n_estimators=10, min_samples_leaf=5)
LEARNERS = {"linear": "linear", "boosting": "boosting", "neural": Neural(epochs=5, lambda0=(0, 1)), "forest": FOREST}


@pytest.fixture
def data(frame):
    """The covariates with the treatment, the outcome, and the ATE's representer."""
    x, a, y = by_hand.arrays(frame)
    pi = by_hand.propensity(x, a)
    return frame[["u", "v", "w", "a"]], y, a / pi - ~a / (1 - pi)


@parametrize_with_checks([CLearnerRegressor(), CLearnerRegressor(Ridge())])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(
    ("name", "signed"), [(name, False) for name in LEARNERS] + [(name, True) for name in LEARNERS if name != "neural"]
)
def test_it_meets_the_constraint_clones_and_pickles(data, name, signed, split):
    x, y, h = data
    h = h if signed else h.clip(0)
    train, fold = (slice(200), slice(200, None)) if split else (slice(None), slice(None))
    model = CLearnerRegressor(LEARNERS[name]).fit(x[train], y[train], constraint=(x[fold], y[fold], h[fold]))
    ordinary = clone(model).fit(x[train], y[train])
    ours, theirs = (abs(h[fold] @ (y - each.predict(x))[fold]) / np.abs(h[fold]).sum() for each in (model, ordinary))
    assert ours < 1e-6 and theirs > 1e-4
    again = clone(model).fit(x[train], y[train], constraint=(x[fold], y[fold], h[fold]))
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(x), again.predict(x))


def test_the_linear_fit_is_a_generic_optimisers(data):
    x, y, h = data
    z = np.c_[np.ones(400), x]
    theta = by_hand.slsqp(
        lambda t: np.mean((y - z @ t)[:200] ** 2), lambda t: np.mean((h * (y - z @ t))[200:]), np.zeros(5)
    )
    awkward = x.assign(u=1e6 * x["u"] + 1e9, twice=2 * x["v"], same=0.1)
    model = CLearnerRegressor().fit(awkward[:200], y[:200], (awkward[200:], y[200:], h[200:]))
    assert_allclose(model.predict(awkward), z @ theta, atol=1e-5)


@pytest.mark.parametrize("learner", ["linear", LinearRegression()], ids=str)
def test_the_ate_by_hand_is_that_of_estimate(frame, data, learner):
    x, y, h = data
    model = CLearnerRegressor(learner).fit(x, y, (x.copy(), y, h))
    effect = np.mean(model.predict(x.assign(a=1)) - model.predict(x.assign(a=0)))
    assert effect == pytest.approx(estimate(frame, "a", "y", joint=True).table["estimate"]["c_learner"])


@pytest.mark.parametrize("learner", [Boosting(subsample=1.0), Ridge()], ids=["boosting", "ridge"])
def test_with_training_weights_it_fits_a_fold_as_estimate_does(frame, learner):
    fit = estimate(frame, "a", "y", estimand="treated_mean", learner=learner, propensity="logistic").fit
    (train, fold), x, (a,), (y,) = fit.splits[0], fit.sample.x[0].T, fit.sample.a, fit.sample.y
    h, seen = a / fit.propensities.by_split[0].treated[0], np.arange(400)[train][a[train]]
    constraint = x[fold], np.where(a, y, np.nan)[fold], h[fold]
    models = [CLearnerRegressor(learner).fit(x[seen], y[seen], constraint, weights) for weights in (h[seen], None)]
    if isinstance(learner, Boosting):  # the second stage has random numbers
        expected = fit.arms[0].lagrangian[0, fold]
        found = [each.model_.centre + each.model_.scale * each.model_.trees.lagrangian(x[fold]) for each in models]
    else:
        expected, found = fit.arms[0].mu_c[0, fold], [each.predict(x[fold]) for each in models]
    assert np.allclose(found[0], expected) and not np.allclose(found[1], expected)


def test_without_a_constraint_it_is_the_ordinary_fit(data):
    x, y, _ = data
    assert_allclose(CLearnerRegressor().fit(x, y).predict(x), LinearRegression().fit(x, y).predict(x))
    search = GridSearchCV(CLearnerRegressor(Ridge()), {"learner__alpha": [1e6, 3]}).fit(x, y)
    assert_allclose(search.predict(x), Ridge(3).fit(x, y).predict(x))


@pytest.mark.parametrize("learner", ["boosting", Boosting()], ids=["name", "settings"])
def test_a_search_reaches_a_solvers_settings(data, learner):
    x, y, _ = data
    search = GridSearchCV(CLearnerRegressor(learner), {"learner__max_depth": np.array([1, 4])}, cv=2).fit(x, y)
    assert len(set(search.cv_results_["mean_test_score"])) == 2
    best = Boosting(max_depth=search.best_params_["learner__max_depth"])
    assert_allclose(search.predict(x), CLearnerRegressor(best).fit(x, y).predict(x))
    with pytest.raises(InputError, match="no setting 'depth'"):
        CLearnerRegressor(learner).set_params(learner__depth=2)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("step", [StandardScaler(), PCA(3)], ids=str)
@pytest.mark.parametrize("name", LEARNERS)
def test_a_constraint_through_a_pipeline_is_refused_and_the_advice_works(data, name, step, split):
    x, y, h = data[0].to_numpy(), data[1], data[2].clip(0)
    train, fold = (slice(200), slice(200, None)) if split else (slice(None), slice(None))
    pipeline = make_pipeline(clone(step), CLearnerRegressor(LEARNERS[name]))
    with pytest.raises(InputError, match="Pipeline passes X_eval on as it is") as refusal:
        pipeline.fit(x[train], y[train], clearnerregressor__constraint=(x[fold], y[fold], h[fold]))
    advice = "\n".join(line.strip() for line in str(refusal.value).splitlines() if line.startswith("  "))
    exec(
        advice, {"pipeline": pipeline, "X": x[train], "y": y[train], "X_eval": x[fold], "y_eval": y[fold], "h": h[fold]}
    )
    assert np.average((y - pipeline.predict(x))[fold], weights=h[fold]) == pytest.approx(0, abs=1e-5)


def test_a_pipeline_that_changes_no_row_takes_a_constraint(data):
    x, y, h = data
    pipeline = make_pipeline("passthrough", CLearnerRegressor())
    pipeline.fit(x[:200], y[:200], clearnerregressor__constraint=(x[200:], y[200:], h[200:]))
    assert h[200:] @ (y - pipeline.predict(x))[200:] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("learner", ["linear", "boosting", Lasso(0.05)], ids=str)
def test_the_scale_of_h_does_not_matter(data, learner):
    x, y, h = data
    assert_allclose(*(CLearnerRegressor(learner).fit(x, y, (x, y, k * h)).predict(x) for k in (1, 2.0**-40)))


@pytest.mark.parametrize("kind", [coo_matrix, lambda x: x.mask(x > 2)], ids=["sparse", "missing"])
def test_a_copy_of_the_training_rows_is_known_for_one(data, kind):
    x, y, h = kind(data[0]), data[1], data[2].clip(0)
    learner = make_pipeline(SimpleImputer(), Ridge())
    assert_allclose(*(CLearnerRegressor(learner).fit(x, y, (each, y, h)).predict(x) for each in (x, x.copy())))


def test_a_pipeline_gets_its_input_as_it_is():
    texts, y, h = ["calm words", "angry words", "calm", "very angry"] * 5, np.arange(20) % 2, np.arange(20.0)
    model = CLearnerRegressor(make_pipeline(CountVectorizer(), Ridge())).fit(texts, y, (texts[:9], y[:9], h[:9]))
    assert h[:9] @ (y - model.predict(texts))[:9] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "words"),
    [("linear", "orthogonal"), ("boosting", "no tree"), ("neural", "nearly cancel"), ("forest", "near zero")],
)
def test_a_constraint_that_no_model_meets_is_refused_with_the_reason(data, name, words):
    """Two rows with the same covariates and other outcomes."""
    if name == "neural":
        pytest.importorskip("torch")
    x, y, _ = data
    with pytest.raises(InputError, match=f"cannot meet this constraint.*{words}"):
        CLearnerRegressor(LEARNERS[name]).fit(x, y, (x.iloc[[0, 0]], [1, 5], [1, -1]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (lambda x, y, h: {"constraint": (x, h)}, r"\(X_eval, y_eval, h\)"),
        (lambda x, y, h: {"constraint": (x, y, h[1:])}, "constraint.*inconsistent numbers"),
        (lambda x, y, h: {"constraint": (x, y, 0 * h)}, "0 on every row"),
        (lambda x, y, h: {"constraint": (x, y, h + np.inf)}, "h contains infinity"),
        (lambda x, y, h: {"constraint": (x, y * np.nan, h)}, "y_eval contains NaN"),
        (lambda x, y, h: {"constraint": (x[["v", "u", "w", "a"]], y, h)}, "same order"),
        (lambda x, y, h: {"constraint": (x[:9], y[:9], h[:9]), "h_train": h[:9]}, "training weights"),
        (lambda x, y, h: {"constraint": (x, y, pd.Series(h)[::-1])}, "same index in different orders"),
        (lambda x, y, h: {"h_train": h}, "without a constraint"),
        (lambda x, y, h: {"X": x.assign(u=pd.Series(["a"] * 400))}, "training data.*string"),
    ],
)
def test_bad_input(data, options, words):
    with pytest.raises(InputError, match=words):
        CLearnerRegressor().fit(**{"X": data[0], "y": data[1]} | options(*data))
