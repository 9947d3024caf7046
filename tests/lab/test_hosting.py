"""The recipes of docs/serving.md, read from it and run behind nginx, from an install of requirements.txt alone."""

import gzip
import io
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tomllib
from contextlib import contextmanager

import pytest
from helpers import ROOT, make_frame, wait_until
from playwright.sync_api import expect

from benchmarks.browser import drag_to, free_port, grab, serve, settle
from clearner.lab.lessons import PAGES

MANUAL = (ROOT / "docs" / "serving.md").read_text("utf-8")
HOST = "hub.localhost"  # Chromium takes it to loopback by itself, and to the app it is a stranger's name
TEMPORARY = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))


def block(language, containing=""):
    (found,) = [text for text in re.findall(rf"(?s)```{language}\n(.*?)```", MANUAL) if containing in text]
    return found


def arguments(command):
    """Those after `python`, but for the port, which the test chooses."""
    return shlex.split(re.sub(r"--port \d+", "", command).replace("hub.example.edu", HOST))[1:]


def community_cloud(clone):
    config = clone / ".streamlit" / "config.toml"
    lines = [line.partition(" #")[0].strip() for line in config.read_text().splitlines()]
    for change in block("diff").splitlines():
        if change[0] == "-":
            lines.remove(change[1:])
        else:
            lines.insert(lines.index("[server]") + 1, change[1:])
    config.write_text("\n".join(lines))
    assert tomllib.loads(config.read_text())["server"]["maxUploadSize"] == 10
    # Without an address to print, Streamlit would ask an outside service for this machine's.
    return ["-m", "streamlit", "run", "app.py", f"--browser.serverAddress={HOST}"]


def container(clone):
    return arguments(block("dockerfile").partition("CMD ")[2])


def jupyterhub(clone):
    return arguments(block("sh", "allowedHosts"))


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    install = [folder / "bin" / "pip", "install", "--quiet", "--no-compile", "-r", ROOT / "requirements.txt"]
    subprocess.run(install, check=True, capture_output=True)
    return str(folder / "bin" / "python")


@contextmanager
def behind_nginx(server, prefix, folder):
    port = free_port()
    location = block("nginx").replace("/lab/", prefix).replace("http://127.0.0.1:8501", server.url)
    http = f"access_log off; {TEMPORARY} server {{ listen 127.0.0.1:{port}; {location} }}"
    (folder / "nginx.conf").write_text(f"daemon off; master_process off; pid pid; events {{}} http {{ {http} }}")

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(["nginx", "-p", folder, "-e", "stderr", "-c", "nginx.conf"]) as nginx:
        try:
            wait_until(listens)
            yield f"http://{HOST}:{port}{prefix}"
        finally:
            nginx.kill()


def upload(page, name, content):
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})


@pytest.mark.skipif(not shutil.which("nginx") and not os.environ.get("CI"), reason="no nginx on the path")
@pytest.mark.parametrize(
    ("recipe", "prefix"), [(community_cloud, "/"), (container, "/"), (jupyterhub, "/user/ada/proxy/8501/")]
)
def test_a_recipe(browser, python, tmp_path, monkeypatch, recipe, prefix):
    for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv(name, raising=False)
    clone = tmp_path / "clone"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".git", ".venv*", "*_cache", "__pycache__"))
    with (
        serve([python, *recipe(clone)], clone) as server,
        behind_nginx(server, prefix, tmp_path) as url,
        browser.new_page() as page,
    ):
        elsewhere = []
        page.set_default_timeout(120_000)
        page.route(re.compile(f"^https?://(?!{HOST}:)"), lambda route: (elsewhere.append(route.request), route.abort()))
        page.goto(f"{url}Overlap?draws=20")
        settle(page)
        grab(page, "c")
        drag_to(page, "c", 0.8)
        expect(page.locator(".sketch .caption")).to_contain_text("c = 2.00: 20 draws")
        page.mouse.up()
        page.wait_for_url(f"{url}Overlap?draws=20&c=2")
        settle(page)
        page.locator(".save summary").click()
        with page.expect_download() as saved:
            page.get_by_role("button", name="Web page").click()
        assert PAGES["Overlap"].heading in saved.value.path().read_text("utf-8")
        page.get_by_role("button", name="Link to this view").click()
        expect(page.get_by_test_id("stPopoverBody")).to_contain_text(f"{url}Overlap?draws=20&c=2")
        page.keyboard.press("Escape")
        page.get_by_role("link", name="AIPW: worst").click()
        page.wait_for_url(f"{url}How_It_Works?*")
        settle(page)
        page.get_by_role("link", name="Start", exact=True).click()
        expect(page.locator("h1")).to_have_text(PAGES["Start"].heading)
        page.reload()
        expect(page.locator("h1")).to_have_text(PAGES["Start"].heading)

        page.goto(f"{url}Compare?learner=boosting&draws=10&n=60")  # on workers
        expect(page.locator(".sketch .caption")).to_contain_text("10 draws")
        page.goto(f"{url}Solvers?learner=neural")  # without PyTorch
        expect(page.locator(".sketch .caption")).to_contain_text("recorded")

        page.goto(f"{url}Your_Data?data=path")
        expect(page.get_by_text("data=path, which is not one of the choices")).to_be_visible()
        page.goto(f"{url}Your_Data?data=upload&treatment=a&outcome=y")
        make_frame().to_stata(stata := io.BytesIO(), write_index=False)  # which is read in a process of its own
        upload(page, "t.dta", stata.getvalue())
        expect(page.locator(".st-key-chart-forest")).to_contain_text("effect of a on y")
        page.get_by_role("button", name="Use another file").click()
        upload(page, "t.csv.gz", gzip.compress(b"a,y\n" + b"0,1\n" * 250_000))
        expect(page.get_by_text("limit of 200,000 rows on this shared server")).to_be_visible()
        assert not elsewhere
