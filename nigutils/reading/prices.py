"""Read the prices of several names, with the pieces that read one series."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd

from nigutils.dates import Question, RowError, falls_on_eves
from nigutils.doubts import FitWarning, Note, warn
from nigutils.reading import guards, order
from nigutils.reading.names import column_of_names, columns_by_name, match_names, rows_by_name
from nigutils.reading.numbers import parse_numbers
from nigutils.reading.options import ZONES, Options
from nigutils.reading.reader import read_series, read_table
from nigutils.reading.table import Table, choose_column, some_of
from nigutils.reading.time_axis import find_axis

File = str | os.PathLike[str] | IO[Any]


def read_prices(
    path: File | Mapping[Any, File], names: Iterable[Any] | None = None, **options: Any
) -> pd.DataFrame:
    r"""Read the prices of several names from a CSV, TSV or xlsx file, oldest first.

    Parameters
    ----------
    path : str, path, open file or dict
        A table with a column for each name, yfinance's table of several tickers, or a
        stacked table with a column of names. Or a dict from names to files of one series each.
    names : str or iterable, optional
        The names to read, such as a dict of positions, whatever their case. By default, all.
    **options
        Those of `read_series`. Where a name has several columns, ``column`` picks one; by
        default it is the adjusted close, else the close, else the only numeric one.

    Returns
    -------
    pandas.DataFrame
        Floats, with a column for each name, in the order and the spelling of `names`. It has
        the dates of all of them, and NaN where a name has no price.

    Raises
    ------
    ValueError
        For a name that is absent or has no price, for two prices of a name on one date, for
        daily times that seem to be an eastern exchange's midnights in UTC, and as `read_series`
        does. The message gives the name, the row and the argument to try.

    Examples
    --------
    >>> import io
    >>> saved = "Date,Ticker,Close\n2024-03-13,AAA,10\n2024-03-14,AAA,11\n2024-03-14,BBB,7.5\n"
    >>> nu.read_prices(io.StringIO(saved), {"BBB": 5_000, "AAA": -2_000}).to_numpy().tolist()
    [[nan, 10.0], [7.5, 11.0]]
    """
    known = [field.name for field in fields(Options)]
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"read_prices has no option {unknown[0]!r}. Choose from {known}.")
    settings, asked = Options(**options), _as_names(names)
    if not isinstance(path, Mapping):
        return read_table(path, settings, partial(_prices, asked=asked))
    if not path:
        raise ValueError("The dict of files is empty. Pass one such as {'AAA': 'aaa.csv'}.")
    files = {name: path[own] for name, own in match_names(asked, path).items()}
    labels = {name: f"{name!r}, in {_file_name(file)}" for name, file in files.items()}
    return _joined(_for_each(labels, lambda name: read_series(files[name], **options)), settings)


def _as_names(names: Any) -> list[Any] | None:
    """Return the names asked for, once each. Of a Series of positions, they are its labels."""
    if names is None:
        return None
    if isinstance(names, pd.Series) and pd.api.types.is_numeric_dtype(names):
        names = names if isinstance(names.index, pd.RangeIndex) else names.index
    several = isinstance(names, Iterable) and not isinstance(names, str)
    if asked := [*dict.fromkeys(names if several else [names])]:
        return asked
    raise ValueError("names is empty. Give at least one name, or leave it out to read all.")


def _file_name(file: File) -> str:
    return str(file if isinstance(file, str | os.PathLike) else getattr(file, "name", "its file"))


def _prices(table: Table, options: Options, asked: list[Any] | None) -> pd.DataFrame:
    """Return the prices in one table, whichever way it is laid out."""
    guards.check_no_words(table)
    try:
        index, used = find_axis(table, options)
    except RowError:  # offsets may differ between names; each name's are checked below
        index, used = find_axis(table, replace(options, tz=options.tz or "UTC"))
    if not isinstance(index, pd.DatetimeIndex) and options.date is not False:
        raise Question(
            "No column of dates was found. Pass date= with its name or position or, if the rows "
            "are oldest first and need no dates, date=False."
        )
    stack = column_of_names(table, index, used, asked)
    if stack is None:
        table, columns = columns_by_name(table, used, asked, options.column)
        index = _dates(table, index, used, options)
    else:
        rows = rows_by_name(table, stack, index)
        rows = {name: rows[own] for name, own in match_names(asked, rows).items()}
        columns = dict.fromkeys(rows, choose_column(table, options.column, [*used, stack]))
    chosen = sorted({*columns.values()})
    guards.check_own_dates(table, chosen, used)
    guards.check_cells(table)
    mark = options.decimal or table.decimal_mark(chosen, [*used, stack])

    def series(name: Any) -> pd.Series:
        own, dates, column = table, index, columns[name]
        if stack is not None:
            own = replace(table, places=table.places[rows[name]])
            dates = _dates(own, index[rows[name]], used, options)
        guards.check_stored(own, column)
        guards.check_skipped(own, column, has_axis=bool(used))
        values = parse_numbers(own.cells(column), own.lines, mark, options.missing)
        if asked and np.isnan(values).all():
            raise ValueError("The file has no price for it. Add its prices, or leave it out.")
        return pd.Series(values, dates)

    found = _for_each({name: repr(name) for name in columns}, series)
    if stack is None and not used:
        return pd.DataFrame(found).sort_index()
    return _joined(found, options)


def _dates(table: Table, index: pd.Index, used: list[int], options: Options) -> pd.Index:
    """Return the checked dates of rows that should have one price a date."""
    if getattr(index, "tz", None):  # the order of these rows alone settles an hour that comes twice
        index, used = find_axis(table, options)
    order.check_dates(table, index, used)
    return index


def _for_each(labels: dict[Any, str], read: Callable[[Any], pd.Series]) -> dict[Any, pd.Series]:
    """Read each name. A refusal says whose it is, and warnings of one kind are given once."""
    found = {}
    alike: dict[tuple[str, str], list[tuple[Any, str]]] = {}
    for name, label in labels.items():
        with warnings.catch_warnings(record=True, action="always", category=FitWarning) as caught:
            try:
                found[name] = read(name)
            except ValueError as error:
                error.args = (f"{label}: {error}",)
                raise
        for item in caught or ():
            if not isinstance(item.message, FitWarning):
                warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
                continue
            text = str(item.message)
            markers = text.partition("missing=")[2]  # other markers need another remedy
            alike.setdefault((item.message.kind, markers), []).append((name, text))
    for (kind, _), cases in alike.items():
        (name, text), others = cases[0], [*dict.fromkeys(name for name, _ in cases[1:])]
        also = f" There are more such cases, for {some_of(others, 9)}." if others else ""
        warn(Note(f"{labels[name]}: {text}{also}", kind))
    return found


def _joined(prices: dict[Any, pd.Series], options: Options) -> pd.DataFrame:
    """Return series on the union of their dates. Daily prices keep their exchange's own day."""
    timed = []
    for name, series in prices.items():
        if not isinstance(series.index, pd.DatetimeIndex):
            raise ValueError(f"{name!r} has no dates to match its prices by. Name them with date=.")
        if not series.index.normalize().is_unique:
            timed.append(name)
    if not timed:
        prices = {name: x.tz_localize(None) for name, x in prices.items()}
        if options.tz is None:
            _check_own_days(prices)
        prices = {name: x.set_axis(x.index.normalize()) for name, x in prices.items()}
    elif daily := [name for name, x in prices.items() if x.size > 1 and x.index.is_normalized]:
        fault = f"{timed[0]!r} has several prices a day, but {daily[0]!r} has only dates."
        raise ValueError(f"{fault} Save them at the same frequency.")
    elif len({x.index.tz is None for x in prices.values()}) > 1:
        raise ValueError(f"Only some names' times have a zone. Pass that of the others, {ZONES}.")
    return pd.DataFrame(prices).sort_index().rename_axis("Date")


def _check_own_days(prices: dict[Any, pd.Series]) -> None:
    """Refuse times whose day may not be the exchange's. Some exchanges do trade on Sundays."""
    for name, series in prices.items():
        if falls_on_eves(series.index):
            raise Question(
                f"{name!r} has prices on Sundays, at times such as {series.index[-1]:%H:%M}, which "
                "may be Monday's midnight at its exchange. Pass that exchange's zone, such as "
                "tz='Asia/Tokyo'. If the times are in UTC, they must say so, as with +00:00."
            )
