"""What comes of the marking: discreet feedback, and a table that is safe in a spreadsheet."""

import ast
import builtins
import csv

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook, SubmittedAssignment
from nbgrader.plugins import ExportPlugin
from nbgrader.preprocessors import NbGraderPreprocessor
from nbgrader.utils import is_grade

from .marking import TIMEOUTS
from .submission import CannotMark, Submission, handed_in


class KeepOnlyHints(NbGraderPreprocessor):
    """Cut a run's outputs down to its errors' hints. A traceback would quote the hidden tests."""

    def preprocess_cell(
        self, cell: NotebookNode, resources: dict, index: int
    ) -> tuple[NotebookNode, dict]:
        """Replace the outputs by a line for the first error, if there is one."""
        if cell.cell_type != "code":
            return cell, resources
        errors = [output for output in cell.outputs if output.output_type == "error"]
        cell.outputs = []
        if errors:
            error = errors[0]
            if is_grade(cell) and error.evalue in hints(cell.source):
                text = error.evalue
            elif error.ename in TIMEOUTS:
                text = "This cell ran out of time."
            elif error.ename in vars(builtins):
                text = f"This cell stopped with {error.ename}."
            else:
                text = "This cell stopped with an error."
            cell.outputs = [nbformat.v4.new_output("stream", name="stderr", text=text)]
        return cell, resources


class TextExport(ExportPlugin):
    """Export the marks. nbgrader's own table quotes nothing, so a comma shifts its columns."""

    def export(self, gradebook: Gradebook) -> None:
        """Write a row for each student and assignment."""
        columns = ["assignment", "student_id", "last_name", "first_name", "email"]
        rows: list[list] = [[*columns, "score", "max_score", "status"]]
        details = {s.id: (s.last_name, s.first_name, s.email) for s in gradebook.students}
        for assignment in gradebook.assignments:
            if self.assignment and assignment.name not in map(str, self.assignment):
                continue
            week, came = assignment.name, handed_in(assignment.name)
            recorded = {marks.student_id: marks for marks in assignment.submissions}
            for student in [*details, *sorted(came - details.keys())]:
                if self.student and student not in map(str, self.student):
                    continue
                texts = map(as_text, (week, student, *details.get(student, ("", "", ""))))
                score, status = 0.0, "not submitted"
                if student in came:
                    score, status = result(gradebook, week, student)
                elif not came and student in recorded:  # the week's files have been put away
                    score, status = recorded_result(recorded[student], [])
                rows.append([*texts, score, assignment.max_score, status])

        target = self.to or "grades.csv"
        # Without the byte-order mark, Excel garbles accents.
        with open(target, "w", newline="", encoding="utf-8-sig") as file:
            csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        self.log.info("Wrote %s", target)


def result(gradebook: Gradebook, week: str, student: str) -> tuple[float, str]:
    """Return the score of the version handed in, less any penalty, and how far marking has come."""
    try:
        submission = Submission(gradebook, week, student)
    except CannotMark as reason:
        return 0.0, f"not run: {reason}"
    if submission.replaced:
        return 0.0, "not run: a new version was handed in"
    if not submission.marked_copy:
        return 0.0, "not run"

    marks = gradebook.find_submission(week, student)
    score, status = recorded_result(marks, submission.noted_doubts)
    if submission.new_doubts:
        return score, f"to be read: {'; '.join(submission.new_doubts)}; run nbgrader autograde"
    return score, status


def recorded_result(marks: SubmittedAssignment, doubts: list[str]) -> tuple[float, str]:
    """Return the gradebook's score and status."""
    score = max(0.0, marks.score - marks.late_submission_penalty)
    if not marks.needs_manual_grade:
        return score, "marked"
    return score, f"to be read: {'; '.join(doubts)}" if doubts else "to be read"


def hints(source: str) -> list[str]:
    """Return the messages of a test's asserts, where they are plain strings."""
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:  # as with IPython's magics
        return []
    messages = [node.msg for node in nodes if isinstance(node, ast.Assert)]
    return [str(message.value) for message in messages if isinstance(message, ast.Constant)]


def as_text(value: str | None) -> str:
    """Put an apostrophe before a text that a spreadsheet would take for a formula."""
    text = value or ""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
