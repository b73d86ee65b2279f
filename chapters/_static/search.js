// Stands in for Sphinx's search, which drops numbers and knows only which page holds a word.
// This finds the best passage of each page, shows it, and links to it. The passages are listed by
// tools/pages.py. WORD, markWords and namesIn come from landing.js.

const PASSAGES = new Map();
const FOLDER = new URL("passages/", document.currentScript.src);
const [BEFORE, LENGTH] = [80, 240]; // an excerpt's characters: before the first match, and in all
// A passage earns points for its kind, and for how it holds the query.
const KINDS = { term: 4, heading: 4, prose: 2, argument: 2, entry: 1, other: 0 };
const POINTS = { named: 20, phrase: 4, defines: 4, argument: 3, spelling: 1 };
const STROKED = { ł: "l", ø: "o", đ: "d" }; // Unicode does not count a stroke as an accent

const stemmer = new Stemmer();
const stems = new Map();

function plain(word) {
  const bare = word.normalize("NFD").replace(/\p{M}/gu, "");
  return bare.replace(/./gu, (letter) => STROKED[letter] ?? letter);
}

function stem(word) {
  if (!stems.has(word)) stems.set(word, stemmer.stemWord(plain(word)));
  return stems.get(word);
}

const wordsOf = (text) => text.toLowerCase().match(WORD) ?? [];
const phraseOf = (text) => ` ${wordsOf(text).map(stem).join(" ")} `;
const withoutMaths = (parts) => parts.filter((_, index) => index % 2 === 0).join(" ");
const isHeading = (passage) => ["heading", "term", "entry"].includes(passage.kind);

function loadPassages(page) {
  return new Promise((done) => {
    const script = { src: new URL(`${page}.js`, FOLDER), onload: done, onerror: done };
    document.head.append(Object.assign(document.createElement("script"), script));
  });
}

// Return the query's terms, each as a test of a word. One that the book never uses as a word may
// match part of one.
function termsOf(query) {
  const all = wordsOf(query);
  const telling = all.filter((word) => !stopwords.includes(word));
  const texts = [...PASSAGES.values()].flat().map(({ text }) => withoutMaths(text));
  const known = new Set(texts.flatMap(wordsOf).map(stem));
  return (telling.length ? telling : all).map(stem).map((term) => {
    const partial = term.length > 2 && !known.has(term);
    return (word) => stem(word) === term || (partial && plain(word).includes(term));
  });
}

// Return a function that says which words of a passage match the query, and how well.
function matcher(query, terms) {
  const share = (words) => terms.filter((fits) => words.some(fits)).length / terms.length;
  const phrase = phraseOf(query);
  const dotted = `.${query.replace(/^nu\./, "nigutils.").replace(/\(\)$/, "")}`;
  const isNamed = ({ kind, id }, text) => {
    if (kind === "entry") return `.${id}`.toLowerCase().endsWith(dotted.toLowerCase());
    return kind === "term" && [text, ...namesIn(text)].map(phraseOf).includes(phrase);
  };

  return (passage) => {
    const text = withoutMaths(passage.text);
    const marks = wordsOf(text).filter((word) => terms.some((fits) => fits(word)));
    const named = isNamed(passage, text);
    const spelt = `.${passage.id}`.endsWith(dotted) || text.includes(query);
    let points = KINDS[passage.kind];
    if (named) points += POINTS.named;
    if (named || phraseOf(text).includes(phrase)) points += POINTS.phrase;
    if (passage.kind === "entry" && spelt) points += POINTS.spelling;
    if (passage.kind === "argument") {
      if (passage.bold.includes(query)) points += POINTS.argument;
    } else if (passage.bold.some((bold) => share(wordsOf(bold)) === 1)) points += POINTS.defines;
    return { passage, marks, points, named, spelt, share: named ? 1 : share(marks) };
  };
}

// Return a page's places: each entry that the query names, or else the passage that matches best.
function locate(page, matches, counts) {
  const found = matches.filter(counts).sort((a, b) => b.share - a.share || b.points - a.points);
  const named = found.filter(({ named }) => named);
  const passages = PASSAGES.get(page);
  return (named.length ? named : found.slice(0, 1)).map((best) => {
    // A heading is shown with the first words that follow it.
    const at = matches.indexOf(best);
    const next = matches[at + 1];
    const shown = isHeading(best.passage) && next && !isHeading(next.passage) ? next : best;
    return {
      page,
      id: best.passage.id,
      titles: new Set([passages[0], passages.slice(0, at + 1).findLast(isHeading)]),
      text: shown.passage.text,
      marks: [...new Set([...best.marks, ...shown.marks])],
      fromStart: shown !== best,
      points: best.points,
      mentions: found.length,
    };
  });
}

function findPlaces(query) {
  const terms = termsOf(query);
  if (!terms.length) return [];
  const match = matcher(query, terms);
  const pages = [...PASSAGES].map(([page, passages]) => [page, passages.map(match)]);
  const isCapitalised = /\p{L}\p{Lu}/u.test(query) && !query.includes(" ");
  const hasAll = (matches) => terms.every((fits) => matches.some(({ marks }) => marks.some(fits)));

  // Each of these is tried only if the one before finds nothing.
  const attempts = [
    [pages, ({ share, spelt }) => isCapitalised && spelt && share === 1], // VaR is not `var`
    [pages, ({ share }) => share === 1],
    [pages.filter(([, matches]) => hasAll(matches)), ({ share }) => share > 0], // words far apart
  ];
  for (const [among, counts] of attempts) {
    const places = among.flatMap(([page, matches]) => locate(page, matches, counts));
    if (places.length) return places.sort(byRank);
  }
  return [];
}

function byRank(a, b) {
  return b.points - a.points || b.mentions - a.mentions || a.page.localeCompare(b.page);
}

// Cut a passage down to the stretch around its first match, and never within a formula or a word.
function excerpt(parts, marks) {
  const pieces = parts.flatMap((part, index) => (index % 2 ? { tex: part } : part.split(/(?<= )/)));
  const size = (piece) => (piece.tex ? Math.ceil(piece.tex.length / 3) : piece.length);
  const matches = (piece) => !piece.tex && wordsOf(piece).some((word) => marks.includes(word));
  let start = Math.max(pieces.findIndex(matches), 0);
  for (let room = BEFORE; start > 0 && room > 0; ) room -= size(pieces[--start]);
  let end = start;
  for (let room = LENGTH; end < pieces.length && room > 0; ) room -= size(pieces[end++]);
  return [start > 0 ? "… " : "", ...pieces.slice(start, end), end < pieces.length ? "…" : ""];
}

function toNode(piece) {
  if (!piece.tex) return piece;
  const formula = { className: "math", textContent: `\\(${piece.tex}\\)` };
  return Object.assign(document.createElement("span"), formula);
}

function show({ page, id, titles, text, marks, fromStart }) {
  const link = document.createElement("a");
  link.href = `${page}.html?${new URLSearchParams(marks.map((word) => ["mark", word]))}#${id}`;
  for (const title of titles) {
    const parts = title.kind === "entry" ? [title.id] : title.text;
    if (link.hasChildNodes()) link.append(" › ");
    link.append(...parts.map((part, index) => toNode(index % 2 ? { tex: part } : part)));
  }
  const context = Object.assign(document.createElement("p"), { className: "context" });
  context.append(...excerpt(text, fromStart ? [] : marks).map(toNode));
  markWords(context, marks);
  Search.output.appendChild(document.createElement("li")).append(link, context);
}

Search.query = async (query) => {
  await Promise.all(Search._index.docnames.map(loadPassages));
  const places = findPlaces(query.trim());
  document.getElementById("search-progress")?.replaceChildren();
  await window.MathJax?.startup?.promise;
  places.forEach(show);
  _finishSearch(places.length);
  window.MathJax?.typesetPromise([...Search.output.querySelectorAll(".math")]);
};
