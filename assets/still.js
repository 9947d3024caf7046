// Draws the still picture of a saved web page. It runs after panels.js, in Python's embedded engine, which lacks atob.

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

function atob(text) {
  const bits = text.replace(/=/g, "").replace(/./g, (digit) => DIGITS.indexOf(digit).toString(2).padStart(6, "0"));
  return (bits.match(/.{8}/g) ?? []).map((byte) => String.fromCharCode(parseInt(byte, 2))).join("");
}

drawSketch(dukpy.sketch, dukpy.departures, { zoom: 1, stretch: 1, width: 900 }, { targets: [], fresh: 0 });
