"""Checks that a table's dates, or else its labels, put the rows in their true order."""

import re
from typing import Any

import numpy as np
import pandas as pd

from nigutils.dates import Question, RowError, is_intraday, month_number, refuse, spread
from nigutils.doubts import Doubt, Reason, warn
from nigutils.reading.clock import TZ_ADVICE
from nigutils.reading.header import YEAR, words
from nigutils.reading.numbers import is_missing
from nigutils.reading.sheet import matches
from nigutils.reading.table import Table
from nigutils.reading.time_axis import numeric_dates, parts_argument

_NIGHT = [23, 0, 1, 2, 3]  # the hours that come twice somewhere when the clocks go back
_AUTUMN = [3, 4, 9, 10, 11]  # in the south and in the north
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[012])[0-3]\d")
_HOUR = pd.Timedelta(hours=1)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NUMBERS = {x: i for i, day in enumerate(_WEEKDAYS, start=1) for x in (day, day[:3])}
_PERIODS = (["day"], ["week"], ["month"], ["quarter"], ["period"])
_KEEP_ORDER = "If the rows are oldest first and need no dates, pass date=False."


def check_dates(table: Table, index: pd.Index, used: list[int], aside: str = "") -> None:
    """Refuse a date that repeats, or that breaks the order of an otherwise ordered file.

    `aside` is said too if the table stacks several series.
    """
    if index.has_duplicates:
        second = int(index.duplicated().argmax())
        row, first = table.row(second), table.lines[(index == index[second]).argmax()]
        fault = f"Row {row.line} has the duplicate date {row.cell(used[0])!r}, as row {first} does."
        advice = _why_twice(table, index, used, aside)
        raise RowError(f"{fault} Keep one row a date.", row.line, advice)
    if not isinstance(index, pd.DatetimeIndex) or index.size < 4:
        return
    steps = np.diff(index.astype("int64")).astype(float)
    usual = np.median(steps) or 1
    steps /= usual  # so the usual step is +1, even if the newest row is first
    if np.sum(steps < 0) > max(2, index.size / 10):  # the file is in no order
        return
    if index.tz is None and (back := _autumn_steps(index, steps)).any():
        fault = "breaks the order of the rows on an autumn night. Put it in its place."
        refuse(back, table.cells(used[-1]), table.lines, fault, TZ_ADVICE)
    if (i := _stray(steps)) is None:
        return
    line, date = table.lines[i], repr(table.row(i).cell(used[0]))
    if not _added_late(index, i, pd.Timedelta(abs(usual), index.unit)):
        fault = f"Row {line} has the date {date}, far from those of the rows next to it."
        raise RowError(f"{fault} Correct the date, or move or delete the row.", line)
    warn(Doubt(Reason.STRAY_DATE, line=line, date=date))


def repeats_often(index: pd.Index) -> bool:
    """Return whether too many dates repeat for slips, as when several series are stacked."""
    return index.duplicated().sum() > max(1, index.size / 20)


def check_no_hidden_dates(table: Table, column: Any) -> None:
    """Refuse a table without dates if some of its numbers may be dates after all."""
    asked = table.named(column) if isinstance(column, str) else [column]
    others = [j for j in table.numeric if j not in asked and len(table.numeric) > 1]
    hidden = (f"date={j}" for j in others if _may_be_dates(table, j))
    if option := parts_argument(table) or next(hidden, ""):
        raise Question(f"Some numbers may be the rows' dates. If so, pass {option}. {_KEEP_ORDER}")


def check_labels(table: Table, column: int) -> None:
    """Refuse a table without dates if its labels may run backwards, or out of order."""
    uneven = []
    for j in (j for j in range(len(table.names)) if j != column and _holds_labels(table, j)):
        filled = np.flatnonzero([bool(_numbers_in(x)) for x in table.cells(j)])
        labels = table.cells(j)[filled]
        moves, restarts = _moves(labels)
        wrong = (moves < 0) & (~restarts | (np.sum(moves < 0) >= np.sum(moves > 0)))
        advice = f"Put the oldest row first, or write dates like 2024-01-31. {_KEEP_ORDER}"
        fault = "is no date, and such labels may run backwards or out of order."
        refuse(np.r_[False, wrong], labels, table.lines[filled], fault, advice)
        if table.sheet.guessed and re.search(r"[^\0-\x7f]{2}", labels[0]):
            raise Question(f"Labels such as {labels[0][:80]!r} may be dates. {_KEEP_ORDER}")
        if (moves > 1).any() or len(_numbers_in(labels[0])) > 1:  # some periods may be absent
            uneven.append(labels[0])
    if uneven:
        warn(Doubt(Reason.LABELS_NOT_READ, label=repr(uneven[0][:80])))


def _why_twice(table: Table, index: pd.Index, used: list[int], aside: str) -> str:
    """Return the advice for dates that repeat by a change of clocks, a lost part or a stack."""
    if isinstance(index, pd.DatetimeIndex) and index.tz is None and _clock_went_back(index):
        return TZ_ADVICE
    if parts := parts_argument(table):
        return f"Or pass {parts}."
    if not repeats_often(index):
        return ""
    others = (j for j in range(len(table.names)) if j not in used)
    labels = [j for j in others if pd.unique(table.cells(j)).size <= index.size / 3]
    advice = table.series_advice(index, labels)
    return f"{aside} {advice}".strip() if advice else ""


def _clock_went_back(times: pd.DatetimeIndex) -> bool:
    """Return whether hours repeat only at night, each less than an hour from the row before."""
    repeats = np.flatnonzero(times.duplicated())
    near = abs(times[repeats] - times[repeats - 1]) < _HOUR
    return is_intraday(times) and bool((near & times[repeats].hour.isin(_NIGHT)).all())


def _may_be_dates(table: Table, j: int) -> bool:
    """Return whether a column is mostly like 20240131, or like times since 1970, newest first."""
    if matches(_COMPACT.fullmatch, spread(table.cells(j))).mean() > 0.7:
        return True
    if not re.fullmatch(r"\d{9,}(\.\d+)?", table.row(0).cell(j)):
        return False
    dates = numeric_dates(table, j, named_by=None)
    return dates is not None and dates.is_monotonic_decreasing and dates.is_unique


def _autumn_steps(times: pd.DatetimeIndex, steps: Any) -> Any:
    """Return which rows step back by an hour, less the time that passed, on an autumn night."""
    found = np.full(times.size, False)
    for i in np.flatnonzero(steps < 0) + 1:
        back = abs(times[i] - times[i - 1])
        usual = back / -steps[i - 1]
        at_night = times[i].hour in _NIGHT and times[i].month in _AUTUMN
        found[i] = at_night and _HOUR - 20 * usual < back < _HOUR
    return found


def _stray(steps: Any) -> int | None:
    """Return the first row of any that jump out of order, or a row at an end that is far off."""
    # How far each row is from its nearer neighbour. An end has only one, and a long step
    # there may be that neighbour's fault, so the neighbour's other step is taken off it.
    sizes = np.abs(steps)
    apart = np.r_[sizes[0] - sizes[1], np.minimum(sizes[:-1], sizes[1:]), sizes[-1] - sizes[-2]]
    out_of_order = np.r_[False, steps < 0] | np.r_[steps < 0, False]
    stray = out_of_order & (apart > 3)
    stray[[0, -1]] |= apart[[0, -1]] > max(50, apart.size / 2)
    if stray.any():
        return int((apart * stray).argmax())
    # Several rows with one wrong year jump away, and the next jumps as far back.
    back, forth = steps.argmin(), steps.argmax()
    returns = steps[back] < -3 and abs(steps[back] + steps[forth]) < sizes[back] / 4
    return int(min(back, forth)) + 1 if returns else None


def _added_late(dates: pd.DatetimeIndex, i: int, step: pd.Timedelta) -> bool:
    """Return whether a row at an end of the file fills a hole among the other dates."""
    date, others = dates[i], dates.delete(i)
    has_room = others.min() < date < others.max() and abs(others - date).min() > 0.9 * step
    closed = date.day_of_week > 4 and others.day_of_week.max() <= 4
    return i in (0, others.size) and has_room and not closed


def _holds_labels(table: Table, j: int) -> bool:
    """Return whether a column may tell each row's period, as "Week 7" or "March" does."""
    if words(table.names[j]) in _PERIODS:
        return any(map(_numbers_in, spread(table.cells(j))))
    labels = [x for x in spread(table.cells(j)) if not is_missing(x)]
    named = all(map(str.isalpha, labels))  # months and weekdays come round again
    varied = len({*labels}) > (1 if named else spread(table.places).size / 2)
    return varied and all(map(_numbers_in, labels)) and not table.holds_values(j)


def _numbers_in(label: str) -> list[int]:
    """Return a label's numbers, with those of any month or weekday that it names."""
    numbers = []
    for word in re.findall(r"\d{1,18}|[^\W\d]+", label.lower()):
        if word.isdecimal():
            numbers.append(int(word))
        elif number := month_number(word) or _DAY_NUMBERS.get(word):
            numbers.append(number)
    return numbers


def _moves(labels: Any) -> tuple[Any, Any]:
    """Return how far each label is from the last, and whether its count starts again there."""
    numbers = np.array([*zip(*map(_numbers_in, labels), strict=False)]).T
    changes = np.diff(numbers, axis=0)
    # The weightiest number is a year, or else the one that changes least often.
    years = np.array([bool(YEAR.fullmatch(str(x))) for x in numbers[0]])
    weightiest = np.lexsort([np.count_nonzero(changes, axis=0), ~years])
    deciding = weightiest[(changes[:, weightiest] != 0).argmax(axis=1)]
    rows = np.arange(len(changes))
    lowest = numbers[rows + 1, deciding] == numbers.min(axis=0)[deciding]
    return changes[rows, deciding], lowest & ~years[deciding]
