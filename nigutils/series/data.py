"""A model's input: the user's series as `Data`, and the arrays that an estimator sees as `Rows`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nigutils.checks import Array, check_size
from nigutils.parts.spec import Params, Spec
from nigutils.series.calendars import Clock
from nigutils.series.index import as_dates, as_series
from nigutils.series.regressors import aligned_proxy, foreign_names, matching, past_regressors


@dataclass(frozen=True, eq=False)
class Rows:
    """The transformed series, and the rows of its regression: each value with its predictors."""

    y: Array  # NaN in a gap
    regressors: Array  # (len(y), k): the user's, then the trend and the seasons
    proxy: Array | None  # (len(y),): NaN only before its first value
    lags: int
    target: Array  # (n,)
    predictors: Array  # (lags + k, n)
    positions: NDArray[np.intp]  # where each target stands in y

    @classmethod
    def of(
        cls, y: Array, lags: int, regressors: Array | None = None, proxy: Array | None = None
    ) -> "Rows":
        """Return a row for every window of lags + 1 observed values; a gap is never closed up."""
        regressors = np.empty((y.size, 0)) if regressors is None else regressors
        n = max(y.size - lags, 0)
        check_size(n * lags, "lags * len(y)")
        shifted = [y[lags - j :][:n] for j in range(lags + 1)]
        table, positions = np.array([*shifted, *regressors[lags:].T]), np.arange(lags, lags + n)
        if (missing := np.isnan(table)).any():
            complete = ~missing.any(axis=0)
            table, positions = table[:, complete], positions[complete]
        return cls(y, regressors, proxy, lags, table[0], table[1:], positions)

    @property
    def count(self) -> int:
        """The number of rows."""
        return self.target.size

    @property
    def x(self) -> Array | None:
        """The proxy from the first row on, where the variance equation starts."""
        return None if self.proxy is None else self.proxy[self.positions[0] :]

    @cached_property
    def ties(self) -> list[Array]:
        """The values and the changes, or none if no number can fill over a quarter of either."""
        target = self.target
        both = np.array([target, target - self.predictors[0]] if self.lags else [target])
        # So many ties would put two within four rows, which is quicker to rule out than to sort.
        return list(both) if any((both[:, k:] == both[:, :-k]).any() for k in range(1, 5)) else []

    def between(self, start: int, stop: int) -> "Rows":
        """Return the rows of a stretch of y."""
        proxy = None if self.proxy is None else self.proxy[start:stop]
        return Rows.of(self.y[start:stop], self.lags, self.regressors[start:stop], proxy)

    def spaced(self, values: Array) -> Array:
        """Return one value a row at the rows' places in y, with NaN at the other places."""
        result = np.full(self.y.size, np.nan)
        result[self.positions] = values
        return result

    def residuals(self, params: Params) -> Array:
        """Return the shocks, with the law's location left in."""
        coefficients = np.concatenate([params.rho, params.slopes])
        return self.target - coefficients @ self.predictors - params.const

    def standardise(self, params: Params) -> tuple[Array, Array]:
        """Return each row's z, which should follow the law, and its scale sigma."""
        resid = self.residuals(params)
        sigmas = self._filter(params, resid)[self.positions - self.positions[0]]
        return resid / sigmas, sigmas

    def sigmas(self, params: Params) -> Array:
        """Return each row's scale, which is 1 at constant variance."""
        return self.standardise(params)[1]

    def innovations(self, params: Params) -> Array:
        """Return each row's z."""
        return self.standardise(params)[0]

    def next_sigma(self, params: Params) -> float:
        """Return the scale of the value after y."""
        return self._filter(params, self.residuals(params))[-1]

    def log_densities(self, params: Params) -> Array:
        """Return each row's term of the log-likelihood, in the data's units."""
        z, sigmas = self.standardise(params)
        return params.law.logpdf(z) - np.log(sigmas)

    def log_likelihood(self, params: Params) -> float:
        """Return the log-likelihood."""
        return float(self.log_densities(params).sum())

    def draw_shocks(self, params: Params, count: int, rng: np.random.Generator) -> Array:
        """Return new shocks, from the same first sigma."""
        z = params.law.rvs(count, rng=rng)
        return params.variance.path(self.sigmas(params)[0], z, self.x) * z

    def with_proxy_line(self, params: Params) -> Params:
        """Return the parameters with the line that stands in for the proxy's future values."""
        if self.proxy is None:
            return params
        z, sigmas = self.standardise(params)
        x = self.proxy[self.positions]
        seen = ~np.isnan(x)
        return params._replace(variance=params.variance.with_line(z[seen], (x / sigmas)[seen]))

    def _filter(self, params: Params, resid: Array) -> Array:
        return params.variance.filter(self.spaced(resid)[self.positions[0] :], self.x)


@dataclass(frozen=True, eq=False)
class Data:
    """A user's series, regressors and proxy, checked against a model's options."""

    spec: Spec
    given: pd.Series  # in the user's units
    exog: pd.DataFrame | None
    proxy: pd.Series | None
    rows: Rows
    labels: pd.Index  # of the given series, as dates if they can be read so
    time: int  # of the first given value, for the trend and seasons

    def __post_init__(self) -> None:
        if self.rows.count == 0:
            raise ValueError(
                f"y has too few values: no {self.spec.lags + 1} in a row are observed, which "
                f"lags={self.spec.lags} needs. Use a longer series or fewer lags or, if the "
                "empty rows are days without trading, y.dropna()."
            )
        if self.rows.proxy is not None and np.isnan(self.rows.proxy[self.rows.positions[-1]]):
            raise ValueError("proxy has no value in these rows. Start where it does.")

    @property
    def index(self) -> pd.Index:
        """The user's index, less the first label if differences use that value up."""
        return self.given.index[-self.rows.y.size :]

    @property
    def row_labels(self) -> pd.Index:
        """The `labels` of the transformed series."""
        return self.labels[-self.rows.y.size :]

    @property
    def clock(self) -> Clock | None:
        """What another series must be placed on, if the model has a trend or seasons."""
        return Clock.of(self.given, self.time) if self.spec.term_names else None

    def criteria(self, llf: float) -> dict[str, float]:
        """Return the aic and the bic of a log-likelihood."""
        count = len(self.spec.names)
        return {"aic": 2 * count - 2 * llf, "bic": math.log(self.rows.count) * count - 2 * llf}

    def between(self, start: int, stop: int) -> "Data":
        """Return a stretch of the transformed series."""
        span = slice(start, stop + len(self.given) - self.rows.y.size)
        exog, proxy = (None if x is None else x.iloc[span] for x in (self.exog, self.proxy))
        rows, labels = self.rows.between(start, stop), self.labels[span]
        return Data(self.spec, self.given.iloc[span], exog, proxy, rows, labels, self.time + start)

    def with_lags(self, lags: int) -> "Data":
        """Return the same rows under a lower order."""
        predictors = np.delete(self.rows.predictors, slice(lags, self.spec.lags), axis=0)
        rows = replace(self.rows, predictors=predictors, lags=lags)
        return replace(self, spec=replace(self.spec, lags=lags), rows=rows)


def prepare(y: Any, exog: Any = None, proxy: Any = None, **options: Any) -> Data:
    """Check the series, regressors, proxy and options of a new model."""
    spec, given, frame = Spec.of(options), as_series(y), None
    if exog is not None:
        frame = past_regressors(exog, given, dated=_both_pandas(y, exog))
        spec = replace(spec, regressors=tuple(frame.columns), columns=foreign_names(exog))
    if proxy is not None:
        spec = replace(spec, has_proxy=True)
        proxy = aligned_proxy(proxy, given, dated=_both_pandas(y, proxy))
    return _assemble(spec, given, frame, proxy, time=1)


def prepare_for(
    spec: Spec, clock: Clock | None, y: Any, exog: Any, proxy: Any, fitted: pd.Series | None = None
) -> Data:
    """Check a series for a model that was fitted before, to the series `fitted` if at hand."""
    given, frame = as_series(y), matching(exog, spec)
    time = clock.locate(given, fitted) if clock and len(given) else 1
    if frame is not None:
        frame = past_regressors(frame, given, dated=_both_pandas(y, exog))
    if proxy is None and spec.has_proxy:
        raise ValueError("The model has a proxy. Give its values for this series as proxy.")
    if proxy is not None:
        if not spec.has_proxy:
            raise ValueError("proxy was given, but the model has none. Leave it out.")
        proxy = aligned_proxy(proxy, given, dated=_both_pandas(y, proxy))
    return _assemble(spec, given, frame, proxy, time)


def _assemble(
    spec: Spec, given: pd.Series, exog: pd.DataFrame | None, proxy: pd.Series | None, time: int
) -> Data:
    regressors = spec.terms(time, len(given))
    if exog is not None:
        regressors = np.hstack([exog, regressors])
    series = spec.transformation.apply(given)
    first = len(given) - len(series)
    x = None
    if proxy is not None:
        x = (proxy.ffill() if np.isnan(proxy.to_numpy()).any() else proxy).to_numpy()[first:]
    rows = Rows.of(series.to_numpy(), spec.lags, regressors[first:], x)
    dates = None if isinstance(given.index, pd.PeriodIndex) else as_dates(given.index)
    return Data(spec, given, exog, proxy, rows, given.index if dates is None else dates, time)


def _both_pandas(y: Any, other: Any) -> bool:
    return all(isinstance(x, pd.Series | pd.DataFrame) for x in (y, other))
