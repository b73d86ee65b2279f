"""The EM loop with the paper's stopping rule, and the weighted least squares of an M-step.

Each law's own E-step and M-step are in its file in `kernels/`.
"""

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
    points, law = [start], likelihood.watched(start)
    for _ in range(max_iter):
        points.append(point := likelihood.em_step(points[-1]))
        if point[likelihood.k] < MIN_LOG_SCALE:
            raise unbounded(likelihood.ols)
        previous, law = law, likelihood.watched(point)
        # The law is the last to settle, so the coefficients seldom need a look.
        if _settled(previous, law, tol) and _settled(
            _coefficients(likelihood, points[-2]), _coefficients(likelihood, point), tol
        ):
            return np.array(points), True
    return np.array(points), False


def weighted_least_squares(ols: LeastSquares, w: Array) -> Array:
    """Return the b that minimises the weighted sum of squares."""
    return solve(ols, *normal_equations(ols, w)) if ols.basis.size else np.empty(0)


def normal_equations(ols: LeastSquares, w: Array) -> tuple[Array, Array]:
    """Return the matrix and the right side of weighted least squares."""
    weighted = ols.basis * w
    return weighted.dot(ols.basis.T), weighted.dot(ols.target)


def solve(ols: LeastSquares, matrix: Array, right: Array) -> Array:
    """Solve a small system. NumPy's wrapper would cost a fifth of the whole iteration."""
    if right.size == 0:
        return right
    *_, solution, singular = dgesv(matrix, right)
    if singular:
        raise unbounded(ols)  # all the weight has gone to a few tied rows
    return solution


def _settled(before: Watched, after: Watched, tol: float) -> bool:
    for (old, size), (new, _) in zip(before, after, strict=True):
        if not abs(new - old) < tol * size:
            return False
    return True


def _coefficients(likelihood: ConstantVariance, point: Array) -> Watched:
    ols, b, lags = likelihood.ols, point[: likelihood.k], len(likelihood.rows.lags)
    rho = (ols.origin[:lags] + ols.to_coefficients[:lags] @ b).tolist()
    # mu and the regressors' coefficients are already in units of the spread.
    others = [(value, 1.0) for value in b[lags:].tolist()]
    return [(r, max(abs(r), _RHO_FLOOR)) for r in rho] + others
