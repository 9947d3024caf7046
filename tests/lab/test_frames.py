import json

import pytest

from clearner.lab.figures.frames import Drag, Frames


def stages(drag):
    frames, messages = Frames("figure", drag), []
    while not frames.finished:
        frames.add({k: task() for k, task in frames.tasks(drag, 2).items()})
        if frames.message and frames.message not in messages:
            messages.append(frames.message)
    return [(each["about"]["whole"], each["frames"]) for each in map(json.loads, messages)]


def test_frames_come_at_a_few_values_then_at_all_then_in_full():
    few, rough, full = stages(Drag("c", 0, range(9), lambda c: f"full {c}", (), lambda c: f"rough {c}"))
    assert few == (False, [None if c % 2 else f"rough {c}" for c in range(9)])
    assert rough == (False, [f"rough {c}" for c in range(9)])
    assert full == (True, [f"full {c}" for c in range(9)])


@pytest.mark.parametrize(("count", "messages"), [(1, 1), (5, 1), (6, 2)])
def test_without_rough_frames_each_is_made_once(count, messages):
    made = []
    sent = stages(Drag("c", 0, range(count), lambda c: made.append(c) or [c], ()))
    assert len(sent) == messages and sent[-1] == (True, [[c] for c in range(count)])
    assert sorted(made) == list(range(count))
