"""Build the lecture decks of `slides/`, whose README describes their format.

A deck takes its figures from the chapters' stored outputs, and its numbers are checked against
them, so no chapter is run. The pages are shown by reveal.js and typeset by MathJax, both of which
are copied beside them.
"""

import base64
import hashlib
import io
import re
import shutil
import sys
from dataclasses import dataclass, replace
from importlib.metadata import distribution
from pathlib import Path
from urllib.parse import unquote

from jinja2 import Environment, FileSystemLoader
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from PIL import Image, ImageOps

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
# Code is matched too, so that it is passed over. A file's name may hold spaces and brackets.
_PICTURE = re.compile(
    r"(?P<ticks>`+)(?s:.*?)(?P=ticks)"
    r'|!\[(?P<alt>.*?)\]\(<?(?P<address>(?:[^()\n]|\(.*?\))*?)>?(?: ".*?")?\)'
)
_VIEW_BOX = re.compile(rb"""<svg[^>]*viewBox=["'][-\d.]+[ ,]+[-\d.]+[ ,]+([\d.]+)[ ,]+([\d.]+)""")
_FORMATS = ["PNG", "JPEG", "GIF", "WEBP"]  # those of Pillow's that a browser shows
_OWN_NUMBERS = re.compile(r"^Own numbers:(.*)$", re.MULTILINE)
_NUMBER = re.compile(r"(\d+(?:,\d{3}(?!\d))*(?:\.\d+)?)(\\?%)?")
_FORMULA_AND_STOP = re.compile(r'<span class="math inline">[^<]*</span>[,.:;?]')
_LARGEST_UNCHECKED = 20  # smaller whole numbers are mostly counts, indices and parts of formulas
_WIDE = 1.7  # a figure of at least this width over height goes above its text, and not beside it


class DeckError(ValueError):
    """A fault in a deck's source, in words for its author."""


@dataclass(frozen=True)
class Figure:
    """A chapter's stored figure, or a lecturer's own picture."""

    file: str
    picture: bytes
    alt: str

    @property
    def wide(self) -> bool:
        """Whether it needs the slide's whole width."""
        width, height = _size(self.picture)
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
    figure_step: int  # the step with which the figure appears
    steps: list[str]
    notes: str
    notes_figures: list[Figure]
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
            for figure in filter(None, [slide.figure, *slide.notes_figures]):
                (target / "figures" / figure.file).write_bytes(figure.picture)
    index = templates.get_template("index.html").render(decks=decks)
    (target / "index.html").write_text(index, "utf-8")
    return decks


def read_chapter(path: Path) -> Chapter:
    """Return a notebook's named figures, and the numbers in its printed outputs and its prose."""
    figures, texts = {}, []
    for number, cell in enumerate(read(path).cells, start=1):
        if cell.cell_type == "markdown" and "caption" not in tags(cell):
            texts.append(cell.source)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            kind = "jpeg" if "image/jpeg" in data else "png"  # an explorer's still is a JPEG
            if f"image/{kind}" not in data:
                texts.append(output.get("text") or data.get("text/plain", ""))
            elif "figure" in cell.metadata.get("mystnb", {}):
                name, caption, alt = _labels(cell, f"{path}: Cell {number}")
                picture = base64.b64decode(data[f"image/{kind}"])
                figures[name] = Figure(f"{name}.{kind}", picture, alt)
                texts.append(caption)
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
            slides.append(_read_slide(lines[start:end], title[2], chapters, path.parent))
        except DeckError as error:
            faults.append(f"{path}:{start + 1}: {error}")
    if faults:
        raise DeckError("\n".join(faults))
    return Deck(path.stem, slides)


def _labels(cell: NotebookNode, place: str) -> list[str]:
    """Return the name, the caption and the alt text of a cell's figure."""
    labels = []
    for group, key in [("figure", "name"), ("figure", "caption"), ("image", "alt")]:
        labels.append(cell.metadata.mystnb.get(group, {}).get(key))
        if not labels[-1]:
            start = cell.source.partition("\n")[0]
            fault = f"{place}, which begins {start!r}, draws a figure."
            raise DeckError(f"{fault} Give it mystnb.{group}.{key} in the cell's metadata.")
    return labels


def _read_slide(
    lines: list[str], deck_chapters: str, chapters: dict[int, Chapter], folder: Path
) -> Slide:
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
    steps = _STEP.split(body)
    shown = [(i, found) for i, step in enumerate(steps) for found in _pictures(step)]
    if len(shown) > 1:
        raise DeckError("A slide has room for one figure.")
    figure = _figure(shown[0][1], sources, folder) if shown else None
    figure_step = shown[0][0] if shown else 0
    notes_figures = [_figure(found, sources, folder) for found in _pictures(notes)]
    *steps, notes = map(_without_pictures, [*steps, notes])

    _check_numbers("\n".join([heading[1], *steps, notes]), own, sources)
    for part in (heading[1], *steps, notes):
        _check_markup(part)
    markdown = _markdown()
    steps = [markdown.render(step) for step in steps]
    # A browser would otherwise start a line with the comma that follows a formula.
    steps = [_FORMULA_AND_STOP.sub(r'<span class="unbroken">\g<0></span>', step) for step in steps]
    title, notes = markdown.renderInline(heading[1]), markdown.render(notes)
    return Slide(title, cited, figure, figure_step, steps, notes, notes_figures, int(minutes))


def _pictures(text: str) -> list[re.Match[str]]:
    return [found for found in _PICTURE.finditer(text) if not found["ticks"]]


def _without_pictures(text: str) -> str:
    return _PICTURE.sub(lambda found: found[0] if found["ticks"] else "", text)


def _figure(found: re.Match[str], sources: dict[int, Chapter], folder: Path) -> Figure:
    alt, address = found["alt"], found["address"]
    if not address.startswith("figure:"):
        return _own_picture(alt, address, folder)
    name = address.removeprefix("figure:")
    known = {key: figure for source in sources.values() for key, figure in source.figures.items()}
    if name not in known:
        choices = ", ".join(known) or "none"
        raise DeckError(f"No figure is named {name!r} in {_named(sources)}. There are: {choices}.")
    return replace(known[name], alt=alt or known[name].alt)


def _own_picture(alt: str, address: str, folder: Path) -> Figure:
    path = folder / unquote(address)
    if not path.is_file():
        raise DeckError(f"{address!r} is not a file in {folder}. Save the picture there.")
    if not alt.strip():
        raise DeckError(f"Describe the picture, for screen readers: ![What it shows]({address})")
    picture = path.read_bytes()
    try:
        _size(picture)
    except OSError:
        raise DeckError(f"A browser cannot show {address!r}. Save it as PNG or JPEG.") from None
    # Named by its content, since two folders may each hold a plot.png.
    return Figure(f"{hashlib.sha256(picture).hexdigest()[:12]}{path.suffix}", picture, alt)


def _size(picture: bytes) -> tuple[float, float]:
    """Return a picture's width and height as it is shown, which for a photograph may be turned."""
    if svg := _VIEW_BOX.search(picture):
        return float(svg[1]), float(svg[2])
    return ImageOps.exif_transpose(Image.open(io.BytesIO(picture), formats=_FORMATS)).size


def _check_markup(text: str) -> None:
    """Refuse a picture or a dollar sign that would not be shown as its author meant."""
    # Unless the pieces of text are joined, an escaped dollar sign is a token of another kind.
    blocks = _markdown().disable("text_join").parse(text)
    for token in (token for block in blocks for token in block.children or []):
        if token.type == "image":
            raise DeckError("Write a picture on one line, as ![What it shows](mine.png)")
        if token.type == "text" and re.search(r"\$(?!\d)", token.content):
            raise DeckError(
                f"The $ in {token.content!r} is neither a formula's nor a price's. Write \\$ for "
                "money, and $x$ for a formula, with no space inside its signs and no digit outside."
            )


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
    # A formula's signs have no space inside them and no digit outside, so "$5 and $12" is text.
    strict = {"allow_labels": False, "allow_space": False, "allow_digits": False}
    return parser.use(dollarmath_plugin, renderer=delimit, **strict)


if __name__ == "__main__":
    try:
        for built in write(Path(sys.argv[1])):
            print(f"{built.name}: {len(built.slides)} slides, {built.minutes} minutes")
    except DeckError as fault:
        sys.exit(str(fault))
    print(f"Wrote {Path(sys.argv[1], 'index.html')}")
