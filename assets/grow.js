// Gives a sketch that is on the page a newer picture. Streamlit lets a script place a component only once, and one put
// in its place would flicker, so a job that is still running sends its pictures through this one.

export default function ({ data: { figure, sketch } }) {
  document.querySelector(`.st-key-${figure} .sketch`)?.grow?.(sketch);
}
