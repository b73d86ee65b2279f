"""A file's text as cells, in a sheet, a row or a column, and what a cell looks like."""

import datetime
import re
from array import array
from collections.abc import Iterable
from itertools import chain, takewhile
from typing import Any, NamedTuple

import numpy as np

from nigutils.dates import Cells, RowError

MAX_SHEET_CELLS = 20_000_000
ENCODING_ADVICE = (
    "The file was read as Windows-1252. If that garbles its characters, pass its own encoding, "
    "such as encoding='utf-8', 'cp1250' (Central Europe) or 'shift_jis' (Japan)."
)

_TOTALS = "totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|highest|lowest|count|rows"
SUMMARY = re.compile(rf"\b({_TOTALS})\b|:$", re.IGNORECASE)
SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A.*|###+")
is_comment = re.compile(rf"(?=#|//)(?!({SHEET_ERROR.pattern})$)").match  # of a row's first cell


class Row(NamedTuple):
    """The cells of a row, without trailing empty ones, and its number in the file."""

    line: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        """Return a cell, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""

    def error(self, fault: str) -> RowError:
        """Return the error that quotes this row."""
        return RowError(f"Row {self.line}: {', '.join(self.cells)[:80]!r} {fault}", self.line)


class Sheet:
    """Rows of trimmed cells, laid end to end. An object for each row would triple the memory.

    A row's *place* is its position here, from 0. For each place, `lines` has the row's number in
    the file, `widths` its count of cells, and `lengths` that count without trailing empty ones.
    """

    commas = False  # whether bare commas separate its numbers
    workbook = False
    guessed = False  # whether it was taken for Windows-1252, as any unknown code page is
    epoch = datetime.datetime(1899, 12, 30)  # a spreadsheet's day 0

    def __init__(self, cells: Iterable[str], widths: Any, lines: Any) -> None:
        if np.sum(widths) > MAX_SHEET_CELLS:
            raise too_large(f"{MAX_SHEET_CELLS:,} cells")
        self.cells = np.fromiter(chain([""], cells), object)  # the first stands for any absent cell
        self.widths, self.lines = np.array(widths, np.int32), np.array(lines, np.int32)
        ends = self.widths.cumsum(dtype=np.int32)
        self.starts = ends - self.widths + 1
        filled = np.where(self.cells.astype(bool), np.arange(self.cells.size, dtype=np.int32), 0)
        self.lengths = np.maximum(np.maximum.accumulate(filled)[ends] - self.starts + 1, 0)

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Iterable[str]]]) -> "Sheet":
        """Return the sheet of numbered rows."""
        flat: list[str] = []
        lines, ends = array("q"), array("q", [0])
        for line, cells in takewhile(lambda _: ends[-1] <= MAX_SHEET_CELLS, rows):
            flat += cells
            lines.append(line)
            ends.append(len(flat))
        return cls(flat, np.diff(ends), lines)

    def row(self, place: Any) -> Row:
        """Return one row."""
        cells = self.cells[self.starts[place] :][: self.lengths[place]]
        return Row(int(self.lines[place]), tuple(cells))

    def column(self, column: int, places: Any) -> Cells:
        """Return one column of some rows."""
        return self.cells[np.where(column < self.lengths[places], self.starts[places] + column, 0)]


def matches(test: Any, cells: Any) -> np.ndarray:
    """Return which cells pass a test."""
    return np.fromiter(map(test, cells), bool, len(cells))


def is_damaged(text: str, *, leading: bool = False) -> bool:
    """Return whether a cell is more like a mistyped date or number than like words.

    With `leading`, a digit counts only at the start, or after signs and what a wrong code page
    makes of them, so that a name such as Q1 is not damaged.
    """
    digits = bool(re.match(r"[\W\x80-\u02ff]*\d", text) if leading else re.search(r"\d", text))
    return bool(SHEET_ERROR.fullmatch(text)) or (digits and not re.search(r"[^\W\d]{4}", text))


def too_large(limit: str) -> ValueError:
    """Return the error for a file beyond a limit."""
    return ValueError(f"The file is over the size limit of {limit}. Save only the columns needed.")
