"""The arrays that an estimator sees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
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
    proxy: Array | None  # (len(y),): NaN where it is missing
    lags: Sequence[int]
    target: Array  # (n,)
    predictors: Array  # (len(lags) + k, n)
    positions: NDArray[np.intp]  # where each target stands in y
    standing: int | None = None  # the rows left out by `moving`, if that made these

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

    def moving(self) -> "Rows":
        """Return the rows less any spell in which the series stands still.

        A variance equation would take a stale price for extreme calm.
        """
        repeats = self.target[1:] == self.target[:-1]
        if (count := np.count_nonzero(repeats)) < 4:
            return replace(self, standing=0)
        # Rounding ties values too, so a spell must be too long for the series' share of ties.
        by_chance = 1 + 2 * math.log(0.01 / self.count) / math.log(count / self.count)
        spells = np.concatenate([[0], np.cumsum(~repeats)])
        kept = np.bincount(spells)[spells] < max(5, by_chance)
        return replace(
            self,
            target=self.target[kept],
            predictors=self.predictors[:, kept],
            positions=self.positions[kept],
            standing=self.count - int(kept.sum()),
        )

    def x(self, shocks: Array) -> Array | None:
        """Return each row's proxy. A missing one is the shock's size, on the proxy's scale."""
        if self.proxy is None:
            return None
        x = self.proxy[self.positions]
        if (missing := np.isnan(x)).any():
            sizes = np.abs(shocks)
            x[missing] = sizes[missing] * x[~missing].sum() / (sizes[~missing].sum() or 1)
        return x

    @property
    def lacks_its_proxy(self) -> bool:
        """Whether too few rows have a proxy to give the others' its scale."""
        if self.proxy is None:
            return False
        seen = int(np.count_nonzero(~np.isnan(self.proxy[self.positions])))
        return seen < min(10, self.count / 2)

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
        rows = Rows.of(self.y[start:stop], self.lags, self.regressors[start:stop], proxy)
        return rows if self.standing is None else rows.moving()

    def with_series(self, y: Array) -> "Rows":
        """Return the same rows of another series."""
        predictors = self.predictors.copy()
        for row, lag in enumerate(self.lags):
            predictors[row] = y[self.positions - lag]
        return replace(self, y=y, target=y[self.positions], predictors=predictors)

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
        sigmas = self._filter(params, resid)[:-1]
        return resid / sigmas, sigmas

    def sigmas(self, params: Params) -> Array:
        """Return each row's scale, which is 1 at constant variance."""
        return self.standardise(params)[1]

    def innovations(self, params: Params) -> Array:
        """Return each row's z."""
        return self.standardise(params)[0]

    def all_sigmas(self, params: Params) -> Array:
        """Return each row's scale, and then that of the value after y."""
        return self._filter(params, self.residuals(params))

    def next_sigma(self, params: Params) -> float:
        """Return the scale of the value after y."""
        return self.all_sigmas(params)[-1]

    def log_densities(self, params: Params) -> Array:
        """Return each row's term of the log-likelihood, in the data's units."""
        z, sigmas = self.standardise(params)
        return params.law.logpdf(z) - np.log(sigmas)

    def log_likelihood(self, params: Params) -> float:
        """Return the log-likelihood."""
        return float(self.log_densities(params).sum())

    def sigmas_after(self, params: Params, z: Array) -> Array:
        """Return the scales that new values of z would make, from the same first one."""
        resid = self.residuals(params)
        return params.variance.path(self._filter(params, resid)[0], z, self.x(resid))

    def with_proxy_line(self, params: Params) -> Params:
        """Return the parameters with the line that stands in for the proxy's future values."""
        if self.proxy is None:
            return params
        z, sigmas = self.standardise(params)
        x = self.proxy[self.positions]
        seen = ~np.isnan(x)
        return params._replace(variance=params.variance.with_line(z[seen], sigmas[seen], x[seen]))

    def _filter(self, params: Params, resid: Array) -> Array:
        return params.variance.filter(resid, self.x(resid))
