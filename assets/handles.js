// Lets the movable marks of a Sketch be moved up and down, or switched, by pointer, touch and keyboard. The mark follows
// at once; the server is told on release, and sends all that follows from it. A move is { name, id, share, isOn }.

const KEY_STEP = 0.02; // of the axis
const NEAR = 9; // pixels from a grip's edge within which the pointer is on it
const SLIP = 4; // pixels that a click may move

// Call it once for a sketch. `view` is how sketch.js draws it now: { grips, zoom, draw, point, send }.
function makeMovable(root, canvas) {
  const moves = new Map(), chosen = new Map(), cursors = new Map();
  let view, held, sent = 0, hasUnsent = false;
  const keyOf = ({ name, id }) => `${name} ${id}`;

  function change(grip, what) {
    moves.set(keyOf(grip), { name: grip.name, id: grip.id, ...moves.get(keyOf(grip)), ...what });
    hasUnsent = true;
    view.draw();
  }
  const lift = (grip, share) => change(grip, { share: Math.max(0, Math.min(1, share)) });
  const flip = (grip) => grip.isOn !== null && change(grip, { isOn: !(moves.get(keyOf(grip))?.isOn ?? grip.isOn) });

  // A run that is interrupted may lose a message, so each one has all the moves that the server has not confirmed.
  function send() {
    if (hasUnsent) view.send({ number: (sent = Date.now()), moves: [...moves.values()] });
    hasUnsent = false;
  }

  // The squares come first, and are larger to a finger. Then the tree that was touched last, which others may hide.
  function under({ clientX, clientY, pointerType }) {
    const box = canvas.getBoundingClientRect(), x = (clientX - box.left) / view.zoom, y = (clientY - box.top) / view.zoom;
    const away = (grip) => Math.hypot(grip.x - x, grip.y - y) - grip.radius;
    const near = view.grips.filter((grip) => away(grip) < NEAR).sort((a, b) => away(a) - away(b));
    return near.find((grip) => grip.isOn === null && (away(grip) < 1 || pointerType === "touch"))
      ?? near.find((grip) => grip.id === chosen.get(grip.name) && away(grip) < 1) ?? near[0];
  }

  // Away from all grips, a finger scrolls the page.
  canvas.addEventListener("touchstart", (event) => under(event.touches[0]) && event.preventDefault(), { passive: false });
  canvas.addEventListener("pointerdown", (event) => {
    const grip = !held && event.button === 0 && under(event);
    if (!grip) return;
    event.preventDefault(); // or a drag would select the labels
    canvas.setPointerCapture(event.pointerId);
    held = { grip, x: event.clientX, y: event.clientY, pointer: event.pointerId };
    chosen.set(grip.name, grip.id);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (held?.pointer === event.pointerId) {
      held.hasMoved ||= Math.hypot(event.clientX - held.x, event.clientY - held.y) > SLIP;
      if (held.hasMoved) lift(held.grip, held.grip.share + (held.y - event.clientY) / view.zoom / held.grip.span);
    }
    const grip = held?.grip ?? under(event);
    if (grip) canvas.style.cursor = "ns-resize";
    if (grip && !held) view.point([grip], grip.label);
  });
  canvas.addEventListener("lostpointercapture", () => { held = null; send(); });
  canvas.addEventListener("pointerup", () => held && !held.hasMoved && flip(held.grip));

  // Each group of grips is one stop for Tab. Its cursor lies outside the picture, and so keeps the focus as that is redrawn.
  function cursorOf(name) {
    if (cursors.has(name)) return cursors.get(name);
    const cursor = root.appendChild(Object.assign(document.createElement("div"), { className: "cursor", tabIndex: 0 }));
    Object.assign(cursor, { role: "slider", ariaLabel: name, ariaOrientation: "vertical", onkeyup: send });
    cursor.onblur = () => { canvas.querySelector(".hover").replaceChildren(); send(); };
    cursor.onfocus = placeCursors;
    cursor.onkeydown = (event) => {
      const { all, grip } = group(name), choose = (k) => { chosen.set(name, (all[k] ?? grip).id); placeCursors(); };
      const act = {
        ArrowUp: () => lift(grip, grip.share + KEY_STEP),
        ArrowDown: () => lift(grip, grip.share - KEY_STEP),
        ArrowLeft: () => choose(all.indexOf(grip) - 1),
        ArrowRight: () => choose(all.indexOf(grip) + 1),
        Enter: () => flip(grip),
      }[event.key];
      if (act) event.preventDefault();
      act?.();
    };
    return cursors.set(name, cursor).get(name);
  }

  // From left to right, and the one that is chosen: at first the largest.
  function group(name) {
    const all = view.grips.filter((each) => each.name === name).sort((a, b) => a.x - b.x || a.id - b.id);
    return { all, grip: all.find(({ id }) => id === chosen.get(name)) ?? all.reduce((a, b) => (b.radius < a.radius ? a : b)) };
  }

  function placeCursors() {
    for (const name of new Set(view.grips.map((each) => each.name))) {
      const cursor = cursorOf(name), { grip } = group(name);
      cursor.style.translate = `${view.zoom * grip.x}px ${canvas.offsetTop + view.zoom * grip.y}px`;
      Object.assign(cursor, { ariaValueText: grip.label, ariaValueNow: Math.round(100 * grip.share) });
      if (cursor !== document.activeElement) continue;
      chosen.set(name, grip.id);
      if (!moves.has(keyOf(grip))) view.point([grip], grip.label);
    }
  }

  return {
    shareOf: (grip) => moves.get(keyOf(grip))?.share,
    confirm: (number) => number >= sent && !hasUnsent && moves.clear(),
    drawn(newer) {
      view = newer;
      root.dataset.moved = moves.size > 0;
      placeCursors();
    },
  };
}
