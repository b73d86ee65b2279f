"""What the course adds to nbgrader. `make assignments` copies this package to the course folder.

Two rules govern the marking. A mark comes only from the version that was handed in, and one
student's file never affects another's. Work that could not be found or run is never "marked":
its status says why, and it waits in Formgrader for the lecturer's mark.
"""

from pathlib import Path

COURSE = Path(__file__).resolve().parents[1]
