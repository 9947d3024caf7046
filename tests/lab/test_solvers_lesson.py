"""/Solvers shows the real solvers' steps, and says of them only what holds."""

import inspect
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from helpers import sketches, text, unless_versions_differ, visit
from numpy.testing import assert_allclose

from clearner.core.solvers import boosting, linear, neural
from clearner.lab.lessons.solvers import figures, studies, traces
from clearner.lab.lessons.solvers.phases import MOVES
from clearner.lab.lessons.start import forest
from clearner.lab.server import recordings
from clearner.learners.settings import Boosting, Linear, Neural

pytestmark = pytest.mark.usefixtures("no_frames")


def recorded(learner):
    return studies.recorded_trace(learner, forest.LOW, forest.typical()).table


def residuals(trace, curve="mu_c", c=forest.LOW, draw=None):
    weight = forest.survey(c, forest.typical() if draw is None else draw).weight
    return np.average(forest.HEIGHT - np.stack(trace[curve]), axis=1, weights=weight)


@pytest.mark.parametrize("learner", [Linear(), Boosting(), Neural(batch_size=8, epochs=12)], ids=lambda each: each.name)
def test_a_trace_ends_on_the_models_that_a_study_fits(learner):
    trace, (arm,) = traces.trace(learner, 1.5, 7), traces.plan(learner, 1.5).crossfit(range(7, 8)).arms
    assert_allclose(trace["mu"].iloc[-1], arm.mu[0], atol=1e-5)
    assert_allclose(trace["mu_c"].iloc[-1], arm.mu_c[0], atol=1e-5)
    left = residuals(trace, c=1.5, draw=7)
    assert abs(left[0]) > 0.3 and abs(left[-1]) < 1e-3


@pytest.mark.parametrize("name", studies.RECORDED)
def test_a_recorded_trace_recomputes(name):
    stored, fresh = recordings.load("solvers", f"steps-{name}"), studies.trace_to_record(studies.RECORDED[name])
    assert stored.settings == fresh.settings
    with unless_versions_differ(stored):
        assert figures.step_names(stored.table) == figures.step_names(fresh.table)
        assert_allclose(np.stack(stored.table["mu_c"]), np.stack(fresh.table["mu_c"]), atol=0.05)


def test_stage_one_pulls_without_arriving_and_stage_two_moves_the_heavy_rows_most():
    trace = recorded(Boosting())
    pulled = (trace["phase"] == "pull").to_numpy()
    ours, ordinary = (abs(residuals(trace, curve))[pulled][1:] for curve in ("mu_c", "mu"))
    assert (ours < ordinary).all() and ours[-1] > 0.05
    moved, one = trace["mu_c"].iloc[-1] - trace["mu_c"][pulled].iloc[-1], forest.survey(forest.LOW, forest.typical())
    assert abs(moved[one.heaviest]) > 5 * np.median(abs(moved[one.observed]))


def test_a_larger_penalty_leaves_less_to_shift_and_every_shift_meets_the_constraint():
    left = []
    for lambda0 in studies.LAMBDAS:
        trace = recorded(Neural(lambda0=lambda0))
        assert abs(residuals(trace)[trace["phase"] == "shift"]).max() < 1e-3
        left.append(abs(residuals(trace)[trace["phase"] == "descend"][1:]).mean())
    assert left == sorted(left, reverse=True) and left[0] > 5 * left[-1]


@pytest.mark.parametrize("solver", [linear.constrain, boosting.boost, neural.descend], ids=list(MOVES))
def test_the_code_on_screen_is_the_solvers_own(solver):
    name, source = solver.__module__.rpartition(".")[2], inspect.getsource(solver).split()
    for move in MOVES[name]:
        assert 3 <= len(move.code(name).splitlines()) <= 6 and " ".join(move.code(name).split()) in " ".join(source)


def test_showing_the_code_loads_no_solver():
    code = """
import sys
from clearner.lab.lessons.solvers.phases import MOVES
assert all(move.code(name) for name, moves in MOVES.items() for move in moves)
assert not {"torch", "xgboost"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_network_opens_before_pytorch_is_in(monkeypatch, tmp_path):
    monkeypatch.setattr("clearner.learners.libraries.INSTALLER", state := tmp_path / "state")
    state.write_text(str(os.getpid()))
    app = visit("Solvers", "learner=neural&lambda0=16&step=1")
    assert not app.error and "recorded: epoch 1, trained" in sketches(app)[0]["caption"]


def test_another_solver_starts_from_its_first_step():
    app = visit("Solvers", "learner=neural&step=60")
    app.segmented_control(key="part").set_value("boosting").run()
    assert dict(app.query_params) == {"learner": "boosting", "view": "steps", "step": "0"}
    assert "stage one, tree 0" in text(app)


def test_the_line_mostly_tilts_and_has_no_panel_of_its_straight_residual():
    first, *_, last = traces.trace(Linear(), forest.LOW, forest.typical())["mu_c"]
    assert (last - first)[0] > 0 > 3 * (last - first)[0] + (last - first)[-1]
    assert len(sketches(visit("Solvers"))[0]["rows"]) == 1


def test_the_last_sentence_gives_the_size_of_the_shifts_however_small():
    said = [sketches(visit("Solvers", f"learner=neural&lambda0={each}"))[0]["sentence"] for each in (0, 256)]
    free, penalised = (float(re.search(r"typically ([\d.]+)", each)[1]) for each in said)
    assert free > 5 * penalised


def test_the_networks_sentences_give_the_penalty_in_use_and_the_size_of_the_shift():
    learner = Neural(lambda0=0.0)
    trace = recorded(learner)
    shift, kept = (
        figures.step_sketch(learner, trace, k, forest.LOW, forest.typical(), "") for k in (2, len(trace) - 1)
    )
    moved = (trace["mu_c"].iloc[2] - trace["mu_c"].iloc[1]).mean()
    assert f"here by {moved:.2f}".replace("-", "−") in shift["sentence"] and "λ₀ = 0 " in kept["sentence"]


def test_the_last_view_says_where_the_c_learner_loses_and_its_advice_works():
    default, failing = visit("Solvers", "view=draws"), visit("Solvers", "view=draws&batch=64")
    assert "With the network it is 2.0, and it **loses** to Direct, AIPW, AIPW-SN and TMLE (R)" in text(failing)
    assert "Choose **a fifth**" in text(failing) and not default.info
    assert "With the network it is 0.49" in text(default)
