// Redraws a sketch while its slider is being moved, from frames that the browser already holds. Streamlit's slider
// tells the server only on release, but it keeps its range input current, so that is what is watched. This only ever
// listens: where Streamlit's markup is not as expected it does nothing, and the slider works on release.

function startFollowing() {
  const batches = new Map(); // of frames, by their component's key. They may arrive in the middle of a drag
  let pressed = null;

  function update({ slider, figure }, hasMoved) {
    const holder = document.querySelector(`.st-key-${slider}`), input = holder?.querySelector("input[type=range]");
    const sketch = document.querySelector(`.st-key-${figure} .sketch`);
    const own = [...batches.values()].filter(({ family }) => family === sketch?.family);
    if (!input || !own.length) return holder?.removeAttribute("data-follows");
    const frames = own.flatMap((batch) => batch.frames);
    holder.dataset.follows = frames.length === own[0].count ? "true" : "partly";
    // A value set by the server, as by a preset, comes with a picture of its own.
    const isHeld = holder.contains(pressed);
    if (!hasMoved(input) || !(isHeld || document.activeElement === input)) return;
    const away = ({ at }) => Math.abs(at - Number(input.value));
    const nearest = frames.reduce((a, b) => (away(b) < away(a) ? b : a));
    // Back at the page's own value, a release tells the server nothing, so the page's own picture must return.
    sketch.show(away(sketch) <= away(nearest) + 1e-6 ? null : nearest.sketch, isHeld);
  }

  new MutationObserver((changes) => {
    const drags = new Map([...batches.values()].map((batch) => [batch.figure, batch]));
    for (const drag of drags.values()) update(drag, (input) => changes.some(({ target }) => target === input));
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });

  function release() {
    pressed = null;
    for (const sketch of document.querySelectorAll(".sketch")) sketch.held = null;
  }
  window.addEventListener("pointerdown", (event) => { pressed = event.target; }, true);
  window.addEventListener("pointerup", release, true);
  window.addEventListener("pointercancel", release, true);

  return (key, batch) => {
    batches.set(key, batch);
    update(batch, () => true);
    return () => batches.delete(key);
  };
}

export default function ({ data, key }) {
  return (window.follow ??= startFollowing())(key, JSON.parse(new TextDecoder().decode(data)));
}
