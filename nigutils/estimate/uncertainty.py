"""How far off an estimate may be: its covariance matrix, and refits by the bootstrap."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nigutils.checks import Array
from nigutils.estimate import estimate
from nigutils.estimate.likelihood import Estimate
from nigutils.parts.process import is_stationary, propagate
from nigutils.parts.spec import Params
from nigutils.progress import progress_bar
from nigutils.series.data import Data
from nigutils.series.rows import Rows

_REFITS = 100  # in each of the bootstrap's two rounds
_FEW_ROWS = 25  # on fewer, a coefficient's own residuals say too little of its error


def covariance(found: Estimate, *, robust: bool) -> Array:
    """Return the covariance in the order of the names, with NaN where there is none.

    It is the inverse Hessian or, if `robust`, the sandwich. Coefficients from a classical
    method have their least-squares covariance instead. At a boundary the law's shape is
    held fixed.
    """
    likelihood, classical = found.likelihood, found.method in ("yw", "cls")
    ols, names, point = likelihood.ols, likelihood.spec.names, likelihood.point(found.params)
    slopes, n = likelihood.rows.predictors.shape
    free, without_errors = likelihood.freedom(point, found.boundaries)
    if classical:
        free = free[:, slopes:]

    information = -free.T @ likelihood.expand(point).hessian @ free
    if not (information.diagonal() > 0).all():
        return np.full((len(names), len(names)), np.nan)
    scale = information.diagonal() ** -0.5
    curvatures, axes = np.linalg.eigh(information * scale * scale[:, None])
    if curvatures.min(initial=1) <= 1e-14:  # no peak, or one that rounding error hides
        return np.full((len(names), len(names)), np.nan)
    axes = free * scale @ axes
    of_point = (axes / curvatures) @ axes.T
    if robust:
        of_point = of_point @ likelihood.score_products(point) @ of_point
    if classical and robust:
        scores = ols.basis[:slopes] * ols.target
        of_point[:slopes, :slopes] = scores @ scores.T / n**2
    elif classical:
        of_point[:slopes, :slopes] = np.eye(slopes) / (n - likelihood.k)

    # A complex step gives each parameter's derivatives, exact to rounding.
    stepped = likelihood.values(point + 1e-30j * np.eye(point.size))
    jacobian = np.array([stepped[name].imag for name in names]) * 1e30
    jacobian[[name in without_errors for name in names]] = np.nan
    result = jacobian @ of_point @ jacobian.T
    lost = result.diagonal() < 0  # to rounding error, beside a wild value
    result[lost] = result[:, lost] = np.nan
    if robust or likelihood.spec.family.has_heavy_tails:
        for name, least in _least_variances(found).items():
            j = names.index(name)
            result[j, j] = np.maximum(result[j, j], least)
    return result


def _least_variances(found: Estimate) -> dict[str, float]:
    """Return a floor for each coefficient that rests on few rows, as a short dummy's does.

    The fit shrinks those rows' residuals, to 0 if there is one, and a heavy-tailed likelihood is
    sharply curved there. The floor is least squares' variance, which pools all the residuals.
    """
    spec, rows, ols = found.likelihood.spec, found.likelihood.rows, found.likelihood.ols
    k, lags = len(ols.basis), len(rows.lags)
    if len(rows.predictors) == lags:
        return {}
    weights = 1 / rows.sigmas(found.params)
    basis, target = ols.basis * weights, ols.target * weights
    by_row = np.linalg.solve(basis @ basis.T, basis)
    b = by_row @ target
    resid = target - b @ basis
    # Dividing by two fewer than the degrees of freedom widens the normal's interval to the t's.
    shares = (ols.to_coefficients[:k] @ by_row) ** 2
    variances = shares.sum(axis=1) * (resid @ resid) / (rows.count - k - 2)
    # Straying from least squares adds all its square under normal shocks, and little under heavy
    # tails. So few rows cannot tell which they have.
    strayed = found.params.coefficients - ols.coefficients(b[None])[:-1, 0]
    variances[: strayed.size] += strayed**2 / 2
    shares /= shares.sum(axis=1, keepdims=True)
    thin = (shares**2).sum(axis=1) > 1 / _FEW_ROWS
    thin[:lags] = rows.count < 10 * k
    names = [*spec.coefficient_names, spec.intercept]
    return {names[j]: variances[j] for j in np.flatnonzero(thin)}


def bootstrap(data: Data, found: Estimate, seed: int) -> list[Params]:
    """Return refits to simulated series, by Kilian's bootstrap after a bootstrap.

    A first round measures the bias of rho. The second simulates from the corrected fit,
    and corrects each refit in turn. Without lags there is no bias to measure.
    """
    params, rng, bias = found.params, np.random.default_rng(seed), np.zeros(data.spec.order)
    if bias.size:
        first_round = _refits(data, params, found.method, rng)
        bias = np.mean([refit.rho for _, refit in first_round], axis=0) - params.rho
    second_round = _refits(data, _corrected(data, params, bias), found.method, rng)
    corrected = [_corrected(drawn, refit, bias) for drawn, refit in second_round]
    # New shocks have no bearing on the observed proxy, so its line comes from the real series.
    return [data.rows.with_proxy_line(refit) for refit in corrected]


def _refits(
    data: Data, truth: Params, method: str, rng: np.random.Generator
) -> Iterator[tuple[Data, Params]]:
    """Yield one round's simulated series, each with its fit."""
    failures = 0
    for _ in progress_bar(range(_REFITS), "refit"):
        try:
            drawn = replace(data, rows=_simulated(data.rows, truth, rng))
            yield drawn, estimate(drawn, method).params
        except (ValueError, ArithmeticError) as error:
            failures += 1
            if failures > _REFITS / 2:
                raise ValueError(
                    f"Most of the bootstrap's refits failed. {error} Or forecast with "
                    "uncertainty=False."
                ) from error


def _simulated(rows: Rows, params: Params, rng: np.random.Generator) -> Rows:
    """Return a new series with the same first lags, regressors, proxy and gaps."""
    y, first = rows.y.copy(), rows.positions[0]
    drift = np.nan_to_num(rows.regressors[first:]) @ params.slopes + params.const
    z, at_rows = params.law.rvs(drift.size, rng=rng), rows.positions - first
    # A step that is no row takes the scale of the next that is.
    following = np.minimum(at_rows.searchsorted(np.arange(z.size)), rows.count - 1)
    shocks = z * rows.sigmas_after(params, z[at_rows])[following]
    # A list of lags lets the first row follow a gap.
    past = np.nan_to_num(y[first - params.rho.size : first], nan=rows.target.mean())
    y[first:] = propagate(params.rho, past, drift + shocks)
    y[np.isnan(rows.y)] = np.nan
    return rows.with_series(y)


def _corrected(data: Data, params: Params, bias: Array) -> Params:
    """Take as much of the bias out of rho as leaves it stationary, and keep the mean.

    The shocks are widened too, since fitted residuals are smaller than true shocks.
    """
    spec, n = data.spec, data.rows.count
    removed = np.zeros(bias.size)
    if is_stationary(params.rho):
        shares = np.linspace(1, 0, 101)
        removed = next(x * bias for x in shares if is_stationary(params.rho - x * bias))

    # What the lags no longer explain of the level, trend and seasons, their own terms take up.
    names = list(spec.coefficient_names)
    lagged, others = np.split(data.rows.predictors, [len(spec.each_lag)])
    removed = removed[[lag - 1 for lag in spec.each_lag]]
    if spec.intercept:
        names, others = [*names, spec.intercept], np.vstack([others, np.ones(n)])
    changes = np.r_[-removed, np.linalg.lstsq(others.T, removed @ lagged)[0]]
    named = dict(params.named)
    for name, change in zip(names, changes, strict=True):
        named[name] += change

    widening = (1 - len(names) / n) ** -0.5
    if spec.volatility:
        for name in {"omega", "proxy"} & set(spec.variance.names):
            named[name] *= widening**spec.variance.power
    else:
        for name in set(spec.law_names) - {"mu"}:
            named[name] *= widening ** spec.family.names[name]
    if spec.intercept == "mu":
        named["mu"] -= (widening - 1) * (params.law.centre_and_spread()[0] - params.law.mu)
    return spec.params(named)
