// Magnifies a Plotly chart on a large screen, and gives it the Save menu. It runs after save.js, as one module.

export default function ({ data: { key, height }, parentElement }) {
  function magnify() {
    const zoom = Math.max(1, Math.min(innerWidth / 1280, innerHeight / 720));
    document.body.style.setProperty("--zoom", zoom);
    parentElement.style.height = `${(zoom - 1) * height}px`; // the room that the chart grows into
  }

  async function asSvg() {
    const chart = document.querySelector(`.st-key-chart-${key} .js-plotly-plot`);
    return window.Plotly.toImage(chart, { format: "svg", width: chart.clientWidth, height, imageDataOnly: true });
  }

  const menu = parentElement.querySelector(".save");
  menu.style.marginTop = `${-height}px`;
  offerSaving(menu, key, asSvg);
  magnify();
  addEventListener("resize", magnify);
  return () => removeEventListener("resize", magnify);
}
