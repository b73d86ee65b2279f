"""The chapters as stored: their structure, and that their checks can fail."""

import csv
import os
import re
import subprocess
import sys

import nbformat
import pytest

from nigutils.doubts import Reason
from tools import launch, notebooks, warning_list
from tools.extension import to_myst
from tools.notebooks import CHAPTERS, ROOT, read, tags

START = notebooks.chapter("00-start-here")
WITH_EXERCISES = [chapter for chapter in CHAPTERS if chapter != START]
NUMBERED = [chapter for chapter in WITH_EXERCISES if chapter.stem[:2].isdigit()]
REPRODUCTIONS = (
    "04-simulation-case-1",
    "05-simulation-case-2",
    "06-nasdaq-2010-2017",
    "07-nasdaq-whole-window",
)


def prose(chapter):
    return "\n\n".join(cell.source for cell in read(chapter).cells if cell.cell_type == "markdown")


def test_nbval_fails_when_one_stored_digit_changes(tmp_path):
    notebook = read(START)
    output = next(o for c in notebook.cells for o in c.get("outputs", []) if "text" in o)
    output.text = re.sub(r"\d(?=%)", lambda digit: str((int(digit[0]) + 1) % 10), output.text)
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "changed.ipynb"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, env=bare_environment()
    )
    assert "1 failed, 2 passed" in done.stdout and "mismatch 'stdout'" in done.stdout


def bare_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_stored_outputs_are_clean_and_compared(chapter):
    for cell in read(chapter).cells:
        if cell.cell_type != "code":
            continue
        assert cell.execution_count
        assert "explorer" in tags(cell) or not any("nbval" in tag for tag in tags(cell))
        assert "NBVAL" not in cell.source
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
            data = output.get("data", {})
            assert "<script" not in data.get("text/html", "")
            assert not re.search(r"(^|\s)/\w+/\w+/", output.get("text", data.get("text/plain")))
            if any(kind.startswith("image/") for kind in data):
                assert cell.metadata.mystnb.image.alt and cell.metadata.mystnb.figure.caption


@pytest.mark.parametrize("chapter", NUMBERED, ids=lambda path: path.stem)
def test_equations_are_tagged_as_the_site_numbers_them(chapter):
    found = re.findall(r"\\tag\{(.*?)\}", prose(chapter))
    assert found == [f"{int(chapter.stem[:2])}.{i + 1}" for i in range(len(found))]
    assert r"\tag" not in to_myst(prose(chapter))


def test_exercises_are_graded_solved_and_checked():
    total = 0
    for chapter in WITH_EXERCISES:
        cells = read(chapter).cells
        asked = [i for i, cell in enumerate(cells) if "### Exercise" in cell.source]
        assert 3 <= len(asked) <= 5
        total += len(asked)
        for i in asked:
            kind = re.search(
                r"\*(Easy|Medium|Hard), (derivation|experiment|data)\.\*", cells[i].source
            )
            assert "solution" in tags(cells[i + 1])
            if kind[2] != "derivation":
                assert all(f"`{name}`" in cells[i].source for name in cells[i + 2].metadata.answers)
                assert "check" in tags(cells[i + 3])
    assert total >= 36


def test_every_figure_of_the_paper_is_redrawn():
    redrawn = re.findall(
        r"edraws the paper's Figures? (\d+)", " ".join(c.read_text("utf-8") for c in CHAPTERS)
    )
    assert set(map(int, redrawn)) == set(range(1, 12))


def test_the_chapters_quote_the_papers_numbers():
    chapters = map(notebooks.chapter, REPRODUCTIONS)
    text = " ".join(cell.source for chapter in chapters for cell in read(chapter).cells)
    with (ROOT / "data" / "paper.csv").open(encoding="utf-8") as file:
        printed = [row["printed"] for row in csv.DictReader(file)]
    assert [number for number in printed if number not in text.replace(",", "")] == []


def test_references_become_links_but_maths_and_code_do_not():
    text = "By (3.1), $f(0.5)$ and `g(1.2)`, see [A (1990)](references.bib#a1990)."
    assert to_myst(text) == "By {eq}`eq-3-1`, $f(0.5)$ and `g(1.2)`, see {cite:t}`a1990`."


def test_launch_notebooks_install_from_where_the_workflow_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://git.example")
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/book")
    monkeypatch.setenv("GITHUB_SHA", "abc")
    launch.write(tmp_path, launch.repository())
    wanted = "nigutils[book] @ git+https://git.example/owner/book@abc"
    assert wanted in (tmp_path / "requirements.txt").read_text()
    assert all(wanted in read(tmp_path / "chapters" / c.name).cells[1].source for c in CHAPTERS)
    monkeypatch.delenv("GITHUB_REPOSITORY")
    assert launch.repository() is None


def test_the_listed_remedies_can_be_pasted():
    remedies = re.findall(r"\*Remedy:\* (.*)", warning_list.markdown())
    assert len(remedies) == len(Reason)
    for remedy in remedies:
        assert "‹" not in remedy, "A remedy's argument needs an example."
        # Outside code a quote would be curled, which only an apostrophe may be.
        assert not re.search(r"""["=]|(?<!\w)'""", re.sub(r"`.*?`", "", remedy)), remedy
