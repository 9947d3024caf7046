"""What a visitor does in the browser, for the tests that interrupt the app."""

from contextlib import contextmanager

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
