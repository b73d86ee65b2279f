"""Dates as people write them, in a file's column or a series' index, with one format for all.

A date's *shape* spells out its parts in order: Y is a four-digit year, n a one-
or two-digit number, M a month's name and Q a quarter. So "Jan 5, 2024" is MnY.
"""

import contextlib
import datetime
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

Cells: TypeAlias = np.ndarray  # a column of texts

# English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTH_NAMES = """
    january januar janvier enero janeiro gennaio januari, february februar fevrier febrero fevereiro
    febbraio februari, march marz mrz mars marzo marco maart mrt, april avril abril aprile, may mai
    mayo maio maggio mei, june juni juin junio junho giugno, july juli juillet julio julho luglio,
    august aout agosto augustus, september septembre septiembre setembro settembre, october oktober
    octobre octubre outubro ottobre, november novembre noviembre novembro, december dezember
    decembre diciembre dezembro dicembre"""
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.split(","), start=1)
    for name in names.split()
    for length in range(4 if name.startswith("jui") else 3, len(name) + 1)  # jui: juin or juillet
}
_QUARTERS = {"q1": 1, "q2": 4, "q3": 7, "q4": 10}
# What a word is in a shape, and what a run of digits is by its length.
_KINDS: dict[Any, str] = dict.fromkeys(_MONTHS, "M") | dict.fromkeys(_QUARTERS, "Q")
_KINDS |= {1: "n", 2: "n", 4: "Y"}
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|de|m|[年月日]")
_CLOCK = re.compile(
    r"[t\s]?(\d\d?):(\d\d)(?::((?:[0-5]\d|60)(?:[.,]\d+)?))?\s*([ap]m)?"
    r"\s*(?:(z|utc)|([a-z]{1,3}t))?\s*(?:([-+])(\d\d):?(\d\d)?)?"
)
_INTERVAL_END = re.compile(r"(?<=[\dZ])(\s+(-|\u2013|to)\s+\w*[-.:/ ].*\d.*|/\d{4}-\d\d-\d\d.*)")
_TO_ONES = str.maketrans("0123456789", "1" * 10)
# Quarters, weeks, yyyymmdd and other scripts' digits, whose parts are not plain runs of digits.
_NO_PLAIN_LAYOUT = re.compile(r"[qQ]|[wW]1|1{8}|[^\x00-\x7f]")
# The roles (year, month, day) that each shape's parts may have.
_READINGS = {
    "Ynn": ["ymd"], "nnY": ["dmy", "mdy"], "nnn": ["dmy", "mdy"],
    "nMY": ["dmy"], "nMn": ["dmy"], "MnY": ["mdy"], "Mnn": ["mdy"], "YMn": ["ymd"],
    "Yn": ["ym"], "nY": ["my"], "MY": ["my"], "YM": ["ym"], "Mn": ["my"],
    "YQ": ["ym"], "QY": ["my"],
}  # fmt: skip


class RowError(ValueError):
    """A fault in one row, with any advice on an argument that gets past it."""

    def __init__(self, message: str, line: int, advice: str = "") -> None:
        super().__init__(message)
        self.line, self.advice = line, advice


class Question(ValueError):
    """A choice that only the user can make, such as which column is meant."""


class AmbiguousDates(Question):
    """A column whose dates may be read in several ways, and those readings."""

    def __init__(self, message: str, readings: list[pd.DatetimeIndex]) -> None:
        super().__init__(message)
        self.readings = readings


class Times(NamedTuple):
    """Dates and times as they are written, and what each says of its zone."""

    local: pd.DatetimeIndex
    offsets: Any = np.nan  # in minutes east of UTC; NaN where none is written
    zones: Any = ""  # names such as EST, which give no offset: CST is in Chicago and in China

    def in_utc(self) -> pd.DatetimeIndex:
        """Return the moments of times that all have offsets."""
        return (self.local - np.asarray(self.offsets).astype("m8[m]")).tz_localize("UTC")


def is_date(text: str) -> bool:
    """Return whether a cell is written like a date, and not like a plain number."""
    text = _INTERVAL_END.sub("", text[:80])
    cut = _clock_start(text)
    return bool(_scan_day(text[:cut], cut < len(text))[0]) and _scan_clock(text[cut:])[0] >= 0


def parse_dates(cells: Cells, lines: Any, dayfirst: bool | None) -> pd.DatetimeIndex:
    """Return the dates of a column: as written or, for hours that have offsets, in UTC."""
    times = parse_times(cells, lines, dayfirst)
    if not has_offsets(times):
        return times.local
    refuse(np.isnan(times.offsets), cells, lines, "lacks the others' offset. Add it.")
    return times.in_utc()


def parse_times(cells: Cells, lines: Any, dayfirst: bool | None) -> Times:
    """Return what a column's dates and clocks say. An interval is dated by its start."""
    shapes, parts, seconds, offsets, zones = scan(cells)
    shape = Counter(spread(shapes[shapes != ""])).most_common(1)[0][0] if shapes.any() else "none"
    refuse(shapes != shape, cells, lines, "is not a date like the others. Mend it.")
    times = np.round(seconds * 1e6).astype("timedelta64[us]")
    days = _calendar_days(parts[:, : len(shape)], times, shape, cells, lines, dayfirst)
    return Times(days + times, offsets, zones)


def has_offsets(times: Times) -> bool:
    """Return whether offsets from UTC matter. With one time a day, each keeps its local date."""
    return bool(np.nan_to_num(times.offsets).any()) and is_intraday(times.local)


def is_intraday(dates: pd.DatetimeIndex) -> bool:
    """Return whether some day has several times."""
    return dates.normalize().nunique() < dates.nunique()


def falls_on_eves(clock: pd.DatetimeIndex) -> bool:
    """Return whether daily times seem to be a market's midnights, on a clock further west.

    Each then falls on the day before, so that there are Sundays in place of Fridays.
    """
    if clock.is_normalized or (clock.minute % 30 != 0).any():
        return False
    return bool(np.mean(clock.ceil("D").day_of_week > 4) < np.mean(clock.day_of_week > 4) - 0.05)


def assemble(year: Any, month: Any, day: Any) -> pd.DatetimeIndex:
    """Return the days that these parts spell, and NaT where they spell none."""
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = first.astype("datetime64[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == first)
    valid &= (year > 0) & (year < 10_000)
    return pd.DatetimeIndex(np.where(valid, days, np.datetime64("NaT")).astype("datetime64[us]"))


def month_number(name: str) -> int:
    """Return the month that a name or its abbreviation stands for, or 0."""
    return _MONTHS.get(unaccented(name).lower().rstrip("."), 0)


def unaccented(text: str) -> str:
    """Return text without its accents, for matching the names of months and columns."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def scan(cells: Cells) -> tuple[Any, ...]:
    """Return each cell's shape (empty for no date), its parts, and what its clock says.

    A long column repeats its days and its times of day, so each is scanned only once.
    """
    if any(map(_INTERVAL_END.search, spread(cells))):
        cells = np.array([_INTERVAL_END.sub("", text) for text in cells], dtype=object)
    cuts = list(map(_clock_start, cells))
    day, days = _distinct(text[:cut] for text, cut in zip(cells, cuts, strict=True))
    clock, clocks = _distinct(text[cut:] for text, cut in zip(cells, cuts, strict=True))
    shapes, parts = _scan_days(days, any(clocks))
    seconds, offsets, zones = zip(*map(_scan_clock, clocks), strict=True)
    elapsed = np.take(seconds, clock)
    found = np.where(elapsed < 0, "", shapes[day])
    return found, parts[day], elapsed, np.take(offsets, clock), np.array(zones, object)[clock]


def compact_dates(numbers: Any, earliest: int) -> pd.DatetimeIndex | None:
    """Read yyyy, yyyymm, yyyymmdd or yyyymmddhhmmss, if most have such years; NaT marks a fault."""
    low, high = np.quantile(numbers, [0.1, 0.9], method="nearest")
    # For each count of digits after the year, what completes it to midnight on the first day.
    for digits, rest in ((0, 101_000_000), (2, 1_000_000), (4, 0), (10, 0)):
        if earliest <= low / 10**digits and high / 10**digits < 2200:
            full = np.clip(numbers, 0, 10 ** (4 + digits)).astype(np.int64) * 10 ** (10 - digits)
            full += rest
            month, day, hour, minute, second = (full // 100**j % 100 for j in range(4, -1, -1))
            month[(hour > 23) | (minute > 59) | (second > 59) | (full < 1e13)] = 0
            seconds = (3600 * hour + 60 * minute + second).astype("m8[s]")
            return assemble(full // 10**10, month, day) + seconds
    return None


def refuse(bad: Any, cells: Cells, lines: Any, fault: str, advice: str = "") -> None:
    """Name the first bad cell of a column, if there is one."""
    if bad.any():
        line, cell = lines[bad.argmax()], cells[bad.argmax()]
        raise RowError(f"Row {line}: {cell[:80]!r} {fault}", line, advice)


def spread(items: Any, count: int = 300) -> Any:
    """Return a sample from the whole length of a sequence."""
    return items[:: len(items) // count | 1]  # an odd stride, for files that alternate


def _distinct(texts: Iterable[str]) -> tuple[Any, list[str]]:
    """Return each text's place among the distinct ones, and those. No other text is kept."""
    seen: dict[str, int] = {}
    return np.fromiter((seen.setdefault(x, len(seen)) for x in texts), np.int32), list(seen)


def _clock_start(text: str) -> int:
    colon = text.find(":")
    return colon - 2 if colon > 2 else len(text)


def _scan_clock(text: str) -> tuple[float, float, str]:
    """Return the seconds since midnight (-1 for no time), any offset in minutes, and any zone."""
    if not (clock := _CLOCK.fullmatch(text.lower())):
        return (-1 if text else 0), np.nan, ""
    hour, minute, second, half, utc, zone, sign, east, minutes = clock.groups("")
    hours = int(hour) % 12 + {"am": 0, "pm": 12}[half] if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    offset = 0 if utc or zone == "gmt" else np.nan
    if sign:
        offset = 60 * int(sign + east) + int(sign + (minutes or "0"))
    return (seconds if hours <= 24 and int(minute) < 60 else -1), offset, zone.upper()


def _scan_days(days: list[str], timed: bool) -> tuple[Any, Any]:
    """Return each day's shape and three parts. Days that differ only in digits share one scan."""
    shapes, parts = np.full(len(days), "", object), np.zeros((len(days), 3), np.int32)
    alike = defaultdict(list)
    for row, text in enumerate(days):
        alike[text.translate(_TO_ONES)].append(row)
    for layout, rows in alike.items():
        if _NO_PLAIN_LAYOUT.search(layout):
            for row in rows:
                shapes[row], found = _scan_day(days[row], timed)
                parts[row, : len(found)] = found
            continue
        shape, found = _scan_day(layout, timed)
        if not shape:
            continue
        shapes[rows], parts[rows, : len(found)] = shape, found
        codes = np.frombuffer("".join([days[row] for row in rows]).encode(), np.uint8)
        digits = codes.reshape(len(rows), -1) - ord("0")
        numbers = [column for column, kind in enumerate(shape) if kind != "M"]
        for column, run in zip(numbers, re.finditer("1+", layout), strict=True):
            parts[rows, column] = digits[:, slice(*run.span())] @ 10 ** np.arange(len(run[0]))[::-1]
    return shapes, parts


def _scan_day(text: str, timed: bool) -> tuple[str, list[int]]:
    """Return the shape and parts of a day, which is `timed` if a time of day follows."""
    text = re.sub(r"(?<=\d)t$|,?\s*$", "", text.lower())
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text) if timed else text
    if not 5 < len(text) < 60 or re.fullmatch(r"[-+]?\d*[.,]?\d*(e[-+]?\d+)?", text):
        return "", []
    if re.fullmatch(r"\d{4}-?w\d\d", text):  # an ISO week stands for its Monday
        with contextlib.suppress(ValueError):
            text = datetime.date.fromisoformat(text.upper()).isoformat()
    text = re.sub(r"^([1-4])q\s?(?=\d{4}$)", r"q\1 ", unaccented(text))
    # Marks that belong to numbers, or to several cells, rule a date out.
    if re.search(r"[^\w\s.,/'-]|\d,\d|\t|^-", text) or re.fullmatch(r"[\d.]+(\s+-?[\d.]+)+", text):
        return "", []
    tokens = [x for x in re.findall(r"q[1-4]|\d+|[^\W\d]+", text) if not _FILLER.fullmatch(x)]
    shape = "".join(_KINDS.get(len(x) if x.isdecimal() else x, "?") for x in tokens)
    parts = [int(x) if x.isdecimal() else _MONTHS.get(x) or _QUARTERS.get(x, 0) for x in tokens]
    unmarked = shape in ("Yn", "nY") and not re.fullmatch(r"\d+(-?m|[-/年])\d+月?", text)
    return (shape, parts) if shape in _READINGS and not unmarked else ("", [])


def _calendar_days(
    parts: Any, times: Any, shape: str, cells: Cells, lines: Any, dayfirst: bool | None
) -> Any:
    """Return the days under the one order of parts that fits every row."""
    orders = _READINGS[shape]
    hint = "Mend it, or check dayfirst." if len(orders) > 1 else "Mend it."
    if len(orders) > 1 and dayfirst is not None:
        orders = ["dmy" if dayfirst else "mdy"]
    readings = [_in_order(parts, order, short_year="Y" not in shape) for order in orders]
    days = min(readings, key=lambda reading: reading.isna().sum())
    example = f"Dates such as {cells[0]!r} (row {lines[0]}) are ambiguous"
    if shape in ("nnn", "nMn") and dayfirst is None:
        rival = _in_order(parts, "ymd", short_year=True)
        if not rival.hasnans and (days.hasnans or np.ptp(rival.values) < np.ptp(days.values)):
            remedy = "Save them with four-digit years or, if the year is last, pass dayfirst=."
            moments = [reading + times for reading in (*readings, rival)]
            raise AmbiguousDates(f"{example}: the year may come first. {remedy}", moments)
    refuse(days.isna(), cells, lines, f"is not a valid date. {hint}")
    if any(not other.hasnans and not other.equals(days) for other in readings):
        fault = f"{example}: no day is above 12. Pass dayfirst=True or dayfirst=False."
        raise AmbiguousDates(fault, [reading + times for reading in readings])
    if shape == "Mn":
        repeated_months = np.sum(np.diff(parts[:, 0]) == 0)
        if 2 * repeated_months >= days.size and parts[:, 1].max() < 32:
            raise ValueError(f"{example}: they seem to have no year. Save them with the year.")
    return days


def _in_order(parts: np.ndarray, order: str, *, short_year: bool) -> pd.DatetimeIndex:
    """Return the days that the parts spell in this order, and NaT where they spell none."""
    fields = dict(zip(order, parts.T, strict=True))
    year, month, day = fields["y"], fields["m"], fields.get("d", 1)
    if short_year:  # neighbouring rows share a century, and data end by next decade
        year = np.unwrap(year, period=100).astype(int)
        year += (datetime.date.today().year + 10 - year.max()) // 100 * 100
    return assemble(year, month, day)
