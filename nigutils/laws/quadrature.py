"""Tail integrals of the NIG density, accurate in relative terms.

Write x = mu + delta sinh(tau + v), with sinh(tau) = beta / gamma and
zeta = delta gamma. The density of v is a slowly varying factor times exp(-E),
where E = 2 zeta sinh(v / 2)^2, and v = 0 is the law's mean. Where E < 40, the
density is a polynomial on each of many panels, to rounding, and so is its integral.
A Gauss-Laguerre rule in E covers the rest. Only lower tails are computed here: an
upper tail is the lower tail of the mirrored law.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, laguerre, legendre, polynomial

from nigutils.checks import Array
from nigutils.laws import bessel

_LAGUERRE_NODES, _LAGUERRE_WEIGHTS = laguerre.laggauss(10)
_HALF_NODES, _HALF_WEIGHTS = legendre.leggauss(64)
_PANEL_WIDTH = 1 / 3  # the most that v, or sqrt(2E), changes across a panel
_PANEL_REACH = 9.0  # in sqrt(2E)
# The panels go on to E = 80, so that what lies past them is lost in rounding at the reach.
_EDGE_EXPONENTS = np.arange(_PANEL_WIDTH, 12.7, _PANEL_WIDTH) ** 2 / 2
_BLOCK = 4096  # points integrated at once, to bound memory

# A panel runs from t = -1 to 1. The first matrix takes values at its nodes to the Chebyshev series
# of their integral, and the second takes that to powers of t. Their product would lose five digits.
_NODES = chebyshev.chebpts1(14)
_TO_INTEGRAL = chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(_NODES, 13)), lbnd=-1)
_TO_POWERS = np.column_stack(
    [np.pad(chebyshev.cheb2poly(row), (0, 14 - j)) for j, row in enumerate(np.eye(15))]
)
_AT_NODES = chebyshev.chebvander(_NODES, 14)


def nodes_below_the_mean(zeta: float) -> tuple[Array, Array]:
    """Return the nodes v and the weights of one quick rule for the whole of v < 0."""
    half = np.arcsinh(_PANEL_REACH / (2 * np.sqrt(zeta)))  # half of the way to E = 40
    return half * (_HALF_NODES - 1), half * _HALF_WEIGHTS


class LowerTail:
    """The integral, from minus infinity to v, of the density of v.

    With ``moment=True`` the integrand is weighted by |x - mean| / delta. A tail that derives from
    another is given its `panels`: their edges, and a row of nodes and of densities for each.
    """

    def __init__(
        self,
        zeta: float,
        tau: float,
        panels: tuple[Array, Array, Array] | None = None,
        *,
        moment: bool = False,
    ) -> None:
        self.zeta, self.tau, self.moment = zeta, tau, moment
        self._edges, self._nodes, self._density = panels or self._panels()
        self._halves = (self._edges[1:] - self._edges[:-1]) / 2
        self._series = _TO_INTEGRAL @ self._weighted(self._density, self._nodes).T * self._halves
        self._series[0, 1:] += self._series.sum(axis=0).cumsum()[:-1]  # the panels before each
        self._polynomials = _TO_POWERS @ self._series
        self._reach = -self._distance(_PANEL_REACH**2 / 2)
        self._last: tuple[float, Array] = 0.0, np.empty(0)

    @cached_property
    def mirrored(self) -> LowerTail:
        """The lower tail of -v, which has the same edges and nodes."""
        panels = self._edges, self._nodes, self._density[::-1, ::-1]
        return LowerTail(self.zeta, -self.tau, panels)

    @cached_property
    def of_moment(self) -> LowerTail:
        """The same tail with ``moment=True``."""
        panels = self._edges, self._nodes, self._density
        return LowerTail(self.zeta, self.tau, panels, moment=True)

    @cached_property
    def middle(self) -> float:
        """A v at which the integral is about a half."""
        return self._edges[self._polynomials[0].searchsorted(0.5)]

    def log_mass(self, v: Array) -> Array:
        """Return the logarithm of the integral at each point of a flat array."""
        inside = v >= self._reach
        if v.size <= _BLOCK and inside.all():
            return self._log_in_panels(v)
        result = np.full(v.shape, -np.inf)
        far = ~inside & (v > -600)  # past that, even the logarithm overflows
        for chosen, rule in ((inside, self._log_in_panels), (far, self._log_far_tail)):
            places = np.flatnonzero(chosen)
            for first in range(0, places.size, _BLOCK):
                block = places[first : first + _BLOCK]
                result[block] = rule(v[block])
        return result

    def invert(self, q: Array) -> Array:
        """Return the v at which the integral is q, for 0 < q <= 1/2."""
        if q.size > 1:
            return self._newton(q)
        level, v = self._last  # a shortfall is mostly asked for just after its quantile
        if level != q.item():
            v = self._newton(q)
            self._last = q.item(), v
        return v

    def _newton(self, q: Array) -> Array:
        target, (log_mass, nodes) = np.log(q), self._table
        v = np.interp(target, log_mass, nodes)
        if (far := target < log_mass[0]).any():
            v[far] = -self._distance(_PANEL_REACH**2 / 2 + log_mass[0] - target[far])
        for _ in range(50):
            reached = self.log_mass(v)
            miss = reached - target
            v = v - miss * np.exp(reached + self._exponent(v)) / self._factor(v)
            if np.abs(miss).max() < 1e-7:  # the step just taken has squared this error
                return v
        raise ArithmeticError(f"No quantile found for delta * gamma = {self.zeta:g}.")

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """The logarithm of the integral at each node within reach, and those nodes."""
        within = self._nodes >= self._reach
        return np.log((self._series.T @ _AT_NODES.T)[within]), self._nodes[within]

    def _panels(self) -> tuple[Array, Array, Array]:
        steep = self._distance(_EDGE_EXPONENTS)
        # Where these lie further apart than the width, even steps in v take their place.
        close = steep[1:] - steep[:-1] < _PANEL_WIDTH
        steep = steep[close.argmax() :]
        count = math.ceil(steep[0] / _PANEL_WIDTH)
        half = np.concatenate([np.arange(count) * (steep[0] / count), steep])
        edges = np.concatenate([-half[:0:-1], half])
        left, right = edges[:-1, None], edges[1:, None]
        nodes = (left + right) / 2 + (right - left) / 2 * _NODES
        return edges, nodes, self._factor(nodes) * np.exp(-self._exponent(nodes))

    def _log_in_panels(self, v: Array) -> Array:
        panel = self._edges.searchsorted(v) - 1
        t = (v - self._edges[panel]) / self._halves[panel] - 1
        return np.log(polynomial.polyval(t, self._polynomials.take(panel, axis=1), tensor=False))

    def _exponent(self, v: Array) -> Array:
        return 2 * self.zeta * np.sinh(v / 2) ** 2

    def _distance(self, exponent: Array | float) -> Array:
        return 2 * np.arcsinh(np.sqrt(exponent / (2 * self.zeta)))

    def _factor(self, v: Array) -> Array:
        cosh_t, alpha_delta = np.cosh(self.tau + v), self.zeta * math.cosh(self.tau)
        (excess,) = bessel.lookup(np.log(alpha_delta * cosh_t), bessel.EXCESS)
        return np.exp(excess) * np.sqrt(alpha_delta / (2 * math.pi) / cosh_t)

    def _weighted(self, values: Array, v: Array) -> Array:
        if not self.moment:
            return values
        # The weight is sinh(tau + v) - sinh(tau), without the subtraction.
        return values * 2 * np.cosh(self.tau + v / 2) * np.abs(np.sinh(v / 2))

    def _log_far_tail(self, v: Array) -> Array:
        exponent = self._exponent(v)
        nodes = self._distance(exponent[:, None] + _LAGUERRE_NODES)
        # Scaled by dv/dE at the first node, so that the sum cannot underflow.
        slopes = self.zeta * np.sinh(nodes)
        factors = self._weighted(self._factor(-nodes), -nodes)
        total = (factors * (slopes[:, :1] / slopes)) @ _LAGUERRE_WEIGHTS
        return np.log(total) - np.log(slopes[:, 0]) - exponent
