"""The part of the Sphinx extension that gives each web page its scripts, and lists its passages.

Sphinx's search knows which pages hold a word, but not where. So each paragraph, block of code and
row of a table gets an id here, and its text is written to a script that search.js loads. A browser
loads a script from a folder on disk too, where it would refuse to fetch the page itself. For the
same reason, each file behind the download button is also written as a script.
"""

import copy
import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx
from sphinx.util.fileutil import copy_asset_file

_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
_BLOCKS = (*_HEADINGS, "p", "pre", "tr", "dt")
_UNSEARCHED = ".headerlink, div.math"
_INLINE_MATHS = re.compile(r"\\\((.*?)\\\)")


def list_passages(page: BeautifulSoup) -> list[dict[str, Any]]:
    """Give each passage of a page an id, and return them in order.

    A passage's `kind` is "heading", "term" (of the glossary), "entry" or "argument" (of the API
    reference), "prose" or "other", such as code. Its `text` alternates between words and TeX, and
    `bold` lists what it defines.
    """
    passages: list[dict[str, Any]] = []
    for block in page.find_all(_is_passage):
        kind, holder = _classify(block)
        anchor = holder.attrs.setdefault("id", f"passage-{len(passages)}")
        bold = [term.get_text() for term in block.find_all("strong")]
        passages.append({"id": anchor, "kind": kind, "text": _text(block), "bold": bold})
    return passages


def _name_terms_in_links(page: BeautifulSoup) -> None:
    """Add its term to each link of the glossary, so that landing.js can find the definition."""
    for heading in page.find_all(_is_term):
        query = urlencode({"term": " ".join(_text(heading))})
        for link in _classify(heading)[1].select("a.internal"):
            address = urlsplit(str(link["href"]))
            if address.path and address.fragment:
                link["href"] = address._replace(query=query).geturl()


def _is_term(tag: Tag) -> bool:
    return tag.name == "h3" and tag.find_parent("section", id="glossary") is not None


def _is_passage(tag: Tag) -> bool:
    is_block = tag.name in _BLOCKS and tag.find_parent("tr") is None
    return is_block and "admonition-title" not in tag.get_attribute_list("class")


def _classify(block: Tag) -> tuple[str, Tag]:
    """Return a passage's kind, and the element whose id leads to it."""
    if block.name in _HEADINGS:
        return "term" if _is_term(block) else "heading", block.find_parent("section") or block
    if block.name == "dt" and block.has_attr("id"):
        return "entry", block
    if block.name == "p" and block.find_parent("dl", class_="field-list"):
        return "argument", block
    if block.name == "pre":  # the copy button's script overwrites the id of the code itself
        return "other", block.find_parent(class_="highlight") or block
    return "prose" if block.name == "p" else "other", block


def _text(block: Tag) -> list[str]:
    copied = copy.copy(block)
    for part in copied.select(_UNSEARCHED):
        part.decompose()
    for cell in copied.find_all(("td", "th")):
        cell.append(" ")
    text = " ".join(copied.get_text().split())
    return _INLINE_MATHS.split(text) if copied.select_one(".math") else [text]


def _write_passages(
    app: Sphinx, name: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if tree is None:  # a page without a source, such as the search's own
        return
    page = BeautifulSoup(context["body"], "html.parser")
    passages = json.dumps(list_passages(page), separators=(",", ":"))
    _name_terms_in_links(page)
    context["body"] = str(page)
    script = Path(app.outdir, "_static", "passages", f"{name}.js")
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(f"PASSAGES.set({json.dumps(name)}, {passages});\n")


def _choose_scripts(
    app: Sphinx, name: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if 'class="explorer"' in context.get("body", ""):
        app.add_js_file("explorer.js", loading_method="defer")
    if name == "search":
        app.add_js_file(app.config.mathjax_path, loading_method="defer")
        app.add_js_file("search.js", loading_method="defer")
    # Jupyter Book always loads Thebe, which we do not use, and declares its constants twice.
    scripts = context["script_files"]
    scripts[:] = [x for x in scripts if "thebe" not in (x.filename or x.attributes["body"])]


def _write_sources_as_scripts(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        for source in list(Path(app.outdir, "_sources").rglob("*")):
            if source.suffix in app.config.source_suffix:
                name, text = json.dumps(source.name), json.dumps(source.read_text("utf-8"))
                Path(f"{source}.js").write_text(f"saveSource({name}, {text});\n")


def _copy_plotly(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        script = files("plotly") / "package_data" / "plotly.min.js"
        copy_asset_file(str(script), Path(app.outdir, "_static"))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register this part of the extension."""
    app.connect("html-page-context", _write_passages)
    app.connect("html-page-context", _choose_scripts)
    # Late, since the extension first rewrites the notebooks.
    app.connect("build-finished", _write_sources_as_scripts, priority=600)
    app.connect("build-finished", _copy_plotly)
    return {"parallel_read_safe": True}
