"""Equal periods of time, and how to find the ones that some dates lie on.

A date's *position* on a grid is in periods, and its *tick* is the whole number of its period.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nigutils.checks import Array

Ticks: TypeAlias = NDArray[np.int64]

HOUR, DAY, WEEK, YEAR = 3600, 86_400, 604_800, 31_557_600  # seconds; a year has 365.25 days
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_MONDAY = 4 * DAY  # the first since 1970
_ROUND_STEPS = [unit * count for unit in (1, 60) for count in (1, 2, 3, 5, 10, 15, 20, 30)]
_ROUND_STEPS += [HOUR * count for count in (1, 2, 3, 4, 6, 8, 12, 24, 168, 336, 672)]
_MOST_CROWDED = 0.01  # the share of a sensor's readings that may be second ones in their period
_MONTH_DAYS = (
    pd.offsets.MonthBegin,
    pd.offsets.MonthEnd,
    pd.offsets.BMonthBegin,
    pd.offsets.BMonthEnd,
)


class Grid(NamedTuple):
    """Periods of some months, or of some seconds on the local clock or in UTC."""

    unit: str  # "months", "local" or "utc"
    size: float
    edge: float  # where the period of tick 0 begins, in those units since 1970

    @classmethod
    def of(cls, dates: pd.DatetimeIndex) -> "Grid | None":
        """Return the grid that gives each date a period and leaves the fewest periods empty."""
        best, fewest = None, np.inf
        for unit, size in _candidates(dates):
            grid, count = cls.aligned(unit, size, dates)
            if count < fewest:
                best, fewest = grid, count
            if fewest <= len(dates):
                break
        return best

    @classmethod
    def aligned(cls, unit: str, size: float, dates: pd.DatetimeIndex) -> tuple["Grid", float]:
        """Return the grid of a size, and how many periods the dates span: inf if they share one.

        Periods begin as the calendar's do, unless dates stray across those edges.
        """
        grid = cls(unit, size, 0 if unit == "months" else _MONDAY)
        positions = grid.positions(dates)
        count, phases = grid.span(positions), positions - np.floor(positions)
        if not phases.any():
            return grid, count
        mean = np.exp(2j * np.pi * phases).mean()
        shift = np.angle(mean) / (2 * np.pi) % 1 - 0.5
        centred_count = grid.span(positions - shift)
        strays = abs(mean) > 0.9 and np.ptp(ticks_of(phases - shift)) > 0 and centred_count < np.inf
        if grid.may_drift or strays or centred_count < count:
            return grid._replace(edge=grid.edge + shift * size), centred_count
        return grid, count

    @property
    def seconds(self) -> float:
        """The mean length of a period."""
        return self.size * YEAR / 12 if self.unit == "months" else self.size

    @property
    def may_drift(self) -> bool:
        """Whether the periods are a device's, and no calendar's months, weeks or days."""
        return self.unit != "months" and self.size not in (DAY, WEEK)

    def positions(self, dates: pd.DatetimeIndex) -> Array:
        """Return each date's position."""
        return (_since_1970(dates, self.unit) - self.edge) / self.size

    def begun_at(self, dates: pd.DatetimeIndex) -> "Grid":
        """Return the grid whose tick 0 begins at the first of some dates."""
        return self._replace(edge=_since_1970(dates, self.unit)[0])

    def steps(self, positions: Array) -> Ticks:
        """Return the periods from each position to the next: 0 if they share one.

        A sensor's clock may drift through the edges, and then each step is rounded by itself.
        """
        ticks = ticks_of(positions)
        by_edges = ticks[1:] - ticks[:-1]
        if not self.may_drift or (by_edges == 1).all():
            return by_edges
        rounded = np.ceil(np.diff(positions) - 0.5).astype(np.int64)
        edges_serve = by_edges.min() > 0 and (rounded.min() < 1 or by_edges.sum() <= rounded.sum())
        return by_edges if edges_serve else rounded

    def crowded(self, positions: Array) -> list[int]:
        """Return a sensor's few readings that came within half a period of the one before."""
        if self.seconds >= DAY:
            return []
        close = np.flatnonzero(self.steps(positions) < 1) + 1
        if close.size > _MOST_CROWDED * positions.size:
            return []
        extra: list[int] = []
        for row in close.tolist():
            if extra[-1:] != [row - 1]:
                kept = positions[row - 1]
            if positions[row] - kept <= 0.5:
                extra.append(row)
        return extra

    def span(self, positions: Array) -> float:
        """Return how many periods some positions span, or inf if two share one."""
        if crowded := self.crowded(positions):
            positions = np.delete(positions, crowded)
        steps = self.steps(positions)
        return steps.sum() + 1 if steps.min() > 0 else np.inf

    def dates_at(self, ticks: Ticks, like: pd.DatetimeIndex, like_ticks: Ticks) -> pd.DatetimeIndex:
        """Return a date for each tick, at the place in its period that a series' dates have."""
        if self.may_drift:  # count on from the date before
            known = np.maximum(like_ticks.searchsorted(ticks) - 1, 0)
        else:
            places = self.positions(like[-13:]) % 1
            known = np.full(ticks.size, np.argsort(places)[places.size // 2] - places.size)
        later = ticks - like_ticks[known]
        if self.unit == "utc":
            return like[known] + pd.to_timedelta(later * self.size, unit="s").as_unit(like.unit)
        start = like[known].tz_localize(None)
        if self.unit == "local":
            dates = start + pd.to_timedelta(later * self.size, unit="s").as_unit(like.unit)
        else:
            dates = _months_later(start[0], later * int(self.size), like[-13:])
        summer_time = np.ones(len(dates), bool)
        return dates.as_unit(like.unit).tz_localize(like.tz, summer_time, "shift_forward")


def ticks_of(positions: Array) -> Ticks:
    """Return the period that each position lies in."""
    return np.floor(positions).astype(np.int64)


def runs_of(flags: NDArray[np.bool_], least: int = 1) -> list[list[int]]:
    """Return the start and the stop of each run of True that is at least so long."""
    padded = np.concatenate([[False], flags, [False]])
    runs = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
    return runs[runs[:, 1] - runs[:, 0] >= least].tolist()


def repeats_in(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Say which values equal the one before."""
    return np.concatenate([[False], values[1:] == values[:-1]])


def in_words(seconds: float) -> str:
    """Return a length of time as a message shows it."""
    lengths = {"a year": YEAR, "a quarter": YEAR / 4, "a month": YEAR / 12, "a week": WEEK}
    for name, length in (lengths | {"a day": DAY, "an hour": HOUR}).items():
        if abs(seconds / length - 1) < 0.1:
            return name
    units = {"days": DAY, "hours": HOUR, "minutes": 60}
    name = next((name for name, length in units.items() if seconds >= 2 * length), "seconds")
    return f"{seconds / units.get(name, 1):.3g} {name}"


def _candidates(dates: pd.DatetimeIndex) -> Iterator[tuple[str, float]]:
    """Yield the unit and size of each grid that dates may lie on, the likeliest first."""
    unit, steps = "local", np.diff(_since_1970(dates, "local"))
    usual = _usual_step(steps)
    # The clocks' change is no step of a series within the day, unless it follows the clock.
    if dates.tz and usual < 0.75 * DAY and (usual <= HOUR or not _multiples(steps, usual)):
        unit, steps = "utc", np.diff(_since_1970(dates, "utc"))
        usual = _usual_step(steps)
    if usual <= 0:
        return
    exact = _multiples(steps, usual)
    if exact:
        yield unit, usual
    most = steps.sum() / max(steps.size - 1, 1)  # longer periods would be fewer than the dates
    for months in dict.fromkeys([12, 3, 1, round(usual * 12 / YEAR)]):
        if 0 < 28 * DAY * months <= most:
            yield "months", months
    for size in (WEEK, DAY):
        if size <= most and not (exact and size == usual):
            yield "local", size
    if not exact:
        yield from ((unit, size) for size in _nearly_regular(dates, steps, usual))


def _usual_step(steps: Array) -> float:
    """Return the typical one of the shortest steps, whatever is absent between the dates."""
    steps = np.sort(steps)
    usual = steps[steps.size // 10]
    for _ in range(3):
        usual = steps[steps.searchsorted(1.5 * usual) // 2]
    return float(usual)


def _nearly_regular(dates: pd.DatetimeIndex, steps: Array, usual: float) -> list[float]:
    """Return the size, if any, of the periods that uneven steps come near to."""
    size = min(_ROUND_STEPS, key=lambda step: abs(step / usual - 1))
    is_round = abs(size / usual - 1) < 0.05
    # Unequal steps may be exact all the same, as from 10:30 to 15:00 or from Friday to Monday.
    common = np.gcd.reduce(np.diff(_since_1970(dates, "local")).astype(np.int64))
    if common >= 300 and usual < 5 * DAY and not (is_round and _each_is_near(steps / size)):
        return [float(common)]
    if not _keeps_time(steps / size):
        size = steps.sum() / np.maximum(np.rint(steps / usual), 1).sum()
    if size >= DAY and steps.min() <= size / 2:  # only a sensor's second readings can be left out
        return []
    return [size] if _each_is_near(steps / size) or _keeps_time(steps / size) else []


def _each_is_near(periods: Array) -> bool:
    """Say whether nearly every step is near a whole number of periods."""
    return bool(np.mean(np.abs(periods - np.rint(periods)) < 0.4) >= 0.9)


def _keeps_time(periods: Array) -> bool:
    """Say whether steps stay near one place in their periods, and do not drift through them."""
    return bool(abs(np.exp(2j * np.pi * periods.cumsum()).mean()) > 0.3 + periods.size**-0.5)


def _multiples(steps: Array, size: float) -> bool:
    ratios = steps / (size or 1)
    return bool((ratios == np.rint(ratios)).all())


def _since_1970(dates: pd.DatetimeIndex, unit: str) -> Array:
    if dates.tz and unit != "utc":
        dates = dates.tz_localize(None)
    if unit != "months":
        return dates.asi8 / _PER_SECOND[dates.unit]
    months = (times := dates.to_numpy()).astype("datetime64[M]")
    return months.astype(np.int64) + (times - months) / np.timedelta64(31, "D")


def _months_later(date: pd.Timestamp, months: Ticks, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return a date's day in later months, or the first or last day if the others keep to that."""
    firsts = pd.DatetimeIndex((date.to_datetime64().astype("M8[M]") + months).astype("M8[s]"))
    shares = {day: np.mean([day().is_on_offset(other) for other in like]) for day in _MONTH_DAYS}
    day = max(shares, key=shares.__getitem__)
    if shares[day] >= 0.8:  # a holiday may move a few
        days = firsts + day(0)
    else:
        days = firsts + pd.to_timedelta(np.minimum(date.day, firsts.days_in_month) - 1, unit="D")
    return days + (date - date.normalize())
