// What the theme lacks: a sign that a box scrolls, outputs and tables that wrap, figures that
// enlarge, menus that close, and a download button that saves.

// Code is only faded at its edge, since on a phone nearly every cell would bear the words.
const LABELLED = "mjx-container[display], .pst-scrollable-table-container, .cell_output .output";
const SCROLLERS = `${LABELLED}, span.math, pre`;
const SLACK = 2; // pixels that may be hidden without a cue
const SENTENCE = /(\p{L}{2}\S*\s+){4}/u; // five words or more
const cues = new Map();

function markScrolling(box) {
  // A formula is measured itself, since an accent that overhangs would count in scrollWidth.
  const formula = box.matches("span.math, mjx-container") && box.querySelector("mjx-math");
  const hidden = (formula ? formula.offsetWidth : box.scrollWidth) - box.clientWidth;
  const scrolls = hidden > SLACK && getComputedStyle(box).overflowX !== "visible";
  box.classList.toggle("more-left", scrolls && box.scrollLeft > SLACK);
  box.classList.toggle("more-right", scrolls && box.scrollLeft < hidden - SLACK);
  if (box.matches("pre") && !box.closest(".cell_output")) return;
  if (scrolls && !cues.has(box)) {
    const cue = Object.assign(document.createElement("span"), { className: "scroll-cue" });
    cue.setAttribute("aria-hidden", "true");
    (box.closest(".output") ?? box).before(cue);
    cues.set(box, cue);
    box.tabIndex = 0;
  } else if (!scrolls && cues.has(box)) {
    cues.get(box).remove();
    cues.delete(box);
  }
}

// A box changes size when the phone is turned, a solution is opened or a formula is typeset.
const sizes = new ResizeObserver((entries) => {
  const boxes = new Set(entries.map((entry) => entry.target.closest(SCROLLERS)));
  requestAnimationFrame(() => boxes.forEach(markScrolling));
});

function watchScrollers() {
  for (const box of document.querySelectorAll(`article :is(${SCROLLERS})`)) {
    sizes.observe(box);
    box.querySelectorAll("table, mjx-math").forEach((content) => sizes.observe(content));
    box.onscroll = () => markScrolling(box);
  }
}

// Printed sentences wrap. Columns lined up with spaces would be garbled, so they scroll.
function wrapSentences() {
  for (const output of document.querySelectorAll(".cell_output pre")) {
    output.classList.toggle("sentences", !/\S {2,}\S/.test(output.textContent));
  }
}

// A column of sentences wraps, and the code in it too. Columns of numbers and names stay whole.
function wrapColumns() {
  for (const table of document.querySelectorAll("article table:is(.table, .dataframe)")) {
    // Columns are counted from the right, since a row's label may span several rows.
    const column = (cell) => cell.parentNode.cells.length - cell.cellIndex;
    const cells = [...table.querySelectorAll("td, th")];
    const isSentence = (cell) => cell.matches("td") && SENTENCE.test(cell.textContent);
    const wordy = new Set(cells.filter(isSentence).map(column));
    for (const cell of cells) cell.classList.toggle("sentences", wordy.has(column(cell)));
  }
}

// Called by the script that tools/pages.py writes beside each page's source.
function saveSource(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

// In a folder on disk, a browser shows a linked file whatever the link asks, and lets no script
// read it. It does load a script, though.
function offerToSave() {
  for (const link of document.querySelectorAll("a.btn-download-source-button")) {
    link.download = "";
    if (location.protocol !== "file:") continue;
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const script = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
      document.head.append(script);
    });
  }
}

// A figure opens at its full size or more, over the page. Any tap, or Escape, closes it.
function enlarge(picture) {
  const view = Object.assign(document.createElement("dialog"), { className: "enlarged" });
  const close = Object.assign(document.createElement("button"), { textContent: "Close" });
  view.setAttribute("aria-label", "Enlarged figure");
  view.append(close, picture.cloneNode());
  view.addEventListener("click", () => view.close());
  view.addEventListener("close", () => view.remove());
  document.body.append(view);
  view.showModal();
}

function offerToEnlarge() {
  for (const picture of document.querySelectorAll("article figure > img")) {
    const button = Object.assign(document.createElement("button"), { className: "enlarge" });
    button.title = "Enlarge the figure";
    button.addEventListener("click", () => enlarge(picture));
    picture.replaceWith(button);
    button.append(picture);
  }
}

for (const step of [wrapSentences, wrapColumns, offerToSave, offerToEnlarge, watchScrollers]) {
  document.addEventListener("DOMContentLoaded", step);
}
window.addEventListener("load", () => window.MathJax?.startup?.promise.then(watchScrollers));

// A link within the page loads nothing, so the theme would leave its menu over the text.
document.addEventListener("click", (event) => {
  const link = event.target.closest("dialog[id$='sidebar-modal'] a[href]");
  if (!link) return;
  const menu = link.closest("dialog");
  const target = document.getElementById(decodeURIComponent(link.hash.slice(1)));
  if (target && link.pathname === location.pathname) {
    // On closing, the theme gives the focus back to the menu's button. Take it to the section.
    const follow = () => {
      target.tabIndex = -1;
      target.focus({ preventScroll: true });
      target.scrollIntoView();
    };
    menu.addEventListener("close", follow, { once: true });
  }
  menu.close();
});
