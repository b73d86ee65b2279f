"""A fitted series' calendar: which periods there are, which are open, and where time starts.

A period's *time* is 1 at the fitted series' first step, and counts the calendar's open periods,
holidays included. Trends and seasons are functions of it.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import Array
from nigutils.series.grid import DAY, Ticks, in_words, ticks_of
from nigutils.series.index import starts_of
from nigutils.series.week import Week


@dataclass(frozen=True, eq=False)
class Timeline:
    """What is needed to place any series in a fit's time.

    An absent period is a gap if the `kind` is "regular", and no step if it is "market". With
    "holidays" it is no step if it is a short closure. With "rows" each row is a step, and only
    this kind may lack a grid or dates.
    """

    kind: str = "rows"
    grid: Any = None  # a `Grid`
    week: Week | None = None
    zero: int = 0  # the count of open periods at time 0
    cycle: float | None = None  # the seasons', in seconds of the local clock; None to count steps
    dates: Any = None  # the series', or only its first
    time: int = 1  # of the first of those
    head: tuple[float, ...] = ()  # the first values, by which an undated series is recognised

    @property
    def period(self) -> str | None:
        """The length of a step, in words."""
        return self.grid and in_words(self.grid.seconds)

    @property
    def is_within_a_day(self) -> bool:
        """Whether a step is shorter than a day."""
        return self.grid is not None and self.grid.seconds < DAY

    @property
    def follows_a_zone(self) -> bool:
        """Whether the seasons move when the clocks change, though the steps do not."""
        return self.cycle is not None and self.grid.unit == "utc"

    def local(self, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return dates in the fitted series' zone. Midnights are days, in whichever zone."""
        if self.dates.tz is None or dates.tz is None:
            return dates
        days = not self.is_within_a_day and self.dates[:1].is_normalized and dates[:9].is_normalized
        return dates if days else dates.tz_convert(self.dates.tz)

    def on_periods(self, index: pd.Index) -> "Timeline":
        """Return the timeline whose periods begin as those of an index do, if they are its steps.

        A week that ends on Friday, or a fiscal year, straddles two of the calendar's. Any date
        within it must have its time.
        """
        if not isinstance(index, pd.PeriodIndex) or self.grid is None or self.grid.seconds <= DAY:
            return self
        starts = starts_of(pd.period_range(index[0], periods=2))
        first, second = self.grid.positions(starts)
        if first % 1 == 0 or not np.isclose(second - first, 1):
            return self
        grid = self.grid.begun_at(starts)
        before, after = (ticks_of(x.positions(self.dates[:1])).item() for x in (self.grid, grid))
        return replace(self, grid=grid, zero=self.zero + after - before)

    def times(self, positions: Array) -> Array:
        """Return the time of each position. A closed period's lies between its neighbours'."""
        ticks = ticks_of(positions)
        return (self.week.count(ticks) if self.week else ticks) - float(self.zero)

    def absent(self, positions: Array, moves: Ticks) -> Ticks:
        """Return how many open periods lie between positions that are some moves apart."""
        between = np.maximum(moves - 1, 0)
        return np.minimum(self.week.absent(ticks_of(positions)), between) if self.week else between

    def seasons(self, times: Array, period: float) -> Array:
        """Return each time's place in a cycle of `period` seasons, from 0."""
        if self.cycle is None:
            return (times - 1) % period
        ticks = self._ticks(np.r_[1, times])
        if self.week and self.cycle == DAY:
            hours = self.week.count_in_day(ticks)
            return (hours[1:] - hours[0]) % period
        seconds = (ticks - ticks[0]) * self.grid.size
        if self.follows_a_zone:
            middles = (self.grid.edge + (ticks + 0.5) * self.grid.size).astype("datetime64[s]")
            local = pd.DatetimeIndex(middles, tz="UTC").tz_convert(self.dates.tz).tz_localize(None)
            offsets = (local.values - middles) / np.timedelta64(1, "s")
            seconds = seconds + offsets - offsets[0]
        return seconds[1:] % self.cycle * period / self.cycle

    def dates_at(self, times: Array, like: pd.DatetimeIndex, like_times: Array) -> pd.DatetimeIndex:
        """Return a date for each time, in the manner of a series' dates, whose times are given."""
        dates = self.grid.dates_at(self._ticks(times), self.local(like), self._ticks(like_times))
        return dates.tz_convert(like.tz) if like.tz else dates

    def _ticks(self, times: Array) -> Ticks:
        counts = times + self.zero
        return self.week.ticks(counts) if self.week else counts.astype(np.int64)
