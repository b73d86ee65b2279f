"""A series as a model sees it: one value, or a gap, at each step."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nigutils.checks import Array, label
from nigutils.doubts import Note, counts
from nigutils.series.grid import Ticks, in_words, runs_of, ticks_of
from nigutils.series.timeline import Timeline

_LEAST_CONSECUTIVE = 0.15  # the share of rows that must follow another, on any calendar


class CalendarError(ValueError):
    """Dates that do not say how many steps lie between the rows."""

    def __str__(self) -> str:
        return f"{self.args[0]} To count each row as one step, give the model calendar='rows'."


class Steps(NamedTuple):
    """Each step's value, its row in the user's series (-1 for none) and its time."""

    values: Array
    rows: Ticks
    times: Array
    notes: tuple[Note, ...] = ()  # on what was dropped or inserted

    @classmethod
    def by_rows(cls, values: Array, time: int, *, closed_up: bool = False) -> "Steps":
        """Return a step for each row from a time on or, if `closed_up`, for each with a value."""
        rows = np.flatnonzero(~np.isnan(values)) if closed_up else np.arange(values.size)
        notes = counts(closed_periods=values.size - rows.size)
        return cls(values[rows], rows, rows + float(time), notes)

    @classmethod
    def by_dates(cls, values: Array, dates: Any, timeline: Timeline, *, checked: bool) -> "Steps":
        """Return a step for each row with a value, and for each period of a gap.

        If `checked`, the values must also keep to the timeline's frequency.
        """
        grid, week = timeline.grid, timeline.week
        positions, used = grid.positions(dates), np.flatnonzero(~np.isnan(values))
        if week:
            used = used[~week.carried(ticks_of(positions[used]), values[used])]
        if crowded := grid.crowded(positions[used]):
            used = np.delete(used, crowded)
        # A hole before the first value and one after the last hold any empty rows there.
        ends = np.concatenate([[positions[0] - 1], positions[used], [positions[-1] + 1]])
        moves = grid.steps(ends)
        absent = timeline.absent(ends, moves)
        _check_one_a_step(timeline, dates, used, moves[1:-1])
        if checked and used.size > 2 and moves.max() > 1:
            _check_frequency(timeline, dates, used, moves[1:-1], absent[1:-1])
        if timeline.kind == "market":
            absent[:] = 0
        elif week and timeline.kind == "holidays":
            absent[week.closures(moves, absent)] = 0
        times = timeline.times(positions)
        if grid.may_drift and week is None:  # its time is the sum of its moves
            drift = times[used[0]] + moves[:-1].cumsum() - moves[0] - times[used]
            times += drift[np.minimum(used.searchsorted(np.arange(times.size)), used.size - 1)]
        steps = cls(values[used], used, times[used])
        if absent.any():
            steps = _with_gaps(steps, absent, times, dates)
        inserted = int(np.count_nonzero(steps.rows < 0))
        dropped = values.size - len(crowded) - (steps.rows.size - inserted)
        notes = counts(
            closed_periods=dropped, second_readings=len(crowded), absent_periods=inserted
        )
        return steps._replace(notes=notes)

    @property
    def observed(self) -> Ticks:
        """The user's rows whose values are used."""
        return self.rows[~np.isnan(self.values)]

    def take(self, table: pd.Series | pd.DataFrame) -> Array:
        """Return at each step what a table has in the user's row."""
        values = table.to_numpy()[self.rows]
        values[self.rows < 0] = np.nan
        return values

    def between(self, start: int, stop: int) -> "Steps":
        """Return a stretch of the steps."""
        return Steps(self.values[start:stop], self.rows[start:stop], self.times[start:stop])


def on_no_calendar(dates: pd.DatetimeIndex, which: str = "") -> CalendarError:
    """Return the error for uneven dates."""
    steps = (dates[1:] - dates[:-1]).total_seconds().to_numpy()
    first, second = map(label, dates[steps.argmin() :][:2])
    return CalendarError(
        f"The dates lie on no calendar{which}. Rows are typically {in_words(np.median(steps))} "
        f"apart, and the closest are {first} and {second}. Remove any stray row, or resample the "
        "series to one frequency."
    )


def _with_gaps(steps: Steps, absent: Ticks, times: Array, dates: pd.DatetimeIndex) -> Steps:
    """Insert the absent steps before, between and after some. `times` are those of all rows."""
    if absent.sum() > max(10 * times.size, 10**6):
        before = dates[steps.rows[max(int(absent.argmax()) - 1, 0)]]
        raise CalendarError(
            f"The dates jump by {absent.max():,} steps after {label(before)}. Check them, or keep "
            "one side of the jump."
        )
    holes = np.repeat(np.arange(absent.size), absent)
    into_hole = np.arange(holes.size) - (absent.cumsum() - absent)[holes]
    starts = np.r_[np.ceil(steps.times[0]) - absent[0], steps.times // 1 + 1]
    gap_times = starts[holes] + into_hole
    # An empty row of the user's keeps its label, its regressors and its proxy.
    rows = np.minimum(times.searchsorted(gap_times), times.size - 1)
    rows[(times[rows] != gap_times) | np.isin(rows, steps.rows)] = -1
    return Steps(
        np.insert(steps.values, holes, np.nan),
        np.insert(steps.rows, holes, rows),
        np.insert(steps.times, holes, gap_times),
    )


def _check_one_a_step(timeline: Timeline, dates: Any, used: Ticks, moves: Ticks) -> None:
    if moves.min(initial=1) < 1:
        first, second = map(label, dates[used[moves.argmin() :][:2]])
        raise CalendarError(
            f"The model's steps are of {timeline.period}, but {first} and {second} fall in the "
            "same one. Keep one value a step, or fit a model to this series."
        )


def _check_frequency(
    timeline: Timeline, dates: Any, used: Ticks, moves: Ticks, absent: Ticks
) -> None:
    if timeline.week is None and len(dates) > moves.sum():
        return  # every period has a row, so the empty ones are plainly gaps
    if (run := _coarser_stretch(moves)) is not None:
        first, last = dates[used[[run[0], run[-1] + 1]]]
        apart = in_words((last - first).total_seconds() / run.size)
        raise CalendarError(
            f"The series has two frequencies: from {label(first)} to {label(last)} its values are "
            f"{apart} apart, and its shortest steps are of {timeline.period}. Keep the stretch "
            "that has one frequency, or resample the whole to the coarser."
        )
    if np.count_nonzero(absent == 0) < _LEAST_CONSECUTIVE * absent.size:
        raise on_no_calendar(dates[used], f" with steps of {timeline.period}")


def _coarser_stretch(moves: Ticks) -> Ticks | None:
    """Return the longest run of long moves, if they are too even and too many to be chance."""
    runs = runs_of(moves > 1, least=4)
    if not runs or np.count_nonzero(moves == 1) < 3:
        return None
    run = np.arange(*max(runs, key=lambda run: run[1] - run[0]))
    usual, others = np.median(moves[run]), np.delete(moves, run)
    even = np.count_nonzero(np.abs(moves[run] / usual - 1) < 0.2)
    chance = (np.count_nonzero(others > max(0.8 * usual, 1)) + 1) / (others.size + 2)
    return run if even >= max(4, run.size / 2) and moves.size * chance**even < 1e-4 else None
