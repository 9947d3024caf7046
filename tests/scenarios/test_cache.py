"""Where the cache lies. Other systems are simulated by taking platformdirs' answer for them."""

import platformdirs
import pytest
from platformdirs.macos import MacOS

from clearner.scenarios.text.cache import cache_folder


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("CLEARNER_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(platformdirs, "PlatformDirs", MacOS)
    return tmp_path


def test_a_new_cache_goes_where_the_system_keeps_them(home):
    assert cache_folder() == home / "Library" / "Caches" / "c-learner-lab"
    assert not list(home.iterdir())


def test_an_existing_cache_is_still_found(home):
    (home / ".cache" / "c-learner-lab").mkdir(parents=True)
    assert cache_folder() == home / ".cache" / "c-learner-lab"
