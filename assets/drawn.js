// Tells the server that the page's sliders are drawn, or that they are not to be found. See lab/ui/frame.py.

const PATIENCE = 5000; // milliseconds

export default function ({ setStateValue }) {
  const began = performance.now();
  const looking = setInterval(() => {
    if (!document.querySelector("input[type=range]") && performance.now() < began + PATIENCE) return;
    clearInterval(looking);
    setStateValue("drawn", true);
  }, 30);
  return () => clearInterval(looking);
}
