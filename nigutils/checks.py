"""Checks of user input, made once at each public entry."""

import decimal
import importlib
import numbers
from collections.abc import Sequence
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

# Far above real use, and low enough that a slip of the keyboard fails at once.
MAX_LAGS = 1_000
MAX_STEPS = 10_000
MAX_CELLS = 200_000_000  # numbers in one array, of 1.6 GB; a fit holds two such arrays, or more
MAX_STUDY_VALUES = 10_000_000_000  # numbers simulated in one study, a few at a time

_NUMERIC = (numbers.Real, decimal.Decimal, np.bool_)


def as_array(values: Any, name: str) -> Array:
    """Return real numbers of any shape as floats, with NaN for missing ones."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} has rows of unequal length; make them equal.") from error
    if array.dtype.kind == "O":
        missing = pd.isna(array)
        if all(isinstance(value, _NUMERIC) for value in array[~missing]):
            return np.where(missing, np.nan, array).astype(float)
    if array.dtype.kind not in "fiub":
        items = array[~pd.isna(array)][:10_000].tolist()
        found = next((v for v in items if not isinstance(v, numbers.Real)), array.dtype)
        kind = "text such as " if isinstance(found, str) else ""
        raise TypeError(
            f"{name} must be numeric, but holds {kind}{found!r}. "
            "Convert it to real numbers, or load a file with read_series."
        )
    return array.astype(float, copy=False)


def as_points(values: Any, name: str) -> Array:
    """Return the points at which to evaluate a function; infinities are allowed."""
    array = as_array(values, name)
    if np.isnan(array).any():
        raise ValueError(f"{name} holds NaN. Drop the missing values first.")
    return array


def label(value: object) -> str:
    """Return an index label as a message shows it: a date without a time of midnight."""
    midnight = isinstance(value, pd.Timestamp) and value == value.normalize()
    return str(value)[:10] if midnight else str(value)


def as_number(value: Any, name: str) -> float:
    """Return one finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}.")
    if not np.isfinite(float(value)):
        raise ValueError(f"{name} must be finite, not {value}.")
    return float(value)


def as_count(value: Any, name: str, *, least: int = 0, most: int = MAX_CELLS) -> int:
    """Return a whole number within limits."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    count = int(value)
    if count < least:
        raise ValueError(f"{name} must be at least {least}, not {count}.")
    if count > most:
        raise ValueError(f"{name}={count:,} is over the limit of {most:,}. Ask for fewer.")
    return count


def as_probability(value: Any, name: str) -> float:
    """Return one probability strictly between 0 and 1."""
    number = as_number(value, name)
    if not 0 < number < 1:
        raise ValueError(
            f"{name} must lie strictly between 0 and 1, not {value}. Write 5% as 0.05."
        )
    return number


def as_tail_probability(q: Any, tail: str | None = None) -> float:
    """Return a tail's probability. Over a half is a confidence level, unless `tail` is named."""
    number = as_probability(q, "q")
    if number > 0.5 and tail is None:
        raise ValueError(
            f"q={number:g} must be the probability of the tail, and not a confidence level. For "
            f"that confidence, write q={1 - number:.6g}."
        )
    return number


def check_choice(value: Any, name: str, choices: Sequence[object]) -> None:
    """Refuse an option that is not one of the choices."""
    if not (value is None or np.isscalar(value)) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}.")


def tail_sign(tail: str | None) -> int:
    """Return 1 for the lower tail, which is the default, and -1 for the upper."""
    check_choice(tail, "tail", (None, "lower", "upper"))
    return -1 if tail == "upper" else 1


def check_size(count: int, what: str, limit: int = MAX_CELLS) -> None:
    """Refuse a job before it exhausts memory or patience."""
    if count > limit:
        raise ValueError(
            f"{what} is {count:,} values, over the limit of {limit:,}. Split the work up."
        )


def optional(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This needs {package}, from the {extra!r} extra of nigutils. "
            f"Install it with: pip install {package}"
        ) from error
