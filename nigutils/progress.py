"""A progress bar for people, and none for logs or stored outputs."""

import os
import sys

from tqdm import tqdm


def progress_bar(total: int, unit: str) -> tqdm:
    """Return a bar that appears after a second, in a terminal or a notebook.

    Setting the environment variable NIGUTILS_PROGRESS to 0 turns it off.
    """
    interactive = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    wanted = os.environ.get("NIGUTILS_PROGRESS") != "0"
    return tqdm(total=total, unit=unit, delay=1, leave=False, disable=not (interactive and wanted))
