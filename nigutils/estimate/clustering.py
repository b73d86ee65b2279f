"""Choosing between constant variance and the threshold model, for volatility="auto"."""

import math

import numpy as np
from scipy.stats import rankdata

from nigutils.checks import Array
from nigutils.series.data import Data

_LEAST_ROWS, _LATEST_ROWS = 100, 5000
_LAGS = 20
_CRITICAL = 3.09  # the normal's upper 0.1% point


def settled(data: Data) -> Data:
    """Return the data, with their variance equation chosen if that was left open."""
    return data.settled(moving=needs_volatility(data)) if data.spec.is_open else data


def needs_volatility(data: Data) -> bool:
    """Say whether "auto" means the threshold model for these data."""
    spec, rows = data.spec, data.rows
    if spec.has_proxy:
        return True
    if rows.count < _LEAST_ROWS or not spec.can_move:
        return False
    if spec.transform == "log returns":
        return True
    resid = _residuals(rows.target[-_LATEST_ROWS:], rows.predictors[:, -_LATEST_ROWS:])
    return clustering(np.abs(resid)) > _CRITICAL


def clustering(sizes: Array) -> float:
    """Return the sum of the first autocorrelations of some sizes' ranks, in standard errors.

    Ranks keep the test's level however heavy the tails are.
    """
    order, n = sizes.argsort(), sizes.size
    ranks = np.empty(n)
    ranks[order] = np.arange(n) - (n - 1) / 2
    if (np.diff(sizes[order]) == 0).any():  # ties must not be ranked by their time
        ranks = rankdata(sizes) - (n + 1) / 2
    earlier = np.convolve(ranks, np.ones(_LAGS))[: sizes.size - 1]
    return float(ranks[1:] @ earlier / (ranks @ ranks or 1)) * math.sqrt(sizes.size / _LAGS)


def _residuals(target: Array, predictors: Array) -> Array:
    """Return least squares' residuals, in any unit. A dummy may be constant in these rows."""
    table = np.vstack([target, predictors])
    table -= table.sum(axis=1, keepdims=True) / target.size
    table /= np.abs(table).max(axis=1, keepdims=True) + 1e-300
    products = table[1:] @ table.T
    return table[0] - np.linalg.lstsq(products[:, 1:], products[:, 0])[0] @ table[1:]
