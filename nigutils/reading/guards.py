"""Last checks on a table, so that no value is lost, shifted or misordered unnoticed."""

import re

import numpy as np
import pandas as pd

from nigutils.dates import RowError, is_date, is_intraday, refuse, spread
from nigutils.doubts import Doubt, Reason, warn
from nigutils.reading.clock import TZ_ADVICE
from nigutils.reading.header import YEAR
from nigutils.reading.numbers import PLAIN, Formula, Stored, is_missing, is_number
from nigutils.reading.sheet import SUMMARY, is_comment, is_damaged, matches
from nigutils.reading.table import Table
from nigutils.reading.time_axis import numeric_dates, parts_argument

_NIGHT = [23, 0, 1, 2, 3]  # the hours that come twice somewhere when the clocks go back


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


def check_cells(table: Table, column: int) -> None:
    """Refuse a second table's column, and cells that have moved right."""
    first, width = table.date_column or 0, len(table.names)
    between = [] if table.date_column is None else range(first + 2, column)
    for j in between:
        restarts = table.names[j].startswith(table.names[first]) or not table.names[j - 1]
        if restarts and is_date(table.cells(j)[0]) and any(table.cells(j) != table.cells(first)):
            fault = f"{table.names[column]!r} seems to have dates of its own"
            raise ValueError(f"{fault}, as if two tables stood side by side. Pass date={j}.")
    widths, lengths = table.sheet.widths[table.places], table.sheet.lengths[table.places]
    # A number that spills into a last column of notes leaves only an empty cell over.
    notes = not all(is_number(table.row(i).cell(width - 1)) for i in (0, -1))
    spare = np.where(notes & (widths > max(width, widths[0], widths[-1])), width - 1, width)
    for i in np.flatnonzero(lengths > spare):
        if any(map(is_number, table.row(i).cells[spare[i] :])):
            fault = f"Row {table.lines[i]} has {widths[i]} cells, but the table has {width}."
            raise RowError(f"{fault} Quote any number that holds a separator.", table.lines[i])


def check_stored(table: Table, column: int) -> None:
    """Refuse a workbook's cells that do not store what they show."""
    cells = table.cells(column)
    kinds = set(map(type, cells))
    if Formula in kinds:
        fault = f"The column {table.names[column]!r} holds formulas without stored results."
        raise ValueError(f"{fault} Open the workbook in a spreadsheet program and save it again.")
    if Stored in kinds:
        fault = "is a percentage as text, among cells that may store fractions. Make it a number."
        refuse(matches(re.compile("%").search, cells), cells, table.lines, fault)


def check_skipped(table: Table, column: int) -> None:
    """Account for each value in the comments, and in the rows just before and after the table."""
    undated = table.date_column is None
    # Of the rows of metadata under a header, only the last could be the first of the data.
    above = [row for row in table.skipped if row.line < table.sheet.lines[table.places[0]]]
    metadata = {row.line for row in above[:-1] if not is_comment(above[-1].cell(0))}
    for row in table.skipped:
        value, label = row.cell(column).lstrip("#"), row.cell(table.date_column or 0) or row.cell(0)
        beside = any(is_number(row.cell(j)) for j in table.numeric if j)
        valued = is_number(value) or (
            undated and value and (beside or is_damaged(row.cell(column)))
        )
        if valued and not SUMMARY.search(label):
            mistyped = is_missing(label) or is_damaged(label) or label[0].isdigit()
            if mistyped and not is_comment(row.cell(0)):
                raise row.error("has a value, but another of its cells cannot be read. Mend it.")
            facts = {"line": row.line, "value": repr(value[:80]), "label": repr(label[:80])}
            if row.line not in metadata or is_comment(row.cell(0)):
                warn(Doubt(Reason.ROW_LEFT_OUT, **facts))


def check_undated(table: Table, column: int) -> None:
    """Say so if labels that were not understood may be dates, for they may be newest first."""
    parts = parts_argument(table)
    for j, name in enumerate(table.names):
        labels = spread(table.cells(j))
        numbered = all(re.search(r"\d", x) for x in labels) and len(set(labels)) > len(labels) / 2
        option = parts or (f"date={j}" if j != column and _falling_times(table, j) else "")
        if option or (numbered and j not in table.numeric):
            remedy = f"pass {option}" if option else "write them like 2024-01-31"
            years = [re.search(rf"\b{YEAR.pattern}(?!\d)", x) for x in (labels[0], labels[-1])]
            if years[0] and years[1] and years[0][0] > years[1][0]:
                fault = f"Labels such as {labels[0][:80]!r} are no dates, and run backwards."
                raise ValueError(f"{fault} To have them read, {remedy}.")
            facts = {"label": repr(labels[0][:80]), "column": repr(name), "remedy": remedy}
            return warn(Doubt(Reason.LABELS_NOT_READ, **facts))


def check_order(table: Table, index: pd.Index, used: list[int]) -> None:
    """Refuse a repeated date, with the option that explains it, and doubt a stray one."""
    if index.has_duplicates:
        second = int(index.duplicated().argmax())
        row, first = table.row(second), table.lines[(index == index[second]).argmax()]
        fault = f"Row {row.line} has the duplicate date {row.cell(used[0])!r}, as row {first} does."
        raise RowError(f"{fault} Keep one row a date.", row.line, _why_twice(table, index, used))
    i = _stray(index) if isinstance(index, pd.DatetimeIndex) and index.size > 3 else None
    if i is not None:
        warn(Doubt(Reason.STRAY_DATE, line=table.lines[i], date=repr(table.row(i).cell(used[0]))))


def _why_twice(table: Table, index: pd.Index, used: list[int]) -> str:
    """Return the advice for dates that repeat by a change of clocks, a lost part or a stack."""
    if isinstance(index, pd.DatetimeIndex) and index.tz is None and _clock_went_back(index):
        return TZ_ADVICE
    if parts := parts_argument(table):
        return f"Or pass {parts}."
    if index.duplicated().sum() <= max(1, index.size / 20):  # few enough for slips
        return ""
    others = (j for j in range(len(table.names)) if j not in used)
    labels = [j for j in others if pd.unique(table.cells(j)).size <= index.size / 3]
    return table.series_advice(index, labels)


def _clock_went_back(times: pd.DatetimeIndex) -> bool:
    """Return whether hours repeat only at night, each less than an hour from the row before."""
    repeats = np.flatnonzero(times.duplicated())
    near = abs(times[repeats] - times[repeats - 1]) < pd.Timedelta(hours=1)
    return is_intraday(times) and bool((near & times[repeats].hour.isin(_NIGHT)).all())


def _falling_times(table: Table, j: int) -> bool:
    """Return whether a column could be times since 1970, newest first."""
    if not re.fullmatch(r"\d{9,}(\.\d+)?", table.row(0).cell(j)):
        return False
    dates = numeric_dates(table, j, named_by=None)
    return dates is not None and dates.is_monotonic_decreasing and dates.is_unique


def _stray(dates: pd.Index) -> int | None:
    """Return the row whose date is out of order, or at an end and far off, in an ordered file."""
    steps = np.diff(dates.astype("int64")).astype(float)
    steps /= np.median(steps) or 1  # so the usual step is +1, even if the newest row is first
    if np.sum(steps < 0) > max(2, dates.size / 50):  # the file is in no order
        return None
    # How far each row is from its nearer neighbour. An end has only one, and a long step
    # there may be that neighbour's fault, so the neighbour's other step is taken off it.
    sizes = np.abs(steps)
    apart = np.r_[sizes[0] - sizes[1], np.minimum(sizes[:-1], sizes[1:]), sizes[-1] - sizes[-2]]
    out_of_order = np.r_[False, steps < 0] | np.r_[steps < 0, False]
    stray = out_of_order & (apart > 3)
    stray[[0, -1]] |= apart[[0, -1]] > max(50, dates.size / 2)
    return int((apart * stray).argmax()) if stray.any() else None
