"""The app in Chromium, against a real server."""

import os
import re
from urllib.parse import urlparse

import psutil
import pytest
from helpers import make_frame, wait_until
from playwright.sync_api import expect

from benchmarks.browser import chromium, drag_to, grab, launch, serve, settle
from clearner import KangSchafer, simulate
from clearner.lab.formatting import number
from clearner.lab.lessons import PAGES

pytestmark = pytest.mark.skipif(not chromium() and not os.environ.get("CI"), reason="no Chromium; set CHROMIUM")
expect.set_options(timeout=90_000)
LONG_STUDY = "/Compare?learner=boosting&draws=5000"


@pytest.fixture(scope="module")
def browser():
    assert chromium(), "CI must install Chromium"
    with launch() as browser:
        yield browser


@pytest.fixture(scope="module")
def server():
    with serve() as server:
        yield server


@pytest.fixture
def visit(browser, server):
    """Opens a page for a new visitor. Afterwards: no script error, and no request to any other host."""
    pages, trouble = [], []

    def watch(request):
        if request.url.startswith("http") and urlparse(request.url).hostname != "127.0.0.1":
            trouble.append(request.url)

    def open_page(path, url=server.url, width=1280, wait=True):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 720}))
        page.set_default_timeout(90_000)
        page.on("pageerror", trouble.append)
        page.on("request", watch)
        page.goto(url + path)
        if wait:
            settle(page)
            assert not page.get_by_test_id("stException").count()
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not trouble


def boosting_workers(server):
    return [child for child in server.process.children() if loads(child, "xgboost")]


def loads(process, library):
    try:
        return any(f"lib{library}" in part.path for part in process.memory_maps())
    except psutil.Error:
        return False


def test_a_deep_link_works_on_a_fresh_server(visit):
    with serve() as fresh:
        page = visit("/Overlap?c=1.5&n=100&draws=20", fresh.url)
        expect(page.locator(".sketch .caption")).to_have_text("c = 1.50, 20 draws")
        page.get_by_role("link", name="Where it does not win").click()
        expect(page.locator("h1")).to_have_text(PAGES["Limits"].heading)


def test_walking_the_path_shows_what_a_direct_link_shows(visit):
    page = visit("/Overlap")
    page.get_by_role("link", name="Open TMLE's worst draw").click()
    expect(page.get_by_text("Row 102 is one of 200")).to_be_visible()
    for name in ("Compare", "How_It_Works", "Overlap", "Variance"):
        page.get_by_role("link", name=f"· {PAGES[name].title}").click()
        expect(page.locator("h1")).to_have_text(PAGES[name].heading)
        expect(page.get_by_label("Rows in a draw")).to_have_value("200")
        expect(page.locator("input[type=range]:visible").first).not_to_have_value("0")
        expect(page.get_by_test_id("stTable").first).to_be_visible()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_a_projector_and_a_phone(visit, name):
    page = visit("/" if name == "Start" else f"/{name}")
    expect(page.locator("h1")).to_have_text(PAGES[name].heading)
    figure = page.locator(".sketch, [data-testid=stPlotlyChart]").first.bounding_box()
    assert figure["y"] + figure["height"] <= 720
    page.set_viewport_size({"width": 390, "height": 720})
    page.wait_for_function(
        "() => (main = document.querySelector('[data-testid=stMain]')).scrollWidth <= main.clientWidth"
    )


@pytest.mark.parametrize(
    ("path", "key", "figure", "share", "value"),
    [("/Overlap?draws=50", "c", "errors", 0.8, "2"), ("/Variance?draws=200", "a", "running", 1, "3")],
)
def test_the_picture_follows_a_drag_and_the_page_follows_the_release(visit, path, key, figure, share, value):
    page = visit(path)
    sketch, sent = page.locator(f".st-key-{figure} .sketch"), page.url
    before = sketch.locator("path.series").last.get_attribute("d")
    grab(page, key)
    drag_to(page, key, share)
    expect(sketch.locator(".caption")).to_contain_text(f"{key} = {value}")
    during = sketch.locator("path.series").last.get_attribute("d")
    assert during != before and page.url == sent and sketch.get_attribute("data-final") == "false"
    page.mouse.up()
    page.wait_for_url(re.compile(f"{key}={value}(&|$)"))
    expect(sketch).to_have_attribute("data-final", "true")
    assert sketch.locator("path.series").last.get_attribute("d") == during


def test_the_keyboard_moves_the_picture_with_no_server(visit):
    with serve() as fresh:
        page = visit("/Overlap?draws=20", fresh.url)
        page.wait_for_selector(".st-key-c[data-follows]")
        page.locator(".st-key-c input").press("ArrowRight")
        page.wait_for_url(re.compile("c=1.05"))
        settle(page)
        fresh.process.suspend()
        for caption in ("c = 1.10", "c = 1.15"):
            page.keyboard.press("ArrowRight")
            expect(page.locator(".sketch .caption")).to_contain_text(caption)


def test_a_click_opens_that_very_draw(visit):
    page = visit("/Overlap?c=1.25&n=150&draws=40&seed=2&estimators=tmle")
    errors = simulate(KangSchafer(150, 1.25), 40, 2).errors["tmle"]
    draw = errors[errors.abs() < 1e4].abs().idxmax()
    dots = re.findall(r"M([\d.]+) ([\d.]+)h", page.locator("path.series").get_attribute("d"))
    x, y = (max if errors[draw] > 0 else min)((float(x), float(y)) for x, y in dots)
    page.locator(".sketch-canvas").click(position={"x": x + 2, "y": y + 2})
    page.wait_for_url(re.compile(f"How_It_Works.*draw={draw}&"))
    expect(page.get_by_test_id("stTable").first).to_contain_text(number(errors[draw]))


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<svg"), ("png", b"\x89PNG")])
def test_figures_export(visit, kind, start):
    page = visit("/Overlap?draws=20")
    page.get_by_role("button", name="Export figures").click()
    page.get_by_test_id("stRadio").get_by_text(kind.upper()).click()
    page.keyboard.press("Escape")
    settle(page)
    page.get_by_test_id("stPlotlyChart").first.hover()
    for button in (
        page.locator(".modebar-btn[data-title*=Download]").first,
        page.get_by_label(f"Save as {kind.upper()}"),
    ):
        with page.expect_download() as saved:
            button.click()
        content = saved.value.path().read_bytes()
        assert content.startswith(start) and len(content) > 3000


def test_an_uploads_names_stay_text_and_stay_with_their_visitor(visit):
    names = {"a": "=a", "y": "![y](/y.png) $1$", "u": "<a href='/u'>u</a>", "v": ":red[v] www.v.test **b**"}
    frame = make_frame().rename(columns=names).assign(**{"[k](/k) :smile:": 1})
    page = visit("/Your_Data?data=upload&treatment=%3Da&check=balance&outcome=" + names["y"].replace(" ", "%20"))
    page.locator("input[type=file]").set_input_files(
        {"name": "t.csv", "mimeType": "text/csv", "buffer": frame.to_csv(index=False).encode()}
    )
    expect(page.get_by_test_id("stCode")).to_be_visible()
    settle(page)
    main = page.get_by_test_id("stMain")
    shown = main.text_content().replace("\u2060", "")
    assert "Dropped the column '[k](/k) :smile:'" in shown
    assert {names["u"], names["v"]} <= set(main.locator(".ytick").all_text_contents())
    assert not main.locator("img, .katex, [data-testid=stMarkdownContainer] a, svg a").count()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Results as CSV").click()
    assert ",'=a," in saved.value.path().read_text()
    assert not visit(page.url, "").get_by_test_id("stCode").count()


def test_heavy_jobs_queue_stop_crash_and_leave(visit, server):
    first, second = visit(LONG_STUDY), visit(f"{LONG_STUDY}&seed=1")
    first.get_by_role("button", name="Run it").click()
    wait_until(lambda: boosting_workers(server))
    second.get_by_role("button", name="Run it").click()
    expect(second.get_by_text("Waiting for 1 other job")).to_be_visible()

    first.get_by_role("button", name="Stop").last.click()
    expect(first.get_by_text("Stopped. The finished part is kept")).to_be_visible()
    expect(second.get_by_text("Running the draws: ")).to_be_visible()

    wait_until(lambda: boosting_workers(server))
    boosting_workers(server)[0].kill()
    expect(second.get_by_text("A worker process died")).to_be_visible()
    second.get_by_role("button", name="Try again").click()
    expect(second.get_by_text("Running the draws: ")).to_be_visible()
    wait_until(lambda: boosting_workers(server))

    second.close()
    wait_until(lambda: not boosting_workers(server))


@pytest.mark.parametrize("learner", ["boosting", "neural"])
def test_a_live_study_leaves_the_server_without_xgboost_and_torch(visit, server, learner):
    page = visit(f"/Compare?learner={learner}&draws=10&n=60", wait=False)
    mae = simulate(KangSchafer(60), 10, learner=learner).summary()["mae"]["c_learner"]
    expect(page.get_by_test_id("stTable")).to_contain_text(number(mae))
    assert not loads(server.process, "xgboost") and not loads(server.process, "torch")
    assert loads(psutil.Process(), "xgboost" if learner == "boosting" else "torch")
