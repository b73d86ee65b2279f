"""The likelihood at constant variance, for any law. A point is (b..., log scale, shape...)."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nigutils.checks import Array
from nigutils.estimate.bounds import FREE, Bounds, shortened
from nigutils.estimate.kernels import Terms
from nigutils.estimate.likelihood import Estimate, Expansion, Likelihood, unbounded
from nigutils.estimate.maximise import HALVINGS
from nigutils.parts.spec import Params

MIN_LOG_SCALE = math.log(1e-13)  # below this, the likelihood is taken to be unbounded

Watched = list[tuple[float, float]]  # values, each with the size to set its change against

_BLOCK = 8192  # rows at once: keeps the work arrays in cache and memory flat
_FEW_PRODUCTS = 30_000  # so many stay in cache, and EM gains by keeping them
_LONGEST_STEP = 2.0  # in the log scale or the shape


class ConstantVariance(Likelihood):
    """Each law completes this class, in its file in `estimate/kernels/`."""

    kernel: Callable[..., Terms]
    box: list[tuple[float, float]]  # each shape coordinate's range; without skew, the first ones
    # A law that offers the method "em" supplies these too.
    watched: Callable[..., Watched]  # its values that the stopping rule watches beside the scale
    is_ordinary: Callable[..., bool]  # whether EM can be trusted to stop near the maximum

    @cached_property
    def bounds(self) -> Bounds:
        """The shape stays in the box, and the rest is free."""
        shapes = len(self.spec.names) - self.k - 1
        return Bounds([FREE] * (self.k + 1) + self.box[:shapes])

    def mean_of(self, values: Array) -> float:
        """Return the mean of one value a row, in a fifth of the time that `mean` takes."""
        return float(values.dot(self._shares))

    def normal_equations(self, w: Array) -> tuple[Array, Array]:
        """Return the matrix and the right side of weighted least squares."""
        basis, k = self.ols.basis, self.k
        if k * k * w.size > _FEW_PRODUCTS:
            weighted = basis * w
            return weighted @ basis.T, weighted @ self.ols.target
        sums = self._products.dot(w).reshape(k, k + 1)
        return sums[:, :k], sums[:, k]

    @abstractmethod
    def em_step(self, point: Array) -> Array:
        """Return the point after one E-step and one M-step."""

    def shock_values(self, *coordinates: Array) -> dict[str, Array]:
        """Read the coordinates as the logs of the scale and the shape. The NIG has its own."""
        scale, *shape = np.exp(coordinates)
        return dict(zip(self.spec.positive_names, [scale * self.ols.spread, *shape], strict=True))

    def point(self, params: Params) -> Array:
        """Undo `shock_values`."""
        scale, *shape = (params.named[name] for name in self.spec.positive_names)
        return np.r_[self.ols.b(params, params.law.mu), np.log([scale / self.ols.spread, *shape])]

    def expand(self, point: Array) -> Expansion:
        """Return the log-likelihood, score and Hessian at a point."""
        k, n = self.k, self.rows.count
        value, score, hessian = -n * point[k], np.zeros(point.size), np.zeros((point.size,) * 2)
        for f, lever in self._blocks(point):
            value += f.total
            score[: k + 1] += lever @ f.x
            score[k + 1 :] += f.s.sum(axis=1)
            hessian[: k + 1, : k + 1] += (lever * f.xx) @ lever.T
            hessian[k + 1 :, : k + 1] += f.xs @ lever.T
            hessian[k + 1 :, k + 1 :] += f.ss
        hessian[k, : k + 1] -= score[: k + 1]  # the log scale shrinks every lever
        hessian[:k, k] = hessian[k, :k]
        hessian[: k + 1, k + 1 :] = hessian[k + 1 :, : k + 1].T
        score[k] -= n
        return Expansion(value, score, hessian)

    def score_products(self, point: Array) -> Array:
        """Return the sum over rows of each score's outer product."""
        total = np.zeros((point.size, point.size))
        for f, lever in self._blocks(point):
            scores = np.vstack([lever * f.x, f.s])
            scores[self.k] -= 1
            total += scores @ scores.T
        return total

    def trials(self, point: Array, here: Expansion, step: Array) -> Iterator[Array]:
        """Yield the step, then ever shorter ones, then an EM step."""
        if point[self.k] < MIN_LOG_SCALE:
            raise unbounded(self.ols)
        step = shortened(step, slice(self.k, None), _LONGEST_STEP)
        for halving in range(HALVINGS):
            yield self.move(point, step / 2**halving)
        yield self.move(self.em_step(point), np.zeros(point.size))

    def in_doubt(self, found: Estimate) -> bool:
        """Say whether, whatever the law's shape, the likelihood may have a higher peak."""
        unsettled = bool(found.boundaries) or not found.converged
        return unsettled or self.rows.count < 100 or self.ols.has_wild_row

    def resistant_start(self, heeded: int | None = None) -> tuple[Array, float, float]:
        """Return least squares on the ordinary rows, with the median and largest residual size.

        One wild value of a lag or a regressor pins least squares, and a narrow local
        peak of the likelihood, to a coefficient of 0. This start ignores it, unless its row
        is `heeded`.
        """
        target, basis = self.ols.target, self.ols.basis
        ordinary = _is_usual(target)
        for predictor in basis:
            ordinary &= _is_usual(predictor - np.median(predictor))
        if heeded is not None:
            ordinary[heeded] = True
        b = np.linalg.lstsq(basis[:, ordinary].T, target[ordinary], rcond=None)[0]
        sizes = np.abs(target - b @ basis)
        return b, max(float(np.median(sizes)), math.exp(MIN_LOG_SCALE)), sizes.max()

    @cached_property
    def _products(self) -> Array:
        basis = self.ols.basis
        return (basis[:, None] * np.vstack([basis, self.ols.target])).reshape(-1, self.rows.count)

    @cached_property
    def _shares(self) -> Array:
        return np.full(self.rows.count, 1 / self.rows.count)

    def _blocks(self, point: Array) -> Iterator[tuple[Terms, Array]]:
        """Yield some rows' terms, and the derivatives of their x in b and the log scale."""
        b, (log_scale, *shape) = point[: self.k], point[self.k :].tolist()
        for first in range(0, self.rows.count, _BLOCK):
            basis = self.ols.basis[:, first : first + _BLOCK]
            resid = self.ols.target[first : first + _BLOCK] - b @ basis
            lever = np.concatenate([basis, resid[None]]) * -math.exp(-log_scale)
            yield self.kernel(-lever[-1], *shape), lever


def _is_usual(centred: Array) -> NDArray[np.bool_]:
    sizes = np.abs(centred)
    return sizes <= 3 * np.quantile(sizes, 0.8)
