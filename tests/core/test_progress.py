import io
import pickle
from functools import partial

import pytest
import tqdm
from helpers import same
from sklearn.linear_model import Ridge

from clearner import Boosting, InputError, KangSchafer, Neural, estimate, simulate


@pytest.mark.parametrize(
    ("options", "least"),
    [
        ({}, 4),
        ({"learner": Ridge(), "folds": 5}, 11),
        ({"learner": Boosting(max_depth=(2, 3))}, 18),
        ({"learner": Neural(epochs=10, lambda0=(0, 1)), "joint": True}, 70),
    ],
    ids=["linear", "ridge", "boosting", "neural"],
)
def test_estimate_counts_from_0_to_100(frame, options, least):
    steps = []
    result = estimate(frame, "a", "y", progress=lambda *step: steps.append(step), **options)
    done, totals = zip(*steps, strict=True)
    assert done[0] == 0 and done[-1] == 100 and set(totals) == {100}
    assert list(done) == sorted(set(done)) and len(done) >= least
    same(pickle.loads(pickle.dumps(result)), estimate(frame, "a", "y", **options))
    assert len(steps) == len(done)


def test_the_function_can_stop_the_fit(frame):
    def stop(done, total):
        if done > 30:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        estimate(frame, "a", "y", learner=Ridge(), progress=stop)
    assert estimate(frame, "a", "y").table.notna().all(axis=None)
    with pytest.raises(InputError, match="progress must be a function"):
        estimate(frame, "a", "y", progress=True)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_gets_a_bar(frame, monkeypatch, is_terminal):
    stream, bar = io.StringIO(), tqdm.tqdm
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(tqdm, "tqdm", lambda **options: bar(**options | {"delay": 0, "mininterval": 0, "miniters": 0}))
    for run in (partial(estimate, frame, "a", "y"), partial(simulate, KangSchafer(), 5)):
        stream.truncate(0)
        run()
        assert ("100%" in stream.getvalue()) == is_terminal
