"""The class list, and each student's notebook and data.

The secret is used once, to draw the data, and is never stored. Nor are the true parameters.
Marking needs neither, since each test works out its answer from the data that were handed out.
"""

import csv
import getpass
import hmac
import os
import re
import runpy
import sys
from pathlib import Path

import chardet
import nbformat
import numpy as np
from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.apps.dbapp import DbBaseApp
from nbgrader.preprocessors import NbGraderPreprocessor

from . import COURSE

SHORTEST_SECRET = 16  # a student could try every shorter one against their own data
_ID = re.compile(r"\w[\w.@-]*")
_ID_ADVICE = "Use letters and digits, with any of . _ @ - after the first"
_DETAILS = ("last_name", "first_name", "email", "lms_user_id")
_ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16"]  # those in which Excel saves text


def import_class(app: DbBaseApp) -> None:
    """Do the work of `nbgrader db student import`, for a list that Excel may have saved."""
    DbBaseApp.start(app)
    if len(app.extra_args) != 1 or not Path(app.extra_args[0]).is_file():
        sys.exit("Name the file of the class list: nbgrader db student import students.csv")
    students = read_class(Path(app.extra_args[0]))
    with Gradebook(app.coursedir.db_url, app.course_id) as gradebook:
        for student, details in students.items():
            gradebook.update_or_create_student(student, **details)
            app.log.info("Imported %s: %s", student, ", ".join(filter(None, details.values())))


def read_class(path: Path) -> dict[str, dict[str, str | None]]:
    """Return each student's names and address by id, or stop at the first faulty row."""
    content = path.read_bytes()
    encoding = chardet.detect(content, include_encodings=_ENCODINGS)["encoding"]
    if encoding is None:
        sys.exit(f"{path} is not text. In Excel, save it as CSV UTF-8.")
    heading, *lines = content.decode(encoding).splitlines(keepends=True) or [""]
    separator = max(",;\t", key=heading.count)  # Excel's depends on the country
    columns = [name.strip('"\r\n ').lower().replace(" ", "_") for name in heading.split(separator)]
    if "id" not in columns:
        sys.exit(f"{path} must begin with the heading id,last_name,first_name,email.")

    students: dict[str, dict[str, str | None]] = {}
    for number, values in enumerate(csv.reader(lines, delimiter=separator), start=2):
        row = dict(zip(columns, map(str.strip, values), strict=False))
        if not any(row.values()):
            continue
        student = row.get("id", "")
        if not _ID.fullmatch(student):
            sys.exit(f"Row {number}: the id {student!r} cannot name a folder. {_ID_ADVICE}.")
        if student.lower() in map(str.lower, students):  # some disks ignore a folder's case
            sys.exit(f"Row {number}: the id {student!r} is taken. Give each student their own.")
        students[student] = {name: row[name] or None for name in _DETAILS if name in row}
    return students


class WriteHandouts(NbGraderPreprocessor):
    """Write a folder for each student, with the released notebook and that student's data."""

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        """Write the handouts. Data that exist are kept, since a student may have them."""
        week = resources["nbgrader"]["assignment"]
        with Gradebook(resources["nbgrader"]["db_url"]) as gradebook:
            folders = {student.id: handout(student.id, week) for student in gradebook.students}
        if not folders:
            sys.exit("The class is empty. First run: nbgrader db student import students.csv")

        new = [student for student in folders if not (folders[student] / "data.csv").exists()]
        if new:
            secret = ask_secret()
            make_data = runpy.run_path(str(COURSE / "recipes" / f"{week}.py"))["make_data"]
            for student in new:
                table = make_data(generator(secret, student, week))
                folders[student].mkdir(parents=True, exist_ok=True)
                table.to_csv(folders[student] / "data.csv", index=False, float_format="%.6f")
        for student, folder in folders.items():
            # Marking tells a student's own cells from ours by the notebook that they were given.
            if student in new or not (COURSE / "submitted" / student / week).exists():
                nbformat.write(nb, folder / f"{week}.ipynb")
        self.log.info("Wrote %d handouts, %d of them with new data", len(folders), len(new))
        return nb, resources


def generator(secret: str, student: str, week: str) -> np.random.Generator:
    """Return a student's random numbers for a week. Knowing them does not reveal the secret."""
    digest = hmac.digest(secret.encode(), f"{week}/{student}".encode(), "sha256")
    return np.random.default_rng(int.from_bytes(digest))


def ask_secret() -> str:
    """Return the secret, from COURSE_SECRET or else from the keyboard."""
    secret = os.environ.get("COURSE_SECRET", "")
    if not secret and sys.stdin.isatty():
        secret = getpass.getpass("The course's secret: ")
    if len(secret) < SHORTEST_SECRET:
        sys.exit(
            f"The secret needs at least {SHORTEST_SECRET} characters, and has {len(secret)}. "
            "Run the command in a terminal and type it, or set COURSE_SECRET."
        )
    return secret


def handout(student: str, week: str) -> Path:
    """Return the folder that a student is given for a week."""
    if not _ID.fullmatch(student):
        sys.exit(
            f"The id {student!r} cannot name a folder. {_ID_ADVICE}, "
            "and drop this one with: nbgrader db student remove"
        )
    return COURSE / "handouts" / student / week
