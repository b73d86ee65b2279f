"""The arrays that an estimator sees."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nigutils.checks import Array, check_size
from nigutils.parts.spec import Params


@dataclass(frozen=True, eq=False)
class Rows:
    """The transformed series, and the rows of its regression: each value with its predictors."""

    y: Array  # NaN in a gap
    regressors: Array  # (len(y), k): the user's, then the trend and the seasons
    proxy: Array | None  # (len(y),): NaN only before its first value
    lags: Sequence[int]
    target: Array  # (n,)
    predictors: Array  # (len(lags) + k, n)
    positions: NDArray[np.intp]  # where each target stands in y

    @classmethod
    def of(
        cls,
        y: Array,
        lags: Sequence[int],
        regressors: Array | None = None,
        proxy: Array | None = None,
    ) -> "Rows":
        """Return a row for every value that was observed with its lags."""
        regressors = np.empty((y.size, 0)) if regressors is None else regressors
        order = max(lags, default=0)
        n = max(y.size - order, 0)
        check_size(n * len(lags), "lags * len(y)")
        shifted = [y[order - lag :][:n] for lag in (0, *lags)]
        table, positions = np.array([*shifted, *regressors[order:].T]), np.arange(order, order + n)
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
    def tie_suspects(self) -> list[Array]:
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
        return self.target - params.coefficients @ self.predictors - params.const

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
