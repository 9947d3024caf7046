"""A control, the address and the page agree as a visitor goes from one setting to another."""

import pytest
from helpers import press, run, sketches, visit

pytestmark = pytest.mark.usefixtures("no_frames")


def toasts(app):
    return [each.value for each in app.toast]


@pytest.mark.parametrize("learner", ["boosting", "neural"])
def test_another_learner_keeps_c_or_moves_the_address_with_it(learner):
    for asked, shown in (("1.75", 1.75), ("1.1", 1.0)):
        app = visit("Overlap", f"c={asked}&draws=100")
        app.segmented_control(key="learner").set_value(learner)
        assert run(app).slider(key="c").value == shown == float(app.query_params["c"])
        assert f"c = {shown:.2f}" in sketches(app)[0]["caption"]


def test_an_unusable_value_is_replaced_in_the_address_too():
    app = visit("Overlap", "c=9&draws=20&learner=forest")
    assert (app.query_params["c"], app.query_params["learner"]) == ("2.5", "linear") and len(app.warning) == 2


def test_a_learner_that_changes_the_folds_and_draws_says_so_once():
    app = visit("Compare")
    assert not toasts(app)
    app.segmented_control(key="learner").set_value("boosting")
    assert toasts(run(app)) == ["That set **draws** to 200 and **folds** to 2."]
    assert not toasts(run(app))


def test_a_preset_that_returns_to_the_linear_learner_says_so():
    assert "**learner** to linear" in toasts(press(visit("Overlap", "learner=boosting"), "Low overlap"))[0]


@pytest.mark.parametrize(("part", "offered"), [("weight", True), ("rows", True), ("fits", False), ("six", False)])
def test_a_learner_is_offered_only_where_it_acts(part, offered):
    app = visit("How_It_Works", f"part={part}")
    assert any(each.key == "learner" for each in app.segmented_control) == offered
