"""Where a table of several names' prices keeps the names: in a column, or in its header."""

import difflib
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nigutils.reading.header import key, words
from nigutils.reading.numbers import is_missing, is_number
from nigutils.reading.order import repeats_often
from nigutils.reading.table import Table, choose_column, is_counter, some_of

_TICKER_WORDS = {"ticker", "symbol"}
_NAME_WORDS = {"isin", "ric", "code", "name", "security", "stock", "asset", "instrument"}
_LEVELS = {"price", "ticker"}  # yfinance's labels for its two rows of headings
_FIELDS = {"open", "high", "low", "close", "adjclose", "volume", "dividends", "stocksplits"}


def match_names(asked: list[Any] | None, present: Collection[Any]) -> dict[Any, Any]:
    """Return the file's own spelling of each name: the exact one, or else whatever its case."""
    found = {}
    for name in present if asked is None else asked:
        same = [name] if name in present else [x for x in present if key(str(x)) == key(str(name))]
        if len(same) != 1:
            keys = {key(str(x)): x for x in present}
            near = same or [keys[x] for x in difflib.get_close_matches(key(str(name)), keys)]
            offer = f"The nearest names are {near}. " if near else ""
            offer += f"Choose from {some_of([*present], 20)}."
            raise ValueError(f"There are no prices named {name!r}. {offer}")
        found[name] = same[0]
    return found


def column_of_names(table: Table, index: pd.Index, used: list[int], asked: Any) -> int | None:
    """Return the column that says whose price each row is, if the table is stacked."""
    repeats, wanted = index.duplicated().sum(), {key(str(name)) for name in asked or ()}
    many = repeats_often(index)
    in_header = wanted & {*map(key, table.names)}
    ranks = {}
    for j in (j for j in range(len(table.names)) if j not in used):
        heading, cells = {*words(table.names[j])[-1:]}, table.cells(j)
        text = j not in table.numeric and not all(map(is_missing, cells))
        codes = many and 2 * pd.unique(cells).size <= cells.size  # names such as 2330
        if not (text or codes or heading & _TICKER_WORDS):
            continue
        held = len(wanted & {*map(key, pd.unique(cells))}) if many or not in_header else 0
        headed = 2 * bool(heading & _TICKER_WORDS) + bool(heading & _NAME_WORDS)
        left = pd.MultiIndex.from_arrays([index, cells]).duplicated().sum()
        if held or headed or (text and many and left < repeats and not in_header):
            # A company's name, a currency or a flag may stand beside the ticker.
            ranks[j] = held, headed, -left, -pd.unique(cells).size
    return max(ranks, key=ranks.__getitem__, default=None)


def rows_by_name(table: Table, column: int, index: pd.Index) -> dict[str, Any]:
    """Return the rows of each name in a stacked table."""
    cells = table.cells(column)
    if not all(cells):
        raise table.row((cells == "").argmax()).error(f"has no {table.names[column]!r}. Add it.")
    rows: dict[str, Any] = {}
    spellings: dict[str, str] = {}
    for name, own in pd.Series(cells).groupby(cells, sort=False).indices.items():
        first = spellings.setdefault(key(name), name)
        # Two spellings are one name, unless both have a price on some date.
        if first != name and not index[own].isin(index[rows[first]]).any():
            rows[first] = np.union1d(rows[first], own)
        else:
            rows[name] = own
    return rows


def columns_by_name(
    table: Table, used: list[int], asked: Any, column: Any
) -> tuple[Table, dict[Any, int]]:
    """Return a table that has a column for each name, and the columns of the names asked for."""
    if levels := _tickers_and_fields(table):
        tickers, fields = levels
        table = replace(table, names=[" ".join(x) for x in zip(*levels, strict=True)])
        priced = [j for j, x in enumerate(tickers) if x and _holds_prices(table, j, used)]
        found = match_names(asked, dict.fromkeys(tickers[j] for j in priced))
        columns = {x: _field(table, tickers, fields, own, column) for x, own in found.items()}
        return table, columns
    if column is not None:
        raise ValueError("Each column of this file is a name. Leave column= out, and pass names=.")
    if not table.header:
        raise ValueError("The file has no row of names above its prices. Add one.")
    others = [j for j in range(len(table.names)) if j not in used]
    if asked is None:
        others = [j for j in others if _holds_prices(table, j, used)]
        if unnamed := [j for j in others if not table.names[j]]:
            raise ValueError(
                f"Row {table.header} has no name in its cell {unnamed[0] + 1}. Add one."
            )
    places = {table.names[j]: j for j in others if table.names[j]}
    found = match_names(asked, places)
    # The table tells repeated headings apart by the rows under them, or else leaves them alike.
    if twice := [x for x in found.values() if sum(table.names[j] == x for j in others) > 1]:
        raise ValueError(f"Several columns are named {twice[0]!r}. Rename or delete all but one.")
    return table, {name: places[own] for name, own in found.items()}


def _holds_prices(table: Table, j: int, used: list[int]) -> bool:
    """Return whether a column is a name's, and not one of notes or of the rows' numbers."""
    if j in used or (j < min(used, default=1) and is_counter(table, j)):
        return False
    cells = table.cells(j)
    empty = bool(table.names[j]) and all(map(is_missing, cells))
    return table.holds_values(j) or empty or any(map(is_number, cells))


def _tickers_and_fields(table: Table) -> tuple[list[str], list[str]] | None:
    """Return each column's ticker and field, if the header has a row of each, as yfinance's has."""
    above = [table.sheet.row(i) for i in range(table.places[0]) if table.sheet.lengths[i] > 1]
    rows = [row for row in above if row.line >= table.header or key(row.cell(0)) in _LEVELS][:2]
    if len(rows) < 2:
        return None
    shares = [np.mean([key(x) in _FIELDS for x in row.cells[1:] if x]) for row in rows]
    # LOW and OPEN are tickers too, so a row's label counts for more than its cells.
    scores = [x + (key(row.cell(0)) == "price") for x, row in zip(shares, rows, strict=True)]
    if max(shares) <= 0.5:
        return None
    width = max(len(row.cells) for row in rows)
    top, bottom = ([row.cell(j) for j in range(width)] for row in rows)
    for j in range(2, width):  # a workbook merges the top row's equal cells
        top[j] = top[j] or top[j - 1]
    return (bottom, top) if scores[0] > scores[1] else (top, bottom)


def _field(table: Table, tickers: list[str], fields: list[str], ticker: str, column: Any) -> int:
    """Return the column of one ticker's adjusted close or close, or of the field asked for."""
    own = [j for j, x in enumerate(tickers) if x == ticker]
    alone = replace(table, names=[x if j in own else "" for j, x in enumerate(fields)], numeric=own)
    wanted = ["Close", "Adj Close"] if column is None else [str(column)]
    if not any(map(alone.named, wanted)):
        offer = some_of([fields[j] for j in own], 20)
        fault = f"{ticker!r} has no field {wanted[0]!r}."
        raise ValueError(f"{fault} Pass column= with one of {offer}.")
    return choose_column(alone, column, {*range(len(fields))} - {*own})
