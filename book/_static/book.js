// The scoreboard's filters, the download button and the enlarged figures. All work from file://, and the pages read well without them.

function startFilters(form) {
  const rows = [...document.querySelectorAll("table.ledger tr[data-paper]")];
  const menus = [...form.querySelectorAll("select")];
  const apply = () => {
    const chosen = menus.some((menu) => menu.value);
    for (const row of rows) row.hidden = menus.some((menu) => menu.value && menu.value !== row.dataset[menu.name]);
    for (const fold of document.querySelectorAll("details.entries")) {
      fold.hidden = !fold.querySelector("tr[data-paper]:not([hidden])");
      if (chosen) fold.open = true;
    }
    form.querySelector("output").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} entries`;
  };
  form.addEventListener("change", apply);
  // Going back to the page restores the menus, but fires no change.
  window.addEventListener("pageshow", apply);
  form.hidden = false;
  apply();
}

function saveFile(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

// The script that holds a page's notebook calls this.
async function savePacked(name, packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  saveFile(name, await new Response(stream).blob());
}

function startDownload(button) {
  button.addEventListener("click", (event) => {
    event.preventDefault();
    const src = button.href.replace(/(\.js)?$/, ".js");
    document.head.append(Object.assign(document.createElement("script"), { src }));
  });
}

function enlarge(event) {
  event.preventDefault();
  const dialog = Object.assign(document.createElement("dialog"), { className: "enlarged", ariaLabel: "Enlarged figure" });
  dialog.classList.toggle("colour-map", this.classList.contains("colour-map"));
  dialog.append(
    Object.assign(document.createElement("button"), { textContent: "Close" }),
    Object.assign(new Image(), { src: this.href, alt: this.querySelector("img").alt }),
  );
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

// A table or an equation that is wider than the screen says so, and is within reach of the keyboard.
function markScrolling(box) {
  const scrolls = box.scrollWidth > box.clientWidth + 1 && /auto|scroll/.test(getComputedStyle(box).overflowX);
  if (scrolls === box.classList.contains("scrolls")) return;
  box.classList.toggle("scrolls", scrolls);
  box.tabIndex = scrolls ? 0 : -1;
  const whole = box.closest("div.math") ?? box;
  if (whole.nextElementSibling?.matches(".scroll-hint")) whole.nextElementSibling.remove();
  if (scrolls && !box.closest("span.math")) {
    whole.after(Object.assign(document.createElement("div"), { className: "scroll-hint", textContent: "Scroll sideways for the rest →" }));
  }
}

async function watchScrolling() {
  await window.MathJax?.startup?.promise;
  // A box also changes size when the solution that holds it is unfolded.
  const observer = new ResizeObserver((boxes) => requestAnimationFrame(() => boxes.forEach(({ target }) => markScrolling(target))));
  for (const box of document.querySelectorAll("article :is(.pst-scrollable-table-container, table, .math, .math > *, .output)")) {
    markScrolling(box);
    observer.observe(box);
  }
}

window.addEventListener("load", watchScrolling);
document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".ledger-filters").forEach(startFilters);
  document.querySelectorAll(".btn-download-notebook-button").forEach(startDownload);
  document.querySelectorAll("a.enlarge").forEach((link) => link.addEventListener("click", enlarge));
});
