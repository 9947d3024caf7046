"""`make test-core` runs these without PyTorch, and then skips those that need it."""

from importlib.util import find_spec

import pytest

from clearner import InputError

collect_ignore = [] if find_spec("torch") else ["test_neural.py", "test_riesznet.py"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except InputError as error:
        if "need PyTorch" in str(error) and not find_spec("torch"):
            pytest.skip("no PyTorch")
        raise


@pytest.fixture
def brief_riesznet(monkeypatch):
    if find_spec("torch"):
        monkeypatch.setattr("clearner.propensities.riesznet.PHASES", ((1e-3, 4, 2),))
