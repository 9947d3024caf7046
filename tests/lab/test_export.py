"""Saved web pages and the exported site: offline in Chromium, against the app and the package."""

import base64
import gzip
import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import helpers
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from screens import FAULTS, MEASURE

from benchmarks.browser import settle
from clearner import KangSchafer, simulate
from clearner.cli import export, main
from clearner.formatting import number
from clearner.lab import site, standalone
from clearner.lab.figures import sketch
from clearner.lab.lessons import PAGES
from clearner.scenarios.text.simulated import simulated_corpus

NEEDS_THE_APP = r"(?i)\bclick|sidebar|\bpress\b|\bswitch\b|\bflip\b|and see|run live"
BLANK = sketch.sketch("Nothing.", "A caption", "A sentence.")
NASTY = "</script><img src=x onerror=alert(1)> **b** $1$"
OVERFLOW = "[document.documentElement.scrollWidth - innerWidth, document.documentElement.scrollHeight - innerHeight]"


def frames_of(html):
    return json.loads(gzip.decompress(base64.b64decode(re.search(r'id="frames">(.*?)<', html)[1])))["frames"]


def words_of(html):
    """All that a reader can come to see."""
    sketches = [frame["sketch"] for frame in frames_of(html)]
    return " ".join([re.search(r"(?s)<main>.*</main>", html)[0], *(s["caption"] + s["sentence"] for s in sketches)])


@pytest.fixture
def offline(browser):
    """Opens a file with no network. Afterwards: no error, and no request but for a file."""
    trouble = []
    with browser.browser.new_context(offline=True, has_touch=True) as profile:
        profile.on("request", lambda request: request.url.startswith("file:") or trouble.append(request.url))
        profile.on("weberror", lambda error: trouble.append(error.error))
        profile.on("console", lambda message: trouble.append(message.text))

        def open_file(path, fragment=""):
            page = profile.new_page()
            page.goto(path.as_uri() + fragment)
            return page

        yield open_file
    assert not trouble


def saved_from(page, folder):
    page.locator(".sketch:visible .save summary").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Web page").click()
    saved.value.save_as(file := folder / saved.value.suggested_filename)
    return file


def drawn(page, is_still=False):
    """The figure's words and numbers, its count of dots, and its sentence."""
    shown = page.locator(".sketch:visible")
    expect(page.locator(".sketch[data-final]:visible")).to_have_count(0 if is_still else 1)  # a script sets it
    dots = [each.get_attribute("d").count("M") for each in shown.locator("path.series").all()]
    figures = sorted(shown.locator("text[font-size='15']:not(.caption)").all_text_contents())
    return figures, dots, shown.locator(".sketch-sentence").text_content()


@pytest.mark.parametrize(
    ("view", "key", "value"),
    [
        ("/?step=overlap&", "c", "0.5"),
        ("/Overlap?draws=50&seed=3&c=1.33&", "c", "2"),
        ("/How_It_Works?part=weight&", "pi", "0.1"),
        ("/How_It_Works?part=rows&", "remove", "2"),
        ("/Compare?view=fixes&n=100&draws=20&", "threshold", "0.05"),
        ("/Solvers?learner=boosting&", "step", "5"),
        ("/Variance?draws=200&", "a", "1.2"),
        ("/CivilComments?corpus=sample&", "l", "0.01"),
    ],
)
def test_a_saved_page_shows_what_the_app_shows(visit, offline, tmp_path, view, key, value):
    app = visit(view)
    file = saved_from(app, tmp_path)
    page = offline(file)
    assert page.locator("h1").inner_text() == app.locator("h1").inner_text()
    assert drawn(page) == drawn(app)
    other = visit(f"{re.sub(f'&{key}=[^&]*', '', view)}{key}={value}")
    assert drawn(offline(file, f"#{key}={value}")) == drawn(other) != drawn(app)


def test_the_mouse_the_keyboard_and_a_finger_move_a_saved_page(visit, offline, tmp_path):
    page = offline(file := saved_from(visit("/Overlap?c=1.75"), tmp_path))
    sentence, claim = page.locator(".sketch-sentence"), page.locator(".claim")
    expect(sentence).to_contain_text("MAE")
    expect(claim).to_contain_text("the wrong propensity model")
    box = page.get_by_role("slider").bounding_box()
    page.mouse.move(box["x"] + 8 + 0.7 * (box["width"] - 16), y := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 8 + 0.4 * (box["width"] - 16), y)
    mae = simulate(KangSchafer(c=1), 500).summary()["mae"]
    expect(sentence).to_contain_text(f"{number(mae['c_learner'])} for the C-Learner, {number(mae['aipw'])} for AIPW")
    expect(claim).to_be_hidden()
    page.mouse.up()
    page.wait_for_url(re.compile("#c=1$"))
    expect(offline(file, "#c=1.50").locator(".caption")).to_contain_text("c = 1.50")
    page.reload()
    expect(page.locator(".caption")).to_contain_text("c = 1.00")
    for key in ("Tab", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator(".caption")).to_contain_text("c = 1.10")
    assert page.get_by_role("slider").get_attribute("aria-valuetext") == "c = 1.10"
    page.locator("path[fill=none][stroke-width='1.5']").first.hover(force=True)
    expect(page.locator(".hover")).to_have_text(re.compile(r"^draw \d+, error [−\d.]+$"))
    assert not page.get_by_role("link").count() and not page.get_by_role("button").count()
    page.set_viewport_size({"width": 390, "height": 700})
    sentence.scroll_into_view_if_needed()
    expect(page.get_by_role("slider")).to_be_in_viewport(ratio=1)
    page.get_by_role("slider").tap(position={"x": 2, "y": 20})
    expect(page.locator(".caption")).to_contain_text("c = 0.00")


def test_a_saved_page_fills_an_iframe_that_allows_only_scripts(visit, offline, tmp_path):
    file = saved_from(visit("/CivilComments?corpus=sample"), tmp_path)
    frame = f'<iframe sandbox="allow-scripts" width="800" height="520" src="{file.name}#l=0.1&theme=dark"></iframe>'
    (tmp_path / "slide.html").write_text(frame)
    inner = offline(tmp_path / "slide.html").frames[1]
    expect(inner.get_by_label("ℓ = 0.1", exact=True)).to_be_checked()
    before = drawn(inner)
    inner.get_by_label("ℓ = 0.1", exact=True).press("ArrowRight")
    expect(inner.get_by_label("ℓ = 0.01", exact=True)).to_be_checked()
    assert drawn(inner) != before and inner.evaluate(OVERFLOW) == [0, 0]
    expect(inner.locator("body")).to_have_css("color", "rgb(255, 255, 255)")
    expect(inner.locator(".notes")).to_contain_text(re.compile("Jigsaw's crowd raters.*recorded"))
    expect(inner.locator("footer")).to_contain_text(re.compile("Namkoong.*minilm"))


def test_where_scripts_are_forbidden_a_saved_page_is_the_same_picture_held_still(visit, browser, offline, tmp_path):
    file = saved_from(visit("/Overlap?c=1.75&draws=50&truncate=0.05"), tmp_path)
    (tmp_path / "course.html").write_text(f'<iframe sandbox width="932" height="700" src="{file.name}"></iframe>')
    with browser.browser.new_context() as profile:
        (course := profile.new_page()).goto((tmp_path / "course.html").as_uri())
        still, live = course.frames[1], offline(file)
        expect(still.locator(".caption")).to_contain_text(re.compile("c = 1.75.*truncated at 0.05"))
        expect(still.get_by_text("this is a still picture")).to_be_visible()
        expect(still.get_by_role("slider")).to_have_count(0)
        assert drawn(still, is_still=True) == drawn(live)
        expect(live.get_by_text("this is a still picture")).to_be_hidden()


def test_a_saved_page_says_where_it_has_fewer_draws_and_keeps_failures_to_their_value(visit, offline, tmp_path):
    page = offline(saved_from(visit("/Overlap?c=1.5&n=1000&draws=150"), tmp_path))
    expect(warning := page.get_by_text("Fewer draws here: 100, and not the 150")).to_be_hidden()
    drawn(page)
    page.get_by_role("slider").press("ArrowRight")
    expect(warning).to_be_in_viewport(ratio=1)
    file = saved_from(visit("/Overlap?n=12&c=2.5&draws=100"), tmp_path)
    expect(offline(file).get_by_text("draws failed").first).to_be_visible()
    expect(offline(file, "#c=0").get_by_text("draws failed").first).to_be_hidden()


@pytest.mark.parametrize("view", ["/Compare?draws=20&view=paired&", "/Compare?draws=20&", "/CivilComments?"])
def test_a_saved_picture_names_its_settings_and_asks_for_no_click(visit, view):
    page = visit(f"{view}propensity=known")
    page.locator(".save summary").first.click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="SVG").click()
    words = " ".join(ElementTree.parse(saved.value.path()).getroot().itertext())
    assert re.search(r"propensities:\s+the\s+true", words) and not re.search(NEEDS_THE_APP, words)


def test_a_users_column_name_stays_text_and_their_comments_stay_out(offline, tmp_path):
    corpus = simulated_corpus(2000)
    texts = [f"zanzibar {text}" for text in corpus.texts]
    table = pd.DataFrame({"comment_text": texts, "toxicity": corpus.toxicity, NASTY: corpus.score})
    app = helpers.visit("CivilComments", "corpus=upload&encoder=builtin&draws=2&draw=0&propensity=known")
    app.file_uploader[0].set_value(("secret.csv", table.to_csv(index=False).encode(), "text/csv"))
    helpers.run(app).toggle(key="warned-draw").set_value(True)
    assert any("zanzibar" in each.value.to_csv() for each in helpers.run(app).table)
    html = standalone.web_page(app.session_state["_view"])
    assert not re.search("zanzibar|secret", html + json.dumps(frames_of(html)))
    (tmp_path / "own.html").write_text(html, "utf-8")
    page = offline(tmp_path / "own.html")
    expect(page.locator(".caption")).to_contain_text("Your file, TF-IDF: 2 live draws")
    expect(page.locator("footer")).to_contain_text(f"identity={NASTY}")
    assert not page.locator("img").count()


def test_frames_are_thinned_until_the_file_is_small_and_the_page_says_so():
    rng = np.random.default_rng(0)
    frames = {k: BLANK | {"noise": base64.b64encode(rng.bytes(150_000)).decode()} for k in range(51)}
    control = standalone.Control("c", "Drag", True, lambda k: (str(k), str(k)))
    html = standalone.web_page(standalone.View(control=control, position=7, frames=lambda: frames))
    kept = [int(frame["id"]) for frame in frames_of(html)]
    assert 2e6 < len(html.encode()) < 3e6 and {0, 7, 50} < set(kept)
    assert f"{len(kept)} of the slider&#x27;s 51 values" in html


def test_an_export_replaces_only_an_earlier_one(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(export, "view_at", lambda page, address: standalone.View(frames=lambda: {0: BLANK}))
    folder = tmp_path / "course" / "lab"
    assert main(["export", str(folder)]) == main(["export", str(folder)]) == 0
    assert len(list(folder.iterdir())) == len(site.views()) + 1
    (folder / "index.html").write_text("My course")
    assert main(["export", str(folder)]) == main(["export", str(folder / "index.html")]) == 2
    assert re.search(r"(?s)index.html is not from an earlier export.*Cannot write the site", capsys.readouterr().err)
    assert (folder / "index.html").read_text() == "My course"


@pytest.mark.parametrize(("trouble", "status"), [(OSError(28, "No space left"), 2), (KeyboardInterrupt(), 130)])
def test_an_export_that_is_cut_off_leaves_the_earlier_site_whole(tmp_path, monkeypatch, trouble, status):
    def site_now():
        return {file.name: file.read_bytes() for file in tmp_path.iterdir()}

    def cut_off(path, text, encoding):
        path.write_bytes(text[:100].encode())
        if "overlap" in path.name:
            raise trouble

    monkeypatch.setattr(export, "view_at", lambda page, address: standalone.View(frames=lambda: {0: BLANK}))
    assert main(["export", str(tmp_path)]) == 0
    earlier = site_now()
    with monkeypatch.context() as full_disk:
        full_disk.setattr(Path, "write_text", cut_off)
        assert main(["export", str(tmp_path)]) == status
    assert site_now() == earlier
    for name, size in (("index.html", 0), ("overlap-many-draws.html", 1024)):  # as the release 670a014 could leave them
        (tmp_path / name).write_bytes(earlier[name][:size])
    assert main(["export", str(tmp_path)]) == 0 and site_now() == earlier


def test_every_view_of_the_site_on_four_screens(offline, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["export", str(tmp_path)]) == 0
    assert "Exporting:" in capsys.readouterr().err
    assert {"Overlap", "Variance", "CivilComments", "Compare", "Solvers"} <= {entry.page for entry in site.views()}
    page, faults = offline(tmp_path / "index.html"), {}
    assert page.locator("a").count() == len(site.views())
    page.get_by_role("link", name="1 Regression").click()
    for entry in site.views()[1:]:
        page.get_by_role("link", name="Next →").click()
        expect(page.locator("[aria-current]")).to_have_text(entry.label)
        expect(page.locator("h1")).to_have_text(PAGES[entry.page].heading)
    for entry in site.views():
        html = (tmp_path / entry.file).read_text("utf-8")
        assert len(html.encode()) < 3e6 and not re.search(NEEDS_THE_APP, words_of(html)), entry
        assert all((tmp_path / link).exists() for link in re.findall(r'<a [^>]*href="(.*?)"', html))
        for width, height in ((1280, 720), (1920, 1080), (800, 520), (390, 800)):
            page.set_viewport_size({"width": width, "height": height})
            page.goto((tmp_path / entry.file).as_uri())
            page.wait_for_selector("[data-final]")
            page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
            found, (across, down), measured = page.evaluate(FAULTS), page.evaluate(OVERFLOW), page.evaluate(MEASURE)
            if across or (down and width > 600):
                found.append("it scrolls")
            if width == 1920 and not (measured["share"] >= 0.35 and measured["label"] >= 20):
                found.append(measured)
            faults |= {(entry.file, width): found} if found else {}
    assert not faults
    page.goto((tmp_path / "overlap-right-propensity-model.html").as_uri())
    mae = simulate(KangSchafer(c=1.75, propensity_covariates="true"), 500).summary()["mae"]
    expect(page.locator(".claim")).to_contain_text(f"to {number(mae['aipw'])} for AIPW")


def test_a_run_in_progress_offers_pictures_but_no_web_page(visit, held):
    page = visit("/CivilComments?corpus=simulated")
    page.get_by_role("button", name="Run live").click()
    expect(page.locator(".sketch .caption")).to_contain_text("live draws so far")
    page.locator(".sketch .save summary").click()
    expect(page.locator(".sketch .save button:visible")).to_have_text(["SVG picture", "PNG picture"])
    page.get_by_test_id("stMainBlockContainer").get_by_role("button", name="Stop").click()
    settle(page)
