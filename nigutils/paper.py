"""What only the paper needs: EM's two steps, a break in variance and a polynomial trend."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nigutils.checks import Array, as_array, as_count, check_choice
from nigutils.estimate.kernels.nig import AtConstantVariance, Weights, mixing_moments
from nigutils.laws.nig import NIG
from nigutils.parts.process import ARProcess
from nigutils.series.data import prepare
from nigutils.series.index import as_series


def e_step(resid: ArrayLike, law: NIG) -> Weights:
    """Return the posterior moments of each shock's hidden variance G.

    With ``r = hypot(delta, resid - mu)`` and ``R = K0(alpha r) / K1(alpha r)``,
    they are ``s = r R / alpha`` and ``w = alpha R / r + 2 / r**2``.

    Parameters
    ----------
    resid : array_like, shape (n,)
        Residuals with mu left in, as ``fit.resid`` gives them.
    law : NIG
        The current law of the innovations.

    Returns
    -------
    s, w : ndarray, shape (n,)
        A named tuple of E[G | resid] and E[1/G | resid].

    Examples
    --------
    An outlier gets a small weight.

    >>> nu.e_step([0.0, 10.0], nu.NIG(alpha=1, delta=2)).w.round(3)
    array([0.907, 0.113])
    """
    if not isinstance(law, NIG):
        raise TypeError(f"law must be a NIG, not {law!r}.")
    values = as_series(np.atleast_1d(as_array(resid, "resid")), "resid", gaps=False).to_numpy()
    return mixing_moments(values - law.mu, alpha=law.alpha, delta=law.delta)


def m_step(
    y: ArrayLike,
    weights: tuple[ArrayLike, ArrayLike],
    *,
    lags: int = 1,
    trend: str = "c",
    skew: bool = False,
) -> ARProcess:
    """Return the process that maximises the expected complete-data log-likelihood.

    Parameters
    ----------
    y : array_like
        The whole series, including its first `lags` values.
    weights : tuple of array_like
        The pair (s, w) from `e_step`, with one entry a residual.
    lags, trend, skew
        As in `AR`.

    Returns
    -------
    ARProcess

    Examples
    --------
    >>> law = nu.NIG(alpha=1, delta=2)
    >>> y = nu.ARProcess(rho=[0.5], innovations=law).simulate(5000, rng=1)
    >>> weights = nu.e_step(y[1:] - 0.5 * y[:-1], law)
    >>> nu.m_step(y, weights, lags=1, trend="n").rho.round(1)
    array([0.5])
    """
    check_choice(trend, "trend", ("c", "n"))  # a process has no slope in time
    data = prepare(y, lags=lags, trend=trend, skew=skew)
    likelihood = AtConstantVariance(data.spec, data.rows)
    moments = as_array(weights, "weights")
    if moments.shape != (2, data.rows.count):
        raise ValueError(
            f"weights must be the pair (s, w) with {data.rows.count} entries each, one a "
            f"residual, but has shape {moments.shape}. Check lags."
        )
    if not (np.isfinite(moments) & (moments > 0)).all():
        raise ValueError("weights must be positive and finite. Take them from e_step.")
    unit = likelihood.ols.spread**2
    scaled = Weights(s=moments[0] / unit, w=moments[1] * unit)
    params = likelihood.params(likelihood.m_step(scaled))
    return ARProcess(params.rho, params.law)


class Detrended(NamedTuple):
    """A series split into what is left and its trend."""

    resid: Any
    trend: Any


def detrend(y: ArrayLike, *, degree: int = 6) -> Detrended:
    """Remove a least-squares polynomial in the observation number.

    The trend sees the whole series, so what is left looks more stationary than
    the series is, and must not be used to judge forecasts.

    Parameters
    ----------
    y : array_like or pandas.Series
        The series. NaN stays NaN, and keeps its place in time.
    degree : int, default 6
        The polynomial's degree, up to 30.

    Returns
    -------
    resid, trend : pandas.Series or ndarray
        A named tuple; Series if `y` is one.

    Examples
    --------
    >>> nu.detrend([1.0, 4.0, 4.0, 7.0], degree=1).trend.round(1)
    array([1.3, 3.1, 4.9, 6.7])
    """
    series, degree = as_series(y), as_count(degree, "degree", most=30)
    values, time = series.to_numpy(), np.arange(len(series))
    seen = ~np.isnan(values)
    if seen.sum() < degree + 2:
        raise ValueError(
            f"y has too few values ({seen.sum()}) for degree={degree}. Use a lower degree."
        )
    trend = np.polynomial.Legendre.fit(time[seen], values[seen], degree)(time)
    if isinstance(y, pd.Series | pd.DataFrame):
        return Detrended(series - trend, pd.Series(trend, series.index, name=series.name))
    return Detrended(values - trend, trend)


def variance_break(y: ArrayLike) -> int:
    """Find where the variance changes, from the cumulative sum of squares.

    That sum bends at a break. The split returned is the one at which two
    separate least-squares lines fit it best. There is always a best split, so
    this locates a break and does not test for one. The lines misplace an early rise
    in variance, so if the likelihood of two variances clearly prefers a distant
    split, that is returned instead.

    Parameters
    ----------
    y : array_like or pandas.Series
        Changes or returns, with no gaps. Their mean is removed.

    Returns
    -------
    int
        The number of values before the break.

    Examples
    --------
    >>> nu.variance_break([1, -1] * 30 + [3, -3] * 20)
    60
    """
    values = as_series(y, gaps=False).to_numpy()
    n = values.size
    if n < 6:
        raise ValueError(f"y has too few values ({n}) to split; it needs at least 6.")
    if np.ptp(values) == 0:
        raise ValueError(f"y is constant at {values[0]:g}, so it has no variance to break.")
    squares = ((values - values.mean()) / values.std()) ** 2
    curve = np.cumsum(squares - 1)  # less its chord: the same misfit, with less rounding
    misfit = _line_misfit(curve)[2:-3] + _line_misfit(curve[::-1])[2:-3][::-1]
    # The corner lies on both lines; count it with the first.
    found = 3 + int(np.flatnonzero(misfit <= misfit.min() + 1e-14 * (curve @ curve))[-1])
    return _likelier_split(squares, found) or found


def _likelier_split(squares: Array, found: int) -> int | None:
    """Return the split that two normal variances suit best, if it is far off and far better."""
    if (n := squares.size) < 60:
        return None
    k, sums = np.arange(1, n), np.cumsum(squares)[:-1]
    before, after = np.maximum([sums / k, (squares.sum() - sums) / (n - k)], 1e-12)
    deviance = k * np.log(before) + (n - k) * np.log(after)
    best = 20 + int(deviance[19:-19].argmin())  # a few quiet values at an end are no regime
    # Heavy tails inflate the ratio, by half the variance of the squares over their means. Those
    # are the found split's, or a few wild values could pass for a short regime.
    scaled = squares / np.where(np.arange(n) < found, before[found - 1], after[found - 1])
    ratio = (deviance[found - 1] - deviance[best - 1]) / max(scaled.var() / 2, 1)
    return best if ratio > 15 and abs(best - found) > n / 20 else None


def _line_misfit(curve: Array) -> Array:
    """Return the residual sum of squares of a line through the first 1, 2, ... points."""
    k = np.arange(1.0, curve.size + 1)
    total = np.cumsum(curve)
    covariance = np.cumsum(k * curve) - (k + 1) / 2 * total
    return np.cumsum(curve**2) - total**2 / k - covariance**2 / np.maximum(k * (k**2 - 1) / 12, 0.5)
