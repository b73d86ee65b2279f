"""From a real table of prices to the held names' prices on the dates that they share."""

import difflib
import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import Array, as_number, label
from nigutils.doubts import Doubt, Reason
from nigutils.series.index import as_series, dates_of

_HOLIDAYS = 10  # the most dates in a row that a market's own holidays explain
_STALE, _STALE_AT_THE_END = 10, 5  # equal prices in a row
_NAMED = 5  # holdings in one warning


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
    """Return a column for each name, with a row for each date on which any has a price."""
    if not isinstance(prices, Mapping | pd.DataFrame):
        raise TypeError(
            "prices must be a DataFrame with a column for each name, or a dict of Series."
        )
    if isinstance(prices, pd.DataFrame):
        prices = prices.set_axis(_dated(prices.index))  # once, and not for each column
    columns = [_prices_of(prices, name) for name in names]
    if not all(column.index.equals(columns[0].index) for column in columns):
        columns = [_by_day(column, name) for column, name in zip(columns, names, strict=True)]
        dates = functools.reduce(pd.Index.union, (column.index for column in columns))
        columns = [column.reindex(dates) for column in columns]
    # One block, since pandas would copy separate columns at each later step.
    values = np.array([column.to_numpy() for column in columns]).T
    table = pd.DataFrame(values, columns[0].index, names, copy=False)
    return table.dropna(how="all") if np.isnan(values).any() else table


def shared_prices(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows in which every name has a price."""
    shared = table.dropna() if np.isnan(table.to_numpy()).any() else table
    if len(shared) < 2:
        name = table.count().index.tolist()[table.count().argmin()]
        raise ValueError(
            f"The names have {len(shared)} dates in common. {name!r} has the fewest prices, from "
            f"{label(table[name].first_valid_index())} to {label(table[name].last_valid_index())}. "
            "Check the dates, or leave it out."
        )
    if shared.to_numpy().min() <= 0:
        rows, columns = np.nonzero(shared.to_numpy() <= 0)
        raise ValueError(
            f"The price of {table.columns.tolist()[columns[0]]!r} is "
            f"{shared.iat[rows[0], columns[0]]:g} at {label(shared.index[rows[0]])}, and a return "
            "needs prices above zero. Make it NaN if it stands for a missing one, or start later."
        )
    return shared


def doubts_about_prices(table: pd.DataFrame, shared: pd.DataFrame) -> list[Doubt]:
    """Return a doubt for each kind of fault in the prices, which names the holdings."""
    checks = {
        Reason.PRICES_LACKING: (table, _lacking),
        Reason.STALE_PRICES: (shared, _stale),
        Reason.LIKELY_SPLIT: (shared, _splits),
    }
    doubts = []
    for reason, (prices, check) in checks.items():
        columns = zip(prices.columns.tolist(), prices.to_numpy().T, strict=True)
        cases = [f"{name!r} {case}" for name, x in columns for case in check(x, prices.index)]
        if cases:
            more = [f"and {len(cases) - _NAMED} more"] if len(cases) > _NAMED else []
            doubts.append(Doubt(reason, cases="; ".join(cases[:_NAMED] + more)))
    return doubts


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
    column = as_series(column, f"prices[{name!r}]")
    if np.isnan(column.to_numpy()).all():
        raise ValueError(f"The prices of {name!r} are all missing. Supply them, or leave it out.")
    return column.set_axis(_dated(column.index))


def _dated(index: pd.Index) -> pd.Index:
    """Return an index as dates, if it can be read so."""
    dates = dates_of(index, "prices")
    return index if dates is None else dates


def _by_day(column: pd.Series, name: Any) -> pd.Series:
    """Date daily prices by their own exchange's day, whatever its zone and its closing time."""
    if not isinstance(column.index, pd.DatetimeIndex):
        raise ValueError(
            f"The names' rows differ, and those of {name!r} have no dates to match them by. "
            "Index each Series by date, or pass one table."
        )
    days = column.index.tz_localize(None).normalize()
    if days.is_unique:
        return column.set_axis(days)
    return column.tz_convert(None) if column.index.tz else column


def _lacking(prices: Array, dates: pd.Index) -> Iterator[str]:
    """Say where a name lacks prices that others have, beyond its own holidays."""
    seen = np.flatnonzero(~np.isnan(prices))
    if seen[0] > _HOLIDAYS:
        yield f"starts only at {label(dates[seen[0]])}"
    if seen[-1] < prices.size - 1:  # even a day matters, since the risk starts from that evening
        yield f"ends at {label(dates[seen[-1]])}"
    steps = np.diff(seen)
    if steps.max(initial=0) > _HOLIDAYS + 1:
        before, after = dates[seen[steps.argmax() :][:2]]
        yield f"has none between {label(before)} and {label(after)}"
    elif steps.size and steps.mean() > 2:  # weekdays among all days give 1.4
        yield f"has only one date in {steps.mean():.0f}, from {label(dates[seen[0]])} on"


def _stale(prices: Array, dates: pd.Index) -> Iterator[str]:
    """Say where a price stands still, as one does that was carried on after trading ended."""
    starts = np.flatnonzero(np.diff(prices, prepend=np.nan))
    runs = np.diff(starts, append=prices.size)
    run = -1 if runs[-1] >= _STALE_AT_THE_END else int(runs.argmax())
    if run == -1 or runs[run] >= _STALE:
        yield f"for {runs[run]} dates from {label(dates[starts[run]])}"


def _splits(prices: Array, dates: pd.Index) -> Iterator[str]:
    """Say where a price moves far beyond its habit, by a factor of about 1.5, or 2 or more."""
    sizes = np.abs(np.diff(np.log(prices)))
    for row in np.flatnonzero(sizes > 8 * sizes.mean()):
        factor = np.exp(sizes[row])
        if factor > 1.85 or abs(factor - 1.5) < 0.06:
            yield f"goes from {prices[row]:.6g} to {prices[row + 1]:.6g} at {label(dates[row + 1])}"
