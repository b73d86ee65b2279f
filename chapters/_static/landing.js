// Takes a reader to the passage that a link names. It marks the words that a search found there,
// or the sentence that defines a term of the glossary.

const WORD = /[\p{L}\p{M}\p{N}]+(?:&\p{L}+)?/gu; // S&P is one word
const FULL_STOP = /(?<=[.?!][”)]?)\s+(?!\p{Ll})/gu;

const newMark = () => Object.assign(document.createElement("span"), { className: "highlighted" });

// The names in a heading of the glossary, such as "Value at risk (VaR)".
const namesIn = (heading) => heading.split(/[(),]|\band\b/).filter((name) => name.trim());

// Wrap each of some words, given in lower case, in the theme's mark. Formulas are left alone.
function markWords(element, words) {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) texts.push(walker.currentNode);
  for (const text of texts) {
    if (text.parentElement.closest(".math, .explorer, script, style")) continue;
    for (const { 0: word, index } of [...text.data.matchAll(WORD)].reverse()) {
      if (!words.includes(word.toLowerCase())) continue;
      const range = new Range();
      range.setStart(text, index);
      range.setEnd(text, index + word.length);
      range.surroundContents(newMark());
    }
  }
}

// Return a range for each sentence. A full stop inside a formula, a link or code ends none.
function sentencesOf(paragraph) {
  const sentences = [new Range()];
  sentences[0].selectNodeContents(paragraph);
  for (const text of [...paragraph.childNodes].filter((node) => node instanceof Text)) {
    for (const { 0: space, index } of text.data.matchAll(FULL_STOP)) {
      const rest = sentences.at(-1).cloneRange();
      sentences.at(-1).setEnd(text, index);
      rest.setStart(text, index + space.length);
      sentences.push(rest);
    }
  }
  return sentences;
}

// Text without capitals, punctuation or plural endings, and with a space at each end.
function singular(text) {
  const words = text.toLowerCase().replace(/ies\b/g, "y").match(WORD) ?? [];
  return ` ${words.map((word) => word.replace(/(?<=..)[es]+$/, "")).join(" ")} `;
}

// Mark the sentence that sets a term in bold, whole or in part, or else the first that mentions it.
function markDefinition(section, term) {
  const names = namesIn(term).map(singular);
  const own = (tag) => [...section.querySelectorAll(`${tag}:not(:scope section *)`)];
  const sentences = own("p").flatMap(sentencesOf);
  const inWords = (node) => (node.matches?.(".math") ? " " : node.textContent); // χ² is in no name
  const nameOf = (bold) => singular([...bold.childNodes].map(inWords).join(""));
  const bolds = own("strong").map((bold) => [bold, nameOf(bold)]);
  const [bold] =
    bolds.find(([, words]) => names.includes(words)) ??
    bolds.find(([, words]) => names.some((name) => words.trim() && name.startsWith(words))) ??
    [];
  const mentions = (range) => names.some((name) => singular(`${range}`).includes(name));
  const sentence = sentences.find(bold ? (range) => range.intersectsNode(bold) : mentions);
  if (!sentence) return null;
  const mark = newMark();
  sentence.surroundContents(mark);
  return mark;
}

function unfold(passage) {
  passage.closest("details")?.setAttribute("open", "");
  passage.closest(".toggle-hidden")?.querySelector(".admonition-title").click();
}

async function land() {
  const passage = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (!passage) return;
  const asked = new URLSearchParams(location.search);
  const words = asked.getAll("mark");
  const definition = asked.has("term") && markDefinition(passage, asked.get("term"));
  unfold(definition || passage);
  if (words.length) markWords(passage.closest("section") ?? passage, words);

  // Pictures and formulas arrive after the browser's own jump, and push the passage away. Jump
  // again, unless the reader has moved, or has come back to a place that the browser remembers.
  let moved = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  for (const input of ["wheel", "pointerdown", "keydown"]) {
    window.addEventListener(input, () => (moved = true), { once: true, passive: true });
  }
  await new Promise((loaded) => window.addEventListener("load", loaded));
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  if (moved) return;
  const word = !passage.matches("section, dt") && passage.querySelector(".highlighted");
  const mark = definition || word;
  if (mark) mark.scrollIntoView({ behavior: "instant", block: "center", inline: "center" });
  else passage.scrollIntoView({ behavior: "instant" });
}

document.addEventListener("DOMContentLoaded", land);
