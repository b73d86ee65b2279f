"""From whatever a student handed in to a fair copy, which nbgrader can always mark.

The fair copy takes only the text and the pasted pictures of the student's cells. Their settings,
and the text of the locked ones, come from the gradebook. A doubt is a reason to think that the
tests have not seen all of the work, in words for the lecturer.
"""

import builtins
import json
import keyword
import re
import textwrap
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.utils import is_grade, is_locked, is_solution

from . import COURSE
from .handouts import handout

ADDED = "added_by_marker"  # in the metadata of a cell that the student did not hand in
_NEW_CELL = {"code": new_code_cell, "markdown": new_markdown_cell, "raw": new_raw_cell}
_NOT_WORK = ("data.csv", "timestamp.txt")
_HIDDEN = re.compile(r"(?<=### BEGIN HIDDEN TESTS\n).*?(?=### END HIDDEN TESTS)", re.DOTALL)
_IMPORT = re.compile(r"^(?:import|from) [^(*\n]+(?:\([^)]*\))?$", re.MULTILINE)


class CannotMark(Exception):
    """A fault in the course folder, which only the lecturer can mend."""


class Submission:
    """What is in a student's folder for a week, beside what was last marked."""

    def __init__(self, gradebook: Gradebook, week: str, student: str) -> None:
        try:
            weeks_marked = [marks.name for marks in gradebook.find_student(student).submissions]
        except MissingEntry:
            raise CannotMark("the class list has no such id; rename the folder") from None
        self.week, self.student = week, student
        self.folder = COURSE / "submitted" / student / week
        self.path = COURSE / "autograded" / student / week / f"{week}.ipynb"
        given = handout(student, week) / self.path.name
        self.data = given.with_name("data.csv")
        if not (given.exists() and self.data.exists()):
            raise CannotMark(f"its notebook or data are missing from handouts/{student}/{week}")

        cells, self.doubts = _find_work(self.folder, self.path.name)
        issued = _issued_cells(gradebook, week)
        self.readable = bool(cells)
        if self.readable:
            self.doubts += _doubts_about(cells, issued, nbformat.read(given, 4))
        else:  # the list of files stands for the work, so that a new file is a new version
            cells = [new_raw_cell("\n".join(_described(_files(self.folder))))]
        kernel = json.loads(gradebook.find_notebook(week, week).kernelspec)
        self.copy = new_notebook(cells=_fair(cells, issued), metadata={"kernelspec": kernel})

        marked = week in weeks_marked and self.path.exists()
        self.marked_copy = nbformat.read(self.path, 4) if marked else None

    @property
    def replaced(self) -> bool:
        """Whether the marks in the gradebook are those of another version."""
        return self.marked_copy is not None and _work(self.marked_copy) != _work(self.copy)

    @property
    def as_marked(self) -> bool:
        """Whether it has been marked, and nothing has changed since."""
        return self.marked_copy is not None and not self.replaced and not self.new_doubts

    @property
    def noted_doubts(self) -> list[str]:
        """The doubts that the lecturer is shown on the marked copy."""
        return self.marked_copy.metadata.get("doubts", []) if self.marked_copy else []

    @property
    def new_doubts(self) -> list[str]:
        """The doubts that have arisen since, as when a second notebook joins the first."""
        return [doubt for doubt in self.doubts if doubt not in self.noted_doubts]


def handed_in(week: str) -> set[str]:
    """Return the ids under which any file was handed in."""
    return {path.parent.name for path in COURSE.glob(f"submitted/*/{week}") if _files(path)}


def name_of(cell: NotebookNode) -> str | None:
    """Return the name by which nbgrader knows a cell, if it is one of ours."""
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def enclosed(test: str, given: str) -> str:
    """Keep a student's variables and those of the hidden tests from replacing one another.

    The hidden tests go in a function, which imports afresh the modules of the given code and the
    built-in names that it uses.
    """

    def enclose(hidden: re.Match[str]) -> str:
        words = set(re.findall(r"\w+", hidden[0])) - set(keyword.kwlist)
        imports = [f"from builtins import {name}" for name in sorted(words & set(dir(builtins)))]
        body = "\n".join([*_IMPORT.findall(given), *imports, hidden[0]])
        return f"def _hidden_tests():\n{textwrap.indent(body, '    ')}\n_hidden_tests()\n"

    return _HIDDEN.sub(enclose, test)


def _files(folder: Path) -> list[Path]:
    """Return the files that may hold work. Hidden ones are Jupyter's or the system's."""
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name not in _NOT_WORK]
    return sorted(path for path in paths if "/." not in f"/{path.relative_to(folder).as_posix()}")


def _described(files: list[Path]) -> list[str]:
    return [f"{path.name} ({path.stat().st_size} bytes)" for path in files]


def _find_work(folder: Path, name: str) -> tuple[list[NotebookNode], list[str]]:
    """Return the cells of the notebook to mark, whatever it is called, and any doubts."""
    files = _files(folder)
    for path in sorted(files, key=lambda path: (path != folder / name, path.suffix != ".ipynb")):
        if cells := _read(path):
            others = ", ".join(_described([other for other in files if other != path]))
            return cells, [f"{path.name} was run, but not {others}"] if others else []
    return [], [f"no notebook could be read in {', '.join(_described(files))}"]


def _read(path: Path) -> list[NotebookNode]:
    """Return a notebook's cells, with no setting but their names, or none if it is no notebook."""
    try:
        cells = []
        for found in nbformat.reads(path.read_bytes(), 4).cells:
            cell = _NEW_CELL[found.cell_type](found.source)
            if found.cell_type == "markdown" and found.get("attachments"):
                cell.attachments = found.attachments
                nbformat.validate(new_notebook(cells=[cell]))
            if name := name_of(found):
                cell.metadata.nbgrader = {"grade_id": str(name)}
            cells.append(cell)
    except Exception:  # a damaged file can fail in any way, and the doubt names it
        return []
    return cells


def _issued_cells(gradebook: Gradebook, week: str) -> dict[str, NotebookNode]:
    """Return the given code, the blank answers and the whole tests, by name."""
    notebook = gradebook.find_notebook(week, week)
    points = {cell.name: cell.max_score for cell in notebook.grade_cells}
    given = "\n".join(c.source for c in notebook.source_cells if c.locked and c.name not in points)
    cells = {}
    for cell in notebook.source_cells:
        settings = {
            "schema_version": 3,
            "grade_id": cell.name,
            "grade": cell.name in points,
            "points": points.get(cell.name, 0),
            "solution": not cell.locked,
            "locked": cell.locked,
            "checksum": cell.checksum,
        }
        source = enclosed(cell.source, given)
        cells[cell.name] = _NEW_CELL[cell.cell_type](source, metadata={"nbgrader": settings})
    return cells


def _doubts_about(
    cells: list[NotebookNode], issued: dict[str, NotebookNode], given: NotebookNode
) -> list[str]:
    """Return the signs that some work is not where the tests look for it."""
    ours = {cell.source for cell in given.cells}
    written = [cell for cell in cells if cell.source not in ours]
    found, changed = set(map(name_of, cells)), set(map(name_of, written))
    answers = [name for name, cell in issued.items() if is_solution(cell)]
    missing = [name for name in issued if name not in found]
    blank = [name for name in answers if name in found - changed]

    if len(missing) == len(issued):
        return ["the notebook has lost its metadata, or is another one"]
    doubts = [f"the cell {name} is missing" for name in missing]
    if any(cell.source.strip() and name_of(cell) not in answers for cell in written):
        doubts += [f"{name} is blank, but there is work in other cells" for name in blank]
    for name, cell in issued.items():
        if name in changed and is_locked(cell) and not is_grade(cell):
            doubts.append(f"the student's change to {name} was undone")
    return doubts


def _fair(cells: list[NotebookNode], issued: dict[str, NotebookNode]) -> list[NotebookNode]:
    """Return the cells in the student's order, with exactly one of each that bears marks."""
    blanks = {(name, cell.source) for name, cell in issued.items() if is_solution(cell)}
    answered = {name_of(cell) for cell in cells if (name_of(cell), cell.source) not in blanks}
    unused = dict(issued)
    fair = []
    for cell in reversed(cells):  # of several copies, the last is the one that counts
        name = name_of(cell)
        if name in answered and (name, cell.source) in blanks:
            continue  # a spare blank would undo the answer
        if name in unused:
            fair.append(_filled(unused.pop(name), cell))
        else:
            fair.append(NotebookNode(cell, metadata={}))
    # Formgrader can give a mark only to a cell that is there.
    restored = [cell for cell in unused.values() if is_grade(cell)]
    for cell in restored:
        cell.metadata[ADDED] = True
    return [*reversed(fair), *restored]


def _filled(ours: NotebookNode, theirs: NotebookNode) -> NotebookNode:
    if is_solution(ours):
        ours.source = theirs.source
        if ours.cell_type == "markdown" and "attachments" in theirs:
            ours.attachments = theirs.attachments
    return ours


def _work(notebook: NotebookNode) -> list[tuple]:
    """Return what makes a version: its cells and their contents, but not their outputs."""
    return [
        (name_of(cell), None if is_locked(cell) else cell.source, cell.get("attachments") or {})
        for cell in notebook.cells
        if ADDED not in cell.metadata
    ]
