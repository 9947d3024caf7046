"""The download and the encoders, against a hub on loopback."""

import hashlib
import os
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from huggingface_hub import constants

from clearner import Comments, InputError, simulate
from clearner.cli import main
from clearner.scenarios.text import download, features
from clearner.scenarios.text.hub import fetch, is_at_hand

DISTILBERT = features.ENCODERS["distilbert"]
REVISION = "c227534cc0a34cf21db6a0bf0edd0f9050c8b305"
DATA = f"/datasets/pietrolesci/civilcomments-wilds/resolve/{REVISION}/raw/train-00000-of-00001.parquet"
TABLE = pd.DataFrame({"comment_text": [f"word {k}" for k in range(400)], "toxicity": [0.1, 0.4] * 200, "black": 0.0})


class Hub(BaseHTTPRequestHandler):
    """Serves `files`. Each of `faults`, a method and what goes wrong, spoils one request."""

    def answer(self):
        server, fault = self.server, None
        if not re.search("/resolve/|/api/(models|datasets)/", self.path):  # a look-up that a process makes once
            return self.send_error(404)
        server.asked.append(SimpleNamespace(method=self.command, path=self.path, headers=self.headers))
        if server.faults and server.faults[0][0] == self.command:
            fault = server.faults.pop(0)[1]
        if fault == "hang up":
            return
        whole = server.files.get(self.path)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        body = b"No." if whole is None or isinstance(fault, int) else whole[start:]
        self.send_response(fault if isinstance(fault, int) else 404 if whole is None else 206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        if fault != "portal":
            self.send_header("X-Repo-Commit", REVISION)
            self.send_header("ETag", hashlib.sha256(whole or b"").hexdigest())
        if whole is None and not server.is_mirror:
            self.send_header("X-Error-Code", "EntryNotFound")
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body[:1000] if fault == "cut" else body)

    do_GET = do_HEAD = answer

    def log_message(self, *args):
        pass


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """huggingface_hub reads its variables on import, so both they and its constants are set."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.files, server.faults, server.asked = {DATA: TABLE.to_parquet()}, [], []
        server.is_mirror = False  # which may answer 404 without saying what is absent
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url, models = f"http://127.0.0.1:{server.server_port}", str(tmp_path / "models")
        variables = {"HF_ENDPOINT": url, "HF_HUB_OFFLINE": "0", "HF_HUB_CACHE": models, "HF_HOME": models}
        for name, value in (variables | {"CLEARNER_CACHE": str(tmp_path / "cache")}).items():
            monkeypatch.setenv(name, value)
        template = url + "/{repo_id}/resolve/{revision}/{filename}"
        settings = {"ENDPOINT": url, "HUGGINGFACE_CO_URL_TEMPLATE": template, "HF_HUB_OFFLINE": False}
        for name, value in (settings | {"HF_HUB_CACHE": models, "DOWNLOAD_CHUNK_SIZE": 500}).items():
            monkeypatch.setattr(constants, name, value)
        monkeypatch.setattr("time.sleep", lambda seconds: None)
        yield server
        server.shutdown()


def left_behind():
    return [file for file in download.cached_file().parent.rglob("*") if file.suffix != ".lock"]


def test_the_download_is_pinned_cached_and_made_only_when_asked(hub):
    with pytest.raises(InputError, match="clearner download"):
        simulate(Comments("civilcomments", n=100), 1)
    assert hub.asked == []
    steps = []
    download.download(lambda *step: steps.append(step))
    assert main(["download"]) == 0
    assert [(each.method, each.path) for each in hub.asked] == [
        ("HEAD", DATA),
        ("GET", DATA),
    ]
    assert steps[-1] == (len(hub.files[DATA]),) * 2 and left_behind() == [download.cached_file()]
    assert Comments("civilcomments", n=100).truth == pytest.approx(0.25)


@pytest.mark.parametrize(
    "fault", [("HEAD", 429), ("GET", 429), ("HEAD", "hang up"), ("GET", "hang up"), ("GET", "cut")]
)
def test_the_download_outlasts_a_busy_hub_and_a_dropped_connection(hub, fault):
    hub.faults = [fault] * 2
    assert download.download().read_bytes() == hub.files[DATA] and not hub.faults
    assert hub.asked[-1].headers["Range"] == ("bytes=2000-" if "cut" in fault else None)


def test_the_download_sends_the_token(hub, monkeypatch):
    monkeypatch.setenv("HF_TOKEN", "made-up")
    download.download()
    assert {each.headers["Authorization"] for each in hub.asked if each.path == DATA} == {"Bearer made-up"}


def test_offline_means_offline(hub):
    command = [sys.executable, "-m", "clearner", "download"]
    ran = subprocess.run(command, env=os.environ | {"HF_HUB_OFFLINE": "1"}, capture_output=True, text=True)
    assert ran.returncode and "HF_HUB_OFFLINE is set" in ran.stderr and hub.asked == []


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (("HEAD", 403), "answered 403; a proxy or a mirror.*HF_TOKEN"),
        (("GET", 429), "answered 429"),
        (("GET", "hang up"), "broke off"),
        (("HEAD", "portal"), "not the hub"),
    ],
)
def test_a_failed_download_leaves_nothing_and_can_be_repeated(hub, fault, cause):
    hub.faults = [fault] * 20
    with pytest.raises(InputError, match=f"{cause}.*try again"):
        download.download()
    assert not left_behind()
    hub.faults = []
    assert download.download().read_bytes() == hub.files[DATA]


@pytest.mark.parametrize("content", [b"<html>Sign in</html>", TABLE[["black"]].to_parquet()], ids=["page", "table"])
def test_another_file_is_not_kept(hub, content):
    hub.files[DATA] = content
    with pytest.raises(InputError, match="not the CivilComments table"):
        download.download()
    assert not left_behind()


def test_an_interrupted_download_leaves_nothing(hub):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        download.download(interrupt)
    assert not left_behind()


@pytest.mark.parametrize(
    ("model", "faults", "cause"),
    [
        ("a/b", [], "answered 404"),
        ("a/b", [("HEAD", "hang up")], "broke off"),
        ("./no/such/folder", [], "no such folder"),
    ],
)
def test_a_missing_encoder_fails_at_the_first_answer(hub, model, faults, cause):
    hub.faults = faults
    (task,) = features.feature_tasks(["one"], model).values()
    with pytest.raises(InputError, match=f"{cause}.*built-in features"):
        task()
    assert len(hub.asked) <= 1


def serve_distilbert(hub, weights="model.safetensors"):
    files = {"config.json": b"{}", "vocab.txt": b"a", weights: b"w" * 3000}
    hub.files = {f"/{DISTILBERT}/resolve/main/{name}": content for name, content in files.items()}


@pytest.mark.parametrize(("weights", "is_mirror"), [("model.safetensors", False), ("pytorch_model.bin", True)])
def test_an_encoders_bytes_are_counted_and_then_it_is_at_hand(hub, weights, is_mirror):
    serve_distilbert(hub, weights)
    hub.is_mirror, steps = is_mirror, []
    fetch(DISTILBERT, lambda *step: steps.append(step))
    assert steps == [(done, 3000) for done in range(0, 3001, 500)] and is_at_hand(DISTILBERT)


def test_an_interrupted_encoder_leaves_no_part_and_is_not_taken_for_whole(hub, tmp_path):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    serve_distilbert(hub)
    with pytest.raises(KeyboardInterrupt):
        fetch(DISTILBERT, interrupt)
    assert list(tmp_path.rglob("config.json")) and not list(tmp_path.rglob("*.incomplete"))
    assert not is_at_hand(DISTILBERT)


def test_the_command_fetches_an_encoder_once(hub, capsys):
    serve_distilbert(hub)
    assert main(["download", "distilbert"]) == 0 and is_at_hand(DISTILBERT) and not download.cached_file().exists()
    hub.asked.clear()
    assert main(["download", "distilbert"]) == 0 and not hub.asked
    assert main(["download", "bert"]) == 2 and "'minilm'" in capsys.readouterr().err


def test_on_a_gpu_a_local_encoder_trains_without_a_word_to_the_hub(hub, tiny_encoder, monkeypatch):
    import torch
    from transformers import PreTrainedModel

    from clearner.scenarios.text.transformer import TextNetwork

    network = TextNetwork(tiny_encoder, ["a fair point"], 1)
    monkeypatch.setattr(PreTrainedModel, "device", torch.device("cuda"))
    monkeypatch.setattr(torch.cuda, "get_device_capability", lambda device=None: (9, 0))
    assert network.train().encoder.training and not network.eval().encoder.training
    assert not hub.asked and not getattr(network.encoder, "use_kernels", False)


def test_fine_tuning_fetches_its_encoder_before_any_worker_starts(hub):
    serve_distilbert(hub)
    Comments(encoder="distilbert", fine_tune=True).prepare()
    assert is_at_hand(DISTILBERT)


@pytest.mark.slow
def test_an_encoder_is_fetched_once_and_then_loads_without_a_request(hub, tiny_encoder):
    files = [file for file in Path(tiny_encoder).iterdir() if file.is_file()]
    hub.files = {f"/a/b/resolve/{at}/{file.name}": file.read_bytes() for file in files for at in ("main", REVISION)}
    hub.faults = [("HEAD", 429)]
    code = """
from clearner.scenarios.text import features, transformer
for _ in range(2):
    transformer.load.cache_clear()
    print(features.feature_tasks(["one"], "a/b", on_disk=False)[0]().shape, flush=True)
    input()
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as ran:
        assert ran.stdout.readline() == "(1, 384)\n" and any(each.method == "GET" for each in hub.asked)
        hub.asked.clear()
        assert ran.communicate("\n\n")[0] == "(1, 384)\n" and hub.asked == []


def test_a_folder_without_a_vocabulary_is_refused(tiny_encoder, tmp_path):
    for name in ("config.json", "model.safetensors"):
        (tmp_path / name).symlink_to(Path(tiny_encoder) / name)
    with pytest.raises(InputError, match="could not be loaded"):
        features.feature_tasks(["one"], str(tmp_path), on_disk=False)[0]()
