"""A seeded walk through each page's controls, in Chromium. CLEARNER_WALK=7 takes another walk than the usual one."""

import os
import random
import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.browser import drag_to, grab, settle
from clearner.lab.lessons import PAGES

SEED = os.environ.get("CLEARNER_WALK", "0")
# Few draws, so that a study that must run live is short.
STARTS = {"Overlap": "draws=10&n=60", "Variance": "draws=100", "Compare": "draws=10&n=60", "How_It_Works": "n=60"}
KINDS = "stSlider stNumberInput stButtonGroup stSelectbox stMultiSelect stCheckbox"
# Every control that is in sight, by its key: its kind, and what it shows.
CONTROLS = """(kinds) => {
    const found = {}, texts = (all) => [...all].map((each) => each.textContent).sort();
    for (const holder of document.querySelectorAll("[class*=st-key-]")) {
        const kind = holder.firstElementChild?.dataset.testid, input = holder.querySelector("input");
        if (!kinds.split(" ").includes(kind) || !holder.checkVisibility() || input?.disabled) continue;
        found[/st-key-(\\S+)/.exec(holder.className)[1]] = [kind, {
            stSlider: () => input.getAttribute("aria-valuetext"),
            stCheckbox: () => String(input.checked),
            stButtonGroup: () => texts(holder.querySelectorAll("[aria-checked=true], [aria-pressed=true]")),
            stMultiSelect: () => texts(holder.querySelectorAll("[data-tag]")),
        }[kind]?.() ?? input.value];
    }
    const tab = document.querySelector(".st-key-part [role=tab][aria-selected=true]");
    return tab ? { ...found, part: ["tabs", tab.textContent] } : found;
}"""
# The figures that are in sight, and what is said in place of them or beside them. Dots may be drawn in any order.
PICTURE = """() => {
    const all = (what) => [...document.querySelectorAll(what)].filter((each) => each.checkVisibility());
    const marks = (sketch) => [...sketch.querySelectorAll(".panel path")]
        .flatMap((path) => path.getAttribute("d").split("M"));
    return {
        words: all(".sketch").map((sketch) => sketch.textContent),
        marks: all(".sketch").map((sketch) => marks(sketch).filter(Boolean).sort().join()),
        charts: all(".js-plotly-plot").map(({ data }) => JSON.stringify(data.map(({ x, y }) => [x, y]))),
        said: all("[data-testid=stAlert], .katex-html").map((each) => each.textContent)
            .filter((text) => !text.startsWith("The address has")),
    };
}"""
# A scroll is announced with the next frame, and would close a list that had been opened by then.
SCROLL_TO = """(control) => {
    control.scrollIntoView({ block: "center", behavior: "instant" });
    return new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
}"""
IN_CAPTION = {
    "c": r"^c = ([\d.]+\d|\d)",
    "a": r"^a = ([\d.]+)",
    "k": r"^k = ([\d.]+)",
    "n": r"([\d,]+) rows",
    "draws": r"([\d,]+) draws",
    "draw": r"[Dd]raw (\d+)",
    "folds": r"learner in (\d) folds",
}


def open_the_sidebar(page):
    for closed in page.get_by_test_id("stSidebar").locator("details:not([open]) > summary").all()[::-1]:
        closed.click()
    page.wait_for_function("document.querySelectorAll('details').values().every((e) => !e.getAnimations().length)")


def choose_from_list(page, holder, rng):
    holder.locator("input").click()
    others = page.locator("[role=option]:not([aria-selected=true])").filter(has_not_text=re.compile("Select all"))
    page.get_by_role("listbox").wait_for()
    if others.count():
        rng.choice(others.all()).click()
    page.keyboard.press("Escape")


def work(page, key, kind, rng):
    """Give a control another value, as a visitor would."""
    holder = page.locator(f".st-key-{key}")
    holder.evaluate(SCROLL_TO)
    if kind == "stSlider":
        grab(page, key, wait=False)
        drag_to(page, key, rng.random())
        page.mouse.up()
    elif kind == "stNumberInput":
        holder.locator("input").press("ArrowUp")
        holder.locator("input").press("Enter")
    elif kind == "stCheckbox":
        holder.locator("label").first.click()
    elif kind in ("stSelectbox", "stMultiSelect"):
        choose_from_list(page, holder, rng)
    else:
        others = "[role=tab][aria-selected=false], [aria-checked=false], [aria-pressed], [data-testid^=stBaseButton-s]"
        rng.choice(holder.locator(others).locator("visible=true").all()).click()


def check(page, fresh):
    """`fresh` is another tab, in which the address is opened."""
    address, controls = dict(parse_qsl(urlsplit(page.url).query)), page.evaluate(CONTROLS, KINDS)
    page.get_by_role("button", name="Link to this view").click()
    link = dict(parse_qsl(urlsplit(page.get_by_test_id("stPopoverBody").locator("code").text_content()).query))
    page.keyboard.press("Escape")
    assert {key: link[key] for key in address if key in link} == {key: address[key] for key in address if key in link}
    for key, (kind, shown) in controls.items():
        if kind in ("stSlider", "stNumberInput") and key not in ("pi", "step"):
            assert float(shown) == pytest.approx(float(link[key])), key
    for caption in page.locator(".sketch:visible .caption").all_text_contents():
        for key, pattern in IN_CAPTION.items():
            if key in link and (said := re.search(pattern, caption)):
                assert float(said[1].replace(",", "")) == float(link[key]), (key, caption)
    fresh.goto(page.url)
    settle(fresh)
    open_the_sidebar(fresh)
    assert not page.get_by_test_id("stException").count() and not fresh.get_by_text("The address has").count()
    assert fresh.evaluate(CONTROLS, KINDS) == controls
    assert fresh.evaluate(PICTURE) == page.evaluate(PICTURE)


@pytest.mark.parametrize("name", PAGES)
def test_the_controls_the_address_and_the_picture_agree_after_every_step(visit, name):
    rng, worked = random.Random(f"{name} {SEED}"), set()
    page, fresh = visit(f"/{name}?{STARTS.get(name, '')}".replace("Start", "")), visit("/Limits", wait=False)
    while True:
        open_the_sidebar(page)
        kinds = {key: kind for key, (kind, _) in page.evaluate(CONTROLS, KINDS).items()}
        if page.locator(".st-key-presets:visible").count():
            kinds["presets"] = "buttons"
        # The cells of the six rows count as one control for each column.
        if not (left := sorted(key for key in kinds if key.rstrip("123456") not in worked)):
            break
        key = rng.choice(left)
        worked.add(key.rstrip("123456"))
        print("From", page.url, "working", key)
        work(page, key, kinds[key], rng)
        settle(page)
        open_the_sidebar(page)
        check(page, fresh)
    assert worked


@pytest.mark.parametrize("learner", ["Boosting", "Neural"])
def test_another_learner_leaves_the_slider_where_it_was(visit, learner):
    page = visit("/Overlap?c=1.75")
    page.get_by_role("radio", name=learner).click()
    expect(page.locator(".sketch .caption")).to_contain_text("c = 1.75: 100 draws")
    settle(page)
    expect(page.locator(".st-key-c input")).to_have_value("1.75")
    expect(page.locator(".sketch .caption")).to_contain_text("c = 1.75: 100 draws")
