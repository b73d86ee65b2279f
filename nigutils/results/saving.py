"""The format of a saved fit. Every format that a release has written can be read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from nigutils.checks import as_count, as_number
from nigutils.parts.spec import OPTIONS, Params, Spec
from nigutils.series.calendars import Clock

_LATEST = 3
# What format 1 left unsaid.
_IMPLIED_BY_1 = {"law": "nig", "volatility": None, "trend": "c", "seasonal": None}


def write(spec: Spec, clock: Clock | None, params: Params) -> dict[str, Any]:
    """Return a fit in plain JSON types, in format 2 if release 1.1 could open it."""
    saved = {
        "format": 2,
        **spec.options,
        "regressors": list(spec.regressors),
        "columns": None if spec.columns is None else list(spec.columns),
        "clock": None if clock is None else clock._asdict(),
        "params": dict(params.named),
    }
    if spec.volatility == "tgarch" or spec.has_proxy or spec.harmonics:
        line = list(params.variance.line) if spec.has_proxy else None
        saved |= {"format": 3, "proxy_line": line}
    else:
        del saved["harmonics"]
    return saved


def read(saved: Any) -> tuple[Spec, Clock | None, Params]:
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
        columns = None if saved["columns"] is None else tuple(saved["columns"])
        options = {name: saved[name] for name in OPTIONS}
        regressors, line = tuple(saved["regressors"]), saved["proxy_line"]
        spec = Spec(**options, regressors=regressors, columns=columns, has_proxy=line is not None)
        params = spec.read(saved["params"], "params")
        if line is not None:
            params = params._replace(variance=replace(params.variance, line=_line(line)))
        return spec, _clock(saved["clock"]) if spec.term_names else None, params
    except (KeyError, TypeError, ValueError) as error:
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
    return saved


def _line(saved: Any) -> tuple[float, ...]:
    if len(saved) != 3:
        raise ValueError(f"proxy_line must hold three numbers, not {saved!r}.")
    return tuple(as_number(slope, "Each of proxy_line") for slope in saved)


def _clock(saved: Any) -> Clock:
    time, date, step, values = (saved[name] for name in Clock._fields)
    if step is not None and not (len(step) == 2 and min(step) == 0 < max(step)):
        raise ValueError(f"The clock's step is {step!r}.")
    date = None if date is None else pd.Timestamp(date).isoformat()
    return Clock(as_count(time, "time", least=-(10**9)), date, step, list(values))
