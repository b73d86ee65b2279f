"""The outputs of each chapter's latest run, kept so that the build need not run it again.

A run is current while the chapter's code, the library, the installed packages and the prices
are the same. MyST-NB's own cache knows nothing of the last three, and takes a caption for code.
"""

import functools
import json
import site
import sys
import tempfile
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path

import joblib
import nbformat
from nbformat import NotebookNode

import nigutils
from tools.notebooks import ROOT, code_cells, execute, library_files, missing_data, read

FOLDER = ROOT / "_build" / "runs"
LIBRARY = Path(nigutils.__file__).parent


@functools.cache
def surroundings() -> str:
    """Return a hash of all that a chapter's outputs depend on, other than its own code."""
    sources = [path.read_bytes() for path in library_files(LIBRARY)]
    folders = [*site.getsitepackages(), site.getusersitepackages()]
    packages = sorted(f"{found.name} {found.version}" for found in distributions(path=folders))
    prices = None if missing_data() else nigutils.load_nasdaq().to_csv()
    return joblib.hash([sources, sys.version, packages, prices])


def _file(notebook: NotebookNode, name: str) -> Path:
    code = json.dumps([surroundings(), *(cell.source for cell in code_cells(notebook))])
    return FOLDER / name / f"{joblib.hash(code)}.json"


def keep(notebook: NotebookNode, name: str, outputs: list[list[NotebookNode]]) -> None:
    """Keep the outputs of a chapter's code cells, in place of those of any earlier run."""
    file = _file(notebook, name)
    file.parent.mkdir(parents=True, exist_ok=True)
    for earlier in file.parent.glob("*.json"):
        earlier.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:  # never leave half a file
        draft = Path(folder, file.name)
        draft.write_text(json.dumps(outputs))
        draft.replace(file)


def run(chapter: Path) -> NotebookNode:
    """Run a chapter in an empty folder, keep its outputs, and return it."""
    surroundings()  # as they are before the run, in case the library is edited meanwhile
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            notebook = execute(read(chapter), Path(folder))
        except Exception as error:
            raise RuntimeError(f"{chapter.name} failed. {error}") from None
    keep(notebook, chapter.stem, [cell.outputs for cell in code_cells(notebook)])
    return notebook


def stale(chapters: Iterable[Path]) -> list[Path]:
    """Return the chapters that have no current run."""
    return [path for path in chapters if not _file(read(path), path.stem).is_file()]


def run_all(chapters: list[Path]) -> None:
    """Run chapters, one to a core. The later ones are the longer, so they start first."""
    jobs = map(joblib.delayed(run), sorted(chapters, reverse=True))
    joblib.Parallel(n_jobs=-1, prefer="threads", batch_size=1)(jobs)


def fill(notebook: NotebookNode, name: str) -> None:
    """Replace a chapter's outputs with those of its current run."""
    kept = json.loads(_file(notebook, name).read_text())
    for cell, outputs in zip(code_cells(notebook), kept, strict=True):
        cell.outputs = nbformat.from_dict(outputs)
