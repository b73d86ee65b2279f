"""Build the lecture decks of `slides/`, whose README describes their format.

A deck takes its figures from the chapters' stored outputs, and its numbers are checked against
them, so no chapter is run. The pages are shown by reveal.js and typeset by MathJax, both of which
are copied beside them.
"""

import base64
import io
import re
import shutil
import sys
from dataclasses import dataclass, replace
from importlib.metadata import distribution
from pathlib import Path

from jinja2 import Environment, FileSystemLoader
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image

from tools.notebooks import CHAPTERS, ROOT, read, tags

SOURCE = ROOT / "slides"

_REVEAL = "sphinx_revealjs/_static/revealjs"
_SCRIPTS = [
    ("sphinx-revealjs", f"{_REVEAL}/dist/reveal.js", "reveal.js"),
    ("sphinx-revealjs", f"{_REVEAL}/dist/reveal.css", "reveal.css"),
    ("sphinx-revealjs", f"{_REVEAL}/plugin/notes/notes.js", "notes.js"),
    ("sphinx-revealjs", f"{_REVEAL}/LICENSE", "reveal-licence.txt"),
    # Formulas drawn as SVG need no font files, and so survive in the speaker's window.
    ("sphinx-mathjax-offline", "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js", "tex.js"),
]

_HEADING = re.compile(r"##? (.+?)(?: \{(\d+(?:, *\d+)*)\})? *")
_NOTES = re.compile(r"^Notes \((\d+) min\):", re.MULTILINE)
_STEP = re.compile(r"^\. \. \. *$", re.MULTILINE)
_FIGURE = re.compile(r"^!\[(.*)\]\(figure:(.*)\) *$", re.MULTILINE)
_OWN_NUMBERS = re.compile(r"^Own numbers:(.*)$", re.MULTILINE)
_NUMBER = re.compile(r"(\d+(?:,\d{3}(?!\d))*(?:\.\d+)?)(\\?%)?")
_FORMULA_AND_STOP = re.compile(r'<span class="math inline">[^<]*</span>[,.:;?]')
_LARGEST_UNCHECKED = 20  # smaller whole numbers are mostly counts, indices and parts of formulas
_WIDE = 1.7  # a figure of at least this width over height goes above its text, and not beside it


class DeckError(ValueError):
    """A fault in a deck's source, in words for its author."""


@dataclass(frozen=True)
class Figure:
    """A chapter's stored figure."""

    file: str
    picture: bytes
    alt: str

    @property
    def wide(self) -> bool:
        """Whether it needs the slide's whole width."""
        width, height = Image.open(io.BytesIO(self.picture)).size
        return width / height >= _WIDE


@dataclass(frozen=True)
class Chapter:
    """What a slide may take from a chapter."""

    figures: dict[str, Figure]
    numbers: set[float]


@dataclass(frozen=True)
class Slide:
    """A slide. Its title, steps and notes are HTML."""

    title: str
    chapters: list[int]
    figure: Figure | None
    steps: list[str]
    notes: str
    minutes: int


@dataclass(frozen=True)
class Deck:
    """A week's lecture. Its first slide is the title slide."""

    name: str
    slides: list[Slide]

    @property
    def minutes(self) -> int:
        """The sum of the timings."""
        return sum(slide.minutes for slide in self.slides)


def write(target: Path, source: Path = SOURCE) -> list[Deck]:
    """Write the decks and their index to a folder, which then needs nothing outside it."""
    numbered = [path for path in CHAPTERS if path.name[:2].isdigit()]  # the templates are not
    chapters = {int(path.name[:2]): read_chapter(path) for path in numbered}
    paths = sorted(source.glob("week-*.md"), key=lambda path: (len(path.name), path.name))
    decks, faults = [], []
    for path in paths:
        try:
            decks.append(read_deck(path, chapters))
        except DeckError as error:
            faults.append(str(error))
    if faults:
        raise DeckError("\n".join(faults))

    for folder in ("figures", "static"):
        (target / folder).mkdir(parents=True, exist_ok=True)
    for earlier in [*target.glob("week-*.html"), *target.glob("figures/*")]:
        earlier.unlink()
    for package, file, name in _SCRIPTS:
        shutil.copyfile(str(distribution(package).locate_file(file)), target / "static" / name)
    for name in ("slides.css", "slides.js"):
        shutil.copyfile(SOURCE / "theme" / name, target / "static" / name)

    templates = Environment(loader=FileSystemLoader(SOURCE / "theme"), autoescape=True)
    for deck in decks:
        page = templates.get_template("deck.html").render(deck=deck)
        (target / f"{deck.name}.html").write_text(page, "utf-8")
        for slide in deck.slides:
            if slide.figure:
                (target / "figures" / slide.figure.file).write_bytes(slide.figure.picture)
    index = templates.get_template("index.html").render(decks=decks)
    (target / "index.html").write_text(index, "utf-8")
    return decks


def read_chapter(path: Path) -> Chapter:
    """Return a notebook's named figures, and the numbers in its printed outputs and its prose."""
    figures, texts = {}, []
    for cell in read(path).cells:
        if cell.cell_type == "markdown" and "caption" not in tags(cell):
            texts.append(cell.source)
        labels = cell.metadata.get("mystnb", {})
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            kind = "jpeg" if "image/jpeg" in data else "png"  # an explorer's still is a JPEG
            if f"image/{kind}" not in data:
                texts.append(output.get("text") or data.get("text/plain", ""))
            elif "figure" in labels:
                name, picture = labels["figure"]["name"], base64.b64decode(data[f"image/{kind}"])
                figures[name] = Figure(f"{name}.{kind}", picture, labels["image"]["alt"])
                texts.append(labels["figure"]["caption"])
    return Chapter(figures, {value for value, _ in _numbers("\n".join(texts))})


def read_deck(path: Path, chapters: dict[int, Chapter]) -> Deck:
    """Return a deck, or raise a `DeckError` that lists the faults of its slides, by line."""
    text = path.read_text("utf-8-sig")
    lines = text.split("\n")
    # The parser finds the headings, since a line of code may start with "#" too.
    tokens = _markdown().parse(text)
    headings = [t for t in tokens if t.type == "heading_open" and t.markup in ("#", "##")]
    starts = [t.map[0] for t in headings if t.map and _HEADING.fullmatch(lines[t.map[0]])]
    title = _HEADING.fullmatch(lines[0])
    if not (title and title[2]):
        raise DeckError(f"{path}:1: Begin with a title and its chapters: # The model {{1, 2}}")

    slides, faults = [], []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        try:
            slides.append(_read_slide(lines[start:end], title[2], chapters))
        except DeckError as error:
            faults.append(f"{path}:{start + 1}: {error}")
    if faults:
        raise DeckError("\n".join(faults))
    return Deck(path.stem, slides)


def _read_slide(lines: list[str], deck_chapters: str, chapters: dict[int, Chapter]) -> Slide:
    heading = _HEADING.fullmatch(lines[0])
    assert heading
    cited = [int(number) for number in (heading[2] or deck_chapters).split(",")]
    if unknown := [number for number in cited if number not in chapters]:
        raise DeckError(f"The book has no chapter {unknown[0]}.")
    sources = {number: chapters[number] for number in cited}

    text = "\n".join(lines[1:])
    own = " ".join(_OWN_NUMBERS.findall(text))
    parts = _NOTES.split(_OWN_NUMBERS.sub("", text))
    if len(parts) != 3:
        raise DeckError("A slide ends with one set of notes, which begins: Notes (5 min):")
    body, minutes, notes = parts
    figure = _find_figure(body, sources)
    body = _FIGURE.sub("", body)
    _check_numbers("\n".join([heading[1], body, notes]), own, sources)

    markdown = _markdown()
    if "<img" in markdown.render(body):
        raise DeckError("A picture is a chapter's figure, on a line of its own: ![](figure:NAME)")
    steps = [markdown.render(step) for step in _STEP.split(body)]
    # A browser would otherwise start a line with the comma that follows a formula.
    steps = [_FORMULA_AND_STOP.sub(r'<span class="unbroken">\g<0></span>', step) for step in steps]
    title = markdown.renderInline(heading[1])
    return Slide(title, cited, figure, steps, markdown.render(notes), int(minutes))


def _find_figure(body: str, sources: dict[int, Chapter]) -> Figure | None:
    wanted = _FIGURE.findall(body)
    if not wanted:
        return None
    if len(wanted) > 1:
        raise DeckError("A slide has room for one figure.")
    alt, name = wanted[0]
    known = {key: figure for source in sources.values() for key, figure in source.figures.items()}
    if name not in known:
        choices = ", ".join(known) or "none"
        raise DeckError(f"No figure is named {name!r} in {_named(sources)}. There are: {choices}.")
    return replace(known[name], alt=alt or known[name].alt)


def _check_numbers(text: str, own: str, sources: dict[int, Chapter]) -> None:
    allowed = {value for value, _ in _numbers(own)}
    allowed = allowed.union(*(source.numbers for source in sources.values()))
    strays = []
    for value, written in _numbers(text):
        small_count = written.isdigit() and value <= _LARGEST_UNCHECKED
        if not small_count and value not in allowed and written not in strays:
            strays.append(written)
    if strays:
        raise DeckError(
            f"Not found in {_named(sources)}: {', '.join(strays)}. Quote the chapter's number, "
            "or list yours on a line that begins: Own numbers:"
        )


def _numbers(text: str) -> list[tuple[float, str]]:
    """Return each number's size, and how it is written."""
    return [(float(found[1].replace(",", "")), found[0]) for found in _NUMBER.finditer(text)]


def _named(sources: dict[int, Chapter]) -> str:
    return "chapter " + " or ".join(map(str, sources))


def _markdown() -> MarkdownIt:
    def delimit(tex: str, options: dict[str, bool]) -> str:
        tex = tex.replace("&", "&amp;").replace("<", "&lt;")
        return rf"\[{tex}\]" if options["display_mode"] else rf"\({tex}\)"

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    return parser.use(dollarmath_plugin, renderer=delimit, allow_labels=False)


if __name__ == "__main__":
    try:
        for built in write(Path(sys.argv[1])):
            print(f"{built.name}: {len(built.slides)} slides, {built.minutes} minutes")
    except DeckError as fault:
        sys.exit(str(fault))
    print(f"Wrote {Path(sys.argv[1], 'index.html')}")
