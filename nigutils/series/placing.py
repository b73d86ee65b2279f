"""Placing a series in time: on a timeline of its own, or on that of an earlier fit."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import Array, label
from nigutils.parts.spec import Spec
from nigutils.series.grid import DAY, WEEK, YEAR, Grid, Ticks, runs_of, ticks_of
from nigutils.series.steps import CalendarError, Steps, on_no_calendar
from nigutils.series.timeline import Timeline
from nigutils.series.week import Week


def afresh(values: Array, dates: Any, spec: Spec) -> tuple[Timeline, Steps]:
    """Infer a series' timeline, and return it with the series' steps."""
    timeline = Timeline(dates=dates)
    if dates is not None and np.count_nonzero(~np.isnan(values)) > 2:
        timeline = _calendar_of(values, dates, spec.calendar)
    if timeline.kind == "rows":
        steps = Steps.by_rows(values, 1, closed_up=spec.calendar == "market")
    else:
        steps = Steps.by_dates(values, dates, timeline, checked=spec.calendar is None)
        zero = int(steps.times[0] // 1) - 1
        steps = steps._replace(times=steps.times - zero)
        cycle = _cycle(timeline, spec.seasonal, spec.has_dummies) if spec.seasonal else None
        timeline = replace(timeline, zero=zero, cycle=cycle)
    if spec.term_names and np.array_equal(steps.times, steps.rows + 1):
        timeline = replace(timeline, head=_head(values))
    return timeline, steps


def on(timeline: Timeline, values: Array, dates: Any, spec: Spec) -> tuple[Timeline, Steps]:
    """Return the timeline that serves another series, which is usually the fit's, and its steps."""
    if not spec.term_names and (dates is None or timeline.kind == "rows"):
        return afresh(values, dates, spec)
    if dates is None or timeline.dates is None:
        _check_start(timeline, values)
        return timeline, Steps.by_rows(values, timeline.time, closed_up=spec.calendar == "market")
    timeline, dates = _on_one_clock(timeline, values, dates, spec)
    if timeline.kind == "rows":
        return _in_the_count_of_rows(timeline, values, dates)
    if not spec.term_names and (dates[-1] - dates[0]).days >= 28:  # it may have other closed days
        own, steps = afresh(values, dates, spec)
        if own.week != timeline.week and own.period == timeline.period:
            return own, steps
    return timeline, Steps.by_dates(values, dates, timeline, checked=spec.calendar is None)


def ahead(
    timeline: Timeline, steps: Steps, end: pd.DatetimeIndex, dates: pd.DatetimeIndex, count: int
) -> tuple[Ticks, Array]:
    """Return which of some regressors' dates are the steps after a series' end, and their times."""
    if timeline.is_within_a_day and _zone_is_lost(end, dates):
        raise ValueError("Only one of exog and y has a time zone. Give it to both.")
    grid, week = timeline.grid, timeline.week
    if grid:
        end, dates = timeline.local(end), timeline.local(dates)
    if end.tz is None or dates.tz is None:
        end, dates = end.tz_localize(None), dates.tz_localize(None)
    rows = np.flatnonzero(dates > end[0])
    if week:
        rows = rows[week.is_open(ticks_of(grid.positions(dates[rows])))]
    if rows.size < count:
        raise ValueError(
            f"exog has {rows.size} rows after y's end at {label(end[0])}, but steps={count}. "
            "Give the regressors' future values, one row a step."
        )
    skipped: Ticks = np.zeros(count, int)
    if timeline.kind != "rows":
        positions = np.r_[grid.positions(end), grid.positions(dates[rows])]
        moves = grid.steps(positions)
        skipped, wrong = timeline.absent(positions, moves)[:count], moves < 1
        if timeline.kind != "market":
            # A holiday may lie ahead, but none longer than the series has seen.
            longest = np.diff(steps.times).max(initial=1) - 1
            closed = week.closures(moves[:count], skipped) & (skipped <= longest) if week else False
            wrong[:count] |= (skipped > 0) & ~np.asarray(closed)
        if wrong.any():
            raise ValueError(
                f"exog has a row for {label(dates[rows[wrong.argmax()]])}, which is out of step: y "
                f"ends at {label(end[0])}, and its steps are of {timeline.period}. Give one row "
                "for each step after that, or pass an array."
            )
    return rows[:count], steps.times[-1] // 1 + np.cumsum(skipped + 1)


def check_sessions(timeline: Timeline, steps: Steps) -> None:
    """Refuse a market's bars whose sessions move on the clock, as they do on another zone's."""
    week = timeline.week
    if week is None or week.per_day == 1:
        return
    ticks = week.ticks(steps.times[~np.isnan(steps.values)] + timeline.zero)
    days, slots = np.divmod(ticks, week.per_day)
    firsts = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    opens, closes = slots[firsts], slots[np.r_[firsts[1:], days.size] - 1]
    whole = closes - opens == np.bincount(closes - opens).argmax()
    if runs_of(whole & (opens != week.hours[0]), least=5):
        raise CalendarError(
            "The sessions open at different times, as on another zone's clock, which would "
            "scramble the seasons. Convert the times to the exchange's zone with tz_convert."
        )


def _calendar_of(values: Array, dates: pd.DatetimeIndex, calendar: str | None) -> Timeline:
    if calendar == "rows":  # a grid still dates the forecasts, if every period has a row
        grid = Grid.of(dates)
        if grid is None or (grid.steps(positions := grid.positions(dates)) != 1).any():
            return Timeline(dates=dates)
        return Timeline(grid=grid, zero=int(positions[0] // 1) - 1, dates=dates)
    # Only the dates of values count, so that an empty row and an absent one are alike.
    seen = ~np.isnan(values)
    observed, values = (dates, values) if seen.all() else (dates[seen], values[seen])
    if (grid := Grid.of(observed)) is None:
        raise on_no_calendar(observed)
    always_open = Timeline(calendar or "regular", grid, dates=dates)
    if calendar == "regular" or grid.seconds < 1 or DAY % grid.seconds:
        return always_open
    if grid.unit == "utc":  # a market keeps its hours on the local clock
        grid = Grid.aligned("local", grid.size, observed)[0]
    ticks = ticks_of(grid.positions(observed))
    if (week := Week.of(ticks, values, int(DAY // grid.size))) is None:
        return always_open
    holidays = week.has_holidays(ticks[~week.carried(ticks, values)])
    return Timeline(calendar or ("holidays" if holidays else "regular"), grid, week, dates=dates)


def _cycle(timeline: Timeline, period: float, dummies: bool) -> float | None:
    """Return the length of a cycle of so many steps, if it is to follow the local clock."""
    grid, market = timeline.grid, timeline.week
    day, week = DAY / grid.seconds, WEEK / grid.seconds
    if market:
        day, week = market.hours.size, market.open.size
    year, length = week * YEAR / WEEK, period * grid.seconds
    if abs(period / year - 1) < (0.08 if market else 0.02):  # holidays shorten a market's year
        keeps_weekdays = dummies and not market and week > 1 and length % WEEK == 0
        if grid.unit == "months" or keeps_weekdays:
            return None
        return length if abs(length / YEAR - 1) < 1e-4 else YEAR
    for cycle, steps in ((DAY, day), (WEEK, week)):
        # Where a whole number of steps makes the cycle, no other period means it: it may be a tide.
        if abs(period / steps - 1) < (0.02 if steps % 1 else 1e-3):
            return None if market and cycle == WEEK else cycle  # a market's time counts weeks
    if (
        grid.unit == "months"
        and period == timeline.dates.month.nunique() < year < timeline.dates.size
    ):
        raise CalendarError(f"Only {period} months of the year have rows, so the others are gaps.")
    # A period that counts closed times too was probably meant as the cycle that it would be.
    meant = {DAY: ("a day", day), WEEK: ("a week", week)}.get(length) if market else None
    if 365 <= period <= 366:
        meant = "a year", year
    if meant:
        raise CalendarError(
            f"seasonal={period} counts steps, and {meant[0]} has {meant[1]:.5g} of this series' "
            f"steps. For {meant[0]}, use seasonal={meant[1]:.0f}."
        )
    return length if grid.unit == "utc" and (DAY % length == 0 or length % DAY == 0) else None


def _on_one_clock(
    timeline: Timeline, values: Array, dates: pd.DatetimeIndex, spec: Spec
) -> tuple[Timeline, pd.DatetimeIndex]:
    """Return a timeline and another series' dates on the same local clock."""
    first = timeline.dates[0]
    if spec.seasonal and timeline.is_within_a_day and _zone_is_lost(timeline.dates, dates):
        if not _starts_alike(timeline, values) or (dates[1:] - dates[:-1]).nunique() > 1:
            raise ValueError(
                "Only one of this series and the fitted one has a time zone, so the other's times "
                f"may be local or UTC. The fitted one's is {first.tz}: use tz_localize to match it."
            )
        return timeline, first + (dates - dates[0])
    # An offset alone does not say when the clocks change, but a zone that agrees with it does.
    offset = first.utcoffset() if isinstance(first.tz, datetime.timezone) else None
    if offset and dates.tz and first.tz_convert(dates.tz).utcoffset() == offset:
        return replace(timeline, dates=timeline.dates.tz_convert(dates.tz)), dates
    return timeline, timeline.local(dates)


def _zone_is_lost(one: pd.DatetimeIndex, other: pd.DatetimeIndex) -> bool:
    """Say whether only one of two indexes has a zone. Under UTC it makes no difference."""
    zones = [dates.tz for dates in (one, other) if dates.tz]
    return len(zones) == 1 and str(zones[0]).upper() != "UTC"


def _in_the_count_of_rows(
    timeline: Timeline, values: Array, dates: pd.DatetimeIndex
) -> tuple[Timeline, Steps]:
    if timeline.grid:
        positions = timeline.grid.positions(dates)
        if values.size == 1 or timeline.grid.steps(positions).min() == 1:
            return timeline, Steps.by_rows(values, int(timeline.times(positions)[0]))
    fitted, time = timeline.dates, timeline.time
    if fitted.tz is None or dates.tz is None:
        fitted, dates = fitted.tz_localize(None), dates.tz_localize(None)
    if fitted[0] in dates:
        time -= dates.get_loc(fitted[0])
    elif dates[0] in fitted:
        time += fitted.get_loc(dates[0])
    else:
        _check_start(timeline, values)
    return Timeline(dates=dates, time=int(time), head=_head(values)), Steps.by_rows(values, time)


def _head(values: Array) -> tuple[float, ...]:
    """Return five values or more, up to the third distinct one, since a dry spell may recur."""
    firsts = np.sort(np.unique(values[:1000], return_index=True)[1])
    return tuple(values[: max(5, firsts[:3].max() + 1)].tolist())


def _starts_alike(timeline: Timeline, values: Array) -> bool:
    count = min(values.size, len(timeline.head))
    return count > 0 and np.array_equal(values[:count], timeline.head[:count], equal_nan=True)


def _check_start(timeline: Timeline, values: Array) -> None:
    if _starts_alike(timeline, values):
        return
    remedy = "Give it dates, as the fitted series had."
    if timeline.kind == "rows":
        first = "" if timeline.dates is None else f", {label(timeline.dates[0])}"
        remedy = f"They count rows, so pass it from the fitted series' first row{first}."
    raise ValueError(f"This series cannot be placed in the fit's trend and seasons. {remedy}")
