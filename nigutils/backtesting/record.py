"""A backtest's scored days, from which each day's forecast can be rebuilt."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nigutils.backtesting.coverage import BASEL_DAYS
from nigutils.checks import Array
from nigutils.forecast.distributions import Distribution, facing
from nigutils.forecast.future import Future, last_step_laws, step_laws
from nigutils.forecast.simulation import check_resolved
from nigutils.laws import Law
from nigutils.parts.spec import Params
from nigutils.progress import progress_bar
from nigutils.series.data import Data

_MOST_KEPT = 5000  # days whose simulated laws are kept for later questions, at 32 kB each


class Spell(NamedTuple):
    """The days that one fit served, each in the few numbers that `Future` needs."""

    params: Params
    positions: NDArray[np.intp]  # of each outcome's last value
    known: Array
    sigmas: Array
    realised: Array


class _Run(NamedTuple):
    """Days whose outcomes are known + scale * error, for one law of error."""

    shocks: Law
    error: Distribution
    known: Array
    scale: Array | float
    realised: Array


@dataclass(frozen=True, eq=False)
class Record:
    """The days that were scored."""

    data: Data
    spells: list[Spell]
    steps: int
    summed: bool

    @cached_property
    def positions(self) -> NDArray[np.intp]:
        """Where each outcome's last value stands in the series."""
        return np.concatenate([spell.positions for spell in self.spells])

    @property
    def unlike_basel(self) -> list[str]:
        """The ways in which the latest forecasts are not of one day each, on every day."""
        if self.steps > 1:
            return [f"each outcome spans {self.steps} steps"]
        period, latest = self.data.timeline.period, self.positions[-BASEL_DAYS:]
        ways = [] if period in (None, "a day") else [f"each step is {period}"]
        unscored = self.data.rows.y.size - latest[0] - latest.size
        return [*ways, f"{unscored} of the latest days were not scored"] if unscored else ways

    def table(self, q: float, sign: int) -> pd.DataFrame:
        """Return each day's risk in the tail that `sign` names, and its outcome."""
        last = self._future(self.spells[-1].params)
        if last.exact_steps < self.steps:
            check_resolved(q, shifted=last.moves_with_the_sum)
        rows = []
        for _, error, known, scale, realised in self._runs():
            tail = facing(error, sign)
            risks = [known + scale * sign * x for x in (tail.ppf(q), tail.expected_shortfall(q))]
            rows.append(np.array([*risks, realised]))
        columns = ["value_at_risk", "expected_shortfall", "realised"]
        table = pd.DataFrame(np.hstack(rows).T, self.data.index[self.positions], columns)
        return table.assign(breach=sign * table["realised"] < sign * table["value_at_risk"])

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Each forecast's cdf at the outcome and, for one step, its log density there."""
        columns: dict[str, list[float]] = defaultdict(list)
        for shocks, error, known, scale, realised in self._runs():
            z = (realised - known) / scale
            if self.steps == 1:
                columns["pit"].extend(shocks.cdf(z))
                columns["log_score"].extend(shocks.logpdf(z) - np.log(scale))
            else:
                columns["pit"].extend(map(error.cdf, z))
        return pd.DataFrame(columns, self.data.index[self.positions])

    def _runs(self) -> Iterator[_Run]:
        kept = self.steps > 1 and self.positions.size <= _MOST_KEPT
        return iter(self._kept_runs) if kept else self._new_runs()

    @cached_property
    def _kept_runs(self) -> list[_Run]:
        return list(self._new_runs())

    def _new_runs(self) -> Iterator[_Run]:
        """Yield the last step's law, as a forecast without a seed has it."""
        for params, _, known, sigmas, realised in progress_bar(self.spells, "fit"):
            future = self._future(params)
            if self.steps == 1:
                yield _Run(future.law, future.law, known, sigmas, realised)
            elif params.variance.is_constant:
                error = next(step_laws([future], seed=0, skip=self.steps - 1))
                yield _Run(future.law, error, known, 1.0, realised)
            else:  # today's sigma changes the law's shape as well
                for j, error in enumerate(last_step_laws(future, sigmas)):
                    yield _Run(future.law, error, known[[j]], 1.0, realised[[j]])

    def _future(self, params: Params) -> Future:
        # A law keeps the tables that it builds, 70 kB of them, so each question gets a copy.
        params = params._replace(law=copy(params.law))
        return Future(self.data.spec.family, params, np.zeros(self.steps), 1.0, summed=self.summed)
