"""The law of a weighted sum of NIG shocks, by inverting its characteristic function.

With K(s) the log of the moment generating function, the integral of
exp(K(s) - sx) / (2 pi i s^m) up a line Re s = c gives a tail probability at x
for m = 1 and the mean excess over x for m = 2: the upper tail's if c > 0, and
the lower tail's if c < 0.

The path crosses the real axis near the saddle point, so small probabilities
keep their digits. It then bends, as a hyperbola, towards the side where
exp(-sx) decays, so the trapezoid rule needs about a hundred nodes for any shape
of law (the sinh-acceleration of Boyarchenko and Levendorskii, 2019).
"""

import math
from typing import Any

import numpy as np
import scipy
from scipy.special import expit, logit

from nigutils.checks import Array
from nigutils.laws.nig import NIG

_ANGLE = math.pi / 8  # half of the widest bend along which a Gaussian term decays
_SPACING = 0.07
_BATCH = 96
_t = _SPACING * np.arange(12 * _BATCH).reshape(-1, _BATCH)
_PATH = math.sin(_ANGLE) * (np.cosh(_t) - 1) + 1j * math.cos(_ANGLE) * np.sinh(_t)
_WEIGHTS = (math.sin(_ANGLE) * np.sinh(_t) + 1j * math.cos(_ANGLE) * np.cosh(_t)) * _SPACING / np.pi
_WEIGHTS[0, 0] /= 2
_CROSSINGS = expit(np.r_[np.arange(-36, -8, 0.2), np.arange(-8, 10, 0.15)])
_NODES, _PANEL = 12, 2.0  # of the rules that `condense` builds


class WeightedSum:
    """The law of the sum of ``weights[j] * draw[j]`` over independent draws."""

    def __init__(self, law: NIG, weights: Array) -> None:
        self.original = law, weights
        # Work from the sum of the mus and in units of the sum of the deltas, which is about
        # the law's width.
        self.origin = law.mu * float(weights.sum())
        self.unit = law.delta * float(np.abs(weights).sum())
        self.law = NIG(alpha=law.alpha * law.delta, beta=law.beta * law.delta, delta=1.0)
        self.weights, self.counts = condense(weights * (law.delta / self.unit))
        self.mean = self.law.mean() * float(self.counts @ self.weights)
        # K is finite between two branch points; tabulate it up to each of them.
        tilt, sizes = np.sign(self.weights) * self.law.beta, np.abs(self.weights)
        self.edges = {
            sign: sign * ((self.law.alpha - sign * tilt) / sizes).min() for sign in (-1, 1)
        }
        self.tables = {}
        # A shortfall needs its quantile again, and a second search would slow every backtest.
        self.found: dict[float, float] = {}
        for sign, edge in self.edges.items():
            c = edge * _CROSSINGS
            self.tables[sign] = c, self._cumulant(c)

    def __neg__(self) -> "WeightedSum":
        law, weights = self.original
        return WeightedSum(-law, weights)

    def cdf(self, x: float) -> float:
        """Return the probability of a sum at most x."""
        if math.isinf(x):
            return float(x > 0)
        side, tail, _ = self._tail((x - self.origin) / self.unit)
        return min(max(tail if side < 0 else 1 - tail, 0.0), 1.0)

    def ppf(self, q: float) -> float:
        """Return the value that the sum falls below with probability q."""
        return self.origin + self.unit * self._quantile(q)

    def expected_shortfall(self, q: float) -> float:
        """Return the mean of the sum below its q-quantile."""
        x = self._quantile(q)
        side, _, excess = self._tail(x)
        depth = excess if side < 0 else excess + x - self.mean
        return self.origin + self.unit * (x - depth / q)

    def _quantile(self, q: float) -> float:
        if q in self.found:
            return self.found[q]
        near, mass = (-1, q) if q <= 0.5 else (1, 1 - q)

        def miss(angle: float) -> float:
            side, tail, _ = self._tail(math.sinh(angle))
            return math.log(max(tail if side == near else 1 - tail, 1e-320)) - math.log(mass)

        # Chernoff's bounds bracket the root, and asinh tames a bracket as wide as a Cauchy's.
        (c_low, k_low), (c_high, k_high) = self.tables[-1], self.tables[1]
        low = math.asinh(((k_low - math.log(q)) / c_low).max())
        high = math.asinh(((k_high - math.log1p(-q)) / c_high).min())
        self.found[q] = math.sinh(scipy.optimize.brentq(miss, low, high, xtol=1e-12 * (high - low)))
        return self.found[q]

    def _cumulant(self, s: np.ndarray) -> np.ndarray:
        return self.counts @ self.law.cumulant_function(self.weights[:, None] * s)

    def _tail(self, x: float) -> tuple[int, float, float]:
        """Return the side of the mean that x is on, that tail's mass, and its mean excess."""
        side = 1 if x > self.mean else -1
        crossings, cumulants = self.tables[side]
        exponents = cumulants - crossings * x
        best = int((exponents - np.log(np.abs(crossings))).argmin())
        c = float(crossings[best])
        if exponents[best] < -745:  # Chernoff's bound is below the smallest float
            return side, 0.0, 0.0
        # The bend must stay clear of the pole at 0 and of the branch point, and must
        # resolve the peak, whose width is 1 / sqrt(K''(c)).
        law, tilted = self.law, self.law.beta + self.weights * c
        gammas_squared = (law.alpha - tilted) * (law.alpha + tilted)
        variance = (self.counts * self.weights**2) @ gammas_squared**-1.5
        radius = min(abs(c), abs(self.edges[side] - c), 2 / (law.alpha * math.sqrt(variance)))
        tail = excess = 0.0
        for path, weights in zip(_PATH, _WEIGHTS, strict=True):
            if x < 0:
                path, weights = -path.conj(), -weights.conj()
            s = c + radius * path
            exponent = self._cumulant(s) - s * x
            spent = exponent.real < exponents[best] - 40
            end = int(spent.argmax()) if spent.any() else _BATCH
            terms = np.exp(exponent[:end]) * weights[:end] * radius / s[:end]
            tail += terms.sum().imag
            excess += (terms / s[:end]).sum().imag
            if end < _BATCH:
                return side, side * tail, excess
        raise ArithmeticError(f"The characteristic function of {law} does not decay.")


def condense(weights: Array) -> tuple[Array, Array]:
    """Return fewer weights that give the same law, and how many times to count each.

    They keep a long forecast quick. The sum's cumulant function adds K(w s) over the weights
    w. In t = logit(|w| / max |w|) that is smooth on the scale of 1, wherever the inversion
    needs it. So within each panel of t, a Gaussian quadrature rule for the weights there can
    stand in for them, to about 1e-10.
    """
    # Far into a forecast the weights settle, at 0 or at their sum, so count repeats.
    weights, repeats = np.unique(weights[np.abs(weights) > 1e-17], return_counts=True)
    counts = repeats.astype(float)
    if weights.size <= 2 * _NODES:
        return weights, counts
    largest = np.where(weights > 0, weights[-1], weights[0])  # of the same sign
    t = np.minimum(logit(weights / largest), 99)
    keys = np.sign(weights) * (100 + t // _PANEL)  # these rise with the weights
    _, panel, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    crowded = sizes[panel] > _NODES + 4
    if not crowded.any():
        return weights, counts
    _, firsts, panel = np.unique(keys[crowded], return_index=True, return_inverse=True)
    nodes, masses = _gauss_rules(t[crowded], counts[crowded], panel, firsts)
    new = largest[crowded][firsts, None] * expit(nodes)
    return np.r_[weights[~crowded], new.ravel()], np.r_[counts[~crowded], masses.ravel()]


def _gauss_rules(t: Array, counts: Array, panel: Any, firsts: Any) -> tuple[Array, Array]:
    """Return each panel's nodes and masses, by Stieltjes' recurrence and Golub and Welsch."""
    total = np.add.reduceat(counts, firsts)
    centre = np.add.reduceat(counts * t, firsts) / total
    x, jacobi = t - centre[panel], np.zeros((firsts.size, _NODES + 1, _NODES))
    earlier, current = np.zeros(t.size), np.sqrt(counts / total[panel])
    for j in range(_NODES):
        jacobi[:, j, j] = np.add.reduceat(x * current**2, firsts)
        following = (x - jacobi[panel, j, j]) * current - jacobi[panel, j, j - 1] * earlier
        jacobi[:, j + 1, j] = np.sqrt(np.add.reduceat(following**2, firsts)) + 1e-300
        earlier, current = current, following / jacobi[panel, j + 1, j]
    nodes, vectors = np.linalg.eigh(jacobi[:, :-1])
    return centre[:, None] + nodes, total[:, None] * vectors[:, 0] ** 2
