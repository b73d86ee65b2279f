"""The likelihood under a variance equation: its bounds, starts and boundaries, for any law.

A point is (b..., the equation's coefficients..., the law's shape...).
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nigutils.checks import Array
from nigutils.doubts import Reason
from nigutils.estimate import kernels
from nigutils.estimate.bounds import FREE, Bounds, shortened
from nigutils.estimate.likelihood import Estimate, Expansion, Likelihood, most_ties, unbounded
from nigutils.estimate.maximise import HALVINGS, maximise
from nigutils.estimate.variance_derivatives import Derivatives
from nigutils.parts.spec import Params, Spec
from nigutils.parts.variance import LEAST_ROWS
from nigutils.series.rows import Rows

_LONGEST_STEP = 1.5  # in the shape
# Gains in log-likelihood over constant variance. Above the second, one start is enough.
_NO_GAIN, _CLEAR_GAIN = 3.0, 15.0
_CLEAR_VARIATION = 125.0  # an `Expansion.variation` above which no other peak can rival
# The (arch, garch) from which to look for other peaks, from no memory to a slow drift.
_OTHER_STARTS = [(0.1, 0.0), (0.3, 0.3), (0.05, 0.6), (0.03, 0.93), (0.005, 0.99), (0.0, 0.9995)]


class MovingVariance(Likelihood):
    """The joint likelihood of the mean, the variance equation and the law."""

    def __init__(self, spec: Spec, rows: Rows, peaks: dict[Spec, Estimate] | None = None) -> None:
        super().__init__(spec, rows)
        if rows.count < LEAST_ROWS:
            raise ValueError(
                f"y has too few values for a variance equation: {rows.count} complete rows, where "
                f"it needs at least {LEAST_ROWS}. Use a longer series, or volatility=None."
            )
        self.peaks = {} if peaks is None else peaks  # of smaller models, which share them
        self.variance, self.standardised = spec.variance, kernels.of(spec).Standardised(spec)
        power, names = self.variance.power, self.variance.names
        # |e| has a kink wherever a shock is 0, and each is worth about 1e-4.
        self.has_kinks = power == 1 and self.k > 0
        self.tol = 1e-4 if self.has_kinks else 1e-5  # the step that follows leaves about its square
        self.least_rise = 1e-5 if self.has_kinks else 0.0
        # The coefficients are free of the units of y and of the proxy.
        self.units = {"omega": self.ols.spread**power}
        # Where the proxy is missing, the search takes the shock from least squares.
        x = rows.x(self.ols.target) if spec.has_proxy else None
        if x is not None:
            typical = self.variance.proxy_inputs(x)[0] or 1.0
            self.units["proxy"], x = self.units["omega"] / typical, x / typical ** (1 / power)
        self.derivatives = Derivatives(self.ols, self.variance, self.standardised, x)
        # Where things stand in a point.
        self.at_omega = self.k
        self.at_coefficients = slice(self.k, self.k + len(names))
        self.at_shape = slice(self.at_coefficients.stop, None)

        squares = self.ols.target**2
        self.has_outlier = squares.max() >= 0.1 * squares.size
        median = np.partition(squares, squares.size // 2)[squares.size // 2]
        least_omega = 1e-9 * max(median, 1e-15) ** (power / 2)
        equation = [(least_omega if name == "omega" else 0.0, np.inf) for name in names]
        ranges = [FREE] * self.k + equation + self.standardised.box[: len(spec.law_names)]
        cap = np.zeros(len(ranges))
        cap[self.at_coefficients] = self.variance.cap
        self.bounds = Bounds(ranges, cap)

    def shock_values(self, *coordinates: Array) -> dict[str, Array]:
        count = len(self.variance.names)
        named = self.variance.named(coordinates[:count])
        for name, unit in self.units.items():
            named[name] = named[name] * unit
        return named | self.standardised.values(*coordinates[count:])

    def point(self, params: Params) -> Array:
        b, shape = self.ols.b(params, params.const), self.standardised.coordinates(params.named)
        units = [self.units.get(name, 1.0) for name in self.variance.names]
        return np.concatenate([b, params.variance.coefficients / units, shape])

    def expand(self, point: Array) -> Expansion:
        at = self.derivatives.evaluate(point)
        return Expansion(at.value, at.score, self.derivatives.hessian(at), at.variation)

    def expand_trial(self, point: Array, here: Expansion, tol: float) -> Expansion:
        """Spare the Hessian of a trial that fails, or that the last Hessian shows to be the end."""
        at = self.derivatives.evaluate(point)
        there = Expansion(at.value, at.score, here.hessian, at.variation)
        rise = at.value - here.value
        # The last step takes on that Hessian's error, which only a kink's own error would hide.
        least = tol if self.has_kinks else tol / 100
        may_be_the_end = rise**2 < 25 * least  # each step about squares what is left
        if not rise > 0 or (may_be_the_end and self.direction(point, there)[1] < least):
            return there
        return there._replace(hessian=self.derivatives.hessian(at))

    def score_products(self, point: Array) -> Array:
        scores = self.derivatives.row_scores(self.derivatives.evaluate(point))
        return scores @ scores.T

    def trials(self, point: Array, here: Expansion, step: Array) -> Iterator[Array]:
        if far := self.standardised.leap(point[self.at_shape], step[self.at_shape]):
            leap = step.copy()
            leap[self.at_shape] = far - point[self.at_shape]
            yield self.move(point, leap)
        step = shortened(step, self.at_shape, _LONGEST_STEP)
        yield self.move(point, step)
        if self.has_kinks:  # one may block the mean, but cannot block the rest
            smooth_step, gain = self._with_the_mean_held(point, here)
            if gain > self.tol:
                yield self.move(point, shortened(smooth_step, self.at_shape, _LONGEST_STEP))
        for halving in range(1, 3 * HALVINGS):
            if self.has_kinks and here.score @ step / 2**halving < self.tol:
                return
            yield self.move(point, step / 2**halving)

    def gain_left(self, point: Array, here: Expansion) -> float:
        step_of = self._with_the_mean_held if self.has_kinks else self.direction
        return step_of(point, here)[1]

    def first_start(self) -> Array:
        """Take two cheap steps from what is typical of daily returns, then match z's moments."""
        point = self._start(np.zeros(self.k), 1.0, 0.07, 0.91, self.standardised.matching(0, 0))
        for _ in range(2):
            step = self.direction(point, self.derivatives.rough(point))[0]
            # Nothing checks this step, so keep omega well above its floor.
            step[self.at_omega] = max(step[self.at_omega], -0.7 * point[self.at_omega])
            point = self.move(point, step)
        z = self.derivatives.innovations(point)
        # Those steps took the law for a t, so they misjudge the variance's level under any other.
        level = z @ z / z.size
        garch = point[self.derivatives.at_garch]
        point[self.at_coefficients] *= level ** (self.variance.power / 2)
        point[self.derivatives.at_garch] = garch
        point[self.at_shape] = self.standardised.matching(*_robust_shape(z / math.sqrt(level)))
        return point

    def other_starts(self, found: Estimate) -> list[Array]:
        """Unless clustering is clear, start from each smaller model's maximum as well."""
        sound = found.converged and not (self.has_outlier or self.ols.has_wild_row)
        # Under the normal law a few large shocks can raise a rival peak, whatever the gain.
        enough = _CLEAR_GAIN if self.spec.family.has_heavy_tails else math.inf
        if sound and self._gains(found.top, enough):
            return []
        plain = self._peak(self._constant).params
        centre, spread = plain.law.centre_and_spread()
        b, variance = self.ols.b(plain, centre), min((spread / self.ols.spread) ** 2, 1e9)
        shape = self.standardised.matching(plain.law.skewness(), plain.law.excess_kurtosis())
        starts = [self._start(b, variance, arch, garch, shape) for arch, garch in _OTHER_STARTS]
        for spec in self._contained():
            params = self._peak(spec).params
            equation = replace(params.variance, names=self.variance.names)
            named = params.named if spec.skew else params.named | {"asymmetry": 0.0}
            starts.append(self.point(params._replace(variance=equation, named=named)))
        return starts

    def boundaries(self, point: Array, here: Expansion) -> tuple[Reason, ...]:
        found = self.standardised.boundaries(*point[self.at_shape])
        # Coarse rounding ties so many values that the law, and sigma with it, can collapse on them.
        if Reason.CAUCHY_BOUNDARY in found and 4 * most_ties(self.rows) > self.rows.count:
            raise unbounded(self.ols)
        if not self._gains(here, _NO_GAIN):
            return (*found, Reason.NO_CLUSTERING)
        # A proxy can hold the variance up in omega's place.
        has_a_proxy = self.spec.has_proxy and point[self.at_coefficients][-1] > 0
        if self.bounds.is_at_cap(point) or (self._omega_is_at_its_floor(point) and not has_a_proxy):
            return (*found, Reason.NO_LONG_RUN_VARIANCE)
        return found

    def freedom(self, point: Array, boundaries: tuple[Reason, ...]) -> tuple[Array, list[str]]:
        """Hold whatever is on a bound, and whatever a boundary leaves undetermined."""
        held = point <= self.bounds.lower
        held[self.at_omega] = self._omega_is_at_its_floor(point)
        held[self.at_coefficients] |= Reason.NO_CLUSTERING in boundaries
        held[self.at_shape] = bool(self.standardised.boundaries(*point[self.at_shape]))
        free = np.eye(point.size)[:, ~held]
        if self.bounds.is_at_cap(point) and Reason.NO_CLUSTERING not in boundaries:
            # The last free coefficient makes up the rest.
            weights = self.bounds.cap @ free
            last = np.flatnonzero(weights)[-1]
            free = np.delete(free - np.outer(free[:, last], weights / weights[last]), last, axis=1)
        names = [*self.variance.names, *self.spec.law_names]
        return free, [name for name, fixed in zip(names, held[self.k :], strict=True) if fixed]

    @property
    def _constant(self) -> Spec:
        return self.spec.varied(volatility=None, has_proxy=False)

    def _contained(self) -> Iterator[Spec]:
        """Yield each model that is this one with one parameter at 0."""
        if self.spec.has_proxy:
            yield replace(self.spec, has_proxy=False)
        if self.spec.volatility == "gjr":
            yield replace(self.spec, volatility="garch")
        if self.spec.skew:
            yield replace(self.spec, skew=False)

    def _peak(self, spec: Spec) -> Estimate:
        """Return the maximum of a smaller model on the same rows."""
        if spec not in self.peaks:
            if spec.volatility:
                self.peaks[spec] = maximise(MovingVariance(spec, self.rows, self.peaks))
            else:
                self.peaks[spec] = maximise(kernels.of(spec).AtConstantVariance(spec, self.rows))
        return self.peaks[spec]

    def _with_the_mean_held(self, point: Array, here: Expansion) -> tuple[Array, float]:
        score, hessian, k = here.score.copy(), -np.eye(point.size), self.k
        score[:k], hessian[k:, k:] = 0, here.hessian[k:, k:]
        return self.direction(point, Expansion(here.value, score, hessian))

    def _omega_is_at_its_floor(self, point: Array) -> bool:
        return point[self.at_omega] < 2 * self.bounds.lower[self.at_omega]

    def _gains(self, here: Expansion, least: float) -> bool:
        """Say whether the log-likelihood beats that of constant variance by `least`."""
        if here.variation > _CLEAR_VARIATION and not self.has_outlier:
            return True  # which spares that second fit
        return here.value - self._peak(self._constant).top.value >= least

    def _start(
        self, b: Array, variance: float, arch: float, garch: float, shape: list[float]
    ) -> Array:
        """Return a point with about this long-run variance. A proxy shares the news with e."""
        power = self.variance.power
        level = variance ** (power / 2)
        mean_size = 1.0 if power == 2 else 0.75  # of |z|^d, under a typical heavy-tailed law
        news, proxy = (arch / 2, [level * arch / 2]) if self.spec.has_proxy else (arch, [])
        responses = np.full(self.variance.sides, news / mean_size)
        return np.array([*b, level * (1 - arch - garch), *responses, garch, *proxy, *shape])


def _robust_shape(z: Array) -> tuple[float, float]:
    """Return a skewness and an excess kurtosis of z that are near those of the best law."""
    z = np.clip(z, -5, 5)
    squares = z * z
    skewness, kurtosis = float(squares @ z) / z.size, float(squares @ squares) / z.size - 3
    # The likelihood heeds the peak as much as the tails. The mean size falls short of a normal
    # law's by a share that measures the peak, and a curve fitted to NIG laws gives its kurtosis.
    deficit = 1 - float(np.abs(z).sum()) / z.size * math.sqrt(math.pi / 2)
    by_size = 24 * deficit * (1 + 9 * max(deficit, 0)) + skewness**2
    return skewness, (kurtosis + by_size) / 2
