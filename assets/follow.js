// Redraws a sketch while its slider is being moved, from frames that the browser already holds. Streamlit's slider
// tells the server only on release, but it keeps its range input current, so that is what is watched. This only ever
// listens: where Streamlit's markup is not as expected it does nothing, and the slider works on release.

function startFollowing() {
  const drags = new Map(); // by slider: the newest frames, which may arrive in the middle of a drag
  let pressed = null;

  function partsOf({ slider, figure, values, family }) {
    const holder = document.querySelector(`.st-key-${slider}`), input = holder?.querySelector("input[type=range]");
    const sketch = document.querySelector(`.st-key-${figure} .sketch`);
    const fits = input && sketch?.family === family && Number(input.max) === values.at(-1);
    return { holder, input, sketch: fits ? sketch : null };
  }

  function update(drag, hasMoved) {
    const { holder, input, sketch } = partsOf(drag);
    if (!sketch) return holder?.removeAttribute("data-follows");
    holder.dataset.follows = drag.whole ? "true" : drag.frames.every(Boolean) ? "roughly" : "partly";
    // A value set by the server, as by a preset, comes with a picture of its own.
    const isHeld = holder.contains(pressed);
    if (!hasMoved(input) || !(isHeld || document.activeElement === input)) return;
    const away = (value) => Math.abs(value - Number(input.value));
    const made = drag.frames.flatMap((frame, k) => (frame ? [k] : []));
    const nearest = made.reduce((a, b) => (away(drag.values[b]) < away(drag.values[a]) ? b : a));
    // Back at the page's own value, a release tells the server nothing, so the page's own picture must return.
    sketch.show(away(sketch.at) <= away(drag.values[nearest]) + 1e-6 ? null : drag.frames[nearest], isHeld);
  }

  new MutationObserver((changes) => {
    for (const drag of drags.values()) update(drag, (input) => changes.some(({ target }) => target === input));
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });

  function release() {
    pressed = null;
    for (const sketch of document.querySelectorAll(".sketch")) sketch.held = null;
  }
  window.addEventListener("pointerdown", (event) => { pressed = event.target; }, true);
  window.addEventListener("pointerup", release, true);
  window.addEventListener("pointercancel", release, true);

  return (drag) => {
    drags.set(drag.slider, drag);
    update(drag, () => true);
  };
}

export default function ({ data }) {
  const { about, frames } = JSON.parse(new TextDecoder().decode(data));
  (window.follow ??= startFollowing())({ ...about, frames });
}
