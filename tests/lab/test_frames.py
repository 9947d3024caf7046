import json
import threading

import pytest
from helpers import visit

from clearner.lab.lessons.overlap import figures, studies
from clearner.lab.server import state, turns
from clearner.lab.widgets.following import coarse_to_fine
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch


@pytest.mark.parametrize("count", [1, 2, 5, 51])
def test_every_value_gets_one_frame(count):
    assert sorted(coarse_to_fine(range(count))) == list(range(count))


def test_the_first_batch_spans_the_slider():
    assert coarse_to_fine(range(9)) == [0, 8, 4, 2, 6, 1, 3, 5, 7]


def test_a_page_sends_every_frame_and_the_next_visitor_makes_none(monkeypatch):
    def frames():
        sent = (each.proto.bytes for each in visit("How_It_Works", "part=fits").get("bidi_component"))
        return [frame for batch in sent if batch for frame in json.loads(batch)["frames"]]

    first = frames()
    assert len(first) == 17 and all(each["sketch"]["caption"].startswith(f"k = {each['at']:g}:") for each in first)
    monkeypatch.setattr(turns, "between_pages", None)
    assert frames() == first


def test_a_frame_waits_for_a_page(monkeypatch):
    def make_a_frame():
        turns.between_pages(lambda: order.append("frame"))

    monkeypatch.setattr(turns, "PATIENCE", 600)
    order, framing = [], threading.Thread(target=make_a_frame)
    with turns.building_a_page():
        framing.start()
        framing.join(0.2)
        order.append("page")
    framing.join()
    assert order == ["page", "frame"]


@pytest.mark.parametrize("truncate", [0, 0.05])
def test_a_frame_of_the_overlap_fits_its_draws_once_and_is_the_pages_own_picture(monkeypatch, truncate):
    plan, drawn, folded = studies.plan_of("wrong", 200, 1.75, False, 60, truncate=truncate), [], Plan.folded
    expected = figures.picture(plan, Batch([plan]).run()[0], 60)
    state.reset()
    monkeypatch.setattr(Plan, "folded", lambda plan, draws: drawn.append(draws) or folded(plan, draws))
    assert figures.frame_at(studies.at(plan, 0), 60, 1.75) == expected and drawn == [range(60)]
