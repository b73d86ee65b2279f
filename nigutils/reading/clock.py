"""Times on the local clock, which a daily season follows."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from nigutils.dates import Cells, Times, has_offsets, is_intraday, refuse
from nigutils.reading.options import ZONES

TZ_ADVICE = f"If the clocks changed there, pass the place's time zone, {ZONES}."


def on_clock(times: Times, tz: str | None, cells: Cells, lines: Any) -> pd.DatetimeIndex:
    """Return times on a zone's clock or, without one, on the file's own. Plain days stay so."""
    if tz is None and not has_offsets(times):
        _check_zone_names(times, cells, lines)
        return times.local
    if times.local.is_normalized:
        return times.local
    lacking = np.isnan(times.offsets)
    if not lacking.all():
        # GMT has an offset and BST has none, but together they are only names on one clock.
        named = np.asarray(times.zones != "") & (not has_offsets(times))
        refuse(lacking & ~named, cells, lines, "lacks the others' offset. Add it.")
    if tz is None:
        advice = f"Pass the place's time zone, {ZONES}, or else tz='UTC'."
        refuse(times.offsets != times.offsets[0], cells, lines, "changes the offset.", advice)
        own = datetime.timezone(datetime.timedelta(minutes=int(times.offsets[0])))
        return times.local.tz_localize(own)
    return _localized(times, tz, cells, lines) if lacking.any() else times.in_utc().tz_convert(tz)


def _check_zone_names(times: Times, cells: Cells, lines: Any) -> None:
    """Refuse a change of name, as from EDT to EST, where it could decide the order of rows."""
    zones = np.atleast_1d(times.zones)
    renamed = zones[1:] != zones[:-1]
    if renamed.any():
        hours = np.diff(times.local) / np.timedelta64(1, "h")
        back = (hours * np.median(hours) < 0) & (np.abs(hours) < 24)
        unsure = np.r_[False, renamed & (back | (np.abs(hours) < 1))] & is_intraday(times.local)
        fault = "changes the zone's name, which leaves the order in doubt."
        refuse(unsure, cells, lines, fault, TZ_ADVICE)


def _localized(times: Times, tz: str, cells: Cells, lines: Any) -> pd.DatetimeIndex:
    """Return the moments at which a zone's clock showed these times."""
    local, zones = times.local, np.broadcast_to(times.zones, times.local.shape)
    first = local.tz_localize(tz, ambiguous=np.full(local.size, True), nonexistent="NaT")
    fault = f"never came in {tz}, where the clocks went forward then."
    refuse(first.isna(), cells, lines, fault, "Mend it, or check tz.")
    second = local.tz_localize(tz, ambiguous=np.full(local.size, False))
    twice = first != second
    if local[~twice].has_duplicates:  # as with several series, which the guards will explain
        return first
    later, unsure = np.full(local.size, False), np.full(local.size, False)
    for rows in pd.Index(np.flatnonzero(twice)).groupby(local[twice].date).values():
        names = first[rows[0]].tzname(), second[rows[0]].tzname()
        if names[0] != names[1] and set(zones[rows]) <= set(names):
            later[rows] = zones[rows] == names[1]
        elif (repeated := _after_the_change(local, rows.to_numpy())).size:
            later[repeated] = True
        else:
            unsure[rows] = True
    fault = f"came twice in {tz}, and the rows around it do not show which is meant."
    refuse(unsure, cells, lines, fault, "Delete that hour's rows, or give all times an offset.")
    moments = first.where(~later, second)
    _check_names_fit(moments, zones, cells, lines)
    return moments


def _after_the_change(local: pd.DatetimeIndex, rows: Any) -> Any:
    """Return those of a repeated hour's rows that follow the clock's step back, if it shows."""
    before, after = max(rows[0] - 1, 0), min(rows[-1] + 1, local.size - 1)
    if rows.size == local.size or np.ptp(rows) >= rows.size:  # no neighbours, or not together
        return rows[:0]
    oldest_first = rows if local[before] < local[after] else rows[::-1]
    back = np.flatnonzero(np.diff(local[oldest_first]) <= np.timedelta64(0, "s"))
    return oldest_first[back[0] + 1 :] if back.size == 1 else rows[:0]


def _check_names_fit(moments: pd.DatetimeIndex, zones: Any, cells: Cells, lines: Any) -> None:
    """Refuse a name, such as EST, that the zone's clock did not go by at that moment."""
    offsets = moments.tz_localize(None) - moments.tz_convert(None)
    kinds = pd.DataFrame({"zone": zones, "offset": offsets})
    for i in kinds[zones != ""].drop_duplicates().index:
        name = moments[i].tzname()
        # ET stands for EST and EDT. A zone that goes by a number, as -03, has no name to compare.
        if name.isalpha() and zones[i] not in (name, name[0] + name[-1]):
            fault = f"is not on the clock of {moments.tz}, which then went by {name}."
            refuse(kinds.index == i, cells, lines, fault, "Name the file's own zone in tz.")
