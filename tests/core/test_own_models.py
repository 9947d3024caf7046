"""A user's scikit-learn models, as the learner and as the propensity."""

import pickle

import by_hand
import numpy as np
import pandas as pd
import pytest
from helpers import make_frame, noted, same, same_study
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import GammaRegressor, LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, PolynomialFeatures, StandardScaler
from xgboost import XGBRegressor

from clearner import InputError, KangSchafer, Scenario, estimate, simulate
from clearner.fitting.catalogue import available

ESTIMANDS = [
    {"estimand": "treated_mean"},
    {"estimand": "control_mean", "truncate": 0.1},
    {"estimand": "ate"},
    {"estimand": "att"},
    {"estimand": "policy", "policy": "rule"},
    {"estimand": "ate", "joint": True},
    {"estimand": "policy", "policy": "rule", "joint": True},
]
FOREST = RandomForestRegressor(n_estimators=10, min_samples_leaf=5)


def fit(frame, **options):
    return estimate(frame.assign(rule=frame["v"] > 0), "a", "y", ["u", "v", "w"], **options)


def shown(frame, *steps, role="learner", **options):
    """The first table that such a pipeline is given."""
    tables = []
    last = LinearRegression() if role == "learner" else LogisticRegression()
    model = make_pipeline(FunctionTransformer(lambda x: tables.append(x) or x), *steps, last)
    estimate(frame, "a", "y", **{role: model}, **options)
    return tables[0]


@pytest.mark.parametrize("options", ESTIMANDS, ids=str)
def test_least_squares_without_a_split_is_the_linear_c_learner(frame, options):
    own, linear = (fit(frame, learner=each, folds=1, **options).table for each in (LinearRegression(), "linear"))
    assert_allclose(own["estimate"], linear["estimate"], rtol=1e-9)
    assert_allclose(own["se"].drop("direct"), linear["se"].drop("direct"), rtol=1e-9)


@pytest.mark.parametrize("options", ESTIMANDS, ids=str)
def test_a_forest_meets_the_constraint_and_repeats(frame, options, brief_riesznet):
    estimators = available("regressor", options["estimand"])
    result = fit(frame, learner=FOREST, estimators=estimators, **options)
    assert result.constraints["c_learner"] < 1e-12 and result.table.notna().all(axis=None)
    assert len(result.fit.splits) == 2 and not hasattr(FOREST, "estimators_") and FOREST.random_state is None
    same(pickle.loads(pickle.dumps(result)), fit(frame, learner=FOREST, estimators=estimators, **options))


def test_the_construction_by_hand(frame):
    result = fit(frame, learner=KNeighborsRegressor(), estimand="treated_mean")
    x, a, y = by_hand.arrays(frame.iloc[result.fit.order[0]])
    mu_c = np.empty(len(y))
    for train, fold in result.fit.splits:
        g, seen = 1 / by_hand.propensity(x, a, train), np.arange(len(y))[train][a[train]]
        mu, f = (KNeighborsRegressor().fit(x[seen], each[seen]).predict(x[fold]) for each in (y, g))
        h = (a * g)[fold]
        mu_c[fold] = mu + f * (h @ (y[fold] - mu)) / (h @ f)
    assert result.table["estimate"]["c_learner"] == pytest.approx(mu_c.mean())


class Blind(RegressorMixin, BaseEstimator):
    """Least squares, except that it makes next to nothing of weights, which it knows by their having no zero."""

    def fit(self, x, y):
        self.model_, self.is_weights_ = LinearRegression().fit(x, y), y.all()
        return self

    def predict(self, x):
        return np.asarray(x)[:, 2] + 1e-9 if self.is_weights_ else self.model_.predict(x)


def test_where_the_direction_is_flat_it_shifts_as_aipw_sn_does(frame):
    frame = frame.assign(w=np.random.default_rng(0).normal(size=len(frame)), y=frame["y"].mask(frame.index < 20, 0))
    result = fit(frame, learner=Blind(), estimand="treated_mean", folds=1)
    assert result.table["estimate"]["c_learner"] == pytest.approx(result.table["estimate"]["aipw_sn"])
    assert noted(result, "near zero", "AIPW-SN") and not noted(fit(frame, learner=Ridge()), "near zero")
    with pytest.raises(InputError, match="signed weights"):
        fit(frame, learner=Blind(), joint=True, folds=1)


@pytest.mark.parametrize("role", ["learner", "propensity"])
def test_a_model_gets_the_users_names_in_the_users_order(frame, role):
    table = frame[["w", "a", "y", "u", "v"]].assign(same=7, twice=2 * frame["u"], id=range(len(frame)))
    x = shown(table, role=role)
    assert list(x) == ["w", "u", "v", "same", "twice"]
    pd.testing.assert_frame_equal(x, table.loc[x.index, list(x)], check_dtype=False)
    assert list(shown(table, role=role, covariates=["v", "W"])) == ["v", "w"]


def test_a_pipeline_selects_the_same_column_by_name_by_position_and_as_an_array():
    rng = np.random.default_rng(0)
    severity, age = rng.normal(size=(2, 3000))
    a = rng.random(3000) < 1 / (1 + np.exp(1 - severity**2 / 2))
    table = pd.DataFrame({"severity": severity, "age": age, "a": a, "y": a + 2 * severity**2 + rng.normal(size=3000)})
    squares = [make_column_transformer((FunctionTransformer(np.square), [column])) for column in ("severity", 0)]
    squares.append(FunctionTransformer(lambda x: x[:, :1] ** 2))
    found = [estimate(table, "a", "y", propensity=make_pipeline(each, LogisticRegression())) for each in squares]
    estimates = [result.table["estimate"]["c_learner"] for result in found]
    assert estimates == pytest.approx([estimates[0]] * 3) and abs(estimates[0] - 1) < 0.3
    assert estimate(table, "a", "y").table["estimate"]["c_learner"] > 2


def test_categories_come_as_they_are_to_a_model_that_encodes_them_and_otherwise_as_0_1(frame):
    table = frame[["a", "y", "u"]].assign(site=np.resize(["North", "South", "West"], 400), v=frame["v"])
    table.loc[3, "u"] = np.nan
    one_hot = shown(table)
    assert list(one_hot) == ["u", "site = north", "v", "site = south"]
    encoder = make_column_transformer((OneHotEncoder(drop="first"), ["site"]), remainder="passthrough")
    as_given, complete = shown(table, encoder), table.dropna().reset_index(drop=True)
    pd.testing.assert_frame_equal(as_given, complete.loc[as_given.index, ["u", "site", "v"]])
    text = make_column_selector(dtype_exclude="number")
    by_type = make_column_transformer((OneHotEncoder(drop="first"), text), remainder="passthrough")
    own = estimate(table, "a", "y", learner=make_pipeline(by_type, LinearRegression()), folds=1)
    assert_allclose(own.table["estimate"], estimate(table, "a", "y").table["estimate"])


@pytest.mark.parametrize(
    "value",
    [7, "one", True, pd.Timestamp("2020-01-01"), pd.Categorical(["one"] * 400)],
    ids=lambda value: type(value).__name__,
)
def test_a_constant_column_keeps_its_place(frame, value):
    table = frame[["a", "y"]].assign(same=value, u=frame["u"])
    assert list(shown(table, covariates=["same", "u"])) == ["same", "u"]


def test_a_joint_model_gets_the_treatment_last(frame):
    assert list(shown(frame, joint=True)) == ["u", "v", "w", "a"]


def test_the_built_in_models_do_not_see_the_users_order(frame):
    tables = frame, frame[["w", "y", "v", "a", "u"]]
    first, second = (estimate(each, "a", "y", learner=Ridge(), propensity="l1").rows["propensity"] for each in tables)
    assert first.equals(second)


class Named(Scenario):
    truth, estimand = 2.0, "ate"

    def draw(self, rng):
        table = make_frame(150, rng.integers(10**6))
        return table[["w", "v", "u"]], table["a"], table["y"]


def test_a_scenarios_data_frame_keeps_its_names():
    by_name = make_column_transformer((PolynomialFeatures(2), ["u"]), remainder="passthrough")
    by_position = make_column_transformer((PolynomialFeatures(2), [2]), remainder="passthrough")
    first, second = (simulate(Named(), 6, learner=make_pipeline(each, Ridge())) for each in (by_name, by_position))
    same_study(first, second)
    assert first.failures.empty and abs(first.errors["direct"].mean()) < 0.3


@pytest.mark.slow
def test_workers_give_the_same_study():
    model = make_pipeline(FunctionTransformer(lambda x: x[:, :3]), StandardScaler(), FOREST)
    here, shared = (simulate(KangSchafer(), 10, learner=model, workers=workers) for workers in (1, 2))
    same_study(here, shared)
    assert here.failures.empty


@pytest.mark.parametrize(
    ("learner", "words"),
    [
        ("forest", "one of 'linear'.*scikit-learn regressor"),
        (RandomForestRegressor, "instance of scikit-learn estimator instead of a class"),
        (make_pipeline(StandardScaler(), LogisticRegression()), "must be a regressor"),
        (GridSearchCV(Ridge(), {"alpha": [-1]}), "could not be fitted.*alpha"),
        (Ridge(alpha=-1), "outcome regressor could not be fitted.*alpha"),
        (make_pipeline(FunctionTransformer(lambda x: x[["age"]]), Ridge()), "KeyError.*age"),
    ],
)
def test_a_model_that_cannot_serve_is_refused_with_the_cause(frame, learner, words):
    with pytest.raises(InputError, match=words):
        fit(frame, learner=learner)


def test_a_draw_that_the_model_cannot_fit_fails_alone():
    study = simulate(KangSchafer(n=40), 20, learner=KNeighborsRegressor(10), propensity="known")
    assert 0 < len(study.failures) < 20 and study.failures.str.contains("n_neighbors").all()
    assert study.estimates["c_learner"].drop(study.failures.index).notna().all()


def test_a_model_can_select_its_columns_by_type(frame):
    table = frame.assign(v=frame["v"] > 0, w=(10 * frame["w"]).astype("int8"), smokes=np.resize(["Yes", "No"], 400))
    assert shown(table).dtypes.tolist() == [float, bool, np.int64, float]
    encoder = make_column_transformer((OneHotEncoder(), make_column_selector(dtype_include="str")))
    assert set(shown(table, encoder)["smokes"]) == {"Yes", "No"}


def test_a_model_that_lists_its_categorical_features_gets_them(frame):
    table = frame.assign(site=np.resize(["North", "South", "West"], 400))
    learner = HistGradientBoostingRegressor(max_iter=3, categorical_features=["site"])
    assert estimate(table, "a", "y", learner=learner).constraints["c_learner"] < 1e-12


def test_a_search_with_shuffled_folds_repeats(frame):
    search = GridSearchCV(Ridge(), {"alpha": np.linspace(0.1, 9, 8)}, cv=KFold(2, shuffle=True))
    same(*(fit(frame, learner=search, estimand="treated_mean") for _ in range(2)))
    assert search.cv.random_state is None


def test_a_model_that_refuses_the_weights_is_not_said_to_refuse_the_outcome(frame):
    counts = frame.assign(y=frame["y"].abs() + 1)
    assert noted(fit(counts, learner=GammaRegressor(), estimand="policy", policy="rule"), "to the weights", "AIPW-SN")
    with pytest.raises(InputError, match="fitted to the weights h in place of y"):
        fit(counts, learner=GammaRegressor(), joint=True)


def test_the_fallback_does_not_depend_on_the_class_of_a_librarys_error(frame):
    class Counts(Ridge):
        def fit(self, x, y):
            if (y <= 0).any():
                raise Exception("at least one target label is negative")  # as LightGBMError, which is no ValueError
            return super().fit(x, y)

    result = fit(frame.assign(y=frame["y"].abs() + 1), learner=Counts(), estimand="policy", policy="rule")
    assert noted(result, "to the weights", "label is negative", "AIPW-SN")


@pytest.mark.parametrize(
    "learner",
    [XGBRegressor(subsample=7), make_pipeline(FunctionTransformer(lambda x: x[:, :2]), Ridge(alpha=-7))],
    ids=["name", "indexing"],
)
def test_a_refusal_of_the_data_frame_does_not_hide_the_real_error(frame, learner):
    with pytest.raises(InputError, match=r"subsample|alpha"):
        estimate(frame.rename(columns={"u": "inc [$]"}), "a", "y", learner=learner)
