"""The EM loop with the paper's stopping rule, and the solver of an M-step's equations.

Each law's own E-step and M-step are in its file in `kernels/`.
"""

import math

import numpy as np
from scipy.linalg.lapack import dgesv

from nigutils.checks import Array
from nigutils.estimate.constant_variance import MIN_LOG_SCALE, ConstantVariance, Watched
from nigutils.estimate.least_squares import LeastSquares
from nigutils.estimate.likelihood import unbounded

_RHO_FLOOR = 0.01  # the paper's relative change is undefined at rho = 0


def iterate(
    likelihood: ConstantVariance, start: Array, *, tol: float = 1e-4, max_iter: int = 20_000
) -> tuple[Array, bool]:
    """Return the points visited, and whether the paper's stopping rule was met."""
    points, log_scale = [start], start.item(likelihood.k)
    for _ in range(max_iter):
        points.append(point := likelihood.em_step(points[-1]))
        before, log_scale = log_scale, point.item(likelihood.k)
        if log_scale < MIN_LOG_SCALE:
            raise unbounded(likelihood.ols)
        # The scale is quick to check, and among the last to settle.
        if abs(math.expm1(log_scale - before)) < tol:
            changes = zip(*(_watched(likelihood, x) for x in points[-2:]), strict=True)
            if all(abs(new - old) < tol * size for (old, size), (new, _) in changes):
                return np.array(points), True
    return np.array(points), False


def solve(ols: LeastSquares, matrix: Array, right: Array) -> Array:
    """Solve a small system. NumPy's wrapper would cost a fifth of the whole iteration."""
    if right.size == 0:
        return right
    *_, solution, singular = dgesv(matrix, right)
    if singular:
        raise unbounded(ols)  # all the weight has gone to a few tied rows
    return solution


def _watched(likelihood: ConstantVariance, point: Array) -> Watched:
    """Return each value that the stopping rule watches, but for the scale."""
    ols, b, lags = likelihood.ols, point[: likelihood.k], len(likelihood.rows.lags)
    rho = (ols.origin[:lags] + ols.to_coefficients[:lags] @ b).tolist()
    # mu and the regressors' coefficients are already in units of the spread.
    others = [(value, 1.0) for value in b[lags:].tolist()]
    return likelihood.watched(point) + [(r, max(abs(r), _RHO_FLOOR)) for r in rho] + others
