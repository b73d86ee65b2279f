"""A table's rows and columns, and which of them the user means."""

import re
from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from nigutils.dates import Cells, Question, spread
from nigutils.reading.header import PERIOD_WORDS, key, words
from nigutils.reading.numbers import decimal_mark, is_amount, is_missing
from nigutils.reading.options import as_list, spelled
from nigutils.reading.sheet import SHEET_ERROR, Row, Sheet, matches

_COUNTER_WORDS = PERIOD_WORDS | {"index", "id", "t", "n", "no", "obs", "row", "unnamed", "0"}
_NOT_A_PRICE = {"time", "date", "prev", "previous", "change", "return", "volume"}
_NOT_A_PRICE |= {"stock", "balance", "inventory", "bid", "ask"}


@dataclass(frozen=True)
class Table:
    """The data rows of a sheet, and what was found out about its columns."""

    sheet: Sheet
    places: Any  # of the rows in the sheet
    names: list[str]
    header: int  # its line, or 0 if there is none
    skipped: list[Row]  # comments and other rows under the header that are no data
    numeric: list[int]
    date_column: int | None
    where: dict[Any, Any] = field(default_factory=dict)  # what its rows were picked by

    @property
    def lines(self) -> Any:
        """The number of each data row in the file."""
        return self.sheet.lines[self.places]

    def cells(self, column: int) -> Cells:
        """Return one column of the data rows."""
        return self.sheet.column(column, self.places)

    def row(self, number: Any) -> Row:
        """Return one data row."""
        return self.sheet.row(self.places[number])

    def holds_values(self, column: int) -> bool:
        """Return whether a column is meant to hold numbers, even if few of them can be read."""
        if column in self.numeric:
            return True
        cells = [x for x in spread(self.cells(column)) if not is_missing(x)]
        amounts = [x for x in cells if is_amount(x)]
        if len({*amounts}) < 2:  # one that never changes, such as 10Y, is a name
            return any(map(SHEET_ERROR.fullmatch, cells))
        return 3 * len(amounts) > len(cells) or all(re.search(r"\d[.,]\d", x) for x in amounts)

    def decimal_mark(self, chosen: list[int], unused: list[Any]) -> str:
        """Return the one decimal mark of some columns. The other columns of values are clues."""
        cells, lines = np.concatenate([*map(self.cells, chosen)]), np.tile(self.lines, len(chosen))
        others = map(self.cells, {*self.numeric} - {*chosen, *unused})
        return decimal_mark(cells, lines, others, self.sheet.commas)

    def named(self, name: str) -> list[int]:
        """Return the columns with this name, exactly or else whatever the case and padding."""
        exact = [j for j, own in enumerate(self.names) if own == name]
        return exact or [j for j, own in enumerate(self.names) if key(own) == key(name)]

    def find(self, column: Any, argument: str) -> int:
        """Return the one column that a user's name or position means."""
        placed = isinstance(column, int | np.integer) and 0 <= column < len(self.names)
        found = [int(column)] if placed else self.named(str(column))
        if len(found) == 1:
            return found[0]
        fault = f"Several columns are named {column!r}" if found else f"No column is {column!r}"
        named = range(len(self.names))  # the rows may be longer than the header
        offered = [j for j in self.numeric if j in named and argument == "column"] or named
        raise ValueError(f"{fault}. Pass {argument}= with a position, or {self.listed(offered)}.")

    def handle(self, column: int) -> str | int:
        """Return what a user can call a column by: its name if that is unique, or its position."""
        name = self.names[column]
        return name if self.header and name and self.names.count(name) == 1 else column

    def listed(self, columns: Any) -> str:
        """Return the words that offer some columns."""
        return f"one of {some_of([*map(self.handle, columns)], 50)}"

    def keeping(self, name: Any, wanted: Any) -> "Table":
        """Return the rows whose cell in a column holds the wanted value, or one of a list."""
        column = self.find(name, "where")
        cells = self.cells(column)
        values, seen = as_list(wanted), pd.unique(cells)
        keys, numbers = np.array([*map(key, seen)], object), pd.to_numeric(seen, errors="coerce")
        found: set[str] = set()
        for value in values:
            same = seen[(keys == key(str(value))) | (numbers == value)]
            if not same.size:
                if damaged := [row for row in self.skipped if row.cell(column) == value]:
                    raise damaged[0].error("is not a row of numbers. Mend it.")
                raise ValueError(f"where finds no {value!r}. Choose from {some_of(seen, 20)}.")
            found.update(same)
        numeric = [j for j in self.numeric if j != column] or self.numeric
        places = self.places[matches(found.__contains__, cells)]
        return replace(self, places=places, numeric=numeric, where=self.where | {name: wanted})

    def where_advice(self, wanted: dict[int, Any]) -> str:
        """Return the advice to keep some rows, without undoing an earlier where=."""
        where = self.where | {self.handle(j): value for j, value in wanted.items()}
        return f"To read only a part, pass {spelled('where', where)}."

    def series_advice(self, dates: Any, columns: list[int]) -> str:
        """Return the advice that picks the first row's series, if some columns tell it apart.

        It names only the columns that are needed among rows of the same date. A code that changes
        within a series has more values than the series' name has, so it is dropped first.
        """
        # Each trial compares whole rows, so only the likeliest columns are tried: text, leftmost.
        columns = sorted(columns, key=lambda j: j in self.numeric)[:20]
        kinds = {j: pd.unique(self.cells(j)) for j in columns}
        rows = pd.DataFrame({"date": dates} | {j: pd.factorize(self.cells(j))[0] for j in columns})
        repeats, needed = rows.duplicated().sum(), []
        for j in sorted(columns, key=lambda j: (kinds[j].size, j in self.numeric, j), reverse=True):
            if rows.drop(columns=j).duplicated().sum() == repeats:
                del rows[j]
            else:
                needed.append(j)
        if not needed:
            return ""
        others = kinds[needed[0]]
        offer = f"{self.handle(needed[0])!r} is one of {some_of(others, 9)}."
        return f"{offer} {self.where_advice({j: kinds[j][0] for j in sorted(needed)})}"


def choose_column(
    table: Table, column: str | int | None, used: Container[int], aside: str = ""
) -> int:
    """Return the column asked for, else the adjusted close, the close or the only numeric one.

    `aside` is said too if there are several.
    """
    if column is not None:
        return table.find(column, "column")
    columns = [j for j in range(len(table.names)) if j not in used]
    numeric = [j for j in columns if table.holds_values(j)]
    values = [j for j in numeric if not is_counter(table, j)]
    found = _closes(table, columns) or values or numeric
    if len(found) == 1:
        return found[0]
    fault = "Several columns could be the series" if found else "No column holds values"
    listed = table.listed(numeric or columns)
    hint = "" if table.header else " If its commas are decimal marks, pass decimal=','."
    if found and table.header and used:
        hint = f" {aside}".rstrip()
    raise Question(f"{fault}. Pass column= with a position, or {listed}.{hint}")


def _closes(table: Table, columns: list[int]) -> list[int]:
    """Return the columns named like an adjusted close or else a close, the plainest if any is."""
    names = {j: set(words(table.names[j].replace("close", " close"))) for j in columns}
    prices = {j: name for j, name in names.items() if not name & _NOT_A_PRICE}
    closes = [j for j, name in prices.items() if name & {"close", "closing", "adjclose"}]
    adjusted = [j for j in closes if prices[j] & {"adj", "adjusted", "adjclose"}]
    if closes and not adjusted:  # R's quantmod calls it just "Adjusted"
        adjusted = [j for j in prices if words(table.names[j])[-1:] == ["adjusted"]]
    found = adjusted or closes
    return [j for j in found if prices[j] <= {"adj", "adjusted", "close"}] or found


def is_counter(table: Table, column: int) -> bool:
    """Return whether a column only numbers the rows."""
    cells = table.cells(column)
    counts = set(words(table.names[column])) <= _COUNTER_WORDS and all(map(str.isdecimal, cells))
    return counts and abs(np.sign(np.diff(cells.astype(float))).sum()) == cells.size - 1


def some_of(items: Any, most: int) -> str:
    """Return a list as text, and say so if it has been cut short."""
    return str([*items[:most]]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
