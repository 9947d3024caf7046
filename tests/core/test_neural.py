import random
from dataclasses import replace

import by_hand
import numpy as np
import pytest
import torch
from helpers import make_frame, noted
from numpy.testing import assert_allclose
from scipy.special import expit
from torch import nn

from clearner import Comments, InputError, KangSchafer, Neural, estimate, simulate
from clearner.core.solvers.neural import Tensors, descend
from clearner.fitting.crossfit import crossfit
from clearner.lab.lessons.start.forest import FixedForest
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


def tensors(rows):
    """The observed rows, as a reader of the solver would pass them."""
    x, y, h = (torch.tensor(values[rows.seen]) for values in rows[:3])
    return Tensors(x, y[:, None], h[:, None], seen=torch.ones(len(y), 1))


def test_a_linear_network_with_a_strong_penalty_finds_the_closed_form(problem):
    train, evaluation = map(tensors, problem.of_draw(0)[:2])
    torch.manual_seed(0)
    line = nn.Linear(4, 1, dtype=torch.float64)

    @torch.no_grad()
    def step():
        for parameter in line.parameters():
            parameter -= 0.004 * parameter.grad
        line.zero_grad()

    for _ in descend(line, line.bias, [[train] * 100] * 30, evaluation, 50.0, step):
        assert abs(evaluation.h.T @ (evaluation.y - line(evaluation.x))) < 1e-9
    exact, mu = linear.solve(problem), line(torch.tensor(problem.evaluation.x[0])).detach().numpy()[:, 0]
    assert np.abs(mu - exact.mu_c[0]).max() < 0.1 * np.abs(exact.mu - exact.mu_c).max()


def test_a_step_descends_the_papers_loss(problem):
    """Its λ multiplies a mean over the whole evaluation fold, and P[h] is such a mean too."""
    (train, evaluation), rows = map(tensors, problem.of_draw(0)[:2]), problem.evaluation.y.size
    torch.manual_seed(0)
    mu = nn.Sequential(nn.Linear(4, 5), nn.Tanh(), nn.Linear(5, 1)).double()
    lam = 4.0 / (evaluation.h.sum() / rows) ** 2
    penalty = lam * ((evaluation.h * (evaluation.y - mu(evaluation.x))).sum() / rows) ** 2
    expected = torch.autograd.grad(nn.functional.mse_loss(mu(train.x), train.y) + penalty, list(mu.parameters()))
    next(descend(mu, mu[-1].bias, [[train]], evaluation, 4.0, step=lambda: None))
    for gradient, parameter in zip(expected, mu.parameters(), strict=True):
        assert_allclose(parameter.grad, gradient, rtol=1e-9)


def test_curves_are_recorded_and_the_best_epoch_is_returned(problem):
    fit = neural.solve(problem, Neural(epochs=25, constrained_rate=0.1))
    (curve,) = problem.log.curves
    assert len(curve["loss"]) == len(curve["shift"]) == len(curve["constraint"]) == 25
    assert curve["best_epoch"] == np.argmin(curve["loss"]) + 1
    rows = problem.evaluation
    assert np.mean((rows.y - fit.mu_c)[rows.seen] ** 2) == pytest.approx(min(curve["loss"]), rel=1e-4)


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


def test_a_part_that_comes_in_evaluation_mode_has_dropout_in_every_step_of_every_model(frame):
    modes = []

    def pretrained(inputs, outputs):
        part, seen = nn.Dropout().eval(), []
        part.register_forward_hook(lambda part, *_: seen.append(part.training) if torch.is_grad_enabled() else None)
        modes.append(seen)
        return nn.Sequential(part, nn.Linear(inputs, outputs))

    settings = Neural(epochs=2, batch_size=1000, lambda0=0, module=pretrained)
    estimate(frame, "a", "y", estimand="treated_mean", learner=settings, propensity="neural")
    assert modes == [[True, True]] * 6  # in each fold: a propensity, and two outcomes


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
    before = crossfit(data, plan.method).estimates["c_learner"]
    data.sample.x[2, 0, 5] = np.nan
    after = crossfit(data, plan.method, plan.crossfit(range(4)).propensities)
    assert np.isnan(after.estimates["direct"][2]) and any("diverged" in reason for reason in after.failures)
    assert_allclose(np.delete(after.estimates["c_learner"], 2), np.delete(before, 2), rtol=1e-6)


def test_a_note_warns_of_one_mini_batch_an_epoch_which_the_default_never_has():
    assert noted(estimate(make_frame(180), "a", "y", learner=replace(QUICK, batch_size=64)), "one mini-batch")
    assert not noted(estimate(make_frame(180), "a", "y", learner=QUICK), "mini-batch")


@pytest.mark.slow
def test_the_default_mends_what_one_mini_batch_an_epoch_spoils():
    one, default = (simulate(FixedForest(1.9), 30, learner=Neural(batch_size=size)).summary() for size in (64, None))
    assert default["rmse"]["c_learner"] < 0.8 < 2 < one["rmse"]["c_learner"]


@pytest.mark.parametrize(
    ("batch_size", "count", "sizes"),
    [
        (None, 1, [1]),
        (None, 5, [3, 2]),
        (None, 46, [10, 9, 9, 9, 9]),
        (None, 256, [52, 51, 51, 51, 51]),
        (None, 257, [64, 64, 64, 64, 1]),
        (64, 46, [46]),
        (8, 20, [8, 8, 4]),
    ],
)
def test_an_epochs_mini_batches_hold_each_row_once(batch_size, count, sizes):
    batches = [range(count)[cut] for cut in Neural(batch_size=batch_size).mini_batches(count)]
    assert list(map(len, batches)) == sizes and sorted(row for rows in batches for row in rows) == list(range(count))


def test_with_enough_rows_the_default_is_batches_of_64():
    default, given = (
        estimate(make_frame(1500), "a", "y", learner=Neural(epochs=3, batch_size=size)) for size in (None, 64)
    )
    assert default.table.equals(given.table)


@pytest.mark.parametrize("rows", [5000, 40_000])
def test_a_larger_table_takes_no_more_steps_than_one_of_5000_rows(rows):
    sizes = []

    def watched(inputs, outputs):
        layer = nn.Linear(inputs, outputs)
        layer.register_forward_hook(lambda layer, x, out: sizes.append(len(out)) if layer.training else None)
        return layer

    frame = make_frame(rows).assign(a=np.arange(rows) % 2)
    settings = Neural(epochs=1, module=watched)
    estimate(frame, "a", "y", estimand="treated_mean", learner=settings, propensity="neural")
    assert len(sizes) == 2 * (10 + 20 + 20) and sum(sizes) == 2 * rows  # in each fold: a propensity, and two outcomes
