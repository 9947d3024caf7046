"""What a visitor does in the browser, for the tests that interrupt the app."""

from contextlib import contextmanager

# While `window.held` is a list, the server's messages wait in it, as on a slow network.
CAN_HOLD_ANSWERS = """window.WebSocket = class extends WebSocket {
    constructor(...all) {
        super(...all);
        this.addEventListener("message", (event) => {
            if (!window.held) return;
            event.stopImmediatePropagation();
            held.push(() => this.dispatchEvent(new MessageEvent("message", { data: event.data })));
        });
    }
};
window.deliver = (count) => {
    const waiting = held;
    window.held = null;
    waiting.splice(0, count ?? Infinity).forEach((send) => send());
    if (count !== undefined) window.held = waiting;
};"""


@contextmanager
def answers_held(page):
    page.evaluate("window.held = []")
    yield
    page.evaluate("deliver()")


def stop_buttons(page):
    return page.get_by_role("button", name="Stop", exact=True)


def upload(page, text):
    page.locator("input[type=file]").set_input_files({"name": "t.csv", "mimeType": "text/csv", "buffer": text.encode()})
    page.get_by_role("button", name="Use another file").wait_for()
