// The buttons that save a Plotly chart, as sketch.js has for a sketch.

export default function ({ data: key, parentElement }) {
  for (const button of parentElement.querySelectorAll("button"))
    button.onclick = () => {
      const chart = document.querySelector(`.st-key-chart-${key} .js-plotly-plot`), { clientWidth: width, clientHeight: height } = chart;
      window.Plotly.downloadImage(chart, { format: button.value, filename: `c-learner-lab-${key}`, width, height, scale: 2 });
    };
}
