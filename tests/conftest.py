import json
import os
import subprocess
import sys
from pathlib import Path
from string import ascii_lowercase

import pytest


def hub_settings(variables):
    return {name: value for name, value in variables.items() if name.startswith(("HF_", "NO_PROXY"))}


# This machine's own settings of the hub, for `from_the_hub`. The variable hands them down to xdist's processes.
HUB = json.loads(os.environ.setdefault("CLEARNER_TEST_HUB", json.dumps(hub_settings(os.environ))))
# Set before NumPy loads. With more than one thread each, test processes spend their time waiting for each other.
os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# No test may reach a hub. Those that download set up a loopback server of their own.
os.environ |= {"HF_HUB_OFFLINE": "1", "HF_ENDPOINT": "http://127.0.0.1:9", "NO_PROXY": "127.0.0.1,localhost"}
# Nor may it see this machine's models or token.
os.environ |= dict.fromkeys(("HF_HOME", "HF_HUB_CACHE"), str(Path(__file__).parent / "no-such-folder"))
os.environ.pop("HF_TOKEN", None)

from helpers import ROOT, make_frame

from clearner.lab.server import jobs, state
from clearner.scenarios.text.features import ENCODERS
from clearner.studies.workers import fresh_workers

REAL_DATA = Path(os.environ.get("CLEARNER_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Whatever needs a browser, a server or a real model is slow, so `make test` never does.

    After any shuffle the longest tests go first, so that no process is left alone with one at the end.
    """
    for item in items:
        if {"browser", "server", "from_the_hub"} & set(item.fixturenames):
            item.add_marker("slow")
    yield
    items.sort(key=lambda item: item.path.name not in ("test_walk.py", "test_export.py"))


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["CLEARNER_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    for name in ("CLEARNER_MINILM", "CLEARNER_DISTILBERT"):
        os.environ.pop(name, None)


@pytest.fixture(autouse=True)
def same_process_state(monkeypatch):
    """Each test meets a fresh server.

    Streamlit leaves the last page that it ran as `__main__`, which any process spawned later would run first. It also
    reads its settings once, from the working folder.
    """
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    monkeypatch.chdir(ROOT)
    # Polite workers would get next to no time beside a busy core.
    monkeypatch.setattr(jobs, "fresh_workers", lambda size, polite: fresh_workers(size))
    state.reset()


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the real data sets are not distributed with the project; set CLEARNER_TEST_DATA to their folder")
    return REAL_DATA


@pytest.fixture(scope="session")
def from_the_hub():
    """Gives the folder of a real encoder, which is fetched by its name into this machine's usual cache."""

    outside = {name: value for name, value in os.environ.items() if name not in hub_settings(os.environ)} | HUB

    def fetch(encoder):
        code = (
            "import sys, huggingface_hub as hub; "
            "print(hub.snapshot_download(sys.argv[1], allow_patterns=['*.json', '*.txt', 'model.safetensors']))"
        )
        done = subprocess.run(
            [sys.executable, "-c", code, ENCODERS[encoder]], env=outside, capture_output=True, text=True
        )
        if done.returncode:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no {ENCODERS[encoder]}: {done.stderr[-300:]}")
        return done.stdout.strip()

    return fetch


@pytest.fixture(scope="session")
def minilm(from_the_hub):
    return from_the_hub("minilm")


@pytest.fixture(scope="session")
def tiny_encoder(tmp_path_factory):
    """The folder of a BERT with one layer of random weights, as wide as MiniLM, that reads letter by letter."""
    import torch
    from transformers import BertConfig, BertModel, BertTokenizer

    folder = tmp_path_factory.mktemp("encoder")
    tokens = [
        "[PAD]",
        "[UNK]",
        "[CLS]",
        "[SEP]",
        "[MASK]",
        *ascii_lowercase,
        *(f"##{each}" for each in ascii_lowercase),
    ]
    BertTokenizer(vocab={token: k for k, token in enumerate(tokens)}).save_pretrained(folder)
    with torch.random.fork_rng():
        torch.manual_seed(0)
        sizes = {"hidden_size": 384, "num_hidden_layers": 1, "intermediate_size": 16, "max_position_embeddings": 128}
        BertModel(BertConfig(vocab_size=len(tokens), **sizes)).save_pretrained(folder)
    return str(folder)


@pytest.fixture
def frame():
    return make_frame()


@pytest.fixture
def no_frames(monkeypatch):
    """The frames that follow a drag take seconds, and the browser tests cover them. One is enough elsewhere."""
    monkeypatch.setattr("clearner.lab.widgets.following.coarse_to_fine", lambda values: values[:1])
