"""From ragged prices to the book's days, and to each name's own returns on them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nigutils.checks import Array, label
from nigutils.parts.spec import Spec
from nigutils.series import placing
from nigutils.series.grid import repeats_in, runs_of

HOLIDAY = 5  # the most days in a row over which a name keeps its last price
MINOR = 0.01  # the share of the gross, in its smallest holdings, that decides nothing


class History(NamedTuple):
    """The returns from each of the book's days to the next, with a row for each name."""

    dates: pd.Index  # on which each return ends
    returns: Array  # NaN where a name's is unknown
    fresh: NDArray[np.bool_]  # whether the name has a new price on that date
    period: str | None  # the length of a step, in words
    earlier: int  # the dates before the start, on which most of the gross has no price

    @classmethod
    def of(cls, table: pd.DataFrame, shares: Array, calendar: str | None) -> "History":
        """Return the history of holdings with these shares of the gross."""
        weekday = _weekdays(table.index)
        prices = np.array([_quoted(column, weekday) for column in table.to_numpy().T])
        weights = _major_weights(shares)
        days = _book_days(table, ~np.isnan(prices), weights, weekday)
        dates = table.index[days]
        timeline, steps = placing.afresh(
            np.arange(days.size, dtype=float),
            dates if isinstance(dates, pd.DatetimeIndex) else None,
            Spec(calendar=calendar),
        )
        # A return over a hole in the whole book is of no one step.
        one_step = np.diff(np.flatnonzero(steps.rows >= 0)) == 1
        if not one_step[-1]:
            raise ValueError(
                f"The last prices, of {label(dates[-1])}, follow a hole that began after "
                f"{label(dates[-2])}. Supply the prices in between, or end before it."
            )
        ends = steps.observed[1:][one_step]
        returns, fresh = np.zeros((len(prices), ends.size)), np.ones((len(prices), ends.size), bool)
        for j in np.flatnonzero(shares):
            own, new = _own_returns(prices[j], days[steps.observed])
            returns[j], fresh[j] = own[one_step], new[one_step]
        earlier = np.count_nonzero((weights @ ~np.isnan(prices[:, : days[0]])) > 0)
        return cls(dates[ends], returns, fresh, timeline.period, int(earlier))


def shares_of_the_gross(positions: pd.Series, table: pd.DataFrame) -> pd.Series:
    """Return each holding's share, which is 0 for cash: a price that never moves."""
    is_cash = (table.min() == table.max()) & (table.count() > 1)
    if is_cash.all():
        raise ValueError("The positions never gain or lose, so there is no risk to model.")
    sizes = positions.abs().mask(is_cash.to_numpy(), 0)
    return sizes / sizes.sum()


def _major_weights(sizes: Array) -> Array:
    """Return each holding's share of the gross, leaving the smallest ones out."""
    rising = np.sort(sizes)
    least = rising[rising.cumsum().searchsorted(MINOR * sizes.sum(), "right")]
    return np.where(sizes >= least, sizes, 0) / sizes[sizes >= least].sum()


def _weekdays(index: pd.Index) -> Any:
    """Return each row's day of the week, if the rows are days or shorter."""
    if isinstance(index, pd.DatetimeIndex) and len(index) > 1:
        daily = (index[-1] - index[0]).days < 4 * len(index)
        return index.day_of_week.to_numpy() if daily else None
    return None


def _quoted(prices: Array, weekday: Any) -> Array:
    """Return a name's prices with NaN for those that were only carried on."""
    seen = np.flatnonzero(~np.isnan(prices))
    repeats = repeats_in(prices[seen])
    if not repeats.any():
        return prices
    spells = np.cumsum(~repeats)
    carried = repeats & (np.bincount(spells)[spells] > HOLIDAY + 1)
    if weekday is not None:
        saturdays = repeats[weekday[seen] == 5]
        if saturdays.size > 1 and saturdays.mean() > 0.95:  # what filled those filled holidays too
            carried = repeats
    quoted = prices.copy()
    quoted[seen[carried]] = np.nan
    return quoted


def _book_days(
    table: pd.DataFrame, has_price: NDArray[np.bool_], weights: Array, weekday: Any
) -> NDArray[np.intp]:
    """Return the rows on which names that make up at least half of the gross have a price."""
    major = has_price[weights > 0]
    covered = np.einsum("n,nt->t", weights[weights > 0], major)
    for day in (5, 6) if weekday is not None else ():
        on_the_day, on_tuesdays = (major[:, weekday == x].sum(axis=1) for x in (day, 1))
        if (on_the_day < on_tuesdays / 2).any():  # some holding does not trade then
            covered[weekday == day] = 0
    most, some = covered > 0.5 - 1e-9, np.flatnonzero(covered)
    if most.sum() < 2:
        raise ValueError(
            f"Names that make up most of the gross have only {most.sum()} dates in common. "
            f"{_largest_lacking(table, has_price.sum(axis=1) < has_price.shape[1], weights)}"
        )
    last = np.flatnonzero(most)[-1]
    final = np.flatnonzero(table.iloc[:, weights > 0].notna().any(axis=1))[-1]
    stale = final > some[-1] + 2 + HOLIDAY
    if np.count_nonzero(some > last) > HOLIDAY or stale:
        ended = ~np.any(has_price[:, last + 1 :], axis=1)
        raise ValueError(
            f"Most of the gross has no new price after {label(table.index[last])}, though the "
            f"table goes on. {_largest_lacking(table, ended, weights)}"
        )
    # In the latest days any market counts, so that another's holiday does not wind the book back.
    most[some[-HOLIDAY:][some[-HOLIDAY:] > most.argmax()]] = True
    return np.flatnonzero(most)


def _largest_lacking(table: pd.DataFrame, lacking: Any, weights: Array) -> str:
    name = table.columns.tolist()[int((weights * lacking).argmax())]
    if not table[name].count():
        return f"The prices of {name!r} are all missing. Supply them, or leave it out."
    first, last = label(table[name].first_valid_index()), label(table[name].last_valid_index())
    return f"Check {name!r}, whose prices run from {first} to {last}, or end the table earlier."


def _own_returns(prices: Array, days: NDArray[np.intp]) -> tuple[Array, NDArray[np.bool_]]:
    """Return a name's returns between the days, and whether each ends on a new price."""
    latest = np.maximum.accumulate(np.where(np.isnan(prices), 0, np.arange(prices.size)))[days]
    fresh = latest[1:] > latest[:-1]
    returns = prices[latest[1:]] / prices[latest[:-1]] - 1
    for start, stop in runs_of(~fresh, least=HOLIDAY + 1):
        returns[start : stop + 1] = np.nan  # the first price after a long hole spans all of it
    if days[0] > latest[0] + 3 * HOLIDAY and fresh.any():  # a hole that began before the book
        returns[: fresh.argmax() + 1] = np.nan
    return returns, fresh
