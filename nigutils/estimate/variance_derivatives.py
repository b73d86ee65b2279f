"""The score and Hessian of the likelihood under a variance equation, by the chain rule.

A shock e has the scale sigma, and the equation gives h = sigma^d. With v = -log(h) / d, and the
u and c of the law's `Stretch`, a row adds f(x) + u + v, where x = e exp(u + v) + c and f is the
kernel.

Each derivative of h obeys the same linear recursion as h, so each is one filter. The Hessian
needs only a weighted sum of h's second derivatives, and filtering the weights backwards gives
that sum without them. The same weights give the score without any derivative of h. In a name, a
leading d marks a derivative, and by_v is that of a row's term in v.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nigutils.checks import Array
from nigutils.estimate.kernels import Stretch, Terms
from nigutils.estimate.least_squares import LeastSquares
from nigutils.estimate.likelihood import Expansion
from nigutils.parts.variance import Variance, accumulate

_BLOCK = 16
_POWERS = np.arange(_BLOCK + 1.0)
_LAGS = np.maximum(np.arange(_BLOCK) - np.arange(_BLOCK)[:, None], -1)


class _Filtered(NamedTuple):
    """The variance equation, run at a point."""

    e: Array  # (rows,)
    h: Array  # (rows,)
    inputs: Array  # (coefficients, rows + 1): what each one multiplies


class Evaluation(NamedTuple):
    """The log-likelihood and score at a point, and what they leave for the Hessian."""

    value: float
    score: Array
    variation: float  # as in `Expansion`
    point: Array
    run: _Filtered
    stretch: Stretch
    f: Terms
    gain: Array  # exp(u + v), which is dx / de
    y: Array  # x - c
    by_v: Array
    worth: Array  # (rows + 1,): of a unit of inflow to h at each row, through all the later h
    slopes: Array  # (sides, rows): the derivative in e of what each response multiplies
    d_typical: Array  # the derivative in b of the typical |e|^d


class Derivatives:
    """Points are those of `MovingVariance`."""

    def __init__(
        self, ols: LeastSquares, variance: Variance, standardised: Any, proxy: Any
    ) -> None:
        self.ols, self.variance, self.standardised = ols, variance, standardised
        self.d, self.proxy = variance.power, proxy
        self.k = len(ols.basis)
        self.size = self.k + len(variance.names)  # of the coordinates that h depends on
        self.at_garch = self.k + variance.names.index("garch")
        self.at_news = slice(self.k + 1, self.at_garch)
        self.count = ols.rows.count

    def innovations(self, point: Array) -> Array:
        """Return each row's z."""
        run = self._filter(point)
        return run.e / run.h ** (1 / self.d)

    def rough(self, point: Array) -> Expansion:
        """Return a cheap expansion, to get near the peak. It has no value or shape.

        The variance equation gets the score and expected Hessian of a Student t with 8
        degrees of freedom, and the mean those of weighted least squares.
        """
        k, size, run = self.k, self.size, self._filter(point)
        h = run.h
        variances = h ** (2 / self.d)
        # The derivatives of the variances' logs.
        d_log = _accumulate_in_blocks(point[self.at_garch], run.inputs) * (2 / self.d / h)
        z2, weighted = run.e**2 / variances, self.ols.basis / variances
        score, information = np.zeros(point.size), np.eye(point.size)
        score[:k], information[:k, :k] = weighted @ run.e, weighted @ self.ols.basis.T
        # With 8 degrees of freedom, 4.5 is (8 + 1) / 2, 6 is 8 - 2, and 4 / 11 is 8 / 2 / (8 + 3).
        score[k:size] = d_log @ (4.5 * z2 / (6 + z2) - 0.5)
        information[k:size, k:size] = d_log @ d_log.T * (4 / 11)
        return Expansion(math.nan, score, -information)

    def evaluate(self, point: Array) -> Evaluation:
        """Return the log-likelihood and the score, which take less work than the Hessian."""
        k, size, run = self.k, self.size, self._filter(point)
        shape = point[size:].tolist()
        stretch = self.standardised.stretch(*shape)
        gain = math.exp(stretch.u) / run.h ** (1 / self.d)
        y, log_gain = run.e * gain, np.log(gain)
        f, total_log_gain = self.standardised.kernel(y + stretch.c, *shape), log_gain.sum()
        value = f.total + total_log_gain
        variation = 4 * (log_gain.dot(log_gain) - total_log_gain**2 / y.size)

        by_v, worth = f.x * y + 1, np.zeros(self.count + 1)
        worth[:-1] = accumulate((by_v / run.h)[::-1], point[self.at_garch])[::-1] / -self.d
        sides = (
            [np.maximum(run.e, 0), np.minimum(run.e, 0)] if self.variance.sides == 2 else [run.e]
        )
        slopes = 2 * np.array(sides) if self.d == 2 else np.sign(sides)
        b = point[:k]  # the mean of e^2 is 1 + b @ b
        d_typical = 2 * b if self.d == 2 else b / math.sqrt(1 + b.dot(b))
        by_e = f.x * gain + point[self.at_news].dot(slopes) * worth[1:]
        by_b = self._start_weight(point) * worth[0] * d_typical - self.ols.basis.dot(by_e)
        by_shape = f.s.sum(axis=1) + np.dot([by_v.sum(), f.x.sum()], [stretch.du, stretch.dc])
        score = np.concatenate([by_b, run.inputs.dot(worth), by_shape])
        return Evaluation(
            value, score, variation, point, run, stretch, f, gain, y, by_v, worth, slopes, d_typical
        )

    def hessian(self, at: Evaluation) -> Array:
        """Build a matrix that makes the Hessian when its transpose is added, and add it."""
        k, size, f, y, stretch = self.k, self.size, at.f, at.y, at.stretch
        du, dc = np.array([stretch.du, stretch.dc])[..., None]
        dh = self._dh(at)
        dv = dh / (-self.d * at.run.h)
        lever, dx_ds = self.ols.basis * at.gain, du * y + dc  # -dx / db through e, and dx / dshape
        # The second derivative of v is d dv dv' - d2h / (d h).
        half = self._through_h(at, dh)
        bend = f.xx * y + f.x  # the derivative of by_v in x
        cross = f.xx * dx_ds + f.xs + du * f.x  # and of a row's score in the shape
        # All that multiplies dv'.
        left = np.concatenate([dv * (0.5 * (bend * y + self.d * at.by_v)), cross * y])
        left[:k] -= lever * bend
        half[:, :size] += left.dot(dv.T)
        half[:k, :k] += (lever * (0.5 * f.xx)).dot(lever.T)
        half[size:, :k] -= cross.dot(lever.T)
        sum_x, sum_v = f.x.sum(), at.by_v.sum()
        of_shape = f.ss + (cross + f.xs).dot(dx_ds.T) - du * dc.T * sum_x
        of_stretch = [a * sum_v + b * sum_x for a, b in zip(stretch.d2u, stretch.d2c, strict=True)]
        half[size:, size:] = (of_shape + np.diag(of_stretch)) / 2
        return half + half.T

    def row_scores(self, at: Evaluation) -> Array:
        """Return a column for each row's score."""
        by_shape = at.f.s + np.outer(at.stretch.du, at.by_v) + np.outer(at.stretch.dc, at.f.x)
        scores = np.concatenate([self._dh(at) * (at.by_v / (-self.d * at.run.h)), by_shape])
        scores[: self.k] -= self.ols.basis * (at.gain * at.f.x)
        return scores

    def _filter(self, point: Array) -> _Filtered:
        e = self.ols.residuals(point)
        inputs = self.variance.inputs(e, self.proxy)
        h = accumulate(point[self.k : self.size].dot(inputs)[:-1], point[self.at_garch])
        inputs[self.at_garch - self.k, 1:] = h
        return _Filtered(e, h, inputs)

    def _start_weight(self, point: Array) -> float:
        """Return the weight that the typical |e|^d has in the first h."""
        news = point[self.at_news]
        return (news[0] + news[-1]) / 2 + point[self.at_garch]

    def _dh(self, at: Evaluation) -> Array:
        """Return h's derivative at each row, in each coordinate that it depends on."""
        of_mean = np.empty((self.k, self.count + 1))
        # A shock enters h one row later. Before the first, the typical size stands in.
        of_mean[:, 0] = self._start_weight(at.point) * at.d_typical
        np.multiply(self.ols.basis, -at.point[self.at_news].dot(at.slopes), out=of_mean[:, 1:])
        return _accumulate_in_blocks(at.point[self.at_garch], of_mean, at.run.inputs)

    def _through_h(self, at: Evaluation, dh: Array) -> Array:
        """Return a matrix that, with its transpose, makes the sum of d2h times the score in h."""
        k, basis, point, d_typical = self.k, self.ols.basis, at.point, at.d_typical
        b, news, first, later = point[:k], point[self.at_news], at.worth[0], at.worth[1:]
        of_typical = self._start_weight(point) * first

        half = np.zeros((point.size, point.size))
        if self.d == 2:
            responses = np.where(at.run.e < 0, news[-1], news[0])
            half[:k, :k] = (basis * (responses * later)).dot(basis.T) + of_typical * np.eye(k)
        else:  # |e| is straight but for its kink, whose weights have the mean 0
            bent = np.eye(k) - d_typical * d_typical[:, None]
            half[:k, :k] = of_typical / (2 * math.sqrt(1 + b.dot(b))) * bent
        half[self.at_news, :k] = first / news.size * d_typical - (at.slopes * later).dot(basis.T)
        half[self.at_garch, : self.size] = dh @ later
        half[self.at_garch, :k] += first * d_typical
        return half


def _accumulate_in_blocks(memory: float, *tables: Array) -> Array:
    """Do what `accumulate` does to the rows of some tables, leaving out their last column.

    Only the blocks' last values are filtered in turn. The rest is one matrix product,
    which is over twice as fast.
    """
    count = tables[0].shape[1] - 1
    inflow = np.zeros((sum(map(len, tables)), (count // _BLOCK + 1) * _BLOCK))
    np.concatenate(tables, out=inflow[:, : count + 1])
    powers = memory**_POWERS
    powers[-1] = 0  # for the negative lags
    within = powers[_LAGS]
    flat, blocks = inflow.reshape(-1, _BLOCK), inflow.reshape(len(inflow), -1, _BLOCK)
    ends = accumulate(flat.dot(within[:, -1]).reshape(len(inflow), -1), memory**_BLOCK)
    blocks[:, 1:, 0] += memory * ends[:, :-1]
    return flat.dot(within).reshape(inflow.shape)[:, :count]
