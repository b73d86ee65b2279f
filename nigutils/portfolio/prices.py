"""From prices as users have them to one table, with a column for each held name."""

import difflib
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import as_number, label
from nigutils.dates import falls_on_eves
from nigutils.series.index import as_floats, dates_of


def as_positions(positions: Any) -> pd.Series:
    """Return each name's worth."""
    if not isinstance(positions, Mapping | pd.Series):
        raise TypeError("positions must be a dict from names to money, such as {'IBM': 300_000}.")
    names = pd.Index(list(positions.keys()), tupleize_cols=False)
    if names.has_duplicates:
        repeated = names[names.duplicated()].tolist()[0]
        raise ValueError(f"positions has {repeated!r} twice. Give their sum once.")
    worths = [as_number(worth, f"The position in {name!r}") for name, worth in positions.items()]
    if not any(worths):
        raise ValueError("positions holds nothing. Give at least one that is not 0.")
    return pd.Series(worths, names, name="position")


def held_prices(prices: Any, names: pd.Index) -> pd.DataFrame:
    """Return a column for each name, on all their dates."""
    if not isinstance(prices, Mapping):
        prices = _as_table(prices, names)
    columns = [_prices_of(prices, name) for name in names]
    index = columns[0].index
    shared = all(column.index.equals(index) for column in columns)
    if shared:
        index = _dated(index, "prices")
    # One table may hold each market's closes in rows of their own.
    if not shared or (isinstance(index, pd.DatetimeIndex) and not index.normalize().is_unique):
        columns = [
            _by_day(column.dropna(), name) for column, name in zip(columns, names, strict=True)
        ]
        index = functools.reduce(pd.Index.union, (column.index for column in columns))
        columns = [column.reindex(index) for column in columns]
    # One block, since pandas would copy separate columns at each later step.
    values = np.array([column.to_numpy() for column in columns]).T
    return pd.DataFrame(values, index, names, copy=False)


def _as_table(prices: Any, names: pd.Index) -> pd.DataFrame:
    """Return a table of any library with the names as its columns and any dates as its index."""
    if not isinstance(prices, pd.DataFrame):
        headings = getattr(prices, "column_names", getattr(prices, "columns", None))
        if headings is None:
            raise TypeError(
                "prices must be a DataFrame with a column for each name, or a dict of Series."
            )
        prices = pd.DataFrame({heading: np.asarray(prices[heading]) for heading in headings})
    if prices.columns.nlevels == 2 and names[0] not in prices.columns.tolist():
        for field in ("Adj Close", "Close"):  # as yfinance has them
            if levels := [x for x in (0, 1) if field in prices.columns.get_level_values(x)]:
                prices = prices.xs(field, axis=1, level=levels[0])
                break
    others = prices.columns.difference(names, sort=False)
    if names[0] not in prices and not others.has_duplicates:
        _check_not_stacked(prices.reset_index(allow_duplicates=True), names[0])
    if not pd.api.types.is_integer_dtype(prices.index):
        return prices
    for heading in others:
        column = prices[heading]
        if column.ndim == 1 and (dates := _as_dates(pd.Index(column))) is not None:
            return prices.set_axis(dates).sort_index()
    return prices


def _as_dates(labels: pd.Index) -> pd.DatetimeIndex | None:
    """Return a column as dates in its own order, which may be newest first, or None."""
    if pd.api.types.is_integer_dtype(labels) and labels.min() > 1e7:  # as 20240131
        labels = labels.astype(str)
    try:
        return dates_of(labels, "prices")
    except ValueError:
        backwards = dates_of(labels[::-1], "prices")
        return None if backwards is None else backwards[::-1]


def _check_not_stacked(table: pd.DataFrame, name: Any) -> None:
    for heading, column in table.items():
        if not pd.api.types.is_numeric_dtype(column) and column.isin([name]).any():
            raise ValueError(
                f"prices is stacked, with the names down {heading!r}. Give each name a column, "
                "with pivot or by reading the file with read_prices."
            )


def _prices_of(prices: Any, name: Any) -> pd.Series:
    if name not in prices:
        known = [str(other) for other in prices]
        lower = {other.casefold().strip(): other for other in known}
        close = difflib.get_close_matches(str(name).casefold().strip(), lower, n=1)
        hint = f"Is it {lower[close[0]]!r}?" if close else f"The first names are {known[:10]}."
        raise ValueError(f"There are no prices for {name!r}. {hint}")
    column = prices[name]
    if isinstance(column, pd.DataFrame) and column.shape[1] > 1:
        raise ValueError(f"prices has {column.shape[1]} columns for {name!r}. Keep one.")
    column = as_floats(column, f"prices[{name!r}]")
    if (bad := column.to_numpy() <= 0).any():
        if np.mean(column.dropna() < 0) > 0.25:
            raise ValueError(
                f"The prices of {name!r} are often negative, so they seem to be returns. Pass "
                "prices, such as (1 + returns).cumprod()."
            )
        raise ValueError(
            f"The price of {name!r} is {column[bad].iloc[0]:g} at {label(column.index[bad][0])}, "
            "and a return needs prices above zero. Leave it empty if it stands for a missing one, "
            "or start later."
        )
    return column


def _dated(index: pd.Index, name: str) -> pd.Index:
    """Return an index as dates, if it can be read so."""
    dates = dates_of(index, name)
    return index if dates is None else dates


def _is_exchange_time(dates: pd.DatetimeIndex) -> bool:
    """Return whether times are in a zone other than UTC, and keep their hour all the year."""
    if dates.tz is None or dates.tz_localize(None).equals(dates.tz_convert(None)):
        return False
    return bool(np.bincount(dates.hour).max() > 0.8 * dates.size)  # some days close early


def _by_day(column: pd.Series, name: Any) -> pd.Series:
    """Date daily prices by their own exchange's day, whatever its zone and its closing time."""
    if column.empty:
        return column.set_axis(pd.DatetimeIndex([]))
    dates = _dated(column.index, f"prices[{name!r}]")
    if not isinstance(dates, pd.DatetimeIndex):
        raise ValueError(
            f"The names' rows differ, and those of {name!r} have no dates to match them by. "
            "Index each Series by date, or pass one table."
        )
    clock = dates.tz_localize(None)
    on_eves = falls_on_eves(clock) and not _is_exchange_time(dates)
    days = clock.ceil("D") if on_eves else clock.normalize()
    if days.is_unique:
        return column.set_axis(days)
    return column.set_axis(dates.tz_convert(None) if dates.tz else dates)
