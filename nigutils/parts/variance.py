"""The variance equation, which gives each shock e = sigma z its scale sigma.

With a power d of 2 or 1, and perhaps a proxy x of each row's volatility,

    sigma[t]^d = omega + (arch + leverage [e[t-1] < 0]) |e[t-1]|^d
                 + garch sigma[t-1]^d + proxy x[t-1]^d.

Constant variance is the case omega = 1 with the rest 0, where the law has the scale. Here t counts
the rows of the likelihood, so the equation steps over a gap as if it were not there.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import solve_banded
from scipy.linalg.lapack import dtbtrs

from nigutils.checks import Array
from nigutils.laws.base import Law

LEAST_ROWS = 50  # for an estimate; from fewer, a value at risk can come out as a gain


@dataclass(frozen=True)
class Variance:
    """A variance equation: its power, the names of its free parameters, and the value of each.

    The names run omega, arch, perhaps leverage, garch and perhaps proxy, and the search relies
    on that. It sees the parameters as *coefficients*, in which leverage gives way to
    arch + leverage, the response to a fall. None of them may be negative.

    Future values of x are unknown, so forecasts put `line` in the place of x^d. It holds the
    slopes of x^d on 1, sigma^d, |e|^d and |e|^d [e < 0].
    """

    names: tuple[str, ...] = ()
    power: int = 2
    omega: float = 1.0
    arch: float = 0.0
    leverage: float = 0.0
    garch: float = 0.0
    proxy: float = 0.0
    line: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)

    def with_proxy(self) -> "Variance":
        """Return the equation with a term for a proxy."""
        return replace(self, names=(*self.names, "proxy"))

    def with_values(self, named: Mapping[str, float]) -> "Variance":
        """Return the equation with these values, or say which bound they break."""
        if self.is_constant:
            return self
        values: dict[str, Any] = {name: named[name] for name in self.names}
        equation = replace(self, **values)
        coefficients = equation.coefficients
        if equation.omega <= 0 or coefficients.min() < 0 or self.cap @ coefficients > 1 + 1e-12:
            capped = "arch + leverage / 2 + garch" if self.power == 2 else "garch"
            raise ValueError(
                "omega must be positive; arch, arch + leverage, garch and proxy must not be "
                f"negative; and {capped} must be at most 1. They are {values}."
            )
        return equation

    def with_line(self, z: Array, sigmas: Array, x: Array) -> "Variance":
        """Return the equation with the `line` of some days, each weighted by 1 / sigma^d.

        The line keeps a level of its own only if that leaves omega positive.
        """
        sizes, scale = np.abs(z) ** self.power, sigmas**self.power
        columns = np.array([scale.mean() / scale, np.ones(z.size), sizes, sizes * (z < 0)])
        line = np.linalg.lstsq(columns.T, x**self.power / scale)[0]
        line[0] *= scale.mean()
        if self.omega + self.proxy * line[0] <= 0:
            line = np.r_[0, np.linalg.lstsq(columns[1:].T, x**self.power / scale)[0]]
        return replace(self, line=tuple(line.tolist()))

    @property
    def is_constant(self) -> bool:
        """Whether sigma is always 1."""
        return not self.names

    @property
    def sides(self) -> int:
        """The number of responses to a shock: 2 if a fall has its own."""
        return 2 if "leverage" in self.names else 1

    @property
    def coefficients(self) -> Array:
        """The values as a search sees them, in the order of the names."""
        values = vars(self) | {"leverage": self.arch + self.leverage}
        return np.array([values[name] for name in self.names])

    @property
    def cap(self) -> Array:
        """The weights with which the coefficients may add up to at most 1."""
        weights = {"garch": 1.0}
        if self.power == 2:  # the mean of z^2 is 1 under any law, but that of |z| has no floor
            weights |= {"arch": 1 / self.sides, "leverage": 1 / 2}
        return np.array([weights.get(name, 0.0) for name in self.names])

    def named(self, coefficients: Sequence[Array]) -> dict[str, Array]:
        """Return the parameters that coefficients stand for."""
        values = dict(zip(self.names, coefficients, strict=True))
        if "leverage" in values:
            values["leverage"] = values["leverage"] - values["arch"]
        return values

    def inputs(self, shocks: Array, x: Array | None) -> Array:
        """Return what each coefficient multiplies, at each shock's time and at the next.

        The shock and the sigma before the first have the size of the shocks' root mean square, and
        that shock is half a rise and half a fall. That sigma is all that garch's row holds:
        `accumulate` supplies the later ones.
        """
        typical = (shocks @ shocks / shocks.size) ** (self.power / 2)
        sizes = np.abs(shocks) ** self.power
        table = np.zeros((len(self.names), shocks.size + 1))
        news = table[1 : 1 + self.sides]
        if self.sides == 2:
            news[1, 1:] = sizes * (shocks < 0)
        news[0, 1:] = sizes - news[-1, 1:]  # the rises or, with one side, every shock
        news[:, 0] = typical / self.sides
        table[0], table[1 + self.sides, 0] = 1, typical
        if "proxy" in self.names:
            table[-1] = self.proxy_inputs(x)
        return table

    def proxy_inputs(self, x: Any) -> Array:
        """Return x^d one time later. Before the first value, it is their mean."""
        powers = x**self.power
        return np.concatenate([[powers.sum() / powers.size], powers])

    def filter(self, shocks: Array, x: Array | None) -> Array:
        """Return the sigma at each shock's time, and at the next."""
        if self.is_constant:
            return np.ones(shocks.size + 1)
        powers = accumulate(self.coefficients @ self.inputs(shocks, x), self.garch)
        return powers ** (1 / self.power)

    def factor(self, z: Array) -> Array:
        """Return what multiplies sigma^d in the next one, after a shock of z sigmas."""
        return (self.arch + self.leverage * (z < 0)) * np.abs(z) ** self.power + self.garch

    def path(self, first: float, z: Array, x: Array | None) -> Array:
        """Return the sigmas that new values of z make, beside the proxy as it was observed."""
        inflow = np.full(z.size, self.omega)
        if "proxy" in self.names:
            inflow += self.proxy * self.proxy_inputs(x)[: z.size]
        inflow[0] = first**self.power
        # Given z the equation is linear in sigma^d: a system with two diagonals.
        diagonals = np.array([np.ones(z.size), -self.factor(z)])
        return solve_banded((1, 0), diagonals, inflow) ** (1 / self.power)

    def step(self, sigma: Any, z: Array) -> Any:
        """Return tomorrow's sigma on each of many future paths."""
        if self.is_constant:
            return sigma
        ahead = self._ahead
        factor = np.maximum(ahead.factor(z), 0)  # a falling line must not cross 0
        return (ahead.omega + factor * sigma**self.power) ** (1 / self.power)

    def persistence(self, law: Law) -> float:
        """Return the mean of the factor by which sigma^d is carried into the next step."""
        ahead, falls = self._ahead, law.lower_moment(self.power)
        # z has variance 1, and its mean of 0 makes rises as large as falls.
        whole = 1.0 if self.power == 2 else 2 * falls
        return ahead.arch * whole + ahead.leverage * falls + ahead.garch

    def growth(self, law: Law) -> float:
        """Return the mean of the factor that carries sigma^2. Below 1, the variance settles."""
        mean, ahead = self.persistence(law), self._ahead
        if self.power == 2:
            return mean
        falls = law.lower_moment(2)
        of_news = ahead.arch**2 * (1 - falls) + (ahead.arch + ahead.leverage) ** 2 * falls
        return ahead.garch**2 + 2 * ahead.garch * (mean - ahead.garch) + of_news

    def expected(self, first: float, steps: int, law: Law) -> Array:
        """Return the mean of sigma^2 at each step."""
        persistence, omega = self.persistence(law), self._ahead.omega
        powers = accumulate(np.r_[first**self.power, np.full(steps - 1, omega)], persistence)
        if self.power == 2:
            return powers
        # Square the equation for sigma, and take its mean.
        inflow = omega**2 + 2 * omega * persistence * powers[:-1]
        return accumulate(np.r_[first**2, inflow], self.growth(law))

    def long_run(self, law: Law) -> float:
        """Return the root of the level that `expected` tends to; infinite if there is none."""
        persistence, fading = self.persistence(law), 1 - self.growth(law)
        omega = self._ahead.omega
        if fading < 1e-12:
            return math.inf
        if self.power == 2:
            return math.sqrt(omega / fading)
        return omega * math.sqrt((1 + persistence) / (1 - persistence) / fading)

    @cached_property
    def _ahead(self) -> "Variance":
        """The equation without a proxy that `line` turns this one into."""
        if not self.proxy:
            return self
        level, memory, size, fall = (self.proxy * slope for slope in self.line)
        return replace(
            self,
            omega=self.omega + level,
            arch=self.arch + size,
            leverage=self.leverage + fall,
            garch=self.garch + memory,
            proxy=0.0,
        )


#: The equation of each value of the option `volatility`.
EQUATIONS = {
    None: Variance(),
    "garch": Variance(("omega", "arch", "garch")),
    "gjr": Variance(("omega", "arch", "leverage", "garch")),
    "tgarch": Variance(("omega", "arch", "leverage", "garch"), power=1),
}


def accumulate(inflow: Array, memory: float) -> Array:
    """Return out[t] = inflow[t] + memory * out[t-1], along the last axis."""
    # A system with two diagonals, one of them 1. SciPy's filter is no faster, and slow to import.
    band = np.full((inflow.shape[-1], 2), -memory).T
    return dtbtrs(band, inflow.T, uplo="U", trans="T", diag="U")[0].T
