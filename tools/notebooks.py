"""Finding, reading and running the chapters."""

import os
from pathlib import Path
from typing import Any

import nbformat
import zmq
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

import nigutils

ROOT = Path(__file__).resolve().parents[1]
CHAPTERS = sorted((ROOT / "chapters").glob("*.ipynb"))
WHOLE_WINDOW_CHAPTER = "07-nasdaq-whole-window"


def chapter(name: str) -> Path:
    """Return the path of the chapter with this name, such as "00-start-here"."""
    return {path.stem: path for path in CHAPTERS}[name]


def library_files(folder: Path = ROOT / "nigutils") -> list[Path]:
    """Return the library's sources, with the page's template."""
    return sorted(path for kind in ("*.py", "*.html", "py.typed") for path in folder.rglob(kind))


def encrypt_kernels() -> None:
    """Encrypt the traffic with each kernel, which otherwise warns that it is in plain text."""
    if zmq.has("curve") and "transport_encryption" in AsyncKernelManager.class_trait_names():
        # nbclient has no setting for its kernels, so change the default that they start from.
        manager: Any = AsyncKernelManager
        manager._transport_encryption_default = lambda self: "auto"


def missing_data() -> str | None:
    """Return why the whole-window chapter cannot run without a download, or None if it can."""
    try:
        nigutils.load_nasdaq()
    except FileNotFoundError as error:
        if os.environ.get("NIGUTILS_DATA"):
            raise
        return str(error)
    return None


def read(path: Path) -> NotebookNode:
    """Return a notebook."""
    return nbformat.read(path, as_version=4)


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return cell.metadata.get("tags", [])


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """Return a notebook's code cells."""
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def add_captions(notebook: NotebookNode) -> None:
    """Follow each figure with its caption, for JupyterLab. The site shows the metadata's."""
    cells = []
    for cell in (cell for cell in notebook.cells if "caption" not in tags(cell)):
        cells.append(cell)
        if figure := cell.metadata.get("mystnb", {}).get("figure"):
            text, metadata = f"> **Figure.** {figure['caption']}", {"tags": ["caption"]}
            cells.append(new_markdown_cell(text, metadata=metadata, id=f"{cell.id}-caption"))
    notebook.cells = cells


def execute(notebook: NotebookNode, folder: Path, **options: Any) -> NotebookNode:
    """Run a notebook in a folder, replacing its outputs."""
    encrypt_kernels()
    client = NotebookClient(
        notebook, timeout=900, record_timing=False, coalesce_streams=True, **options
    )
    try:
        return client.execute(cwd=str(folder), env=os.environ | {"NIGUTILS_PROGRESS": "0"})
    finally:
        if client.kc is not None:  # left open if the kernel is the caller's
            client.kc.stop_channels()
