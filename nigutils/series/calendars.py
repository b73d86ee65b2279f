"""Where a series stands in time: its regular calendar, and its place in the count of seasons.

A calendar is of hours, all days, weeks, months, quarters or years, but never of trading days.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nigutils.checks import label
from nigutils.doubts import Doubt, Reason, warn
from nigutils.series.index import as_dates

DAY = 86_400  # seconds
_OFFSET = re.compile(r":\d\d(\.\d+)? ?[-+](?!00:?00)\d\d(:?\d\d)?$")


class Calendar(NamedTuple):
    """A step of some months or, if that is 0, of some seconds."""

    months: int
    seconds: float

    def ticks(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """Return each date's number of steps from the first, which may be a fraction."""
        if self.months:
            months = np.asarray(12 * dates.year + dates.month)
            return (months - months[0]) / self.months
        # A day may have 23 or 25 hours, so days are counted on the wall clock.
        times = _instants(dates.tz_localize(None) if self.seconds >= DAY else dates)
        return (times - times[0]) / np.timedelta64(1, "s") / self.seconds

    def frequency(self, dates: pd.DatetimeIndex) -> str | pd.DateOffset:
        """Return the step between these dates as asfreq and date_range take it."""
        if self.seconds % DAY:
            return pd.tseries.frequencies.to_offset(pd.Timedelta(seconds=self.seconds)).freqstr
        if self.seconds:
            return f"{self.seconds / DAY:.0f}D"
        if dates.is_month_start.all() or dates.is_month_end.all():
            count = self.months if self.months > 1 else ""
            return f"{count}ME" if dates[0].day > 1 else f"{count}MS"
        return pd.DateOffset(months=self.months)


class Clock(NamedTuple):
    """What identifies a series' first row. Each field is of a type that JSON can hold."""

    time: int  # of that row; 1 in the series that was fitted
    date: str | None
    step: list[Any] | None  # a `Calendar`, if the series has one with no period skipped
    values: list[float | None]  # the first few

    @classmethod
    def of(cls, y: pd.Series, time: int) -> "Clock":
        """Return the clock of a series whose first row has the given time."""
        dates = as_dates(y.index)
        calendar, skipped = calendar_of(dates)
        step = list(calendar) if calendar and not skipped else None
        values = [None if np.isnan(value) else value for value in y.iloc[:5].tolist()]
        return cls(time, None if dates is None else dates[0].isoformat(), step, values)

    def locate(self, y: pd.Series, fitted: pd.Series | None) -> int:
        """Return the time of another series' first row. `fitted` is this one, if at hand."""
        dates = as_dates(y.index)
        if self.date is None or dates is None:
            offset = self._offset_by_values(y, fitted)
        else:
            offset = self._offset_by_dates(y, dates, fitted)
        if offset is not None:
            return self.time + offset
        raise ValueError(
            "The trend and seasons count rows from the start of the fitted series, and this series "
            f"cannot be placed in that count. Pass it from the same first row, {self.date or 0}, "
            "or give both series dates on one calendar with no period skipped."
        )

    def _offset_by_values(self, y: pd.Series, fitted: pd.Series | None) -> int | None:
        """Return 0 if a series starts as this one does."""
        if Clock.of(y, 0).values != self.values[: len(y)]:
            return None
        if len(set(self.values)) > 2:
            return 0
        # Such a start, as of a dry spell, may recur.
        if fitted is None:
            warn(Doubt(Reason.PLACED_BY_A_GUESS, clue=f"its first values, {self.values}"))
            return 0
        count = min(len(y), len(fitted))
        return 0 if np.array_equal(y.iloc[:count], fitted.iloc[:count], equal_nan=True) else None

    def _offset_by_dates(
        self, y: pd.Series, dates: pd.DatetimeIndex, fitted: pd.Series | None
    ) -> int | None:
        """Return how many rows after this series another starts, if their dates tell."""
        other, first = Clock.of(y, 0), pd.Timestamp(self.date)
        if self.step and other.step and self.step != other.step:
            return None
        within_a_day = self.step is not None and 0 < self.step[1] < DAY
        if first.tz and dates.tz:
            first = first.tz_convert(dates.tz)
        elif first.tz and within_a_day and first.utcoffset():  # local times or UTC?
            if other.values == self.values:
                return 0
            warn(Doubt(Reason.PLACED_BY_A_GUESS, clue="its times, which were taken for UTC"))
            first = first.tz_convert(None)
        else:
            first = first.tz_localize(dates.tz)
        if self.step:
            steps = Calendar(*self.step).ticks(pd.DatetimeIndex([first, *dates[:2]]))[1:]
            regular = (other.step or len(y) < 3) and (np.diff(steps) == 1).all()
            return int(steps[0]) if regular and steps[0].is_integer() else None
        if fitted is not None:
            _check_same_rows(fitted.index, y.index)
        if first in dates:
            return -dates.get_loc(first)
        if fitted is not None and y.index[0] in fitted.index:
            return fitted.index.get_loc(y.index[0])
        return None


def calendar_of(dates: pd.DatetimeIndex | None) -> tuple[Calendar | None, int]:
    """Return the calendar that the dates lie on, if any, and how many of its periods they skip."""
    if dates is None or len(dates) < 3:
        return None, 0
    least = float(np.diff(_instants(dates)).min() / np.timedelta64(1, "s"))
    if 0.9 * DAY < least < 1.1 * DAY:
        # Daily dates that all but lack Saturdays, or Sundays, are trading days.
        by_weekday = np.bincount(dates.day_of_week, minlength=7)
        if by_weekday[5:].min() <= by_weekday.max() / 4:
            return None, 0
    least = round(least / DAY) * DAY if least > 0.9 * DAY and dates.tz else least
    monthly = least >= 28 * DAY and (dates.day.nunique() == 1 or dates.is_month_end.all())
    calendar = Calendar(round(least / DAY / 30.44), 0) if monthly else Calendar(0, least)
    counts = calendar.ticks(dates)
    whole = np.abs(counts - counts.round()).max() < 1e-6
    return (calendar, round(counts[-1]) + 1 - len(dates)) if whole else (None, 0)


def extended(index: pd.Index, steps: int) -> pd.Index | None:
    """Return the dates of an index and the next few, if it follows a calendar with none skipped."""
    dates = as_dates(index)
    calendar, skipped = calendar_of(dates)
    if dates is None or calendar is None or skipped:
        return None
    if not isinstance(index, pd.DatetimeIndex) and _OFFSET.search(str(index[-1])):
        return None  # the labels have an offset from UTC, but no zone to say what follows
    # The index's own step may be of business months.
    step = dates.freq if calendar.months and dates.freq else calendar.frequency(dates)
    # Days are counted on the wall clock, where a midnight may then be skipped or repeated.
    last = dates[-1] if 0 < calendar.seconds < DAY else dates[-1].tz_localize(None)
    try:
        future = pd.date_range(last, periods=steps + 1, freq=step, unit=dates.unit)[1:]
        if not future.tz:
            future = future.tz_localize(dates.tz, ambiguous="NaT", nonexistent="NaT")
    except (ValueError, OverflowError):  # beyond the last date that pandas can hold
        return None
    dates = dates.append(future).rename(index.name)
    if dates.hasnans:
        return None
    if isinstance(index, pd.PeriodIndex):
        return dates.to_period(index.freq)
    return dates if isinstance(index, pd.DatetimeIndex) else dates.tz_localize(None)


def _check_same_rows(fitted: pd.Index, new: pd.Index) -> None:
    """Warn if two series count the dates that they share differently."""
    places = fitted.get_indexer(new)
    shared = np.flatnonzero(places >= 0)
    if (slips := np.flatnonzero(np.diff(places[shared] - shared))).size:
        remedy = "Keep the same rows as the fitted series, empty ones too."
        warn(Doubt(Reason.SEASONS_DRIFT, date=label(new[shared[slips[0] + 1]]), remedy=remedy))


def _instants(dates: pd.DatetimeIndex) -> np.ndarray:
    """Return the dates in UTC for NumPy, whose arithmetic is far quicker than pandas'."""
    return (dates.tz_convert(None) if dates.tz else dates).values
