"""A user's series, and its index read as dates."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import as_array, label
from nigutils.dates import AmbiguousDates, compact_dates, is_date, parse_dates

_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?([-+]\d\d(?::?\d\d)?)$")


def as_series(values: Any, name: str = "y", *, gaps: bool = True) -> pd.Series:
    """Return what `as_floats` does, unless the series has dates that are out of order."""
    series = as_floats(values, name, gaps=gaps)
    dates_of(series.index, name)
    return series


def as_floats(values: Any, name: str = "y", *, gaps: bool = True) -> pd.Series:
    """Return a copy of one series as floats, keeping its index and name."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    # A table's fault is its several columns, whatever they hold.
    array: Any = values if isinstance(values, pd.DataFrame) else as_array(values, name)
    array = array[:, 0] if array.shape[1:] == (1,) else array
    if array.ndim != 1:
        found = f"{array.shape[1]} columns" if array.ndim == 2 else f"shape {array.shape}"
        raise ValueError(f"{name} must be one series, but has {found}. Pass a single column.")
    if isinstance(values, pd.Series):
        series = pd.Series(array, index=values.index, name=values.name, copy=True)
    else:
        for index in getattr(values, "indexes", {}).values():  # those of an xarray
            _check_direction(index, name)
        series = pd.Series(array, copy=True)
    if np.isinf(array).any():
        raise ValueError(
            f"{name} is infinite at {series.index[np.isinf(array)][0]}. Correct the value or "
            "make it NaN; the logarithm of a zero price is the usual cause."
        )
    if not gaps and np.isnan(array).any():
        raise ValueError(
            f"{name} is missing (NaN) at {series.index[np.isnan(array)][0]}. "
            "Drop the missing values first."
        )
    return series


def dates_of(index: pd.Index, name: str) -> pd.DatetimeIndex | None:
    """Return an index as dates, or None if it has no reading as dates, or several.

    Dates that are missing, repeat or are out of order, however they are read, are refused.
    """
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return None
    readings = _readings(index)
    if not readings:
        _check_direction(index, name)
        return None
    if any(map(_runs_forwards, readings)):
        return readings[0] if len(readings) == 1 else None
    dates = readings[0]
    if dates.hasnans:
        raise ValueError(f"{name} has a row without a date. Date it or drop it.")
    if not dates.is_unique:
        raise ValueError(
            f"{name} has the duplicate date {index[dates.duplicated()][0]}. Keep one row a date, "
            "or drop the labels. If the clocks went back then, give the times their zone."
        )
    remedy = f"Put the oldest first with {name}.sort_index()."
    if index.inferred_type == "string":  # sorting would go by the alphabet
        remedy = "They are text, so make them dates with pd.to_datetime, and only then sort them."
    raise ValueError(f"The dates of {name} are out of order. {remedy}")


def starts_of(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    """Return when each period begins. `to_timestamp` would fail before 1677 in pandas 2."""
    starts = periods.asfreq("us", how="start").asi8.astype("datetime64[us]")
    return pd.DatetimeIndex(starts, name=periods.name)


def offsets_in(index: pd.Index) -> set[str]:
    """Return the offsets from UTC that labels carry in place of a time zone. UTC's is left out."""
    if index.dtype.kind == "M" or not _OFFSET.search(str(index[-1])):
        return set()
    found = set(index.astype(str).str.extract(_OFFSET, expand=False).dropna())
    return found if any(offset.strip("+-0:") for offset in found) else set()


def rows_at(index: pd.Index, when: Any, name: str) -> slice:
    """Return the rows of a sorted index that a date or a label means; empty if it has none."""
    dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    if dated and isinstance(when, str) and re.match(r"\s*\d\d?[-./ ]\d\d?[-./ ]\d", when):
        readings = _readings_of_text(pd.Index([when.strip()]))
        if len(readings) != 1:
            raise ValueError(
                f"{name}={when!r} cannot be read in one way alone, since the day or the month may "
                "come first. Write year, month and day, as in '2018-12-31'."
            )
        when = label(readings[0][0])
    try:
        if isinstance(when, datetime.date) and isinstance(index, pd.DatetimeIndex):
            when = pd.Timestamp(when, tz=None if getattr(when, "tzinfo", None) else index.tz)
        return index.slice_indexer(when, when)
    except (KeyError, TypeError, ValueError) as error:
        example = label(index[-1])
        raise ValueError(f"{name} must be a label such as {example}, not {when!r}.") from error


def _readings(index: pd.Index) -> list[pd.DatetimeIndex]:
    """Return each series of dates that an index may stand for. Numbers stand for none."""
    if isinstance(index, pd.DatetimeIndex):
        return [index]
    if isinstance(index, pd.PeriodIndex):
        return [starts_of(index)]
    if index.dtype.kind == "M":  # Arrow's dates and timestamps
        return [pd.DatetimeIndex(index.tolist())]
    if index.inferred_type not in ("date", "datetime", "string") or index.hasnans or index.empty:
        return []
    # ISO 8601 has one reading, which pandas finds faster, and to the nanosecond. Labels with an
    # offset are given in UTC, since the offset may change from row to row.
    if pd.notna(first := pd.to_datetime(index[0], format="ISO8601", errors="coerce")):
        dates = pd.to_datetime(index, format="ISO8601", errors="coerce", utc=True)
        if not dates.hasnans:
            return [dates if first.tz else dates.tz_localize(None)]
    # One or two labels such as "Jan 31" are too few to show whether they hold a year.
    if len(index) < 3 and not re.search(r"\d{4}", str(index[0])):
        return []
    return _readings_of_text(index)


def _readings_of_text(index: pd.Index) -> list[pd.DatetimeIndex]:
    if not is_date(str(index[0])):
        return []
    try:
        return [parse_dates(index.astype(str).to_numpy(object), range(len(index)), None)]
    except AmbiguousDates as error:
        return error.readings
    except ValueError:
        return []


def _runs_forwards(dates: pd.DatetimeIndex) -> bool:
    return dates.is_monotonic_increasing and dates.is_unique


def _check_direction(index: pd.Index, name: str) -> None:
    """Refuse newest-first labels that look like dates, at any level, whatever else they do."""
    for level in range(index.nlevels):
        if _runs_backwards(index.get_level_values(level).unique()):
            raise ValueError(
                f"The dates of {name} are out of order. Put the oldest first with {name}[::-1]."
            )


def _runs_backwards(labels: pd.Index) -> bool:
    """Return whether distinct labels, which may be numbers such as 202401, are newest first."""
    if labels.inferred_type in ("integer", "floating") and labels.is_monotonic_decreasing:
        dates = compact_dates(labels.to_numpy(float).round(), 1500) if len(labels) > 1 else None
        return dates is not None and bool((dates.year >= 1500).all())
    found = _readings(labels)
    return not any(map(_runs_forwards, found)) and any(x.is_monotonic_decreasing for x in found)
