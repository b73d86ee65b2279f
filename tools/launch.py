"""Write the copy of the project that Colab and Binder open.

They read notebooks from a branch, and Colab needs a line that installs nigutils
from the repository's address. That address is known only where the publishing
workflow runs, so the workflow pushes this copy to a branch of its own. The
notebooks that the site offers for download get the same line.
"""

import os
import shutil
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from tools.notebooks import CHAPTERS, ROOT, read
from tools.references import detach

BRANCH = "launch"

_INSTALL = """\
# Install the book's library and all that this notebook imports, if they are missing.
import importlib.metadata
import importlib.util
import sys

if importlib.util.find_spec("nigutils") is None:
    %pip install --quiet "{}"

# Python goes on using a package that it loaded before pip replaced it.
chardet = sys.modules.get("chardet")
if chardet and chardet.__version__ != importlib.metadata.version("chardet"):
    print("Restart the session (or kernel) and run this notebook again, or it cannot read files.")
    print("An older version of the package chardet is still loaded.")
""".strip()
_HOW_TO_INSTALL = """\
**To run this notebook,** you need Python 3.11 or later and the book's library, `nigutils`. It is \
not on PyPI. In a copy of the book's repository, run this, and open the notebook from there:

```sh
python -m pip install ".[book]" jupyterlab
python -m jupyter lab
```"""


def repository() -> str | None:
    """Return the repository's address, if this runs in GitHub Actions."""
    server, name = os.environ.get("GITHUB_SERVER_URL"), os.environ.get("GITHUB_REPOSITORY")
    return f"{server}/{name}" if server and name else None


def requirement(address: str) -> str:
    """Return what pip must be given to install nigutils and all that the chapters import."""
    return f"nigutils[book] @ git+{address}@{os.environ.get('GITHUB_SHA', 'HEAD')}"


def can_launch(address: str) -> bool:
    """Return whether Colab and Binder can open the repository. A company's server is closed."""
    return address.startswith("https://github.com/")


def standalone(chapter: Path, address: str | None) -> NotebookNode:
    """Return a chapter that installs nigutils if it is missing or, with no address, says how."""
    if address:
        cell = new_code_cell(_INSTALL.format(requirement(address)), id="install")
    else:
        cell = new_markdown_cell(_HOW_TO_INSTALL, id="install")
    notebook = read(chapter)
    notebook.cells.insert(1, cell)
    detach(notebook)
    return notebook


def write(folder: Path, address: str) -> None:
    """Write the chapters, each with a first cell that installs nigutils if it is missing."""
    shutil.copytree(ROOT / "chapters", folder / "chapters", dirs_exist_ok=True)
    (folder / "requirements.txt").write_text(f"{requirement(address)}\n")
    (folder / "runtime.txt").write_text("python-3.11\n")
    for chapter in CHAPTERS:
        nbformat.write(standalone(chapter, address), folder / "chapters" / chapter.name)


if __name__ == "__main__":
    if (found := repository()) is None:
        sys.exit("GITHUB_SERVER_URL and GITHUB_REPOSITORY must name the repository.")
    write(Path(sys.argv[1]), found)
