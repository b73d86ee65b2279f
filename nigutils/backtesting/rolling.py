"""The loop over days: refit, and then forecast each day until the next refit."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nigutils.backtesting.record import Spell
from nigutils.checks import Array
from nigutils.doubts import Doubt, Reason
from nigutils.estimate import estimate
from nigutils.estimate.clustering import settled
from nigutils.estimate.review import doubts_about
from nigutils.forecast.future import impulse_response, known_part
from nigutils.parts.spec import Params
from nigutils.progress import progress_bar
from nigutils.series.data import Data
from nigutils.series.rows import Rows

_FORGOTTEN = 1e-18  # a weight on the variance equation's start that rounding removes


class _Service(NamedTuple):
    """A fit, the rows that it is applied to, and the origins of its forecasts."""

    params: Params
    rows: Rows
    origins: list[int]


def roll(
    data: Data, first: int, window: int, steps: int, refit_every: int, *, summed: bool
) -> tuple[list[Spell], dict[int, list[Doubt]]]:
    """Return the days scored, and the doubts by the position of the outcome's last value."""
    origins = range(first, data.rows.y.size - steps + 1, steps)
    services: list[_Service] = []
    doubts: dict[int, list[Doubt]] = defaultdict(list)
    start, stale = None, True
    for number, origin in enumerate(progress_bar(origins, "forecast")):
        end = origin + steps - 1
        if stale or number % refit_every == 0:
            try:
                past = settled(data.between(max(origin - window, 0), origin))
                if data.spec.is_open and past.spec.volatility:  # and it is kept from now on
                    data, start = data.settled(moving=True), None
                found = estimate(past, start=start)
                if steps > 1:
                    impulse_response(found.params.rho, steps, summed=summed)  # it may explode
                services.append(_Service(found.params, data.rows, []))
                # The likelihood is flat at a boundary, which makes it a poor place to start.
                start, stale = None if found.boundaries else found.params, False
                doubts[end] += doubts_about(past, found)
            except (ValueError, ArithmeticError) as error:
                doubts[end].append(Doubt(Reason.FIT_FAILED, what="refit", error=str(error)))
                stale = True
        if services:
            services[-1].origins.append(origin)
        else:
            doubts[end].append(Doubt(Reason.NOT_SCORED, cause="no fit has succeeded yet"))
    spells = []
    for service in services:
        params, ends, known, sigmas, realised = _forecasts(service, window, steps, summed)
        scored = ~np.isnan(known + sigmas + realised)
        for end in ends[~scored].tolist():
            doubts[end].append(Doubt(Reason.NOT_SCORED, cause="a gap hides a value that it needs"))
        if scored.any():
            spells.append(
                Spell(params, ends[scored], known[scored], sigmas[scored], realised[scored])
            )
    return spells, {end: doubts[end] for end in sorted(doubts) if doubts[end]}


def _forecasts(service: _Service, window: int, steps: int, summed: bool) -> Spell:
    """Apply a fit to the window before each origin. What is missing is NaN."""
    params, rows, origins = service.params, service.rows, np.array(service.origins)
    known = [
        known_part(params, rows.y[:origin], rows.regressors[origin:][:steps], summed=summed)[-1]
        for origin in service.origins
    ]
    outcomes = rows.y[origins[:, None] + np.arange(steps)]
    realised = outcomes.sum(axis=1) if summed else outcomes[:, -1]
    sigmas = _sigmas(rows, params, np.maximum(origins - window, 0), origins)
    return Spell(params, origins + steps - 1, np.array(known), sigmas, realised)


def _sigmas(rows: Rows, params: Params, starts: NDArray[np.intp], stops: NDArray[np.intp]) -> Array:
    """Return the scale of the value after each window."""
    if params.variance.is_constant:
        return np.ones(stops.size)
    if stops.size > 2:
        # If the equation has forgotten where each window starts, one run serves them all.
        whole = rows.between(starts[0], stops[-1])
        firsts = whole.positions.searchsorted(starts - starts[0] + params.rho.size)
        ends = whole.positions.searchsorted(stops - starts[0])
        complete = not whole.standing and (whole.proxy is None or not np.isnan(whole.proxy).any())
        if complete and params.variance.garch ** (ends - firsts).min() < _FORGOTTEN:
            return whole.all_sigmas(params)[ends]
    windows = map(rows.between, starts, stops)
    usable = (past if past.count and not past.lacks_its_proxy else None for past in windows)
    return np.array([past.next_sigma(params) if past else np.nan for past in usable])
