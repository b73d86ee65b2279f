r"""The book's Sphinx extension.

Chapters are written in plain Markdown, so that they read well in JupyterLab and
Colab. As Sphinx reads one, this turns

- ``\tag{3.1}`` at the end of displayed maths into a numbered equation,
- ``(3.1)`` in prose into a link to it,
- ``[text](references.bib#key)`` into a citation, and
- a Markdown cell tagged ``solution`` into a box that opens on a click.

Before that it runs, side by side, the chapters that have no current run in `tools.runs`. The
pages show the outputs of those runs, and not the stored ones.

It also writes the API reference's list of warnings, from `nigutils.doubts`, links
the names in docstrings, gives their examples the imports, and adds to each
notebook that is offered for download how to install the library. The web pages'
scripts are left to `tools.pages`.
"""

import re
from pathlib import Path
from typing import Any

import matplotlib.font_manager  # noqa: F401 (a notebook must not report building the font cache)
import nbformat
from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

from tools import launch, runs, warning_list
from tools.notebooks import WHOLE_WINDOW_CHAPTER, missing_data, tags
from tools.references import CITATION

_TAG = re.compile(r"\s*\\tag\{(\d+)\.(\d+)\}\s*\$\$")
_MATHS_OR_CODE = re.compile(r"(\$\$.*?\$\$|\$[^$]*\$|```.*?```|`[^`]*`)", re.DOTALL)
_REFERENCE = re.compile(r"(?<![\w\]])\((\d\d?)\.(\d\d?)\)")
_IMPORTS = {"np.": "import numpy as np", "nu.": "import nigutils as nu"}  # as doctests are given
_STORED = """

```{note}
This page shows stored outputs. The prices were not at hand when this copy of the book was built,
so the chapter was not run again, as the others were. Run its notebook to download them.
```"""


def to_myst(text: str) -> str:
    """Return a chapter's Markdown with numbered equations, links to them and citations."""
    parts = _MATHS_OR_CODE.split(text)
    parts[::2] = [_REFERENCE.sub(r"{eq}`eq-\1-\2`", prose) for prose in parts[::2]]
    return CITATION.sub(r"{cite:t}`\2`", _TAG.sub(r"\n$$ (eq-\1-\2)", "".join(parts)))


def _run_chapters(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    if app.config.nb_execution_mode == "off":
        return
    paths = [Path(env.doc2path(name)) for name in docnames]
    chapters = runs.stale(path for path in paths if path.suffix == ".ipynb")
    chapters = [c for c in chapters if c.stem != WHOLE_WINDOW_CHAPTER or not missing_data()]
    names = ", ".join(chapter.stem for chapter in chapters) or "none"
    logging.getLogger(__name__).info(f"Chapters to run: {names}")
    runs.run_all(chapters)


def _read_chapter(app: Sphinx, docname: str, source: list[str]) -> None:
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        source[0] = source[0].replace("<!-- doubts -->", warning_list.markdown())
        source[0] = source[0].replace("<!-- counts -->", warning_list.counts())
        return
    notebook = nbformat.reads(source[0], as_version=4)
    notebook.cells = [cell for cell in notebook.cells if "caption" not in tags(cell)]
    if app.builder.format == "latex" and docname == app.config.root_doc:
        title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")  # LaTeX drops the root's
        heading = f"\n\n```{{raw}} latex\n\\chapter*{{{title}}}\\markboth{{}}{{}}\n```\n\n"
        notebook.cells[0].source = notebook.cells[0].source.replace("\n\n", heading, 1)
    for cell in notebook.cells:
        if app.builder.format == "latex" and "solution" in tags(cell):
            cell.metadata["tags"] = ["solution"]  # print has no click to open a hidden cell
        if cell.cell_type == "markdown":
            cell.source = to_myst(cell.source)
            if "solution" in tags(cell):
                body = cell.source.removeprefix("**Solution.**").lstrip()
                cell.source = f"````{{admonition}} Solution\n:class: dropdown\n\n{body}\n````"
            if address := launch.repository():
                line = f'\n\n```\npip install "{launch.requirement(address)}"\n```'
                offer = "To install the library without a copy:"
                if launch.can_launch(address):
                    offer = "The rocket button opens a chapter in Colab or Binder. Elsewhere:"
                cell.source = cell.source.replace("<!-- launch -->", offer + line)
    if Path(docname).name == WHOLE_WINDOW_CHAPTER and (reason := missing_data()):
        logging.getLogger(__name__).info(f"Showing the stored outputs of {docname}. {reason}")
        notebook.cells[0].source += _STORED
    elif app.config.nb_execution_mode != "off":
        runs.fill(notebook, Path(docname).name)
    notebook.metadata["mystnb"] = {"execution_mode": "off"}  # or MyST-NB would run it again
    source[0] = nbformat.writes(notebook)


def _add_launch_buttons(app: Sphinx, config: Config) -> None:
    if (address := launch.repository()) and launch.can_launch(address):
        config.html_theme_options |= {
            "repository_url": address,
            "repository_branch": launch.BRANCH,
            "launch_buttons": {
                "colab_url": "https://colab.research.google.com",
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }


def _write_downloads(app: Sphinx, error: Exception | None) -> None:
    """Replace the notebooks behind the download button with ones that stand alone."""
    if error is None and app.builder.format == "html":
        for download in Path(app.outdir, "_sources").rglob("*.ipynb"):
            chapter = app.srcdir / download.relative_to(app.outdir / "_sources")
            if chapter.is_file():
                nbformat.write(launch.standalone(chapter, launch.repository()), download)


def _keep_colons(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """Stop Napoleon from taking all before a colon, in a property's first line, for its type."""
    if what in ("property", "attribute", "data") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def _link_warnings(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """Link the FitWarning under "Warns", which Napoleon sets in bold, to the list of warnings."""
    lines[:] = [x.replace("**FitWarning**", ":ref:`FitWarning <warning-list>`") for x in lines]


def _import_in_examples(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """Begin a docstring's example with its imports, so that a copy of it runs."""
    code = [line for line in lines if line.startswith((">>> ", "... "))]
    if code:
        start = lines.index(code[0])
        needed = [line for prefix, line in _IMPORTS.items() if prefix in "".join(code)]
        lines[start:start] = [f">>> {line}" for line in needed]


def _link_short_name(
    app: Sphinx, env: BuildEnvironment, node: pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """Link a name such as `Fit.apply` or `backtest` from another module's docstring."""
    name = node["reftarget"]
    if node["refdomain"] != "py" or node["reftype"] != "obj":
        return None
    for full, entry in env.domaindata["py"]["objects"].items():
        # A bare name of a method is more likely to be an argument's, such as `mean`.
        whole = "." in name or entry.objtype in ("class", "exception", "function", "data")
        if whole and full.endswith(f".{name}"):
            return make_refnode(
                app.builder, node["refdoc"], entry.docname, entry.node_id, text, full
            )
    return None


def _stand_in_for_bbm(app: Sphinx, error: Exception | None) -> None:
    """Spare users a gigabyte of TeX fonts: the document class loads bbm, which we never use."""
    if error is None and app.builder.format == "latex":
        Path(app.outdir, "bbm.sty").write_text("\\ProvidesPackage{bbm}\n")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.setup_extension("tools.pages")
    app.connect("config-inited", _add_launch_buttons)
    app.connect("env-before-read-docs", _run_chapters)
    app.connect("source-read", _read_chapter)
    app.connect("autodoc-process-docstring", _keep_colons, priority=400)  # before Napoleon
    app.connect("autodoc-process-docstring", _link_warnings, priority=600)  # after it
    app.connect("autodoc-process-docstring", _import_in_examples)
    app.connect("missing-reference", _link_short_name)
    app.connect("build-finished", _write_downloads)
    app.connect("build-finished", _stand_in_for_bbm)
    return {"parallel_read_safe": True}
