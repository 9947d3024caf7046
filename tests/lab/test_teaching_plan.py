"""The plans in docs/teaching.md, read from the document and carried out in Chromium, action by action."""

import re
from itertools import pairwise

import pytest
from helpers import ROOT
from playwright.sync_api import expect

from benchmarks.browser import drag_to, grab, handle, pull, settle

PLAN = re.findall(r"^\| \d+ \|(.*)\|(.*)\|(.*)\|$", (ROOT / "docs" / "teaching.md").read_text("utf-8"), re.MULTILINE)
LINKED = [row for row, (link, _, _) in enumerate(PLAN) if link.strip()]
STRETCHES = [
    pytest.param(first, stop, marks=[pytest.mark.claims] * (stop - first > 3))
    for first, stop in pairwise([*LINKED, len(PLAN)])
]


def drag(page, name, value):
    key = {"π̂": "pi", "the step": "step", "the threshold": "threshold"}.get(name, name)
    grab(page, key)
    slider = page.locator(f".st-key-{key} input[type=range]")
    expect(page.locator(f".st-key-{key}")).to_be_in_viewport()
    low, high = (float(slider.get_attribute(end)) for end in ("min", "max"))
    value = float({"the left end": low, "the right end": high}.get(value, value))
    drag_to(page, key, (value - low) / (high - low))
    assert float(slider.input_value()) == value
    expect(page.locator(".sketch:visible")).to_have_attribute("data-final", "false")
    page.mouse.up()
    expect(page.locator(".sketch:visible")).to_have_attribute("data-final", "true")


def press(page, label):
    control = page.get_by_test_id("stMain").locator("button:visible, [role=tab]")
    control = control.filter(has_text=re.compile(f"^{re.escape(label)}$")).first
    expect(control).to_be_in_viewport()
    control.click()


def click_far_tree(page):
    page.mouse.click(*handle(page, "trees", 45))


def pull_down(page, what):
    pull(page, handle(page, {"that tree": "trees", "the last square": "heights"}[what]), -130)
    page.mouse.up()


def click_worst(page, name):
    page.get_by_role("link", name=f"{name}: worst").click()
    page.wait_for_url(re.compile(r"How_It_Works|CivilComments.*draw="))


def click_jump(page, name):
    """Halfway up the tallest stroke."""
    jumps = page.locator(".panel").filter(has_text=re.compile(f"^{name}:")).locator(".jump").all()
    canvas, strokes = page.locator(".sketch-canvas").bounding_box(), []
    for jump in jumps:
        top, (x, y) = jump.bounding_box(), map(float, jump.get_attribute("data-from").split(","))
        strokes.append((canvas["y"] + y - top["y"], canvas["x"] + x, top["y"]))
    height, x, y = max(strokes)
    assert height > 30
    page.mouse.click(x, y + height / 2)
    page.wait_for_url(re.compile("How_It_Works"))


ACTIONS = {
    r"Drag \*\*(.+)\*\* to (.+)": drag,
    r"Press \*\*(.+)\*\*": press,
    r"Click a far tree": click_far_tree,
    r"Pull (.+) down": pull_down,
    r"Click the worst draw of \*\*(.+)\*\*": click_worst,
    r"Click a jump of \*\*(.+)\*\*": click_jump,
}


def test_no_row_is_left_out():
    assert len(PLAN) > 20 and LINKED[0] == 0


@pytest.mark.parametrize(("first", "stop"), STRETCHES)
def test_the_plan_from_one_link_to_the_next(visit, first, stop):
    page = visit(re.search(r"localhost:8501(.*)\)", PLAN[first][0])[1])
    for _, actions, seen in PLAN[first:stop]:
        for action in filter(None, re.split(r"\.(?: |$)", actions.strip())):
            ((act, match),) = [(act, match) for form, act in ACTIONS.items() if (match := re.fullmatch(form, action))]
            act(page, *match.groups())
            settle(page)
        quotes = re.findall(r'"(.+?)"', seen)
        assert quotes
        for quote in quotes:
            expect(page.get_by_text(quote).locator("visible=true").first).to_be_in_viewport(ratio=0.99)
