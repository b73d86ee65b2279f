"""Course folders for the tests, and nbgrader's commands run in them."""

import csv
import sys
import tarfile

import pytest
from jupyter_core.application import NoStart
from nbgrader.api import Gradebook
from nbgrader.apps.nbgraderapp import NbGraderApp

from tools.notebooks import ROOT, code_cells, read

SECRET = "seven herons wade at dusk"


def nbgrader(course, *arguments, secret=""):
    """Run a command, and return its exit status. A process of its own would take seconds more."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(course)
        patch.setenv("COURSE_SECRET", secret)
        patch.setattr(sys, "path", list(sys.path))
        for name in [name for name in sys.modules if name.startswith("course_plugins")]:
            del sys.modules[name]  # each course has its own copy
        app = NbGraderApp.instance()
        try:
            app.initialize(list(arguments))
            app.start()
        except NoStart:  # as every subcommand ends
            pass
        except SystemExit as stop:
            return stop.code
        finally:
            app.reset()
    return 0


def gradebook(course):
    return Gradebook(f"sqlite:///{course / 'gradebook.db'}", "heavy-tails")


def exported(course):
    """Export the marks, and return the table's rows by student."""
    assert nbgrader(course, "export") == 0
    with open(course / "grades.csv", newline="", encoding="utf-8-sig") as file:
        return {row["student_id"]: row for row in csv.DictReader(file)}


def outcomes(table):
    return {student: (float(row["score"]), row["status"]) for student, row in table.items()}


def solved(course, student):
    """Return a student's first handout with right answers, and its cells by id."""
    notebook = read(course / "handouts" / student / "week1/week1.ipynb")
    cells = {cell.id: cell for cell in notebook.cells}
    for cell in code_cells(read(course / "source/week1/week1.ipynb")):
        if cell.id.startswith("answer-"):
            cells[cell.id].source = cell.source
    cells["answer-words"].source = "A sum of shocks is nearer the normal law."
    return notebook, cells


def unpack_release_1_2(course):
    """Unpack a course that release 1.2 set, marked and exported.

    Ada has 17, with two marks by hand and a comment. Bob handed in his notebook untouched. Dee's
    words are in a cell of her own, and were given 0 unread. Cy has yet to hand in.
    """
    with tarfile.open(ROOT / "tests/release/course-1.2.tar.xz") as archive:
        archive.extractall(course, filter="data")
