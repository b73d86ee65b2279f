"""What forecasts, diagnostics, plots and backtests need of a shock's law."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nigutils.checks import Array, as_count, as_number, as_points, check_size


class Law:
    """A frozen dataclass with the location `mu`. A family supplies what is only declared here."""

    mu: float
    mean: Callable[..., float]
    var: Callable[..., float]
    skewness: Callable[..., float]
    excess_kurtosis: Callable[..., float]
    logpdf: Callable[..., Any]
    logcdf: Callable[..., Any]
    logsf: Callable[..., Any]
    ppf: Callable[..., Any]
    isf: Callable[..., Any]
    expected_shortfall: Callable[..., Any]
    mgf: Callable[..., Any]
    rvs: Callable[..., Any]
    lower_moment: Callable[..., float]
    __neg__: Callable[..., Any]

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, as_number(value, name))
            if value <= 0 and name not in ("mu", "beta"):
                raise ValueError(f"{name} must be positive, not {float(value)}.")

    def std(self) -> float:
        """Return the standard deviation."""
        return math.sqrt(self.var())

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at `x`."""
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X <= x)."""
        return np.exp(self.logcdf(x))

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x), accurately even where ``1 - cdf(x)`` rounds to 0."""
        return np.exp(self.logsf(x))

    def centre_and_spread(self) -> tuple[float, float]:
        """Return the mean and standard deviation or, without a variance, mu and half the IQR.

        :meta private:
        """
        if math.isfinite(self.var()):
            return self.mean(), self.std()
        return self.mu, self.isf(0.25) - self.mu


def as_levels(q: ArrayLike, *, empty: bool = True) -> Array:
    """Return probabilities from 0 to 1, of which 0 itself is allowed only if `empty`."""
    probability = as_points(q, "q")
    outside = (probability < 0) | (probability > 1)
    if outside.any():
        raise ValueError(
            f"q must lie between 0 and 1, not {probability[outside][0]}. Write 5% as 0.05."
        )
    if not empty and (probability == 0).any():
        raise ValueError("q must be above 0: an empty tail has no mean.")
    return probability


def as_shape(size: int | tuple[int, ...] | None) -> tuple[int, ...]:
    """Return the shape of a sample to be drawn."""
    lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
    shape = tuple(as_count(length, "size") for length in lengths)
    check_size(math.prod(shape), "size")
    return shape
