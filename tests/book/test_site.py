"""The built pages in Chromium, with every outside request blocked."""

import functools
import http.server
import re
import threading
from urllib.parse import quote, unquote, urlsplit

import matplotlib.pyplot as plt
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import nigutils as nu
from nigutils.doubts import Reason
from tests.book import chromium
from tools.notebooks import CHAPTERS, ROOT, WHOLE_WINDOW_CHAPTER, missing_data, read, tags

pytestmark = [pytest.mark.site, pytest.mark.spread]
browser = chromium.browser
with_the_pages = pytest.mark.xdist_group("pages")

SITE = ROOT / "_build" / "html"
FOLDER = f"{SITE.as_uri()}/"
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text("utf-8"))
EXPLORERS = [c.stem for c in CHAPTERS if any("explorer" in tags(cell) for cell in read(c).cells)]


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def address():
    assert SITE.is_dir(), "Run `make book` first."
    handler = functools.partial(Handler, directory=SITE)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def page(browser, address):
    page, faults = browser.new_page(viewport={"width": 390, "height": 800}), []

    def block(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith((address, FOLDER)), block)
    page.on("response", lambda reply: reply.status < 400 or faults.append(f"missing: {reply.url}"))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("console", lambda line: line.type != "error" or faults.append(line.text))
    yield page
    page.close()
    assert faults == []


@functools.cache
def anchors(file):
    return set(re.findall(r'\bid="([^"]+)"', file.read_text("utf-8")))


def visit(page, url):
    page.goto(url)
    page.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )


# Of each box: is it wider than its room, and do words just above it and a faded edge say so?
MEASURE = """boxes => boxes.map(box => {
    const cue = box.previousElementSibling;
    const words = cue?.offsetHeight > 0 && getComputedStyle(cue, '::after').content;
    const formula = box.matches('.math, mjx-container') && box.querySelector('mjx-math');
    return {
        text: box.textContent.trim().slice(0, 60),
        wide: (formula ? formula.offsetWidth : box.scrollWidth) > box.clientWidth + 2,
        says: /scroll/.test(words),
        fades: getComputedStyle(box).maskImage !== 'none',
    };
})"""
# Formulas that are denied the column's whole width although they need it, or that a number covers.
CROWDED = """all => all.filter(math => {
    const box = math.querySelector('mjx-container');
    const a = box.getBoundingClientRect(), b = math.querySelector('.eqno').getBoundingClientRect();
    const squeezed = box.scrollWidth > box.clientWidth + 2 && a.width < math.clientWidth - 1;
    return squeezed || (b.left < a.right - 1 && b.top < a.bottom - 1 && b.bottom > a.top + 1);
}).map(math => math.id)"""
# Columns of numbers whose cells, with the heading, do not all lean the same way.
RAGGED = r"""tables => tables.flatMap(table => {
    const lean = cell => getComputedStyle(cell).textAlign.replace('start', 'left');
    const heads = [...(table.tHead?.rows[0].cells ?? [])].filter(head => head.colSpan === 1);
    return heads.filter(head => {
        const back = head.parentNode.cells.length - head.cellIndex;
        const cells = [...table.tBodies[0].rows].map(row => row.cells[row.cells.length - back]);
        const number = cell => cell?.tagName === 'TD' && /^[-−]?[\d.,]+%?$/.test(cell.innerText);
        return cells.every(number) && cells.some(cell => lean(cell) !== lean(head));
    }).map(head => head.innerText);
})"""


# Wait for the fonts and the transitions, and then for the frames in which book.js answers them.
SETTLED = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    await window.MathJax?.startup?.promise;
    await frame();
    await document.fonts.ready;
    await Promise.allSettled(document.getAnimations().map(animation => animation.finished));
    for (let count = 0; count < 5; count++) await frame();
}"""


def open_and_measure(page, name):
    """Open all that is hidden, and return the measures of the formulas and of the other boxes."""
    page.eval_on_selector_all("article details", "all => all.forEach(x => x.open = true)")
    page.eval_on_selector_all(".toggle-hidden .toggle-button", "all => all.map(x => x.click())")
    page.evaluate(SETTLED)
    assert page.eval_on_selector_all("div.math:has(.eqno)", CROWDED) == [], name
    assert page.eval_on_selector_all("article table", RAGGED) == [], name
    cued = page.locator(".scroll-cue + span.math")
    inline = cued.evaluate_all("all => all.map(math => math.offsetWidth)")
    assert all(width > 150 for width in inline), f"{name} has a cue on a short formula"
    others = ".pst-scrollable-table-container, .cell_output .text_html, span.math"
    return [page.eval_on_selector_all(x, MEASURE) for x in ("div.math mjx-container", others)]


@pytest.fixture(scope="module")
def measured():
    """The measures of each page, so that one visit serves two tests."""
    return {}


@with_the_pages
@pytest.mark.parametrize("name", PAGES)
def test_page(page, address, name, measured):
    visit(page, f"{address}{name}.html")
    assert page.locator("mjx-merror, mjx-mtext[style*=red]").count() == 0
    text = page.evaluate(
        """() => { const copy = document.querySelector('article').cloneNode(true);
        copy.querySelectorAll('pre, code, script, .math').forEach(x => x.remove());
        return copy.textContent; }"""
    )
    assert not re.findall(r"\$|\\[a-z]{3}|\{(?:eq|cite|numref)|@@", text)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    pictures = page.eval_on_selector_all(
        "article img", "all => all.map(i => [i.naturalWidth, i.alt])"
    )
    assert all(width > 0 and " " in alt for width, alt in pictures)
    for link in set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
        if link.startswith(address):
            parts = urlsplit(link)
            file = SITE / unquote(parts.path[1:])
            assert file.is_file(), link
            assert not parts.fragment or unquote(parts.fragment) in anchors(file), link
    measured[name] = open_and_measure(page, name)


@with_the_pages
def test_formulas_fit_a_phone_and_what_does_not_says_that_it_scrolls(page, address, measured):
    formulas, others = [], []
    for name in PAGES:
        if name not in measured:  # test_page has not been there
            visit(page, f"{address}{name}.html")
            measured[name] = open_and_measure(page, name)
        formulas += measured[name][0]
        others += measured[name][1]

    wide = [formula["text"] for formula in formulas if formula["wide"]]
    assert len(formulas) > 50 and any(box["wide"] for box in others)
    assert [x for x in formulas + others if not x["wide"] == x["says"] == x["fades"]] == []
    assert len(wide) <= len(formulas) / 10, wide


def test_a_formula_that_is_too_wide_has_a_cue_and_the_whole_column(page, address):
    page.set_viewport_size({"width": 240, "height": 800})  # at 390 there may be none to try
    visit(page, f"{address}chapters/03-em-algorithm.html")
    expect(page.locator("div.math:has(.eqno) .scroll-cue").first).to_be_visible()
    page.evaluate(SETTLED)
    formulas = page.eval_on_selector_all("div.math mjx-container:visible", MEASURE)
    assert [x for x in formulas if x["wide"] and not (x["says"] and x["fades"])] == []
    assert page.eval_on_selector_all("div.math:has(.eqno)", CROWDED) == []


def test_the_cue_follows_the_scrolling_and_the_width(page, address):
    visit(page, f"{address}chapters/speed.html")
    table = page.locator(".pst-scrollable-table-container").first
    expect(table).to_have_class(re.compile("more-right"))
    table.evaluate("box => box.scrollLeft = box.scrollWidth")
    expect(table).to_have_class(re.compile("more-left"))
    expect(table).not_to_have_class(re.compile("more-right"))
    page.set_viewport_size({"width": 1400, "height": 800})
    expect(page.locator(".scroll-cue + .pst-scrollable-table-container")).to_have_count(0)


@pytest.mark.parametrize("by", ["touch", "keyboard"])
def test_the_menu_closes_after_a_choice(page, address, by):
    visit(page, f"{address}chapters/02-ar-process.html")
    page.locator(".secondary-toggle:visible").click()
    link = page.locator("dialog[open] a[href='#exercises']")
    link.click() if by == "touch" else link.press("Enter")
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#exercises > h2")).to_be_in_viewport()
    expect(page.locator("#exercises")).to_be_focused()


def test_the_menu_of_chapters_closes_on_the_chapter_that_is_open(page, address):
    visit(page, f"{address}chapters/02-ar-process.html")
    page.locator(".primary-toggle:visible").click()
    page.locator("dialog[open] a.current").click()
    expect(page.locator("dialog[open]")).to_have_count(0)


@pytest.mark.parametrize(
    ("words", "wanted"),
    [
        ("Yule", "glossary|02-ar-process"),
        ("VaR", "#value-at-risk"),
        ("CVaR", "#.*expected-shortfall"),
        ("unit root", "#.*unit-root"),
        ("nu.backtest", r"#nigutils\.backtest$"),
        ("nu.AR", r"#nigutils\.AR$"),
        ("fit.forecast()", r"#nigutils\.results\.Fit\.forecast$"),
        ("read_series", r"#nigutils\.read_series$"),
        ("install", "api.*#installing"),
    ],
)
def test_search(page, address, words, wanted):
    first = search(page, address, words).first.locator("a")
    expect(first).to_have_attribute("href", re.compile(wanted))


def test_an_argument_is_found_first_where_it_is_described(page, address):
    passage = follow(page, search(page, address, "refit_every").first.locator("a"))
    expect(passage).to_have_text(re.compile(r"^refit_every \(int"))


def test_capitals_tell_an_abbreviation_from_a_method(page, address):
    methods = page.locator("#search-results a[href$='.var']")
    expect(search(page, address, "VaR").nth(1)).to_contain_text("VaR")
    expect(methods).to_have_count(0)
    search(page, address, "var")
    expect(methods.first).to_be_visible()


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        ("S&P 500", "S&P 500"),
        ("2008", "2008"),
        ("Wylomanska", "Wyłomańska"),
        ("Wyłomańska", "Wyłomańska"),
    ],
)
def test_search_finds_every_page_with_a_number_or_an_accent(page, address, typed, printed):
    pattern = re.compile(rf"\b{printed}\b")
    wanted = {
        name
        for name in PAGES
        if any(pattern.search(p.text) for p in parse(name.split("/")[1]).select("article p"))
    }
    results = search(page, address, typed)
    links = results.locator("> a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    assert wanted and wanted <= {link.partition(".html")[0] for link in links}
    expect(results.first).to_contain_text(printed)


@pytest.mark.parametrize("words", ["?", "zzzyx", "kurtosis zzzyx"])
def test_a_search_that_finds_nothing_says_so(page, address, words):
    page.goto(f"{address}search.html?q={quote(words)}")
    expect(page.locator(".search-summary")).to_contain_text("did not match")


def test_a_word_that_javascript_objects_inherit_is_searched_like_any_other(page, address):
    page.goto(f"{address}search.html?q=constructor")
    expect(page.locator(".search-summary")).to_contain_text(re.compile("finished|did not match"))


def search(page, root, words):
    page.goto(f"{root}search.html?q={quote(words)}")
    expect(page.locator(".search-summary")).to_contain_text("finished", timeout=30_000)
    return page.locator("#search-results li")


def follow(page, link):
    """Click a link to another page, and return what it names once that page has come to rest."""
    with page.expect_navigation():
        link.click()
    page.evaluate(SETTLED)
    assert urlsplit(page.url).fragment, "The link names no passage."
    return page.locator(":target")


# Is an element what the reader sees at its place, and not off the screen, folded or covered?
SEEN = """element => {
    const { left, top, height } = element.getClientRects()[0];
    const stack = document.elementsFromPoint(left + 3, top + height / 2);
    return element.contains(stack.find(x => !x.closest('.copybtn')));  // which is transparent
}"""


def expect_seen(page, element):
    page.wait_for_function(SEEN, arg=element.element_handle(timeout=5000), timeout=5000)


@pytest.mark.parametrize(
    ("words", "chapter", "on_disk"),
    [
        ("value at risk", "09-", False),
        ("Hill estimator", "14-", False),
        ("Kupiec", "10-", False),
        ("Kupiec", "16-", True),
    ],
)
def test_a_search_result_lands_on_its_passage(page, address, words, chapter, on_disk):
    results = search(page, FOLDER if on_disk else address, words)
    expect(
        results.filter(has_not=page.locator(".context .highlighted, a[href*=mark]"))
    ).to_have_count(0)
    expect(results.filter(has_text=re.compile(r"\\[(\[]"))).to_have_count(0)  # raw TeX

    passage = follow(page, results.locator(f"a[href*='/{chapter}']").first)
    expect(passage).to_contain_text(words, ignore_case=True)
    expect_seen(page, passage.locator(".highlighted", has_text=words.split()[0]).first)


def test_an_excerpt_typesets_its_formulas(page, address):
    result = search(page, address, "value at risk").filter(has=page.locator("a[href*='/09-']"))
    expect(result.locator(".context mjx-container").first).to_be_visible()


def test_the_excerpt_of_a_glossary_entry_begins_with_its_definition(page, address):
    result = search(page, address, "value at risk").filter(has_text="Glossary")
    expect(result.locator(".context")).to_have_text(re.compile(r"^\w"))


@pytest.mark.parametrize(
    "fold", ["details.hide .highlight", ".dropdown > p:not(.admonition-title)"]
)
def test_a_search_result_opens_the_fold_that_hides_it(page, address, fold):
    """Search for some words that the chapter has in a fold, and nowhere else."""
    name = "02-ar-process"
    article = parse(name).article
    runs = (re.findall(r"(?:\b[a-z]{3,} ){3}", part.get_text()) for part in article.select(fold))
    words = next(run for found in runs for run in found if article.get_text().count(run) == 1)

    passage = follow(page, search(page, address, words).locator(f"a[href*='{name}']").first)
    assert passage.evaluate("(passage, fold) => passage.matches(fold)", fold)
    expect_seen(page, passage.locator(".highlighted").first)


@functools.cache
def parse(name):
    return BeautifulSoup((SITE / "chapters" / f"{name}.html").read_text("utf-8"), "html.parser")


@pytest.mark.parametrize(
    ("entry", "bold", "on_disk"),
    [("unit-root", "unit root", False), ("boundary", "boundaries", True)],
)
def test_a_glossary_link_lands_on_the_defining_sentence(page, address, entry, bold, on_disk):
    visit(page, f"{FOLDER if on_disk else address}chapters/glossary.html")
    follow(page, page.locator(f"#{entry} a[href*='term=']").first)
    sentence = page.locator("article .highlighted")
    expect_seen(page, sentence.locator("strong", has_text=bold))
    expect(sentence).to_have_text(re.compile(r"^[A-Z](?!.*\. [A-Z]).*\.$", re.DOTALL))


def test_every_glossary_link_has_a_sentence_to_mark(page, address):
    links = [urlsplit(link["href"]) for link in parse("glossary").select("article a[href]")]
    # Each link is tried on a fresh copy of its section, which spares hundreds of visits.
    unmarked = """([html, links]) => {
        const chapter = new DOMParser().parseFromString(html, 'text/html');
        const term = query => new URLSearchParams(query).get('term');
        const section = id => chapter.getElementById(id).cloneNode(true);
        return links.filter(([query, id]) => !markDefinition(section(id), term(query)));
    }"""
    page.goto(f"{address}chapters/bibliography.html")
    lost = []
    for file in (f"{chapter.stem}.html" for chapter in CHAPTERS):
        own = [[link.query, unquote(link.fragment)] for link in links if link.path == file]
        lost += page.evaluate(unmarked, [(SITE / "chapters" / file).read_text("utf-8"), own])
    assert lost == []


def test_each_link_from_the_glossary_to_a_chapter_names_a_section():
    links = [urlsplit(link["href"]) for link in parse("glossary").select("article a[href]")]
    links = [link for link in links if link.path in {f"{c.stem}.html" for c in CHAPTERS}]
    lost = [x for x in links if unquote(x.fragment) not in anchors(SITE / "chapters" / x.path)]
    assert len(links) > 30 and [link.geturl() for link in lost] == []


def test_a_figure_enlarges_and_closes(page, address):
    visit(page, f"{address}chapters/02-ar-process.html")
    picture, view = page.locator("article figure img").first, page.locator("dialog[open]")
    picture.click()
    expect(view.locator("img")).to_have_attribute("src", picture.get_attribute("src"))
    assert view.locator("img").bounding_box()["width"] > 2 * picture.bounding_box()["width"]
    view.evaluate("view => view.scrollLeft = view.scrollWidth")
    expect(view.get_by_role("button", name="Close")).to_be_in_viewport()
    view.get_by_role("button", name="Close").click()
    expect(view).to_have_count(0)
    page.keyboard.press("Enter")  # the focus is back on the figure
    expect(view).to_have_count(1)


def test_printed_sentences_wrap_and_columns_do_not(page, address):
    visit(page, f"{address}chapters/08-convergence-uncertainty.html")
    warning = page.locator(".cell_output pre:visible", has_text="Warning:").first
    assert warning.evaluate("box => box.scrollWidth <= box.clientWidth")
    visit(page, f"{address}chapters/01-nig-distribution.html")
    columns = page.locator(".cell_output pre", has_text=re.compile(r"\S {3,}\S")).first
    expect(columns).to_have_css("white-space", "pre")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("your-own-series", "Breaches:"),
        ("your-own-portfolio", "Breaches:"),
        ("12-gaps-and-wrong-values", "Do this"),
    ],
)
def test_a_table_of_sentences_is_whole_on_a_phone(page, address, name, words):
    visit(page, f"{address}chapters/{name}.html")
    page.evaluate(SETTLED)
    table = page.locator("article table:visible", has_text=words).last
    box = table.bounding_box()
    assert box["x"] + box["width"] <= 390
    assert table.evaluate("table => table.scrollWidth <= table.parentNode.clientWidth + 2")


DRAWN = "[...document.querySelectorAll('.explorer .scatterlayer')].map(x => x.innerHTML).join()"


def reach_explorer(page):
    page.locator(".explorer").scroll_into_view_if_needed()
    page.locator(".explorer .scatterlayer .trace").first.wait_for(state="attached")


@pytest.mark.parametrize("name", EXPLORERS)
def test_each_slider_changes_its_explorer_by_keyboard_and_by_touch(page, address, name):
    visit(page, f"{address}chapters/{name}.html")
    reach_explorer(page)
    page.set_viewport_size({"width": 700, "height": 800})  # as when a phone is turned
    page.wait_for_timeout(500)
    sliders = page.get_by_role("slider", name=re.compile(r"\S")).all()
    assert len(sliders) in (1, 2)
    sliders[0].focus()
    for slider in sliders:
        expect(slider).to_be_focused()
        before, value = page.evaluate(DRAWN), slider.get_attribute("aria-valuetext")
        arrow, far = ("ArrowRight", "End") if slider.input_value() == "0" else ("ArrowLeft", "Home")
        page.keyboard.press(arrow)
        expect(slider).not_to_have_attribute("aria-valuetext", value)
        page.keyboard.press(far)  # one step may be too small to see
        page.wait_for_function(f"before => {DRAWN} !== before", arg=before)
        page.keyboard.press("Tab")
    for slider in sliders:
        before, width = page.evaluate(DRAWN), slider.bounding_box()["width"]
        slider.click(position={"x": width - 3 if slider.input_value() == "0" else 3, "y": 15})
        page.wait_for_function(f"before => {DRAWN} !== before", arg=before)


# For each slider, its handle's place and its label; and the heights of the curves that are drawn.
STATE = """() => [
    [...document.querySelectorAll('.explorer label')].map(x => [x.control.value, x.innerText]),
    document.querySelector('.explorer-plot').data.filter(x => x.visible).map(x => x.y),
]"""


def test_after_back_a_slider_agrees_with_its_label_and_picture(page, address):
    visit(page, f"{address}chapters/{EXPLORERS[0]}.html")
    reach_explorer(page)
    at_first = page.evaluate(STATE)
    page.get_by_role("slider").first.press("End")
    page.wait_for_function(f"before => `${{({STATE})()[1]}}` !== `${{before}}`", arg=at_first[1])
    moved = page.evaluate(STATE)
    page.goto(f"{address}chapters/speed.html")
    page.go_back()
    reach_explorer(page)
    assert page.evaluate(STATE) in (at_first, moved)


def test_a_slider_moves_a_point_sideways(page, address):
    visit(page, f"{address}chapters/12-gaps-and-wrong-values.html")
    reach_explorer(page)
    slider = page.get_by_role("slider", name="jump")
    slider.press("End")
    page.wait_for_function(
        """jump => document.querySelector('.explorer-plot').data
            .some(x => x.visible && x.mode === 'markers' && x.x[1] === jump)""",
        arg=float(slider.get_attribute("aria-valuetext")),
        timeout=5000,
    )


FITTED = """() => {
    const plot = document.querySelector('.explorer-plot'), drawing = plot.querySelector('svg');
    return drawing.clientWidth === plot.clientWidth && drawing.clientHeight === plot.clientHeight;
}"""


def test_an_explorer_fits_a_small_screen_with_no_cue_and_nothing_over_it(page, address):
    visit(page, f"{address}chapters/{EXPLORERS[0]}.html")  # it has two panels and two sliders
    reach_explorer(page)
    explorer = page.locator(".explorer")
    for width, height in ((1366, 650), (844, 390), (390, 664)):  # a laptop; a phone, turned
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(FITTED)
        page.evaluate(SETTLED)
        header = page.locator(".bd-header-article").bounding_box()["height"]
        assert explorer.bounding_box()["height"] <= height - header
        expect(page.locator("figure:has(.explorer) .scroll-cue")).to_have_count(0)

    # The theme's "Back to top" would float near the foot of the screen, on scrolling up.
    explorer.evaluate("box => box.scrollIntoView({block: 'start', behavior: 'instant'})")
    page.evaluate(SETTLED)
    page.evaluate("scrollBy({top: -5, behavior: 'instant'})")
    page.evaluate(SETTLED)
    expect(page.get_by_role("button", name="Back to top")).to_be_hidden()


@pytest.mark.parametrize(
    ("limits", "labels"),
    [
        ((15, 600), ["20", "50", "100", "200", "500"]),
        ((0.04, 3), ["0.05", "0.1", "0.2", "0.5", "1", "2"]),
        ((150, 650), [str(value) for value in range(150, 651, 50)]),
        ((0.7, 3000), ["1", "10", "102", "103"]),  # the last two are powers
    ],
)
def test_a_log_axis_is_labelled_with_whole_values(page, address, monkeypatch, limits, labels):
    def draw(height):
        figure, ax = plt.subplots()
        ax.semilogx(limits, [0, height])
        ax.set_xlim(limits)
        return figure

    shown = {}
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: shown.update(bundle))
    nu.plots.explorer(draw, {"height": [1, 2]}, start=[1], alt="A line")
    page.set_viewport_size({"width": 700, "height": 800})
    page.goto(f"{address}chapters/speed.html")
    page.locator("article").evaluate("(box, html) => box.innerHTML = html", shown["text/html"])
    page.add_script_tag(url=f"{address}_static/explorer.js")
    expect(page.locator(".explorer .xtick text")).to_have_text(labels)


def test_the_text_does_not_wait_for_plotly(page, address):
    held = []
    page.route("**/plotly.min.js", lambda route: held.append(route))
    visit(page, f"{address}chapters/{EXPLORERS[-1]}.html")
    assert held == []

    with page.expect_request("**/plotly.min.js"):
        page.locator(".explorer").scroll_into_view_if_needed()
    expect(page.locator(".explorer img")).to_be_visible()
    height = page.locator(".explorer").bounding_box()["height"]
    held[0].continue_()
    page.locator(".explorer .scatterlayer .trace").first.wait_for(state="attached")
    assert page.locator(".explorer").bounding_box()["height"] == height


def test_the_reference_lists_every_warning_and_links_its_names(page, address):
    visit(page, f"{address}chapters/api.html")
    assert page.locator("#when-a-result-warns li:has-text('Remedy:')").count() == len(Reason)
    assert page.locator("dl.property dt:text-matches('^Type')").count() == 0  # half of a sentence
    assert page.locator("dd p a[href='#nigutils.AR']").count() > 0
    assert page.locator("dd p a[href='#nigutils.results.Fit.to_dict']").count() > 0


def test_fit_warning_and_each_warns_line_lead_to_the_list(page, address):
    visit(page, f"{address}chapters/api.html")
    places = page.locator("dt:text-matches('^Warns') + dd, [id='nigutils.FitWarning'] + dd").all()
    assert len(places) > 5
    for place in places:
        expect(place.locator("a[href='#warning-list']")).to_have_count(1)
    places[0].locator("a[href='#warning-list']").click()
    expect(page.locator("#when-a-result-warns > h2")).to_be_in_viewport()


def test_a_copied_example_runs(page, address):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit(page, f"{address}chapters/api.html")
    page.locator("[id='nigutils.backtest'] + dd .copybtn").click()
    code, names = page.evaluate("navigator.clipboard.readText()"), {}
    exec(code, names)
    assert names["test"].summary()["nobs"] == 100
    assert "[100.0, 5.0]" not in code  # the output, which would run too

    page.locator("[id='nigutils.download'] + dd .copybtn").click()  # its output is a traceback
    code = page.evaluate("navigator.clipboard.readText()")
    assert "nu.download(" in code and "Traceback" not in code and "ValueError" not in code


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("file", ["02-ar-process.ipynb", "glossary.md"])
def test_the_download_button_saves_the_source(page, address, file, on_disk):
    visit(page, f"{FOLDER if on_disk else address}chapters/{file.partition('.')[0]}.html")
    page.get_by_role("button", name="Download this page").click()
    with page.expect_download(timeout=5000) as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == file
    source = SITE / "_sources" / "chapters" / file
    assert download.value.path().read_text("utf-8") == source.read_text("utf-8")


def test_the_whole_window_says_if_its_outputs_are_stored_ones():
    text = (SITE / "chapters" / f"{WHOLE_WINDOW_CHAPTER}.html").read_text("utf-8")
    assert ("This page shows stored outputs" in text) == bool(missing_data())


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_a_downloaded_notebook_says_how_to_install(chapter):
    cells = read(SITE / "_sources" / "chapters" / chapter.name).cells
    cites = "references.bib#" in chapter.read_text("utf-8")
    assert "pip install" in cells[1].source and (cells[-1].id == "references") == cites
    assert len(cells) == len(read(chapter).cells) + (2 if cites else 1)


def test_the_explorers_share_one_copy_of_their_script():
    assert len(EXPLORERS) == 7
    assert [file.name for file in SITE.rglob("*") if file.stat().st_size > 3e6] == ["plotly.min.js"]
