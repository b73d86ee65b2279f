"""Read one series from a saved file. Every format is decided from the whole file.

`files` turns it into sheets of text cells, and `table` finds the table in one. `time_axis` and
`numbers` read two of its columns, and `guards` checks that nothing was lost on the way. A fault
may carry arguments that could get past it, which are tried here before they are suggested.
"""

import os
import warnings
from numbers import Real
from typing import IO, Any

import numpy as np
import pandas as pd

from nigutils.cells import Options, Question, RowError, Sheet, matches, spelled
from nigutils.checks import as_count, check_choice
from nigutils.dates import scan
from nigutils.doubts import FitWarning
from nigutils.reading import guards
from nigutils.reading.files import content_of, load_sheets
from nigutils.reading.numbers import decimal_mark, is_number, parse_numbers
from nigutils.reading.table import Table, choose_column, find_table
from nigutils.reading.time_axis import dates_down, find_axis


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
) -> pd.Series:
    r"""Read one column of a CSV, TSV or xlsx file, oldest value first.

    The separator, encoding, header, date format and number format are found
    from the file. Where it can be read in two ways, the error gives the argument
    that settles it.

    Parameters
    ----------
    path : str, path or open file
        Up to 50 MB. A web address is not fetched.
    column : str or int, optional
        Its name, whatever the case or padding, or its position from 0. By
        default the adjusted close, else the close, else the only numeric column.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February. Needed only if no day is above 12.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if every number looks like 1.234 or 1,234.
    sheet : str or int, optional
        A workbook's sheet, by name or position from 0. By default, the one with data.
    date : str, int or dict, optional
        The column that holds the date, or those of its parts, such as
        ``{"year": 0, "month": 1}``. The other keys are quarter, day and dayofyear.
    missing : number, str or list, optional
        What stands for missing, besides an empty cell, NA and the like. Without it, a
        customary marker such as -999, far outside the other values, becomes NaN with a
        warning. ``missing=[]`` keeps it.
    where : dict, optional
        ``{column: value}``: keep the rows that hold this value, or any of a list.
    rows : (int, int), optional
        The first and last of the file's lines to read, from 1, both included.
    encoding : str, optional
        A text file's encoding, such as "cp1250". By default it is found among
        UTF-8, UTF-16, UTF-32 and Windows-1252.

    Returns
    -------
    pandas.Series
        Floats, indexed by date if the file has dates. Missing cells stay as
        NaN. Currency and percent symbols are ignored, so the text 1.5% is 1.5.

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
    check_choice(dayfirst, "dayfirst", (None, False, True))
    check_choice(decimal, "decimal", (None, ".", ","))
    missing = None if missing is None else np.array(missing, dtype=object, ndmin=1).tolist()
    if not all(isinstance(value, str | Real) for value in missing or ()):
        raise TypeError(f"missing must be a number, a text or a list of them, not {missing}.")
    if where and not isinstance(where, dict):
        raise TypeError(f"where must be a dict such as {{'STATION': 'N001'}}, not {where!r}.")
    lines = [as_count(line, "Each of rows", least=1) for line in np.ravel(rows or (1, 1))]
    if len(lines) != 2 or lines[0] > lines[1]:
        raise ValueError(f"rows must be a pair of lines, (first, last), not {rows!r}.")
    if not isinstance(encoding, str | None):
        raise TypeError(f"encoding must be a name such as 'cp1250', not {encoding!r}.")
    content = content_of(path)
    given: Options = {"column": column, "dayfirst": dayfirst, "decimal": decimal, "sheet": sheet}
    given |= dict(date=date, missing=missing, where=where, rows=rows, encoding=encoding)
    try:
        return _read(content, given)
    except (RowError, Question) as error:
        raise ValueError(f"{error}{_advice(error, content, given)}") from None


def _read(content: Any, options: Options) -> pd.Series:
    """Return the series that some checked arguments give, or raise an error without advice."""
    column, date, missing = options["column"], options["date"], options["missing"]
    decimal, encoding = options["decimal"], options["encoding"]
    sheets = load_sheets(content, options["sheet"], decimal, options["rows"], encoding)
    words = {x.strip() for x in missing or () if isinstance(x, str) and not is_number(x)}
    if words:  # or the layout could take a column for text
        for page in sheets.values():
            page.cells[matches(words.__contains__, page.cells)] = "NA"
    table = _only_table(sheets, column, encoding)
    if isinstance(date, str | int):
        table = find_table(table.sheet, column, table.find(date, "date")) or table
    for name, wanted in (options["where"] or {}).items():
        table = table.keeping(name, wanted)
    try:
        return _series(table, column, date, options["dayfirst"], decimal, missing)
    except RowError as error:
        error.option = error.option or _sound_stretch(table, error.line)
        raise


def _series(wide: Table, column: Any, date: Any, dayfirst: Any, mark: Any, missing: Any) -> Any:
    """Return a table's series. `wide` is as the file has it, perhaps with its dates across."""
    guards.check_no_words(wide)
    table = dates_down(wide) if column is None and date is None else wide
    index, used = find_axis(table, column, date, dayfirst)
    guards.check_order(table, index, used)
    chosen = choose_column(table, column, used)
    guards.check_cells(wide, chosen)
    guards.check_stored(table, chosen)
    guards.check_skipped(wide, chosen if table is wide else max(wide.numeric[0], 1))
    if not used:
        guards.check_undated(table, chosen)
    cells, lines = table.cells(chosen), table.lines
    others = (table.cells(j) for j in table.numeric if j != chosen and j not in used)
    mark = mark or decimal_mark(cells, lines, others, wide.sheet.commas)
    if used and table.header:
        if used[0] >= len(table.names):
            raise ValueError(f"Row {table.header} has no name for the column of dates. Add one.")
        index.name = table.names[used[0]] or None
    series = pd.Series(parse_numbers(cells, lines, mark, missing), index, name=table.names[chosen])
    if series.isna().all():
        raise ValueError(f"The column {series.name!r} holds no numbers. Choose another column.")
    series = series.sort_index(kind="stable")
    if table is not wide:  # leave out the periods to come
        series = series[: series.last_valid_index()]
    return series if isinstance(index, pd.DatetimeIndex) else series.reset_index(drop=True)


def _only_table(sheets: dict[str, Sheet], column: str | int | None, encoding: str | None) -> Table:
    """Return the table of the one sheet that has data, setting notes and covers aside."""
    found = {name: table for name, page in sheets.items() if (table := find_table(page, column))}
    if not found:
        fault = "No table was found: the file, or the rows asked for, are empty or hold no numbers."
        needs = "It needs one value a row, and any dates like 2024-01-31 16:00."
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
        raise Question(f"Several sheets hold data: {list(found)}. Choose one with sheet=.")
    return next(iter(found.values()))


def _attempt(content: Any, options: Options) -> pd.Series | ValueError:
    """Return the series or the error that some arguments would give."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        try:
            return _read(content, options)
        except ValueError as error:
            return error


def _advice(outcome: Any, content: Any, given: Options) -> str:
    """Return the sentence with the arguments that get past an error, if they are known to."""
    option: Options = {}
    for _ in range(4):  # one remedy may uncover the need for another
        more = outcome.option if isinstance(outcome, RowError) else {}
        if not more or (option and "rows" in more):
            break
        if "where" in more:  # pasting it must not undo an earlier one
            more["where"] = ((given | option)["where"] or {}) | more["where"]
        option |= more
        outcome = _attempt(content, given | option)
    partial = "rows" in option or "where" in option
    if isinstance(outcome, pd.Series):
        lead = f"To read only a part, with {len(outcome):,} values, pass" if partial else "Or pass"
        return f" {lead} {spelled(option)}."
    if option and (isinstance(outcome, Question) or "where" in option):
        lead = "To read only a part, pass" if partial else "Or pass"
        return f" {lead} {spelled(option)}. That leaves this to settle: {outcome}"
    return ""


def _sound_stretch(table: Table, line: int) -> Options:
    """Return the rows= of the longest stretch of like labels, if it leaves out a faulty line."""
    labels, lines = table.cells(table.date_column or 0), table.lines
    kinds = matches(is_number, labels) if table.date_column is None else scan(labels)[0]
    edges = np.flatnonzero(np.r_[True, (kinds[1:] != kinds[:-1]) | np.diff(lines == line), True])
    longest = np.diff(edges).argmax()
    first, last = lines[edges[longest]], lines[edges[longest + 1] - 1]
    if table.header and longest == 0 and line > last:
        first = table.header
    if not line or first == last or first <= line <= last:
        return {}
    return {"rows": (int(first), int(last))}
