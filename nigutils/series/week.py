"""The periods of the week in which a market is open. Tick 0 falls on a Monday."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from nigutils.checks import Array
from nigutils.series.grid import Ticks, repeats_in, runs_of

_MOST_EMPTY = 0.1  # the share of its open periods that a market's holidays can explain


@dataclass(frozen=True)
class Week:
    """The periods in a day, and each run of open ones in the week, from its first to its end."""

    per_day: int
    sessions: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, ticks: Ticks, values: Array, per_day: int) -> "Week | None":
        """Return the week of some observed values, or None if no period of it is closed."""
        still = _stands_still(values)
        if np.count_nonzero(still) > 0.1 * values.size:
            # Weekends may have been filled forward. A shop's takings of 0 are not that.
            week = cls._seen_at(ticks[~still], per_day)
            if week and 4 <= np.unique(week.open // per_day).size < 7:
                filled = values[week.carried(ticks, values)]
                if filled.size and (np.ptp(filled) > 0 or values.min() < 0):
                    return week
        return cls._seen_at(ticks, per_day)

    @classmethod
    def _seen_at(cls, ticks: Ticks, per_day: int) -> "Week | None":
        if ticks[-1] - ticks[0] < ticks.size:
            return None
        days = ticks // per_day
        new_day = ~repeats_in(days)
        is_open = _in_use(days[new_day], 7)
        if is_open[5:].any() and days[-1] // 7 > days[0] // 7 and (days % 7).max() < 5:
            is_open[5:] = False  # a single weekend is evidence enough
        if per_day > 1:
            hours = _in_use(new_day.cumsum() * per_day + ticks % per_day, per_day)
            seen = np.bincount(ticks % per_day, minlength=per_day) > 0
            all_but_full = ticks.size > 0.9 * seen.sum() * (np.count_nonzero(new_day) - 1)
            if 0 < days[-1] - days[0] < 7 and seen.mean() < 2 / 3 and all_but_full:
                hours = seen  # so is a single night
            is_open = np.outer(is_open, hours).ravel() & _in_use(ticks, 7 * per_day)
        if is_open.all() or is_open.sum() < 2:
            return None
        return cls(per_day, tuple((start, stop) for start, stop in runs_of(is_open)))

    @cached_property
    def open(self) -> Ticks:
        """The open periods of the week."""
        return np.concatenate([np.arange(*session) for session in self.sessions])

    @cached_property
    def hours(self) -> Ticks:
        """The periods of the day that are open on some day."""
        return np.unique(self.open % self.per_day)

    @cached_property
    def _open_before(self) -> Array:
        return _slots_before(self.open, 7 * self.per_day)

    def is_open(self, ticks: Ticks) -> NDArray[np.bool_]:
        """Say which ticks are open."""
        counts = self.count(ticks)
        return counts == np.floor(counts)

    def count(self, ticks: Ticks) -> Array:
        """Return the open periods before each tick. A closed one lies between its neighbours."""
        return _count(ticks, self._open_before, self.open.size)

    def count_in_day(self, ticks: Ticks) -> Array:
        """Return what `count` would if every day had all the `hours`."""
        return _count(ticks, _slots_before(self.hours, self.per_day), self.hours.size)

    def ticks(self, counts: Array) -> Ticks:
        """Undo `count`."""
        weeks, rest = np.divmod(counts, self.open.size)
        slots = np.interp(
            rest, np.arange(self.open.size + 1), [*self.open, self.open[0] + 7 * self.per_day]
        )
        return np.rint(weeks * 7 * self.per_day + slots).astype(np.int64)

    def absent(self, ticks: Ticks) -> Ticks:
        """Return how many open periods lie between each tick and the next."""
        counts = self.count(ticks)
        return np.maximum(np.ceil(counts[1:]) - np.floor(counts[:-1]) - 1, 0).astype(np.int64)

    def closures(self, steps: Ticks, absent: Ticks) -> NDArray[np.bool_]:
        """Say which holes are holidays or early closes, from their steps and open periods."""
        beside_a_closure = steps - 1 > absent
        return (beside_a_closure | (absent >= self.per_day)) & (absent <= 2 * self.open.size)

    def has_holidays(self, ticks: Ticks) -> bool:
        """Say whether so few of the open periods lack a value that those can be holidays."""
        absent = self.absent(ticks)
        short = np.flatnonzero((absent > 0) & (absent <= 2 * self.open.size))
        counted = absent[short]
        if self.per_day > 1:  # beside a closure only whole days count, and no early close
            beside = ticks[short + 1] - ticks[short] - 1 > counted
            counted = counted - beside * (counted % self.hours.size)
        empty = counted.sum()
        return bool(empty <= _MOST_EMPTY * (empty + ticks.size))

    def carried(self, ticks: Ticks, values: Array) -> NDArray[np.bool_]:
        """Say which values only carry an earlier one over a closure."""
        repeats = _stands_still(values)
        if np.count_nonzero(repeats) < 2 or self.is_open(ticks[repeats]).all():
            return np.zeros(ticks.size, bool)
        closed = ~self.is_open(ticks)
        if repeats[closed].mean() < 0.95:
            return np.zeros(ticks.size, bool)
        # What filled the weekends filled the holidays too.
        runs = (~repeats).cumsum()
        whole_days = np.bincount(runs, repeats) >= self.per_day
        filled = repeats & (whole_days | (np.bincount(runs, closed) > 0))[runs]
        return filled if filled[~closed].mean() <= _MOST_EMPTY else repeats & closed


def _in_use(ticks: Ticks, length: int) -> NDArray[np.bool_]:
    """Say which places in a cycle have values, but for those that clearly all but never do."""
    places = np.arange(length)
    chances = (ticks[-1] - places) // length - (ticks[0] - 1 - places) // length
    counts = np.bincount(ticks % length, minlength=length)
    shares = counts / np.maximum(chances, 1)
    busy = shares >= shares.max() / 2
    rate = (counts[busy].sum() + 1) / (chances[busy].sum() + 2)
    rare = ~busy & (chances > 1) & (bdtr(counts, chances, rate) * length < 0.01)
    # Beside a closed period, one that is seldom open counts as closed: a market may have
    # traded on Saturdays long ago. Its values are still steps.
    return ~rare if (rare & (shares <= shares.max() / 10)).any() else np.ones(length, bool)


def _stands_still(values: Array) -> NDArray[np.bool_]:
    """Say which values repeat the last or, if they are changes with many zeros, are 0."""
    zeros = values == 0
    are_changes = np.count_nonzero(zeros) > 0.1 * values.size and values.min() < 0
    return zeros if are_changes else repeats_in(values)


def _slots_before(slots: Ticks, length: int) -> Array:
    """Return how many of some slots come before each place in a cycle."""
    ring = np.concatenate([[slots[-1] - length], slots, [slots[0] + length]])
    return np.interp(np.arange(length), ring, np.arange(-1, slots.size + 1))


def _count(ticks: Ticks, before: Array, per_cycle: int) -> Array:
    cycles = ticks // before.size
    return cycles * per_cycle + before[ticks - cycles * before.size]
