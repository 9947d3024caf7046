"""`propensity="auto"`: which model it picks, and that the pick cures what it is meant to."""

import numpy as np
import pandas as pd
import pytest
from helpers import make_frame
from numpy.testing import assert_allclose
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from clearner import InputError, KangSchafer, estimate, simulate
from clearner.core.arrays import predict, whiten
from clearner.learners import levels
from clearner.propensities import ridge


def curved(seed, n=2000, bend=1.2):
    """The ATE is 1. With no bend, the propensity is all but logistic."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(5, n))
    q = np.abs(x[1]) - 0.8 + 0.5 * np.tanh(x[0] * x[2])
    a = rng.random(n) < 0.1 + 0.8 * expit(0.5 * x[0] + bend * q)
    y = x[0] + 0.5 * (x[1] ** 2 - 1) + 0.5 * x[0] * x[2] + np.sin(x[3]) + a * (1 + 0.5 * x[0]) + rng.normal(size=n)
    return pd.DataFrame(x.T, columns=["x1", "x2", "x3", "x4", "x5"]).assign(a=a, y=y)


def trial(seed, n=2000):
    rng = np.random.default_rng(seed)
    x, a = rng.normal(size=n), rng.random(n) < 0.5
    return pd.DataFrame({"x": x, "flag": np.arange(n) < 4, "a": a, "y": x + a + rng.normal(size=n)})


@pytest.mark.parametrize("folds", [1, 3])
def test_a_sound_fit_is_the_plain_one_exactly(frame, folds):
    frame = frame.assign(site=np.resize(list("abc"), len(frame)), flag=frame.index % 12 == 0)
    auto, plain = (estimate(frame, "a", "y", folds=folds, propensity=name) for name in ("auto", "logistic"))
    assert auto.table.equals(plain.table)
    assert "plain logistic regression" in " ".join(auto.notes) and plain.propensity_note == []


@pytest.mark.slow
@pytest.mark.parametrize("learner", ["linear", "boosting"])
def test_a_dummy_of_four_rows_no_longer_ruins_a_trial(learner):
    auto, plain = (
        [estimate(trial(seed), "a", "y", learner=learner, folds=2, propensity=name) for seed in range(6)]
        for name in ("auto", "logistic")
    )
    assert max(result.table["se"]["aipw"] for result in plain) > 1000
    for result in auto:
        assert result.table["se"][["aipw", "tmle", "c_learner"]].between(0.04, 0.05).all() and result.overlap == "good"
    if learner == "linear":
        assert "nearly separates on rare or one-sided values of 'flag'" in auto[0].propensity_note[0]


@pytest.mark.parametrize("rows", [10, 30])
def test_a_sparse_amount_gets_no_wild_weight(rows):
    def largest_weights(propensity):
        for seed in range(30):
            frame = trial(seed).drop(columns="flag")
            frame["amount"] = (frame.index < rows) * np.random.default_rng(seed + 99).lognormal(0, 1.5, len(frame))
            yield estimate(frame, "a", "y", folds=2, propensity=propensity).rows["weight"].max()

    assert max(largest_weights("auto")) < 100 and any(weight > 1e6 for weight in largest_weights("logistic"))


def test_the_penalised_fit_ignores_units_and_order():
    frame = trial(1, 300).assign(flag=lambda rows: rows["a"] & (rows.index < 8))
    expected = estimate(frame, "a", "y")
    changed = frame.assign(x=50 - 1e6 * frame["x"], flag=7 - 0.01 * frame["flag"]).sample(frac=1, random_state=0)
    assert "penalised" in expected.propensity_note[0]
    assert_allclose(estimate(changed, "a", "y").table, expected.table, rtol=1e-6)


def test_separation_by_many_small_levels_is_penalised():
    frame = make_frame(120)
    frame["site"] = [f"{a}-{k % 25}" for k, a in enumerate(frame["a"])]
    with pytest.raises(InputError, match="separate"):
        estimate(frame, "a", "y", estimand="att", propensity="logistic")
    assert estimate(frame, "a", "y", estimand="att").overlap == "too weak"


@pytest.mark.parametrize("learner", ["linear", "boosting"])
def test_a_column_that_restates_the_treatment_is_still_refused(frame, learner):
    frame = frame.assign(dose=frame["a"] * (1 + frame["u"] ** 2), flag=frame.index < 3)
    with pytest.raises(InputError, match="'dose' does so alone"):
        estimate(frame, "a", "y", learner=learner)


def test_separation_on_common_columns_is_not_hidden_by_a_rare_one(frame):
    frame = frame.assign(a=frame["u"] + frame["v"] > 0, flag=frame.index < 3)
    with pytest.raises(InputError, match="separate"):
        estimate(frame, "a", "y")
    assert estimate(frame, "a", "y", learner="boosting").overlap == "too weak"


@pytest.mark.parametrize("options", [{}, {"folds": 2}, {"learner": "boosting"}], ids=str)
def test_lalonde_is_still_too_weak_with_a_rare_dummy(options):
    from clearner.lab.lessons.your_data import examples

    frame = examples.load("jtrain3")[["train", "re78", *examples.EXAMPLES["lalonde"].covariates]]
    assert estimate(frame.assign(flag=frame.index > 2671), "train", "re78", **options).overlap == "too weak"


@pytest.mark.parametrize(("learner", "name"), [("boosting", "boosted trees"), ("neural", "a neural network")])
def test_a_flexible_learner_takes_the_lower_out_of_fold_loss(learner, name):
    frame = curved(0)
    result = estimate(frame, "a", "y", learner=learner, estimators=["ipw_sn"])
    pi = result.rows["propensity"]
    loss = -np.log(pi.where(frame["a"], 1 - pi)).mean()
    assert result.propensity_note[0].startswith(
        f"The propensity model is {name}: its out-of-fold log loss is {loss:.4f}"
    )


def test_and_keeps_a_logistic_model_where_that_is_right():
    note = estimate(make_frame(2000), "a", "y", learner="boosting").propensity_note[0]
    assert note.startswith("The propensity model is penalised logistic")


@pytest.mark.slow
def test_boosting_is_less_biased_on_a_curved_propensity():
    def bias(propensity):
        options = {"learner": "boosting", "estimators": ["c_learner"], "propensity": propensity}
        return np.mean([estimate(curved(seed), "a", "y", **options).table["estimate"] for seed in range(12)]) - 1

    assert abs(bias("auto")) < bias("logistic") - 0.04


def test_each_draw_of_a_study_has_its_own_choice():
    from clearner import Scenario

    class Flagged(Scenario):
        truth = 1.0

        def draw(self, rng):
            frame = trial(rng.integers(2**32), 100)
            return frame[["x", "flag"]].to_numpy(float), frame["a"].to_numpy(), frame["y"].to_numpy()

    auto, plain = (simulate(Flagged(), 30, folds=1, propensity=name) for name in ("auto", "logistic"))
    penalised = auto.diagnostics["propensity_penalised"] == 1
    assert 0 < penalised.sum() < 15 and auto.estimates[~penalised].equals(plain.estimates[~penalised])
    assert (auto.estimates["ipw"] != plain.estimates["ipw"])[penalised].all()
    assert_allclose(simulate(Flagged(), 7, folds=1, propensity="auto").estimates, auto.estimates[:7])
    assert simulate(KangSchafer(), 2).settings["propensity"] == "logistic"


def one_hot_problem():
    frame = make_frame(150)
    dummies = np.eye(4)[np.r_[np.arange(146) % 3, [3] * 4]]
    scaled = frame[["u", "v"]] / frame[["u", "v"]].std(ddof=0)
    x = np.c_[frame[["u", "v"]] * [1000, 0.01], dummies[:, :3]].T[None]
    penalty = levels.penalty(x, True, np.array([0, 1, 2, 2, 2]))
    return whiten(x, True), frame["a"].to_numpy(float)[None], penalty, np.c_[scaled, dummies]


def test_the_penalised_fit_is_scikit_learns_on_every_level():
    z, a, penalty, plain = one_hot_problem()
    beta = ridge.fit_one(z, a, 4 * penalty, np.zeros(z.shape[:2]))
    expected = LogisticRegression(C=1 / 4, tol=1e-12, solver="newton-cholesky").fit(plain, a[0])
    assert_allclose(predict(beta, z)[0], expected.decision_function(plain), atol=1e-6)


def test_the_validation_loss_is_near_that_of_really_leaving_each_row_out():
    z, a, penalty, _ = one_hot_problem()
    beta, losses = ridge.fit_one(z, a, penalty, np.zeros(z.shape[:2])), []
    for row in range(150):
        eta = predict(ridge.fit_one(np.delete(z, row, -1), np.delete(a, row, -1), penalty, beta), z)[0, row]
        losses.append(np.logaddexp(0, eta) - a[0, row] * eta)
    assert ridge.left_out_loss(beta, z, a, penalty)[0] == pytest.approx(np.mean(losses), abs=1e-3)


def test_balance_of_squares_and_products_shows_up_a_wrong_model():
    wrong, right = (estimate(curved(0, bend=bend), "a", "y") for bend in (1.2, 0))
    after = wrong.balance()["after"].abs()
    assert after[:5].max() < 0.02 and list(after.nlargest(2).index) == ["x2²", "x1 × x3"]
    assert "Poor balance" in wrong.balance_note[0] and "'x2²'" in " ".join(wrong.notes)
    assert right.balance_note == [] and estimate(curved(0), "a", "y", learner="boosting").balance_note == []


@pytest.mark.parametrize("estimand", ["ate", "att", "treated_mean"])
def test_balance_by_hand(frame, estimand):
    frame["site"] = np.resize(["p", "q"], len(frame))
    result = estimate(frame, "a", "y", ["u", "v", "site"], estimand, folds=2)
    table, weight, a = result.balance(), result.rows["weight"], frame["a"] == 1
    products = [f"{name} × (site = {level})" for name in "uv" for level in "pq"]
    assert set(table.index) == {"u", "v", "site = p", "site = q", "u²", "v²", "u × v", *products}
    u, v = (frame[name] - frame[name].mean() for name in "uv")
    for name, term in {"u": u, "u²": u**2, "u × v": u * v}.items():
        other = term.mean() if estimand == "treated_mean" else np.average(term[~a], weights=weight[~a])
        spread = np.sqrt((term[a].var(ddof=0) + term[~a].var(ddof=0)) / 2)
        assert table["after"][name] == pytest.approx((np.average(term[a], weights=weight[a]) - other) / spread)


@pytest.mark.parametrize("estimand", ["ate", "att", "treated_mean"])
def test_skewed_covariates_seldom_make_a_right_model_look_wrong(estimand):
    alarms = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        frame = pd.DataFrame(rng.lognormal(size=(2000, 3)), columns=["u", "v", "y"])
        frame["a"] = rng.random(2000) < expit(0.4 * (frame["u"] - frame["v"]))
        alarms += len(estimate(frame, "a", "y", estimand=estimand).balance_note)
    assert alarms <= 1


def test_a_long_table_gets_the_same_balance_note():
    assert "'x2²'" in estimate(curved(0, 120_000), "a", "y").balance_note[0]
    assert estimate(curved(0, 120_000, bend=0), "a", "y").balance_note == []
