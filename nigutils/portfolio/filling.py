"""Estimates of the returns that a name lacks: its regression on the others, plus its own noise."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from nigutils.checks import Array
from nigutils.parts.variance import accumulate
from nigutils.series.grid import runs_of

LEAST_DAYS = 20  # of a name's own returns, for a regression
_LARGEST = 21  # the holdings that enter each other's regressions one by one
_DECAY = 0.97

Days = NDArray[np.intp]


def filled(returns: Array, positions: Array, *, earlier_only: bool = False) -> Array:
    """Return each name's returns with an estimate for each NaN, from earlier days only if asked."""
    unknown = np.isnan(returns)
    result, complete = np.where(unknown, 0, returns), unknown.sum(axis=1) == 0
    if complete.all():
        return result
    sizes = np.abs(positions)
    # The gains of the long and of the short holdings that have no NaN left.
    sides = np.array([sizes * (positions > 0), sizes * (positions < 0)])
    gains = (sides * complete) @ result
    largest = np.argsort(-sizes, kind="stable")[:_LARGEST]
    risky = sizes * (np.ptp(result, axis=1) > 0)
    total, weight = risky @ result, np.einsum("n,nt->t", risky, ~unknown)
    for name in sorted(np.flatnonzero(~complete), key=lambda name: unknown[name].sum()):
        # The mean return of the other names that have one, weighted by their sizes.
        of_others = weight - risky[name] * ~unknown[name]
        of_others = np.where(of_others > 1e-9 * weight, of_others, np.inf)
        market = (total - risky[name] * result[name]) / of_others
        storminess = _storminess(market)
        for wanted, known in _stretches(unknown[name], earlier_only):
            if known.size < LEAST_DAYS:  # it is taken to move as the others do
                result[name, wanted] = market[wanted]
                continue
            others = [j for j in largest if complete[j] or not unknown[j, wanted].any()]
            columns = np.vstack([gains, result[others]])[: max(known.size // LEAST_DAYS, 2)]
            result[name, wanted] = _estimates(result[name], columns, storminess, wanted, known)
        complete[name] = True
        gains += np.outer(sides[:, name], result[name])
    return result


def _stretches(unknown: NDArray[np.bool_], earlier_only: bool) -> Iterator[tuple[Days, Days]]:
    """Yield some days to estimate, and the days to estimate them from."""
    known = np.flatnonzero(~unknown)
    if not earlier_only:
        yield np.flatnonzero(unknown), known
        return
    for start, stop in runs_of(unknown):
        yield np.arange(start, stop), known[known < start]


def _estimates(own: Array, columns: Array, storminess: Array, wanted: Days, known: Days) -> Array:
    """Return the regression's values, plus its residuals in turn at the wanted days' scale."""
    x = columns[:, known].T
    x = x - x.mean(axis=0)
    lengths = np.linalg.norm(x, axis=0) + 1e-300
    y = own[known] - own[known].mean()  # a young name's mean says nothing of other years
    slopes, _, rank, _ = np.linalg.lstsq(x / lengths, y, rcond=1e-6)
    resid = (y - x / lengths @ slopes) * np.sqrt(known.size / (known.size - rank - 1))
    turn = (wanted - wanted[0]) % known.size
    return (
        slopes / lengths @ columns[:, wanted]
        + (resid / storminess[known])[turn] * storminess[wanted]
    )


def _storminess(market: Array) -> Array:
    """Return how a name's own noise grows in a storm: a little less than the market's moves."""
    weights = accumulate(np.ones(market.size), _DECAY)
    recent = accumulate(np.abs(market), _DECAY) / weights
    so_far = np.abs(market).cumsum() / np.arange(1, market.size + 1)
    return (np.maximum(recent, so_far / 4) + 1e-12) ** 0.75
