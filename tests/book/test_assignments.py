"""The assignments: each week's solutions and tests, and a made-up class marked by nbgrader."""

import builtins
import csv
import html
import itertools
import re
import shutil

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from assignments.course_plugins import handouts
from assignments.course_plugins.submission import enclosed
from tests.book.courses import (
    SECRET,
    exported,
    gradebook,
    nbgrader,
    outcomes,
    solved,
    unpack_release_1_2,
)
from tools import assignments
from tools.notebooks import code_cells, read

each_week = pytest.mark.parametrize("week", assignments.WEEKS, ids=lambda path: path.stem)


def run(notebook, names=None, only=""):
    """Run the cells whose ids start with `only`, and return the ids of those that fail."""
    names, failed = {} if names is None else names, []
    (given,) = [cell.source for cell in notebook.cells if cell.id == "given-setup"]
    for cell in code_cells(notebook):
        if cell.id.startswith(only):
            try:
                exec(enclosed(cell.source, given), names)
            except AssertionError:
                failed.append(cell.id)
    return failed


def issue(recipe, student):
    names = {}
    exec(recipe, names)
    table = names["make_data"](handouts.generator(SECRET, student, "week"))
    table.to_csv("data.csv", index=False, float_format="%.6f")


@each_week
def test_the_model_solution_passes_and_borrowed_numbers_do_not(week, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook, recipe = assignments.parse(week)
    names = {}
    issue(recipe, "ada")
    assert run(notebook, names) == []
    assert sum(cell.metadata.get("nbgrader", {}).get("points", 0) for cell in notebook.cells) == 20

    # The student may use any name that the visible test does not.
    spoilt = names | dict.fromkeys({"np", "pd", "nu", "stats", "special", "optimize"})
    spoilt |= dict.fromkeys(name for name in dir(builtins) if name != "len" and name[0] != "_")
    assert run(notebook, spoilt, only="test-own") == []

    issue(recipe, "bob")
    assert run(notebook, names, only="test-own") == ["test-own"]

    # A function that always returns what the visible example wants passes only that example.
    for cell in code_cells(notebook):
        name = cell.id.removeprefix("test-")
        if cell.id.startswith("test-") and name != "own":
            visible = cell.source.partition("### BEGIN HIDDEN TESTS")[0]
            constant = {**names, name: first_result_of(names[name])}
            exec(visible, constant)
            with pytest.raises((AssertionError, ValueError)):  # the second, for a wrong shape
                exec(cell.source, constant)


def test_hidden_tests_leave_a_students_variables_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook, recipe = assignments.parse(assignments.WEEKS[0])
    issue(recipe, "ada")
    names = {"r": "mine"}
    assert run(notebook, names) == [] and names["r"] == "mine"


@each_week
def test_a_question_that_asks_for_a_derivation_has_a_place_for_it(week):
    cells = assignments.parse(week)[0].cells
    for question, following in itertools.pairwise(cells):
        if re.search(r"\b(derive|show that)\b", question.source, re.IGNORECASE):
            assert following.id.startswith("derivation-"), question.source


def first_result_of(function):
    results = []

    def constant(*arguments):
        if not results:
            results.append(function(*arguments))
        return results[0]

    return constant


def test_data_depend_on_the_secret_the_student_and_the_week():
    keys = [(SECRET, "ada", "week1"), (SECRET, "bob", "week1"), (SECRET, "ada", "week2")]
    keys += [(SECRET + "!", "ada", "week1"), keys[0]]
    draws = [handouts.generator(*key).random() for key in keys]
    assert len(set(draws)) == 4 and draws[0] == draws[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("python test own 4", "python test own", "unknown block"),
        ("python test own 4", "python test thinned 4", "two blocks"),
        ("python answer own", "python", "would leak"),
        ("### BEGIN SOLUTION", "", "has no ### BEGIN SOLUTION"),
        ("python recipe", "python given recipe", "needs one"),
    ],
)
def test_a_slip_in_a_source_is_named(old, new, message, tmp_path):
    path = tmp_path / "week1.md"
    path.write_text(assignments.WEEKS[0].read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(ValueError, match=message):
        assignments.parse(path)


def test_a_short_secret_and_an_id_that_is_a_path_are_refused(monkeypatch):
    monkeypatch.setenv("COURSE_SECRET", "heron")
    with pytest.raises(SystemExit, match="at least 16"):
        handouts.ask_secret()
    with pytest.raises(SystemExit, match="cannot name a folder"):
        handouts.handout("../ada", "week1")


HEADING = "id,last_name,first_name,email\r\n"


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADING}007,Müller,Jo,\r\n".encode("utf-8-sig"),
        f"{HEADING}007,Müller,Jo,\r\n,,,\r\n".encode("cp1252"),
        f"{HEADING}007,Müller,Jo,\r\n".replace(",", "\t").encode("utf-16"),
        "ID;Last name;First name;Email;Year\r 007 ;Müller;Jo;;2\r".encode(),
    ],
    ids=["CSV UTF-8", "CSV", "Unicode Text", "semicolons"],
)
def test_a_class_list_is_read_as_excel_saves_it(content, tmp_path):
    (tmp_path / "students.csv").write_bytes(content)
    details = {"last_name": "Müller", "first_name": "Jo", "email": None}
    assert handouts.read_class(tmp_path / "students.csv") == {"007": details}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADING}ada,A,A,\nAda,B,B,", "Row 3: the id 'Ada' is taken"),
        (f"{HEADING}ada,A,A,\n,B,B,", "Row 3: the id '' cannot name a folder"),
        ("ada,A,A,", "must begin with the heading"),
        ("", "must begin with the heading"),
        ("PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0", "save it as CSV UTF-8"),
    ],
)
def test_a_faulty_class_list_is_refused(text, message, tmp_path):
    (tmp_path / "students.csv").write_text(text, "utf-8")
    with pytest.raises(SystemExit, match=message):
        handouts.read_class(tmp_path / "students.csv")


# The class is marked in the order of its ids, so each slip has sound work before and after it.
# id: the marks for the two functions, the student's own numbers and the words. None is unread.
CLASS = {
    "ada": (5, 5, 4, None),  # the model solution
    "below": (5, 5, 4, None),  # the words are in a new cell, under the placeholder
    "blank": (0, 0, 0, 0),  # untouched, but with the tests tagged as skipped
    "broken": (None, None, None, None),  # the upload was cut short
    "copier": (0, 5, 0, None),  # a constant, an edited test, and ada's numbers and data file
    "crash": (5, None, None, None),
    "doubled": (5, 5, 4, None),  # copied cells, a new name, a variable called pd, and a warning
    "mishaps": (None, 5, None, None),  # an endless loop, and other code that cannot run
    "second": (5, 5, 4, None),  # later hands in a version without the words
    "stripped": (None, None, None, None),  # no metadata
    "two": (None, None, None, None),  # a blank notebook beside the finished one
    "zoe": (5, 5, 4, None),  # later hands in a version without a test
}
CELLS = ("test-thinned", "test-daily_model", "test-own", "answer-words")
NAMES = {
    "ada": "Müller",
    "copier": 'Smith; Jr., "Jo"',
    "below": '=HYPERLINK("x","y")',
    "blank": "+1",
    "broken": "@home",
    "crash": "-",
}


def hand_in(course, student):
    notebook, cells = solved(course, student)
    untouched = read(course / "handouts" / student / "week1/week1.ipynb")
    path = course / "submitted" / student / "week1/week1.ipynb"
    path.parent.mkdir(parents=True)

    def insert_after(name, cell):
        notebook.cells.insert(notebook.cells.index(cells[name]) + 1, cell)

    if student == "below":
        notebook.cells.append(new_markdown_cell(cells["answer-words"].source))
        cells["answer-words"].source = "YOUR ANSWER HERE"
    elif student == "blank":
        notebook = untouched
        for cell in code_cells(notebook):
            if cell.id.startswith("test-"):
                cell.metadata.tags = ["skip-execution"]
    elif student == "copier":
        names = {}
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(course / "handouts/ada/week1")
            assert run(notebook, names) == []
        cells["answer-own"].source = f"answer = {np.array(names['answer']).tolist()}"
        shutil.copy(course / "handouts/ada/week1/data.csv", path.parent)
        cells["answer-thinned"].source = "def thinned(*_): return 0.5, 2, 1.5"
        cells["test-thinned"].source = "pass"
    elif student == "crash":
        insert_after("test-thinned", new_code_cell("import os; os._exit(1)"))
    elif student == "doubled":
        (stub,) = [cell for cell in untouched.cells if cell.id == "answer-thinned"]
        for cell in (stub, cells["answer-own"], cells["test-own"], cells["answer-words"]):
            insert_after(cell.id, nbformat.from_dict(cell | {"id": f"copy-{cell.id}"}))
        cells["answer-own"].source += "\npd = 0.01"
        noisy = "print(6 * 7 * 1001); np.log(np.zeros(1)); __import__('sys').stderr.write('Hm')"
        source = cells["answer-daily_model"].source
        cells["answer-daily_model"].source = source.replace("### BEGIN SOLUTION", noisy)
        path = path.with_name("week1 (1).ipynb")
    elif student == "mishaps":
        cells["given-setup"].source += "\nimport math"
        for source in ("import absent", "open('mine.csv')", "input()", "1 +", "math.pi"):
            insert_after("given-setup", new_code_cell(source))
        source, stub = cells["answer-thinned"].source, "raise NotImplementedError()"
        cells["answer-thinned"].source = source.replace("### BEGIN SOLUTION", stub)
        cells["answer-daily_model"].source += "\n{}['alpha']"
        cells["answer-own"].source = "import time\nwhile True: time.sleep(0.1)"
    elif student == "stripped":
        for cell in notebook.cells:
            cell.metadata = {}
        notebook.metadata = {}
    elif student == "two":
        nbformat.write(untouched, path)
        path = path.with_name("week1 (1).ipynb")
    text = nbformat.writes(notebook)
    path.write_text(text[:1000] if student == "broken" else text, "utf-8")


def marks(course):
    with gradebook(course) as book:
        found = {}
        for student in CLASS:
            grades = [book.find_grade(cell, "week1", "week1", student) for cell in CELLS]
            found[student] = tuple(None if g.needs_manual_grade else g.score for g in grades)
        return found


def give(course, student, cell, mark, comment=None):
    """Give a mark as Formgrader does, which it can only to a cell that it shows."""
    shown = read(course / "autograded" / student / "week1/week1.ipynb").cells
    assert [c.metadata.get("nbgrader", {}).get("grade_id") for c in shown].count(cell) == 1
    with gradebook(course) as book:
        grade = book.find_grade(cell, "week1", "week1", student)
        grade.manual_score, grade.needs_manual_grade = mark, False
        if comment:
            book.find_comment(cell, "week1", "week1", student).manual_comment = comment
        book.db.commit()


def feedback(course, student):
    (page,) = (course / "feedback" / student / "week1").iterdir()
    text = re.sub(r"(?s)<script>.*?</script>", "", page.read_text("utf-8"))
    return html.unescape(re.sub(r"<[^>]+>", "", text))


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    """Follow the teaching guide's commands, from a class list in Windows-1252 to autograde."""
    course = tmp_path_factory.mktemp("a course")
    assignments.write(course)
    with open(course / "students.csv", "w", newline="", encoding="cp1252") as file:
        rows = [[student, NAMES.get(student, "Lee"), "Sam", ""] for student in [*CLASS, "absent"]]
        csv.writer(file, delimiter=";").writerows([HEADING.strip().split(","), *rows])
    assert nbgrader(course, "db", "student", "import", "students.csv") == 0
    assert nbgrader(course, "generate_assignment", "week1", secret=SECRET) == 0
    for student in CLASS:
        hand_in(course, student)
    shutil.copytree(course / "submitted/ada", course / "submitted/misspelt")
    assert nbgrader(course, "autograde", "week1", "--Execute.timeout=15") == 1  # for "misspelt"
    return course


@pytest.fixture
def course(marked, tmp_path):
    return shutil.copytree(marked, tmp_path / "a course")


def test_each_student_gets_the_marks_that_they_earned(course):
    assert marks(course) == CLASS


def test_the_table_says_what_is_left_to_do_and_why(course):
    sizes = {path.name: path.stat().st_size for path in course.glob("submitted/two/week1/*")}
    other = f"week1 (1).ipynb ({sizes['week1 (1).ipynb']} bytes)"
    mishaps = [
        "the student's change to given-setup was undone",
        "a cell is not valid Python",
        "a cell ran out of time",
        "a cell waits for the keyboard",
        "a file could not be opened",
        "an import failed",
        "answer-daily_model stopped with KeyError",
        "answer-thinned still has raise NotImplementedError",
        "name 'math' is not defined",
    ]
    assert outcomes(exported(course)) == {
        "absent": (0, "not submitted"),
        "ada": (14, "to be read"),
        "below": (14, "to be read: answer-words is blank, but there is work in other cells"),
        "blank": (0, "marked"),
        "broken": (0, "to be read: no notebook could be read in week1.ipynb (1000 bytes)"),
        "copier": (5, "to be read"),
        "crash": (5, "to be read: Python crashed or hung"),
        "doubled": (14, "to be read"),
        "mishaps": (5, f"to be read: {'; '.join(mishaps)}"),
        "misspelt": (0, "not run: the class list has no such id; rename the folder"),
        "second": (14, "to be read"),
        "stripped": (0, "to be read: the notebook has lost its metadata, or is another one"),
        "two": (0, f"to be read: week1.ipynb was run, but not {other}"),
        "zoe": (14, "to be read"),
    }


def test_the_table_keeps_names_as_text(course):
    table = exported(course)
    for student, name in NAMES.items():
        assert table[student]["last_name"] == (name if name[0].isalpha() else f"'{name}")


def test_the_lecturer_can_give_each_mark_that_waits(course):
    for student, found in CLASS.items():
        for cell, mark in zip(CELLS, found, strict=True):
            if mark is None:
                give(course, student, cell, 3)
    table = outcomes(exported(course))
    for student, found in CLASS.items():
        assert table[student] == (sum(3 if mark is None else mark for mark in found), "marked")


def test_a_second_version_has_its_own_marks_and_feedback(course):
    shutil.rmtree(course / "submitted/misspelt")
    for student in ("ada", "second", "zoe"):
        give(course, student, "answer-words", 6, "Well argued.")
    assert nbgrader(course, "generate_feedback", "week1", "--student", "second") == 0
    assert "Well argued." in feedback(course, "second")

    for student, cell in [("second", "answer-words"), ("zoe", "test-thinned")]:
        notebook, cells = solved(course, student)
        notebook.cells.remove(cells[cell])
        nbformat.write(notebook, course / "submitted" / student / "week1/week1.ipynb")
    (course / "submitted/two/week1/week1.ipynb").unlink()
    (course / "submitted/blank/week1/week1.pdf").write_bytes(b"%PDF")
    table = outcomes(exported(course))
    for student in ("second", "two", "zoe"):
        assert table[student] == (0, "not run: a new version was handed in")
    assert table["blank"][1].startswith("to be read: week1.ipynb was run, but not week1.pdf")
    (course / "submitted/blank/week1/week1.pdf").unlink()

    assert nbgrader(course, "autograde", "week1") == 0
    changed = {"ada": (5, 5, 4, 6), "two": (5, 5, 4, None), "zoe": (None, 5, 4, None)}
    assert marks(course) == CLASS | changed
    table = outcomes(exported(course))
    assert table["ada"] == (20, "marked") and table["two"] == (14, "to be read")
    assert table["second"] == (14, "to be read: the cell answer-words is missing")
    assert table["zoe"] == (9, "to be read: the cell test-thinned is missing")
    assert not (course / "feedback/second/week1").exists()

    for mark in (1, 2):  # the feedback follows a change of mind too
        give(course, "second", "answer-words", mark)
        assert nbgrader(course, "generate_feedback", "week1", "--student", "second") == 0
        assert f"Score: {14 + mark}.0 / 20.0" in feedback(course, "second")
    assert "Well argued." not in feedback(course, "second")
    give(course, "zoe", "test-thinned", 5)
    assert outcomes(exported(course))["zoe"][0] == 14


def test_a_mark_by_hand_waits_if_its_version_is_no_longer_known(course):
    give(course, "ada", "answer-words", 6)
    shutil.rmtree(course / "autograded/ada")
    assert nbgrader(course, "autograde", "week1", "--student", "ada") == 0
    assert outcomes(exported(course))["ada"] == (20, "to be read")


def test_students_get_hints_but_no_solution_test_recipe_or_output(course):
    assert nbgrader(course, "generate_feedback", "week1") == 0
    assert "These do not fit your data." in feedback(course, "copier")
    assert "This cell ran out of time" in feedback(course, "mishaps")
    assert "NotImplementedError." in feedback(course, "blank")
    assert "No response" in feedback(course, "blank")
    assert "No response" not in feedback(course, "below")
    assert "42042" not in feedback(course, "doubled")

    for path in course.rglob("*"):
        assert path.is_dir() or SECRET.encode() not in path.read_bytes()
    folder = course / "handouts/blank/week1"
    assert sorted(path.name for path in folder.iterdir()) == ["data.csv", "week1.ipynb"]
    given = (folder / "week1.ipynb").read_text("utf-8")
    assert "Your derivation" in given
    seen = given + "".join(feedback(course, student) for student in ("blank", "broken"))
    source = assignments.WEEKS[0].read_text("utf-8")
    for private in ("np.cbrt", "found = ", "weights = ", "Marking guide", "Substituting", "rng."):
        assert private in source and private not in seen


def test_a_course_of_release_1_2_keeps_its_marks_and_can_go_on(tmp_path):
    course = tmp_path / "course"
    unpack_release_1_2(course)
    folders = ("handouts", "submitted", "autograded")
    kept = [path for name in folders for path in (course / name).rglob("*.*")]
    kept += [course / "students.csv", course / "gradebook.db"]
    before = [path.read_bytes() for path in kept]
    late, _ = solved(course, "cy")

    assignments.write(course)
    assert [path.read_bytes() for path in kept] == before
    table = outcomes(exported(course))
    assert (table["ada"], table["bob"]) == ((17, "marked"), (0, "marked"))
    unread = "to be read: answer-words is blank, but there is work in other cells"
    assert table["dee"] == (14, f"{unread}; run nbgrader autograde")

    # The week is set again, with no secret, while Cy is still at work on the old notebook.
    assert nbgrader(course, "generate_assignment", "week1", "--force") == 0
    assert "Your derivation" in (course / "handouts/cy/week1/week1.ipynb").read_text("utf-8")
    (course / "submitted/cy/week1").mkdir(parents=True)
    nbformat.write(late, course / "submitted/cy/week1/week1.ipynb")
    assert nbgrader(course, "autograde", "week1", "--force") == 0
    assert nbgrader(course, "generate_feedback", "week1", "--student", "ada") == 0
    assert "Say which estimate is weakest." in feedback(course, "ada")
    assert outcomes(exported(course)) == {
        "ada": (17, "marked"),
        "bob": (0, "marked"),
        "cy": (14, "to be read"),
        "dee": (14, unread),
    }


def test_marks_outlive_a_week_whose_files_were_put_away(tmp_path):
    unpack_release_1_2(tmp_path)
    assignments.write(tmp_path)
    for folder in ("submitted", "autograded", "handouts"):
        shutil.rmtree(tmp_path / folder)
    table = outcomes(exported(tmp_path))
    assert (table["ada"], table["cy"]) == ((17, "marked"), (0, "not submitted"))
