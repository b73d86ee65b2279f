"""Run the portfolio's template, or a copy of it, and save its page for a manager."""

import argparse
import sys
from pathlib import Path

from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell

from tools.notebooks import code_cells, execute, read, tags

_MARK = b'<meta name="generator" content="nigutils report">'


def write(source: Path, target: Path) -> list[str]:
    """Run a notebook in its own folder as far as its page, save that, and return any warnings."""
    if target.exists() and _MARK not in target.read_bytes():
        raise ValueError(f"{target} exists and is not a report. Give the page another name.")
    try:
        notebook = read(source)
    except (OSError, ValueError) as error:
        raise ValueError(f"{source} cannot be opened as a notebook: {error}") from None
    cells = [cell for cell in code_cells(notebook) if "trial" not in tags(cell)]
    while cells and "page = holding.report(" not in cells[-1].source:
        cells.pop()
    if not cells:
        raise ValueError(
            f"{source} has no cell with `page = holding.report(...)`. If it is from release 1.2, "
            "take a new copy of chapters/your-own-portfolio.ipynb, and put your settings in it."
        )
    # The target replaces the notebook's own PAGE, and is saved even if that cell only shows it.
    cells.insert(-1, new_code_cell(f"PAGE = {str(target.absolute())!r}"))
    notebook.cells = [*cells, new_code_cell("page.save(PAGE)")]
    outputs = [output for cell in execute(notebook, source.parent).cells for output in cell.outputs]
    return [output.text for output in outputs if output.get("name") == "stderr"]


def main(arguments: list[str]) -> None:
    """Write the page, or exit with the reason and leave the last one as it was."""
    parser = argparse.ArgumentParser(prog="python -m tools.report", description=__doc__)
    parser.add_argument("notebook", type=Path, help="the portfolio template, or your copy")
    parser.add_argument("page", type=Path, help="the HTML file to write")
    options = parser.parse_args(arguments)
    try:
        sys.stderr.writelines(write(options.notebook, options.page))
    except CellExecutionError as error:
        sys.exit(f"No page was written. {options.notebook} stopped: {error.evalue}")
    except (OSError, ValueError) as error:
        sys.exit(f"No page was written. {error}")
    print(f"Wrote {options.page}")


if __name__ == "__main__":
    main(sys.argv[1:])
