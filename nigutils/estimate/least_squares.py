"""Least squares, and coordinates for the mean that are free of units and level.

In them b moves the fit away from least squares along orthonormal directions,
and lengths are in units of the least-squares residuals' spread.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr, dtrtrs

from nigutils.checks import Array
from nigutils.parts.spec import Params
from nigutils.series.rows import Rows


class LeastSquares:
    """A least-squares fit, and the map between b and the coefficients.

    `target` holds its residuals over their root mean square, `spread`. `basis` has a row for
    each coordinate of b, with a mean square of 1.
    """

    def __init__(self, rows: Rows, *, constant: bool) -> None:
        self.rows = rows
        m, n = rows.predictors.shape
        k = m + 1 if constant else m
        _check_enough(rows, k)
        level = rows.target.sum() / n if constant else 0.0
        levels = rows.predictors.sum(axis=1) / n if constant else np.zeros(m)
        # The basis is built in place, since a second copy of the lags may not fit in memory.
        target, self.basis = rows.target - level, np.ones((k, n))
        predictors = np.subtract(rows.predictors, levels[:, None], out=self.basis[:m])
        rounding = _rounding(predictors, levels)
        q, r = _qr(predictors.T)
        if (np.abs(r.diagonal()) <= rounding).any():
            raise ValueError(
                "The lags and regressors are collinear: one is constant or a combination of "
                "the others. Use fewer lags, or drop that column of exog."
            )
        projection = target @ q
        resid = target - q @ projection
        length = math.sqrt(resid @ resid)
        if length <= _rounding(target, level):
            raise ValueError(
                "The lags and regressors predict y exactly, so there is no noise to model. "
                "Check that y is not a time index or a formula."
            )
        self.spread = length / math.sqrt(n)
        self.target = resid / self.spread
        np.multiply(q.T, math.sqrt(n), out=self.basis[:m])
        inverse = dtrtrs(r, np.eye(m))[0] if m else r
        # (slopes, mu) = origin + to_coefficients @ b
        self.origin = np.zeros(m + 1)
        self.to_coefficients = np.zeros((m + 1, k))
        self.origin[:m], self.to_coefficients[:m, :m] = inverse @ projection, inverse * length
        if constant:
            self.origin[m] = level - levels @ self.origin[:m]
            self.to_coefficients[m] = -levels @ self.to_coefficients[:m]
            self.to_coefficients[m, m] = self.spread
        self.unit_shift = self.basis.sum(axis=1) / n  # the b that comes nearest to adding 1

    @cached_property
    def leverage(self) -> float:
        """The largest share that a row has in its own least-squares fitted value."""
        return float(np.einsum("ij,ij->j", self.basis, self.basis).max() / self.target.size)

    @property
    def has_wild_row(self) -> bool:
        """Whether one row's regressors could pin least squares to a false peak."""
        regressors = len(self.rows.predictors) > len(self.rows.lags)
        return regressors and self.leverage > max(0.03, 10 * len(self.basis) / self.target.size)

    def coefficients(self, b: Array) -> Array:
        """Return a row for each coefficient and one for the intercept, from rows of b."""
        return self.origin[:, None] + self.to_coefficients @ b.T

    def b(self, params: Params, intercept: float) -> Array:
        """Return the b of given coefficients."""
        offset, k = np.append(params.coefficients, intercept) - self.origin, len(self.basis)
        return np.linalg.solve(self.to_coefficients[:k], offset[:k])

    def residuals(self, point: Array) -> Array:
        """Return the residuals less the intercept, in units of the spread."""
        return self.target - point[: len(self.basis)].dot(self.basis)


def _qr(columns: Array) -> tuple[Array, Array]:
    """Overwrite the columns with Q, and return it and R. Only R's upper triangle means anything.

    SciPy's wrappers for this and for R's inverse would add a tenth to the time of a short fit.
    """
    if columns.size == 0:
        return columns, np.empty((0, 0))
    work = {"lwork": 64 * columns.shape[1], "overwrite_a": True}
    packed, reflectors, *_ = dgeqrf(columns, **work)
    r = packed[: columns.shape[1]].copy()
    return dorgqr(packed, reflectors, **work)[0], r


def _rounding(centred: Array, level: Array | float) -> Array:
    """Return the length below which what is left of a column is rounding error."""
    offset = np.abs(level) * math.sqrt(centred.shape[-1])
    return 1e-13 * np.sqrt(np.einsum("...i,...i", centred, centred)) + 1e-15 * offset


def _check_enough(rows: Rows, coefficients: int) -> None:
    # The coefficients can make that many residuals zero, and half must stay non-zero.
    needed = max(2 * coefficients + 1, coefficients + 4)
    if rows.count < needed:
        raise ValueError(
            f"y has too few values: {rows.count} complete rows, where this model "
            f"needs at least {needed}. Use a longer series or fewer lags."
        )
    low, high = rows.target.min(), rows.target.max()
    if low == high:
        raise ValueError(f"y is constant at {low:g}, so there is no noise to model.")
    if not 1e-100 < max(-low, high) < 1e100:
        raise ValueError(f"y reaches {max(-low, high):g} in size. Rescale it to nearer 1.")
