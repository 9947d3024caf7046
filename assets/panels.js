// Draws the panels of a Sketch, from clearner/lab/figures/sketch.py, as SVG. A series is one path, however many dots
// it has, which is what lets a picture follow a drag: Plotly needs about 200 ms to move the same dots.
// Drawing also fills `targets` with what can be pointed at: { x, y, from, draw, name, text }, and `grips` with what
// can be moved.

const escaped = (text) => String(text).replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);
const decode = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const round = (value) => Math.round(value * 10) / 10;
const wide = (text, size = 14) => 0.53 * size * String(text).length; // about, in pixels
const HALO = 'paint-order="stroke" stroke="var(--st-background-color, white)" stroke-width="4" stroke-linejoin="round"';
const BOLD = 'font-weight="600"';

const label = (x, y, text, anchor = "start", more = "") =>
  `<text x="${round(x)}" y="${round(y)}" text-anchor="${anchor}" ${more}>${escaped(text)}</text>`;
const rule = (x1, y1, x2, y2, opacity) =>
  `<path d="M${round(x1)} ${round(y1)}L${round(x2)} ${round(y2)}" stroke="currentColor" opacity="${opacity}"/>`;
const disc = (x, y, r) => `M${round(x - r)} ${round(y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const ring = (x, y, r) => `<path d="${disc(x, y, r)}" fill="none" stroke="currentColor" stroke-width="1.5"/>`;
const pointer = (x, y, side) => `M${round(x + 6 * side)} ${round(y)}l${-12 * side} -6v12z`;

// The part of a panel's box that holds the data, and where a share of each axis falls in it.
function inside(box, panel, left, right) {
  const at = { left: box.left + left, right: box.right - right, top: box.top + (panel.title ? 24 : 8) };
  at.bottom = box.bottom - (panel.x.title ? 42 : 22);
  return { ...at, box, x: (s) => at.left + s * (at.right - at.left), y: (s) => at.bottom - s * (at.bottom - at.top) };
}

// Text that is moved sideways, or narrowed, to stay between two edges.
function within({ left, right }, x, y, text, anchor, more = "", size = 14) {
  const width = wide(text, size), start = x - { start: 0, middle: width / 2, end: width }[anchor];
  if (0.88 * width > right - left) return label(left, y, text, "start", `${more} textLength="${right - left}" lengthAdjust="spacingAndGlyphs"`);
  if (start < left) return label(left, y, text, "start", more);
  if (start + width <= right) return label(x, y, text, anchor, more);
  return anchor === "start" ? label(Math.max(left, right - width), y, text, anchor, more) : label(right, y, text, "end", more);
}

function axes({ title, x, y, isRuled = true }, at) {
  let svg = title ? within(at.box, at.left, at.box.top + 15, title, "start", `${BOLD} font-size="15"`, 15) : "";
  const crowded = x.ticks.some(([share, text], k) =>
    k && at.x(share) - at.x(x.ticks[k - 1][0]) < (wide(text) + wide(x.ticks[k - 1][1])) / 2 + 2);
  const zero = Math.max(0, x.ticks.findIndex(([, text]) => text === "0" || text === "truth"));
  x.ticks.forEach(([share, text], k) => {
    svg += rule(at.x(share), at.top, at.x(share), at.bottom, 0.1);
    if (!crowded || (k - zero) % 2 === 0) svg += within(at.box, at.x(share), at.bottom + 17, text, "middle");
  });
  for (const [share, text] of y?.ticks ?? [])
    svg += rule(at.left, at.y(share), at.right, at.y(share), isRuled ? 0.1 : 0) + label(at.left - 6, at.y(share) + 5, text, "end");
  if (y?.title) svg += label(0, 0, y.title, "middle", `transform="translate(${at.box.left + 13} ${at.y(0.5)}) rotate(-90)"`);
  return svg + (x.title ? within(at.box, at.x(0.5), at.bottom + 36, x.title, "middle") : "");
}

// Each estimator's errors, as a row of dots. Those off the scale are counted at its edge, and the worst is labelled.
// If `stacked`, as on a phone, a row's dots take the whole width, below a line with its name and its columns.
// A single error may have a hollow dot where it was `before`.
function drawErrors(panel, box, { targets, opens, fresh, stacked }) {
  const { unit, limit } = panel.x, stretch = (error) => (unit ? Math.asinh((2 * error) / unit) : error);
  const names = panel.unnamed ? 12 : Math.max(...panel.series.map(({ name }) => wide(name, 15))) + 16, count = panel.columns.length;
  const pitch = Math.max(0, ...panel.series.flatMap(({ notes }) => notes).concat(panel.columns).map((text) => wide(text, 15) + 8), 46);
  const at = stacked ? inside(box, panel, 12, 12) : inside(box, panel, names, 10 + pitch * count);
  const row = (at.bottom - at.top) / panel.series.length;
  const along = (error) => at.x(0.5 + Math.max(-0.5, Math.min(0.5, stretch(error) / stretch(limit) / 2)));
  const columns = (texts, y, more) => texts.map((text, k) => label(box.right - 2 - pitch * (count - 1 - k), y, text, "end", more)).join("");
  const rows = panel.series.map(({ name, id, colour, errors: packed, notes, worst, before }, s) => {
    const errors = decode(packed), middle = at.top + row * (s + (stacked ? 0.84 : 0.6));
    const band = stacked ? 16 : Math.min(0.5 * row, 44), line = stacked ? middle - 28 : middle + 5;
    const beyond = { "-1": [], 1: [] };
    let dots = "", more = "";
    errors.forEach((error, k) => {
      if (Number.isNaN(error)) return;
      const draw = panel.draws?.[k] ?? k, off = Math.abs(error) > limit, x = round(along(error));
      const y = round(off || draw === worst?.draw ? middle : middle + band * (((draw * 0.6180339887) % 1) - 0.5));
      const target = { x, y, draw, name: id, error, chief: draw === worst?.draw };
      if (off) return beyond[Math.sign(error)].push(target);
      targets.push(target);
      const late = k - (errors.length - fresh), size = errors.length < 30 ? 6 : 2;
      const shape = size > 2 ? disc(x, y, size) : `M${x - 2} ${y - 2}h4v4h-4z`;
      if (late < 0) dots += shape;
      else more += `<path class="falling" d="${shape}" fill="${colour}" style="animation-delay:${round((10 * late) / fresh) / 10}s"/>`;
    });
    for (const side of [-1, 1].filter((each) => beyond[each].length)) {
      const far = beyond[side].find(({ chief }) => chief) ?? beyond[side].reduce((a, b) => (side * b.error > side * a.error ? b : a));
      targets.push(far);
      more += `<path d="${pointer(far.x, middle, side)}" fill="${colour}" stroke="currentColor"/>`;
      if (!far.chief && at.right - at.left > 280) more += within(at, far.x, middle - band / 2 - 3, `${beyond[side].length} beyond`, "middle", HALO);
    }
    const chief = worst && targets.findLast((target) => target.chief && target.name === id);
    if (chief) {
      const side = Math.sign(chief.error - (before ?? 0)), off = Math.abs(chief.error) > limit, others = beyond[side]?.length;
      if (before !== undefined) more += `<path d="${disc(along(before), middle, 5)}M${round(along(before))} ${chief.y}H${chief.x}" fill="none" stroke="${colour}" stroke-width="2"/>`;
      const text = worst.text + (others > 1 ? ` (${others} beyond)` : ""), alone = errors.length === 1;
      const room = (side > 0 ? at.right - chief.x : chief.x - at.left) > wide(text) + 12;
      const link = opens && !alone ? `class="worst" role="link" tabindex="0" data-draw="${chief.draw}" data-name="${id}" aria-label="${escaped(`${name}: ${text}`)}"` : "";
      more += off || alone ? "" : ring(chief.x, chief.y, 5);
      more += room
        ? label(chief.x + 10 * side, chief.y + 5, text, side > 0 ? "start" : "end", `${HALO} ${link}`)
        : within(at, chief.x, middle - (alone ? 11 : band / 2 + 3), text, "middle", `${HALO} ${link}`);
    }
    if (stacked && s) more += rule(box.left, line - 15, box.right, line - 15, 0.3);
    if (stacked || !panel.unnamed) more += label(at.left - 12, line, name, stacked ? "start" : "end", `${BOLD} font-size="15"`);
    return `<path class="series" d="${dots}" fill="${colour}" fill-opacity="0.8"/>${more}${columns(notes, line, `font-size="15" ${HALO}`)}`;
  });
  return axes(panel, at) + rule(at.x(0.5), at.top, at.x(0.5), at.bottom, 0.8) + columns(panel.columns, at.top + (stacked ? 4 : 8), BOLD) + rows.join("");
}

// Each kind of mark in a plot, given its points in pixels. A missing point is null.
const MARKS = {
  dots: ({ colour, radius, opacity, hollow }, points) =>
    `<path class="series" d="${points.map((p, k) => (p ? disc(...p, radius[k] ?? radius) : "")).join("")}" opacity="${opacity}" ` +
    (hollow ? `fill="none" stroke="${colour}" stroke-width="2"/>` : `fill="${colour}"/>`),
  squares: ({ radius: r }, points) => `<path class="squares" d="${points.map(([x, y]) => `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`).join("")}"/>`,
  path: ({ colour, dash, width, opacity, filled }, points) =>
    `<path class="series" d="${points.map((p, k) => (p ? (points[k - 1] ? "L" : "M") + p : "")).join("")}" opacity="${opacity}" ` +
    (filled ? `fill="${colour}"/>` : `fill="none" stroke="${colour}" stroke-width="${width}" stroke-dasharray="${dash}" stroke-linejoin="round"/>`),
  // From the first point to the second, unless they all but coincide.
  arrow: ({ colour, dash, width }, [from, to]) => {
    if (!from || !to || Math.hypot(to[0] - from[0], to[1] - from[1]) < 14) return "";
    const turn = round((180 / Math.PI) * Math.atan2(to[1] - from[1], to[0] - from[0]));
    return `<path d="M${from}L${to}" stroke="${colour}" stroke-width="${width}" stroke-dasharray="${dash}"/>` +
      `<path d="M-4 0l-14 -7v14z" transform="translate(${to}) rotate(${turn})" fill="${colour}"/>`;
  },
  text: ({ text, anchor, dx, dy, bold }, [p], at) =>
    p ? within(at, p[0] + dx, Math.max(at.top + 8, Math.min(at.bottom - 3, p[1] + dy)), text, anchor, `${HALO} ${bold ? BOLD : ""}`) : "",
  key: ({ text, row, colour, dash }, _, { left, top, bottom }) => {
    const y = (row < 0 ? bottom + 6 : top + 12) + 20 * row;
    return `<path d="M${left + 6} ${y}h30" stroke="${colour}" stroke-width="3" stroke-dasharray="${dash}"/>` + label(left + 42, y + 5, text, "start", HALO);
  },
  // Pairs of points: strokes that open a draw, anywhere along their length.
  strokes: ({ draws, name, colour }, points, at, targets) => draws.map((draw, k) => {
    const [x, y] = points[2 * k + 1];
    targets.push({ x, y, from: points[2 * k], draw, name });
    return `<path class="jump" d="${disc(x, y, 3.5)}" data-from="${points[2 * k]}" fill="${colour}" stroke="currentColor"/>`;
  }).join(""),
};

// Where a mark's points are on the y axis, from 0 to 1. Those that are being moved are where the visitor has them.
function shares({ x, y, radius, movable }, at, { grips, shareOf }) {
  if (!movable || !shareOf) return y.map((each) => each / 1e4);
  const { name, ids, labels, isOn } = movable, span = at.bottom - at.top;
  return ids.map((id, k) => {
    const share = shareOf({ name, id }) ?? y[k] / 1e4;
    if (labels[k]) grips.push({ name, id, isOn, share, span, label: labels[k], radius: radius[k] ?? radius, x: at.x(x[k] / 1e4), y: at.y(share) });
    return share;
  });
}

function drawPlot(panel, box, context) {
  const ticks = Math.max(0, ...panel.y.ticks.map(([, text]) => wide(text))) + (panel.y.title ? 30 : 10);
  const at = inside(box, panel, ticks, 10);
  const drawn = (cut) => panel.marks.filter(({ kind }) => cut === (kind === "path")).map((mark) => {
    const y = shares(mark, at, context);
    const points = mark.x.map((x, k) => (x === null || mark.y[k] === null ? null : [round(at.x(x / 1e4)), round(at.y(y[k]))]));
    return MARKS[mark.kind](mark, points, at, context.targets);
  }).join("");
  const [x, y, width, height] = [at.left, at.top, Math.max(0, at.right - at.left), at.bottom - at.top];
  // An inner svg cuts lines off at the edges of the plot.
  return `${axes(panel, at)}<svg x="${x}" y="${y}" width="${width}" height="${height}" viewBox="${x} ${y} ${width} ${height}">${drawn(true)}</svg>${drawn(false)}`;
}

const stackedHeight = ({ series }) => 66 + 60 * series.length;

// On a phone, a row's panels go below one another, the widest first and so nearest the control; the narrowest go in pairs.
function drawRows(rows, width, top, context) {
  const phone = width < 600;
  let svg = "", bottom = top;
  for (const { height, panels: given } of rows) {
    const panels = phone ? [...given].sort((a, b) => b.share - a.share) : given;
    const total = panels.reduce((sum, { share }) => sum + share, 0);
    let left = 0;
    for (const panel of panels) {
      const share = panel.share / total, span = width * (!phone ? share : share > 0.26 || panel.series ? 1 : 0.5);
      if (panel === panels[0] || left + span > width + 1) [left, top] = [0, bottom];
      const stacked = panel.isStacked || (phone && panel.columns?.length > 0);
      bottom = top + (stacked && phone ? stackedHeight(panel) : Math.max(height, ...panels.filter((each) => each.isStacked).map(stackedHeight)));
      const box = { left: left + (left ? 10 : 0), right: left + span, top, bottom };
      svg += `<g class="panel">${(panel.series ? drawErrors : drawPlot)(panel, box, { ...context, stacked })}</g>`;
      left += span;
    }
  }
  return { svg, height: bottom };
}

// A sketch's own caption, and then the settings that depart from their defaults.
function captionLines(caption, departures, width) {
  const text = [caption.replace(/\.$/, ""), departures].filter(Boolean).join(" · ");
  return text.match(new RegExp(`.{1,${Math.max(20, Math.floor((width - 100) / 7))}}(?<!=)(\\s(?!=)|$)|\\S+`, "g")) ?? [];
}
const captionHeight = (lines) => 6 + 18 * lines.length;
const drawCaption = (lines) =>
  `<text class="caption" font-size="15">${lines.map((line, k) => `<tspan x="2" y="${15 + 18 * k}">${escaped(line)}</tspan>`).join("")}</text>`;

function drawSketch({ about, caption, rows }, departures, { zoom, stretch, width }, context) {
  const lines = captionLines(caption, departures, width);
  const { svg, height } = drawRows(rows.map((row) => ({ ...row, height: stretch * row.height })), width, captionHeight(lines), context);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${zoom * width}" height="${zoom * height}" viewBox="0 0 ${width} ${height}" ` +
    `fill="currentColor" font-size="14" role="group" aria-label="${escaped(`${about} ${lines.join("")}`)}">` +
    `${drawCaption(lines)}${svg}<g class="hover"></g></svg>`;
}
