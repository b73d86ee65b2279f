"""Last checks on a table, so that no value is lost or shifted unnoticed."""

import re

import numpy as np

from nigutils.dates import RowError, is_date, refuse
from nigutils.doubts import Doubt, Reason, warn
from nigutils.reading.numbers import PLAIN, Formula, is_amount, is_missing, is_number
from nigutils.reading.sheet import SUMMARY, is_comment, is_damaged, matches
from nigutils.reading.table import Table


def check_no_words(table: Table) -> None:
    """Refuse words among the rows, such as a subtotal or the title of a second table."""
    if len(table.names) == 1:  # parsing the lone column names any such row
        return
    if table.date_column is None and 0 not in table.numeric:  # nothing else would expose a total
        fault = "looks like a total among the data. Delete the row or, if it is data, rename it."
        refuse(matches(SUMMARY.match, table.cells(0)), table.cells(0), table.lines, fault)
    odd = ~matches(PLAIN[".,"].fullmatch, table.cells(table.numeric[0]))  # the rest need no look
    for row in map(table.row, np.flatnonzero(odd)):
        words = not any(map(is_number, row.cells[::-1])) and not any(map(is_date, row.cells))
        if words and not all(is_missing(row.cell(j)) for j in table.numeric):
            raise row.error("is not a row of numbers. Mend it, unless another table starts there.")


def check_own_dates(table: Table, columns: list[int], used: list[int]) -> None:
    """Refuse to give any column the dates of another table that stands beside its own."""
    names, last = table.names, len(table.names) - 1
    if len(used) != 1 or (axis := used[0]) > last:
        return
    dated = [j for j, x in enumerate(names) if x == names[axis] or is_date(table.row(0).cell(j))]
    dates_follow = dated[-1] == last and table.numeric[0] < dated[0]  # as in A, Date, B, Date
    for column in columns:
        before, after = [j for j in dated if j < column], [j for j in dated if j > column]
        j = min(after, default=axis) if dates_follow else max(before, default=axis)
        left, right = sorted([j, axis])
        if right - left < 2 or (right == last and not dates_follow):  # one table has them both
            continue
        heading = names[left].replace(names[left + 1], "").strip()  # "Date" of "Date AAA"
        restarts = names[right].startswith(heading) or names[right].endswith(heading)
        if (restarts or not names[right - 1]) and any(table.cells(j) != table.cells(axis)):
            fault = f"{names[column]!r} seems to have dates of its own"
            raise ValueError(f"{fault}, as if two tables stood side by side. Pass date={j}.")


def check_cells(table: Table) -> None:
    """Refuse cells that have moved right."""
    width = len(table.names)
    widths, lengths = table.sheet.widths[table.places], table.sheet.lengths[table.places]
    # A number that spills into a last column of notes leaves only an empty cell over.
    notes = not all(is_number(table.row(i).cell(width - 1)) for i in (0, -1))
    spare = np.where(notes & (widths > max(width, widths[0], widths[-1])), width - 1, width)
    for i in np.flatnonzero(lengths > spare):
        if any(map(is_number, table.row(i).cells[spare[i] :])):
            fault = f"Row {table.lines[i]} has {widths[i]} cells, but the table has {width}."
            raise RowError(f"{fault} Quote any number that holds a separator.", table.lines[i])


def check_stored(table: Table, column: int) -> None:
    """Refuse a workbook's formulas that were never computed."""
    if Formula in map(type, table.cells(column)):
        fault = f"The column {table.names[column]!r} holds formulas without stored results."
        raise ValueError(f"{fault} Open the workbook in a spreadsheet program and save it again.")


def check_skipped(table: Table, column: int, *, has_axis: bool) -> None:
    """Account for each value in the comments, and in the rows just before and after the table."""
    undated, lines = table.date_column is None, table.sheet.lines[table.places[[0, -1]]]
    usual = _form(table.row(0).cell(table.date_column or 0))
    # Of the rows of metadata under a header, only the last could be the first of the data.
    above = [row for row in table.skipped if row.line < lines[0]]
    metadata = {row.line for row in above[:-1] if not is_comment(above[-1].cell(0))}
    for row in table.skipped:
        value, label = row.cell(column).lstrip("#"), row.cell(table.date_column or 0) or row.cell(0)
        beside = any(is_number(row.cell(j)) for j in table.numeric if j)
        adjoins = row.line in (lines[0] - 1, lines[1] + 1)
        counts_rows = value.startswith(f"{table.places.size} ")
        damaged = is_damaged(row.cell(column)) or (adjoins and is_amount(value) and not counts_rows)
        valued = is_number(value) or (undated and value and (beside or damaged))
        if not valued or SUMMARY.search(label):
            continue
        if not is_comment(row.cell(0)):
            misdated = not undated and _form(label).startswith(usual)
            mistyped = is_missing(label) or is_damaged(label) or label[0].isdigit()
            # Without dates, nothing tells a damaged row at an end from a note with a number.
            if misdated or mistyped or (adjoins and not has_axis):
                raise row.error("has a value, but one of its cells cannot be read. Mend it.")
            if row.line in metadata:
                continue
        warn(Doubt(Reason.ROW_LEFT_OUT, line=row.line, value=value[:80], label=repr(label[:80])))


def _form(label: str) -> str:
    """Return a label with "a" for each word and "0" for each number."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", label))
