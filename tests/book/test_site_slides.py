"""The built decks in Chromium, opened from a copy of their folder, as in a lecture room."""

import re
import shutil
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.book import chromium
from tools import slides
from tools.notebooks import ROOT

pytestmark = pytest.mark.site
browser = chromium.browser

DECKS = sorted(path.stem for path in (ROOT / "slides").glob("week-*.md"))

# Show each slide with all its steps, and list what is wrong with it.
FAULTS = r"""() => Reveal.getSlides().flatMap((slide, index) => {
    Reveal.slide(index, 0, slide.querySelectorAll('.fragment').length);
    const faults = [], box = element => element.getBoundingClientRect();
    const inside = (a, b) => a.left > b.left - 2 && a.right < b.right + 2
        && a.top > b.top - 2 && a.bottom < b.bottom + 2;
    const room = box(slide.querySelector('.content'));
    if (!room.height || !inside(room, new DOMRect(0, 0, 1280, 720))) faults.push('off the screen');
    const parts = slide.querySelectorAll('.content :is(img, p, li, table, pre, [jax] > svg)');
    if (![...parts].every(part => inside(box(part), room) && !(part.matches('p, li, pre')
        && part.scrollWidth > part.clientWidth + 2))) faults.push('overflows');
    for (const image of slide.querySelectorAll('.content img')) {
        if (!image.naturalWidth || !image.alt) faults.push('no picture or no alt text');
        if (box(image).height < 340) faults.push('squeezes its figure');
    }
    const untypeset = [...slide.querySelectorAll('.math')].some(math => !math.querySelector('svg'));
    const prose = slide.cloneNode(true);
    prose.querySelectorAll('.math, code').forEach(part => part.remove());
    if (untypeset || slide.querySelector('[data-mjx-error]') || /\\\w/.test(prose.textContent))
        faults.push('untypeset formula');
    return faults.map(fault => `${slide.querySelector('h1, h2').textContent}: ${fault}`);
})"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    built = ROOT / "_build" / "html" / "slides"
    assert built.is_dir(), "Run `make slides` first."
    return shutil.copytree(built, tmp_path_factory.mktemp("stick") / "slides").as_uri() + "/"


@pytest.fixture
def page(browser, folder):
    context = browser.new_context(viewport={"width": 1280, "height": 720}, offline=True)
    asked, faults = [], []
    context.on("request", lambda request: asked.append(request.url))
    context.on("requestfailed", lambda request: faults.append(f"missing: {request.url}"))
    context.on("weberror", lambda error: faults.append(error.error.message))
    yield context.new_page()
    assert [url for url in asked if not url.startswith(folder)] + faults == []
    context.close()


def show(page, url):
    page.goto(url)
    page.wait_for_function("Reveal.isReady()")


@pytest.mark.parametrize("deck", DECKS)
def test_every_slide_fits_and_is_typeset(page, folder, deck):
    show(page, f"{folder}{deck}.html")
    assert page.locator("section mjx-container").count() > 0
    assert page.evaluate(FAULTS) == []


def test_an_answer_waits_for_a_key_and_the_speaker_has_the_notes(page, folder):
    show(page, f"{folder}{DECKS[0]}.html")
    slide = page.locator("section:has(.fragment)").first
    slide.evaluate("slide => Reveal.slide(Reveal.getIndices(slide).h)")
    expect(slide.locator(".fragment").first).to_be_hidden()
    page.keyboard.press("Space")
    expect(slide.locator(".fragment").first).to_be_visible()
    expect(slide.locator(".notes")).to_be_hidden()

    with page.expect_popup() as popup:
        page.keyboard.press("s")
    notes = popup.value.locator(".speaker-controls-notes")
    expect(notes).to_contain_text(
        slide.locator(".notes strong").first.text_content(), timeout=30_000
    )
    for frame in popup.value.main_frame.child_frames:  # its two small copies of the deck
        frame.wait_for_function("window.Reveal?.isReady()")


def test_a_picture_of_ones_own_shows_on_the_slide_and_to_the_speaker(page, folder, tmp_path):
    Image.new("RGB", (3000, 2000), "blue").save(tmp_path / "mine.png")
    deck = "# Mine {1}\n\nNotes (1 min): Hello.\n\n## Look\n\n![My plot](mine.png)\n\n"
    (tmp_path / "week-9.md").write_text(deck + "Notes (1 min): ![Again](mine.png)", "utf-8")
    slides.write(Path(url2pathname(urlparse(folder).path), "own"), tmp_path)
    show(page, f"{folder}own/week-9.html")
    assert page.evaluate(FAULTS) == []
    with page.expect_popup() as popup:
        page.keyboard.press("s")
    picture = popup.value.locator(".speaker-controls-notes img")
    expect(picture).to_have_js_property("naturalWidth", 3000, timeout=30_000)
    for frame in popup.value.main_frame.child_frames:
        frame.wait_for_function("window.Reveal?.isReady()")


def test_a_deck_prints_whole_while_it_is_shown(page, folder):
    show(page, f"{folder}{DECKS[0]}.html#/3")
    pdf = page.pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+) (\d+)\]", pdf)
    assert sizes == [(b"960", b"540")] * page.locator("section").count()  # 1280 x 720, in points
    page.emulate_media(media="print")
    for part in page.locator(".frame, .fragment:has(*)").all():
        expect(part).to_be_visible()


@pytest.mark.parametrize(("form", "pages_each"), [("slides", 1), ("with notes", 2)])
def test_the_index_leads_to_a_deck_that_prints(page, folder, form, pages_each):
    page.goto(f"{folder}index.html")
    links = page.locator("li > a:first-child").all()
    assert sorted(link.get_attribute("href") for link in links) == [f"{x}.html" for x in DECKS]
    page.get_by_role("link", name=form, exact=True).first.click()
    page.locator(".pdf-page").first.wait_for()
    expect(page.locator(".fragment:not(.visible)")).to_have_count(0)
    pdf = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type /Page\b", pdf)) == pages_each * page.locator("section").count()
