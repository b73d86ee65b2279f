"""What a portfolio has to say about its prices, and which of them it refuses."""

from itertools import groupby

import numpy as np
import pandas as pd

from nigutils.checks import Array, label
from nigutils.doubts import Doubt, Note, Reason
from nigutils.portfolio.filling import LEAST_DAYS
from nigutils.portfolio.history import MINOR, History

_NAMED = 5  # cases in one message
_MATERIAL = 0.05  # a share of the gross whose own risk must be measured


def check_enough(history: History, shares: pd.Series) -> None:
    """Refuse a large holding whose prices are too few, or too rare, to show its risk."""
    for name, share, own, fresh in zip(
        shares.index, shares, history.returns, history.fresh, strict=True
    ):
        known = own[~np.isnan(own)]
        if known.size == 0 and not fresh.any() and share > MINOR:
            raise ValueError(
                f"The prices of {name!r} are all missing, or all but one. Supply them, or leave "
                "it out."
            )
        if share < _MATERIAL:
            continue
        if known.size < min(LEAST_DAYS, own.size):
            fault = f"has only {known.size} returns of its own, and needs {LEAST_DAYS}"
        elif np.count_nonzero(known) < known.size / 3:
            fault = (
                "has a new price on under one day in three, which hides how it moves with the rest"
            )
        else:
            continue
        raise ValueError(
            f"{name!r} is {share:.0%} of the gross, but {fault}. Supply more prices, or hold a "
            "like name in its place."
        )


def odd_moves(history: History) -> list[tuple[int, int]]:
    """Return the day and the name of each move far beyond its habit, as a slip or a split makes."""
    recent = np.arange(len(history.dates)) >= len(history.dates) - 10  # these decide today's risk
    least, found = np.where(recent, 0.1, 0.2), []
    for name, own in enumerate(history.returns):
        sizes = np.abs(np.log1p(own))
        for day in np.flatnonzero(sizes > least).tolist():
            if sizes[day] > 7 * habit(sizes, day) and _stands_alone(history.returns[:, day], name):
                found.append((day, name))
    return sorted(found, key=lambda move: -move[0])


def doubt_about(moves: list[tuple[int, int]], history: History, names: pd.Index) -> Doubt | None:
    """Return one doubt for all the odd moves, the latest first."""
    cases = []
    for day, on_the_day in groupby(moves, key=lambda move: move[0]):
        sizes = [f"{names[name]!r} {history.returns[name, day]:+.0%}" for _, name in on_the_day]
        cases.append(f"on {label(history.dates[day])}, {listed(sizes, ', ')}")
    return Doubt(Reason.ODD_MOVE, cases=listed(cases)) if cases else None


def habit(sizes: Array, day: int) -> float:
    """Return the mean size of a name's other moves in the year around a day."""
    near = np.r_[sizes[max(day - 125, 0) : day], sizes[day + 1 : day + 126]]
    return float(np.nansum(near) / max(np.count_nonzero(near > 0), 1))


def notes_on(history: History, shares: pd.Series) -> list[Note]:
    """Say what was estimated, carried or left out."""
    unknown, dates, notes = np.isnan(history.returns), history.dates, []
    counts = pd.Series(unknown.sum(axis=1), shares.index)
    if counts.any():
        largest = (counts * shares).sort_values(ascending=False, kind="stable")[lambda x: x > 0]
        cases = [f"{name!r} ({counts[name]:,} of {len(dates):,} days)" for name in largest.index]
        text = (
            "Where a name has no prices, or they stand still, its returns are estimated from the "
            f"other names and its own noise: {listed(cases)}. Weighted "
            f"by size, that is {percent(largest.sum() / len(dates))} of all returns, and "
            f"{percent(shares[unknown[:, -1]].sum())} of the last day's."
        )
        notes.append(Note(text, "estimated_returns"))
    carried = ~history.fresh & ~unknown
    if carried.any():
        text = f"Prices that were carried over a holiday or a missing quote: {carried.sum():,}."
        if late := [repr(name) for name in shares.index[carried[:, -1]]]:
            text += f" On the last day, {label(dates[-1])}, that was so for {listed(late, ', ')}."
        notes.append(Note(text, "carried_prices"))
    if history.earlier:
        text = (
            f"The first gain is on {label(dates[0])}. On {history.earlier:,} earlier dates, most "
            "of the gross has no price."
        )
        notes.append(Note(text, "late_start"))
    return notes


def listed(cases: list[str], joint: str = "; ") -> str:
    """Return the first few cases, and a count of the rest."""
    more = [f"and {len(cases) - _NAMED:,} more"] if len(cases) > _NAMED else []
    return joint.join(cases[:_NAMED] + more)


def percent(share: float) -> str:
    """Write a share, without rounding a small one to nothing."""
    return "under 0.1%" if 0 < share < 0.001 else f"{100 * share:.2g}%" if share < 0.995 else "100%"


def _stands_alone(returns: Array, name: int) -> bool:
    """Say whether a name's move is its own, and not a whole market's."""
    others = np.delete(returns, name)
    others = others[np.abs(others) > 0]
    return others.size < 2 or np.median(others) / returns[name] < 0.4
