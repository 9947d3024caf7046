"""`make test-core` runs these without PyTorch, and then skips those that need it."""

from importlib.util import find_spec

import pytest

from clearner import InputError

collect_ignore = [] if find_spec("torch") else ["test_neural.py"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except InputError as error:
        if "need PyTorch" in str(error) and not find_spec("torch"):
            pytest.skip("no PyTorch")
        raise
