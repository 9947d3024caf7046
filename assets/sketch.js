// Puts a Sketch on the page, with its sentence: pointing and clicking. It runs after panels.js, as one module, in the app
// and in a saved web page alike.

const REACH = 14; // pixels from a target within which the pointer is on it

const styled = (text) => escaped(text).replace(/\*\*(.+?)\*\*/g, "<strong>$1</strong>").replace(/\*(.+?)\*/g, "<em>$1</em>");

const markDrag = () => document.body.toggleAttribute("data-dragged", !!document.querySelector(".sketch[data-final=false]"));

// A sketch is laid out for 1280×720. A larger screen magnifies it, and gives it all the height that the text leaves spare.
function fitsTheApp(root, { rows }) {
  const zoom = Math.max(1, Math.min(innerWidth / 1280, innerHeight / 720));
  const text = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const height = rows.reduce((sum, row) => sum + row.height, 0);
  const stretch = Math.max(1, (text * height + 700 * (zoom - text)) / (zoom * height));
  return { zoom, stretch, width: (root.clientWidth || 800) / zoom };
}

function distance({ x, y, from = [x, y] }, px, py) {
  const dx = from[0] - x, dy = from[1] - y;
  const along = Math.max(0, Math.min(1, ((px - x) * dx + (py - y) * dy) / (dx * dx + dy * dy) || 0));
  return Math.hypot(x + along * dx - px, y + along * dy - py);
}

function described({ draw, error }, opens) {
  const size = error?.toLocaleString("en", { maximumSignificantDigits: 3, notation: Math.abs(error) < 1e6 ? "standard" : "scientific" });
  return `draw ${draw}${size ? `, error ${size.replace("-", "−")}` : ""}${opens ? ": click to open" : ""}`;
}

function asSvg(root) {
  const svg = root.querySelector("svg").cloneNode(true), style = getComputedStyle(root);
  const background = style.getPropertyValue("--st-background-color") || "white";
  svg.setAttribute("style", `color:${style.color};background:${background};--st-background-color:${background};font-family:sans-serif;font-size:13px`);
  const { width, height } = svg.viewBox.baseVal;
  svg.setAttribute("viewBox", `-10 -10 ${width + 20} ${height + 20}`); // a margin
  return new XMLSerializer().serializeToString(svg);
}

export default function showSketch({ data: { sketch, departures, key, isMain, opens, slider, family, at, confirmed }, parentElement, setTriggerValue }, fitted = fitsTheApp) {
  const root = parentElement.querySelector(".sketch"), canvas = root.querySelector(".sketch-canvas");
  let shown = sketch, targets = [], fit = {};

  function draw(fresh = 0) {
    fit = fitted(root, shown);
    const grips = [];
    canvas.innerHTML = drawSketch(shown, departures, fit, { targets: (targets = []), opens, fresh, grips, shareOf: handles?.shareOf });
    root.querySelector(".sketch-sentence").innerHTML = styled(shown.sentence);
    root.dataset.final = shown === sketch;
    document.body.dataset.move = shown.move; // of a solver, whose equation and code are then the ones in sight
    markDrag();
    handles?.drawn({ grips, zoom: fit.zoom, draw, point, send: (message) => setTriggerValue("moved", message) });
  }

  // Rings the places, and puts the text below the first.
  function point(places, text) {
    canvas.querySelector(".hover").innerHTML = places.map(({ x, y, radius = 4 }) => ring(x, y, radius + 4)).join("") +
      within({ left: 0, right: fit.width }, places[0].x, places[0].y + 26, text, "middle", `${HALO} ${BOLD}`);
  }

  function nearest(event) {
    const link = event.target.dataset;
    if (link.draw) return targets.find(({ draw, name }) => draw === Number(link.draw) && name === link.name);
    const box = canvas.getBoundingClientRect();
    const away = (target) => distance(target, (event.clientX - box.left) / fit.zoom, (event.clientY - box.top) / fit.zoom);
    const best = targets.reduce((a, b) => (away(b) < away(a) ? b : a), targets[0]);
    return best && away(best) < REACH ? best : null;
  }

  function open(event) {
    const target = opens && shown === sketch && nearest(event);
    if (!target) return;
    window.leaving = location.href; // for page.js
    setTriggerValue("opened", { draw: target.draw, name: target.name });
  }

  canvas.onpointermove = (event) => {
    const target = nearest(event);
    canvas.style.cursor = target && opens ? "pointer" : "";
    if (!target) return canvas.querySelector(".hover").replaceChildren();
    point([target, ...targets.filter((each) => each !== target && each.draw === target.draw)], described(target, opens));
  };
  canvas.onpointerleave = () => canvas.querySelector(".hover").replaceChildren();
  canvas.onclick = open;
  canvas.onkeydown = (event) => { if (event.key === "Enter") open(event); }; // returning false would swallow Tab
  for (const menu of root.querySelectorAll(".save")) offerSaving(menu, key, () => asSvg(root), isMain); // from save.js, in the app
  const handles = confirmed === undefined ? null : (root.handles ??= makeMovable(root, canvas)); // and from handles.js
  handles?.confirm(confirmed);
  // For follow.js and standalone.js.
  Object.assign(root, { slider, family, at });
  root.show = (frame) => {
    if (shown === (frame ?? sketch)) return;
    shown = frame ?? sketch;
    draw();
  };

  // Dots that were not there before fall into place.
  function arrive() {
    draw(Math.max(0, (sketch.fallen ?? 0) - (root.fallen ?? Infinity)));
    root.fallen = sketch.fallen;
  }
  root.grow = (newer) => { shown = sketch = newer; arrive(); }; // for grow.js

  // Streamlit calls this function for each new picture, but cleans up only after the last.
  root.resizing?.disconnect();
  root.resizing = new ResizeObserver(() => JSON.stringify(fitted(root, shown)) !== JSON.stringify(fit) && draw());
  for (const resized of [root, document.body]) root.resizing.observe(resized);
  arrive();
  return () => { root.resizing.disconnect(); root.dataset.final = true; markDrag(); };
}
