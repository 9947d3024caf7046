"""Clicks and drags that come before the server has answered, in Chromium."""

import random
import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from helpers import comments_file
from playwright.sync_api import expect
from visitors import answers_held, controls_in_sight, open_the_sidebar, stop_buttons, upload, work

from benchmarks.browser import drag_to, settle
from clearner.lab.lessons import PAGES

# Everything that the page's element shows from now on, and not only what it ends on.
RECORD = """(what) => {
    window.seen = new Set();
    (function look() {
        for (const each of document.querySelectorAll(what)) seen.add(each.textContent);
        requestAnimationFrame(look);
    })();
}"""
# Every place at which the heading is painted from now on, if it is in the window.
RECORD_PLACES = """(heading) => {
    window.places = new Set();
    (function look() {
        const { x, y } = heading.getBoundingClientRect();
        if (y < innerHeight) places.add(`${x} ${y}`);
        requestAnimationFrame(look);
    })();
}"""


def answered(page):
    """Wait until the server has nothing more to say, though the page has heard none of it."""
    page.wait_for_function("held.length")
    before, count = 0, page.evaluate("held.length")
    while count > before:
        page.wait_for_timeout(1000)
        before, count = count, page.evaluate("held.length")
    return count


def agree(page, c, words):
    settle(page)
    expect(page.locator(".sketch .caption")).to_contain_text(re.compile(f"^c = {c:.2f}: .*{words}"), timeout=5000)
    assert float(page.locator(".st-key-c input").input_value()) == c == float(re.search(r"c=([\d.]+)", page.url)[1])


@pytest.mark.parametrize("released", ["before the answer", "after the answer"])
def test_a_drag_that_crosses_the_answer_to_another_learner(visit, released):
    page = visit("/Overlap?c=2.25")
    open_the_sidebar(page)
    page.wait_for_selector(".st-key-c[data-follows=true]")
    with answers_held(page):
        page.get_by_role("radio", name="Boosting").click()
        answered(page)
        drag_to(page, "c", 0.2)
        page.mouse.down()
        drag_to(page, "c", 0.4)
        expect(page.locator(".sketch .caption")).to_contain_text("c = 1.00")
        if released == "before the answer":
            page.mouse.up()
    settle(page)
    page.mouse.up()
    settle(page)
    assert "learner=boosting" in page.url
    agree(page, float(page.locator(".st-key-c input").input_value()), "100 draws.*trees")


def test_a_late_answer_to_an_arrow_key_does_not_flick_the_picture_back(visit):
    page = visit("/Overlap?draws=20")
    page.wait_for_selector(".st-key-c[data-follows=true]")
    with answers_held(page):
        page.locator(".st-key-c input").press("ArrowRight")
        first_answer = answered(page)
        for _ in range(2):
            page.keyboard.press("ArrowRight")
        expect(page.locator(".sketch .caption")).to_contain_text("c = 1.15")
        page.evaluate(RECORD, ".sketch .caption")
        page.evaluate(f"deliver({first_answer})")
        page.wait_for_url(re.compile("c=1.05"))
        page.wait_for_function("document.querySelector('.sketch').at === 1.05")
        page.wait_for_timeout(200)
    agree(page, 1.15, "20 draws")
    assert {text[:8] for text in page.evaluate("[...seen]")} == {"c = 1.15"}


def test_a_click_that_crosses_a_preset_keeps_both(visit):
    page = visit("/Overlap?c=0.5")
    open_the_sidebar(page)
    with answers_held(page):
        page.get_by_role("button", name="Right propensity model").click()
        first_answer = answered(page)
        page.get_by_text("Flipped task").click()
        page.evaluate(f"deliver({first_answer})")
        expect(page.locator(".st-key-c input")).to_have_value("1.75")
    agree(page, 1.75, "flipped.*true covariates")


@pytest.mark.parametrize(
    ("path", "first", "second", "chosen"),
    [
        ("/Your_Data", "data", "seed", {"data", "seed"}),
        ("/Your_Data", "treatment", "seed", {"treatment", "seed"}),
        ("/Solvers", "part", "draw", {"learner", "view", "draw"}),
    ],
)
def test_a_click_that_crosses_new_choices_does_not_choose_among_them(visit, path, first, second, chosen):
    """The browser still reports the old table's roles, or a step of the old solver."""
    page, rng = visit(path), random.Random(1)
    open_the_sidebar(page)
    with answers_held(page):
        for key in (first, second, second):
            work(page, key, controls_in_sight(page)[key], rng)
            answered(page)
    settle(page)
    assert dict(parse_qsl(urlsplit(page.url).query, keep_blank_values=True)).keys() == chosen
    assert not page.get_by_text("The address has").count()


def test_a_drag_that_crosses_a_preset_wins(visit):
    page = visit("/Overlap?c=0.5")
    with answers_held(page):
        page.get_by_role("button", name="Right propensity model").click()
        first_answer = answered(page)
        page.locator(".st-key-c input").press("ArrowRight")
        page.evaluate(f"deliver({first_answer})")
        expect(page.locator(".st-key-c input")).to_have_value("1.75")
    agree(page, 0.55, "true covariates")


def test_while_an_answer_is_slow_the_old_claim_is_gone_and_the_old_picture_fades(visit):
    page = visit("/Overlap?c=1.75")
    open_the_sidebar(page)
    claim = page.get_by_text("times the C-Learner's")
    expect(claim).to_be_visible()
    with answers_held(page):
        page.get_by_text("Flipped task").click()
        answered(page)
        page.evaluate("deliver(3)")  # that the script has begun
        expect(claim).to_be_hidden()
        expect(page.locator(".st-key-errors")).not_to_have_css("opacity", "1")


def test_a_lone_visitor_has_one_stop_and_hears_of_no_other_visitor(visit, held):
    page = visit("/CivilComments?corpus=upload&draws=4&propensity=known")
    upload(page, comments_file(600))
    page.evaluate(RECORD, "[data-testid=stProgress]")
    for floor in ("ℓ = 0.1", "ℓ = 0.01", "ℓ = 0.001"):
        expect(page.locator(".sketch .caption")).to_contain_text("live draws so far")
        expect(page.get_by_test_id("stStatusWidget")).to_be_visible()
        assert stop_buttons(page).count() == 1
        page.get_by_role("radio", name=floor, exact=True).click()
        expect(page.locator(".sketch .caption")).to_contain_text(f"{floor}.")
    stop_buttons(page).click()
    settle(page)
    assert not page.get_by_test_id("stException").count() and not stop_buttons(page).count()
    assert not re.search("Another visitor|other job", " ".join(page.evaluate("[...seen]")))


def test_nothing_is_in_sight_until_the_pages_own_style_is_and_then_it_stays_in_place(visit):
    page, scripts = visit("/Limits", wait=False), []
    page.route("**/static/js/Html.*", lambda route: scripts.append(route))  # Streamlit's element that carries the style
    page.goto(page.url.replace("Limits", "Overlap?draws=20"), wait_until="commit")
    heading = page.get_by_role("heading", name=PAGES["Overlap"].heading)
    expect(page.locator(".sketch")).to_be_attached()
    expect(heading).not_to_be_in_viewport(timeout=1)
    expect(page.get_by_text("Settings", exact=True)).not_to_be_in_viewport(timeout=1)
    heading.evaluate(RECORD_PLACES)
    for route in scripts:
        route.continue_()
    settle(page)
    assert scripts and heading.bounding_box()["y"] < 20
    assert len(page.evaluate("[...places]")) == 1
