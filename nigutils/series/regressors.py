"""Checks of the series that come beside y: the mean's regressors, and the variance's proxy."""

from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import as_array, label
from nigutils.parts.spec import Spec
from nigutils.series.index import as_floats, dates_of


def as_frame(exog: Any) -> pd.DataFrame:
    """Return regressors as named columns of floats."""
    values = as_array(exog, "exog")
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2:
        raise ValueError(f"exog must have a column per regressor, not shape {values.shape}.")
    if np.isinf(values).any():
        raise ValueError("exog holds an infinite value. Correct it or make it NaN.")
    names = _names(exog) or _numbered(values.shape[1])
    if len(set(names)) < len(names):
        raise ValueError(f"The columns of exog must have different names, not {names}.")
    index = exog.index if is_pandas(exog) else None
    return pd.DataFrame(values, index=index, columns=names, copy=True)


def matching(exog: Any, spec: Spec) -> pd.DataFrame | None:
    """Return new values of a model's regressors, under their names and in their order."""
    names = list(spec.regressors)
    if exog is None and not names:
        return None
    if exog is None:
        raise ValueError(f"The model has the regressors {names}. Give their values as exog.")
    if not names:
        raise ValueError("exog was given, but the model has no regressors. Leave it out.")
    frame = as_frame(exog)
    # A saved fit's column that bore a parameter's name has an underscore after it.
    found = [f"{x}_" if x not in names and f"{x}_" in names else x for x in _names(exog)]
    if sorted(found) == sorted(names):
        return frame.set_axis(found, axis=1)[names]
    nameless = not found or (names == _numbered(len(names)) and not is_pandas(exog))
    if not nameless or frame.shape[1] != len(names):
        raise ValueError(f"exog must have the columns {names}, not {list(frame.columns)}.")
    return frame.set_axis(names, axis=1)


def for_the_future(exog: Any, spec: Spec, steps: int) -> pd.DataFrame | None:
    """Return what `matching` does. One step's regressors may be a number or a flat row."""
    if steps == 1 and exog is not None:
        if isinstance(exog, pd.Series) and set(map(str, exog.index)) == set(spec.regressors):
            exog = exog.to_frame().T
        elif not (is_pandas(exog) or _names(exog)):
            exog = np.atleast_2d(as_array(exog, "exog"))
    return matching(exog, spec)


def aligned(other: Any, name: str, y: pd.Series, dates: Any, needed: Any) -> Any:
    """Return a table's or a series' row for each of y's, by its index or else by position.

    `needed` picks the rows of y that it must have; it is None to go by position.
    """
    if needed is None or other.index.equals(y.index):
        if len(other) != len(y):
            raise ValueError(
                f"{name} has {len(other)} rows and y has {len(y)}. Give one row a value."
            )
        if needed is None:
            dates_of(other.index, name)  # newest first would be the wrong way round
        return other.set_axis(y.index)
    own, wanted = dates_of(other.index, name), dates
    if own is None or dates is None:
        own, wanted = other.index, y.index
    elif own.tz != dates.tz and own.is_normalized and dates.is_normalized:  # days, in any zone
        own, wanted = own.tz_localize(None), dates.tz_localize(None)
    if not own.is_unique:
        raise ValueError(f"{name} repeats a label of its index. Keep one row a label.")
    absent = y.index[needed][~wanted[needed].isin(own)]
    if len(absent):
        raise ValueError(
            f"{name} is not aligned with y: it has no row for {len(absent):,} of y's, the first "
            f"being {label(absent[0])}. Give it y's index. If a few are truly missing, pass "
            f"{name}.reindex(y.index)."
        )
    return other.set_axis(own).reindex(wanted).set_axis(y.index)


def as_proxy(proxy: Any) -> pd.Series:
    """Return a proxy as floats, unless they cannot measure volatility."""
    x = as_floats(proxy, "proxy")
    if (negative := x.to_numpy() < 0).any():
        raise ValueError(
            f"proxy is negative at {label(x.index[negative][0])}, and must measure a size. "
            "Correct the value or make it NaN; a High and a Low may have changed places."
        )
    return x


def is_pandas(values: Any) -> bool:
    """Say whether values have an index by which they can be matched."""
    return isinstance(values, pd.Series | pd.DataFrame)


def _names(exog: Any) -> list[str]:
    """Return the names of a table's columns, be it pandas', polars' or Arrow's."""
    if isinstance(exog, pd.Series):
        return [] if exog.name is None else [str(exog.name)]
    return [str(name) for name in getattr(exog, "column_names", getattr(exog, "columns", []))]


def _numbered(count: int) -> list[str]:
    return [f"x{j + 1}" for j in range(count)]
