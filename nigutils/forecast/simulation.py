"""Quasi-random shocks, on paths that visit both tails of a sum often.

The paths are Sobol points, rotated so that their first and most even coordinate is the
sum of the shocks' normal scores. Two fifths of them are shifted down along it, and two
fifths up, and importance weights undo the shifts. A single shift would serve one tail
and ruin the other.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from nigutils.checks import Array
from nigutils.laws import Law

PATHS = 32_768

_SOBOL_STEPS = 64  # later steps get plain random numbers, which bounds memory
_KEPT_STEPS = 30  # at half a megabyte each
_SHIFT = 2.5
_SHARES = np.array([0.4, 0.2, 0.4])  # of the paths shifted down, left alone and shifted up


def check_resolved(q: float, *, shifted: bool) -> None:
    """Refuse a probability so far into either tail that its quantile would be out by over 4%."""
    rarest = 1e-4 if shifted else 4e-4
    if min(q, 1 - q) < rarest * (1 - 1e-9):
        raise ValueError(
            f"This forecast is simulated, and cannot resolve a tail of {min(q, 1 - q):.2g}, or any "
            f"under {rarest}. Forecast one step, which is exact, or draw many paths with simulate."
        )


def shock_map(law: Law, per_unit: int) -> Callable[[Array], Array]:
    """Return the map from normal scores to the law's values, through a table of quantiles."""
    knots = np.arange(-8.5, 8.51, 1 / per_unit)
    table = np.r_[law.ppf(ndtr(knots[knots < 0])), law.isf(ndtr(-knots[knots >= 0]))]
    rises = np.diff(table, append=table[-1])

    def to_shocks(scores: Array) -> Array:
        position = (np.minimum(np.maximum(scores, knots[0]), knots[-1]) - knots[0]) * per_unit
        knot = position.astype(np.intp)
        return table.take(knot) + rises.take(knot) * (position - knot)

    return to_shocks


def weighted_scores(
    steps: int, paths: int, seed: int, shifted: bool
) -> Iterable[tuple[Array, Array]]:
    """Return each step's normal scores, with the weights of the paths up to that step."""
    if steps <= _KEPT_STEPS:
        return _kept_scores(steps, paths, seed, shifted)
    return _weighted_scores(steps, paths, seed, shifted)


@lru_cache(maxsize=2)
def _kept_scores(*arguments: Any) -> list[tuple[Array, Array]]:
    """Keep a short horizon's scores, which a backtest needs again for each fit."""
    return list(_weighted_scores(*arguments))


def _weighted_scores(
    steps: int, paths: int, seed: int, shifted: bool
) -> Iterator[tuple[Array, Array]]:
    total = np.zeros(paths)
    shift = _SHIFT / math.sqrt(steps) if shifted else 0.0
    for step, scores in enumerate(_normal_scores(steps, paths, seed, shifted), start=1):
        total += scores
        # The ratio of the shifted paths' density to the plain one.
        ratio = math.exp(-step * shift**2 / 2) * np.cosh(shift * total)
        yield scores, 1 / (_SHARES[1] + 2 * _SHARES[0] * ratio)


def _normal_scores(steps: int, paths: int, seed: int, shifted: bool) -> Iterator[Array]:
    rng = np.random.default_rng(seed)
    sobol = scipy.stats.qmc.Sobol(min(steps, _SOBOL_STEPS), rng=rng)
    points = sobol.random_base2((paths - 1).bit_length())
    uniforms = points[:paths].T + 2.0**-31  # the points lie on a grid that includes 0
    independent = (
        ndtri(uniforms[j]) if j < _SOBOL_STEPS else rng.standard_normal(paths)
        for j in range(1 if shifted else 0, steps)
    )
    if not shifted:
        yield from independent
        return
    ends = _SHARES.cumsum()
    group = ends.searchsorted(uniforms[0])
    rest = ndtri((ends[group] - uniforms[0]) / _SHARES[group]) + _SHIFT * (group - 1)
    rest *= math.sqrt(steps)
    # Draw each score given the sum that is still to come, as in a Brownian bridge.
    for left, noise in zip(range(steps, 1, -1), independent, strict=True):
        scores = rest / left + math.sqrt(1 - 1 / left) * noise
        rest -= scores
        yield scores
    yield rest
