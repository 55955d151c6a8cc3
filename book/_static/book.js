// The scoreboard's filters, the download button and the enlarged figures. All work from file://, and the pages read well without them.

const NOTEBOOK_BUTTON = ".btn-download-notebook-button";
const SMALLEST_FORMULA = 0.7;

function startFilters(form, kept) {
  const rows = [...document.querySelectorAll("table.ledger tr[data-paper]")];
  const menus = [...form.querySelectorAll("select")];
  const folds = [...document.querySelectorAll("details.entries")];
  const apply = () => {
    const chosen = menus.some((menu) => menu.value);
    for (const row of rows) row.hidden = menus.some((menu) => menu.value && !row.dataset[menu.name].split(",").includes(menu.value));
    for (const fold of folds) {
      fold.hidden = !fold.querySelector("tr[data-paper]:not([hidden])");
      if (chosen) fold.open = true;
    }
    form.querySelector("output").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} entries`;
  };
  form.addEventListener("change", apply);
  form.hidden = false;

  // Back must find the list as it was left. A browser keeps neither the folds nor, without them, the place.
  // The place is a link and its height on the screen, which hold whatever size the formulas above are set to.
  const links = [...document.querySelectorAll("article a")];
  const height = (link) => link.getBoundingClientRect().top;
  const keep = () => {
    const first = links.findIndex((link) => link.checkVisibility() && height(link) >= 0);
    const place = first < 0 ? null : { first, height: height(links[first]) };
    const list = { chosen: menus.map((menu) => menu.value), open: folds.map((fold) => fold.open), place };
    history.replaceState({ list }, "");
  };
  // A state that is set while the page unloads may be lost, so a click keeps it too.
  document.addEventListener("click", keep);
  window.addEventListener("pagehide", keep);
  menus.forEach((menu, k) => {
    menu.value = kept?.chosen[k] ?? new URLSearchParams(location.search).get(menu.name) ?? "";
    if (menu.selectedIndex < 0) menu.value = "";
  });
  apply();
  if (!kept) return;
  folds.forEach((fold, k) => (fold.open = kept.open[k]));
  const link = links[kept.place?.first];
  if (!link) return;
  history.scrollRestoration = "manual";
  typeset().then(() => scrollBy({ top: height(link) - kept.place.height, behavior: "instant" }));
}

async function typeset() {
  if (document.readyState !== "complete") await new Promise((loaded) => window.addEventListener("load", loaded));
  await window.MathJax?.startup?.promise;
}

function saveFile(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

// The script that holds a page's notebook calls this.
async function savePacked(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  saveFile(document.querySelector(NOTEBOOK_BUTTON).download, await new Response(stream).blob());
}

function startDownload(button) {
  if (location.protocol !== "file:") return;
  button.addEventListener("click", (event) => {
    event.preventDefault();
    document.head.append(Object.assign(document.createElement("script"), { src: `${button.href}.js` }));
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
  // The enlarged figure is a step in the history, so that Back closes it and stays in the lesson.
  history.pushState({ enlarged: true }, "");
  window.addEventListener("popstate", () => dialog.close(), { once: true });
  dialog.addEventListener("close", () => {
    dialog.remove();
    if (history.state?.enlarged) history.back();
  });
  document.body.append(dialog);
  dialog.showModal();
}

// A formula in a line of text cannot break. If it is wider than the line, it is set smaller, as far as it stays legible.
function fitFormula(box) {
  const formula = box.querySelector("mjx-math");
  formula.style.zoom = "";
  const share = box.closest("span.math").clientWidth / formula.offsetWidth;
  if (share < 0.995) formula.style.zoom = Math.max(0.99 * share, SMALLEST_FORMULA);
}

// A table or an equation that is wider than the screen says so, and is within reach of the keyboard.
function markScrolling(box) {
  if (box.matches("span.math > mjx-container")) fitFormula(box);
  const scrolls = box.scrollWidth > box.clientWidth + 1 && /auto|scroll/.test(getComputedStyle(box).overflowX);
  if (scrolls === box.classList.contains("scrolls")) return;
  box.classList.toggle("scrolls", scrolls);
  box.tabIndex = scrolls ? 0 : -1;
  const whole = box.closest(".math") ?? box;
  if (whole.nextElementSibling?.matches(".scroll-hint")) whole.nextElementSibling.remove();
  if (scrolls) {
    whole.after(Object.assign(document.createElement("span"), { className: "scroll-hint", textContent: "Scroll sideways for the rest →" }));
  }
}

async function watchScrolling() {
  await typeset();
  // A box also changes size when the solution that holds it is unfolded.
  const observer = new ResizeObserver((boxes) => requestAnimationFrame(() => boxes.forEach(({ target }) => markScrolling(target))));
  for (const box of document.querySelectorAll("article :is(.pst-scrollable-table-container, table, .math, .math > *, .equation, .output)")) {
    markScrolling(box);
    observer.observe(box);
  }
}

// On a phone the page's contents lie over the text, and the theme leaves them open after a choice.
function closeContents(event) {
  if (event.target.closest("a")) document.querySelector("#pst-secondary-sidebar-checkbox").checked = false;
}

// Paper is white.
window.addEventListener("beforeprint", () => {
  const page = document.documentElement.dataset, { theme } = page;
  page.theme = "light";
  window.addEventListener("afterprint", () => (page.theme = theme), { once: true });
});

// Sphinx's highlighter clears the state once the page is parsed.
const keptList = history.state?.list;

watchScrolling();
document.addEventListener("DOMContentLoaded", () => {
  document.querySelector(".bd-sidebar-secondary")?.addEventListener("click", closeContents);
  document.querySelectorAll(".ledger-filters").forEach((form) => startFilters(form, keptList));
  document.querySelectorAll(NOTEBOOK_BUTTON).forEach(startDownload);
  document.querySelectorAll("a.enlarge").forEach((link) => link.addEventListener("click", enlarge));
});
