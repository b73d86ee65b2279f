"""The NIG's symmetric rivals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from nigutils.checks import Array, Seed, as_points
from nigutils.laws.base import Law, as_levels, as_shape


@dataclass(frozen=True, kw_only=True)
class Symmetric(Law):
    """The law of mu + scale Z. A family names SciPy's law of Z, and adds what that lacks."""

    _scipy_name: ClassVar[str]
    _tail_moment: ClassVar[Callable[..., Any]]  # E[Z; Z > z]

    mu: float = 0.0
    scale: float = 1.0

    def mean(self) -> float:
        """Return the mean."""
        return self.mu

    def skewness(self) -> float:
        """Return 0, since the law is symmetric."""
        return 0.0

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the log density at `x`."""
        return self._z.logpdf(self._standard(x), *self._shape) - math.log(self.scale)

    def logcdf(self, x: ArrayLike) -> Any:
        """Return log P(X <= x)."""
        return self._z.logcdf(self._standard(x), *self._shape)

    def logsf(self, x: ArrayLike) -> Any:
        """Return log P(X > x)."""
        return self._z.logsf(self._standard(x), *self._shape)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the value that X falls below with probability `q`."""
        return self.mu + self.scale * self._z.ppf(as_levels(q), *self._shape)

    def isf(self, q: ArrayLike) -> Any:
        """Return the value that X exceeds with probability `q`."""
        return self.mu - self.scale * self._z.ppf(as_levels(q), *self._shape)

    def expected_shortfall(self, q: ArrayLike) -> Any:
        """Return the mean of X below its `q`-quantile. For the upper tail use ``-law``."""
        probability = as_levels(q, empty=False)
        z = self._z.ppf(probability, *self._shape)
        return self.mu - self.scale * self._tail_moment(z) / probability

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Any:
        """Draw one number, or an array of shape `size`, from the seed or generator `rng`."""
        z = self._z.rvs(*self._shape, size=as_shape(size), random_state=np.random.default_rng(rng))
        return self.mu + self.scale * z

    def lower_moment(self, power: int) -> float:
        """Return E[|X - mean|^power; X < mean], for a power of 1 or 2.

        :meta private:
        """
        return self.var() / 2 if power == 2 else self.scale * float(self._tail_moment(0.0))

    def __neg__(self) -> Any:
        return replace(self, mu=-self.mu)

    def _standard(self, x: ArrayLike) -> Array:
        return (as_points(x, "x") - self.mu) / self.scale

    @property
    def _z(self) -> Any:
        return getattr(scipy.stats, self._scipy_name)

    @property
    def _shape(self) -> tuple[float, ...]:
        return ()


@dataclass(frozen=True, kw_only=True)
class Normal(Symmetric):
    """A normal law. Its functions take a number or an array and return the same shape.

    Parameters
    ----------
    mu : float, default 0
        The mean.
    scale : float, default 1
        The standard deviation.

    Examples
    --------
    >>> nu.Normal().expected_shortfall(0.025).round(3).item()
    -2.338
    """

    _scipy_name = "norm"

    def var(self) -> float:
        """Return the variance."""
        return self.scale**2

    def excess_kurtosis(self) -> float:
        """Return 0."""
        return 0.0

    def mgf(self, u: ArrayLike) -> Any:
        """Return E[exp(uX)]."""
        points = as_points(u, "u")
        return np.exp(self.mu * points + (self.scale * points) ** 2 / 2)

    def _tail_moment(self, z: Any) -> Any:
        return self._z.pdf(z)


@dataclass(frozen=True, kw_only=True)
class StudentT(Symmetric):
    """A Student t law. Its functions take a number or an array and return the same shape.

    Parameters
    ----------
    mu : float, default 0
        The centre.
    scale : float, default 1
        The scale, which is less than the standard deviation.
    dof : float, default 4
        Degrees of freedom; positive. Only moments of a lower order are finite.

    Examples
    --------
    >>> nu.StudentT(dof=4).var(), nu.StudentT(dof=2).var()
    (2.0, inf)
    """

    _scipy_name = "t"

    dof: float = 4.0

    def mean(self) -> float:
        """Return the mean, or NaN if `dof` is at most 1, when there is none."""
        return self.mu if self.dof > 1 else math.nan

    def var(self) -> float:
        """Return the variance, which is infinite if `dof` is at most 2."""
        return self.scale**2 * self.dof / (self.dof - 2) if self.dof > 2 else math.inf

    def excess_kurtosis(self) -> float:
        """Return the kurtosis less 3, which is infinite if `dof` is at most 4."""
        return 6 / (self.dof - 4) if self.dof > 4 else math.inf

    def mgf(self, u: ArrayLike) -> Any:
        """Return E[exp(uX)], which is infinite unless `u` is 0."""
        return np.where(as_points(u, "u") == 0, 1.0, np.inf)[()]

    @property
    def _shape(self) -> tuple[float, ...]:
        return (self.dof,)

    def _tail_moment(self, z: Any) -> Any:
        dof = self.dof
        if dof <= 1:
            return np.full(np.shape(z), np.inf)[()]
        power = (1 - dof) / 2 * np.log1p(z * z / dof)
        return dof / (dof - 1) * np.exp(log_student_constant(dof)[0] + power)


def normal_sum(law: Normal, weights: Array) -> Normal:
    """Return the law of the sum of ``weights[j] * draw[j]`` over independent draws."""
    return Normal(mu=law.mu * weights.sum(), scale=law.scale * math.sqrt(weights @ weights))


def standard_student(dof: float) -> StudentT:
    """Return the law of variance 1."""
    if dof <= 2:
        raise ValueError(f"With volatility dof must exceed 2, for a variance, but is {dof}.")
    return StudentT(scale=math.sqrt(1 - 2 / dof), dof=dof)


def log_student_constant(dof: float) -> tuple[float, float, float]:
    """Return the log density at 0 of the t of scale 1, and its first two derivatives in dof."""
    if dof > 200:  # the gamma functions all but cancel, and their series does not
        series = -1 / (4 * dof) + 1 / (24 * dof**3) - 1 / (20 * dof**5)
        slope, bend = (dof**-2 - dof**-4 / 2) / 4, (dof**-5 - dof**-3) / 2
        return series - math.log(2 * math.pi) / 2, slope, bend
    above, half = (dof + 1) / 2, dof / 2
    value = math.lgamma(above) - math.lgamma(half) - math.log(dof * math.pi) / 2
    slope = (special.digamma(above) - special.digamma(half) - 1 / dof) / 2
    return value, slope, (special.zeta(2, above) - special.zeta(2, half)) / 4 + 0.5 / dof**2
