"""The format of a saved fit. Every format that a release has written can be read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import as_count, as_number, check_choice
from nigutils.parts.spec import OPTIONS, RESERVED, Params, Spec
from nigutils.parts.variance import EQUATIONS
from nigutils.results.reuse import Sample
from nigutils.series.grid import DAY, Grid
from nigutils.series.timeline import Timeline
from nigutils.series.week import Week

_LATEST = 4
# What format 1 left unsaid.
_IMPLIED_BY_1 = {"law": "nig", "volatility": None, "trend": "c", "seasonal": None}


def write(spec: Spec, timeline: Timeline, params: Params, sample: Sample) -> dict[str, Any]:
    """Return a fit in plain JSON types."""
    return {
        "format": _LATEST,
        **spec.options,
        "regressors": list(spec.regressors),
        "params": dict(params.named),
        "proxy_line": list(params.variance.line) if spec.has_proxy else None,
        "sample": sample._asdict(),
        "timeline": _written(timeline),
    }


def read(saved: Any) -> tuple[Spec, Timeline | None, Params, Sample]:
    """Return what `write` was given, or say what is wrong with the saved fit."""
    if not isinstance(saved, Mapping):
        found = type(saved).__name__
        raise TypeError(f"saved must be a dict, not a {found}. Read a file with json.load first.")
    version = saved.get("format", 1)
    if isinstance(version, int) and version > _LATEST:
        raise ValueError(
            f"This fit was saved in format {version}, and this nigutils opens formats up to "
            f"{_LATEST}. Install a later nigutils."
        )
    try:
        saved = _upgraded(saved, as_count(version, "format", least=1))
        options = {name: saved[name] for name in OPTIONS}
        regressors, line = tuple(saved["regressors"]), saved["proxy_line"]
        check_choice(options["volatility"], "volatility", list(EQUATIONS))
        spec = Spec(**options, regressors=regressors, has_proxy=line is not None)
        params = spec.read(saved["params"], "params")
        if line is not None:
            params = params._replace(variance=replace(params.variance, line=_line(line)))
        if saved["timeline"] is None and spec.term_names:
            raise ValueError("It has a trend or seasons, but does not say where they start.")
        sample = _sample(**saved["sample"]) if saved["sample"] else Sample.implied(params)
        return spec, saved["timeline"] and _timeline(saved["timeline"]), params, sample
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        fault = f"It lacks {error}." if isinstance(error, KeyError) else error
        raise ValueError(
            f"The saved fit is damaged, or is not one. {fault} Use another copy, or fit again."
        ) from error


def _upgraded(saved: Mapping[str, Any], version: int) -> Mapping[str, Any]:
    """Return a saved fit with every key of the latest format."""
    if version == 1:
        if later := sorted(set(saved) & set(_IMPLIED_BY_1)):
            raise ValueError(f"It has {later[0]!r}, but not format 2.")
        saved = {**saved, **_IMPLIED_BY_1, "regressors": [], "columns": None, "clock": None}
    if version < 3:
        saved = {**saved, "harmonics": None, "proxy_line": None}
    if version < 4:
        timeline = saved["clock"] and _from_clock(saved["clock"])
        calendar = "rows" if timeline and timeline["kind"] == "rows" and timeline["date"] else None
        line = saved["proxy_line"] and [0.0, *saved["proxy_line"]]  # it had no level of its own
        added = {"calendar": calendar, "timeline": timeline, "proxy_line": line, "sample": None}
        saved = {**_with_column_names(saved), **added}
    return saved


def _with_column_names(saved: Mapping[str, Any]) -> Mapping[str, Any]:
    """Name regressors after their polars or Arrow columns, which were kept aside."""
    if saved["columns"] is None:
        return saved
    taken = set(saved["params"]) - set(saved["regressors"])
    names = [f"{x}_" if x in taken or RESERVED.fullmatch(x) else x for x in saved["columns"]]
    renamed = dict(zip(saved["regressors"], names, strict=True))
    params = {renamed.get(name, name): value for name, value in saved["params"].items()}
    return {**saved, "regressors": names, "params": params}


def _from_clock(clock: Mapping[str, Any]) -> dict[str, Any]:
    """Return a timeline whose seasons count steps, as a clock's counted rows.

    A clock has a step only if every period had a row. Otherwise the rows are still counted.
    """
    timeline = Timeline(time=clock["time"], head=tuple(np.array(clock["values"], float)))
    if clock["date"] is None:
        return _written(timeline)
    first = pd.DatetimeIndex([clock["date"]])
    if clock["step"] is None:
        return _written(replace(timeline, dates=first))
    months, seconds = clock["step"]
    grid = Grid("months", months, 0)
    if not months:
        grid = Grid("utc" if first.tz and seconds < DAY else "local", seconds, 0)
        grid = grid._replace(edge=(_checked(grid).positions(first)[0] - 0.5) * seconds)
    zero = int(grid.positions(first)[0] // 1) - clock["time"]
    return _written(replace(timeline, kind="regular", grid=grid, zero=zero, dates=first))


def _written(timeline: Timeline) -> dict[str, Any]:
    grid, week, first = timeline.grid, timeline.week, None
    if timeline.dates is not None:
        first = timeline.dates[0]
    zone = getattr(first, "tz", None)
    return {
        "kind": timeline.kind,
        "date": first and first.isoformat(),
        "zone": getattr(zone, "key", getattr(zone, "zone", None)),  # zoneinfo's name, or pytz's
        "time": timeline.time,
        "values": [None if np.isnan(value) else float(value) for value in timeline.head],
        "grid": grid and {"unit": grid.unit, "size": float(grid.size), "edge": float(grid.edge)},
        "open": week and [list(session) for session in week.sessions],
        "zero": timeline.zero,
        "cycle": timeline.cycle and float(timeline.cycle),
    }


def _timeline(saved: Mapping[str, Any]) -> Timeline:
    check_choice(saved["kind"], "kind", ("rows", "regular", "holidays", "market"))
    dates = None if saved["date"] is None else pd.DatetimeIndex([saved["date"]])
    if dates is not None and saved["zone"]:
        dates = dates.tz_convert(saved["zone"])
    grid, week = saved["grid"] and _checked(Grid(**saved["grid"])), None
    if saved["kind"] != "rows" and (grid is None or dates is None):
        raise ValueError("Its calendar has no grid or no date.")
    if saved["open"]:
        week = Week(int(DAY // grid.size), tuple((int(a), int(b)) for a, b in saved["open"]))
    time, zero = (as_count(saved[x], x, least=-(2**62), most=2**62) for x in ("time", "zero"))
    cycle = saved["cycle"] and as_number(saved["cycle"], "cycle")
    head = tuple(np.array(saved["values"], float).tolist())
    return Timeline(saved["kind"], grid, week, zero, cycle, dates, time, head)


def _checked(grid: Grid) -> Grid:
    check_choice(grid.unit, "unit", ("months", "local", "utc"))
    if as_number(grid.size, "size") <= 0 or not np.isfinite(grid.edge):
        raise ValueError(f"Its calendar's step is {grid.size}.")
    return grid


def _sample(rows: Any, spread: Any) -> Sample:
    return Sample(as_count(rows, "rows"), spread and as_number(spread, "spread"))


def _line(saved: Any) -> tuple[float, ...]:
    if len(saved) != 4:
        raise ValueError("proxy_line must hold four numbers, or in format 3 three numbers.")
    return tuple(as_number(slope, "Each of proxy_line") for slope in saved)
