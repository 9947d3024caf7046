"""The app in Chromium, against a real server."""

import re

import numpy as np
import psutil
import pytest
from helpers import make_frame, wait_until
from playwright.sync_api import expect
from visitors import open_the_sidebar

from benchmarks.browser import THUMB, drag_to, grab, serve, settle
from clearner import Comments, KangSchafer, simulate
from clearner.formatting import number
from clearner.lab.lessons import PAGES, PRESETS

LONG_STUDY = "/Compare?learner=boosting&draws=5000"

# Our scripts find none of Streamlit's test ids, and no range input.
OTHER_MARKUP = """for (const kind of [Document, Element]) {
    const find = kind.prototype.querySelector;
    kind.prototype.querySelector = function (what) {
        return /data-testid|type=range/.test(what) ? null : find.call(this, what);
    };
}"""
RECORD_FOCUS = """() => {
    window.reached = [];
    document.addEventListener("focusin", ({ target }) => reached.push(target));
}"""
# A group of buttons is one stop, in which the arrow keys move.
UNREACHED = """() => [...document.querySelectorAll(
        ".worst, summary, [data-testid=stPageLink], [data-testid=stButton], [data-testid=stPopover], " +
        "[data-testid=stSlider], [data-testid=stNumberInput], [data-testid=stButtonGroup], [data-testid=stSelectbox]")]
    .filter((control) => control.checkVisibility() && !reached.some((each) => control.contains(each)))
    .map((control) => control.textContent)"""
RECORD_SENTENCES = """(sentence) => {
    const text = ({ addedNodes }) => [...addedNodes].map((node) => node.textContent).join("");
    window.said = [];
    new MutationObserver((changes) => said.push(...changes.map(text))).observe(sentence, { childList: true });
}"""


def panels(sketch):
    return [panel.inner_html() for panel in sketch.locator(".panel").all()]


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
        expect(page.locator(".sketch .caption")).to_contain_text("c = 1.50: 20 draws of 100 rows")
        page.get_by_role("link", name="Where it does not win").click()
        expect(page.locator("h1")).to_have_text(PAGES["Limits"].heading)


def test_the_sidebar_opens_a_lesson_at_its_start_or_as_it_was_left(visit):
    page = visit("/Overlap")
    page.get_by_role("link", name="TMLE (basic): worst").press("Enter")
    expect(page.get_by_text("Row 102 alone")).to_be_visible()
    for name, caption in {"Compare": "Threshold 0.", "Overlap": "c = 1.00: 500 draws", "Variance": "a = 3:"}.items():
        page.get_by_role("link", name=PAGES[name].title, exact=True).click()
        expect(page.locator("h1")).to_have_text(PAGES[name].heading)
        expect(page.locator(".sketch .caption")).to_contain_text(caption)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_a_projector_and_tab_gets_through_it(visit, name):
    page = visit("/" if name == "Start" else f"/{name}")
    expect(page.locator("h1")).to_have_text(PAGES[name].heading)
    expect(page.locator(".sketch, [data-testid=stPlotlyChart]").first).to_be_in_viewport(ratio=1)
    main = page.get_by_test_id("stMain")
    assert main.evaluate("(main) => main.scrollHeight") < 1.6 * 720
    assert re.search(r"(?i)basic TMLE|TMLE \(basic\)|TMLE as R|TMLE|$", main.inner_text())[0] != "TMLE"
    page.evaluate(RECORD_FOCUS)
    for _ in range(150):
        page.keyboard.press("Tab")
    assert page.evaluate(UNREACHED) == []


@pytest.mark.parametrize(
    ("path", "key", "figure", "share", "value"),
    [
        ("/?step=draws&draws=50", "c", "start", 0, "0"),
        ("/Overlap?draws=50", "c", "errors", 0.8, "2"),
        ("/Overlap?learner=boosting", "c", "errors", 0.8, "2"),
        ("/How_It_Works?k=2", "k", "fits", 1, "5"),
        ("/How_It_Works?k=2&show=figure", "k", "fits", 1, "5"),
        ("/Overlap?view=models", "c", "draw", 0.8, "2"),
        ("/Variance?draws=200", "a", "running", 1, "3"),
    ],
)
def test_the_picture_follows_a_drag_and_the_page_follows_the_release(visit, path, key, figure, share, value):
    page = visit(path)
    sketch, sent = page.locator(f".st-key-{figure} .sketch"), page.url
    before = panels(sketch)
    grab(page, key)
    drag_to(page, key, share)
    expect(sketch.locator(".caption")).to_contain_text(f"{key} = {value}")
    during = panels(sketch)
    assert all(old != new for old, new in zip(before, during, strict=True))
    assert page.url == sent and sketch.get_attribute("data-final") == "false"
    page.mouse.up()
    page.wait_for_url(re.compile(f"{key}={value}(&|$)"))
    expect(sketch).to_have_attribute("data-final", "true")
    assert panels(sketch) == during


def test_during_a_drag_nothing_describes_the_old_value(visit):
    page = visit("/Overlap?c=1.75")
    sentence, claim = page.locator(".sketch-sentence"), page.get_by_text("Most of that comes from")
    preset, before = page.get_by_role("button", name="Low overlap"), sentence.inner_text()
    grab(page, "c")
    drag_to(page, "c", 0.4)
    expect(sentence).to_contain_text("3.71 for the C-Learner")
    expect(claim).to_be_hidden()
    expect(page.get_by_text("The numbers at c = 1.75")).to_be_hidden()
    expect(preset).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    drag_to(page, "c", 0.7)
    page.mouse.up()
    expect(sentence).to_have_text(before)
    expect(claim).to_be_visible()


@pytest.mark.parametrize(
    ("path", "key", "share", "caption"),
    [
        ("/How_It_Works?part=why", "error", 0.5, "errors at 50%"),
        ("/Compare?view=fixes&n=100&draws=20", "threshold", 1, "Threshold 0.4"),
        ("/Limits?case=price", "n", 1, "5,000 rows"),
    ],
)
def test_the_arguments_pictures_follow_a_drag(visit, path, key, share, caption):
    page = visit(path)
    sketch = page.locator(".sketch")
    grab(page, key)
    drag_to(page, key, share)
    expect(sketch.locator(".caption")).to_contain_text(caption)
    during = panels(sketch)
    page.mouse.up()
    expect(sketch).to_have_attribute("data-final", "true")
    assert panels(sketch) == during


def test_an_answer_that_was_opened_does_not_give_away_the_next_views(visit):
    page = visit("/Variance?a=3&draws=200")
    page.get_by_text("Guess first:").click()
    expect(page.get_by_text("grows with the mean of 1/π")).to_be_visible()
    page.get_by_role("radio", name="Every draw").click()
    expect(page.get_by_text("whose worst draw")).to_be_visible()
    expect(page.get_by_text("It divides by every row's")).to_be_hidden()


def test_an_earlier_picture_is_never_drawn_again(visit):
    page = visit("/")
    for step in (1, 2, 1):
        page.locator(".st-key-step").get_by_role("radio").nth(step).click()
        settle(page)
    sentence = page.locator(".sketch-sentence")
    sentence.evaluate(RECORD_SENTENCES)
    page.set_viewport_size({"width": 1200, "height": 720})
    settle(page)
    current = sentence.text_content()
    page.wait_for_function("said.length")
    grab(page, "c")  # which may draw the current picture once more, at any moment before the drag
    drag_to(page, "c", 1)
    expect(page.locator(".sketch")).to_have_attribute("data-final", "false")
    *before, dragged = page.evaluate("said")
    assert set(before) == {current} and dragged == sentence.text_content()


def test_the_keyboard_moves_the_picture_with_no_server(visit):
    with serve() as fresh:
        page = visit("/Overlap?draws=20", fresh.url)
        page.wait_for_selector(".st-key-c[data-follows=true]")
        page.locator(".st-key-c input").press("ArrowRight")
        page.wait_for_url(re.compile("c=1.05"))
        settle(page)
        fresh.process.suspend()
        for caption in ("c = 1.10", "c = 1.15"):
            page.keyboard.press("ArrowRight")
            expect(page.locator(".sketch .caption")).to_contain_text(caption)


def test_if_streamlits_markup_changes_the_slider_works_on_release(visit):
    page = visit("/", wait=False)
    page.add_init_script(OTHER_MARKUP)
    page.reload()
    caption, thumb = page.locator(".sketch .caption"), page.locator(".st-key-c input")
    expect(caption).to_contain_text("c = 1.0")
    page.wait_for_function("!!window.follow")
    box = thumb.evaluate(THUMB)
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    drag_to(page, "c", 1)
    assert thumb.input_value() == "2.2" and "c = 1.0" in caption.text_content()
    page.mouse.up()
    expect(caption).to_contain_text("c = 2.2")
    assert (
        page.locator(".sketch").get_attribute("data-final") == "true" and not page.get_by_test_id("stException").count()
    )


def test_a_click_opens_that_very_draw(visit):
    page = visit("/Overlap?c=1.25&n=150&draws=40&seed=2&estimators=tmle")
    errors = simulate(KangSchafer(150, 1.25), 40, 2).errors["tmle"]
    draw = errors[errors.abs() < 1e4].abs().idxmax()
    dots = re.findall(r"M([\d.]+) ([\d.]+)h", page.locator("path.series").last.get_attribute("d"))
    x, y = (max if errors[draw] > 0 else min)((float(x), float(y)) for x, y in dots)
    page.locator(".sketch-canvas").hover(position={"x": x + 2, "y": y + 2})
    expect(page.locator(".hover")).to_contain_text(f"draw {draw}, error {'−' * int(errors[draw] < 0)}")
    page.locator(".sketch-canvas").click(position={"x": x + 2, "y": y + 2})
    page.wait_for_url(re.compile(f"How_It_Works.*draw={draw}&"))
    expect(page.locator(".st-key-rows .sketch")).to_contain_text(number(errors[draw]))


def test_sketches_and_charts_are_saved_by_the_same_menu(visit):
    page = visit("/Overlap?draws=20")
    page.get_by_text("The MAE at every c").click()
    expect(page.locator(".js-plotly-plot")).to_be_visible()
    settle(page)
    expect(menus := page.locator(".save")).to_have_count(2)
    for menu, choices in zip(menus.all(), (3, 2), strict=True):
        for kind, start in {"SVG": b"<svg", "PNG": b"\x89PNG"}.items():
            menu.locator("summary").click()
            expect(menu.get_by_role("button")).to_have_count(choices)
            with page.expect_download() as saved:
                menu.get_by_role("button", name=kind).click()
            content = saved.value.path().read_bytes()
            assert content.startswith(start) and len(content) > 3000
    for leave in (lambda: page.keyboard.press("Escape"), page.locator("h1").click):
        menus.first.locator("summary").press("Enter")
        page.keyboard.press("Tab")
        expect(page.get_by_role("button", name="Web page")).to_be_focused()
        leave()
        expect(menus.get_by_role("button")).to_have_count(0)


def test_a_theme_holds_on_a_page_that_is_opened_by_its_address(browser, server):
    with browser.browser.new_context() as profile:  # the usual one forgets what is stored
        page = profile.new_page()
        page.goto(f"{server.url}/Limits")
        for theme, path in (("Dark", "/"), ("Light", "/Limits")):
            settle(page)
            page.get_by_test_id("stMainMenu").click()
            page.get_by_role("menuitemradio", name=theme).click()
            expect(page.get_by_test_id("stApp")).to_have_css("color-scheme", theme.lower())
            page.goto(server.url + path)
            settle(page)
            expect(page.get_by_test_id("stApp")).to_have_css("color-scheme", theme.lower(), timeout=1)


def test_an_uploads_names_stay_text_and_stay_with_their_visitor(visit):
    names = {"a": "=a", "y": "![y](/y.png) $1$", "u": "<a href='/u'>u</a>", "v": ":red[v] www.v.test **b**"}
    frame = make_frame().rename(columns=names).assign(**{"[k](/k) :smile:": 1})
    page = visit("/Your_Data?data=upload&treatment=%3Da&check=balance&outcome=" + names["y"].replace(" ", "%20"))
    page.locator("input[type=file]").set_input_files(
        {"name": "t.csv", "mimeType": "text/csv", "buffer": frame.to_csv(index=False).encode()}
    )
    page.get_by_text("The results, to take away").click()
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

    first.get_by_role("button", name="Stop").click()
    expect(first.get_by_text("The run was stopped")).to_be_visible()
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


def test_live_dots_replace_the_recording_and_open_their_comments(visit):
    page = visit("/CivilComments?corpus=simulated&l=0.001&propensity=known&draws=12&seed=5")
    caption = page.locator(".sketch .caption")
    expect(caption).to_contain_text("100 recorded draws")
    page.get_by_role("button", name="Run live").click()
    expect(caption).to_contain_text(": 12 live draws")
    settle(page)
    worst = page.get_by_role("link", name="AIPW: worst")
    rows, labelled = (scenario := Comments(floor=0.001)).labelled(5, int(worst.get_attribute("data-draw")))
    worst.click()
    heaviest = page.get_by_role("dialog").locator("td").first.inner_text()
    weights = {scenario.corpus.texts[row]: 1 / scenario.chances()[row] for row in rows[labelled]}
    assert weights[heaviest.strip()] == max(weights.values())
    settle(page)
    page.get_by_role("dialog").get_by_role("button", name="Close").click()
    page.wait_for_url(lambda url: "draw=" not in url)


def test_a_page_has_one_entry_in_the_history_and_is_found_as_it_was_left(visit):
    page = visit("/Overlap?draws=20")
    entries = page.evaluate("history.length")
    for c in ("1.05", "1.1", "1.15"):
        page.locator(".st-key-c input").press("ArrowRight")
        page.wait_for_url(re.compile(f"c={c}$"))
    settle(page)
    left = page.url
    page.get_by_role("link", name="AIPW: worst").click()
    expect(page.locator("h1")).to_have_text(PAGES["How_It_Works"].heading)
    settle(page)
    assert page.evaluate("history.length") == entries + 1
    page.go_back()
    expect(page.locator(".sketch .caption").first).to_contain_text("c = 1.15: 20 draws")
    assert page.url == left
    for name in ("Limits", "Overlap"):
        page.get_by_role("link", name=PAGES[name].title, exact=True).click()
        expect(page.locator("h1")).to_have_text(PAGES[name].heading)
    expect(page.locator(".sketch .caption")).to_contain_text("c = 1.15: 20 draws")


def test_the_way_back_from_a_link_with_a_query_of_its_own(visit):
    page = visit("/Overlap?draws=20&c=1.15")
    left = page.url
    for name in ("Variance", "Compare", "Solvers"):
        page.get_by_role("link", name=name, exact=True).click()
        expect(page.locator("h1")).to_have_text(PAGES[name].heading)
        settle(page)
        page.go_back()
        expect(page.locator("h1")).to_have_text(PAGES["Overlap"].heading)
        settle(page)
        assert page.url == left


def test_an_upload_is_previewed_fits_the_screen_and_outlasts_other_pages_and_examples(visit):
    page = visit("/Your_Data?data=upload&treatment=a")
    file = {"name": "t.csv", "mimeType": "text/csv", "buffer": make_frame().to_csv(index=False).encode()}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_text("The first 6 of 400 rows")).to_be_visible()

    def choose(key, option):
        settle(page)
        page.locator(f".st-key-{key} input").click()
        page.get_by_role("option", name=option, exact=True).click()
        settle(page)

    choose("outcome", "y")
    figure = page.locator(".st-key-chart-forest")
    expect(figure).to_contain_text("effect of a on y,with its 95% interval")
    expect(figure).to_contain_text("no effect")
    expect(figure).to_be_in_viewport(ratio=1)
    for name in ("Limits", "Your_Data"):
        page.get_by_role("link", name=PAGES[name].title, exact=True).click()
        expect(page.locator("h1")).to_have_text(PAGES[name].heading)
    expect(figure).to_contain_text("effect of a on y")
    choose("data", "401(k) eligibility")
    expect(figure).to_contain_text("on net financial assets,in $1,000s")
    choose("data", "Upload a file")
    expect(figure).to_contain_text("effect of a on y")
    page.get_by_role("button", name="Use another file").click()
    expect(page.get_by_test_id("stFileUploader")).to_be_visible()


def test_on_a_phone_a_link_closes_the_sidebar(visit):
    page = visit("/Limits", width=390)
    page.get_by_test_id("stExpandSidebarButton").click()
    page.get_by_role("link", name="The paper's tables").click()
    expect(page.locator("h1")).to_have_text(PAGES["Paper"].heading)
    expect(page.get_by_test_id("stSidebar")).to_have_attribute("data-collapsed", "true")


def test_the_slider_is_a_few_tabs_away_and_a_chosen_pill_can_be_read(visit):
    page, reached = visit("/Overlap?draws=20"), []
    for _ in range(5):
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.matches('.st-key-c input')"))
    assert any(reached)
    open_the_sidebar(page)
    pill = page.get_by_test_id("stSidebar").get_by_role("button", name="C-Learner", exact=True)
    colours = [
        np.array(re.findall(r"[\d.]+", element.evaluate(f"(e) => getComputedStyle(e).{name}")), float)
        for element, name in (
            (pill, "color"),
            (pill, "backgroundColor"),
            (page.get_by_test_id("stSidebar"), "backgroundColor"),
        )
    ]
    ink, tint, paper = colours
    behind = tint[3] * tint[:3] + (1 - tint[3]) * paper[:3]
    dark, light = (((rgb[:3] / 255 + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722] for rgb in (ink, behind))
    assert (light + 0.05) / (dark + 0.05) > 4.5


@pytest.mark.claims
@pytest.mark.parametrize("name", PRESETS)
def test_every_presets_claim_is_on_the_first_screen(visit, name):
    for preset in PRESETS[name]:
        page = visit(f"/{name}?{preset.address}")
        page.locator(".st-key-presets").get_by_role("button", name=preset.label, exact=True).click()
        settle(page)
        claim = page.get_by_test_id("stAlertContentSuccess").locator("visible=true").last
        expect(claim).to_be_in_viewport(ratio=0.99)
        assert page.get_by_test_id("stMain").evaluate("(main) => main.scrollTop") == 0


def test_new_draws_fall_into_the_plot_and_open_their_survey(visit):
    page = visit("/?step=draws&draws=2")
    assert not page.locator(".falling").count()
    page.get_by_role("button", name="Draw again").click()
    expect(page.locator(".falling")).to_have_count(4)
    page.get_by_role("button", name="Draw 100 more").click()
    expect(page.locator(".sketch")).to_contain_text("103 draws")
    assert page.locator(".falling").count() > 290
    worst = page.get_by_role("link", name="AIPW: worst")
    draw = worst.get_attribute("data-draw")
    worst.click()
    expect(page.locator(".sketch .caption")).to_contain_text(f"draw {draw}:")


def test_a_solvers_sentence_equation_and_code_follow_the_drag(visit):
    page = visit("/Solvers?learner=boosting")
    first, second = (page.get_by_test_id("stCode").filter(has_text=code) for code in ("epsilon", "slope"))
    expect(second).to_be_visible()
    expect(first).to_be_hidden()
    grab(page, "step")
    drag_to(page, "step", 0.1)
    expect(page.locator(".sketch-sentence")).to_contain_text("In stage one")
    expect(first).to_be_visible()
    expect(second).to_be_hidden()
    assert "step=" not in page.url


@pytest.mark.parametrize("learner", ["boosting", "neural"])
def test_a_solver_runs_live_on_workers(visit, server, learner):
    page = visit(f"/Solvers?learner={learner}&c=1.5&draw=3")
    expect(page.locator(".sketch .caption")).to_contain_text("c = 1.5, draw 3, live")
    expect(page.locator(".sketch")).to_contain_text("Constraint residual: 0.00 m")
    assert not loads(server.process, "xgboost") and not loads(server.process, "torch")
