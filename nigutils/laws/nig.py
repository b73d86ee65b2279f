"""The normal inverse Gaussian law.

X = mu + beta G + sqrt(G) Z, where Z is standard normal and G is inverse
Gaussian with mean delta / gamma and shape delta^2; gamma^2 = alpha^2 - beta^2.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import k1e

from nigutils.checks import Array, Seed, as_array, as_number, as_points
from nigutils.laws.base import Law, as_levels, as_shape
from nigutils.laws.quadrature import LowerTail, nodes_below_the_mean


@dataclass(frozen=True, kw_only=True)
class NIG(Law):
    """A normal inverse Gaussian law.

    Its functions take a number or an array and return the same shape. Adding a
    number to a law shifts it, and multiplying by one rescales it.

    Parameters
    ----------
    alpha : float
        How fast the tails decay; positive.
    delta : float
        Scale; positive.
    beta : float, default 0
        Asymmetry, smaller than `alpha` in size.
    mu : float, default 0
        Location. It is the mean only when `beta` is 0.

    Examples
    --------
    >>> law = nu.NIG(alpha=1.0, delta=2.0)
    >>> law.var(), law.excess_kurtosis()
    (2.0, 1.5)
    >>> law.ppf([0.01, 0.99]).round(2)
    array([-3.63,  3.63])
    >>> 2 * law + 3
    NIG(alpha=0.5, delta=4.0, beta=0.0, mu=3.0)
    """

    alpha: float
    delta: float
    beta: float = 0.0
    mu: float = 0.0

    __array_ufunc__ = None  # so that a NumPy number times a law reaches __rmul__

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.beta) >= self.alpha:
            raise ValueError(
                f"|beta| must be less than alpha, but beta={self.beta} and alpha={self.alpha}. "
                "Raise alpha or move beta towards 0."
            )

    @property
    def gamma(self) -> float:
        """The square root of ``alpha**2 - beta**2``."""
        skew = abs(self.beta)
        return self.alpha * math.sqrt((self.alpha - skew) / self.alpha * (1 + skew / self.alpha))

    def mean(self) -> float:
        """Return the mean, ``mu + delta * beta / gamma``."""
        return self.mu + self.delta * self.beta / self.gamma

    def var(self) -> float:
        """Return the variance, ``delta * alpha**2 / gamma**3``."""
        return self.delta / self.gamma * (self.alpha / self.gamma) ** 2

    def skewness(self) -> float:
        """Return the skewness, ``3 * beta / (alpha * sqrt(delta * gamma))``."""
        return 3 * self.beta / (self.alpha * math.sqrt(self._zeta))

    def excess_kurtosis(self) -> float:
        """Return the kurtosis less the normal law's 3; it is always positive."""
        return 3 * (1 + 4 * (self.beta / self.alpha) ** 2) / self._zeta

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the log density at `x`, which stays finite where the density underflows."""
        points = as_points(x, "x")
        infinite = np.isinf(points)
        points = np.where(infinite, self.mu, points)
        r = np.hypot(self.delta, points - self.mu)
        # Equal to delta gamma + beta (x - mu) - alpha r, whose terms cancel.
        exponent = -2 * self._zeta * np.sinh(self._angle(points) / 2) ** 2
        value = np.log(self.alpha * self.delta / (np.pi * r)) + np.log(k1e(self.alpha * r))
        return np.where(infinite, -np.inf, value + exponent)[()]

    def logcdf(self, x: ArrayLike) -> Any:
        """Return log P(X <= x)."""
        return _log_probability(self._angle(as_points(x, "x")), self._lower)

    def logsf(self, x: ArrayLike) -> Any:
        """Return log P(X > x)."""
        return _log_probability(-self._angle(as_points(x, "x")), self._lower.mirrored)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the value that X falls below with probability `q`."""
        return self._value(_quantile_angle(as_levels(q), self._lower))

    def isf(self, q: ArrayLike) -> Any:
        """Return the value that X exceeds with probability `q`."""
        return self._value(-_quantile_angle(as_levels(q), self._lower.mirrored))

    def expected_shortfall(self, q: ArrayLike) -> Any:
        """Return the mean of X below its `q`-quantile.

        Parameters
        ----------
        q : float or array_like
            Lower-tail probability, above 0. For the upper tail use ``-law``.

        Returns
        -------
        float or ndarray
            A value of X itself, so negative for the lower tail of returns.
        """
        probability = as_levels(q, empty=False)
        v = _quantile_angle(probability, self._lower)
        # Deviations below and above the mean balance, so integrate the nearer tail.
        below, log_moment = v <= 0, np.empty(v.shape)
        if below.any():
            log_moment[below] = self._lower.of_moment.log_mass(v[below])
        if not below.all():
            log_moment[~below] = self._lower.mirrored.of_moment.log_mass(-v[~below])
        return self.mean() - self.delta * np.exp(log_moment - np.log(probability))

    def mgf(self, u: ArrayLike) -> Any:
        """Return E[exp(uX)], which is infinite unless ``abs(beta + u) <= alpha``."""
        points = as_points(u, "u")
        exists = np.abs(self.beta + points) <= self.alpha
        points = np.where(exists, points, 0)
        value = np.exp(self.mu * points + self.cumulant_function(points + 0j).real)
        return np.where(exists, value, np.inf)[()]

    def cf(self, u: ArrayLike) -> Any:
        """Return the characteristic function, E[exp(iuX)]."""
        s = 1j * as_points(u, "u")
        return np.exp(self.mu * s + self.cumulant_function(s))

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Any:
        """Draw from the law, through its normal variance-mean mixture.

        Parameters
        ----------
        size : int or tuple of int, optional
            Shape of the sample. By default, one number.
        rng : int or numpy.random.Generator, optional
            Seed or generator.

        Returns
        -------
        float or ndarray
        """
        shape, generator = as_shape(size), np.random.default_rng(rng)
        g = self.delta / self.gamma * unit_inverse_gaussian(self._zeta, shape, generator)
        return self.mu + self.beta * g + np.sqrt(g) * generator.standard_normal(shape)

    def convolve(self, other: NIG) -> NIG:
        """Return the law of the sum of independent draws from this law and `other`.

        The sum is NIG only if the two share `alpha` and `beta`.
        """
        if not isinstance(other, NIG):
            raise TypeError(f"other must be a NIG, not {other!r}. To shift a law, add a number.")
        if max(abs(self.alpha - other.alpha), abs(self.beta - other.beta)) > 1e-12 * self.alpha:
            raise ValueError(f"A sum is NIG only for equal alpha and beta: got {self}, {other}.")
        return replace(self, delta=self.delta + other.delta, mu=self.mu + other.mu)

    def to_scipy(self) -> Any:
        """Return the same law as a frozen ``scipy.stats.norminvgauss``."""
        a, b = self.alpha * self.delta, self.beta * self.delta
        return scipy.stats.norminvgauss(a, b, loc=self.mu, scale=self.delta)

    @classmethod
    def from_scipy(cls, frozen: Any) -> NIG:
        """Return the law of a frozen ``scipy.stats.norminvgauss``."""
        if getattr(getattr(frozen, "dist", None), "name", None) != "norminvgauss":
            raise TypeError(f"frozen must be scipy.stats.norminvgauss(a, b, ...), not {frozen!r}.")
        positional = dict(zip(("a", "b", "loc", "scale"), frozen.args, strict=False))
        given = {"loc": 0.0, "scale": 1.0} | positional | frozen.kwds
        return cls(alpha=given["a"], beta=given["b"], delta=1.0) * given["scale"] + given["loc"]

    @classmethod
    def fit(cls, sample: ArrayLike) -> NIG:
        """Estimate all four parameters by maximum likelihood.

        Parameters
        ----------
        sample : array_like
            Independent draws, in any order; NaN is left out.

        Returns
        -------
        NIG
            For standard errors, use ``ARNIG(sample, lags=0, skew=True).fit()``.
        """
        from nigutils.model import ARNIG  # the model is built on this class

        return cls(**ARNIG(as_array(sample, "sample"), lags=0, skew=True).fit().params)

    def lower_moment(self, power: int) -> float:
        """Return E[|X - mean|^power; X < mean], for a power of 1 or 2.

        :meta private:
        """
        v, weights = nodes_below_the_mean(self._zeta)
        x, dx_dv = self._value(v), self.delta * np.cosh(self._tau + v)
        return float(weights @ ((self.mean() - x) ** power * self.pdf(x) * dx_dv))

    def cumulant_function(self, s: Any) -> Any:
        """Return log E[exp(s (X - mu))], continued to complex s off the real axis.

        :meta private:
        """
        root = np.sqrt((self.alpha - self.beta - s) * (self.alpha + self.beta + s))
        return self.delta * s * (2 * self.beta + s) / (self.gamma + root)  # delta (gamma - root)

    def __add__(self, shift: float) -> NIG:
        if isinstance(shift, NIG):
            raise TypeError("For the sum of two independent laws, use law.convolve(other).")
        return replace(self, mu=self.mu + as_number(shift, "The shift"))

    def __mul__(self, factor: float) -> NIG:
        c = as_number(factor, "The factor")
        if c == 0:
            raise ValueError("The factor must not be 0: a constant has no NIG law.")
        return NIG(
            alpha=self.alpha / abs(c), delta=self.delta * abs(c), beta=self.beta / c, mu=self.mu * c
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> NIG:
        return self * -1

    def __sub__(self, shift: float) -> NIG:
        return self + -shift

    def __truediv__(self, divisor: float) -> NIG:
        return self * (1 / divisor)

    @property
    def _zeta(self) -> float:
        return self.delta * self.gamma

    @property
    def _tau(self) -> float:
        return math.asinh(self.beta / self.gamma)

    @cached_property
    def _lower(self) -> LowerTail:
        return LowerTail(self._zeta, self._tau)

    def _angle(self, x: Array) -> Array:
        return np.arcsinh((x - self.mu) / self.delta) - self._tau

    def _value(self, v: Array) -> Any:
        return self.mu + self.delta * np.sinh(self._tau + v)


def standard_nig(zeta: float, asymmetry: float = 0.0) -> NIG:
    """Return the law of mean 0 and variance 1 with zeta = delta gamma, asymmetry = beta / alpha."""
    if zeta <= 0 or abs(asymmetry) >= 1:
        raise ValueError(
            f"zeta must be positive and asymmetry between -1 and 1, not {zeta} and {asymmetry}."
        )
    root, rest = math.sqrt(zeta), (1 - asymmetry) * (1 + asymmetry)
    alpha, delta = root / rest, root * math.sqrt(rest)
    return NIG(alpha=alpha, beta=alpha * asymmetry, delta=delta, mu=-root * asymmetry)


def unit_inverse_gaussian(shape: float, size: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Draw inverse Gaussian values of mean 1, by the method of Michael, Schucany and Haas."""
    z = rng.standard_normal(size) ** 2 / (2 * shape)
    # The two roots multiply to 1. The textbook subtraction for the smaller one cancels.
    larger = 1 + z + np.sqrt(z) * np.sqrt(z + 2)
    return np.where(rng.random(size) * (1 + larger) <= larger, 1 / larger, larger)


def _log_probability(v: Array, lower: LowerTail) -> Any:
    """Integrate whichever tail is the smaller, so that neither loses digits."""
    below, result = v <= lower.middle, np.empty(v.shape)
    if below.any():
        result[below] = lower.log_mass(v[below])
    if not below.all():
        result[~below] = np.log1p(-np.exp(lower.mirrored.log_mass(-v[~below])))
    return result[()]


def _quantile_angle(probability: Array, lower: LowerTail) -> Array:
    v = np.where(probability == 0, -np.inf, np.inf)
    below, above = (probability > 0) & (probability <= 0.5), (probability > 0.5) & (probability < 1)
    if below.any():
        v[below] = lower.invert(probability[below])
    if above.any():
        v[above] = -lower.mirrored.invert(1 - probability[above])
    return v
