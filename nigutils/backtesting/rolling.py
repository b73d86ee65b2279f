"""The loop over days, and the record from which each day's forecast can be rebuilt."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nigutils.backtesting.coverage import BASEL_DAYS
from nigutils.doubts import Doubt, Reason
from nigutils.estimate import estimate
from nigutils.estimate.clustering import settled
from nigutils.estimate.review import doubts_about
from nigutils.forecast.distributions import Distribution, facing
from nigutils.forecast.future import Future, impulse_response, known_part, step_laws
from nigutils.forecast.simulation import check_resolved
from nigutils.laws import Law
from nigutils.parts.spec import Params
from nigutils.progress import progress_bar
from nigutils.series.data import Data, Rows


class Day(NamedTuple):
    """One forecast, in the few numbers that `Future` needs, and what happened."""

    params: Params
    known: float
    sigma: float
    realised: float


@dataclass(frozen=True, eq=False)
class Record:
    """The days that were scored."""

    data: Data
    days: dict[int, Day]  # by the position of the outcome's last value
    steps: int
    summed: bool

    @cached_property
    def dates(self) -> pd.Index:
        """The label of each outcome's last value."""
        return self.data.index[list(self.days)]

    @property
    def unlike_basel(self) -> list[str]:
        """The ways in which the latest forecasts are not of one day each, on every day."""
        if self.steps > 1:
            return [f"each outcome spans {self.steps} steps"]
        period, latest = self.data.timeline.period, list(self.days)[-BASEL_DAYS:]
        ways = [] if period in (None, "a day") else [f"each step is {period}"]
        unscored = self.data.rows.y.size - latest[0] - len(latest)
        return [*ways, f"{unscored} of the latest days were not scored"] if unscored else ways

    def table(self, q: float, sign: int) -> pd.DataFrame:
        """Return each day's risk in the tail that `sign` names, and its outcome."""
        last = self._future(next(reversed(self.days.values())).params, 1.0)
        if last.exact_steps < self.steps:
            check_resolved(q, shifted=last.moves_with_the_sum)
        rows = []
        for _, error, (known, scale, realised) in self._groups():
            tail = facing(error, sign)
            risks = [known + scale * sign * x for x in (tail.ppf(q), tail.expected_shortfall(q))]
            rows.append(np.column_stack([*risks, realised]))
        columns = ["value_at_risk", "expected_shortfall", "realised"]
        table = pd.DataFrame(np.vstack(rows), self.dates, columns)
        return table.assign(breach=sign * table["realised"] < sign * table["value_at_risk"])

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Each forecast's cdf at the outcome and, for one step, its log density there."""
        columns: dict[str, list[float]] = defaultdict(list)
        for law, error, (known, scale, realised) in self._groups():
            z = (realised - known) / scale
            if self.steps == 1:
                columns["pit"].extend(law.cdf(z))
                columns["log_score"].extend(law.logpdf(z) - np.log(scale))
            else:
                columns["pit"].extend(map(error.cdf, z))
        return pd.DataFrame(columns, self.dates)

    def _groups(self) -> Iterator[tuple[Law, Distribution, tuple[Any, ...]]]:
        """Yield runs of days whose outcomes are known + scale * error, for one law of error.

        Each is the shocks' law, the error's, and the days' known, scale and realised. Days that
        share a fit share a run if they can, so that its quantiles are found only once.
        """
        days = progress_bar(self.days.values(), "forecast")
        for _, group in groupby(days, key=lambda day: id(day.params)):
            params, *numbers = zip(*group, strict=True)
            known, sigmas, realised = np.array(numbers)
            if self.steps == 1 or params[0].variance.is_constant:
                yield *self._error(params[0], 1.0), (known, sigmas, realised)
            else:  # today's sigma changes the law's shape as well
                for j, sigma in enumerate(sigmas):
                    yield *self._error(params[0], sigma), (known[[j]], 1.0, realised[[j]])

    def _error(self, params: Params, sigma: float) -> tuple[Law, Distribution]:
        """Return the shocks' law and the last step's error, as a forecast without a seed has it."""
        future = self._future(params, sigma)
        return future.law, next(step_laws([future], seed=0, skip=self.steps - 1))

    def _future(self, params: Params, sigma: float) -> Future:
        family = self.data.spec.family
        return Future(family, params, np.zeros(self.steps), sigma, summed=self.summed)


def roll(
    data: Data, first: int, window: int, steps: int, refit_every: int, *, summed: bool
) -> tuple[dict[int, Day], dict[int, list[Doubt]]]:
    """Return the days scored and the doubts, each by the position of the outcome's last value."""
    origins = range(first, data.rows.y.size - steps + 1, steps)
    days, doubts = {}, {}
    start, params, stale = None, None, True
    for number, origin in enumerate(progress_bar(origins, "forecast")):
        today, earliest = [], max(origin - window, 0)
        if stale or number % refit_every == 0:
            try:
                past = settled(data.between(earliest, origin))
                if data.spec.is_open and past.spec.volatility:  # and it is kept from now on
                    data, start = data.settled(moving=True), None
                found = estimate(past, start=start)
                impulse_response(found.params.rho, steps, summed=summed)  # it may explode
                params, stale = found.params, False
                # The likelihood is flat at a boundary, which makes it a poor place to start.
                start = None if found.boundaries else params
                today += doubts_about(past, found)
            except (ValueError, ArithmeticError) as error:
                today.append(Doubt(Reason.FIT_FAILED, what="refit", error=str(error)))
                stale = True
        if params is None:
            today.append(Doubt(Reason.NOT_SCORED, cause="no fit has succeeded yet"))
        elif day := _day(data.rows, params, earliest, origin, steps, summed):
            days[origin + steps - 1] = day
        else:
            today.append(Doubt(Reason.NOT_SCORED, cause="a gap hides a value that it needs"))
        if today:
            doubts[origin + steps - 1] = today
    return days, doubts


def _day(
    rows: Rows, params: Params, earliest: int, origin: int, steps: int, summed: bool
) -> Day | None:
    """Apply a fit to the window before `origin`, unless something that it needs is missing."""
    ahead = slice(origin, origin + steps)
    known = known_part(params, rows.y[:origin], rows.regressors[ahead], summed=summed)[-1]
    realised = rows.y[ahead].sum() if summed else rows.y[ahead][-1]
    if np.isnan(known + realised):
        return None
    if params.variance.is_constant:  # then the window is not needed
        return Day(params, known, 1.0, realised)
    past = rows.between(earliest, origin)
    if past.count == 0 or past.lacks_its_proxy:
        return None
    return Day(params, known, past.next_sigma(params), realised)
