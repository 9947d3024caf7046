"""Seeded walks through the app, in Chromium. CLEARNER_WALK=7 takes other walks than the usual ones.

A walk works controls, some before the server has answered; it follows links, uploads files and stops runs. After each
step the screen must equal that of a fresh visit with the same file and address.
"""

import os
import random
import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from helpers import comments_file, make_frame
from playwright.sync_api import expect
from visitors import CONTROLS, KINDS, answers_held, controls_in_sight, open_the_sidebar, stop_buttons, upload, work

from benchmarks.browser import settle
from clearner.lab.lessons import PAGES

SEED = os.environ.get("CLEARNER_WALK", "0")
# Few draws, so that a study that must run live is short.
STARTS = {"Overlap": "draws=10&n=60", "Variance": "draws=100", "Compare": "draws=10&n=60", "How_It_Works": "n=60"}
# The figures that are in sight, and what is said in place of them or beside them. Dots may be drawn in any order.
PICTURE = """() => {
    const all = (what) => [...document.querySelectorAll(what)].filter((each) => each.checkVisibility());
    const marks = (sketch) => [...sketch.querySelectorAll(".panel path")]
        .flatMap((path) => path.getAttribute("d").split("M"));
    return {
        words: all(".sketch").map((sketch) => sketch.textContent),
        marks: all(".sketch").map((sketch) => marks(sketch).filter(Boolean).sort().join()),
        charts: all(".js-plotly-plot").map(({ data }) => JSON.stringify(data.map(({ x, y }) => [x, y]))),
        said: all("[data-testid=stAlert], .katex-html").map((each) => each.textContent),
    };
}"""
IN_CAPTION = {
    "c": r"\bc = ([\d.]+\d|\d)",
    "a": r"\ba = ([\d.]+\d|\d)",
    "k": r"^k = ([\d.]+)",
    "n": r"([\d,]+) rows",
    "draws": r"([\d,]+) draws",
    "draw": r"[Dd]raw (\d+)",
    "folds": r"(\d) folds",
}


class Walk:
    def __init__(self, visit, path):
        self.rng, self.file = random.Random(f"{path} {SEED}"), None
        self.page, self.fresh = visit(path), visit("/Limits", wait=False)

    def control(self, key):
        print("From", self.page.url, "working", key)
        work(self.page, key, controls_in_sight(self.page)[key], self.rng)

    def in_haste(self, *keys):
        """Those after the first are worked on a screen that has had no answer yet."""
        with answers_held(self.page):
            for key in keys:
                if key in controls_in_sight(self.page):  # the first may have been a tab
                    self.control(key)

    def links(self):
        """To another page, by the lesson's own link if one is in sight, and back by the sidebar."""
        page, heading = self.page, self.page.locator("h1").inner_text()
        (here,) = (lesson for lesson in PAGES.values() if lesson.heading == heading)
        away = page.get_by_test_id("stMain").locator(".worst, [data-testid=stPageLink] a").locator("visible=true")
        if here is PAGES["CivilComments"] or here is PAGES["Start"] or not away.count():  # whose draws open in place
            away = page.get_by_role("link", name="Where it does not win", exact=True)
        self.rng.choice(away.all()).click()
        expect(page.locator("h1")).not_to_have_text(heading)
        self.check()
        page.get_by_role("link", name=here.title, exact=True).click()
        expect(page.locator("h1")).to_have_text(heading)

    def upload(self, file):
        if self.file and not self.page.get_by_test_id("stFileUploader").count():
            self.page.get_by_role("button", name="Use another file").click()
        self.file = file
        upload(self.page, file)

    def start(self, label="Run live"):
        self.page.get_by_role("button", name=label).click()
        expect(stop_buttons(self.page)).to_have_count(1)

    def stop(self):
        stop_buttons(self.page).click()
        expect(self.page.get_by_text("The run was stopped at")).to_be_visible()

    def check(self):
        page, fresh = self.page, self.fresh
        settle(page)
        open_the_sidebar(page)
        address, controls = dict(parse_qsl(urlsplit(page.url).query)), page.evaluate(CONTROLS, KINDS)
        page.get_by_role("button", name="Link to this view").click()
        link = page.get_by_test_id("stPopoverBody").locator("code").text_content()
        page.keyboard.press("Escape")
        assert dict(parse_qsl(urlsplit(link).query)).items() <= address.items()
        numbers = {
            key: float(shown)
            for key, (kind, shown) in controls.items()
            if kind in ("stSlider", "stNumberInput") and key not in ("pi", "step", "remove", "error")
        }
        for key in numbers.keys() & address.keys():
            assert numbers[key] == pytest.approx(float(address[key])), key
        for caption in page.locator(".sketch:visible .caption").all_text_contents():
            for key, pattern in IN_CAPTION.items():
                if key in numbers and (said := re.search(pattern, caption)):
                    assert float(said[1].replace(",", "")) == numbers[key], (key, caption)
        fresh.goto(self.rng.choice([page.url, link]))
        if "=upload" in page.url and self.file:
            upload(fresh, self.file)
        settle(fresh)
        open_the_sidebar(fresh)
        assert not page.get_by_test_id("stException").count() and not fresh.get_by_text("The address has").count()
        assert fresh.evaluate(CONTROLS, KINDS) == controls
        assert fresh.evaluate(PICTURE) == page.evaluate(PICTURE)


@pytest.mark.parametrize("name", PAGES)
def test_a_walk_through_every_control(visit, name):
    walk, worked = Walk(visit, f"/{name}?{STARTS.get(name, '')}".replace("Start", "")), set()
    open_the_sidebar(walk.page)
    # The cells of the six rows count as one control for each column.
    while left := sorted(key for key in controls_in_sight(walk.page) if key.rstrip("123456") not in worked):
        keys = walk.rng.sample(left, min(len(left), walk.rng.choice([1, 2, 2, 3])))
        worked.update(key.rstrip("123456") for key in keys)
        walk.in_haste(*keys)
        walk.check()
    assert worked
    if name != "Limits":
        walk.links()
        walk.check()


def test_a_walk_with_two_tables(visit):
    first, second = (
        make_frame().assign(copy=lambda frame: 2 * frame["y"]),
        make_frame(seed=1).assign(k=lambda f: f["u"] ** 2),
    )
    walk = Walk(visit, "/Your_Data?data=upload&treatment=a&outcome=y")
    walk.upload(first.to_csv(index=False))
    walk.page.get_by_role("button", name="Leave out copy").click()
    walk.check()
    walk.in_haste("outcome", "covariates")
    walk.check()
    walk.page.reload()
    settle(walk.page)
    walk.upload(walk.file)
    walk.links()
    walk.check()
    walk.upload(second.to_csv(index=False))
    walk.check()
    walk.in_haste("treatment", "outcome", "estimand")
    walk.check()


@pytest.mark.parametrize(
    ("path", "other"), [("/Compare?learner=boosting", "learner"), ("/CivilComments?corpus=simulated", "propensity")]
)
def test_a_walk_that_stops_one_run_and_leaves_another(visit, held, path, other):
    walk = Walk(visit, path)
    walk.start()
    walk.stop()
    walk.start("Go on")
    walk.stop()
    walk.links()
    walk.check()
    walk.start()
    walk.control(other)
    walk.check()


def test_a_walk_that_clicks_through_the_run_of_an_upload(visit, hold_file, held):
    walk = Walk(visit, "/CivilComments?corpus=upload&draws=4&propensity=known&l=0.1")
    walk.upload(comments_file(600))
    expect(walk.page.locator(".sketch .caption")).to_contain_text("2 live draws so far")
    walk.stop()
    expect(walk.page.locator(".sketch .caption")).to_contain_text("stopped with 2 of 4 live draws")
    walk.start("Go on")
    walk.control("l")
    hold_file.unlink()
    expect(walk.page.locator(".sketch .caption")).to_contain_text(": 4 live draws")
    walk.check()


@pytest.mark.parametrize("learner", ["Boosting", "Neural"])
def test_another_learner_leaves_the_slider_where_it_was(visit, learner):
    page = visit("/Overlap?c=1.75")
    open_the_sidebar(page)
    page.get_by_role("radio", name=learner).click()
    expect(page.locator(".sketch .caption")).to_contain_text("c = 1.75: 100 draws")
    settle(page)
    expect(page.locator(".st-key-c input")).to_have_value("1.75")
    expect(page.locator(".sketch .caption")).to_contain_text("c = 1.75: 100 draws")
