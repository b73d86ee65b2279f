"""From `Data` to an `Estimate`, by any of the four methods.

- The model: `clustering` settles volatility="auto".
- The likelihood: `likelihood` says what a search needs. `constant_variance` and
  `moving_variance` supply it, the latter with `variance_derivatives`, and each with the law's
  part from `kernels/`.
- The search: `least_squares` is where it starts, and `maximise` or `em` carries it out.
  `bounds` takes Newton's step within the parameters' limits.
- Afterwards: `review` lists the doubts, and `uncertainty` gives errors and refits.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nigutils.checks import Array
from nigutils.estimate import em, kernels
from nigutils.estimate.constant_variance import ConstantVariance
from nigutils.estimate.least_squares import LeastSquares
from nigutils.estimate.likelihood import Estimate, Likelihood
from nigutils.estimate.maximise import maximise
from nigutils.estimate.moving_variance import MovingVariance
from nigutils.parts.spec import Params, Spec
from nigutils.series.data import Data
from nigutils.series.rows import Rows

_NOTABLE_GAP = 0.5  # in log-likelihood: one standard error's worth


def estimate(
    data: Data, method: str = "ml", start: Params | None = None, **limits: Any
) -> Estimate:
    """Run the named estimator. `limits` may hold its tol and max_iter."""
    likelihood = likelihood_of(data.spec, data.rows)
    likelihood.check_ties()
    if method in ("yw", "cls"):
        return _classical(likelihood, method, start, **limits)
    search: Any = maximise if method == "ml" else _by_em
    found = search(likelihood, None if start is None else likelihood.point(start), **limits)
    return found._replace(params=data.rows.with_proxy_line(found.params))


def likelihood_of(spec: Spec, rows: Rows) -> Any:
    """Return the likelihood to be climbed. Rows that cannot be fitted raise ValueError here."""
    if spec.volatility:
        return MovingVariance(spec, rows)
    return kernels.of(spec).AtConstantVariance(spec, rows)


def yule_walker(y: Array, lags: Sequence[int], *, centre: bool) -> Array:
    """Solve the Yule-Walker equations, with autocovariances divided by n.

    With gaps, each sum runs over its complete pairs, and the divisor falls by
    the number of pairs lost.
    """
    if not lags:
        return np.empty(0)
    seen = ~np.isnan(y)
    x = np.where(seen, y - (y[seen].mean() if centre else 0), 0)
    n = x.size
    covariances = np.array(
        [x[j:] @ x[: n - j] / (np.sum(seen[j:] & seen[: n - j]) + j) for j in range(lags[-1] + 1)]
    )
    return np.linalg.solve(
        covariances[np.abs(np.subtract.outer(lags, lags))], covariances[list(lags)]
    )


def _by_em(likelihood: ConstantVariance, start: Array | None, **limits: Any) -> Estimate:
    """Run EM to the paper's stopping rule. Where it may stop short, see by how much."""
    first = likelihood.first_start() if start is None else start
    points, converged = em.iterate(likelihood, first, **limits)
    found, last = likelihood.estimate(points, "em", converged), points[-1]
    if start is None and likelihood.is_ordinary(last) and not likelihood.ols.has_wild_row:
        return found
    best = maximise(likelihood, last)
    gap = best.top.value - likelihood.expand(last).value
    stopped_short = gap if converged and gap > _NOTABLE_GAP else 0.0
    return found._replace(boundaries=best.boundaries, stopped_short=stopped_short)


def _classical(
    likelihood: Likelihood, method: str, start: Params | None, **limits: Any
) -> Estimate:
    """Take the coefficients from least squares or Yule-Walker, and their residuals' law from EM."""
    spec, rows = likelihood.spec, likelihood.rows
    # Skewed shocks have a mean even if mu is 0, and without a constant rho would take it up.
    has_a_mean = spec.intercept is not None or (spec.skew and not spec.has_dummies)
    if method == "cls":
        slopes = LeastSquares(rows, constant=has_a_mean).origin[:-1]
    elif rows.regressors.size:
        raise ValueError(
            "method='yw' cannot use exog, a slope in time or seasons. Choose 'cls' or 'ml'."
        )
    else:
        slopes = yule_walker(rows.y, rows.lags, centre=has_a_mean)

    law_alone = Spec(lags=0, skew=spec.skew, trend="c" if spec.intercept else "n")
    of_resid = likelihood_of(law_alone, Rows.of(rows.target - slopes @ rows.predictors, lags=()))
    of_resid.check_ties()
    first = None if start is None else of_resid.point(law_alone.params(start.named))
    law = _by_em(of_resid, first, **limits)

    held = dict(zip(spec.coefficient_names, slopes, strict=True))
    path = {name: np.full(law.iterations + 1, value) for name, value in held.items()} | law.path
    params = spec.params(held | law.params.named)
    return law._replace(params=params, path=path, method=method, likelihood=likelihood)
