"""Write a course folder for nbgrader from the Markdown in assignments/.

assignments/README.md describes the format.
"""

import re
import shutil
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

SOURCES = Path(__file__).resolve().parents[1] / "assignments"
WEEKS = sorted(SOURCES.glob("week*.md"))

_BLOCK = re.compile(r"^```(\w+ [^\n]+)\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
_LABEL = re.compile(
    r"python (?:recipe|given \w+|answer \w+|test \w+ \d+)"
    r"|markdown (?:answer \w+ \d+|derivation \w+)",
    re.ASCII,
)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_ROSTER = "id,last_name,first_name,email\n"


def write(course: Path) -> None:
    """Write the sources and the settings. The class, its data and its marks are left alone."""
    for path in WEEKS:
        notebook, recipe = parse(path)
        folder = course / "source" / path.stem
        folder.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, folder / f"{path.stem}.ipynb")
        (course / "recipes").mkdir(exist_ok=True)
        (course / "recipes" / f"{path.stem}.py").write_text(f"{recipe}\n", "utf-8")
    shutil.copyfile(SOURCES / "nbgrader_config.py", course / "nbgrader_config.py")
    shutil.copytree(
        SOURCES / "course_plugins",
        course / "course_plugins",
        ignore=shutil.ignore_patterns("__pycache__"),
        dirs_exist_ok=True,
    )
    if not (course / "students.csv").exists():
        (course / "students.csv").write_text(_ROSTER, "utf-8")


def parse(path: Path) -> tuple[NotebookNode, str]:
    """Return an assignment's notebook, with its solutions, and the recipe for its data."""
    title, _, body = path.read_text("utf-8").partition("\n")
    rules = (SOURCES / "rules.md").read_text("utf-8")
    # Splitting gives prose, then a block's label and its source, then prose again, and so on.
    first, *rest = _BLOCK.split(body)
    cells = [new_markdown_cell(f"{title}\n\n{rules}\n{first.strip()}", id="rules")]
    recipes, names = [], set()
    for label, source, prose in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        if not _LABEL.fullmatch(label):
            raise ValueError(f"{path.name}: unknown block {label!r}; see assignments/README.md")
        if label == "python recipe":
            recipes.append(source)
        else:
            cell = _cell(label, source)
            if cell.id in names:
                raise ValueError(f"{path.name}: two blocks are called {cell.id!r}")
            if label.split()[1] in ("answer", "derivation") and "### BEGIN SOLUTION" not in source:
                raise ValueError(f"{path.name}: {label!r} has no ### BEGIN SOLUTION")
            names.add(cell.id)
            cells.append(cell)
        if "### BEGIN" in prose:
            raise ValueError(f"{path.name}: a block after {label!r} has no label, and would leak")
        if prose.strip():
            cells.append(new_markdown_cell(prose.strip(), id=f"text-{len(cells)}"))
    if len(recipes) != 1:
        raise ValueError(f"{path.name} needs one 'python recipe' block, and has {len(recipes)}")
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL}), recipes[0]


def _cell(label: str, source: str) -> NotebookNode:
    language, role, name, *marks = label.split()
    name = f"{role}-{name}"
    if role == "derivation":
        # nbgrader does not know of it, so a week that is under way can gain or lose one.
        return new_markdown_cell(f"**Your derivation**\n\n{source}", id=name)
    settings = {
        "schema_version": 3,
        "grade_id": name,
        "grade": bool(marks),
        "solution": role == "answer",
        "locked": role != "answer",
        "task": False,
    }
    if marks:
        settings["points"] = int(marks[0])
    new_cell = new_code_cell if language == "python" else new_markdown_cell
    return new_cell(source, id=name, metadata={"nbgrader": settings})


if __name__ == "__main__":
    folder = Path(sys.argv[1]).expanduser()
    try:
        write(folder)
    except ValueError as error:
        sys.exit(str(error))
    print(f"Wrote {len(WEEKS)} assignments to {folder}. The teaching guide has the next steps.")
