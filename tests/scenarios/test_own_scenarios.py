"""Users' own scenarios, written for one draw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from helpers import same_study
from numpy.testing import assert_allclose, assert_array_equal

import clearner
from clearner import InputError, Scenario, simulate

OWN_STREAM = np.random.default_rng(0)


@dataclass
class Plane(Scenario):
    n: int = 300
    k: float = 0.5
    estimand: str = "ate"

    @property
    def truth(self):
        return {"treated_mean": 3.0, "control_mean": 1.0}.get(self.estimand, 2.0)

    def draw(self, rng):
        x = rng.normal(size=(self.n, 2))
        pi = 1 / (1 + np.exp(-self.k * x[:, 0]))
        a = rng.random(self.n) < pi
        return x, a, 1 + x @ [1, -1] + 2 * a + rng.normal(size=self.n), pi


def made(draw, **attributes):
    """A plain class, as a notebook would define it."""
    return type("Mine", (Scenario,), {"truth": 2.0, "draw": lambda self, rng: draw(*Plane().draw(rng))} | attributes)()


@pytest.mark.parametrize("estimand", ["treated_mean", "control_mean", "ate", "att"])
def test_a_draw_gives_what_estimate_gives_on_it(estimand):
    x, a, y, pi = Plane().draw(np.random.default_rng([5, 2]))
    frame = pd.DataFrame(x).assign(a=a, y=y)
    for model, given in (("logistic", "logistic"), ("known", pi)):
        expected = clearner.estimate(frame, "a", "y", estimand=estimand, propensity=given).table
        study = simulate(Plane(estimand=estimand), 3, 5, folds=1, propensity=model)
        assert_allclose(study.estimates.loc[2], expected["estimate"], rtol=1e-7)
        assert_allclose(study.standard_errors.loc[2], expected["se"], rtol=1e-7)


def test_a_draws_table_keeps_the_covariates_names():
    scenario = made(lambda x, a, y, pi: (pd.DataFrame(x, columns=["age", "y"]), a, y), estimand="ate")
    frame = scenario.to_frame(1, 2)
    assert list(frame) == ["age", "y", "treatment", "outcome"]
    found = clearner.estimate(frame, "treatment", "outcome").table["estimate"]
    assert_allclose(simulate(scenario, 2, 2, folds=1).estimates.loc[1], found, rtol=1e-7)
    with pytest.raises(InputError, match="two columns called 'outcome'"):
        made(lambda x, a, y, pi: (pd.DataFrame(x, columns=["age", "outcome"]), a, y)).to_frame()


def test_a_scenario_may_have_a_to_frame_of_its_own():
    assert len(simulate(made(lambda *drawn: drawn, to_frame=lambda self: None), 2).table) == 2


def test_right_models_cover():
    study = simulate(Plane(), 1500)
    assert_allclose(study.summary()["coverage"][["aipw", "c_learner"]], 0.95, atol=0.02)
    assert study.settings["scenario"] == {"name": "Plane", "n": 300, "k": 0.5, "estimand": "ate"}


def test_a_draw_is_the_same_in_any_batch_and_under_any_setting():
    assert_array_equal(Plane().sample(1, 0, 9).y[4:6], Plane().sample(1, 4, 6).y)
    assert_array_equal(Plane(k=0).sample(1, 0, 3).x, Plane(k=2).sample(1, 0, 3).x)
    assert not np.isin(Plane().sample(1, 0, 3).y, Plane().sample(2, 0, 3).y).any()


@pytest.mark.slow
def test_a_local_class_runs_on_workers_with_another_learner():
    scenario = made(lambda x, a, y, pi: (x, a, y))
    same_study(*(simulate(scenario, 6, learner="boosting", workers=workers) for workers in (1, 2)))


def test_attributes_may_be_set_in_init():
    class Mine(Scenario):
        def __init__(self, shift):
            self.truth, self.estimand = 3.0 + shift, "treated_mean"

        def draw(self, rng):
            x, a, y, _ = Plane().draw(rng)
            return x, a, y + self.truth - 3

    assert_allclose(*(simulate(Mine(shift), 5, estimators=["aipw"]).errors for shift in (0, 10)))


def test_frames_lists_and_gaps_in_unused_outcomes_are_accepted():
    loose = made(lambda x, a, y, pi: (pd.DataFrame(x), list(a * 1), np.where(a, y, np.nan)))
    same_study(simulate(loose, 5), simulate(made(lambda x, a, y, pi: (x, a, y)), 5))


def test_sorted_rows_are_shuffled_before_they_are_dealt():
    sample = made(lambda x, a, y, pi: (np.arange(300), a, np.arange(300), np.arange(300) / 300)).sample(0, 0, 1)
    assert abs(np.corrcoef(sample.x[0, 0], np.arange(300))[0, 1]) < 0.2
    assert_array_equal(sample.x[:, 0], (sample.known.treated * 300).round())


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (made(lambda x, a, y, pi: None), r"Mine.draw must return \(x, a, y\)"),
        (made(lambda x, a, y, pi: (x.T, a, y)), r"Mine.draw must return x as \(rows, columns\).*x \(2, 300\)"),
        (made(lambda x, a, y, pi: (x, a, y[:, None])), r"y \(300, 1\)"),
        (made(lambda x, a, y, pi: (x, a, y, 0.5)), r"propensity \(\)"),
        (made(lambda x, a, y, pi: (x, y, a)), "Mine.draw returns, a must be 0 or 1"),
        (made(lambda x, a, y, pi: (x * np.inf, a, y)), "x must be finite"),
        (made(lambda x, a, y, pi: (x, a, np.where(a, np.nan, y))), "y must be finite"),
        (made(lambda x, a, y, pi: (x, a, np.where(a, y, np.nan)), estimand="ate"), "y must be finite"),
        (made(lambda x, a, y, pi: (x, a, y, 1 / pi)), "propensity must lie from 0 to 1"),
        (made(lambda x, a, y, pi: (x, ["yes"] * 300, y)), "a must be an array of numbers"),
        (made(lambda x, a, y, pi: (x[y > 0], a[y > 0], y[y > 0])), "same shapes each time"),
        (made(lambda x, a, y, pi: (x, a, y), propensity="known"), "Mine has no known propensity"),
        (made(None, truth=lambda self: 2), "Mine.truth must be a number"),
        (made(None, truth=np.nan), "Mine.truth must be a number that is finite"),
        (made(None, estimand="policy"), "Mine.estimand must be one of"),
        (made(None, propensity=lambda self, x: x), "Mine.propensity names the default"),
        (made(None, propensity=0.3), "Mine.propensity names the default"),
        (made(None, settings={"n": 1}), r"Mine.settings must be a method settings\(self\)"),
        (made(None, check=lambda self: None), r"Mine.check must be a method check\(self, learner, propensity\)"),
        (made(None, sample=200), "give nothing in it the name sample"),
        (made(None, rows=[1, 2]), "Mine.rows, the number of rows in a draw, must be a whole number"),
        (type("Mine", (Plane,), {"draw": lambda self: 0})(), r"Mine.draw must be a method draw\(self, rng\)"),
        (made(lambda *_: Plane().draw(np.random.default_rng(1))), "Mine.draw gives the same data whatever its rng"),
        (made(lambda *_: Plane().draw(OWN_STREAM)), "Mine.draw gives other data when its rng is the same"),
        (type("Mine", (Scenario,), {})(), "Mine.truth must be"),
        (type("Mine", (Scenario,), {"truth": 1})(), "Mine needs a method draw"),
        (type("Mine", (clearner.KangSchafer,), {"draw": Plane.draw})(), "Mine.draw would never be called"),
        (Plane, r"write Plane\(\)"),
    ],
)
def test_a_mistake_is_named(scenario, message):
    with pytest.raises(InputError, match=message):
        simulate(scenario, 5)
