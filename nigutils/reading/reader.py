"""Read a series from a saved file. Every format is decided from the whole file.

`files` turns it into sheets of text cells, in which `layout` and `header` find a `Table`.
`time_axis` and `clock` read its dates, and `numbers` its values. `order` checks the rows' order,
and `guards` that nothing was lost on the way.
"""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any, TypeVar

import numpy as np
import pandas as pd

from nigutils.dates import Question, RowError, scan
from nigutils.doubts import FitWarning
from nigutils.reading import guards, order
from nigutils.reading.files import content_of, load_sheets
from nigutils.reading.layout import find_table, only_table
from nigutils.reading.numbers import is_number, parse_numbers
from nigutils.reading.options import Options
from nigutils.reading.sheet import ENCODING_ADVICE, Sheet, matches
from nigutils.reading.table import Table, choose_column
from nigutils.reading.time_axis import dates_down, find_axis

Result = TypeVar("Result")

_SEVERAL = "For the prices of several names at once, use read_prices."


def read_series(
    path: str | os.PathLike[str] | IO[Any],
    *,
    column: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    date: str | int | dict[str, str | int] | None = None,
    missing: Any = None,
    where: dict[Any, Any] | None = None,
    rows: tuple[int, int] | None = None,
    encoding: str | None = None,
    tz: str | None = None,
) -> pd.Series:
    r"""Read one column of a CSV, TSV or xlsx file, oldest value first.

    The separator, encoding, header, date format and number format are found
    from the file. Where it can be read in two ways, the error gives the argument
    that settles it.

    Parameters
    ----------
    path : str, path or open file
        Up to 100 MB. A web address is not fetched.
    column : str or int, optional
        Its name, whatever the case or padding, or its position from 0. By
        default the adjusted close, else the close, else the only numeric column.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February. Needed only if no day is above 12.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if every number looks like 1.234 or 1,234.
    sheet : str or int, optional
        A workbook's sheet, by name or position from 0. By default, the one with data.
    date : str, int, dict or False, optional
        The column that holds the date, or those of its parts, such as
        ``{"year": 0, "month": 1}``. The other keys are quarter, day and dayofyear.
        ``False`` reads no dates, and keeps the rows in the file's order.
    missing : number, str or list, optional
        What stands for missing, besides an empty cell, NA and the like. Without it, a
        marker such as -999, far below the other values, becomes NaN with a warning, and
        one such as 9999, far from them, is refused. ``missing=[]`` keeps both.
    where : dict, optional
        ``{column: value}``: keep the rows that hold this value, or any of a list.
        Each value must be in the column.
    rows : (int, int), optional
        The first and last of the file's lines to read, from 1, both included.
    encoding : str, optional
        A text file's encoding, such as "cp1250". By default it is found among
        UTF-8, UTF-16, UTF-32 and Windows-1252.
    tz : str, optional
        A time zone, such as "Europe/Oslo", on whose clock the times are given. Times with an
        offset, and times since 1970, are converted to it; others are taken to be on it already.
        Needed if an hour comes twice or the offset changes. Plain dates keep their day.

    Returns
    -------
    pandas.Series
        Floats, indexed by date if the file has dates. Missing cells stay as
        NaN. The column's currency or percent sign is dropped, so the text 1.5% is 1.5.

    Raises
    ------
    ValueError
        With the row and the argument to try, as for a duplicate date or a cell that
        is no number.

    Examples
    --------
    >>> import io
    >>> saved = io.StringIO("Datum;Kurs\n14.03.2024;1.020,5\n13.03.2024;998,25\n")
    >>> nu.read_series(saved).tolist()
    [998.25, 1020.5]
    """
    options = Options(column, dayfirst, decimal, sheet, date, missing, where, rows, encoding, tz)
    return read_table(path, options, _series)


def read_table(path: Any, options: Options, extract: Callable[[Table, Options], Result]) -> Result:
    """Return what `extract` takes from a file's table, and add advice to any refusal."""
    content, table = content_of(path), None
    sheets = load_sheets(content, options)
    try:
        table = _open_table(sheets, options)
        return extract(table, options)
    except ValueError as error:
        said = [str(error)]
        # A garbled name or value shows in the message that quotes it.
        if not said[0].isascii() and any(page.guessed for page in sheets.values()):
            said.append(ENCODING_ADVICE)
        if isinstance(error, RowError):
            said.append(error.advice or _rows_advice(content, table, error.line, options, extract))
        raise ValueError(" ".join(said).strip()) from None


def _open_table(sheets: dict[str, Sheet], options: Options) -> Table:
    """Return a file's table, with the rows that `where` keeps."""
    words = {x.strip() for x in options.missing or () if isinstance(x, str) and not is_number(x)}
    if words:  # or the layout could take a column for text
        for page in sheets.values():
            page.cells[matches(words.__contains__, page.cells)] = "NA"
    table = only_table(sheets, options.column, options.encoding)
    if isinstance(options.date, str | int) and options.date is not False:
        table = find_table(table.sheet, options.column, table.find(options.date, "date")) or table
    for name, wanted in (options.where or {}).items():
        table = table.keeping(name, wanted)
    return table


def _series(wide: Table, options: Options) -> pd.Series:
    """Return a table's series. `wide` is as the file has it, perhaps with its dates across."""
    guards.check_no_words(wide)
    table = dates_down(wide) if options.column is None and options.date is None else wide
    index, used = find_axis(table, options)
    order.check_dates(table, index, used, aside=_SEVERAL)
    undated = not used and options.date is not False
    if undated:
        order.check_no_hidden_dates(table, options.column)
    chosen = choose_column(table, options.column, used, aside=_SEVERAL)
    if used and table.header:
        if used[0] >= len(table.names):
            raise ValueError(f"Row {table.header} has no name for the column of dates. Add one.")
        index.name = table.names[used[0]] or None
    guards.check_own_dates(table, [chosen], used)
    guards.check_cells(wide)
    guards.check_stored(table, chosen)
    in_file = chosen if table is wide else max(wide.numeric[0], 1)
    guards.check_skipped(wide, in_file, has_axis=bool(used))
    if undated:
        order.check_labels(table, chosen)
    mark = options.decimal or table.decimal_mark([chosen], used)
    values = parse_numbers(table.cells(chosen), table.lines, mark, options.missing)
    series = pd.Series(values, index, name=table.names[chosen])
    if series.isna().all():
        raise ValueError(f"The column {series.name!r} holds no numbers. Choose another column.")
    series = series.sort_index(kind="stable")
    if table is not wide:  # leave out the periods to come
        series = series[: series.last_valid_index()]
    return series if isinstance(index, pd.DatetimeIndex) else series.reset_index(drop=True)


def _rows_advice(
    content: Any, table: Table | None, line: int, options: Options, extract: Any
) -> str:
    """Offer the longest stretch of rows with like labels, if it reads without a faulty line.

    This advice alone is tried first, since a stretch may lack the header or be no table at all.
    """
    if table is None:
        return ""
    labels, lines = table.cells(table.date_column or 0), table.lines
    kinds = matches(is_number, labels) if table.date_column is None else scan(labels)[0]
    edges = np.flatnonzero(np.r_[True, (kinds[1:] != kinds[:-1]) | np.diff(lines == line), True])
    longest = np.diff(edges).argmax()
    first, last = int(lines[edges[longest]]), int(lines[edges[longest + 1] - 1])
    if table.header and longest == 0 and line > last:
        first = table.header
    if first == last or first <= line <= last:
        return ""
    part, advice = replace(options, rows=(first, last)), "To read only a part, pass rows="
    try:
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            extract(_open_table(load_sheets(content, part), part), part)
    except Question as question:
        return f"{advice}{part.rows}. That leaves this to settle: {question}"
    except ValueError:
        return ""
    return f"{advice}{part.rows}."
