"""A drag in the app, and a saved page, in Firefox and in WebKit. Playwright drives only its own builds of those."""

import os
import shutil
import subprocess

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait
from selenium.webdriver.webkitgtk.service import Service as WebKitService

from benchmarks.browser import IDLE, THUMB, TRACK
from clearner.cli.export import view_at
from clearner.lab.standalone import web_page


def program(*names):
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no {names[0]}")
    return path


@pytest.fixture
def firefox():
    options = webdriver.FirefoxOptions()
    options.binary_location = program("firefox-esr", "firefox")
    options.add_argument("--headless")
    with webdriver.Firefox(options, webdriver.FirefoxService(program("geckodriver"))) as driver:
        yield driver


@pytest.fixture
def webkit():
    """It has no headless mode, so it gets a virtual screen."""
    driver_path, command = (
        program("WebKitWebDriver"),
        [program("Xvfb"), "-displayfd", "1", "-screen", "0", "1400x900x24"],
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        try:
            service = WebKitService(driver_path, env=os.environ | {"DISPLAY": f":{screen.stdout.readline().strip()}"})
            with webdriver.WebKitGTK(webdriver.WebKitGTKOptions(), service) as driver:
                yield driver
        finally:
            screen.terminate()


@pytest.mark.parametrize("name", ["firefox", "webkit"])
def test_a_drag_in_the_app_and_a_saved_page(name, request, server, tmp_path):
    driver = request.getfixturevalue(name)
    driver.set_window_size(1280, 850)

    def wait_for(what, text=""):
        script = "return document.querySelector(arguments[0])?.textContent.includes(arguments[1])"
        WebDriverWait(driver, 90).until(lambda _: driver.execute_script(script, what, text), f"{what}: {text}")

    def box(script):
        return driver.execute_script(f"return ({script})(document.querySelector('.st-key-c input'))")

    driver.get(f"{server.url}/Overlap?draws=20")
    wait_for(".st-key-c[data-follows=true]")
    thumb, track, hold = box(THUMB), box(TRACK), webdriver.ActionChains(driver)
    y = round(thumb["y"] + thumb["height"] / 2)
    pointer = hold.w3c_actions.pointer_action.move_to_location(round(thumb["x"] + thumb["width"] / 2), y).pointer_down()
    pointer.move_to_location(round(track["x"] + 0.8 * track["width"]), y)
    hold.perform()
    wait_for(".sketch[data-final=false] .caption", "c = 2.00")
    webdriver.ActionChains(driver).release().perform()
    wait_for(".sketch[data-final=true] .caption", "c = 2.00")
    sentence = driver.find_element("css selector", ".sketch-sentence").text
    assert "c=2" in driver.current_url and "MAE" in sentence

    (file := tmp_path / "saved.html").write_text(web_page(view_at("Overlap", "draws=20")), "utf-8")
    driver.get(f"{file.as_uri()}#c=1.95")
    wait_for(".caption", "c = 1.95")
    driver.find_element("id", "slider").send_keys(webdriver.Keys.ARROW_RIGHT)
    wait_for(".caption", "c = 2.00")
    assert driver.find_element("css selector", ".sketch-sentence").text == sentence


@pytest.mark.parametrize("name", ["firefox", "webkit"])
def test_a_handle_of_the_playground(name, request, server):
    driver = request.getfixturevalue(name)
    driver.set_window_size(1280, 850)
    driver.get(f"{server.url}/Playground")
    wait, hand = WebDriverWait(driver, 90), webdriver.ActionChains(driver)
    wait.until(lambda _: driver.execute_script(f"return ({IDLE})()"))

    def centre(what):
        box = driver.execute_script(
            "return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()", what
        )
        return round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)

    pointer = hand.w3c_actions.pointer_action.move_to_location(*centre("[aria-label=heights]")).pointer_down()
    pointer.move_to_location(*centre(".worst[data-name=c_learner]")).pointer_up()  # which is no click on that draw
    hand.perform()
    wait.until(lambda _: "33.1%2C" in driver.current_url and driver.execute_script(f"return ({IDLE})()"))
    assert float(driver.current_url.rpartition("%2C")[2]) < 10 and "draw=" not in driver.current_url
