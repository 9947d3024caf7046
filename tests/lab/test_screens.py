"""Each lesson's views on a large projector, two smaller ones and a phone."""

import re

import pytest
from helpers import make_frame
from playwright.sync_api import expect
from screens import FAULTS, MEASURE

from benchmarks.browser import settle
from clearner.lab.lessons import PAGES

VIEWS = [
    *(name.replace("Start", "") for name in PAGES),
    "?step=tmle&safeguards=true",
    "?step=draws&draws=100",
    "Overlap?view=data",
    "Overlap?view=models",
    "How_It_Works?part=rows",
    "How_It_Works?part=why",
    "How_It_Works?part=fits",
    "How_It_Works?part=fits&show=figure",
    "Solvers?learner=boosting",
    "Solvers?learner=neural",
    "Solvers?view=draws",
    "Variance?view=intervals",
    "Compare?view=fixes",
    "Compare?view=models",
    "Compare?view=theorem",
    "Limits?case=price",
    "Playground?challenge=aipw&propensities=0.88,0.66,0.34,0.12,0.005,0.002",
    "Playground?propensity=logistic&trees=3,5&lifts=10,-30",
    "Paper?table=linear_full",
]
# Buttons, fields and expanders on the first screen. Links and Streamlit's own buttons do not count.
CONTROLS_IN_SIGHT = """() => [...document.querySelectorAll("button, input, summary, [role=tab]")]
    .filter((each) => each.checkVisibility() && each.getBoundingClientRect().top < innerHeight)
    .filter((each) => !each.closest("[data-testid=stHeader], [data-testid=stSidebarHeader]")).length"""
NOT_THE_FIELDS = r"(?i)mean miss|worst miss|\bspreads?\b|\bchances?\b|\bunseen\b|\bgaps?\b|clearner record|numpy \d"


def resize(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    settle(page)


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_on_four_screens(visit, view):
    page, faults = visit(f"/{view}"), {}
    assert not re.search(NOT_THE_FIELDS, page.get_by_test_id("stMain").inner_text())
    for size in ((1280, 720), (1920, 1080), (1024, 768), (390, 800)):
        resize(page, *size)
        measured, faults[size] = page.evaluate(MEASURE), page.evaluate(FAULTS)
        print(view, size, measured, len(page.get_by_test_id("stMain").inner_text().split()), "words")
        if size[0] > 600 and measured["below"] > 0:
            faults[size].append("the sentence is below the screen")
        least = 0.25 if page.locator(".st-key-move-0").count() else 0.35  # a solver's code stands beside its figure
        if size == (1920, 1080) and not (measured["share"] >= least and measured["label"] >= 20):
            faults[size].append(measured)
    assert not any(faults.values()), faults


@pytest.mark.parametrize("name", PAGES)
def test_a_lesson_opens_calm(visit, name):
    page = visit(f"/{name}?{PAGES[name].opening}".replace("Start", ""))
    assert 5 < page.evaluate(CONTROLS_IN_SIGHT) <= 18


def test_a_solvers_code_is_on_the_screen_with_its_picture(visit):
    for code in visit("/Solvers?learner=neural").get_by_test_id("stMain").get_by_test_id("stCode").all():
        expect(code).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize(
    ("view", "effect"),
    [("Overlap", "Effect: one dot"), ("Solvers", "A line needs"), ("How_It_Works?part=why", "The bias,")],
)
def test_on_a_phone_the_effect_is_near_its_slider(visit, view, effect):
    page = visit(f"/{view}", width=390)
    slider, shown = page.get_by_test_id("stMain").locator(".stSlider:visible"), page.get_by_text(effect)
    assert 0 < shown.bounding_box()["y"] - slider.bounding_box()["y"] < 350


def test_on_a_phone_a_draws_comment_is_whole(visit):
    page = visit("/CivilComments?corpus=simulated&l=0.001&propensity=known&draw=3", width=390)
    expect(page.get_by_role("dialog").locator("td p").first).to_be_in_viewport(ratio=1)


def test_a_phone_loses_no_column(visit):
    page = visit("/How_It_Works?part=six", width=390)
    for title in ("Weight", "Residual"):
        expect(page.locator(".st-key-six").get_by_text(title)).to_be_in_viewport(ratio=1)
    assert page.locator(".st-key-six input[type=number]").evaluate_all(
        "(all) => all.every((each) => each.scrollWidth <= each.clientWidth)"
    )
    page = visit("/CivilComments", width=390)
    assert {"SD", "bias", "24,454", "−3,460"} <= set(page.locator(".sketch text").all_text_contents())


def test_an_uploads_answer_stands_beside_its_warnings_and_its_columns_fit_a_phone(visit):
    frame, page = make_frame(), visit("/Your_Data?data=upload&treatment=a&outcome=y")
    frame.loc[:99, "w"] = None
    file = {"name": "t.csv", "mimeType": "text/csv", "buffer": frame.to_csv(index=False).encode()}
    page.locator("input[type=file]").set_input_files(file)
    for words in ("Dropped 100 of 400 rows", "By the C-Learner"):
        expect(page.get_by_text(words).first).to_be_in_viewport(ratio=1)
    resize(page, 390, 800)
    assert page.locator(".st-key-columns").evaluate("(each) => each.scrollWidth <= each.clientWidth")
    assert not page.evaluate(FAULTS)


def test_a_magnified_figure_is_pointed_at_where_it_is_drawn(visit):
    page = visit("/Overlap?draws=20")
    resize(page, 1920, 1080)
    draw = page.get_by_role("link", name="AIPW: worst").get_attribute("data-draw")
    page.locator(".panel").last.locator("path[fill=none][stroke-width='1.5']").nth(1).hover(force=True)
    expect(page.locator(".hover")).to_contain_text(f"draw {draw},")
    page = visit("/Paper")
    resize(page, 1920, 1080)
    page.locator(".js-plotly-plot .point").first.hover(force=True)
    expect(page.locator(".hoverlayer")).to_contain_text("paper −0.00, ours −0.134")
