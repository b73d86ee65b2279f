"""Write the copy of the project that Colab and Binder open.

They read notebooks from a branch, and Colab needs a line that installs nigutils
from the repository's address. That address is known only where the publishing
workflow runs, so the workflow pushes this copy to a branch of its own.
"""

import os
import shutil
import sys
from pathlib import Path

import nbformat

from tools.notebooks import CHAPTERS, ROOT, read

BRANCH = "launch"


def repository() -> str | None:
    """Return the repository's address, if this runs in GitHub Actions."""
    server, name = os.environ.get("GITHUB_SERVER_URL"), os.environ.get("GITHUB_REPOSITORY")
    return f"{server}/{name}" if server and name else None


def requirement(address: str) -> str:
    """Return what pip must be given to install nigutils and all that the chapters import."""
    return f"nigutils[book] @ git+{address}@{os.environ.get('GITHUB_SHA', 'HEAD')}"


def write(folder: Path, address: str) -> None:
    """Write the chapters, each with a first cell that installs nigutils if it is missing."""
    shutil.copytree(ROOT / "chapters", folder / "chapters", dirs_exist_ok=True)
    (folder / "requirements.txt").write_text(f"{requirement(address)}\n")
    (folder / "runtime.txt").write_text("python-3.11\n")
    install = (
        "import importlib.util\n\n"
        'if importlib.util.find_spec("nigutils") is None:\n'
        f'    %pip install --quiet "{requirement(address)}"'
    )
    for chapter in CHAPTERS:
        notebook = read(chapter)
        notebook.cells.insert(1, nbformat.v4.new_code_cell(install))
        nbformat.write(notebook, folder / "chapters" / chapter.name)


if __name__ == "__main__":
    if (found := repository()) is None:
        sys.exit("GITHUB_SERVER_URL and GITHUB_REPOSITORY must name the repository.")
    write(Path(sys.argv[1]), found)
