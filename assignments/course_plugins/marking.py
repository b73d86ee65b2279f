"""The work of `nbgrader autograde`: run each fair copy, and keep the gradebook true to it."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output
from nbgrader import preprocessors
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, NbGraderException
from nbgrader.utils import compute_checksum, is_solution, rmtree

from . import COURSE
from .submission import ADDED, CannotMark, Submission, handed_in, name_of

TIMEOUTS = ("CellTimeoutError", "KeyboardInterrupt")
# Errors that stop code from being tried at all, wherever they arise.
_COULD_NOT_RUN = {
    **dict.fromkeys(TIMEOUTS, "a cell ran out of time"),
    **dict.fromkeys(["SyntaxError", "IndentationError", "TabError"], "a cell is not valid Python"),
    **dict.fromkeys(["ImportError", "ModuleNotFoundError"], "an import failed"),
    **dict.fromkeys(["FileNotFoundError", "PermissionError"], "a file could not be opened"),
    **dict.fromkeys(["URLError", "ConnectionError"], "a cell needs the network"),
    "StdinNotImplementedError": "a cell waits for the keyboard",
    "DeadKernelError": "Python crashed or hung",
}


class Mark(Autograde):
    """Mark whatever is new, one student at a time."""

    def start(self) -> None:
        """Mark the class, or one student, and name at the end those who could not be marked."""
        week, wanted = self.coursedir.assignment_id, self.coursedir.student_id
        students = sorted(student for student in handed_in(week) if wanted in ("*", student))
        faults = []
        with Gradebook(self.coursedir.db_url, self.coursedir.course_id) as gradebook:
            if week not in {a.name for a in gradebook.assignments if a.notebooks}:
                faults.append(f"{week} has not been set. Run: nbgrader generate_assignment {week}")
            elif not students:
                faults.append(f"Nothing was handed in under submitted/{wanted}/{week}.")
            else:
                for student in students:
                    try:
                        self.mark(gradebook, Submission(gradebook, week, student))
                    except CannotMark as reason:
                        faults.append(f"{student} was not marked: {reason}.")
                    except Exception as error:  # whatever it is, the others are still marked
                        self.log.exception("Marking %s failed", student)
                        faults.append(f"{student} was not marked: {error!r}.")
        for fault in faults:
            self.log.error(fault)
        if faults:
            raise NbGraderException("\n".join(faults))

    def mark(self, gradebook: Gradebook, submission: Submission) -> None:
        """Run a submission, unless its marks are up to date, and store the marks and the copy."""
        week, student = submission.week, submission.student
        if submission.as_marked and not self.force:
            return
        notebook = self.run(submission) if submission.readable else submission.copy
        doubts = submission.doubts + _doubts_of_run(notebook)

        if submission.replaced:
            self.log.warning("%s has a new version, so its old marks and comments go", student)
            gradebook.remove_submission(week, student)
        self.save_marks(gradebook, submission, notebook, doubts)
        _store(_noted(notebook, doubts), submission)
        if doubts:
            self.log.warning("%s is to be read: %s", student, "; ".join(doubts))
        else:
            self.log.info("Ran %s's notebook", student)

    def run(self, submission: Submission) -> NotebookNode:
        """Run the fair copy in a folder of its own, beside the data that were handed out."""
        notebook = submission.copy
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            shutil.copyfile(submission.data, Path(folder, "data.csv"))
            Path(folder, "data.csv").chmod(0o444)
            resources = {"metadata": {"path": folder}}
            for step in (Run, preprocessors.IgnorePattern, preprocessors.LimitOutput):
                notebook, _ = step(parent=self).preprocess(notebook, resources)
        return notebook

    def save_marks(
        self, gradebook: Gradebook, submission: Submission, run: NotebookNode, doubts: list[str]
    ) -> None:
        """Save nbgrader's marks, but leave to the lecturer those that a doubt may have cost."""
        week, student = submission.week, submission.student
        timestamp = self.coursedir.get_existing_timestamp(str(submission.folder))
        with gradebook.db.no_autoflush:  # or SQLAlchemy warns of nbgrader's half-made rows
            entry = gradebook.update_or_create_submission(week, student, timestamp=timestamp)
        (marks,) = entry.notebooks
        # nbgrader asks for each mark by hand to be confirmed, even if the work is as it was.
        by_hand = [g for g in marks.grades if g.manual_score is not None]
        settled = [g for g in by_hand if submission.as_marked and not g.needs_manual_grade]

        names = {"assignment": week, "notebook": week, "student": student}
        resources = {"nbgrader": names | {"db_url": self.coursedir.db_url}}
        preprocessors.SaveAutoGrades(parent=self).preprocess(run, resources)
        gradebook.db.expire_all()
        if doubts:
            restored = {name_of(cell) for cell in run.cells if ADDED in cell.metadata}
            for grade in marks.grades:
                if grade.name in restored or grade.auto_score == 0:
                    grade.auto_score, grade.needs_manual_grade = None, True
            for comment in marks.comments:
                comment.auto_comment = None  # it would say "No response."
        for grade in settled:
            grade.needs_manual_grade = False
        gradebook.db.commit()
        preprocessors.AssignLatePenalties(parent=self).preprocess(run, resources)


class Run(preprocessors.Execute):
    """Run the cells. Those that a crash cuts off fail, since a test with no error has passed."""

    crashed = False

    def preprocess_cell(
        self, cell: NotebookNode, resources: dict, index: int
    ) -> tuple[NotebookNode, dict]:
        """Run one cell."""
        if not self.crashed:
            try:
                return super().preprocess_cell(cell, resources, index)
            except (DeadKernelError, TimeoutError):
                self.crashed = True
        if cell.cell_type == "code":
            text = "Python crashed or hung, in this cell or before it."
            error = new_output("error", ename="DeadKernelError", evalue=text, traceback=[text])
            cell.outputs = [error]
        return cell, resources


def _doubts_of_run(notebook: NotebookNode) -> list[str]:
    """Return the signs that some work did not run, as it may have on the student's computer."""
    failures = [
        (cell, output)
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ]
    doubts = set()
    for number, (cell, error) in enumerate(failures):
        if error.ename in _COULD_NOT_RUN:
            doubts.add(_COULD_NOT_RUN[error.ename])
        elif error.ename == "NotImplementedError":
            doubts.update(_placeholders_left(notebook))
        elif is_solution(cell):
            doubts.add(f"{name_of(cell)} stopped with {error.ename}")
        elif error.ename == "NameError" and number == 0:  # a later one follows from the first error
            doubts.add(error.evalue)
    return sorted(doubts)


def _placeholders_left(notebook: NotebookNode) -> list[str]:
    answers = filter(is_solution, notebook.cells)
    begun = [cell for cell in answers if compute_checksum(cell) != cell.metadata.nbgrader.checksum]
    stub = "raise NotImplementedError"
    return [f"{name_of(cell)} still has {stub}" for cell in begun if stub in cell.source]


def _noted(notebook: NotebookNode, doubts: list[str]) -> NotebookNode:
    """Put the doubts at the head of the notebook, where the lecturer and the student see them."""
    notebook.metadata.doubts = doubts
    if doubts:
        lines = ["**This notebook is marked by hand, because:**", *(f"- `{d}`" for d in doubts)]
        if any(ADDED in cell.metadata and cell.get("execution_count") for cell in notebook.cells):
            lines.append("\nMissing tests were run at the end. One that shows no error has passed.")
        notebook.cells.insert(0, new_markdown_cell("\n".join(lines), metadata={ADDED: True}))
    return notebook


def _store(notebook: NotebookNode, submission: Submission) -> None:
    """Write the copy that Formgrader shows, and remove the feedback on the one before."""
    feedback = COURSE / "feedback" / submission.student / submission.week
    for folder in (submission.path.parent, feedback):
        if folder.exists():
            rmtree(str(folder))
    submission.path.parent.mkdir(parents=True)
    nbformat.write(notebook, submission.path)
    shutil.copyfile(submission.data, submission.path.with_name("data.csv"))
    submission.path.chmod(0o444)  # it is the record of which version the marks belong to
