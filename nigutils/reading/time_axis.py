"""The time axis of a table, from one column of dates or from several of their parts."""

import re
from typing import Any

import numpy as np
import pandas as pd

from nigutils.dates import (
    Times,
    assemble,
    compact_dates,
    is_date,
    month_number,
    parse_dates,
    parse_times,
    refuse,
)
from nigutils.reading.clock import on_clock
from nigutils.reading.header import DATE_WORDS, PERIOD_WORDS, YEAR, words
from nigutils.reading.options import Options, spelled
from nigutils.reading.sheet import Sheet, matches
from nigutils.reading.table import Table

_PARTS = {"year": "year|yr|jahr|ano|annee", "month": "month|mon?|monat|mes|mois", "day": "day|dy"}
_PARTS |= {"quarter": "quarter|qtr", "dayofyear": "doy|yday|dayof(the)?year"}
_FOUR_DIGITS = re.compile(r"\d{4}").fullmatch
_KINDS = [{"year", *rest} for rest in (["month", "day"], ["month"], ["dayofyear"], ["quarter"], [])]
_EPOCH_UNITS = (("ns", 1e17), ("us", 1e14), ("ms", 1e11), ("s", 1e8))

Axis = tuple[pd.Index, list[int]]  # what orders the rows, and the columns that it came from


def find_axis(table: Table, options: Options) -> Axis:
    """Return the axis that `date` names or, without it, the one that the table shows."""
    column, date = options.column, options.date
    if date is False:
        return pd.RangeIndex(table.places.size), []
    if isinstance(date, dict):
        if set(date) not in _KINDS:
            raise ValueError(f"date's keys must be one of {[sorted(x) for x in _KINDS]}.")
        return _from_parts(table, {part: table.find(x, "date") for part, x in date.items()})
    if table.date_column is not None:
        return _written(table, table.date_column, options)
    if date is not None:
        j = table.find(date, "date")
        dates = numeric_dates(table, j, named_by="user")
        if dates is None:
            _refuse_non_dates(table, j, " Or pass date=False to keep the rows' order.")
        return _numbered(table, j, dates, options.tz)
    # The column of values is never the axis, whatever its name.
    asked = table.named(column) if isinstance(column, str) else [column]
    if len(table.names) == 1:  # it holds the values
        asked = [0]
    names = {j: words(x) for j, x in enumerate(table.names) if j not in asked}
    if 0 in names and any(row.cells == ("Date",) for row in table.skipped):  # as yfinance has it
        names[0] = ["date"]
    parts = {p: j for j, x in names.items() for p in _PARTS if re.fullmatch(_PARTS[p], "".join(x))}
    for j in names:  # codes such as M01 or Q01 say what they are, whatever their heading
        if code := re.fullmatch(r"([MQ])\d\d?", table.cells(j)[0]):
            parts.setdefault("month" if code[1] == "M" else "quarter", j)
    for kind in _KINDS[:-1]:
        if kind <= parts.keys():
            return _from_parts(table, {part: parts[part] for part in _PARTS if part in kind})
    for j, name in names.items():
        if (index := _index_of_numbers(table, j, name)) is not None:
            return _numbered(table, j, index, options.tz)
    return pd.RangeIndex(table.places.size), []


def dates_down(table: Table) -> Table:
    """Return a table with a row for each date, if this one has months or dates across it."""
    months = {month_number(name): j for j, name in enumerate(table.names) if name.isalpha()}
    dated = [j for j, name in enumerate(table.names) if YEAR.fullmatch(name) or is_date(name)]
    years = table.cells(0)
    if months.keys() >= set(range(1, 13)) and any(map(_FOUR_DIGITS, years)):
        refuse(~matches(_FOUR_DIGITS, years), years, table.lines, "is not a year. Mend it.")
        columns = [months[month] for month in range(1, 13)]
        labels = [f"{year}-{month:02}" for year in years for month in range(1, 13)]
    elif len(dated) > 2 and table.date_column is None:
        if years.size > 1:
            fault = "The dates run across, so each row is a series"
            advice = table.series_advice(np.zeros(years.size), [*range(dated[0])])
            raise ValueError(f"{fault} (column= reads one date's values). {advice}".strip())
        span = table.names[dated[0] : dated[-1] + 1]
        if len(span) > len(dated):
            odd = next(name for j, name in enumerate(span, dated[0]) if j not in dated)
            raise ValueError(f"Row {table.header}: {odd[:80]!r} is not a date like the others.")
        columns, labels = dated, [f"{name}-01" if name.isdigit() else name for name in span]
    else:
        return table
    cells = np.column_stack([*map(table.cells, columns)]).ravel()
    rows = zip(table.lines.repeat(len(columns)), zip(labels, cells, strict=True), strict=True)
    sheet = Sheet.of(rows)
    sheet.commas = table.sheet.commas
    return Table(sheet, np.arange(cells.size), ["month", "value"], 0, [], [1], 0)


def parts_argument(table: Table) -> str:
    """Return the date= that would read a column of years with the next one or two, if one would."""
    for j in (j for j in table.numeric[:3] if _FOUR_DIGITS(table.row(0).cell(j))):
        for names in (["month"], ["month", "day"], ["dayofyear"]):
            parts = {name: j + offset for offset, name in enumerate(["year", *names])}
            try:
                dates = _from_parts(table, parts)[0]
            except ValueError:
                continue
            if dates.is_unique and dates.year.min() > 1500 and dates.year.has_duplicates:
                return spelled("date", parts)
    return ""


def numeric_dates(table: Table, j: int, *, named_by: str | None) -> Any:
    """Return the dates that a column's numbers stand for, or None if they stand for none.

    They may be years, mm.yyyy, yyyy.mm, yyyymm, yyyymmdd, times since 1970 or a spreadsheet's
    day numbers. `named_by` is "heading" or "user", if either calls them dates. Only times since
    1970 have a zone, which is UTC.
    """
    cells, lines = table.cells(j), table.lines
    if all(re.fullmatch(r"(0\d|1[012])\.(1[5-9]|20)\d\d", cell) for cell in cells):
        slashed = np.array([cell.replace(".", "/") for cell in cells], object)
        return parse_dates(slashed, lines, None)
    numbers = pd.to_numeric(cells, errors="coerce")
    if not np.isfinite(numbers).all():
        return None
    if all(re.fullmatch(r"\d{4}\.(0[1-9]|1[012]?)", cell) for cell in cells):
        # 2021.1 is October only if the months run on, and through it or into a new year.
        year, month = np.divmod(np.rint(numbers * 100).astype(int), 100)
        proved = (np.abs(np.diff(12 * year + month)) == 1).all() and np.ptp(month) > 2
        return assemble(year, month, 1) if proved or named_by == "user" else None
    dates = compact_dates(numbers, 1000 if named_by else 1500)
    if dates is not None and (numbers % 1 == 0).all():
        if named_by:
            fault = "is not a date with the year first. Write it like 2024-01-31."
            refuse(dates.isna(), cells, lines, fault)
        return None if dates.hasnans else dates
    low, high = np.quantile(numbers, [0.1, 0.9], method="nearest")
    if named_by and low > 10_000 and high < 80_000 and np.abs(numbers).max() < 1e5:
        return pd.to_datetime(numbers, unit="D", origin=table.sheet.epoch).round("s")
    for unit, least in _EPOCH_UNITS:
        if least <= np.abs(numbers).max() < 50 * least:
            return pd.to_datetime(numbers, unit=unit, utc=True)
    return None


def _written(table: Table, j: int, options: Options) -> Axis:
    """Read a column of written dates, with a column of clock times if the days repeat."""
    cells, used = table.cells(j), [j]
    clocks = [k for k, x in enumerate(table.row(0).cells) if re.fullmatch(r"\d\d?:\d\d.*", x)]
    if clocks and len(set(cells)) < len(cells):
        used.append(clocks[0])
        cells = [f"{day.removesuffix('T00:00:00')} " for day in cells] + table.cells(used[1])
    times = parse_times(cells, table.lines, options.dayfirst)
    if table.sheet.workbook:  # times made by adding 1/24 again and again drift by milliseconds
        whole = times.local.round("s")
        drift = abs(times.local - whole).max()
        if whole.nunique() == times.local.nunique() and drift < pd.Timedelta(milliseconds=50):
            times = times._replace(local=whole)
    return on_clock(times, options.tz, cells, table.lines), used


def _numbered(table: Table, j: int, index: pd.Index, tz: str | None) -> Axis:
    """Return the axis of a column of numbers, with any times among them on the local clock."""
    if isinstance(index, pd.DatetimeIndex):
        times = Times(index.tz_localize(None), offsets=0 if index.tz else np.nan)
        index = on_clock(times, tz, table.cells(j), table.lines)
    return index, [j]


def _from_parts(table: Table, parts: dict[str, int]) -> Axis:
    """Read dates from the columns that hold their year, month and so on."""
    numbers = {}
    for part, j in parts.items():
        codes, texts = pd.factorize(table.cells(j))
        digits = [re.fullmatch(r"[MQ]?(\d{1,4})(\.0*)?", text.upper()) for text in texts]
        values = [int(d[1]) if d else month_number(x) for d, x in zip(digits, texts, strict=True)]
        numbers[part] = np.array(values)[codes]
    year, month = numbers["year"], numbers.get("month", 3 * numbers.get("quarter", 1) - 2)
    later = np.broadcast_to(numbers.get("dayofyear", 1) - 1, year.shape).astype("m8[D]")
    dates = assemble(year, month, numbers.get("day", 1)) + later
    bad, coded = (dates.year != year) | (year < 1000), parts.get("month", [*parts.values()][-1])
    codes, advice = table.cells(coded), ""
    if {*codes[bad]} <= {"M13", "Q05", "Q5"}:  # a year's average, among its months
        advice = table.where_advice({coded: sorted({*codes[~bad]})})
    refuse(bad, codes, table.lines, "is not part of a valid date. Mend it.", advice)
    return dates, list(parts.values())


def _index_of_numbers(table: Table, j: int, name: list[str]) -> pd.Index | None:
    """Return the times that a column of numbers tells, if its heading or its place suggests any."""
    ends = (table.row(i).cell(j) for i in (0, -1))
    stamps = name == ["t"] and any(re.fullmatch(r"\d{10,}", cell) for cell in ends)
    if stamps or DATE_WORDS & set(name):
        return _under_heading(table, j, name, says_date=True)
    if len(name) < 3 and PERIOD_WORDS & set(name[-1:]):
        return _under_heading(table, j, name, says_date=False)
    if j == table.numeric[0] and len(table.numeric) > 1 and "close" not in name:
        return _first_column(table, j, name)
    return None


def _under_heading(table: Table, j: int, name: list[str], *, says_date: bool) -> pd.Index | None:
    """Read numbers whose heading calls them dates, or only periods, as "Week" does."""
    dates = numeric_dates(table, j, named_by="heading" if says_date or "year" in name else None)
    if dates is not None:
        return dates
    numbers = pd.Index(pd.to_numeric(table.cells(j), errors="coerce"))
    if _in_order(numbers) and numbers.is_unique:  # no dates, but they order the rows
        return numbers
    timed = len(name) == 1 or numbers.min() > 1e8  # "Lap time" is a value, unless it is since 1970
    if says_date or (timed and j in table.numeric and numbers.hasnans):
        _refuse_non_dates(table, j)
    return None


def _first_column(table: Table, j: int, name: list[str]) -> pd.Index | None:
    """Read the first of several numeric columns as dates, if it is in order and looks like them."""
    numbers = pd.Index(pd.to_numeric(table.cells(j), errors="coerce"))
    if not _in_order(numbers) or numbers[0] == numbers[-1]:
        return None
    dates = numeric_dates(table, j, named_by="heading" if "year" in name else None)
    if dates is None or not (table.header and name):
        return dates
    # Under a name that says nothing of time, sorted prices could pass for years.
    even_years = numbers.diff()[1:].nunique() == 1 and numbers[0] < 2200
    compact = 1e5 < numbers[0] < 1e8 or 1e13 < numbers[0] < 1e14  # as 202401 or 20240131 is
    return dates if even_years or compact or (numbers[0] > 1e12 and _ticks(dates)) else None


def _in_order(numbers: pd.Index) -> bool:
    return numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing


def _ticks(dates: pd.DatetimeIndex) -> bool:
    """Return whether most steps are whole days or even parts of one, as large values' are not."""
    steps, day = abs(dates[1:] - dates[:-1]).total_seconds().to_numpy(), 86_400
    return bool(np.mean(np.maximum(steps, day) % np.clip(steps, 1, day) == 0) > 0.5)


def _refuse_non_dates(table: Table, j: int, aside: str = "") -> None:
    """Name the first cell that is no number or, if all are, the first."""
    bad = pd.isna(pd.to_numeric(table.cells(j), errors="coerce"))
    fault = f"in the column {table.names[j]!r} is not a date. Write it like 2024-01-31.{aside}"
    refuse(bad if bad.any() else ~bad, table.cells(j), table.lines, fault)
