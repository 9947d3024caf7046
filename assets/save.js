// The Save menu that every figure has. `drawn` gives the figure as SVG text, from which the PNG is made too.

async function asPng(svg) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: 2 * image.width, height: 2 * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((done) => canvas.toBlob(done));
}

function offerSaving(menu, key, drawn, hasPage = false) {
  async function save(format) {
    // The server makes the web page, for a download button that is out of sight: see widgets/saving.py.
    if (format === "html") return document.querySelector(`.st-key-web-page-${key} button`).click();
    const svg = new Blob([await drawn()], { type: "image/svg+xml" });
    const href = URL.createObjectURL(format === "png" ? await asPng(svg) : svg);
    Object.assign(document.createElement("a"), { href, download: `c-learner-lab-${key}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10000);
  }

  function close() {
    menu.open = false;
    menu.querySelector("summary").focus();
  }

  menu.querySelector("[value=html]").hidden = !hasPage;
  menu.onkeydown = (event) => { if (event.key === "Escape") close(); };
  menu.querySelector("div").onmousedown = (event) => event.preventDefault(); // Safari would move the focus out of the menu
  menu.leave ??= (event) => { menu.open &&= menu.contains(event.relatedTarget); }; // one listener, however often this runs
  menu.addEventListener("focusout", menu.leave);
  for (const button of menu.querySelectorAll("button")) button.onclick = () => { close(); save(button.value); };
}
