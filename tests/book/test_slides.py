"""The lecture decks' source, and the tool that builds them."""

import base64
import io

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from tools import slides
from tools.notebooks import CHAPTERS

TITLE = "# A week {1}\n\nNotes (2 min): Welcome.\n\n"  # so that the next slide is on line 5
NOTES = "\n\nNotes (3 min): Say this."


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Return a function that builds a deck on two made-up chapters, and returns its page."""
    picture = io.BytesIO()
    Image.new("RGB", (20, 10), "red").save(picture, "png")
    labels = {"figure": {"name": "fig-red", "caption": "Red."}, "image": {"alt": 'All "red"'}}
    outputs = [
        new_output("display_data", {"image/png": base64.b64encode(picture.getvalue()).decode()}),
        new_output("stream", text="loss -79200, rate 0.125"),
    ]
    code = new_code_cell("raise SystemExit(0.777)", outputs=outputs, metadata={"mystnb": labels})
    paths = [tmp_path / "01-first.ipynb", tmp_path / "02-second.ipynb"]
    nbformat.write(new_notebook(cells=[code]), paths[0])
    nbformat.write(new_notebook(cells=[new_markdown_cell("We take 250 days.")]), paths[1])
    monkeypatch.setattr(slides, "CHAPTERS", paths)

    def build(text, title=TITLE):
        (tmp_path / "week-1.md").write_text(title + text, "utf-8")
        slides.write(tmp_path / "out", tmp_path)
        return BeautifulSoup((tmp_path / "out" / "week-1.html").read_text("utf-8"), "html.parser")

    return build


def test_a_slide_has_its_steps_notes_and_time(build):
    page = build("## Ask\n\nFirst\n\n. . .\n\n$a<b$\n\n```\n# a comment\n```" + NOTES)
    _, slide = page.select("section")
    assert [step.select_one(".math").text for step in slide.select(".fragment")] == [r"\(a<b\)"]
    assert slide["data-timing"] == "180" and "Say this" not in slide.select_one(".frame").text
    assert "3 min, from minute 2 of 5" in slide.aside.text and "Say this" in slide.aside.text


def test_a_figure_is_the_stored_one(build, tmp_path):
    image = build("## Look\n\n![](figure:fig-red)" + NOTES).img
    assert image["alt"] == 'All "red"'
    with Image.open(tmp_path / "out" / image["src"]) as picture:
        assert picture.getpixel((0, 0)) == (255, 0, 0)


@pytest.mark.parametrize("name", ["mine.png", "plot 2024 (1).jpg", "mine.svg"])
def test_a_lecturers_own_picture_goes_with_the_deck(build, tmp_path, name):
    if name.endswith("svg"):
        (tmp_path / name).write_text('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"/>')
    else:
        Image.new("RGB", (10, 10), "blue").save(tmp_path / name)
    notes = f"{NOTES} See ![Again]({name}) and ![](figure:fig-red), not `![This](that.png)`."
    page = build(f"## Look\n\n![My plot]({name})" + notes)
    on_slide, *in_notes = page.select(".beside img, .notes img")
    assert [image["alt"] for image in [on_slide, *in_notes]] == ["My plot", "Again", 'All "red"']
    for image in (on_slide, in_notes[0]):
        assert (tmp_path / "out" / image["src"]).read_bytes() == (tmp_path / name).read_bytes()
    assert (tmp_path / "out" / in_notes[1]["src"]).exists()
    assert page.code.text == "![This](that.png)"


def test_a_picture_waits_for_its_step(build):
    page = build("## Guess\n\n. . .\n\nFirst\n\n. . .\n\n![](figure:fig-red)" + NOTES)
    steps = [(step.name, step["data-fragment-index"]) for step in page.select(".fragment")]
    assert steps == [("img", "2"), ("div", "1"), ("div", "2")]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("lost $5 million on Monday and $12 million on Tuesday", None),
        ("from $5-$12, or US$5/US$12", None),
        ("$5 when $2x$ is $1 - q$, in US\\$", r"$5 when \(2x\) is \(1 - q\), in US$"),
    ],
)
def test_money_is_text_and_a_formula_may_start_with_a_digit(build, text, shown):
    page = build(f"## {text}\n\n{text}{NOTES} {text}")
    for part in (page.h2, page.select(".text")[1], page.select(".notes")[1]):
        assert (shown or text) in part.text


@pytest.mark.parametrize("label", ["figure.name", "figure.caption", "image.alt"])
def test_a_figure_without_a_label_is_named_by_its_cell(build, tmp_path, label):
    notebook = nbformat.read(tmp_path / "01-first.ipynb", 4)
    group, key = label.split(".")
    del notebook.cells[0].metadata.mystnb[group][key]
    nbformat.write(notebook, tmp_path / "01-first.ipynb")
    with pytest.raises(slides.DeckError, match=f"first.ipynb: Cell 1, .*SystemExit.*{label}"):
        build("")


def test_numbers_come_from_the_chapters_or_are_declared(build):
    page = build("## Sums {1, 2}\n\n−79,200, 0.125, 250, 3 and 4.25\n\nOwn numbers: 4.25" + NOTES)
    assert "and 4.25" in page.text and "Own numbers" not in page.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("## A\n\n![](figure:fig-blue)" + NOTES, "'fig-blue' in chapter 1. There are: fig-red"),
        ("## A {2}\n\n![](figure:fig-red)" + NOTES, "'fig-red' in chapter 2"),
        ("## A\n\n![](figure:fig-red)\n![](figure:fig-red)" + NOTES, "one figure"),
        ("## A\n\n![Me](photo.png)" + NOTES, "'photo.png' is not a file in"),
        ("## A" + NOTES + " ![Me](photo.png)", "'photo.png' is not a file in"),
        ("## A\n\n![](01-first.ipynb)" + NOTES, "Describe the picture"),
        ("## A\n\n![Me](01-first.ipynb)" + NOTES, "cannot show '01-first.ipynb'"),
        ("## A\n\n![Me][me]\n\n[me]: photo.png" + NOTES, "on one line"),
        ("## A\n\nIn $m or $bn" + NOTES, r"Write \\\$ for money"),
        ("## A\n\nIt cost $5 ($x_1$)" + NOTES, r"Write \\\$ for money"),
        ("## A" + NOTES + " Let $ x $ be.", "no space inside"),
        ("## A\n\n0.12 and $x = 0.126$ and 7%" + NOTES, "chapter 1: 0.12, 0.126, 7%"),
        ("## A\n\n250 is in another chapter" + NOTES, "chapter 1: 250"),
        ("## A" + NOTES + " 0.777 is only in the code.", "chapter 1: 0.777"),
        ("## A {3}" + NOTES, "no chapter 3"),
        ("## A\n\nNo notes", "Notes"),
    ],
)
def test_a_fault_stops_the_build_and_names_its_line(build, tmp_path, text, message):
    with pytest.raises(slides.DeckError, match=f"week-1.md:5: .*{message}"):
        build(text)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("title", ["", "# No chapters" + NOTES])
def test_a_deck_needs_a_title_with_chapters(build, title):
    with pytest.raises(slides.DeckError, match="week-1.md:1: Begin with a title"):
        build("", title)


def test_html_stays_text(build, tmp_path):
    page = build(
        "## <u>A</u>\n\n<u>B</u> $<u>$" + NOTES + " <u>C</u>", "# <u> {1}" + NOTES + "\n\n"
    )
    assert page.u is None and page.h2.text == "<u>A</u>"
    assert "<u>" not in (tmp_path / "out" / "index.html").read_text("utf-8")


def test_a_deck_that_is_removed_leaves_the_site(build, tmp_path):
    build("")
    (tmp_path / "week-1.md").rename(tmp_path / "week-2.md")
    slides.write(tmp_path / "out", tmp_path)
    assert [path.name for path in tmp_path.glob("out/week-*")] == ["week-2.html"]


def test_the_decks_are_eight_lectures_that_cover_the_book(tmp_path):
    decks = slides.write(tmp_path)
    assert [deck.name for deck in decks] == [f"week-{week}" for week in range(1, 9)]
    taught = [number for deck in decks for number in deck.slides[0].chapters]
    assert sorted(taught) == [int(path.name[:2]) for path in CHAPTERS if path.name[0].isdigit()][1:]
    for deck in decks:
        assert 14 <= len(deck.slides) <= 20 and deck.minutes == 90, deck.name
        assert any(slide.title.startswith("Your turn") for slide in deck.slides), deck.name
