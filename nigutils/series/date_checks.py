"""A series' dates against what a model assumes: that each row is one step after the last.

Fits, restored fits, forecasts and backtests all ask here. The model goes on counting rows.
"""

import numpy as np
import pandas as pd

from nigutils.checks import Array, label
from nigutils.doubts import Doubt, Reason
from nigutils.series.calendars import DAY, Calendar, calendar_of, extended
from nigutils.series.index import as_dates

_WEEK, _YEAR = 7 * DAY, 365.2425 * DAY


def doubts_about_dates(values: Array, index: pd.Index, seasonal: float | None) -> list[Doubt]:
    """Return each way in which the dates of some values, NaN or not, belie a count of rows."""
    dates = as_dates(index)
    if dates is None or len(dates) < 3:
        return []
    seconds = _wall_clock(dates)
    # Uneven steps put the seasons out too, and mending the first mends the second.
    uneven = (
        _coarser_stretch(index, seconds)
        or _absent_periods(index, dates)
        or _drifting_seasons(index, seconds, seasonal)
    )
    return list(filter(None, [_closed_periods(values, seconds), uneven]))


def doubt_about_the_future(index: pd.Index, steps: int, seasonal: float | None) -> Doubt | None:
    """Say so if the seasons fall out of step during a forecast, as when the clocks change."""
    longer = extended(index, steps) if seasonal else None
    if longer is None:
        return None
    dates = as_dates(longer)
    return _drifting_seasons(dates, _wall_clock(dates), seasonal, first=len(index))


def doubt_about_regressors(past: pd.Index, future: pd.Index) -> Doubt | None:
    """Say so if the dates of future regressors are not the steps that follow a series."""
    known, given, expected = as_dates(past), as_dates(future), extended(past, len(future))
    if known is None or given is None or len(known) < 3:
        return None
    calendar, _ = calendar_of(known)
    if calendar and expected is not None:
        if known.tz and given.tz:
            both = known[-1:].append(given.tz_convert(known.tz))
        else:
            both = known[-1:].tz_localize(None).append(given.tz_localize(None))
        late = np.flatnonzero(calendar.ticks(both)[1:] > np.arange(len(future)) + 1.5)
        if late.size:
            found, due = label(future[late[0]]), label(expected[len(past) + late[0]])
            return Doubt(Reason.REGRESSORS_OUT_OF_STEP, found=found, expected=due)
    steps, given_steps = np.diff(_wall_clock(known)), np.diff(_wall_clock(given))
    if given_steps.size and not 0.6 * steps.min() < np.median(given_steps) < 1.5 * steps.max():
        due = f"a step of {_in_words(float(np.median(steps)))}"
        return Doubt(Reason.REGRESSORS_OUT_OF_STEP, found=label(future[1]), expected=due)
    return None


def _wall_clock(dates: pd.DatetimeIndex) -> Array:
    """Return the seconds since 1970 that a local clock shows."""
    return (dates.tz_localize(None).values - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def _closed_periods(values: Array, seconds: Array) -> Doubt | None:
    """Look for a day of the week, or an hour of the day, whose rows are all but always empty."""
    empty = np.isnan(values)
    if not empty.any() or empty.mean() > 0.85:
        return None
    for unit, cycle, what in ((DAY, _WEEK, "day of the week"), (3600, DAY, "hour of the day")):
        slot = (seconds % cycle // unit).astype(int)
        rows, empties = np.bincount(slot), np.bincount(slot, empty)
        if ((empties >= 4) & (empties > 0.95 * rows)).any():
            return Doubt(Reason.CLOSED_PERIODS, what=what)
    return None


def _coarser_stretch(index: pd.Index, seconds: Array) -> Doubt | None:
    """Look for four even steps in a row that are far longer than a regular series' shortest."""
    steps = np.diff(seconds)
    least = steps.min()
    long = np.flatnonzero(steps > 4.5 * least)
    if long.size < 4 or np.mean(steps == least) < 0.1:
        return None
    for run in np.split(long, np.flatnonzero(np.diff(long) > 1) + 1):
        usual = float(np.median(steps[run]))
        if np.count_nonzero(np.abs(steps[run] / usual - 1) < 0.15) >= max(4, run.size / 2):
            first, last = label(index[run[0]]), label(index[run[-1] + 1])
            return Doubt(Reason.TWO_FREQUENCIES, first=first, last=last, apart=_in_words(usual))
    return None


def _absent_periods(index: pd.Index, dates: pd.DatetimeIndex) -> Doubt | None:
    """Count the periods of a regular calendar that have no row."""
    calendar, absent = calendar_of(dates)
    if calendar is None or absent == 0:
        return None
    # Within a day, a large share of absent periods is a market's nights and weekends.
    most = len(index) / 10 if 0 < calendar.seconds < DAY else len(index)
    if absent >= most:
        return None
    if isinstance(index, pd.PeriodIndex):
        call = "y.reindex(pd.period_range(y.index[0], y.index[-1]))"
    elif isinstance(step := calendar.frequency(dates), str):
        call = f"y.asfreq({step!r})"
    else:
        call = f"y.asfreq(pd.DateOffset(months={calendar.months}))"
    return Doubt(Reason.ABSENT_PERIODS, count=absent, call=call)


def _drifting_seasons(
    index: pd.Index, seconds: Array, seasonal: float | None, first: int = 0
) -> Doubt | None:
    """Look, from a `first` row on, for one that has left its season's place in the cycle."""
    if not seasonal or seconds.size <= seasonal:
        return None
    rows, whole = np.arange(seconds.size), round(seasonal)
    span = np.median(seconds[whole:] - seconds[:-whole])
    cycle = next((x for x in (DAY, _WEEK, _YEAR) if abs(span / x - 1) < 0.08), None)
    if cycle is None:
        return None
    # Each row should lie whole cycles after the same season's place in the first cycle.
    expected = np.interp(rows % seasonal, rows, seconds)
    drift = (seconds - expected + cycle / 2) % cycle - cycle / 2
    step = float(np.median(np.diff(seconds)))
    allowed = max(0.6 * step, 10 * DAY) if cycle == _YEAR else 0.5 * step
    if first:  # any earlier drift has had its warning
        drift = drift - drift[first - 1]
    out = first + np.flatnonzero(np.abs(drift[first:]) > allowed)
    if out.size == 0:
        return None
    remedy = _realignment(index, step)
    if cycle == _YEAR and step < 27 * DAY:
        rows_a_year = _YEAR / np.diff(seconds).mean()
        remedy = f"A year has no whole number of rows: use seasonal={rows_a_year:.2f}, harmonics=3."
    return Doubt(Reason.SEASONS_DRIFT, date=label(index[out[0]]), remedy=remedy)


def _realignment(index: pd.Index, step: float) -> str:
    """Return the advice that gives a series one row for each step of its cycle."""
    if step < 0.9 * DAY:
        alias = repr(Calendar(0, step).frequency(index))
        return f"Give each time on the clock one row: y.tz_localize(None).resample({alias}).mean()."
    if step > 27 * DAY:
        months = round(step / DAY / 30.44)
        return f"Give each period one row: y.resample('{'ME' if months == 1 else 'QE'}').last()."
    return "Keep a row for each holiday, as y.asfreq('B') does."


def _in_words(seconds: float) -> str:
    for name, length in (("year", _YEAR), ("month", _YEAR / 12), ("week", _WEEK), ("day", DAY)):
        if abs(seconds / length - 1) < 0.15:
            return f"a {name}"
    return str(pd.Timedelta(seconds=seconds)).removesuffix(" 00:00:00").removeprefix("0 days ")
