// Redraws a sketch while its slider is being moved, from frames that the browser already holds. Streamlit's slider
// tells the server only on release, but it keeps its range input current, so that is what is watched.

export default function ({ data, parentElement }) {
  parentElement.stopFollowing?.(); // Streamlit calls this function for each new set of frames, but cleans up only after the last
  const { slider, figure, values, frames, family } = JSON.parse(new TextDecoder().decode(data));
  const holder = () => document.querySelector(`.st-key-${slider}`);
  const input = () => holder()?.querySelector("input[type=range]");
  const sketch = () => document.querySelector(`.st-key-${figure} .sketch`);
  const page = document.querySelector("[data-testid=stMain]");
  let pressed = false;

  const watcher = new MutationObserver((changes) => {
    if (holder() && !holder().dataset.follows) holder().dataset.follows = "true"; // a slider in a tab comes and goes
    // A value set by the server, as by a preset, comes with a picture of its own.
    if (!changes.some(({ target }) => target === input()) || !(pressed || document.activeElement === input())) return;
    const at = (value) => Math.abs(value - Number(input().value)) < 1e-6;
    // Back at the page's own value, a release tells the server nothing, so the page's own picture must return.
    const frame = at(sketch()?.at) ? null : frames[values.findIndex(at)];
    if (frame !== undefined) sketch()?.show?.(frame, family, pressed);
  });
  watcher.observe(page, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });

  const listening = new AbortController(), options = { signal: listening.signal, capture: true };
  const release = () => { pressed = false; if (sketch()) sketch().held = null; };
  page.addEventListener("pointerdown", (event) => { pressed = !!holder()?.contains(event.target); }, options);
  window.addEventListener("pointerup", release, options);
  window.addEventListener("pointercancel", release, options);
  if (holder()) holder().dataset.follows = "true";
  parentElement.stopFollowing = () => { watcher.disconnect(); listening.abort(); delete holder()?.dataset.follows; };
  return parentElement.stopFollowing;
}
