// Runs a saved web page. It comes after panels.js and sketch.js, as one module, and only chooses among finished frames.

async function unpacked(base64) {
  const bytes = new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]);
  return new Response(bytes.stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// The figure is magnified as the text is, and takes the height that the text leaves. On a phone the page scrolls.
function fillsTheWindow(root, { rows, caption }) {
  const zoom = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16, width = (root.clientWidth || 800) / zoom;
  const tall = (what) => document.querySelector(what).getBoundingClientRect().height;
  const left = Math.floor(innerHeight - tall("main") + tall(".sketch-canvas") - 0.51) / zoom - captionHeight(captionLines(caption, departures, width));
  const stretch = left / rows.reduce((sum, row) => sum + row.height, 0);
  return { zoom, width, stretch: width < 600 ? 1 : Math.max(0.7, Math.min(2, stretch)) };
}

const { key, opening, frames, departures } = await unpacked(document.querySelector("#frames").textContent);
const slider = document.querySelector("input[type=range]"), buttons = [...document.querySelectorAll("input[type=radio]")];
const address = () => new URLSearchParams(location.hash.slice(1));

// Every sentence lies unseen beneath the one that is shown, so that the figure keeps its size during a drag.
const unseen = frames.map(({ sketch }) => `<p class="unseen">${styled(sketch.sentence)}</p>`);
document.querySelector(".sketch .stack").insertAdjacentHTML("beforeend", unseen.join(""));
document.body.classList.add("live");
showSketch({ data: { sketch: frames[opening].sketch, departures }, parentElement: document }, fillsTheWindow);

function show(position) {
  const { name, sketch } = frames[position];
  if (slider) [slider.value, slider.ariaValueText, document.querySelector("output").value] = [position, name, name];
  else if (buttons.length) buttons[position].checked = true;
  document.querySelector(".sketch").show(sketch);
}

function followTheAddress() {
  document.documentElement.style.colorScheme = address().get("theme") === "dark" ? "dark" : "light";
  const asked = address().get(key);
  const position = frames.findIndex(({ id }) => id === asked || parseFloat(id) === parseFloat(asked)); // 1.50 is 1.5
  show(position < 0 ? opening : position);
}

addEventListener("input", ({ target }) => show(Number(target.value)));
addEventListener("change", ({ target }) => {
  if (window !== top) return; // an iframe's address is out of sight, and a sandbox may forbid changing it
  const settings = address();
  settings.set(key, frames[target.value].id);
  location.replace(`${location.href.split("#")[0]}#${settings}`);
});
addEventListener("hashchange", followTheAddress);
followTheAddress();
