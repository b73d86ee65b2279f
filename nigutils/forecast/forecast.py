"""Predictive distributions, labelled by step and in the series' own units."""

import textwrap
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nigutils.checks import (
    Array,
    as_number,
    as_points,
    as_probability,
    as_tail_probability,
    label,
    tail_sign,
)
from nigutils.doubts import Doubt, Reason, warn
from nigutils.forecast.distributions import (
    Affine,
    Distribution,
    Exponential,
    facing,
    rests_on_its_end,
)
from nigutils.forecast.future import Future, exact_steps, mean_and_std, step_laws
from nigutils.forecast.simulation import check_resolved
from nigutils.series.data import Data

_FEW_ROWS = 200  # with fewer, not even two values lie beyond a 1% quantile


class Forecast:
    """The predictive distribution at each step, as `Fit.forecast` returns it.

    It concerns the series as it was passed, so prices for prices. Quantiles and
    shortfalls are values of that series: negative for a loss, if it holds returns.
    Every result but `to_frame` is indexed by step, from 1.

    One step is exact, and so is any step for the NIG and the normal at constant
    variance. The rest is simulated from 32,768 quasi-random paths, and so is
    every step with ``uncertainty=True``. After the first step, a proxy is taken to
    follow the shocks as it did on average in the fitted series.

    Attributes
    ----------
    mean : pandas.Series
        The mean, from closed forms. Under a logarithm it is infinite with the t, with
        volatility beyond one step (two, for the normal), and with a NIG tail that
        decays too slowly. The median is then the centre to use.
    std : pandas.Series
        The standard deviation, likewise.
    origin : object
        The index label of the last value seen.
    cumulative : bool
        Whether step h is the sum of the next h values, or the h-th alone.

    Examples
    --------
    >>> model = nu.ARNIG([1.0, 2.0, 4.0], lags=1, trend="n")
    >>> forecast = model.fix({"rho1": 0.5, "delta": 1.0, "alpha": 1.0}).forecast(2)
    >>> forecast.mean.tolist()
    [2.0, 1.0]
    >>> forecast.interval(level=0.9).round(2)  # doctest: +NORMALIZE_WHITESPACE
          lower  upper
    step
    1      0.41   3.59
    2     -0.79   2.79
    """

    def __init__(self, data: Data, futures: Sequence[Future], seed: int, nobs: int | None) -> None:
        self._data, self._spec, self._futures = data, data.spec, futures
        self._seed, self._nobs, self._exact = seed, nobs, exact_steps(futures)
        self.origin = data.labels[-1]
        self.cumulative = futures[0].summed and not data.spec.transformation.differenced
        mean, std = mean_and_std(futures, data.spec.transformation.per_log)
        index = pd.RangeIndex(1, mean.size + 1, name="step")
        self.mean, self.std = pd.Series(mean, index, name="mean"), pd.Series(std, index, name="std")

    def __repr__(self) -> str:
        what = "the sum up to each step" if self.cumulative else "each step alone"
        shown = [self.mean, self.std] if np.isfinite(self.mean).all() else [self.median]
        lines = [f"Forecast from {label(self.origin)}, of {what}", str(pd.concat(shown, axis=1))]
        if self._exact < len(self.mean):
            lines.append(f"Quantiles and shortfalls are simulated from step {self._exact + 1} on.")
        if self._nobs is not None and self._nobs < _FEW_ROWS:
            note = (
                f"Note: A quantile such as the 1% lies at or beyond the edge of these {self._nobs} "
                "rows, so it comes from the law's shape more than from the data."
            )
            lines.append(textwrap.fill(note, 78))
        return "\n".join(lines)

    @property
    def median(self) -> pd.Series:
        """The value that the outcome is as likely to be above as below."""
        return self.quantile(0.5).rename("median")

    @property
    def volatility(self) -> pd.Series:
        """The root of each step's shock's expected variance. It continues `Fit.volatility`.

        Unlike the other results, it concerns the transformed series: percent, for log returns.
        """
        variances = np.mean([future.shock_variances() for future in self._futures], axis=0)
        return pd.Series(np.sqrt(variances), self.mean.index, name="volatility")

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability of a value at most `x`.

        One `x` gives a Series, and several give a DataFrame with a column each. A simulated
        step resolves probabilities down to about 0.0004, and gives 0 or 1 far beyond that.
        """
        return self._tabulate(as_points(x, "x"), "x", lambda law, x: law.cdf(x))

    def quantile(self, q: ArrayLike) -> Any:
        """Return the `q`-quantile, which for a small `q` is the value at risk.

        One `q` gives a Series, and several give a DataFrame with a column each.
        For the risk over h steps together, forecast with ``cumulative=True``.
        """
        return self._tabulate(self._probabilities(q), "q", lambda law, q: law.ppf(q))

    def expected_shortfall(self, q: ArrayLike, *, tail: str | None = None) -> Any:
        """Return the mean of the tail that has probability `q`, shaped as `quantile` is.

        That is the mean below ``quantile(q)`` or, with ``tail="upper"``, the mean
        above ``quantile(1 - q)``. Where a price has an infinite `mean`, so would its upper
        tail, on account of absurdly rare outcomes. A short seller still needs a figure,
        so there the upper shortfall leaves out outcomes rarer than ``q / 10_000``, and
        is NaN, with a warning, from the step at which that choice would decide it.
        """
        sign, points = tail_sign(tail), self._probabilities(q)
        if points.size:
            as_tail_probability(points.max(), tail)
        return self._shortfalls(points, sign)

    def interval(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return the equal-tailed interval of coverage `level`, as columns lower and upper."""
        q = (1 - as_probability(level, "level")) / 2
        return self.quantile([q, 1 - q]).set_axis(["lower", "upper"], axis=1)

    def to_frame(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return the columns median, lower and upper, for an interval of coverage `level`.

        The index is the date if the series has a regular calendar. Otherwise it is the step:
        a market's trading days are never guessed.
        """
        table = pd.concat([self.median, self.interval(level=level)], axis=1)
        dates = self._data.dates_ahead(len(table))
        return table if dates is None else table.set_axis(dates)

    def risk(self, position: float, *, q: float = 0.01) -> pd.DataFrame:
        """Return the risk of a holding in money, up to each step.

        Parameters
        ----------
        position : float
            What the holding is worth today; negative for a short one. Its gain after h
            steps is ``position * (y[T + h] / y[T] - 1)``.
        q : float, default 0.01
            The probability of the tail in which the holding loses.

        Returns
        -------
        pandas.DataFrame
            Columns value_at_risk and expected_shortfall, which are gains, so negative
            for a loss. For a short holding, see `expected_shortfall` on what is left out.

        Examples
        --------
        >>> prices = nu.load_nasdaq(end="2018-12-31")
        >>> fit = nu.AR(prices, transform="log returns").fit()
        >>> fit.forecast(10).risk(position=1_000_000).loc[10].round(-4).tolist()
        [-160000.0, -210000.0]
        """
        position = as_number(position, "position")
        points = self._probabilities(as_tail_probability(q))
        if self._spec.transform == "levels":
            raise ValueError(
                "risk needs to know that the series is a price. Pass prices to the model, with a "
                "transform such as transform='log returns'."
            )
        if not (last := self._data.steps.values[-1]) > 0:
            raise ValueError(f"risk needs a last price above 0, not {last}. Use quantile instead.")
        sign = 1 if position >= 0 else -1
        # Minus the price has its lower tail where the price has its upper one.
        limits = self._tabulate(points, "q", lambda law, q: sign * facing(law, sign).ppf(q))
        prices = {"value_at_risk": limits, "expected_shortfall": self._shortfalls(points, sign)}
        return position * (pd.DataFrame(prices) / last - 1)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw a fan chart of the 50%, 90% and 99% intervals on `ax`, and return the axes."""
        from nigutils.plots import reports  # Matplotlib is optional

        bands = {level: self.interval(level=level) for level in (0.5, 0.9, 0.99)}
        centre = self.mean if np.isfinite(self.mean).all() else self.median
        data = self._data
        y = pd.Series(data.steps.values, data.calendar_index, name=data.given.name)
        ahead = data.dates_ahead(len(centre))
        dates = None if ahead is None else y.index.append(ahead)
        return reports.fan(y, centre, bands, dates, self.cumulative, ax)

    @cached_property
    def _laws(self) -> list[Distribution]:
        laws, per_log = step_laws(self._futures, self._seed), self._spec.transformation.per_log
        if not per_log:
            return list(laws)
        pairs = zip(laws, np.isfinite(self.mean), strict=True)
        return [Exponential(Affine(0.0, law, 1 / per_log), has_mean) for law, has_mean in pairs]

    def _shortfalls(self, q: Array, sign: int) -> Any:
        """Return the mean of a tail, or NaN from where its farthest outcomes would decide it."""
        table = self._tabulate(
            q, "q", lambda law, q: sign * facing(law, sign).expected_shortfall(q)
        )
        for step, row in enumerate(pd.DataFrame(sign * table).to_numpy()):
            is_cut = sign < 0 and np.isinf(self.mean.iloc[step])
            if step < self._exact and not is_cut:  # the whole tail was integrated
                continue
            tail = facing(self._laws[step], sign)
            pairs = zip(q.ravel().tolist(), row, strict=True)
            if any(rests_on_its_end(tail, *pair) for pair in pairs):
                warn(Doubt(Reason.NO_SHORTFALL, step=step + 1))
                table.iloc[step:] = np.nan
                break
        return table

    def _probabilities(self, q: ArrayLike) -> Array:
        points = as_points(q, "q")
        for point in points.ravel().tolist():
            as_probability(point, "q")
            if self._exact < len(self.mean):
                check_resolved(point, shifted=self._futures[0].moves_with_the_sum)
        return points

    def _tabulate(
        self, points: Array, name: str, function: Callable[[Distribution, float], float]
    ) -> Any:
        if points.ndim > 1:
            raise ValueError(f"{name} must be a number or a flat list, not shape {points.shape}.")
        columns = points.ravel().tolist()
        values = [[function(law, point) for point in columns] for law in self._laws]
        table = pd.DataFrame(values, self.mean.index, columns)
        return table if points.ndim else table.iloc[:, 0]
