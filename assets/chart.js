// Magnifies a Plotly chart on a large screen, and gives it the Save menu. It runs after panels.js and save.js, as one module.

export default function ({ data: { key, height, departures }, parentElement }) {
  function magnify() {
    const zoom = Math.max(1, Math.min(innerWidth / 1280, innerHeight / 720));
    document.body.style.setProperty("--zoom", zoom);
    parentElement.style.height = `${(zoom - 1) * height}px`; // the room that the chart grows into
  }

  async function asSvg() {
    const chart = document.querySelector(`.st-key-chart-${key} .js-plotly-plot`);
    const width = chart.clientWidth, svg = await window.Plotly.toImage(chart, { format: "svg", width, height, imageDataOnly: true });
    const lines = captionLines("", departures, width), top = captionHeight(lines), { color } = getComputedStyle(chart);
    return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${top + height}" font-family="sans-serif" fill="${color}">` +
      `<rect width="100%" height="100%" fill="${getComputedStyle(menu).getPropertyValue("--st-background-color") || "white"}"/>` +
      `${drawCaption(lines)}<g transform="translate(0 ${top})">${svg}</g></svg>`;
  }

  const menu = parentElement.querySelector(".save");
  menu.style.marginTop = `${-height}px`;
  offerSaving(menu, key, asSvg);
  magnify();
  addEventListener("resize", magnify);
  return () => removeEventListener("resize", magnify);
}
