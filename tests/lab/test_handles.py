"""The playground's handles and trees in Chromium, by mouse, finger and keyboard."""

from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect
from visitors import answers_held, stop_buttons

from benchmarks.browser import handle, pull, settle


def listed(page, key):
    """Once the server has confirmed every move."""
    expect(page.locator(".sketch")).to_have_attribute("data-moved", "false")
    settle(page)
    return [float(each) for each in dict(parse_qsl(urlsplit(page.url).query)).get(key, "").split(",") if each]


def marks(page):
    return page.locator(".panel").evaluate_all("(all) => all.map((each) => each.innerHTML)")


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080), (1024, 768), (390, 800)], ids=str)
def test_a_handle_follows_the_pointer_and_stays_where_it_is_left(visit, size):
    page = visit("/Playground", width=size[0])
    page.set_viewport_size({"width": size[0], "height": size[1]})
    settle(page)
    for group, usual in (("heights", 33.6), ("propensities", 0.01)):
        page.get_by_role("slider", name=group).evaluate("(each) => each.scrollIntoView({ block: 'nearest' })")
        _, before = place = handle(page, group)
        pull(page, place, 25)
        assert handle(page, group)[1] == pytest.approx(before - 25, abs=1) and group not in page.url
        page.mouse.up()
        assert listed(page, group)[-1] > usual
        if size[0] > 600:  # a phone has the sentence above the picture
            assert handle(page, group)[1] == pytest.approx(before - 25, abs=1.5)


def test_the_link_gives_the_same_picture(visit):
    page = visit("/Playground")
    for group, up in (("heights", -500), ("propensities", -20), ("trees", 40)):
        pull(page, handle(page, group), up)
        page.mouse.up()
        settle(page)
    assert listed(page, "heights")[-1] == 0 and listed(page, "lifts")[0] > 5
    page.get_by_role("button", name="Link to this view").click()
    link = page.get_by_test_id("stPopoverBody").locator("code").text_content()
    assert marks(visit(f"/Playground?{urlsplit(link).query}")) == marks(page)


def test_a_click_switches_a_tree_and_another_puts_it_back(visit):
    page = visit("/Playground")
    page.mouse.click(*handle(page, "trees"))
    assert listed(page, "measured") == [0]
    expect(page.locator(".sketch")).to_contain_text("78 of 300 trees measured, 1 changed by hand")
    page.mouse.click(*handle(page, "trees"))
    assert listed(page, "trees") == []


def test_moves_made_before_an_answer_all_count_and_an_answer_does_not_end_a_drag(visit):
    page = visit("/Playground")
    with answers_held(page):
        for steps in (0, -1):
            pull(page, handle(page, "heights", steps), 40)
            page.mouse.up()
        x, y = handle(page, "heights", -1)
        pull(page, (x, y), 20)
    expect(page.locator(".sketch")).not_to_contain_text("mean 28.0 m")
    assert handle(page, "heights")[1] == pytest.approx(y - 20, abs=1)
    page.mouse.move(x, y - 40)
    page.mouse.up()
    assert listed(page, "heights") == pytest.approx([10, 23.6, 29.5, 39.7, 40.8, 41.3], abs=0.3)


def test_by_keyboard(visit):
    page = visit("/Playground")
    page.get_by_role("slider", name="trees").focus()
    for key in "Enter Enter ArrowUp ArrowUp Tab ArrowLeft ArrowDown ArrowDown ArrowDown Tab ArrowUp".split():
        page.keyboard.press(key)
    assert listed(page, "heights")[-2:] == [30.1, 33.6] and listed(page, "propensities")[-1] == 0.013
    assert listed(page, "measured") == [1] and len(listed(page, "lifts")) == 1
    cursor = page.get_by_role("slider", name="propensities")
    expect(cursor).to_be_focused()
    expect(cursor).to_have_attribute("aria-valuetext", "Propensity at 5 km: 0.013")


def test_a_finger_moves_a_handle_taps_a_tree_and_elsewhere_scrolls(visit):
    page = visit("/Playground", width=390)
    screen, main = page.context.new_cdp_session(page), page.get_by_test_id("stMain")
    screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def swipe(x, y, up):
        for kind, share in (("touchStart", 0), ("touchMove", 0.3), ("touchMove", 0.6), ("touchMove", 1)):
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - share * up}]})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    swipe(*handle(page, "heights"), 60)
    assert listed(page, "heights")[-1] > 40 and main.evaluate("(main) => main.scrollTop") == 0
    swipe(*handle(page, "trees", 30), 0)
    assert listed(page, "lifts") == [0]
    x, y = handle(page, "heights")
    swipe(x - 200, y, 100)
    page.wait_for_function("document.querySelector('[data-testid=stMain]').scrollTop > 0")
    assert len(listed(page, "trees")) == 1


def test_a_dot_opens_its_survey_without_the_last_ones_changes(visit):
    page = visit("/Playground?trees=3&lifts=5&measured=1")
    worst = page.get_by_role("link", name="AIPW: worst")
    draw = int(worst.get_attribute("data-draw"))
    worst.click()
    expect(page.locator(".sketch .caption")).to_contain_text(f"Draw {draw}:")
    assert listed(page, "trees") == []


def test_a_solved_challenge_leads_to_its_lesson_and_back(visit):
    page = visit("/Playground?challenge=aipw")
    top = page.locator(".sketch").bounding_box()["y"]
    pull(page, handle(page, "heights"), -140)
    page.mouse.up()
    expect(page.get_by_text("Solved")).to_be_in_viewport()
    assert page.locator(".sketch").bounding_box()["y"] == top
    page.get_by_role("link", name="Lesson →").click()
    page.wait_for_url("**/How_It_Works?*")
    page.go_back()
    expect(page.get_by_text("Solved")).to_be_visible()


def test_a_move_ends_a_slow_run_and_the_new_world_waits_to_be_asked(visit, hold_file, held):
    page = visit("/Playground?learner=boosting&n=60")
    page.get_by_role("button", name="Run it").click()
    expect(stop_buttons(page)).to_have_count(1)
    pull(page, handle(page, "heights"), 30)
    page.mouse.up()
    expect(stop_buttons(page)).to_have_count(0)
    hold_file.unlink()
    page.get_by_role("button", name="Run it").click()
    expect(page.locator(".sketch")).to_contain_text("100 surveys of this world")
    settle(page)
    page.get_by_role("slider", name="trees").press("ArrowUp")
    expect(page.locator(".sketch")).to_contain_text("Your changes to the trees move")
