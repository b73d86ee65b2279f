"""The reader's arguments, checked once, and the advice that spells one out."""

import json
import zoneinfo
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from nigutils.checks import as_count, check_choice

ZONES = "such as tz='Europe/Oslo' or tz='America/New_York'"


@dataclass
class Options:
    """The arguments of `read_series`, which documents them."""

    column: Any = None
    dayfirst: bool | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    date: Any = None
    missing: Any = None
    where: dict[Any, Any] | None = None
    rows: tuple[int, int] | None = None
    encoding: str | None = None
    tz: str | None = None

    def __post_init__(self) -> None:
        check_choice(self.dayfirst, "dayfirst", (None, False, True))
        check_choice(self.decimal, "decimal", (None, ".", ","))
        if self.missing is not None:
            self.missing = missing = as_list(self.missing)
            if not all(isinstance(value, str | Real) for value in missing):
                raise TypeError(f"missing must be a number, a text or a list, not {missing}.")
        if self.where and not isinstance(self.where, dict):
            raise TypeError(f"where must be a dict such as {{'Site': 'N1'}}, not {self.where!r}.")
        lines = [as_count(line, "Each of rows", least=1) for line in np.ravel(self.rows or (1, 1))]
        if len(lines) != 2 or lines[0] > lines[1]:
            raise ValueError(f"rows must be a pair of lines, (first, last), not {self.rows!r}.")
        if not isinstance(self.encoding, str | None):
            raise TypeError(f"encoding must be a name such as 'cp1250', not {self.encoding!r}.")
        try:
            zoneinfo.ZoneInfo("UTC" if self.tz is None else self.tz)
        except (KeyError, OSError, TypeError, ValueError):
            raise ValueError(f"tz={self.tz!r} is no time zone's name, {ZONES}.") from None


def as_list(values: Any) -> list[Any]:
    """Return one value, or several, as a list."""
    return np.array(values, dtype=object, ndmin=1).tolist()


def spelled(name: str, value: Any) -> str:
    """Return an argument as it is typed."""
    named = isinstance(value, dict) and all(isinstance(key, str) for key in value)
    return f"{name}={json.dumps(value, ensure_ascii=False) if named else repr(value)}"
