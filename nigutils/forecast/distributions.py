"""The law of one future value. A shock's own law serves as one, and these build on it."""

import math
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from nigutils.checks import Array

_LEFT_OUT = 1e-4  # of an upper tail that has no finite mean

# A tail's mean is an integral over t = log(q / u), where u is a probability below q.
_WHOLE_TAIL = np.polynomial.laguerre.laggauss(20)
_nodes, _weights = np.polynomial.legendre.leggauss(20)
_nodes = (_nodes + 1) / 2 * -math.log(_LEFT_OUT)
_CUT_TAIL = _nodes, _weights * np.exp(-_nodes)


class Distribution(Protocol):
    """What forecasts and backtests need of a law. An upper tail is the lower one of minus it."""

    def __neg__(self) -> "Distribution": ...

    def cdf(self, x: float, /) -> Any:
        """Return the probability of a value at most x."""

    def ppf(self, q: float, /) -> Any:
        """Return the value that it falls below with probability q."""

    def expected_shortfall(self, q: float, /) -> Any:
        """Return its mean below the q-quantile."""


def facing(law: Distribution, sign: int) -> Distribution:
    """Return the law of sign times the value, whose lower tail is the one asked for."""
    return law if sign > 0 else -law


def rests_on_its_end(law: Distribution, q: float, shortfall: float) -> bool:
    """Say whether a shortfall owes much to outcomes as rare as those that a cut leaves out.

    Simulated paths reach about as far. Were the end e times as rare, the shortfall's distance
    from the median would grow by about the amount compared here, and 0.5% of it is notable.
    """
    median = law.ppf(0.5)
    return bool(_LEFT_OUT * (median - law.ppf(q * _LEFT_OUT)) > 0.005 * (median - shortfall))


class Affine(NamedTuple):
    """The law of known + scale * error, for a positive scale."""

    known: float
    error: Distribution
    scale: float = 1.0

    def __neg__(self) -> Distribution:
        return Affine(-self.known, -self.error, self.scale)

    def cdf(self, x: float) -> float:
        return self.error.cdf((x - self.known) / self.scale)

    def ppf(self, q: float) -> float:
        return self.known + self.scale * self.error.ppf(q)

    def expected_shortfall(self, q: float) -> float:
        return self.known + self.scale * self.error.expected_shortfall(q)


class Exponential(NamedTuple):
    """The law of sign * exp(sign * X), which rises with X: a price, or minus a price."""

    exponent: Distribution
    has_mean: bool
    sign: int = 1

    def __neg__(self) -> Distribution:
        return Exponential(-self.exponent, self.has_mean, -self.sign)

    def cdf(self, x: float) -> float:
        size = self.sign * x
        if size <= 0:
            return 0.0 if self.sign > 0 else 1.0
        return self.exponent.cdf(self.sign * math.log(size))

    def ppf(self, q: float) -> float:
        with np.errstate(over="ignore"):
            return float(self.sign * np.exp(self.sign * self.exponent.ppf(q)))

    def expected_shortfall(self, q: float) -> float:
        depths, weights = _WHOLE_TAIL if self.sign > 0 or self.has_mean else _CUT_TAIL
        return float(np.average([self.ppf(u) for u in q * np.exp(-depths)], weights=weights))


class Simulated:
    """The law of values in rising order, whose weights add up to 1.

    A sample always has a mean, so `has_mean` says whether the law that it stands for does.
    """

    def __init__(self, values: Array, weights: Array, has_mean: bool) -> None:
        self.values, self.weights, self.has_mean = values, weights, has_mean

    @classmethod
    def of(cls, values: Array, weights: Array, has_mean: bool) -> "Simulated":
        """Sort the paths' values, and merge neighbours: few in the tails, more in the middle."""
        order, groups = _order(values), _groups(values.size)
        weights = weights.take(order)
        masses = np.add.reduceat(weights, groups)
        means = np.add.reduceat(weights * values.take(order), groups) / masses
        return cls(means, masses / masses.sum(), has_mean)

    def __neg__(self) -> "Simulated":
        return Simulated(-self.values[::-1], self.weights[::-1], self.has_mean)

    def cdf(self, x: float) -> float:
        return float(np.interp(x, self.values, self._below(), left=0, right=1))

    def ppf(self, q: float) -> float:
        return float(np.interp(q, self._below(), self.values))

    def expected_shortfall(self, q: float) -> float:
        within = np.diff(np.minimum(self.weights.cumsum(), q), prepend=0)
        return float(within @ self.values / q) if self.has_mean else -math.inf

    def _below(self) -> Array:
        return self.weights.cumsum() - self.weights / 2


def _order(values: Array) -> Any:
    """Return what argsort does, to ten digits, in under half of its time.

    Each value's last bits give way to its place, which a plain sort then carries along.
    """
    last_bits = (1 << (values.size - 1).bit_length()) - 1
    keys = np.clip(values, -1e300, 1e300).view(np.int64) & ~last_bits | np.arange(values.size)
    return np.sort(keys.view(float)).view(np.int64) & last_bits


@lru_cache(maxsize=8)
def _groups(count: int) -> Any:
    """Return where each group of sorted values starts."""
    return np.unique((np.sin(np.linspace(0, np.pi / 2, 2048)) ** 2 * count).astype(int))[:-1]
