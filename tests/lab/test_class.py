"""Serving a class: who gets in, who is offered the disk, and what keeps one student from crowding out the rest."""

import asyncio
import gzip
import io
import re
import socket
import sys
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import helpers
import numpy as np
import pandas as pd
import pytest
import segno
from playwright.sync_api import expect
from websockets.asyncio.client import connect
from websockets.exceptions import InvalidStatus

from benchmarks.browser import serve
from benchmarks.visitor import Visitor
from clearner import InputError, read_table
from clearner.lab.server import hosting, jobs, state, turns
from clearner.scenarios.text.download import cached_file
from clearner.tables import guard, limits

HERE = {"Host": "localhost:8501", "Origin": "http://localhost:8501"}


@pytest.mark.parametrize(
    ("headers", "url", "direct"),
    [
        (HERE, "http://localhost:8501/Your_Data", True),
        ({"Host": "[::1]:8501"}, "http://[::1]:8501", True),
        (HERE | {"X-Forwarded-For": "10.0.0.7"}, None, False),
        (HERE | {"forwarded": "for=10.0.0.7"}, None, False),
        (HERE | {"Origin": "https://stats.example.edu"}, None, False),  # nginx rewrites only the Host
        ({"Host": "127.0.0.1:8501"}, "https://stats.example.edu", False),
        ({"Host": "localhost.example.com:8501"}, None, False),
        ({"Host": "localhost:9000"}, None, False),  # a tunnel
        ({"Host": "localhost:port"}, None, False),
    ],
)
def test_signs_of_a_proxy(headers, url, direct):
    assert hosting.is_direct(headers, url, 8501) == direct


def offers_its_disk(server, host="localhost", **headers):
    """The connection is to loopback, whatever name it gives."""
    port = int(server.url.rpartition(":")[2])

    async def ask():
        line = socket.create_connection(("127.0.0.1", port))
        async with connect(f"ws://{host}:{port}/_stcore/stream", sock=line, additional_headers=headers) as opened:
            visitor = Visitor(opened, "Your_Data", "data=path")
            await visitor.act()
            return not visitor.buttons  # the page waits for a path, where otherwise it falls back on LaLonde

    with ThreadPoolExecutor() as elsewhere:  # Playwright has this thread's event loop
        return elsewhere.submit(asyncio.run, ask()).result()


def test_the_usual_server_refuses_other_names_and_keeps_its_disk_from_a_proxy(server):
    assert offers_its_disk(server)
    assert not offers_its_disk(server, **{"X-Forwarded-For": "127.0.0.1"})
    with pytest.raises(InvalidStatus, match="403"):
        offers_its_disk(server, "rebound.example")


def test_a_class_is_let_in_invited_and_rationed(visit):
    with serve([sys.executable, "-m", "clearner", "app", "--address", "0.0.0.0"]) as server:
        assert not offers_its_disk(server, "teacher.local")
        assert not offers_its_disk(server)
        page = visit("/", server.url)
        expect(page.get_by_test_id("stMainMenu")).to_be_visible()
        if host := hosting.network_address("0.0.0.0"):
            address, code = server.url.replace("127.0.0.1", host), page.get_by_alt_text("A QR code")
            expect(page.get_by_test_id("stSidebar").get_by_text(address)).to_be_in_viewport()
            expect(code).to_be_in_viewport(ratio=1)
            assert code.get_attribute("src") == segno.make_qr(address).png_data_uri(scale=32)
        else:
            expect(page.get_by_text("on no network")).to_be_visible()
        page = visit("/Your_Data?data=upload", server.url)
        expect(page.get_by_text("10MB per file")).to_be_visible()
        packed = {"name": "t.csv.gz", "mimeType": "text/csv", "buffer": gzip.compress(b"a,y\n" + b"0,1\n" * 250_000)}
        page.locator("input[type=file]").set_input_files(packed)
        expect(page.get_by_text("limit of 200,000 rows on this shared server")).to_be_visible()


def test_the_address_on_a_network_with_no_way_out(monkeypatch):
    def unreachable(*arguments):
        raise OSError

    addresses = {"lo": "127.0.0.1", "off": "10.1.1.1", "wifi": "192.168.4.2"}
    cards = {name: [SimpleNamespace(family=socket.AF_INET, address=each)] for name, each in addresses.items()}
    monkeypatch.setattr(socket.socket, "connect", unreachable)
    monkeypatch.setattr("psutil.net_if_addrs", lambda: cards)
    monkeypatch.setattr("psutil.net_if_stats", lambda: {name: SimpleNamespace(isup=name != "off") for name in cards})
    assert [hosting.network_address(each) for each in ("0.0.0.0", "10.0.0.5")] == ["192.168.4.2", "10.0.0.5"]
    del cards["wifi"]
    assert hosting.network_address("0.0.0.0") is None


def written(frame, method):
    getattr(frame, method)(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: b"a,y\n" + b"0.123456789012345678901234567890123456789012345678901234567890,1\n" * 16_000, "1 MB"),
        (lambda: gzip.compress(b"a,y\n" + (b"0" * 400 + b",1\n") * 13_000), "5 MB"),
        (lambda: written(pd.DataFrame(np.zeros((2, 201))).add_prefix("x"), "to_csv"), "200 columns"),
        (lambda: written(pd.DataFrame(np.zeros((20_001, 2))).add_prefix("x"), "to_stata"), "20,000 rows"),
        (lambda: written(pd.DataFrame(np.zeros((20_000, 11))).add_prefix("x"), "to_parquet"), "200,000 cells"),
    ],
)
def test_a_ration_lowers_each_limit_and_ends_with_its_block(content, limit):
    with limits.rationed(1), pytest.raises(InputError, match=f"limit of {limit} on this shared server"):
        read_table(content())
    assert len(read_table(content()))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_a_ration_confines_the_reader_of_binary_files_for_one_call():
    def greedy(content):
        return len(np.empty(300 * 10**6, np.uint8))

    with limits.rationed(1), pytest.raises(InputError, match="allocate"):
        guard.guarded(greedy, b"")
    assert guard.guarded(greedy, b"")


@pytest.mark.parametrize(
    ("seconds", "behind", "waited", "progressed", "over"),
    [
        (10, "other", 10, True, False),
        (40, "other", 1, True, True),
        (999, "same", 999, True, False),
        (999, "same", 999, False, False),
        (999, "other", 40, False, False),
        (99, "other", 99, False, None),
    ],
)
def test_a_turn(seconds, behind, waited, progressed, over):
    now = time.monotonic()
    turn = turns.Turn(deque([turns.Ticket("same"), turns.Ticket(behind, now - waited)]), now - seconds)
    if over is None:
        with pytest.raises(InputError, match="others have waited"):
            turn.is_over(progressed)
    else:
        assert turn.is_over(progressed) == over


@pytest.mark.parametrize("shared", [True, False])
def test_on_a_shared_server_a_long_job_makes_way_and_loses_nothing(monkeypatch, shared):
    events, queue = [], state.QUEUES["long jobs"]

    def run(tasks):
        queue.append(other := turns.Ticket("another job"))
        try:
            for key, task in tasks.items():
                events.append("task")
                yield {key: task()}
        finally:
            queue.remove(other)
            events.append("leaves")

    monkeypatch.setattr(jobs, "fresh_workers", lambda size, polite: jobs.nullcontext(run))
    monkeypatch.setattr(jobs, "on_loopback", lambda: not shared)
    monkeypatch.setattr(turns, "TURN", 0)
    app = helpers.visit("Compare", "learner=boosting&draws=10&n=50&folds=1")
    assert events == (["task", "leaves"] * 2 if shared else ["task", "task", "leaves"])
    assert "10 draws" in helpers.text(app)


def test_a_job_that_failed_is_not_said_to_have_been_stopped(monkeypatch):
    def run(tasks):
        raise InputError("It failed.")

    monkeypatch.setattr(jobs, "fresh_workers", lambda size, polite: jobs.nullcontext(run))
    app = helpers.visit("Compare", "learner=boosting&draws=10&n=50")
    assert "It failed." in helpers.text(app)
    assert "stopped" not in helpers.text(helpers.run(app)) and "Run it" in [button.label for button in app.button]


def test_the_servers_own_download_is_not_rationed(monkeypatch, tmp_path):
    monkeypatch.setenv("CLEARNER_CACHE", str(tmp_path))
    cached_file().parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"comment_text": "a comment", "toxicity": np.zeros(20_001), "black": 1.0}).to_parquet(cached_file())
    monkeypatch.setenv("CLEARNER_CLASS_MB", "1")
    monkeypatch.setattr("clearner.lab.page.on_loopback", lambda: False)
    app = helpers.visit("CivilComments", "encoder=minilm")  # which waits for a button
    assert not app.error and "pool of 10,000 of the 20,001 comments" in helpers.text(app)


def test_a_bad_ration_is_named_and_lets_no_page_run_without_one(monkeypatch):
    monkeypatch.setenv("CLEARNER_CLASS_MB", "50MB")
    monkeypatch.setattr("clearner.lab.page.on_loopback", lambda: False)
    app = helpers.visit("Your_Data", "data=upload")
    assert "whole number of megabytes" in helpers.text(app) and not app.file_uploader


def test_nothing_of_an_upload_outlasts_the_choice_of_another(frame):
    app = helpers.visit("Your_Data", "data=upload&treatment=a&outcome=y")
    app.file_uploader[0].set_value(("t.csv", frame.to_csv(index=False).encode(), "text/csv"))
    helpers.run(app)
    assert all(app.session_state["_private_table"][part].items for part in ("upload", "read", "summaries", "fits"))
    helpers.press(app, "Use another file")
    assert not any(store.items for store in app.session_state["_private_table"].values())


def test_an_upload_needs_no_private_name_of_streamlit(frame, monkeypatch):
    app = helpers.visit("Your_Data", "data=upload&treatment=a&outcome=y")
    app.file_uploader[0].set_value(("t.csv", frame.to_csv(index=False).encode(), "text/csv"))
    monkeypatch.delattr("streamlit.runtime.scriptrunner.get_script_run_ctx")
    assert "raises 'y' by" in helpers.text(helpers.run(app))
    sources = [file.read_text("utf-8") for file in (helpers.ROOT / "clearner" / "lab").rglob("*.py")]
    assert not any(re.search(r"(?m)^(from|import) streamlit\.", source) for source in sources)


def test_forgetting_one_pages_upload_keeps_the_others(frame):
    app = helpers.visit("Your_Data", "data=upload&treatment=a&outcome=y")
    app.file_uploader[0].set_value(("t.csv", frame.to_csv(index=False).encode(), "text/csv"))
    helpers.run(app).switch_page("pages/CivilComments.py")
    app.query_params["corpus"] = "upload"
    helpers.run(app).file_uploader[0].set_value(("c.csv", b"comment_text,toxicity\nhello,0\n", "text/csv"))
    assert helpers.press(helpers.run(app), "Use another file").file_uploader
    app.switch_page("pages/Your_Data.py")
    app.query_params.update(data="upload", treatment="a", outcome="y")
    assert "raises 'y' by" in helpers.text(helpers.run(app))
