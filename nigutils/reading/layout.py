"""Where the table is in a file, among sheets of notes, titles, comments and footers."""

import re
from collections import Counter
from typing import Any

import numpy as np

from nigutils.dates import is_date, spread
from nigutils.reading.header import TIME_WORDS, YEAR, column_names, find_header
from nigutils.reading.numbers import is_missing, is_number
from nigutils.reading.sheet import (
    ENCODING_ADVICE,
    SUMMARY,
    Row,
    Sheet,
    is_comment,
    is_damaged,
    matches,
)
from nigutils.reading.table import Table


def only_table(sheets: dict[str, Sheet], column: str | int | None, encoding: str | None) -> Table:
    """Return the table of the one sheet that has data, setting notes and covers aside."""
    found = {name: table for name, page in sheets.items() if (table := find_table(page, column))}
    if not found:
        fault = "No table was found: the file, or the rows asked for, are empty or hold no numbers."
        needs = "It needs one value a row, and any dates like 2024-01-31 16:00."
        if any(page.guessed for page in sheets.values()):
            needs += f" {ENCODING_ADVICE}"
        raise ValueError(f"{fault} Or {encoding=} may not fit." if encoding else f"{fault} {needs}")
    longest = max(table.places.size for table in found.values())
    for wanted in (
        lambda table: table.places.size > 1,
        lambda table: isinstance(column, str) and table.named(column),
        lambda table: table.date_column is not None and table.places.size > 2,
        lambda table: 4 * table.places.size > longest,
    ):
        found = {name: table for name, table in found.items() if wanted(table)} or found
    if len(found) > 1:
        raise ValueError(f"Several sheets hold data: {list(found)}. Choose one with sheet=.")
    return next(iter(found.values()))


def find_table(sheet: Sheet, column: Any, date: Any = None) -> Table | None:
    """Return the table in a sheet, or None if it has no rows of numbers.

    `date` is the position of the column of dates, if the user has named it.
    """
    filled = np.flatnonzero(sheet.lengths)  # places in the sheet, as are body and data
    commented = matches(is_comment, sheet.column(0, filled))
    body = filled[~commented]
    numeric, date_column = _column_kinds(list(map(sheet.row, spread(body))), date)
    data = _first_to_last(sheet, body, numeric, date_column) if numeric else body[:0]
    if not data.size:
        return None
    above = [sheet.row(i) for i in filled[filled < data[0]]]
    later = np.r_[filled[commented & (filled > data[0])], body[body > data[-1]]]
    header = find_header(above, numeric, date_column or 0, column)
    # Captions and repeated headers are dropped. A damaged row stays, for parsing to name it.
    lone = (sheet.lengths[data] == 1) & (date_column is not None)
    titled = sheet.column(0, data) == (header.cells[0] if header else None)
    odd = [i for i in data[lone | titled] if not _is_data(sheet.row(i), numeric, date_column)]
    captions = [i for i in odd if sheet.lengths[i] == 1 and not is_damaged(sheet.row(i).cells[0])]
    repeats = [i for i in odd if header and sheet.row(i).cells == header.cells]
    data = data[~np.isin(data, captions + repeats)]
    if date_column is None and len(numeric) == 1:
        # In a lone column a blank line is an empty cell, unless the file is double-spaced.
        blanks = data[0] + np.flatnonzero(sheet.lengths[data[0] : data[-1]] == 0)
        data = data if blanks.size >= max(data.size - 1, 2) else np.sort(np.r_[data, blanks])
    # Rows left out below the header are kept, for the guards to look for lost values in them.
    top, width = header.line if header else 0, sheet.lengths[data[0]]
    under = [row for row in above if row.line > top and (top or len(row.cells) == width)]
    names = column_names(header, [x for x in under if not is_comment(x.cells[0])], sheet, data)
    return Table(sheet, data, names, top, [*under, *map(sheet.row, later)], numeric, date_column)


def _first_to_last(sheet: Sheet, body: Any, numeric: list[int], date_column: int | None) -> Any:
    """Return the places from the first row of data to the last, with whatever lies between."""
    # A header may pass for a number, as the maturity "3M" does above plain figures.
    endings = "".join(sheet.row(place).cells[-1][-1] for place in body[:2])
    start = 1 if date_column is None and re.fullmatch(r"[KMB]\d", endings) else 0

    def row(i: int) -> Row:
        return sheet.row(body[i])

    def is_data(i: int) -> bool:
        return i >= start and _is_data(row(i), numeric, date_column)

    def continues(i: int, edge: int) -> bool:  # as a damaged row at an end does
        return is_data(i) or (date_column is None and _labelled_alike(row(i), row(edge)))

    valued = (i for i in range(body.size) if any(map(is_number, row(i).cells)) and is_data(i))
    if (first := next(valued, None)) is None:
        return body[:0]
    last = next(filter(is_data, reversed(range(body.size))))
    while first > 0 and continues(first - 1, first):
        first -= 1
    while last + 1 < body.size and continues(last + 1, last):
        last += 1
    return body[first : last + 1]


def _is_data(row: Row, numeric: list[int], date_column: int | None) -> bool:
    """Return whether a row has a date or, in a table without dates, numbers in their columns."""
    if date_column is not None:
        return is_date(row.cell(date_column))
    values, label = [row.cell(j) for j in numeric], row.cells[0].lower()
    known = all(is_number(value) or is_missing(value) for value in values)
    # A total has numbers too, and so may a header: "Month,2024", or pandas' ",0,1".
    titled = 0 not in numeric and (SUMMARY.match(label) or label in TIME_WORDS)
    numbered = row.cells == ("", *map(str, range(len(row.cells) - 1)))
    return known and any(values) and not (titled or numbered or _lists_years(row))


def _lists_years(row: Row) -> bool:
    """Return whether a row is a label and then three or more years at even steps."""
    numbers = [cell for cell in row.cells if is_number(cell)]
    if len(numbers) < 3 or is_number(row.cells[0]) or not all(map(YEAR.fullmatch, numbers)):
        return False
    return set(np.diff([*map(int, numbers)])) in ({1}, {-1}, {5}, {10})


def _labelled_alike(row: Row, edge: Row) -> bool:
    """Return whether adjacent rows start with labels of one form, such as 2021 or Week 7."""
    forms = {re.sub(r"\d+", "0", re.sub(r"^\d{4,}", "Y0", x.cells[0])) for x in (row, edge)}
    adjacent = abs(row.line - edge.line) == 1 and len(row.cells) > 1
    return adjacent and len(forms) == 1 and "0" in forms.pop()


def _column_kinds(sample: list[Row], date: int | None) -> tuple[list[int], int | None]:
    """Return the columns of numbers, and the column of written dates if there is one."""
    valued = [row for row in sample if any(map(is_number, row.cells))]
    beside = Counter(j for row in valued for j, cell in enumerate(row.cells) if is_date(cell))
    common = [j for j in sorted(beside) if 2 * beside[j] >= len(valued)]
    dated = common if date is None else [j for j in beside if j == date]
    # A column that repeats one date, such as the day of the export, is no time axis.
    varied = [j for j in dated if len({row.cell(j) for row in valued}) > len(valued) / 2]
    axis = next(iter(varied or dated), None)
    valued = [row for row in valued if axis is None or is_date(row.cell(axis))]
    cells = [(j, x) for row in valued for j, x in enumerate(row.cells) if not is_missing(x)]
    numbers, counts = Counter(j for j, x in cells if is_number(x)), Counter(j for j, _ in cells)
    return [j for j in sorted(counts) if 3 * numbers[j] > counts[j] and j != axis], axis
