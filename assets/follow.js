// Keeps a sketch at its slider's value, from frames that the browser already holds. Streamlit's slider tells the server
// only on release, but it keeps its range input current, so that is what is watched. This only ever listens: where
// Streamlit's markup is not as expected it does nothing, and the slider works on release.

function startFollowing() {
  const batches = new Map(); // of frames, by their family and first value

  // What is shown depends only on the slider, the server's last picture and its frames, in whatever order they came.
  function update() {
    for (const sketch of document.querySelectorAll(".sketch")) {
      const holder = document.querySelector(`.st-key-${sketch.slider}`), input = holder?.querySelector("input[type=range]");
      if (!input) continue;
      const own = [...batches.values()].filter(({ family }) => family === sketch.family), frames = own.flatMap((batch) => batch.frames);
      holder.dataset.follows = !own.length ? "not yet" : frames.length === own[0].count ? "true" : "partly";
      const away = ({ at }) => Math.abs(at - Number(input.value));
      const isOwn = away(sketch) < 0.501 * input.step; // an address may give a value between two steps
      sketch.show(isOwn ? null : frames.reduce((a, b) => (away(b) < away(a) ? b : a), sketch).sketch);
    }
  }
  new MutationObserver(update).observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });

  // A run that moves a batch on the page takes it away for a moment, so it is kept until other settings bring theirs.
  return (batch) => {
    for (const [old, { isGone, family }] of batches) if (isGone && family !== batch.family) batches.delete(old);
    batches.set(`${batch.family} ${batch.frames[0].at}`, batch);
    update();
    return () => { batch.isGone = true; };
  };
}

export default function ({ data }) {
  return (window.follow ??= startFollowing())(JSON.parse(new TextDecoder().decode(data)));
}
