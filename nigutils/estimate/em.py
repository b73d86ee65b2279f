"""The EM loop with the paper's stopping rule, and the weighted least squares of an M-step.

Each law's own E-step and M-step are in its file in `kernels/`.
"""

import numpy as np
from scipy.linalg.lapack import dgesv

from nigutils.checks import Array
from nigutils.estimate.constant_variance import MIN_LOG_SCALE, ConstantVariance
from nigutils.estimate.least_squares import LeastSquares
from nigutils.estimate.likelihood import unbounded

_RHO_FLOOR = 0.01  # the paper's relative change is undefined at rho = 0


def iterate(
    likelihood: ConstantVariance, start: Array, *, tol: float = 1e-4, max_iter: int = 20_000
) -> tuple[Array, bool]:
    """Return the points visited, and whether the paper's stopping rule was met."""
    points = [start]
    watched = _watched(likelihood, start)
    for _ in range(max_iter):
        points.append(likelihood.em_step(points[-1]))
        if points[-1][likelihood.k] < MIN_LOG_SCALE:
            raise unbounded(likelihood.ols)
        previous, watched = watched, _watched(likelihood, points[-1])
        changes = zip(previous, watched, strict=True)
        if all(abs(new - old) < tol * size for (old, size), (new, _) in changes):
            return np.array(points), True
    return np.array(points), False


def normal_equations(ols: LeastSquares, w: Array) -> tuple[Array, Array]:
    """Return the matrix and the right side of weighted least squares, over the rows' count."""
    weighted = ols.basis * w
    return weighted @ ols.basis.T / w.size, weighted @ ols.target / w.size


def solve(ols: LeastSquares, matrix: Array, right: Array) -> Array:
    """Solve a small system. NumPy's wrapper would cost a fifth of the whole iteration."""
    if right.size == 0:
        return right
    *_, solution, singular = dgesv(matrix, right)
    if singular:
        raise unbounded(ols)  # all the weight has gone to a few tied rows
    return solution


def _watched(likelihood: ConstantVariance, point: Array) -> list[tuple[float, float]]:
    """Return each value that the stopping rule watches, with the size to set its change against."""
    ols, b, lags = likelihood.ols, point[: likelihood.k], len(likelihood.rows.lags)
    rho = (ols.origin[:lags] + ols.to_coefficients[:lags] @ b).tolist()
    # mu and the regressors' coefficients are already in units of the spread.
    others = [(value, 1.0) for value in b[lags:].tolist()]
    return likelihood.watched(point) + [(r, max(abs(r), _RHO_FLOOR)) for r in rho] + others
