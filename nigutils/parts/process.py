"""The autoregression Y[t] = rho1 Y[t-1] + ... + rhop Y[t-p] + e[t]."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.linalg import hankel, toeplitz

from nigutils.checks import MAX_LAGS, Array, Seed, as_array, as_count, check_size
from nigutils.laws import Law

_MAX_BURN_IN = 20_000
_BLOCK = 2_000_000  # shocks drawn at once


@dataclass(frozen=True, init=False, eq=False)
class ARProcess:
    """An autoregressive process with independent innovations.

    Parameters
    ----------
    rho : array_like
        Coefficients of lags 1 to p. Empty for independent draws.
    innovations : NIG, StudentT or Normal
        Law of the shocks.

    Examples
    --------
    >>> process = nu.ARProcess(rho=[0.5], innovations=nu.NIG(alpha=1, delta=3))
    >>> process.acovf(2)
    array([4., 2., 1.])
    >>> process.simulate(100, paths=5, rng=1).shape
    (5, 100)
    """

    rho: Array
    innovations: Law

    def __init__(self, rho: ArrayLike, innovations: Law) -> None:
        coefficients = np.array(as_array(rho, "rho"), ndmin=1)
        if coefficients.ndim != 1 or not np.isfinite(coefficients).all():
            raise ValueError(f"rho must be a list of finite numbers, not {rho!r}.")
        as_count(coefficients.size, "len(rho)", most=MAX_LAGS)
        if not isinstance(innovations, Law):
            raise TypeError(f"innovations must be a law, such as a NIG, not {innovations!r}.")
        coefficients.flags.writeable = False
        object.__setattr__(self, "rho", coefficients)
        object.__setattr__(self, "innovations", innovations)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ARProcess) and _key(self) == _key(other)

    def __hash__(self) -> int:
        return hash(_key(self))

    @property
    def is_stationary(self) -> bool:
        """Whether every root of the characteristic polynomial lies outside the unit circle."""
        return is_stationary(self.rho)

    def mean(self) -> float:
        """Return the stationary mean: the innovations' mean over ``1 - sum(rho)``."""
        self._require_stationary()
        return self.innovations.mean() / float(1 - self.rho.sum())

    def var(self) -> float:
        """Return the stationary variance."""
        return float(self._covariances(0, 1.0)[0]) * self.innovations.var()

    def acovf(self, nlags: int) -> Array:
        """Return the autocovariances at lags 0 to `nlags`, from the Yule-Walker equations."""
        nlags = as_count(nlags, "nlags", most=10_000_000)
        if math.isinf(self.innovations.var()):
            raise ValueError(
                f"{self.innovations} has no variance, so there are no autocovariances."
            )
        return self._covariances(nlags, self.innovations.var())

    def simulate(self, n: int, *, paths: int | None = None, rng: Seed = None) -> Array:
        """Simulate paths that are stationary from their first value.

        Parameters
        ----------
        n : int
            Length of a path.
        paths : int, optional
            Number of independent paths; ``paths * n`` may be up to 200 million.
        rng : int or numpy.random.Generator, optional
            Seed or generator.

        Returns
        -------
        ndarray
            Shape ``(n,)``, or ``(paths, n)`` if `paths` is given.
        """
        n = as_count(n, "n", least=1)
        count = 1 if paths is None else as_count(paths, "paths", least=1)
        check_size(count * n, "paths * n")
        generator, p = np.random.default_rng(rng), self.rho.size
        centre, spread = self.innovations.centre_and_spread()
        covariances, mean = self._covariances(p, spread**2), centre / (1 - self.rho.sum())
        # A Gaussian start has the right mean and covariances however near the unit
        # root is. The burn-in then gives the values their right shape.
        variances, axes = np.linalg.eigh(toeplitz(covariances)[:p, :p])
        factor = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
        forget = math.log(1e-6) / math.log(max(_slowest_decay(self.rho), 1e-6))
        burn_in = p + min(math.ceil(forget), _MAX_BURN_IN)
        result = np.empty((count, n))
        rows = max(_BLOCK // (burn_in + n), 1)
        for block in np.split(result, range(rows, count, rows)):
            past = mean + generator.standard_normal((len(block), p)) @ factor
            shocks = self.innovations.rvs((len(block), burn_in + n), rng=generator)
            block[:] = propagate(self.rho, past, shocks)[:, burn_in:]
        return result[0] if paths is None else result

    def _covariances(self, nlags: int, variance: float) -> Array:
        from statsmodels.tsa.arima_process import arma_acovf  # slow to import

        self._require_stationary()
        return arma_acovf(np.r_[1, -self.rho], np.ones(1), nlags + 1, variance)

    def _require_stationary(self) -> None:
        if not self.is_stationary:
            raise ValueError(
                f"rho={self.rho.tolist()} is not stationary: a root of its polynomial has "
                f"modulus {1 / _slowest_decay(self.rho):.6g}, and all must exceed 1. "
                "Shrink rho, or model the differences."
            )


def is_stationary(rho: Array) -> bool:
    """Say whether every root of the characteristic polynomial lies outside the unit circle."""
    # The margin keeps a unit root such as rho = (0.7, 0.3) from rounding to stationary.
    return bool(np.abs(rho).sum() < 1 - 1e-12 or _slowest_decay(rho) < 1 - 1e-12)


def propagate(rho: Array, past: Array, shocks: Array) -> Array:
    """Run the recursion along the last axis, from the last p values (oldest first)."""
    if rho.size == 0 or shocks.size == 0:
        return shocks
    if shocks.shape[-1] == 1:  # as on each day of a backtest; setting up the filter costs more
        return shocks + past[..., ::-1] @ rho[:, None]
    state = past[..., ::-1] @ hankel(rho)
    return scipy.signal.lfilter([1.0], np.concatenate([[1.0], -rho]), shocks, zi=state)[0]


def _key(process: ARProcess) -> tuple[object, ...]:
    return (*process.rho, process.innovations)


def _slowest_decay(rho: Array) -> float:
    """Return the reciprocal of the smallest root's modulus."""
    return float(np.abs(np.roots(np.r_[1, -rho])).max(initial=0))
