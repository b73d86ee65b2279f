"""The score and Hessian of the likelihood under a variance equation, by the chain rule.

A shock e has the scale sigma, and the equation gives h = sigma^d. With v = -log(h) / d, and the
u and c of the law's `Stretch`, a row adds f(x) + u + v, where x = e exp(u + v) + c and f is the
kernel.

Each derivative of h obeys the same linear recursion as h, so each is one filter. The Hessian
needs only a weighted sum of h's second derivatives, and filtering the weights backwards gives
that sum without them. In a name, a leading d marks a derivative, and by_v is that of a row's
term in v.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nigutils.checks import Array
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
    inputs: Array  # (coefficients, rows + 1), from `Variance.inputs`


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
        """Return a cheap stand-in for `exact`, to get near the peak. It has no value or shape.

        The variance equation gets the score and expected Hessian of a Student t with 8
        degrees of freedom, and the mean those of weighted least squares.
        """
        k, size, run = self.k, self.size, self._filter(point)
        h = run.h
        variances = h ** (2 / self.d)
        # The derivatives of the variances' logs.
        d_log = self._dh(point, run, first=k) * (2 / self.d / h)
        z2, weighted = run.e**2 / variances, self.ols.basis / variances
        score, information = np.zeros(point.size), np.eye(point.size)
        score[:k], information[:k, :k] = weighted @ run.e, weighted @ self.ols.basis.T
        # With 8 degrees of freedom, 4.5 is (8 + 1) / 2, 6 is 8 - 2, and 4 / 11 is 8 / 2 / (8 + 3).
        score[k:size] = d_log @ (4.5 * z2 / (6 + z2) - 0.5)
        information[k:size, k:size] = d_log @ d_log.T * (4 / 11)
        return Expansion(math.nan, score, -information)

    def exact(self, point: Array, *, outer: bool = False) -> Expansion:
        """Return the log-likelihood, score and Hessian or, if `outer`, the scores' products."""
        k, size, run = self.k, self.size, self._filter(point)
        shape = point[size:].tolist()
        stretch = self.standardised.stretch(*shape)
        du, dc = np.array(stretch.du)[:, None], np.array(stretch.dc)[:, None]
        inverse = 1 / run.h
        dv_dh = inverse * (-1 / self.d)
        gain = inverse ** (1 / self.d) * math.exp(stretch.u)  # exp(u + v), which is dx / de
        y, log_gain = run.e * gain, np.log(gain)
        f, total_log_gain = self.standardised.kernel(y + stretch.c, *shape), log_gain.sum()
        value = f.total + total_log_gain
        variation = 4 * (log_gain @ log_gain - total_log_gain**2 / y.size)

        dh = self._dh(point, run)
        dv = dh * dv_dh
        lever, dx_ds = self.ols.basis * gain, du * y + dc  # -dx / db through e, and dx / dshape
        by_v, by_s = f.x * y + 1, f.s + f.x * dx_ds + du
        if outer:
            scores = np.concatenate([dv * by_v, by_s])
            scores[:k] -= lever * f.x
            return Expansion(value, scores.sum(axis=1), -scores @ scores.T)
        score = np.concatenate([dv @ by_v, by_s.sum(axis=1)])
        score[:k] -= lever @ f.x

        # Build a matrix that makes the Hessian when its transpose is added. The second
        # derivative of v is d dv dv' - d2h / (d h).
        half = self._through_h(point, run, dh, by_v * dv_dh)
        bend = f.xx * y + f.x  # the derivative of by_v in x
        cross = f.xx * dx_ds + f.xs + du * f.x  # and of by_s
        # All that multiplies dv'.
        left = np.concatenate([dv * (0.5 * (bend * y + self.d * by_v)), cross * y])
        left[:k] -= lever * bend
        half[:, :size] += left @ dv.T
        half[:k, :k] += (lever * (0.5 * f.xx)) @ lever.T
        half[size:, :k] -= cross @ lever.T
        sum_x, sum_v = f.x.sum(), by_v.sum()
        of_shape = f.ss + (cross + f.xs) @ dx_ds.T - du * dc.T * sum_x
        of_stretch = [a * sum_v + b * sum_x for a, b in zip(stretch.d2u, stretch.d2c, strict=True)]
        half[size:, size:] = (of_shape + np.diag(of_stretch)) / 2
        return Expansion(value, score, half + half.T, variation)

    def _filter(self, point: Array) -> _Filtered:
        e = self.ols.residuals(point)
        inputs = self.variance.inputs(e, self.proxy)
        h = accumulate(point[self.k : self.size] @ inputs[:, :-1], point[self.at_garch])
        return _Filtered(e, h, inputs)

    def _dh(self, point: Array, run: _Filtered, first: int = 0) -> Array:
        """Return h's derivative at each row, in each coordinate from the `first` on."""
        k, garch = self.k, point[self.at_garch]
        inflow = np.zeros((self.size, (self.count // _BLOCK + 1) * _BLOCK))
        inflow[k:, : self.count + 1] = run.inputs
        inflow[self.at_garch, 1 : self.count + 1] = run.h
        if first < k:
            news, d_typical = point[self.at_news], self._d_typical(point[:k])
            response = np.where(run.e < 0, -news[-1], -news[0])
            # A shock enters h one row later. Before the first, the typical size stands in.
            inflow[:k, 0] = ((news[0] + news[-1]) / 2 + garch) * d_typical
            inflow[:k, 1 : self.count + 1] = self.ols.basis * (response * self._d_size(run.e))
        return _accumulate_in_blocks(inflow[first:], garch)[:, : self.count]

    def _through_h(self, point: Array, run: _Filtered, dh: Array, by_h: Array) -> Array:
        """Return a matrix that, with its transpose, makes the sum of by_h times d2h."""
        k, basis, sides = self.k, self.ols.basis, self.variance.sides
        b, news, garch = point[:k], point[self.at_news], point[self.at_garch]
        # What a unit of inflow at each row is worth, through all the later h.
        worth = np.append(accumulate(by_h[::-1], garch)[::-1], 0.0)
        on_side = np.array([run.e >= 0, run.e < 0]) if sides == 2 else np.ones((1, run.e.size))
        of_shocks = on_side * worth[1:]
        of_first = worth[0] / sides
        of_typical = news.sum() * of_first + garch * worth[0]

        half = np.zeros((point.size, point.size))
        d_typical = self._d_typical(b)
        if self.d == 2:
            half[:k, :k] = (basis * (news @ of_shocks)) @ basis.T + of_typical * np.eye(k)
        else:  # |e| is straight but for its kink, whose weights have the mean 0
            bent = np.eye(k) - d_typical * d_typical[:, None]
            half[:k, :k] = of_typical / (2 * math.sqrt(1 + b @ b)) * bent
        half[self.at_news, :k] = of_first * d_typical - (of_shocks * self._d_size(run.e)) @ basis.T
        half[self.at_garch, : self.size] = dh @ worth[1:]
        half[self.at_garch, :k] += worth[0] * d_typical
        return half

    def _d_size(self, e: Array) -> Array:
        """Return the derivative of |e|^d."""
        return 2 * e if self.d == 2 else np.sign(e)

    def _d_typical(self, b: Array) -> Array:
        """Return the derivative in b of the typical |e|^d, since the mean of e^2 is 1 + b @ b."""
        return 2 * b if self.d == 2 else b / math.sqrt(1 + b @ b)


def _accumulate_in_blocks(inflow: Array, memory: float) -> Array:
    """Do what `accumulate` does to rows of whole blocks, overwriting them.

    Only the blocks' last values are filtered in turn. The rest is one matrix product,
    which is over twice as fast.
    """
    powers = memory**_POWERS
    powers[-1] = 0  # for the negative lags
    within = powers[_LAGS]
    blocks = inflow.reshape(len(inflow), -1, _BLOCK)
    ends = accumulate(blocks @ within[:, -1], memory**_BLOCK)
    blocks[:, 1:, 0] += memory * ends[:, :-1]
    return (blocks.reshape(-1, _BLOCK) @ within).reshape(inflow.shape)
