import random
from dataclasses import replace

import by_hand
import numpy as np
import pytest
import torch
from helpers import make_frame
from numpy.testing import assert_allclose
from scipy.special import expit
from torch import nn

from clearner import Comments, InputError, KangSchafer, Neural, estimate, simulate
from clearner.fitting.crossfit import crossfit
from clearner.fitting.inference import infer
from clearner.learners import linear, neural, training
from clearner.learners.settings import choose
from clearner.studies.plan import Plan

QUICK = Neural(epochs=8)


@pytest.fixture
def problem(frame):
    x, a, y = by_hand.arrays(frame)
    return by_hand.problem(x, a, y, a / by_hand.propensity(x, a), slice(0, 200), slice(200, None))


@pytest.mark.parametrize("c", [1, 2.5])
def test_constraint_holds_for_the_returned_model(c):
    study = simulate(KangSchafer(c=c), 3, learner=QUICK)
    assert study.diagnostics["constraint.c_learner"].max(skipna=False) < 1e-5 * 30


def test_a_linear_network_with_a_strong_penalty_finds_the_closed_form(problem):
    """Validating on the training rows lets it run to its optimum."""
    train, _, test = problem.tables(0)
    settings = Neural(hidden=(), epochs=1500, batch_size=1000, weight_decay=0)
    units = neural.Units(problem, 0, settings)
    task = neural.Task(units.batch(train), units.batch(train), units.batch(test.where(test.seen)), settings, 0)
    exact, mu = linear.solve(problem), units.predict(task.fit(0.2, 30.0).module, test)
    assert np.abs(mu - exact.mu_c[0]).max() < 0.1 * np.abs(exact.mu - exact.mu_c).max()


@pytest.mark.parametrize("max_rows", [7, 1000])
def test_penalty_gradient_is_the_papers_whether_whole_or_in_pieces(problem, max_rows):
    _, valid, test = problem.tables(0)
    rows = neural.Units(problem, 0, QUICK).batch(valid)
    torch.manual_seed(0)
    module = nn.Sequential(nn.Linear(4, 5), nn.Tanh(), nn.Linear(5, 1))
    module.max_rows = max_rows
    neural.Task(rows, rows, rows, QUICK, 0).penalise(module, 4.0)
    h = torch.tensor(valid.h, dtype=torch.float32)
    penalty = 4.0 / test.h.mean() ** 2 * ((h * (rows.y - module(rows.x))[:, 0]).sum() / len(test.h)) ** 2
    for expected, parameter in zip(
        torch.autograd.grad(penalty, list(module.parameters())), module.parameters(), strict=True
    ):
        assert_allclose(parameter.grad, expected, rtol=1e-3, atol=1e-5)


def test_curves_are_recorded_and_the_best_epoch_is_returned(problem):
    fit = neural.solve(problem, Neural(epochs=25, constrained_rate=0.1))
    (curve,) = problem.log.curves
    assert len(curve["loss"]) == len(curve["shift"]) == len(curve["constraint"]) == 25
    assert curve["best_epoch"] == np.argmin(curve["loss"]) + 1
    assert np.mean((problem.test.y - fit.mu_c)[problem.test.seen] ** 2) == pytest.approx(min(curve["loss"]), rel=1e-4)


def test_the_two_selection_rules(problem):
    assert choose("val_mse", [1.1, 1.0, 9.0, np.nan], [0.2, -0.5, 0.0, 0.0]) == 1
    assert choose("bias_shift", [1.1, 1.0, 9.0, np.nan], [0.2, -0.5, 0.0, 0.0]) == 0
    for grid in (0.0, 0.3, 1.0):
        neural.solve(problem, Neural(epochs=20, lambda0=grid))
    singles = list(problem.log.curves)
    for rule in ("val_mse", "bias_shift"):
        neural.solve(problem, Neural(epochs=20, lambda0=(0.0, 0.3, 1.0), select=rule))
        expected = choose(rule, [min(curve["loss"]) for curve in singles], [curve["shift"][0] for curve in singles])
        assert problem.log.curves[-1] == singles[expected]


def test_seeded_without_global_state(frame):
    def states():
        return (
            torch.get_rng_state().tolist(),
            np.random.get_state()[1].tolist(),
            random.getstate(),
            torch.get_num_threads(),
        )

    before = states()
    first = estimate(frame, "a", "y", learner=QUICK, propensity="neural").table
    assert states() == before
    torch.manual_seed(99)
    assert estimate(frame, "a", "y", learner=QUICK, propensity="neural").table.equals(first)


def test_any_module_with_a_final_bias(frame):
    def with_dropout(inputs, outputs):
        return nn.Sequential(nn.Linear(inputs, 8), nn.LayerNorm(8), nn.Dropout(0.3), nn.Linear(8, outputs))

    assert estimate(frame, "a", "y", learner=Neural(epochs=5, module=with_dropout)).constraints["c_learner"] < 1e-5
    lazy = Neural(epochs=2, module=lambda i, o: nn.Sequential(nn.LazyLinear(8), nn.BatchNorm1d(8), nn.Linear(8, o)))
    assert estimate(frame, "a", "y", learner=lazy, propensity="neural").constraints["c_learner"] < 1e-5
    for build in (lambda i, o: nn.Linear(i, o, bias=False), lambda i, o: nn.Sequential(nn.Linear(i, o), nn.Sigmoid())):
        with pytest.raises(InputError, match="bias"):
            estimate(frame, "a", "y", learner=Neural(epochs=2, module=build))


@pytest.mark.parametrize("kind", ["neural", "riesz"])
def test_weight_networks_learn_the_propensity(kind):
    frame = make_frame(6000, strength=0.7)
    learned = estimate(frame, "a", "y", propensity=kind).rows["propensity"]
    assert (learned - expit(0.7 * (frame["u"] - 0.5 * frame["v"]))).abs().mean() < 0.04


def usual_network(inputs, outputs):
    return training.build(Neural(hidden=(8,)), inputs, outputs)


@pytest.mark.parametrize("options", [{"propensity": "neural"}, {"propensity": "riesz", "folds": 1}], ids=str)
def test_networks_trained_together_learn_what_each_module_learns_alone(options):
    """With mini-batches of 16, the draws differ in their numbers of rows and of steps, and in their best epochs."""
    settings = Neural(
        hidden=(8,), epochs=6, batch_size=16, propensity_batch=32, lambda0=(0, 4), learning_rate=(0.01, 0.1)
    )
    together, alone = (
        simulate(KangSchafer(130), 6, learner=learner, **options).table.select_dtypes("number")
        for learner in (settings, replace(settings, module=usual_network))
    )
    assert_allclose(together, alone, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("scenario", [KangSchafer(c=2), Comments(floor=1e-3, n=600)], ids=lambda each: each.name)
def test_a_draw_does_not_depend_on_the_draws_beside_it(scenario):
    plan = Plan.of(scenario, 12, learner="neural", propensity="neural")
    whole = plan.run(range(12)).filter(like="estimate.")
    for part in (range(3, 4), range(7, 10)):
        assert_allclose(plan.run(part).filter(like="estimate."), whole.loc[part], rtol=1e-4)


def test_a_draw_that_diverges_fails_and_spoils_no_other():
    plan = Plan.of(KangSchafer(), 4, learner=QUICK)
    data = plan.folded(range(4))
    before = infer(crossfit(data, plan.method)).estimates["c_learner"]
    data.sample.x[2, 0, 5] = np.nan
    after = infer(crossfit(data, plan.method, plan.crossfit(range(4)).propensities))
    assert np.isnan(after.estimates["direct"][2]) and any("diverged" in reason for reason in after.failures)
    assert_allclose(np.delete(after.estimates["c_learner"], 2), np.delete(before, 2), rtol=1e-6)
