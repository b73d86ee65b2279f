"""The launch buttons and the downloads of a tiny book, built as if in a made-up repository."""

import html
import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import nbformat
import pytest
import yaml
from IPython.core.inputtransformer2 import TransformerManager

from tools import launch
from tools.notebooks import ROOT, WHOLE_WINDOW_CHAPTER, read

FIRST = "chapters/00-start-here"
SHA = "0123abc"


def build(folder, server=None):
    """Build two stand-ins for chapters with the book's own settings, and run neither."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    config["execute"] = {"execute_notebooks": "off"}
    config["sphinx"]["local_extensions"] = {"tools.extension": str(ROOT)}
    config["sphinx"]["extra_extensions"].remove("sphinx-mathjax-offline")  # slow to copy
    names = FIRST, f"chapters/{WHOLE_WINDOW_CHAPTER}"
    toc = {"format": "jb-book", "root": names[0], "chapters": [{"file": names[1]}]}
    (folder / "chapters" / "_static").mkdir(parents=True)
    shutil.copy(ROOT / "chapters" / "references.bib", folder / "chapters")
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    (folder / "_toc.yml").write_text(yaml.safe_dump(toc))
    metadata = read(ROOT / f"{FIRST}.ipynb").metadata
    for name in names:
        cell = nbformat.v4.new_markdown_cell("# A title\n\n<!-- launch -->")
        notebook = nbformat.v4.new_notebook(cells=[cell], metadata=metadata)
        nbformat.write(notebook, folder / f"{name}.ipynb")

    env = {key: x for key, x in os.environ.items() if not key.startswith(("GITHUB_", "NIGUTILS_"))}
    env["XDG_CACHE_HOME"] = str(folder / ".cache")  # on Linux, hides any saved prices
    if server:
        env |= {"GITHUB_SERVER_URL": server, "GITHUB_REPOSITORY": "owner/book", "GITHUB_SHA": SHA}
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    subprocess.run([*command, "build", folder, "--warningiserror", "--quiet"], env=env, check=True)
    return folder / "_build" / "html"


def text(site, name=FIRST):
    return html.unescape((site / f"{name}.html").read_text("utf-8"))


def buttons(site):
    return re.findall(r'href="(https://(?:colab|mybinder)[^"]+)"', text(site))


def download(site):
    assert f'_sources/{FIRST}.ipynb"' in text(site)
    notebook = read(site / "_sources" / f"{FIRST}.ipynb")
    nbformat.validate(notebook)
    return notebook.cells[1]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return build(tmp_path_factory.mktemp("published"), "https://github.com")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return build(tmp_path_factory.mktemp("local"))


def test_the_buttons_open_a_notebook_that_the_launch_branch_holds(published, tmp_path):
    binder, colab = buttons(published)
    assert binder == f"https://mybinder.org/v2/gh/owner/book/launch?urlpath=lab/tree/{FIRST}.ipynb"
    assert colab == f"https://colab.research.google.com/github/owner/book/blob/launch/{FIRST}.ipynb"

    launch.write(tmp_path, "https://github.com/owner/book")
    [path] = parse_qs(urlsplit(binder).query)["urlpath"]
    assert (tmp_path / path.removeprefix("lab/tree/")).is_file()
    workflow = (ROOT / ".github" / "workflows" / "book.yml").read_text("utf-8")
    assert f"git push --force origin {launch.BRANCH}\n" in workflow


def test_a_published_book_installs_the_library_from_its_own_commit(published):
    wanted = f'"nigutils[book] @ git+https://github.com/owner/book@{SHA}"'
    cell = download(published)
    assert cell.cell_type == "code" and f"%pip install --quiet {wanted}" in cell.source
    assert "rocket button" in text(published) and wanted in text(published)


@pytest.mark.parametrize("loaded", [None, "5.2.0", importlib.metadata.version("chardet")])
def test_the_install_cell_says_to_restart_if_an_older_chardet_is_loaded(
    loaded, monkeypatch, capsys
):
    monkeypatch.setitem(sys.modules, "chardet", loaded and SimpleNamespace(__version__=loaded))
    cell = launch.standalone(ROOT / f"{FIRST}.ipynb", "https://git.example/owner/book").cells[1]
    exec(TransformerManager().transform_cell(cell.source), {})
    assert ("Restart" in capsys.readouterr().out) == (loaded == "5.2.0")


def test_a_company_server_has_no_buttons_since_they_could_not_open_it(tmp_path):
    site = build(tmp_path, "https://git.example")
    assert buttons(site) == [] and "rocket button" not in text(site)
    assert f"git+https://git.example/owner/book@{SHA}" in download(site).source


def test_a_local_build_has_no_buttons_and_its_downloads_say_how_to_install(local):
    assert buttons(local) == [] and "rocket button" not in text(local)
    cell = download(local)
    assert cell.cell_type == "markdown" and 'pip install ".[book]"' in cell.source


def test_only_the_chapter_without_its_data_says_that_its_outputs_are_stored(local):
    assert "stored outputs" not in text(local)
    if sys.platform == "linux":  # elsewhere the build finds any prices that the user has saved
        assert "stored outputs" in text(local, f"chapters/{WHOLE_WINDOW_CHAPTER}")
