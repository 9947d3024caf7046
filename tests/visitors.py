"""What a visitor does in the browser, for the tests that interrupt the app."""

import re
from contextlib import contextmanager

from benchmarks.browser import drag_to, grab

# While `window.held` is a list, the server's messages wait in it, as on a slow network. `window.unanswered` is for
# `settle`: a busy server may take seconds to say that it has begun, and until then the page looks finished.
CAN_HOLD_ANSWERS = """window.WebSocket = class extends WebSocket {
    constructor(...all) {
        super(...all);
        this.addEventListener("message", (event) => {
            if (event.isTrusted) window.unanswered = false; // not one that was held
            if (!window.held) return;
            event.stopImmediatePropagation();
            held.push(() => this.dispatchEvent(new MessageEvent("message", { data: event.data })));
        });
    }
    send(request) {
        window.unanswered = true;
        super.send(request);
    }
};
window.deliver = async (count) => {
    await new Promise((done) => setTimeout(done)); // Streamlit sends the last action on a timer like this one
    const waiting = held;
    window.held = null;
    waiting.splice(0, count ?? Infinity).forEach((send) => send());
    if (count !== undefined) window.held = waiting;
};"""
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
# A scroll is announced with the next frame, and would close a list that had been opened by then.
SCROLL_TO = """(control) => {
    control.scrollIntoView({ block: "center", behavior: "instant" });
    return new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
}"""


@contextmanager
def answers_held(page):
    page.evaluate("window.held = []")
    yield
    page.evaluate("deliver()")


def open_the_sidebar(page):
    closed = page.get_by_test_id("stSidebar").locator("details:not([open]) > summary")
    while closed.count():  # one can hold another
        closed.first.click()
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


def controls_in_sight(page):
    kinds = {key: kind for key, (kind, _) in page.evaluate(CONTROLS, KINDS).items()}
    return kinds | ({"presets": "buttons"} if page.locator(".st-key-presets:visible").count() else {})


def stop_buttons(page):
    return page.get_by_role("button", name="Stop", exact=True)


def upload(page, text):
    page.locator("input[type=file]").set_input_files({"name": "t.csv", "mimeType": "text/csv", "buffer": text.encode()})
    page.get_by_role("button", name="Use another file").wait_for()
