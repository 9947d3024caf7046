// Draws a Sketch from clearner/lab/plots/sketch.py as SVG. A series is one path, however many dots it has, which is what
// lets the picture follow a drag: Plotly needs about 200 ms to move the same dots.

const MISSING = 65535, BELOW = 0, ABOVE = 65534; // positions in between run along the axis

const escaped = (text) => String(text).replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);
const decode = (text) => new Uint16Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const round = (value) => Math.round(value * 10) / 10;
const label = (x, y, text, more = "") => `<text x="${round(x)}" y="${round(y)}" ${more}>${escaped(text)}</text>`;
const rule = (x1, y1, x2, y2, opacity) =>
  `<path d="M${round(x1)} ${round(y1)}L${round(x2)} ${round(y2)}" stroke="currentColor" opacity="${opacity}"/>`;

const notes = (at, y, [mean, worst], more = "") => at.narrow
  ? label(at.right, y, `mean miss ${mean}, worst ${worst}`, 'text-anchor="end"')
  : label(at.width - 84, y, mean, `text-anchor="end" ${more}`) + label(at.width - 2, y, worst, `text-anchor="end" ${more}`);

function layout(sketch, width) {
  const narrow = width < 560, dots = sketch.kind === "dots";
  const box = dots
    ? { left: narrow ? 8 : 118, right: width - (narrow ? 8 : 176), top: 46, bottom: sketch.height - 46 }
    : { left: narrow ? 48 : 70, right: width - (narrow ? 104 : 190), top: 32, bottom: sketch.height - 46 };
  if (dots && narrow) box.bottom += 14 * sketch.series.length; // room for a label above each row
  return {
    ...box, narrow, width, height: box.bottom + 46,
    x: (share) => box.left + share * (box.right - box.left),
    y: (share) => box.bottom - share * (box.bottom - box.top),
  };
}

function axes(sketch, at) {
  let svg = "";
  sketch.x.ticks.forEach(([share, text], k) => {
    svg += rule(at.x(share), at.top, at.x(share), at.bottom, text === "0" ? 0.8 : 0.12);
    const crowded = at.narrow && sketch.kind === "dots" && k % 2 === 0 && text !== "0";
    if (!crowded) svg += label(at.x(share), at.bottom + 18, text, 'text-anchor="middle"');
    if (text === "0") svg += label(at.x(share), at.top - 5, "truth", 'text-anchor="middle"');
  });
  for (const [share, text] of sketch.y?.ticks ?? []) {
    svg += rule(at.left, at.y(share), at.right, at.y(share), 0.12);
    svg += label(at.left - 6, at.y(share) + 5, text, 'text-anchor="end"');
  }
  if (sketch.y) {
    const height = at.y(sketch.y.compressed) - at.top;
    svg += `<rect x="${at.left}" y="${at.top}" width="${at.right - at.left}" height="${height}" opacity="0.07"/>`;
    svg += label(at.left + 6, at.top + 15, "compressed scale", 'opacity="0.7"');
    const place = `transform="translate(14 ${(at.top + at.bottom) / 2}) rotate(-90)" text-anchor="middle"`;
    if (!at.narrow) svg += label(0, 0, sketch.y.title, place);
  }
  return svg + label(at.narrow ? at.width / 2 : at.x(0.5), at.bottom + 40, sketch.x.title, 'text-anchor="middle"');
}

function drawDots(sketch, frame, values, at, marks) {
  const row = (at.bottom - at.top) / sketch.series.length, count = values.length / sketch.series.length;
  const spread = at.narrow ? row - 26 : 0.62 * row;
  return sketch.series.map(({ name, colour }, s) => {
    const middle = at.top + row * (s + 0.5) + (at.narrow ? 8 : 0);
    let dots = "", arrows = "";
    for (let k = 0; k < count; k++) {
      const value = values[s * count + k], draw = frame.draws?.[k] ?? k;
      if (value === MISSING) continue;
      const x = round(at.x(value / ABOVE)), y = round(middle + spread * (((draw * 0.6180339887) % 1) - 0.5));
      if (value === BELOW || value === ABOVE) arrows += `M${x + (value ? 6 : -6)} ${y}l${value ? -11 : 11} -5v10z`;
      else dots += `M${x - 2} ${y - 2}h4v4h-4z`;
      marks.push({ x, y, draw, name });
    }
    const y = at.narrow ? at.top + row * s + 14 : middle + 5;
    const side = at.narrow ? "" : 'text-anchor="end"';
    return `<path class="series" d="${dots}" fill="${colour}" fill-opacity="0.75"/><path d="${arrows}" fill="${colour}"/>` +
      label(at.narrow ? at.left : at.left - 12, y, name, `${side} font-weight="600"`) +
      notes(at, y, frame.notes[s]);
  }).join("");
}

function drawLines(sketch, frame, values, at, marks) {
  const count = sketch.x.points.length, ends = [];
  const paths = sketch.series.map(({ name, colour, dash }, s) => {
    const points = [];
    for (let k = 0; k < count; k++) {
      if (values[s * count + k] === MISSING) continue;
      const x = round(at.x(sketch.x.points[k])), y = round(at.y(values[s * count + k] / ABOVE));
      points.push([x, y]);
      if (frame.draws) marks.push({ x, y, draw: frame.draws[s * count + k], name });
    }
    ends.push({ y: points.at(-1)?.[1] ?? at.bottom, name, colour, note: frame.notes[s] });
    const style = `fill="none" stroke="${colour}" stroke-width="3" stroke-dasharray="${dash}" stroke-linejoin="round"`;
    return `<path class="series" d="${points.length ? "M" : ""}${points.join("L")}" ${style}/>`;
  });
  ends.sort((a, b) => b.y - a.y);
  let floor = at.bottom + 18;
  for (const end of ends) {
    const y = (floor = Math.min(end.y, floor - 18));
    paths.push(`<path d="M${at.right + 2} ${end.y}L${at.right + 16} ${y}" stroke="${end.colour}" stroke-width="3"/>`);
    paths.push(label(at.right + 20, y + 5, end.name, 'font-weight="600"'));
    if (!at.narrow) paths.push(label(at.width - 2, y + 5, end.note, 'text-anchor="end"'));
  }
  return paths.join("");
}

async function save(root, format) {
  const svg = root.querySelector("svg").cloneNode(true), style = getComputedStyle(root);
  const background = style.getPropertyValue("--st-background-color") || "white";
  svg.setAttribute("style", `color:${style.color};background:${background};font-family:sans-serif;font-size:14px`);
  let blob = new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
  if (format === "png") {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(blob) });
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: 2 * image.width, height: 2 * image.height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    blob = await new Promise((done) => canvas.toBlob(done));
  }
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: `c-learner-lab.${format}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

export default function ({ data: sketch, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".sketch"), canvas = root.querySelector(".sketch-canvas");
  let frame = sketch.frame, marks = [], drawnWidth = 0;
  // While the slider is held, an answer to an earlier move must not pull the picture back.
  if (root.held) frame = root.held;

  function draw() {
    const at = layout(sketch, (drawnWidth = root.clientWidth || 800));
    marks = [];
    const series = (sketch.kind === "dots" ? drawDots : drawLines)(sketch, frame, decode(frame.values), at, marks);
    const heading = at.narrow || sketch.kind !== "dots" ? "" : notes(at, at.top - 3, ["mean miss", "worst"], 'font-weight="600"');
    canvas.innerHTML =
      `<svg xmlns="http://www.w3.org/2000/svg" width="${at.width}" height="${at.height}" fill="currentColor" ` +
      `font-size="${at.narrow ? 13 : 16}" role="img" aria-label="${escaped(`${sketch.about} ${frame.caption}`)}">` +
      `${axes(sketch, at)}${series}${heading}${label(2, 16, frame.caption, 'class="caption" font-weight="600"')}<g class="hover"></g></svg>`;
    root.dataset.final = frame === sketch.frame;
  }

  function nearest(event) {
    const box = canvas.getBoundingClientRect(), x = event.clientX - box.left, y = event.clientY - box.top;
    const distance = (mark) => Math.hypot(mark.x - x, mark.y - y);
    const best = marks.reduce((a, b) => (distance(b) < distance(a) ? b : a), marks[0]);
    return best && distance(best) < 16 ? best : null;
  }

  canvas.onpointermove = (event) => {
    const mark = nearest(event), same = sketch.kind === "dots" ? marks.filter((m) => m.draw === mark?.draw) : [mark];
    canvas.style.cursor = mark && sketch.opens ? "pointer" : "";
    const halo = 'paint-order="stroke" stroke="var(--st-background-color)" stroke-width="5"';
    canvas.querySelector(".hover").innerHTML = !mark ? "" :
      same.map((m) => `<circle cx="${m.x}" cy="${m.y}" r="7" fill="none" stroke="currentColor" stroke-width="2"/>`).join("") +
      label(mark.x, mark.y - 12, `draw ${mark.draw}${sketch.opens ? ": click to open" : ""}`, `text-anchor="middle" ${halo}`);
  };
  canvas.onpointerleave = () => canvas.querySelector(".hover").replaceChildren();
  canvas.onclick = (event) => {
    const mark = nearest(event);
    if (mark && sketch.opens) setTriggerValue("opened", { draw: mark.draw, name: mark.name });
  };
  for (const button of root.querySelectorAll("button")) button.onclick = () => save(root, button.value);
  root.show = (next) => { frame = next; draw(); }; // for follow.js

  const resizing = new ResizeObserver(() => root.clientWidth !== drawnWidth && draw());
  resizing.observe(root);
  draw();
  return () => resizing.disconnect();
}
