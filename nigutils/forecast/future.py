"""The law of the next values: a known part, plus shocks weighted by the impulse response psi."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import hankel
from scipy.special import ndtr

from nigutils.checks import Array, label
from nigutils.forecast.distributions import Affine, Distribution, Simulated
from nigutils.forecast.simulation import PATHS, shock_map, weighted_scores
from nigutils.laws import Family
from nigutils.parts.process import propagate
from nigutils.parts.spec import Params
from nigutils.series.data import Data


class Future:
    """The next values or, if `summed`, their running sums, under one set of parameters.

    `known` holds each step's value without the shocks, and `sigma` is the first shock's scale.
    """

    def __init__(
        self, family: Family, params: Params, known: Array, sigma: float, *, summed: bool
    ) -> None:
        self.params, self.known, self.sigma, self.summed = params, known, sigma, summed
        self.steps, self.variance, self._sum = known.size, params.variance, family.weighted_sum
        self.psi = impulse_response(params.rho, self.steps, summed=summed)
        # At constant variance mu is the intercept, and so belongs to the known part.
        law: Any = params.law
        self.law = replace(law, mu=0.0) if self.variance.is_constant else law
        self.exact_steps = self.steps if self.variance.is_constant and self._sum else 1
        self.moves_with_the_sum = bool(summed or self.psi.sum() > 2)  # of the shocks

    @classmethod
    def after(cls, data: Data, params: Params, regressors: Array, *, cumulative: bool) -> "Future":
        """Return what follows a series, from a row of regressors for each step."""
        transform = data.spec.transformation
        summed = cumulative or transform.differenced  # a level is the sum of its changes
        known = known_part(params, data.rows.y, regressors, summed=summed)
        known = known + transform.start(data.steps.values[-1])
        if np.isnan(known).any():
            gap = data.labels[np.isnan(data.steps.values)][-1]
            raise ValueError(
                f"A forecast needs the last values, but y has a gap at {label(gap)}. Apply the fit "
                "to a series that ends before the gap, or to one with the gap interpolated, whose "
                "intervals will be too narrow. If nothing happened then, use calendar='market'."
            )
        return cls(data.spec.family, params, known, data.rows.next_sigma(params), summed=summed)

    def exact_law(self, step: int) -> Distribution:
        """Return the law at one of the `exact_steps`, counting from 0."""
        error = self._sum(self.law, self.psi[: step + 1]) if self._sum else self.law
        return Affine(self.known[step], error, self.sigma)

    def shock_variances(self) -> Array:
        """Return the expected variance of each step's shock."""
        if self.variance.is_constant:
            return np.full(self.steps, self.law.var())
        return self.variance.expected(self.sigma, self.steps, self.law)

    def moments(self) -> tuple[Array, Array]:
        """Return each step's mean and variance."""
        law, psi = self.law, self.psi
        if self.variance.is_constant:
            return self.known + law.mean() * np.cumsum(psi), law.var() * np.cumsum(psi**2)
        return self.known, np.convolve(psi**2, self.shock_variances())[: self.steps]

    def exponential_moments(self, s: float) -> tuple[Array, Array]:
        """Return the mean and variance of exp(s * value) at each step, which may be infinite."""
        once, twice = self._cumulants(s), self._cumulants(2 * s)
        mean = np.exp(s * self.known + once)
        return mean, mean**2 * np.maximum(np.expm1(twice - 2 * once), 0)

    def _cumulants(self, s: float) -> Array:
        """Return log E[exp(s * (value - known))] at each step."""
        if self.variance.is_constant:
            return np.cumsum(np.log(self.law.mgf(s * self.psi)))
        # A large shock raises the next one's scale, which outgrows every tail but, for one
        # more step, the normal's.
        result = np.full(self.steps, np.inf)
        result[0] = np.log(self.law.mgf(s * self.sigma))
        if self.steps > 1 and self.law.excess_kurtosis() == 0:
            result[1] = np.log(self._second_normal_step(s, 1) + self._second_normal_step(s, -1))
        return result

    def _second_normal_step(self, s: float, side: int) -> float:
        """Return the part of that mean at step 2 from a normal first shock of one sign."""
        # On one side, the next variance is a + b |z| + c z^2. Three values give the three.
        sizes = np.arange(3.0)
        a, b, c = np.polynomial.polynomial.polyfit(
            sizes, self.variance.step(self.sigma, side * sizes) ** 2, 2
        )
        room = 1 - s**2 * c
        if room <= 0:
            return math.inf
        tilt = (side * s * self.psi[1] * self.sigma + s**2 * b / 2) / math.sqrt(room)
        return np.exp((s**2 * a + tilt**2) / 2) * ndtr(tilt) / math.sqrt(room)


class Paths:
    """Many paths into a future, which advance together one step at a time."""

    def __init__(self, future: Future, sigma: Any = None) -> None:
        """Start from the future's first sigma, or from each in a column of others."""
        self.future, self.known = future, iter(future.known)
        self.sigma: Any = future.sigma if sigma is None else sigma
        self.total: Any = 0.0
        self.recent: deque[Array] = deque(maxlen=future.params.rho.size)  # errors, latest first

    def advance(self, z: Array) -> Array:
        """Return the next values, given a draw from the future's `law` for each path."""
        error = self.sigma * z
        for rho, earlier in zip(self.future.params.rho, self.recent, strict=False):
            if rho:
                error = error + rho * earlier
        self.recent.appendleft(error)
        self.sigma = self.future.variance.step(self.sigma, z)
        self.total = self.total + error if self.future.summed else error
        return next(self.known) + self.total


def impulse_response(rho: Array, steps: int, *, summed: bool) -> Array:
    """Return what a unit shock adds at each step, the first being its own."""
    psi = propagate(rho, np.zeros(rho.size), np.eye(1, steps)[0])
    if not np.abs(psi).max() < 1e100:
        raise ValueError(f"The process explodes within steps={steps}. Ask for fewer.")
    return np.cumsum(psi) if summed else psi


def known_part(params: Params, past: Array, regressors: Array, *, summed: bool) -> Array:
    """Return each step's value without the shocks, from a row of regressors for each."""
    intercept = params.law.mu if params.variance.is_constant else params.const
    drift = regressors @ params.slopes + intercept
    recent = past[past.size - params.rho.size :]
    if np.isnan(recent).any():  # a gap does no harm unless some step's lag falls on it
        needed = hankel(params.rho)[::-1, : drift.size].any(axis=1)
        recent = np.where(needed, recent, 0)
    values = propagate(params.rho, recent, drift)
    return np.cumsum(values) if summed else values


def exact_steps(futures: Sequence[Future]) -> int:
    """Return how many of the first steps of a mixture need no simulation."""
    return futures[0].exact_steps if len(futures) == 1 else 0


def step_laws(futures: Sequence[Future], seed: int, *, skip: int = 0) -> Iterator[Distribution]:
    """Yield the law at each step but the first `skip`. Several futures are mixed equally."""
    first, exact, count = futures[0], exact_steps(futures), len(futures)
    for step in range(skip, exact):
        yield first.exact_law(step)
    if exact == first.steps:
        return
    shifted = first.moves_with_the_sum
    # A mixture's many laws get coarse tables, since its few paths each could not use fine ones.
    maps = [shock_map(future.law, 64 if count == 1 else 8) for future in futures]
    walks = [Paths(future) for future in futures]
    has_mean = not any(math.isnan(future.law.mean()) for future in futures)
    draws = weighted_scores(first.steps, PATHS - PATHS % count, seed, shifted)
    for step, (scores, weights) in enumerate(draws):
        shares = zip(walks, maps, scores.reshape(count, -1), strict=True)
        values = [walk.advance(to_shocks(share)) for walk, to_shocks, share in shares]
        if step >= max(skip, exact):
            yield Simulated.of(np.concatenate(values), weights, has_mean)


def last_step_laws(future: Future, sigmas: Array) -> Iterator[Distribution]:
    """Yield the last step's law from each of several first sigmas, all from the same shocks."""
    to_shocks = shock_map(future.law, 64)

    def last_values(firsts: Array) -> tuple[Array, Array]:
        walk = Paths(future, firsts[:, None])
        for scores, weights in weighted_scores(future.steps, PATHS, 0, future.moves_with_the_sum):  # noqa: B007
            values = walk.advance(to_shocks(scores))
        return values, weights

    if future.variance.power == 1:  # every later sigma, and so each path, is linear in the first
        top = sigmas.max()
        (from_zero, from_top), weights = last_values(np.array([0, top]))
        slopes = (from_top - from_zero) / top
        yield from (Simulated.of(from_zero + sigma * slopes, weights, True) for sigma in sigmas)
        return
    for first in range(0, sigmas.size, 16):
        paths, weights = last_values(sigmas[first : first + 16])
        yield from (Simulated.of(values, weights, True) for values in paths)


def mean_and_std(futures: Sequence[Future], per_log: int) -> tuple[Array, Array]:
    """Return those of each step's value X in a mixture or, with `per_log`, of exp(X / per_log)."""
    with np.errstate(over="ignore", invalid="ignore"):  # a moment may be infinite
        pairs = [x.exponential_moments(1 / per_log) if per_log else x.moments() for x in futures]
        means, variances = np.swapaxes(pairs, 0, 1)
        total = variances.mean(axis=0) + means.var(axis=0)
    return means.mean(axis=0), np.sqrt(np.where(np.isnan(total), np.inf, total))
