// Magnifies a Plotly chart on a large screen, and gives it the buttons that save it, as sketch.js does for a sketch.

export default function ({ data: { key, height }, parentElement }) {
  function magnify() {
    const zoom = Math.max(1, Math.min(innerWidth / 1280, innerHeight / 720));
    document.body.style.setProperty("--zoom", zoom);
    parentElement.style.height = `${(zoom - 1) * height}px`; // the room that the chart grows into
  }

  parentElement.querySelector(".save").style.marginTop = `${-height}px`;
  for (const button of parentElement.querySelectorAll("button"))
    button.onclick = () => {
      const chart = document.querySelector(`.st-key-chart-${key} .js-plotly-plot`);
      window.Plotly.downloadImage(chart, { format: button.value, filename: `c-learner-lab-${key}`, width: chart.clientWidth, height, scale: 2 });
    };
  magnify();
  addEventListener("resize", magnify);
  return () => removeEventListener("resize", magnify);
}
