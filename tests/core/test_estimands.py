"""The policy value, the joint model and supplied Riesz representers."""

import by_hand
import numpy as np
import pytest
from helpers import make_frame
from numpy.testing import assert_allclose

from clearner import InputError, Neural, estimate

LEARNERS = ["linear", "boosting", Neural(epochs=10)]


def test_policy_value_by_hand(frame):
    x, a, y = by_hand.arrays(frame)
    rule, pi = frame["v"].to_numpy() > 0, by_hand.propensity(x, a)
    mu = np.where(rule, *(x @ by_hand.least_squares(x[seen], y[seen]) for seen in (a, ~a)))
    score = mu + (rule * a / pi + ~rule * ~a / (1 - pi)) * (y - mu)
    table = estimate(frame.assign(rule=rule), "a", "y", estimand="policy", policy="rule").table
    assert_allclose(table.loc["aipw", ["estimate", "se"]], [score.mean(), score.std() / np.sqrt(len(y))], rtol=1e-7)


@pytest.mark.parametrize(("rule", "same"), [(1, "treated_mean"), (0, "control_mean")])
def test_treating_all_or_none_gives_the_arm_mean(frame, rule, same):
    policy = estimate(frame.assign(rule=rule), "a", "y", estimand="policy", policy="rule").table
    assert_allclose(policy, estimate(frame, "a", "y", estimand=same).table)


@pytest.mark.parametrize("learner", LEARNERS, ids=["linear", "boosting", "neural"])
@pytest.mark.parametrize("estimand", ["treated_mean", "control_mean", "ate", "att", "policy"])
def test_every_estimand_with_every_learner(estimand, learner):
    frame = make_frame(2500, strength=0.7)
    control, effect, rule = 5 + frame.eval("2*u + v - w + 0.5*u*u"), 2 + frame["v"], frame["v"] > 0
    truth = {
        "treated_mean": control + effect,
        "control_mean": control,
        "ate": effect,
        "att": effect[frame["a"] == 1],
        "policy": control + rule * effect,
    }[estimand].mean()
    options = {"policy": rule} if estimand == "policy" else {}
    names = ["aipw", "tmle", "c_learner", "tmle_l", "dual"]
    result = estimate(frame, "a", "y", estimand=estimand, learner=learner, estimators=names, **options)
    assert_allclose(result.table["estimate"], truth, atol=0.2)
    assert result.constraints["c_learner"] < 1e-4 * frame["y"].std()


def test_joint_linear_model_matches_a_generic_optimiser(frame):
    x, a, y = by_hand.arrays(frame)
    pi, design = by_hand.propensity(x, a), np.c_[x, a]
    alpha = a / pi - ~a / (1 - pi)
    theta = by_hand.slsqp(
        lambda t: np.mean((y - design @ t) ** 2), lambda t: np.mean(alpha * (y - design @ t)), np.zeros(5)
    )
    table = estimate(frame, "a", "y", joint=True).table["estimate"]
    assert_allclose(table[["direct", "c_learner"]], [by_hand.least_squares(design, y)[-1], theta[-1]], rtol=1e-5)


@pytest.mark.parametrize("learner", LEARNERS[1:], ids=["boosting", "neural"])
def test_joint_flexible_models_meet_the_signed_constraint(learner):
    frame = make_frame(2000, strength=0.7)
    result = estimate(frame, "a", "y", learner=learner, joint=True)
    treated, control = result.fit.arms
    assert abs(np.mean(treated.h * (treated.y - treated.mu_c) - control.h * (control.y - control.mu_c))) < 1e-3
    assert result.table["estimate"]["c_learner"] == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("estimand", ["ate", "att", "treated_mean"])
def test_a_riesz_representer_replaces_the_propensity(frame, estimand):
    x, a, _ = by_hand.arrays(frame)
    pi, expected = by_hand.propensity(x, a), estimate(frame, "a", "y", estimand=estimand).table
    both = frame.assign(one=1 / pi, zero=-1 / (1 - pi))
    assert_allclose(estimate(both, "a", "y", estimand=estimand, riesz=("one", "zero")).table, expected, rtol=1e-6)
    seen_only = estimate(frame, "a", "y", estimand=estimand, riesz=a / pi - ~a / (1 - pi))
    assert_allclose(seen_only.table.drop("tmle"), expected.drop("tmle"), rtol=1e-6)
    assert "No estimate for TMLE" in " ".join(seen_only.notes)


def test_a_representer_of_the_wrong_sign_is_refused(frame):
    with pytest.raises(InputError, match="ATE's representer"):
        estimate(frame, "a", "y", riesz=np.full(len(frame), 2.0))
