"""What a visitor waits for, in Chromium against a loopback server."""

import time
from statistics import median

from playwright.sync_api import Browser, Page

from benchmarks.browser import IDLE, drag_to, grab, handle, launch, pull, serve, settle
from benchmarks.common import heading, report
from clearner.fitting.catalogue import available

# From each pointer move to the end of the next painted frame, where the picture changed.
TIME_STEPS = """(figure) => {
    window.steps = [];
    const caption = () => document.querySelector(`.st-key-${figure} .caption`).textContent;
    window.addEventListener("pointermove", (event) => {
        const before = caption(), start = performance.now();
        requestAnimationFrame(() => setTimeout(() => caption() !== before && steps.push(performance.now() - start)));
    }, true);
}"""
# When the first picture was drawn, and when the slider first followed at some values and at all.
TIME_STAGES = """window.stages = {};
new MutationObserver(() => {
    if (document.querySelector(".sketch svg")) stages.picture ??= performance.now();
    const slider = [...document.querySelectorAll("[data-follows]")].find((each) => each.checkVisibility());
    if (slider) stages[slider.dataset.follows] ??= performance.now();
}).observe(document, { subtree: true, childList: true, attributeFilter: ["data-follows"] })"""
# From each move of a held handle to the end of the next painted frame, and from its release to that of the new fits.
TIME_HANDLES = """() => {
    const sketch = document.querySelector(".sketch");
    const painted = (times, start) =>
        requestAnimationFrame(() => setTimeout(() => times.push(performance.now() - start)));
    Object.assign(window, { steps: [], answers: [], released: 0 });
    addEventListener("pointermove", ({ buttons }) => buttons && painted(steps, performance.now()), true);
    addEventListener("pointerup", () => (released = performance.now()), true);
    new MutationObserver(() => {
        if (!released || sketch.dataset.moved === "true") return;
        painted(answers, released);
        released = 0;
    }).observe(sketch, { attributeFilter: ["data-moved"] });
}"""
DRAGGED = [
    "",
    "?step=draws&draws=500",
    "Overlap",
    "Overlap?learner=boosting",
    "Overlap?view=models",
    "How_It_Works",
    "How_It_Works?part=why",
    "How_It_Works?part=fits",
    "Solvers?learner=neural",
    "Variance",
    "Variance?view=intervals",
    "Compare?view=fixes",
    "Limits?case=price",
]
SHAPED = [
    ("", "heights"),
    ("", "trees"),
    ("challenge=aipw&propensity=logistic", "propensities"),
    ("n=2000&propensity=logistic&estimators=direct,ipw,aipw,aipw_sn,tmle,tmle_r,c_learner", "heights"),
]
EVERYTHING = f"estimators={','.join(available('linear'))}"
COMPARE = {
    "the defaults": "view=errors",
    "all 17 estimators": EVERYTHING,
    "all 17, 5 folds, c=2.5, CBPS": f"{EVERYTHING}&folds=5&c=2.5&propensity=cbps",
    "right and wrong models": "view=models",
    "right and wrong models, 5 folds, c=2.5, CBPS": "view=models&folds=5&c=2.5&propensity=cbps",
    "truncation, 5 folds, c=2.5, CBPS": "view=truncation&folds=5&c=2.5&propensity=cbps",
}


def first_drag(browser: Browser, path: str) -> None:
    """On a fresh server."""
    with serve() as server, browser.new_page(viewport={"width": 1280, "height": 720}) as page:
        page.add_init_script(TIME_STAGES)
        page.goto(f"{server.url}/{path}")
        page.wait_for_function("stages.true", timeout=120_000)
        stages = page.evaluate("stages")
    picture = stages.pop("picture")
    after = {stage: (moment - picture) / 1000 for stage, moment in stages.items()}
    what = f"/{path}, drawn after {picture / 1000:.1f} s, follows a drag (at every value after {after['true']:.1f} s)"
    report(f"{what} after", min(after.values()), "s")


def drag(page: Page, url: str, key: str, figure: str) -> None:
    page.goto(url)
    grab(page, key)
    page.evaluate(TIME_STEPS, figure)
    for step in range(51):
        drag_to(page, key, step / 50)
        page.wait_for_timeout(80)
    page.mouse.up()
    steps = page.evaluate("steps")
    report(
        f"Dragging {key} in {figure}: the slowest of {len(steps)} steps (median {median(steps):.0f} ms)",
        max(steps),
        "ms",
    )


def release(page: Page, url: str) -> None:
    page.goto(f"{url}/Overlap")
    times = []
    for step in (7, 13, 23, 31, 37, 43, 49):
        grab(page, "c")
        drag_to(page, "c", step / 50)
        start = time.perf_counter()
        page.mouse.up()
        page.get_by_text(f"The numbers at c = {step / 20:.2f}").wait_for()
        page.wait_for_function(IDLE)
        times.append(time.perf_counter() - start)
        settle(page)
    report(f"Release to the whole page, uncached: slowest of 7 (median {median(times):.2f} s)", max(times), "s")


def shape(page: Page, url: str, query: str, group: str) -> None:
    """Each release makes a world or a survey that is not cached."""
    page.goto(f"{url}/Playground?{query}")
    settle(page)
    page.evaluate(TIME_HANDLES)
    for count in range(1, 10):
        pull(page, handle(page, group), -6)
        page.mouse.up()
        page.wait_for_function(f"answers.length === {count}")
        settle(page)
    steps, answers = page.evaluate("[steps, answers]")
    what = f"/Playground?{query}, {group}: a step takes {median(steps):.0f} ms (at most {max(steps):.0f})"
    report(f"{what}; release to the new fits, slowest of 9 (median {median(answers):.0f} ms)", max(answers), "ms")


def compare(page: Page, url: str, query: str) -> float:
    """Seconds from asking for 1,000 draws, which are not cached, to the finished page."""
    page.goto(f"{url}/Compare?{query}&draws=10&seed=1")
    settle(page)
    page.get_by_text("Settings", exact=True).click()
    page.wait_for_timeout(2000)
    field = page.get_by_label("Draws", exact=True)
    field.fill("1000")
    start = time.perf_counter()
    field.press("Enter")
    page.wait_for_function("document.querySelector('[data-testid=stCode]')?.textContent.includes('draws=1000')")
    page.wait_for_function(IDLE)
    return time.perf_counter() - start


def main() -> None:
    heading("Pages")
    with launch() as browser:
        for path in DRAGGED:
            first_drag(browser, path)
    with serve() as server, launch() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        drag(page, f"{server.url}/?step=draws&draws=500", "c", "start")
        drag(page, f"{server.url}/How_It_Works?part=fits", "k", "fits")
        drag(page, f"{server.url}/Overlap", "c", "errors")
        drag(page, f"{server.url}/Solvers?learner=neural", "step", "steps")
        drag(page, f"{server.url}/Variance", "a", "running")
        release(page, server.url)
        for query, group in SHAPED:
            shape(page, server.url, query, group)
        for name, query in COMPARE.items():
            report(f"/Compare, 1,000 draws at n=200: {name}", compare(page, server.url, query), "s")


if __name__ == "__main__":
    main()
