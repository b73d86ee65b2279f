"""A series' index, read as dates."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import as_array, label
from nigutils.dates import AmbiguousDates, compact_dates, is_date, parse_dates

# Text in these spellings must hold one row a date, in order. Other text that reads as dates,
# such as quarters, may label several rows each, and is refused only if it runs backwards.
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_STRICT_DATE = re.compile(
    r"\d{4}([-/.M]?\d\d?){0,2}([T ][\d:.]+ ?(Z|[-+][\d:]+)?)?"  # 2024-01-31 16:00, 2024M01
    r"|((\d\d?/){1,2}|\d\d?[-.](0?\d|1[012])[-.])\d{4}"  # 01/31/2024, 01/2024, 31.01.2024
    rf"|({_MONTH}([a-z]*| \d\d?,) |\d\d?[- ]{_MONTH}[- ])\d{{4}}",  # Jan 2024, 31 Jan 2024
    re.IGNORECASE,
)


def as_series(values: Any, name: str = "y", *, gaps: bool = True) -> pd.Series:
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
        check_time_order(values.index, name)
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


def check_time_order(index: pd.Index, name: str) -> None:
    """Refuse dates that are missing, repeat or run backwards, however they are read."""
    readings = readings_of(index)
    if any(map(runs_forwards, readings)):
        return
    text = index.inferred_type == "string"
    if not readings or (text and not all(map(_STRICT_DATE.fullmatch, index))):
        return _check_direction(index, name)
    dates = readings[0]
    if dates.hasnans:
        raise ValueError(f"{name} has a row without a date. Date it or drop it.")
    if not dates.is_unique:
        raise ValueError(
            f"{name} has the duplicate date {index[dates.duplicated()][0]}. Keep one row a date."
        )
    raise ValueError(
        f"The dates of {name} are out of order. Put the oldest first with {name}.sort_index()."
    )


def _check_direction(index: pd.Index, name: str) -> None:
    """Refuse newest-first labels that look like dates, at any level, whatever else they do."""
    for level in range(index.nlevels):
        if runs_backwards(index.get_level_values(level).unique()):
            raise ValueError(
                f"The dates of {name} are out of order. Put the oldest first with {name}[::-1]."
            )


def rows_at(index: pd.Index, when: Any, name: str) -> slice:
    """Return the rows of a sorted index that a date or a label means; empty if it has none."""
    try:
        if isinstance(when, datetime.date) and isinstance(index, pd.DatetimeIndex):
            when = pd.Timestamp(when, tz=None if getattr(when, "tzinfo", None) else index.tz)
        return index.slice_indexer(when, when)
    except (KeyError, TypeError, ValueError) as error:
        example = label(index[-1])
        raise ValueError(f"{name} must be a label such as {example}, not {when!r}.") from error


def as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return an index as dates, or None if it holds something else.

    Text counts only if it has one reading, which runs forwards. It is given in UTC.
    """
    found = readings_of(index)
    if len(found) != 1 or (index.inferred_type == "string" and not runs_forwards(found[0])):
        return None
    return found[0]


def readings_of(index: pd.Index) -> list[pd.DatetimeIndex]:
    """Return each series of dates that an index may stand for. Numbers stand for none."""
    if isinstance(index, pd.DatetimeIndex):
        return [index]
    if isinstance(index, pd.PeriodIndex):
        # to_timestamp would fail before 1677 in pandas 2
        starts = index.asfreq("us", how="start").asi8.astype("datetime64[us]")
        return [pd.DatetimeIndex(starts, name=index.name)]
    if index.dtype.kind == "M":  # Arrow's dates and timestamps
        return [pd.DatetimeIndex(index.tolist())]
    if index.inferred_type not in ("date", "datetime", "string") or index.hasnans:
        return []
    # ISO 8601 has one reading, which pandas finds faster, and to the nanosecond.
    dates = pd.to_datetime(index, format="ISO8601", errors="coerce", utc=True)
    if not dates.hasnans:
        return [dates]
    # One or two labels such as "Jan 31" are too few to show whether they hold a year.
    first = str(index[0])
    if not is_date(first) or (len(index) < 3 and not re.search(r"\d{4}", first)):
        return []
    try:
        found = [parse_dates(index.astype(str).to_numpy(object), range(len(index)), None)]
    except AmbiguousDates as error:
        found = error.readings
    except ValueError:
        return []
    return [dates if dates.tz else dates.tz_localize("UTC") for dates in found]


def runs_forwards(dates: pd.DatetimeIndex) -> bool:
    """Return whether each date is later than the last."""
    return dates.is_monotonic_increasing and dates.is_unique


def runs_backwards(labels: pd.Index) -> bool:
    """Return whether distinct labels, which may be numbers such as 202401, are newest first."""
    if labels.inferred_type in ("integer", "floating") and labels.is_monotonic_decreasing:
        dates = compact_dates(labels.to_numpy(float).round(), 1500) if len(labels) > 1 else None
        return dates is not None and bool((dates.year >= 1500).all())
    found = readings_of(labels)
    return not any(map(runs_forwards, found)) and any(x.is_monotonic_decreasing for x in found)
