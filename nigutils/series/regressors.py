"""Checks of the series that come beside y: the mean's regressors, and the variance's proxy."""

from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import Array, as_array, label
from nigutils.doubts import Doubt, Reason, warn
from nigutils.parts.spec import Spec
from nigutils.series.date_checks import doubt_about_regressors
from nigutils.series.index import as_dates, as_series, check_time_order


def past_regressors(exog: Any, y: pd.Series, *, dated: bool) -> pd.DataFrame:
    """Return the regressors as named columns; if `dated`, their index must be y's."""
    frame = _as_frame(exog)
    if len(frame) != len(y):
        raise ValueError(f"exog has {len(frame)} rows and y has {len(y)}. Give one row a value.")
    if dated and not exog.index.equals(y.index):
        raise ValueError("exog and y have different indexes. Align them: exog.reindex(y.index).")
    check_time_order(frame.index, "exog")
    return frame


def matching(exog: Any, spec: Spec) -> pd.DataFrame | None:
    """Return new values of a model's regressors, under their names and in their order."""
    names, columns = list(spec.regressors), spec.columns
    if exog is None and not names:
        return None
    if exog is None:
        raise ValueError(f"The model has the regressors {names}. Give their values as exog.")
    if not names:
        raise ValueError("exog was given, but the model has no regressors. Leave it out.")
    frame = _as_frame(exog)
    found = foreign_names(exog) or _names(exog)
    for known in (columns or names, names):
        if sorted(found) == sorted(known):
            return frame.iloc[:, [found.index(name) for name in known]].set_axis(names, axis=1)
    # Other names are an error in pandas. Columns from elsewhere go by their position.
    if _names(exog) or frame.shape[1] != len(names):
        raise ValueError(f"exog must have the columns {names}, not {list(frame.columns)}.")
    if found and (columns or names[0] != "x1"):
        warn(Doubt(Reason.UNMATCHED_COLUMNS, found=list(found), known=list(columns or names)))
    return frame.set_axis(names, axis=1)


def future_regressors(exog: Any, spec: Spec, steps: int, past: pd.Index) -> Array:
    """Return one row of regressors for each step ahead of the index `past`."""
    frame = matching(_as_a_row(exog, spec.regressors) if steps == 1 else exog, spec)
    if frame is None:
        return np.empty((steps, 0))
    if len(frame) != steps:
        raise ValueError(f"exog has {len(frame)} rows, but steps={steps}. Give one row a step.")
    if frame.isna().to_numpy().any():
        raise ValueError("exog holds NaN. A forecast needs every regressor at every step.")
    check_time_order(frame.index, "exog")
    future, known = as_dates(frame.index), as_dates(past)
    if future is not None and known is not None and future.values[0] <= known.values[-1]:
        raise ValueError(
            f"exog starts at {frame.index[0]}, but y ends at {past[-1]}. "
            "Give the regressors' future values."
        )
    warn(doubt_about_regressors(past, frame.index))
    return frame.to_numpy()


def aligned_proxy(proxy: Any, y: pd.Series, *, dated: bool) -> pd.Series:
    """Return a proxy's value, or NaN, for each row of y; if `dated`, by its index."""
    x = as_series(proxy, "proxy")
    if dated and not x.index.equals(y.index):
        if not x.index.is_unique:
            raise ValueError("proxy repeats a label of its index. Keep one row a label.")
        absent = y.index[~y.index.isin(x.index) & y.notna()]
        if len(absent):
            raise ValueError(
                f"proxy is not aligned with y: it has no row for {len(absent):,} of y's, the "
                f"first being {label(absent[0])}. Give it y's index. If a few are truly missing, "
                "pass proxy.reindex(y.index)."
            )
        x = x.reindex(y.index)
    elif len(x) != len(y):
        raise ValueError(f"proxy has {len(x)} rows and y has {len(y)}. Give one row a value.")
    values = x.to_numpy()
    if (negative := values < 0).any():
        raise ValueError(
            f"proxy is negative at {label(y.index[negative][0])}, and must measure a size. "
            "Correct the value or make it NaN; a High and a Low may have changed places."
        )
    seen = values[~np.isnan(values)]
    if seen.size > 1 and seen.min() == seen.max():
        raise ValueError(f"proxy is constant at {seen[0]:g}, so it tells nothing. Leave it out.")
    return x if dated else x.set_axis(y.index)


def foreign_names(exog: Any) -> tuple[str, ...] | None:
    """Return the column names of a table that is not pandas', such as polars' or Arrow's."""
    names = getattr(exog, "column_names", getattr(exog, "columns", None))
    return tuple(names) if isinstance(names, list) and not isinstance(exog, pd.DataFrame) else None


def _as_a_row(exog: Any, names: tuple[str, ...]) -> Any:
    """Return one step's regressors as a table, if they came as a number or a flat row."""
    if isinstance(exog, pd.Series) and set(map(str, exog.index)) == set(names):
        return exog.to_frame().T
    if exog is None or isinstance(exog, pd.Series | pd.DataFrame) or foreign_names(exog):
        return exog
    return np.atleast_2d(as_array(exog, "exog"))


def _names(exog: Any) -> list[str]:
    if isinstance(exog, pd.DataFrame):
        return [str(name) for name in exog.columns]
    return [str(exog.name)] if isinstance(exog, pd.Series) and exog.name is not None else []


def _as_frame(exog: Any) -> pd.DataFrame:
    values = as_array(exog, "exog")
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2:
        raise ValueError(f"exog must have a column per regressor, not shape {values.shape}.")
    if np.isinf(values).any():
        raise ValueError("exog holds an infinite value. Correct it or make it NaN.")
    names = _names(exog) or [f"x{j + 1}" for j in range(values.shape[1])]
    if len(set(names)) < len(names):
        raise ValueError(f"The columns of exog must have different names, not {names}.")
    index = exog.index if isinstance(exog, pd.Series | pd.DataFrame) else None
    return pd.DataFrame(values, index=index, columns=names, copy=True)
