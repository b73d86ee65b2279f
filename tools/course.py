"""Generate the student edition: the chapters without solutions, in a zip that stands alone."""

import base64
import sys
import zipfile
import zlib
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from tools.notebooks import CHAPTERS, ROOT, library_files, read, tags
from tools.references import detach, without_dead_links

_PAGES = ("files.md", "glossary.md", "notation.md", "paper.md")  # that read well unbuilt
_README = """# Heavy-Tailed Autoregression: student notebooks

You need Python 3.11 to 3.14. In this folder, run:

    python3 -m venv .venv
    .venv/bin/python -m pip install -r requirements.txt
    .venv/bin/python -m jupyter lab chapters

On Windows, write `py` for `python3` and `.venv\\Scripts\\python` for `.venv/bin/python`.

Run a chapter from the top. In a coding exercise, replace each `...` with your
answer and run the collapsed check below it. Chapter 7 downloads its prices once.
"""


def student_notebook(chapter: Path) -> NotebookNode:
    """Return a chapter with no outputs, and a space to answer in for each solution."""
    notebook, cells = read(chapter), []
    answers: list[str] = []
    for cell in notebook.cells:
        if "solution" in tags(cell):
            if answers := cell.metadata.get("answers", []):
                starter = ["# Your code here.", *(f"{name} = ..." for name in answers)]
                cells.append(nbformat.v4.new_code_cell("\n".join(starter), id=cell.id))
            elif "### Exercise" in cells[-1].source:
                cells.append(nbformat.v4.new_markdown_cell("*Your answer here.*", id=cell.id))
            continue
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
            if "check" in tags(cell):
                cell.source = packed_check(cell.source, answers)
                cell.metadata = {"tags": ["check"], "jupyter": {"source_hidden": True}}
        cells.append(cell)
    notebook.cells = cells
    detach(notebook, _PAGES)
    return notebook


def packed_check(source: str, answers: list[str]) -> str:
    """Return a cell that runs a check. It is packed, since its text would give the answer away."""
    runner = (ROOT / "tools" / "checking.py").read_text("utf-8")
    script = f"{runner}\ncheck({source!r}, {answers!r}, namespace)"
    packed = base64.b64encode(zlib.compress(script.encode())).decode()
    return (
        "# Run this cell to check your answer. The check is packed so as not to spoil it.\n"
        "import base64, zlib\n\n"
        f'exec(zlib.decompress(base64.b64decode("{packed}")), {{"namespace": globals()}})'
    )


def write(target: Path) -> None:
    """Write the zip: notebooks, some reference pages, the library, and how to install them."""
    target.parent.mkdir(parents=True, exist_ok=True)
    library = library_files()
    copied = [*library, ROOT / "pyproject.toml", ROOT / "LICENSE"]
    # The book's own version bounds, less the tools that only build and test it.
    needed = (ROOT / "requirements.txt").read_text().partition("# Running and building")[0]
    needed = needed[needed.index("# nigutils") :]
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("course/README.md", _README)
        archive.writestr(
            "course/requirements.txt", f"{needed}ipython>=9.1\njupyterlab>=4.4,<5\n.\n"
        )
        for path in copied:
            archive.write(path, f"course/{path.relative_to(ROOT).as_posix()}")
        for page in _PAGES:
            text = (ROOT / "chapters" / page).read_text("utf-8")
            archive.writestr(f"course/chapters/{page}", without_dead_links(text, _PAGES))
        for chapter in CHAPTERS:
            text = nbformat.writes(student_notebook(chapter))
            archive.writestr(f"course/chapters/{chapter.name}", text)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
    print(f"Wrote {sys.argv[1]}")
